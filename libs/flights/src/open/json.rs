//! Flat JSON objects as rows, for JSON files and live messages.

use std::borrow::Cow;
use std::fmt;
use std::io::{BufRead, BufReader, Read, Write};

use anyhow::{Context, Result, ensure};
use foldhash::HashMap;
use serde::Deserialize;
use serde::de::{Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::Bytes;
use crate::scan::{BOM, MAX_RECORD, RowBuffer};

pub(super) const NAME: &str = "JSON Lines";
const MAX_KEYS: usize = 10_000;

/// The members of one object, in order, with their values unparsed.
pub struct Object<'a>(pub Vec<(Cow<'a, str>, &'a RawValue)>);

#[derive(Deserialize)]
struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

impl<'de> Visitor<'de> for Object<'de> {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a JSON object")
    }

    fn visit_map<M: MapAccess<'de>>(mut self, mut map: M) -> Result<Self, M::Error> {
        while let Some((Key(key), value)) = map.next_entry()? {
            self.0.push((key, value));
        }
        Ok(self)
    }
}

impl<'a> Object<'a> {
    pub fn parse(text: &'a str) -> serde_json::Result<Self> {
        let mut parser = serde_json::Deserializer::from_str(text);
        let object = parser.deserialize_map(Object(Vec::with_capacity(48)))?;
        parser.end().map(|()| object)
    }
}

/// Adds a JSON value to a row as a comma-separated cell.
#[inline]
pub fn push_value(row: &mut RowBuffer, value: &str) {
    match value.as_bytes() {
        b"null" => row.push_raw(b"", b','),
        [b'"', ..] if value.contains('\\') => {
            let text = serde_json::from_str::<String>(value).unwrap_or_else(|_| value.to_owned());
            row.push_text(text.replace("\r\n", " ").replace(['\r', '\n'], " ").as_bytes(), b',');
        }
        nested @ [b'{' | b'[', ..] => row.push_text(nested, b','),
        // A string without escapes is already a quoted cell.
        plain => row.push_raw(plain, b','),
    }
}

/// A CSV file with every key that any line has. A line that is no object becomes a row of one cell,
/// so it is reported like any bad row.
pub(super) fn to_csv(bytes: &Bytes) -> Result<Bytes> {
    let bytes = if bytes.is_once() { bytes.spool()? } else { bytes.clone() };
    let mut columns: HashMap<String, usize> = HashMap::default();
    let mut row = RowBuffer::default();
    each_line(&bytes, |line| {
        for (key, _) in Object::parse(line).iter().flat_map(|object| &object.0) {
            if !columns.contains_key(&**key) {
                ensure!(columns.len() < MAX_KEYS, "the objects have more than 10,000 keys");
                columns.insert(key.to_string(), columns.len());
                row.push_text(key.replace(['\r', '\n'], " ").as_bytes(), b',');
            }
        }
        Ok(())
    })?;
    ensure!(
        !columns.is_empty(),
        "this looks like JSON, but no line is a whole object. Save it as JSON Lines"
    );
    Bytes::written(|out| {
        row.end_line();
        out.write_all(row.block(1, false).bytes())?;
        each_line(&bytes, |line| {
            row.clear();
            match Object::parse(line) {
                Ok(object) => {
                    let mut values = vec!["null"; columns.len()];
                    object.0.iter().for_each(|(key, value)| values[columns[&**key]] = value.get());
                    values.into_iter().for_each(|value| push_value(&mut row, value));
                }
                Err(_) if line.is_empty() => row.push_raw(b"", b','),
                Err(_) => row.push_text(line.replace('\r', " ").as_bytes(), b','),
            }
            row.end_line();
            Ok(out.write_all(row.block(1, false).bytes())?)
        })
    })
}

/// Writes each element of an array on a line.
struct Elements<'a>(&'a mut dyn Write);

impl<'de> Visitor<'de> for Elements<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a JSON array")
    }

    fn visit_seq<S: SeqAccess<'de>>(self, mut elements: S) -> Result<(), S::Error> {
        while let Some(element) = elements.next_element::<Box<RawValue>>()? {
            writeln!(self.0, "{}", element.get().replace(['\r', '\n'], " ")).map_err(S::Error::custom)?;
        }
        Ok(())
    }
}

/// An array as JSON Lines, so that a row's line number is its place in the array.
pub(super) fn array_to_lines(bytes: &Bytes) -> Result<Bytes> {
    let convert = |input: &mut dyn Read, out: &mut dyn Write| {
        let mut input = BufReader::new(input);
        if input.fill_buf()?.starts_with(BOM) {
            input.consume(BOM.len());
        }
        let mut parser = serde_json::Deserializer::from_reader(input);
        parser
            .deserialize_seq(Elements(out))
            .and_then(|()| parser.end())
            .context("the JSON array is not valid")
    };
    Bytes::written(|out| bytes.read(|input| convert(input, out)))
}

fn each_line(bytes: &Bytes, mut visit: impl FnMut(&str) -> Result<()>) -> Result<()> {
    bytes.read(|input| {
        let (mut input, mut line) = (BufReader::new(input), Vec::new());
        for number in 1_u64.. {
            line.clear();
            if input.by_ref().take(MAX_RECORD as u64 + 1).read_until(b'\n', &mut line)? == 0 {
                break;
            }
            ensure!(line.len() <= MAX_RECORD, "line {number}: the record is longer than 1 MiB");
            visit(crate::cell::decode(line.strip_prefix(BOM).unwrap_or(&line), encoding_rs::UTF_8).trim())?;
        }
        Ok(())
    })
}
