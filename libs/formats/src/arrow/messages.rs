//! Where the messages of an Arrow file or stream lie. No size that they claim is trusted.

use std::ops::Range;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, ensure};
use arrow_buffer::Buffer;
use arrow_ipc::convert::try_fb_to_schema;
use arrow_schema::{ArrowError, Schema};
use flights::open::Ranges;

use crate::guard::{MAX_METADATA, claimed, read, read_footer};

const CONTINUATION: [u8; 4] = [0xff; 4];
/// The most that zstd can make of one byte. LZ4 makes less.
const MAX_RATIO: u64 = 32_768;
const MAX_BUFFER: u64 = 4 << 30;
const WRONG: &str = "the file is damaged: a message is not what it should be";

pub fn damaged(error: ArrowError) -> anyhow::Error {
    anyhow!("the file is damaged ({error})")
}

pub struct Message {
    header: Vec<u8>,
    body: Range<u64>,
}

impl Message {
    /// None for the mark that ends a stream.
    fn at(file: &dyn Ranges, offset: u64) -> Result<Option<Self>> {
        let word = |offset: u64| anyhow::Ok(read(file, claimed(offset, 4, file.size())?)?.as_chunks().0[0]);
        let start = offset + if word(offset)? == CONTINUATION { 8 } else { 4 };
        let length = u64::from(u32::from_le_bytes(word(start - 4)?));
        if length == 0 {
            return Ok(None);
        }
        ensure!(length <= MAX_METADATA, "the file is damaged: a header claims {length} bytes");
        let mut message = Self { header: read(file, claimed(start, length, file.size())?)?, body: 0..0 };
        message.body = claimed(start + length, message.header()?.bodyLength(), file.size())?;
        Ok(Some(message))
    }

    pub fn header(&self) -> Result<arrow_ipc::Message<'_>> {
        arrow_ipc::root_as_message(&self.header).map_err(|_| anyhow!(WRONG))
    }

    pub fn with_body(file: &dyn Ranges, offset: u64) -> Result<(Self, Buffer)> {
        let message = Self::at(file, offset)?.context(WRONG)?;
        let (header, body) = (message.header()?, read(file, message.body.clone())?);
        let batch = header.header_as_record_batch().or_else(|| header.header_as_dictionary_batch()?.data());
        let batch = batch.context(WRONG)?;
        for buffer in batch.buffers().context(WRONG)? {
            let range = claimed(buffer.offset(), buffer.length(), body.len() as u64)?;
            // A packed buffer starts with its size, or with -1 if packing did not pay.
            let bytes = &body[range.start as usize..range.end as usize];
            let size = bytes
                .first_chunk()
                .filter(|_| batch.compression().is_some())
                .map_or(0, |it| i64::from_le_bytes(*it));
            ensure!(
                size.unsigned_abs() <= MAX_BUFFER.min(bytes.len() as u64 * MAX_RATIO),
                "the file is damaged: a buffer of {} bytes claims to hold {size}",
                bytes.len()
            );
        }
        Ok((message, Buffer::from_vec(body)))
    }
}

pub struct Batch {
    pub rows: u64,
    /// Of its whole message.
    pub bytes: Range<u64>,
    /// The offsets of the messages that make up its dictionaries.
    pub dictionaries: Arc<[u64]>,
}

pub struct Index {
    pub schema: Schema,
    /// None is empty.
    pub batches: Vec<Batch>,
}

impl Index {
    fn new(schema: Option<arrow_ipc::Schema<'_>>) -> Result<Self> {
        let schema = schema.context(WRONG)?;
        ensure!(
            schema.endianness().equals_to_target_endianness(),
            "the file is big-endian, which we do not read"
        );
        Ok(Self { schema: try_fb_to_schema(schema).map_err(damaged)?, batches: Vec::new() })
    }

    fn add(&mut self, offset: u64, message: &Message, dictionaries: &Arc<[u64]>) -> Result<()> {
        let batch = message.header()?.header_as_record_batch().context(WRONG)?;
        // A count of rows may decode no column, so nothing else would check this.
        let first = batch.nodes().and_then(|nodes| nodes.iter().next()).map_or(0, |node| node.length());
        let rows = u32::try_from(batch.length()).ok().filter(|_| first == batch.length());
        let rows = rows
            .with_context(|| format!("the file is damaged: a record batch claims {} rows", batch.length()))?;
        let batch =
            Batch { rows: rows.into(), bytes: offset..message.body.end, dictionaries: dictionaries.clone() };
        self.batches.extend((rows > 0).then_some(batch));
        Ok(())
    }

    pub fn of_file(file: &dyn Ranges) -> Result<Self> {
        let footer = read_footer(file, b"ARROW1")?;
        let footer =
            arrow_ipc::root_as_footer(&footer).map_err(|_| anyhow!("the file's footer is damaged"))?;
        let offset =
            |block: &arrow_ipc::Block| claimed(block.offset(), 0, file.size()).map(|range| range.start);
        let dictionaries = footer.dictionaries().into_iter().flatten().map(offset).collect::<Result<_>>()?;
        let mut index = Self::new(footer.schema())?;
        for offset in footer.recordBatches().context(WRONG)?.iter().map(offset) {
            let offset = offset?;
            index.add(offset, &Message::at(file, offset)?.context(WRONG)?, &dictionaries)?;
        }
        Ok(index)
    }

    /// The format lets a stream stop without its end mark, but so does one whose writer was killed.
    pub fn of_stream(file: &dyn Ranges) -> Result<Self> {
        let first = Message::at(file, 0)?.context(WRONG)?;
        let (mut index, mut offset) = (Self::new(first.header()?.header_as_schema())?, first.body.end);
        let (mut in_force, mut dictionaries) = (Vec::<(i64, u64)>::new(), Arc::from([]));
        while let Some(message) = Message::at(file, offset)? {
            match message.header()?.header_as_dictionary_batch() {
                Some(dictionary) => {
                    in_force.retain(|(id, _)| *id != dictionary.id() || dictionary.isDelta());
                    in_force.push((dictionary.id(), offset));
                    dictionaries = in_force.iter().map(|(_, offset)| *offset).collect();
                }
                None => index.add(offset, &message, &dictionaries)?,
            }
            offset = message.body.end;
        }
        ensure!(
            file.size() <= offset + 8,
            "more follows the end of the stream. Give each as an input of its own"
        );
        Ok(index)
    }
}
