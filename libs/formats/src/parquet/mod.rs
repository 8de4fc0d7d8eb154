//! Parquet: the footer, and each row group's columns.

mod bounds;
mod chunk;
mod delta;
mod footer;
mod hybrid;
mod id_page;
mod pages;
mod schema;

use std::ops::Range;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use flights::open::{Bytes, ColumnFile, Contents, Ranges, RowGroup};
use flights::scan::{Dictionary, Encoded, GroupReader, Precision};
use parquet::file::metadata::{ParquetMetaDataReader, RowGroupMetaData};

use self::chunk::Chunk;
use self::footer::{ChunkInfo, Stored};
use self::pages::damaged;
use self::schema::Schema;
use crate::guard::{guarded, read_footer};
use crate::pandas::Field;

pub struct ParquetFile {
    bytes: Bytes,
    schema: Arc<Schema>,
    /// For each group of the contents, its place among the file's, some of which may be empty, and its chunks.
    groups: Vec<(usize, Vec<ChunkInfo>)>,
    contents: Contents,
}

/// `size` is that of the file.
fn chunks_of(group: &RowGroupMetaData, size: u64, has_sound_statistics: bool) -> Result<Vec<ChunkInfo>> {
    let mut chunks = Vec::with_capacity(group.num_columns());
    for chunk in group.columns() {
        chunks.push(ChunkInfo::new(chunk, size, has_sound_statistics)?);
        ensure!(
            chunk.column_descr().max_rep_level() > 0 || chunk.num_values() == group.num_rows(),
            "the file is damaged: a column and its row group disagree on the number of rows"
        );
    }
    Ok(chunks)
}

impl ParquetFile {
    pub fn open(bytes: Bytes) -> Result<Self> {
        let file = bytes.ranges()?;
        let footer = read_footer(&*file, b"PAR1")?;
        let metadata = ParquetMetaDataReader::decode_metadata(&footer).map_err(damaged)?;
        let has_sound_statistics = bounds::has_sound_statistics(metadata.file_metadata().created_by());
        let (mut extents, mut groups) = (Vec::new(), Vec::new());
        for (place, group) in metadata.row_groups().iter().enumerate().filter(|(_, it)| it.num_rows() != 0) {
            let rows = u32::try_from(group.num_rows()).ok();
            let rows = rows.with_context(|| {
                format!("the file is damaged: a row group claims {} rows", group.num_rows())
            })?;
            let chunks = chunks_of(group, file.size(), has_sound_statistics)?;
            let bytes = chunks.iter().map(|chunk| chunk.bytes.clone());
            let bytes = bytes.reduce(|all, own| all.start.min(own.start)..all.end.max(own.end));
            extents.push(RowGroup { rows: rows.into(), bytes: bytes.unwrap_or_default() });
            groups.push((place, chunks));
        }
        ensure!(
            i64::try_from(extents.iter().map(|group| group.rows).sum::<u64>())
                == Ok(metadata.file_metadata().num_rows()),
            "the file is damaged: its row groups do not add up to its rows"
        );
        ensure!(
            extents.is_sorted_by_key(|group| group.bytes.start),
            "the file is damaged: its row groups are out of order"
        );
        let schema = Schema::shared(&metadata);
        let contents =
            Contents { columns: schema.columns.clone(), groups: extents, checksum: crc32fast::hash(&footer) };
        Ok(Self { bytes, schema, groups, contents })
    }

    /// None for a column that is not stored, or that we do not read.
    fn chunk(&self, group: usize, column: usize) -> Option<Stored<'_>> {
        let Field { place, kind: Ok(kind), range: None, .. } = &self.schema.fields[column] else {
            return None;
        };
        let (leaf, info) = (self.schema.leaves[*place], self.groups[group].1.get(*place)?);
        Some(Stored { kind, leaf, info, rows: self.contents.groups[group].rows })
    }
}

impl ColumnFile for ParquetFile {
    fn contents(&self) -> &Contents {
        &self.contents
    }

    fn open_group(self: Arc<Self>, number: usize) -> Result<Box<dyn GroupReader>> {
        let (ranges, columns) = (self.bytes.ranges()?, self.schema.fields.iter().map(|_| None).collect());
        Ok(Box::new(Group { number, file: self, ranges, columns }))
    }
}

struct Group {
    file: Arc<ParquetFile>,
    ranges: Arc<dyn Ranges>,
    number: usize,
    /// Those that have been asked for.
    columns: Vec<Option<Reading>>,
}

enum Reading {
    /// The footer has shown that every row has this id.
    Constant(u32),
    Pages(Box<Chunk>),
}

impl Reading {
    fn start(
        file: &Arc<dyn Ranges>,
        stored: Option<Stored<'_>>,
        dictionary: &mut Dictionary,
    ) -> Result<Self> {
        let Some(stored) = stored else { return Ok(Self::Constant(Dictionary::MISSING)) };
        let Some(constant) = bounds::constant(stored) else {
            return Ok(Self::Pages(Chunk::open(file, stored)?.into()));
        };
        *dictionary = constant;
        Ok(Self::Constant(dictionary.count() as u32 - 1))
    }
}

impl GroupReader for Group {
    fn read(&mut self, column: usize, rows: Range<u64>, out: &mut Encoded) -> Result<()> {
        let Field { name, range, .. } = &self.file.schema.fields[column];
        if let Some(range) = range {
            range.read(&self.file.contents, self.number, rows, out);
            return Ok(());
        }
        let read = guarded(|| {
            let reading = match &mut self.columns[column] {
                Some(reading) => reading,
                none => none.insert(Reading::start(
                    &self.ranges,
                    self.file.chunk(self.number, column),
                    &mut out.dictionary,
                )?),
            };
            match reading {
                Reading::Pages(chunk) => chunk.read(rows, out),
                &mut Reading::Constant(id) => {
                    out.ids.resize((rows.end - rows.start) as usize, id);
                    Ok(())
                }
            }
        });
        read.with_context(|| format!("row group {}, column {name}", self.file.groups[self.number].0 + 1))
    }

    fn release(&mut self, column: usize) {
        self.columns[column] = None;
    }

    fn candidates(&mut self, column: usize, most: usize, precision: Precision) -> Option<Encoded> {
        let stored = self.file.chunk(self.number, column)?;
        // Damage is told when the column is read.
        guarded(|| Ok(bounds::candidates(&self.ranges, stored, most, precision))).ok()?
    }

    fn has_only_values(&self, column: usize) -> bool {
        self.file.chunk(self.number, column).is_some_and(bounds::has_only_values)
    }
}
