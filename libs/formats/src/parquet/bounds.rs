//! What a column chunk may hold, by its statistics or its dictionary.

use std::sync::Arc;

use flights::open::Ranges;
use flights::scan::{Dictionary, Encoded, Precision};
use parquet::basic::Encoding;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::statistics::Statistics;

use super::chunk::Chunk;
use crate::interner::Interner;
use crate::kind::{Kind, Value};

/// Writers whose bounds or counts of nulls can be wrong, each with the first version that is sound.
const FAULTY_WRITERS: [(&str, [u32; 2]); 4] = [
    // PARQUET-251: the bounds of text were overwritten in a reused buffer.
    ("parquet-mr", [1, 8]),
    // ARROW-12513 and Arrow's issues 15042 and 34106, all in columns of categories. It was parquet-cpp before 4.0.
    ("parquet-cpp", [u32::MAX, 0]),
    ("parquet-cpp-arrow", [12, 0]),
    // It counted the nulls of a dictionary in place of the column's, and gives no version.
    ("Arrow2", [u32::MAX, 0]),
];

/// By the footer's `created_by`, such as `parquet-mr version 1.6.0 (build ...)`. Without one, they are not.
pub fn has_sound_statistics(created_by: Option<&str>) -> bool {
    let mut words = created_by.unwrap_or_default().split_whitespace();
    let Some(writer) = words.next() else { return false };
    let mut numbers = words.nth(1).unwrap_or_default().split('.').map(|number| number.parse().unwrap_or(0));
    let version = [(); 2].map(|()| numbers.next().unwrap_or(0));
    FAULTY_WRITERS.iter().all(|&(faulty, mended)| writer != faulty || version >= mended)
}

/// None if there are more than `most`, or the file does not say. `statistics` are the chunk's, if they are to be used.
pub fn candidates(
    file: &Arc<dyn Ranges>,
    chunk: &ColumnChunkMetaData,
    statistics: Option<&Statistics>,
    kind: &Kind,
    most: usize,
    precision: Precision,
) -> Option<Encoded> {
    let missing = missing(chunk, statistics);
    let bounded = if precision == Precision::Listed { 1 } else { most };
    let dictionary = match statistics.and_then(|statistics| between(statistics, bounded)) {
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

fn missing(chunk: &ColumnChunkMetaData, statistics: Option<&Statistics>) -> Option<u64> {
    if chunk.column_descr().max_def_level() == 0 { Some(0) } else { statistics?.null_count_opt() }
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

pub fn has_only_values(chunk: &ColumnChunkMetaData, statistics: Option<&Statistics>, kind: &Kind) -> bool {
    let starts_with_digit =
        |bound: Option<&[u8]>| bound.and_then(<[u8]>::first).is_some_and(u8::is_ascii_digit);
    let are_numerals =
        |it: &Statistics| starts_with_digit(it.min_bytes_opt()) && starts_with_digit(it.max_bytes_opt());
    missing(chunk, statistics) == Some(0)
        && (!matches!(kind, Kind::Text) || statistics.is_some_and(are_numerals))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn statistics_count_only_from_writers_that_get_them_right() {
        for (writer, expected) in [
            (None, false),
            (Some("parquet-mr"), false),
            (Some("parquet-mr version 1.6.0 (build 6aa21f8)"), false),
            (Some("parquet-mr version 1.8.0 (build 0fda28a)"), true),
            (Some("parquet-mr version 1.13.1 (build db41831)"), true),
            (Some("parquet-cpp version 1.5.1-SNAPSHOT"), false),
            (Some("parquet-cpp-arrow version 11.0.0"), false),
            (Some("parquet-cpp-arrow version 17.0.0"), true),
            (Some("DuckDB"), true),
        ] {
            assert_eq!(has_sound_statistics(writer), expected, "{writer:?}");
        }
    }
}
