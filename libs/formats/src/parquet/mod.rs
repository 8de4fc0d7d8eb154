//! Parquet: the footer, and each row group's columns.

mod bounds;
mod chunk;
mod delta;
mod pages;
mod schema;

use std::ops::Range;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use flights::open::{Bytes, ColumnFile, Contents, Ranges, RowGroup};
use flights::scan::{Encoded, GroupReader, Precision};
use parquet::file::metadata::{
    ColumnChunkMetaData, ParquetMetaData, ParquetMetaDataReader, RowGroupMetaData,
};
use parquet::file::statistics::Statistics;

use self::chunk::Chunk;
use self::pages::{damaged, dictionary_offset};
use crate::guard::{claimed, guarded, read_footer};
use crate::kind::Kind;
use crate::pandas::Field;

pub struct ParquetFile {
    bytes: Bytes,
    metadata: ParquetMetaData,
    fields: Vec<Field>,
    /// For each group of the contents, its place in the metadata.
    places: Vec<usize>,
    contents: Contents,
    has_sound_statistics: bool,
}

fn bytes_of(group: &RowGroupMetaData, size: u64) -> Result<Range<u64>> {
    let mut all: Option<Range<u64>> = None;
    for chunk in group.columns() {
        ensure!(
            chunk.file_path().is_none_or(str::is_empty),
            "this file only lists others. Give their folder"
        );
        let start = dictionary_offset(chunk);
        let own = claimed(start.unwrap_or(chunk.data_page_offset()), chunk.compressed_size(), size)?;
        ensure!(
            chunk.column_descr().max_rep_level() > 0 || chunk.num_values() == group.num_rows(),
            "the file is damaged: a column and its row group disagree on the number of rows"
        );
        all = Some(all.map_or(own.clone(), |all| all.start.min(own.start)..all.end.max(own.end)));
    }
    Ok(all.unwrap_or_default())
}

impl ParquetFile {
    pub fn open(bytes: Bytes) -> Result<Self> {
        let file = bytes.ranges()?;
        let footer = read_footer(&*file, b"PAR1")?;
        let metadata = ParquetMetaDataReader::decode_metadata(&footer).map_err(damaged)?;
        let (mut groups, mut places) = (Vec::new(), Vec::new());
        for (place, group) in metadata.row_groups().iter().enumerate().filter(|(_, it)| it.num_rows() != 0) {
            let rows = u32::try_from(group.num_rows()).ok();
            let rows = rows.with_context(|| {
                format!("the file is damaged: a row group claims {} rows", group.num_rows())
            })?;
            groups.push(RowGroup { rows: rows.into(), bytes: bytes_of(group, file.size())? });
            places.push(place);
        }
        ensure!(
            i64::try_from(groups.iter().map(|group| group.rows).sum::<u64>())
                == Ok(metadata.file_metadata().num_rows()),
            "the file is damaged: its row groups do not add up to its rows"
        );
        ensure!(
            groups.is_sorted_by_key(|group| group.bytes.start),
            "the file is damaged: its row groups are out of order"
        );
        let fields = schema::fields(&metadata);
        let columns = fields.iter().map(Field::stored).collect();
        let contents = Contents { columns, groups, checksum: crc32fast::hash(&footer) };
        let has_sound_statistics = bounds::has_sound_statistics(metadata.file_metadata().created_by());
        Ok(Self { bytes, metadata, fields, places, contents, has_sound_statistics })
    }

    /// None for a column that is not stored, or that we do not read.
    fn chunk(&self, group: usize, column: usize) -> Option<(&Kind, &ColumnChunkMetaData)> {
        let Field { place, kind: Ok(kind), range: None, .. } = &self.fields[column] else { return None };
        Some((kind, self.metadata.row_group(group).column(*place)))
    }

    fn statistics<'a>(&self, chunk: &'a ColumnChunkMetaData) -> Option<&'a Statistics> {
        chunk.statistics().filter(|_| self.has_sound_statistics)
    }
}

impl ColumnFile for ParquetFile {
    fn contents(&self) -> &Contents {
        &self.contents
    }

    fn open_group(self: Arc<Self>, group: usize) -> Result<Box<dyn GroupReader>> {
        let (ranges, chunks) = (self.bytes.ranges()?, self.fields.iter().map(|_| None).collect());
        Ok(Box::new(Group { number: group, place: self.places[group], file: self, ranges, chunks }))
    }
}

struct Group {
    file: Arc<ParquetFile>,
    ranges: Arc<dyn Ranges>,
    number: usize,
    /// Among the metadata's groups, some of which may be empty.
    place: usize,
    /// Those that have been asked for.
    chunks: Vec<Option<Chunk>>,
}

impl GroupReader for Group {
    fn read(&mut self, column: usize, rows: Range<u64>, out: &mut Encoded) -> Result<()> {
        let Field { name, range, .. } = &self.file.fields[column];
        if let Some(range) = range {
            range.read(&self.file.contents, self.number, rows, out);
            return Ok(());
        }
        let Some((kind, chunk)) = self.file.chunk(self.place, column) else {
            out.ids = rows.map(|_| 0).collect();
            return Ok(());
        };
        let read = guarded(|| match &mut self.chunks[column] {
            Some(chunk) => chunk.read(rows, out),
            none => none.insert(Chunk::open(&self.ranges, chunk, kind)?).read(rows, out),
        });
        read.with_context(|| format!("row group {}, column {name}", self.place + 1))
    }

    fn release(&mut self, column: usize) {
        self.chunks[column] = None;
    }

    fn candidates(&mut self, column: usize, most: usize, precision: Precision) -> Option<Encoded> {
        let (kind, chunk) = self.file.chunk(self.place, column)?;
        let statistics = self.file.statistics(chunk);
        // Damage is told when the column is read.
        guarded(|| Ok(bounds::candidates(&self.ranges, chunk, statistics, kind, most, precision))).ok()?
    }

    fn has_only_values(&self, column: usize) -> bool {
        let stored = self.file.chunk(self.place, column);
        stored.is_some_and(|(kind, chunk)| bounds::has_only_values(chunk, self.file.statistics(chunk), kind))
    }
}
