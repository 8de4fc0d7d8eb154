//! JSON objects as rows, for JSON files and live messages.

use std::borrow::Cow;
use std::fmt;
use std::io::{BufRead, BufReader, Read};

use anyhow::{Result, ensure};
use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::Bytes;
use crate::scan::{BOM, MAX_RECORD, RowBuffer};

pub(super) const NAME: &str = "JSON Lines";
const MAX_KEYS: usize = 10_000;
/// Objects that lie deeper stay text.
const MAX_DEPTH: usize = 5;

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

    /// With the members of inner objects in their place, under keys such as `departure.iata`.
    fn flattened(self, depth: usize) -> Self {
        let is_object = |value: &RawValue| depth < MAX_DEPTH && value.get().starts_with('{');
        if !self.0.iter().any(|(_, value)| is_object(value)) {
            return self;
        }
        let mut members = Vec::new();
        for (key, value) in self.0 {
            match Some(value).filter(|value| is_object(value)).and_then(|value| Self::parse(value.get()).ok())
            {
                Some(inner) => members.extend(
                    inner
                        .flattened(depth + 1)
                        .0
                        .into_iter()
                        .map(|(own, value)| (format!("{key}.{own}").into(), value)),
                ),
                None => members.push((key, value)),
            }
        }
        Self(members)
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

/// In the order in which they first come. A key that is null where it is no object makes no column of its own.
fn keys(bytes: &Bytes) -> Result<Vec<String>> {
    let mut keys: HashMap<String, (usize, bool)> = HashMap::default();
    each_line(bytes, |line| {
        for (key, value) in Object::parse(line).into_iter().flat_map(|object| object.flattened(1).0) {
            let (next, has_value) = (keys.len(), value.get() != "null");
            match keys.get_mut(&*key) {
                Some((_, known)) => *known |= has_value,
                None => _ = keys.insert(key.into_owned(), (next, has_value)),
            }
            ensure!(keys.len() <= MAX_KEYS, "the objects have more than 10,000 keys");
        }
        Ok(())
    })?;
    ensure!(!keys.is_empty(), "this looks like JSON, but no line is a whole object. Save it as JSON Lines");
    let parents: HashSet<&str> =
        keys.keys().flat_map(|key| key.match_indices('.').map(|(at, _)| &key[..at])).collect();
    let columns = keys.iter().filter(|(key, (_, has_value))| *has_value || !parents.contains(key.as_str()));
    Ok(columns.sorted_by_key(|(_, (at, _))| *at).map(|(key, _)| key.clone()).collect())
}

/// A CSV file with every key that any line has. A line that is no object becomes a row of one cell,
/// so it is reported like any bad row.
pub(super) fn to_csv(bytes: &Bytes) -> Result<Bytes> {
    let bytes = if bytes.is_once() { bytes.spool()? } else { bytes.clone() };
    let columns = keys(&bytes)?;
    let mut row = RowBuffer::default();
    for key in &columns {
        row.push_text(key.replace(['\r', '\n'], " ").as_bytes(), b',');
    }
    let columns: HashMap<&str, usize> = columns.iter().map(String::as_str).zip(0..).collect();
    Bytes::written(|out| {
        row.end_line();
        out.write_all(row.block(1, false).bytes())?;
        each_line(&bytes, |line| {
            row.clear();
            match Object::parse(line).map(|object| object.flattened(1)) {
                Ok(object) => {
                    let mut values = vec!["null"; columns.len()];
                    for (key, value) in &object.0 {
                        columns.get(&**key).into_iter().for_each(|&column| values[column] = value.get());
                    }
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
