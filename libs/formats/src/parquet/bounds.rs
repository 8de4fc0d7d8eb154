//! What a column chunk may hold, by its statistics or its dictionary.

use std::sync::Arc;

use flights::open::Ranges;
use flights::scan::{Dictionary, Encoded, Precision};

use super::chunk::Chunk;
use super::footer::{Bounds, Stored};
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

/// None if there are more than `most`, or the file does not say.
pub fn candidates(
    file: &Arc<dyn Ranges>,
    stored: Stored<'_>,
    most: usize,
    precision: Precision,
) -> Option<Encoded> {
    let Stored { kind, info, .. } = stored;
    let bounded = match precision {
        Precision::Extremes => Some(extremes(&info.bounds)?),
        Precision::Listed => between(&info.bounds, 1),
        Precision::Bounded => between(&info.bounds, most),
    };
    let dictionary = match bounded {
        _ if is_all_missing(stored) => Dictionary::default(),
        Some(values) => listed(kind, values),
        None if info.is_all_in_dictionary => Chunk::open(file, stored).ok()?.dictionary(most)?,
        None => return None,
    };
    // Bounds leave NaN out.
    let may_miss = info.missing != Some(0) || matches!(kind, Kind::Float { .. });
    let ids: Vec<u32> = (u32::from(!may_miss)..dictionary.count() as u32).collect();
    (ids.len() <= most).then_some(Encoded { dictionary, ids })
}

fn listed(kind: &Kind, values: Vec<Value<'_>>) -> Dictionary {
    let (mut interner, mut dictionary) = (Interner::new(kind.clone()), Dictionary::default());
    values.into_iter().for_each(|value| interner.list(Some(value), &mut dictionary));
    dictionary
}

fn is_all_missing(stored: Stored<'_>) -> bool {
    stored.info.missing.map(u64::from) == Some(stored.rows)
}

fn extremes(bounds: &Bounds) -> Option<Vec<Value<'_>>> {
    let (Bounds::Words(both) | Bounds::Doubles(both)) = bounds else { return None };
    Some(both.map(Value::Word).into())
}

/// Writers have differed on the order of unsigned numbers. That does not matter to bounds that are in order as signed
/// ones.
fn between(bounds: &Bounds, most: usize) -> Option<Vec<Value<'_>>> {
    match *bounds {
        Bounds::Words([least, greatest]) => {
            let more = usize::try_from(greatest.checked_sub(least)?).ok()?;
            (more < most).then(|| (least..=greatest).map(Value::Word).collect())
        }
        Bounds::Doubles(both)
            if f64::from_bits(both[0].cast_unsigned()) == f64::from_bits(both[1].cast_unsigned()) =>
        {
            Some(vec![Value::Word(both[1])])
        }
        Bounds::Only(ref text) => Some(vec![Value::Bytes(text)]),
        _ => None,
    }
}

/// If the footer shows that all rows have the same cell, a dictionary whose last it is.
pub fn constant(stored: Stored<'_>) -> Option<Dictionary> {
    match stored.info.bounds {
        _ if is_all_missing(stored) => Some(Dictionary::default()),
        Bounds::Words([least, greatest]) if least == greatest && stored.info.missing == Some(0) => {
            Some(listed(stored.kind, vec![Value::Word(least)]))
        }
        _ => None,
    }
}

pub fn has_only_values(Stored { kind, info, .. }: Stored<'_>) -> bool {
    info.missing == Some(0) && (!matches!(kind, Kind::Text) || info.has_numerals)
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
