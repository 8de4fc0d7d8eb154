//! What a column chunk may hold, by its statistics or its dictionary.

use std::sync::Arc;

use flights::open::Ranges;
use flights::scan::{Dictionary, Encoded};
use parquet::basic::Encoding;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::statistics::Statistics;

use super::chunk::Chunk;
use crate::interner::Interner;
use crate::kind::{Kind, Value};

/// None if there are more than `most`, or the file does not say.
pub fn candidates(
    file: &Arc<dyn Ranges>,
    chunk: &ColumnChunkMetaData,
    kind: &Kind,
    most: usize,
) -> Option<Encoded> {
    let missing = missing(chunk);
    let dictionary = match chunk.statistics().and_then(|statistics| between(statistics, most)) {
        _ if missing.is_some_and(|rows| i64::try_from(rows) == Ok(chunk.num_values())) => {
            Dictionary::default()
        }
        Some(values) => {
            let (mut interner, mut dictionary) = (Interner::new(kind.clone()), Dictionary::default());
            values.into_iter().for_each(|value| interner.list(Some(value), &mut dictionary));
            dictionary
        }
        None if is_all_in_dictionary(chunk) => Chunk::open(file, chunk, kind).ok()?.dictionary(most)?,
        None => return None,
    };
    // Bounds leave NaN out.
    let may_miss = missing != Some(0) || matches!(kind, Kind::Float { .. });
    let ids: Vec<u32> = (u32::from(!may_miss)..dictionary.count() as u32).collect();
    (ids.len() <= most).then_some(Encoded { dictionary, ids })
}

fn missing(chunk: &ColumnChunkMetaData) -> Option<u64> {
    if chunk.column_descr().max_def_level() == 0 { Some(0) } else { chunk.statistics()?.null_count_opt() }
}

/// Writers have differed on the order of text and of unsigned numbers. Neither matters to bounds that are equal, or
/// that are in order as signed numbers.
fn between(statistics: &Statistics, most: usize) -> Option<Vec<Value<'_>>> {
    let words = |least: i64, greatest: i64| {
        let more = usize::try_from(greatest.checked_sub(least)?).ok()?;
        (more < most).then(|| (least..=greatest).map(Value::Word).collect())
    };
    match statistics {
        Statistics::Boolean(it) => words((*it.min_opt()?).into(), (*it.max_opt()?).into()),
        Statistics::Int32(it) => words((*it.min_opt()?).into(), (*it.max_opt()?).into()),
        Statistics::Int64(it) => words(*it.min_opt()?, *it.max_opt()?),
        Statistics::Double(it) if it.min_opt() == it.max_opt() => {
            Some(vec![Value::Word(it.max_opt()?.to_bits().cast_signed())])
        }
        Statistics::ByteArray(it) if it.min_opt() == it.max_opt() => {
            Some(vec![Value::Bytes(it.max_opt()?.data())])
        }
        _ => None,
    }
}

/// A writer stops using its dictionary when that grows too large.
fn is_all_in_dictionary(chunk: &ColumnChunkMetaData) -> bool {
    let is_indirect = |encoding| [Encoding::PLAIN_DICTIONARY, Encoding::RLE_DICTIONARY].contains(&encoding);
    match chunk.page_encoding_stats_mask() {
        Some(of_data_pages) => of_data_pages.encodings().all(is_indirect),
        // This list has the encodings of the levels too.
        None => {
            chunk.encodings().any(is_indirect)
                && chunk.encodings().all(|it| is_indirect(it) || it == Encoding::RLE)
        }
    }
}

pub fn has_only_values(chunk: &ColumnChunkMetaData, kind: &Kind) -> bool {
    let starts_with_digit =
        |bound: Option<&[u8]>| bound.and_then(<[u8]>::first).is_some_and(u8::is_ascii_digit);
    let are_numerals =
        |it: &Statistics| starts_with_digit(it.min_bytes_opt()) && starts_with_digit(it.max_bytes_opt());
    missing(chunk) == Some(0) && (!matches!(kind, Kind::Text) || chunk.statistics().is_some_and(are_numerals))
}
