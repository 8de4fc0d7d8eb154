//! What pandas does to a table on its way into a file.

use std::ops::Range;

use flights::open::{ColumnType, Contents, StoredColumn};
use flights::scan::Encoded;

use crate::kind::{Kind, Readable};

/// The key of the metadata that it leaves.
pub const KEY: &str = "pandas";

/// A column of a file, with its place among those that the format counts.
#[derive(PartialEq)]
pub struct Field {
    pub name: String,
    pub place: usize,
    pub kind: Readable,
    /// Its values are not stored, and it has no place.
    pub range: Option<RangeIndex>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct RangeIndex {
    start: i64,
    step: i64,
}

impl RangeIndex {
    /// Its values in these rows of a row group.
    pub fn read(self, contents: &Contents, group: usize, rows: Range<u64>, out: &mut Encoded) {
        let before: u64 = contents.groups[..group].iter().map(|group| group.rows).sum();
        let value = |row: u64| self.start.wrapping_add(self.step.wrapping_mul((before + row).cast_signed()));
        out.dictionary.truncate(0);
        out.ids =
            rows.map(|row| out.dictionary.push(itoa::Buffer::new().format(value(row)).as_bytes())).collect();
    }
}

/// An index that counts in equal steps is stored only in the metadata. It is a column if it has a name.
pub fn range_index(metadata: &str, rows: i64) -> Option<Field> {
    let metadata: serde_json::Value = serde_json::from_str(metadata).ok()?;
    let index = &metadata["index_columns"][0];
    let [start, stop, step] = ["start", "stop", "step"].map(|key| index[key].as_i64());
    let (name, start, step) = (index["name"].as_str()?.to_owned(), start?, step?);
    // A part of the table may have kept the metadata of the whole.
    let count = (stop?.checked_sub(start)? as f64 / step as f64).ceil();
    (count == rows as f64).then_some(Field {
        name,
        place: 0,
        kind: Ok(Kind::Signed),
        range: Some(RangeIndex { start, step }),
    })
}

impl Field {
    pub fn stored(&self) -> StoredColumn {
        StoredColumn {
            name: self.name.clone(),
            unreadable: self.kind.as_ref().err().copied(),
            declared: None,
            stored: match &self.kind {
                Ok(Kind::Float { was_integer: true, .. }) => None,
                kind => kind.as_ref().ok().and_then(Kind::column_type).filter(|&of| of != ColumnType::Text),
            },
        }
    }

    /// The numbers of the rows, which pandas stores after a filter and does not show as a column.
    pub fn is_row_number(&self) -> bool {
        let level = self.name.strip_prefix("__index_level_").and_then(|rest| rest.strip_suffix("__"));
        level.is_some() && matches!(self.kind, Ok(Kind::Signed | Kind::Unsigned(_)))
    }
}

/// pandas turns a column of integers into floats if it has a missing value. Such columns are integers again, unless
/// another has whole floats and none missing, which shows that the source had `.0`. `if_whole` says of a column of
/// whole floats whether it has a missing value.
pub fn restore_integers(fields: &mut [Field], if_whole: impl Fn(usize, &Kind) -> Option<bool>) {
    let judge = |field: &Field| match &field.kind {
        Ok(kind @ Kind::Float { .. }) => if_whole(field.place, kind),
        _ => None,
    };
    let verdicts: Vec<_> = fields.iter().map(judge).collect();
    for (field, verdict) in fields.iter_mut().zip(&verdicts) {
        if let Ok(Kind::Float { was_integer, .. }) = &mut field.kind {
            *was_integer = verdict.is_some() && !verdicts.contains(&Some(false));
        }
    }
}
