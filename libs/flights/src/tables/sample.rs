//! A guess at the types of the flights' columns, from each file's first rows.

use query::value::Type;

use crate::accounting::BatchStats;
use crate::classify::RowClassifier;
use crate::columns::Batch;
use crate::detect::Meaning;
use crate::open::Source;
use crate::scan::Block;
use crate::schema::{CellKind, Schema, type_of, widen};

/// Rows and bytes of the first file, and of each other.
pub(super) const FIRST: (usize, u64) = (20_480, 4 << 20);
pub(super) const OTHER: (usize, u64) = (1024, 256 << 10);
/// A stream can give its first 8 MB twice.
const REPLAYED: u64 = 7 << 20;

/// For each of `columns`. It is `Null` for one whose cells are all missing.
pub(super) fn types(
    source: &Source,
    schema: &Schema,
    columns: &[usize],
    (rows, bytes): (usize, u64),
) -> Vec<Type> {
    let dialect = &source.dialect;
    let reader = |&column: &usize| {
        let (meaning, decimal) = (schema.typing(column), dialect.decimal);
        let corrected = schema.cell_kinds.iter().fold(Type::Null, |so_far, seen| match *seen {
            (at, CellKind::Of(of)) if at == column => widen(so_far, of, meaning),
            _ => so_far,
        });
        (schema.column_of(column, move |text| type_of(text, meaning, decimal)), meaning, corrected)
    };
    let mut readers: Vec<_> = columns.iter().map(reader).collect();
    let (mut classifier, mut flights, mut found, mut seen) =
        (RowClassifier::new(schema), Vec::new(), Vec::new(), (0, 0));
    let mut see = |block: &Block<'_>| {
        classifier.classify(block, dialect.preamble_lines, &mut flights, &mut BatchStats::default())?;
        for &position in &flights {
            let length = if block.columns.is_some() { 0 } else { block.row(position as usize).line().len() };
            (seen.0, seen.1) = (seen.0 + 1, seen.1 + length as u64);
            if seen.0 >= rows || seen.1 >= bytes {
                flights.retain(|&other| other <= position);
                break;
            }
        }
        for (reader, meaning, of) in readers.iter_mut().filter(|(.., of)| *of != Type::Text) {
            reader.fill(&Batch::new(block, &flights), &mut found);
            *of = found.iter().fold(*of, |of, &cell| if cell == of { of } else { widen(of, cell, *meaning) });
        }
        anyhow::ensure!(seen.0 < rows && seen.1 < bytes, "no need to read on");
        Ok(())
    };
    // What is wrong with the file is told by the scan that follows.
    _ = source.scan(REPLAYED, &mut see);
    let settle = |((_, meaning, sampled), &column): ((_, Option<Meaning>, Type), &usize)| {
        // Text and floats are what a frame has for the dates and times that its reader did not understand.
        let fits =
            |of: &Type| meaning.is_none_or(|it| !it.is_code() && ![Type::Text, Type::Double].contains(of));
        source.declared_type(column).filter(fits).unwrap_or(sampled)
    };
    readers.into_iter().zip(columns).map(settle).collect()
}
