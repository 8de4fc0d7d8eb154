//! One column of a row group, as ids. A page that no one asks for is passed over without being unpacked.

use std::ops::Range;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use flights::open::Ranges;
use flights::scan::{Dictionary, Encoded};
use parquet::basic::{Encoding, Type};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::column::reader::ColumnReaderImpl;
use parquet::data_type::{
    BoolType, ByteArrayType, DataType, DoubleType, FixedLenByteArrayType, FloatType, Int32Type, Int64Type,
    Int96Type,
};
use parquet::errors::ParquetError;

use parquet::schema::types::ColumnDescPtr;

use super::delta::has_sound_counts;
use super::footer::{Leaf, Stored};
use super::id_page::IdPage;
use super::pages::{self, Pages, damaged};
use crate::interner::Interner;
use crate::kind::Value;

/// The most values to decode at a time, whatever a page claims.
const STEP: u64 = 4096;
const WRONG_IDS: &str = "the file is damaged: a page's ids do not fit its rows or its dictionary";
const MISCOUNT: &str = "the file is damaged: the pages do not add up to the rows";

pub struct Chunk {
    pages: Pages,
    leaf: Leaf,
    total: u64,
    interner: Interner,
    /// The values of its dictionary, once that has been read.
    listed: Option<u32>,
    page: Option<Decoder>,
    /// The rows of the page that are still to come.
    left: Range<u64>,
    levels: Vec<i16>,
    /// The ids of the rows that are not missing, in a page of values.
    present: Vec<i32>,
}

enum Decoder {
    Ids(IdPage),
    Values(DecodeValues),
}

