//! An array as ids.

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef};
use arrow_schema::DataType;
use flights::scan::{Dictionary, Encoded};

use crate::interner::Interner;
use crate::kind::{Kind, Value};

pub struct Values {
    array: ArrayRef,
    interner: Interner,
}

impl Values {
    pub fn new(array: ArrayRef, kind: &Kind, dictionary: &mut Dictionary) -> Self {
        let mut interner = Interner::new(kind.clone());
        if let Some(listed) = array.as_any_dictionary_opt().map(|array| array.values()) {
            each(listed, 0..listed.len(), |value| interner.list(value, dictionary));
        }
        Self { array, interner }
    }

    pub fn read(&mut self, rows: Range<usize>, Encoded { dictionary, ids }: &mut Encoded) {
        self.interner.bound(dictionary);
        ids.clear();
        match self.array.as_any_dictionary_opt() {
            // The crate has checked that each key is within the dictionary.
            Some(array) => each(array.keys(), rows, |key| {
                ids.push(if let Some(Value::Word(key)) = key { key as u32 + 1 } else { Dictionary::MISSING });
            }),
            None => each(&self.array, rows, |value| {
                ids.push(value.map_or(Dictionary::MISSING, |value| self.interner.id(value, dictionary)));
            }),
        }
    }
}

/// For [`crate::pandas::restore_integers`].
pub fn if_whole(array: &dyn Array, kind: &Kind) -> Option<bool> {
    let mut is_whole = !matches!(array.data_type(), DataType::Dictionary(..));
    each(array, 0..if is_whole { array.len() } else { 0 }, |value| {
        is_whole &= !matches!(value, Some(Value::Word(word)) if kind.float_of(word).fract() != 0.0);
    });
    is_whole.then(|| array.null_count() > 0)
}

/// The array is of a type that has a [`Kind`], and no dictionary.
fn each(array: &dyn Array, rows: Range<usize>, visit: impl FnMut(Option<Value<'_>>)) {
    let (data, nulls) = (array.to_data(), array.nulls());
    let width = array.data_type().primitive_width().unwrap_or(0);
    let value = reader(array, data.buffers().first().map_or(&[], |bytes| &bytes[data.offset() * width..]));
    rows.map(|row| nulls.is_none_or(|nulls| nulls.is_valid(row)).then(|| value(row))).for_each(visit);
}

/// Values of a fixed width are read from their `bytes`, which spares a copy of this code for each type.
fn reader<'a>(array: &'a dyn Array, bytes: &'a [u8]) -> Box<dyn Fn(usize) -> Value<'a> + 'a> {
    macro_rules! texts {
        ($array:expr) => {{
            let texts = $array;
            Box::new(move |row| Value::Bytes(texts.value(row).as_ref()))
        }};
    }
    match array.data_type() {
        DataType::Null => Box::new(|_| Value::Bytes(b"")),
        DataType::Utf8 => texts!(array.as_string::<i32>()),
        DataType::LargeUtf8 => texts!(array.as_string::<i64>()),
        DataType::Utf8View => texts!(array.as_string_view()),
        DataType::Binary => texts!(array.as_binary::<i32>()),
        DataType::LargeBinary => texts!(array.as_binary::<i64>()),
        DataType::BinaryView => texts!(array.as_binary_view()),
        DataType::FixedSizeBinary(_) => texts!(array.as_fixed_size_binary()),
        DataType::Boolean => {
            let flags = array.as_boolean();
            Box::new(move |row| Value::Word(flags.value(row).into()))
        }
        fixed => {
            let (width, is_unsigned) = (fixed.primitive_width().unwrap_or(1), fixed.is_unsigned_integer());
            Box::new(move |row| match bytes[row * width..][..width] {
                [a] if is_unsigned => Value::Word(a.into()),
                [a, b] if is_unsigned => Value::Word(u16::from_le_bytes([a, b]).into()),
                [a] => Value::Word(a.cast_signed().into()),
                [a, b] => Value::Word(i16::from_le_bytes([a, b]).into()),
                [a, b, c, d] => Value::Word(i32::from_le_bytes([a, b, c, d]).into()),
                [a, b, c, d, e, f, g, h] => Value::Word(i64::from_le_bytes([a, b, c, d, e, f, g, h])),
                _ => Value::Bytes(&bytes[row * width..][..width]),
            })
        }
    }
}
