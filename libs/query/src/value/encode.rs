//! Cells in keys, as [`mapreduce::key`] writes them.

use anyhow::{Context, Result};
use mapreduce::key;
pub use mapreduce::key::{Direction, read_integer, write_integer};

use super::{Cell, Interner, NULL, Text, Type, cell};

pub const FOREIGN: &str = "this is not a record of this stage of the query";

/// `text` is called only for a text.
#[inline]
pub fn write<'a>(
    out: &mut Vec<u8>,
    cell: Cell,
    of: Type,
    direction: Direction,
    text: impl FnOnce() -> Text<'a>,
) {
    match of {
        _ if cell == NULL => key::write_null(out, direction.nulls_first),
        Type::Text => key::write_text(out, text().bytes(), direction.descending),
        Type::Double => key::write_double(out, cell::double(cell), direction.descending),
        _ => write_integer(out, if direction.descending { !cell } else { cell }),
    }
}

/// Takes one value off the front of `input`.
#[inline]
pub fn read(input: &mut &[u8], of: Type, direction: Direction, texts: &mut Interner) -> Result<Cell> {
    let read = match of {
        _ if key::read_null(input) => Some(NULL),
        Type::Text => key::read_text(input, direction.descending)
            .and_then(|text| Some(texts.cell(std::str::from_utf8(&text).ok()?))),
        Type::Double => key::read_double(input, direction.descending).map(cell::of_double),
        _ => read_integer(input).map(|number| if direction.descending { !number } else { number }),
    };
    read.context(FOREIGN)
}

#[cfg(test)]
mod tests {
    use std::cmp::Ordering;

    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::value::Value;

    /// Compares the bytes, with something after each as in a record, and makes sure that they read back.
    fn compare(values: [Value; 2], of: Type, descending: bool) -> Ordering {
        let (mut texts, direction) = (Interner::default(), Direction { descending, nulls_first: false });
        let [one, two] = values.map(|value| {
            let (cell, mut bytes) = (texts.of_value(&value), Vec::new());
            write(&mut bytes, cell, of, direction, || texts.text(cell));
            assert!(
                bytes.iter().all(|byte| !b"\t\r\n,".contains(byte)) && bytes.as_slice() < b"~".as_slice()
            );
            bytes.push(b'~');
            let mut rest = bytes.as_slice();
            assert_eq!((read(&mut rest, of, direction, &mut texts).unwrap(), rest), (cell, &b"~"[..]));
            bytes
        });
        if descending { two.cmp(&one) } else { one.cmp(&two) }
    }

    fn integers() -> impl Strategy<Value = i64> {
        (i64::MIN + 1..i64::MAX, 0..64).prop_map(|(number, shift)| number >> shift)
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(4), ..ProptestConfig::default() })]

        #[test]
        fn integers_keep_their_order(a in integers(), b in integers(), descending: bool) {
            prop_assert_eq!(compare([a.into(), b.into()], Type::Integer, descending), a.cmp(&b));
        }

        #[test]
        fn doubles_keep_their_order(a in integers(), b in integers(), descending: bool) {
            let [a, b] = [a, b].map(|number| number as f64 / 10.0);
            prop_assert_eq!(compare([a.into(), b.into()], Type::Double, descending), a.total_cmp(&b));
        }

        #[test]
        fn texts_keep_their_order(a in "[\0\t\n !,z~é-]{0,9}", b in "[\0\t\n !,z~é-]{0,9}", descending: bool) {
            prop_assert_eq!(compare([(*a).into(), (*b).into()], Type::Text, descending), a.cmp(&b));
        }
    }
}