/// Decodes so many rows, with their levels, and gives the number that it found.
type DecodeValues = Box<dyn FnMut(usize, &mut Vec<i16>, Sink<'_>) -> Result<usize, ParquetError> + Send>;

/// What becomes of decoded values.
enum Sink<'a> {
    Drop,
    List(&'a mut Interner, &'a mut Dictionary),
    Number(&'a mut Interner, &'a mut Dictionary, &'a mut Vec<i32>),
}

impl Chunk {
    pub fn open(file: &Arc<dyn Ranges>, stored: Stored<'_>) -> Result<Self> {
        Ok(Self {
            pages: pages::open(file, stored)?,
            leaf: stored.leaf,
            total: stored.rows,
            interner: Interner::new(stored.kind.clone()),
            listed: None,
            page: None,
            left: 0..0,
            levels: Vec::new(),
            present: Vec::new(),
        })
    }

    pub fn read(&mut self, rows: Range<u64>, Encoded { dictionary, ids }: &mut Encoded) -> Result<()> {
        self.interner.bound(dictionary);
        ids.resize((rows.end - rows.start) as usize, Dictionary::MISSING);
        while self.left.start < rows.end {
            if self.left.is_empty() {
                self.turn_page(rows.start, dictionary)?;
                continue;
            }
            if self.left.end <= rows.start {
                self.left.start = self.left.end;
                continue;
            }
            let wanted = self.left.start.checked_sub(rows.start);
            // Rows that are passed over are decoded into the same room.
            let end =
                if wanted.is_some() { rows.end } else { rows.start.min(self.left.start + ids.len() as u64) };
            let count = (self.left.end.min(end) - self.left.start).min(STEP);
            let room = &mut ids[wanted.unwrap_or(0) as usize..][..count as usize];
            self.decode(room, wanted.map(|_| &mut *dictionary))?;
            self.left.start += count;
        }
        Ok(())
    }

    /// The chunk's dictionary, if its first page is one of at most `most` values.
    pub fn dictionary(mut self, most: usize) -> Option<Dictionary> {
        let mut dictionary = Dictionary::default();
        self.pages.peek().ok()?.filter(|page| page.is_dict)?;
        let page = self.pages.read().ok()?.filter(|page| page.num_values() as usize <= most)?;
        self.list(&page, &mut dictionary).ok().map(|()| dictionary)
    }

    fn turn_page(&mut self, wanted: u64, dictionary: &mut Dictionary) -> Result<()> {
        self.page = None;
        let next = self.pages.peek()?.context(MISCOUNT)?;
        let end =
            self.left.start.saturating_add(next.num_levels.filter(|_| !next.is_dict).unwrap_or(0) as u64);
        ensure!(end <= self.total, MISCOUNT);
        if !next.is_dict && end <= wanted {
            self.left = end..end;
            return self.pages.skip();
        }
        let page = self.pages.read()?.context(MISCOUNT)?;
        if page.is_dictionary_page() {
            return self.list(&page, dictionary);
        }
        ensure!(has_sound_counts(&page, self.leaf.is_optional), MISCOUNT);
        self.left.end = end;
        self.page = Some(match page.encoding() {
            Encoding::PLAIN_DICTIONARY | Encoding::RLE_DICTIONARY => {
                let listed = self.listed.context("the file is damaged: a dictionary is missing")?;
                Decoder::Ids(IdPage::new(&page, self.leaf.is_optional, listed).context(WRONG_IDS)?)
            }
            _ => Decoder::Values(values(self.leaf.descriptor(self.leaf.is_optional)?, page)),
        });
        Ok(())
    }

    /// A dictionary page is a plain page in which nothing is missing.
    fn list(&mut self, page: &Page, dictionary: &mut Dictionary) -> Result<()> {
        let (buf, count) = (page.buffer().clone(), page.num_values());
        ensure!(
            dictionary.count() == 1 && count as usize <= buf.len() * 8,
            "the file is damaged: a dictionary is wrong"
        );
        self.listed = Some(count);
        // The crate would make a counted reference of each text.
        if self.leaf.physical == Type::BYTE_ARRAY {
            let mut rest = &buf[..];
            for _ in 0..count {
                let length = rest.split_off(..4).and_then(<[u8]>::first_chunk).context(MISCOUNT)?;
                let text = rest.split_off(..u32::from_le_bytes(*length) as usize).context(MISCOUNT)?;
                self.interner.list(Some(Value::Bytes(text)), dictionary);
            }
            return Ok(());
        }
        let plain = Page::DataPage {
            buf,
            num_values: count,
            encoding: Encoding::PLAIN,
            def_level_encoding: Encoding::RLE,
            rep_level_encoding: Encoding::RLE,
            statistics: None,
        };
        let mut decode = values(self.leaf.descriptor(false)?, plain);
        while dictionary.count() <= count as usize {
            let found = decode(STEP as usize, &mut self.levels, Sink::List(&mut self.interner, dictionary));
            ensure!(found.map_err(damaged)? > 0, MISCOUNT);
        }
        Ok(())
    }

    /// Without a dictionary the rows are only passed over.
    fn decode(&mut self, ids: &mut [u32], dictionary: Option<&mut Dictionary>) -> Result<()> {
        let decode = match self.page.as_mut().context(MISCOUNT)? {
            Decoder::Ids(page) => return page.read(ids).context(WRONG_IDS),
            Decoder::Values(decode) => decode,
        };
        self.levels.clear();
        self.present.clear();
        let sink =
            dictionary.map_or(Sink::Drop, |it| Sink::Number(&mut self.interner, it, &mut self.present));
        ensure!(decode(ids.len(), &mut self.levels, sink).map_err(damaged)? == ids.len(), MISCOUNT);
        let mut present = self.present.iter().map(|id| id.cast_unsigned());
        if present.len() == ids.len() {
            ids.iter_mut().zip(present).for_each(|(id, own)| *id = own);
        } else {
            for (id, &level) in ids.iter_mut().zip(&self.levels) {
                *id = (level == 1).then(|| present.next()).flatten().unwrap_or(Dictionary::MISSING);
            }
        }
        Ok(())
    }
}

fn values(column: ColumnDescPtr, page: Page) -> DecodeValues {
    match column.physical_type() {
        Type::BOOLEAN => values_of::<BoolType>(column, page, |it| Value::Word((*it).into())),
        Type::INT32 => values_of::<Int32Type>(column, page, |it| Value::Word((*it).into())),
        Type::INT64 => values_of::<Int64Type>(column, page, |it| Value::Word(*it)),
        Type::INT96 => values_of::<Int96Type>(column, page, |it| Value::Word(it.to_micros())),
        Type::FLOAT => values_of::<FloatType>(column, page, |it| Value::Word(it.to_bits().into())),
        Type::DOUBLE => values_of::<DoubleType>(column, page, |it| Value::Word(it.to_bits().cast_signed())),
        Type::BYTE_ARRAY => values_of::<ByteArrayType>(column, page, |it| Value::Bytes(it.data())),
        Type::FIXED_LEN_BYTE_ARRAY => {
            values_of::<FixedLenByteArrayType>(column, page, |it| Value::Bytes(it.data()))
        }
    }
}

fn values_of<T: DataType>(
    column: ColumnDescPtr,
    page: Page,
    value: impl Fn(&T::T) -> Value<'_> + Send + 'static,
) -> DecodeValues {
    let (mut reader, mut values) =
        (ColumnReaderImpl::<T>::new(column, Box::new(Given(Some(page)))), Vec::new());
    Box::new(move |rows, levels, sink| {
        values.clear();
        let (found, ..) = reader.read_records(rows, Some(levels), None, &mut values)?;
        match sink {
            Sink::Drop => {}
            Sink::List(interner, dictionary) => {
                values.iter().for_each(|it| interner.list(Some(value(it)), dictionary));
            }
            Sink::Number(interner, dictionary, ids) => {
                interner.number(values.iter().map(&value), dictionary, ids);
            }
        }
        Ok(found)
    })
}

/// A page that is unpacked already.
struct Given(Option<Page>);

impl Iterator for Given {
    type Item = Result<Page, ParquetError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.take().map(Ok)
    }
}

impl PageReader for Given {
    fn get_next_page(&mut self) -> Result<Option<Page>, ParquetError> {
        Ok(self.0.take())
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>, ParquetError> {
        Ok(self.0.as_ref().map(|page| PageMetadata {
            num_rows: None,
            num_levels: Some(page.num_values() as usize),
            is_dict: page.is_dictionary_page(),
        }))
    }

    fn skip_next_page(&mut self) -> Result<(), ParquetError> {
        self.0.take();
        Ok(())
    }
}
