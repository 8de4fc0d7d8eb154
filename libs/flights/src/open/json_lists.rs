//! JSON that has its flights in a list, as JSON Lines: a bare array, or the answer of an API.

use std::fmt;
use std::io::{BufRead, BufReader, Read, Write};

use anyhow::{Context, Result};
use foldhash::HashMap;
use serde::de::{DeserializeSeed, Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::Bytes;
use crate::detect::Meaning;
use crate::scan::BOM;

/// The keys under which APIs have their list of flights.
const LISTS: [&str; 10] = [
    "data",
    "response",
    "flights",
    "results",
    "items",
    "records",
    "arrivals",
    "departures",
    "scheduled_arrivals",
    "scheduled_departures",
];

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

impl<'de> DeserializeSeed<'de> for Elements<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<(), D::Error> {
        parser.deserialize_seq(self)
    }
}

/// Writes the elements of each list in an API's answer.
struct Lists<'a>(&'a mut dyn Write);

impl<'de> Visitor<'de> for Lists<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a JSON object")
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<(), M::Error> {
        while let Some(key) = map.next_key::<String>()? {
            match LISTS.contains(&&*key) {
                true => map.next_value_seed(Elements(self.0))?,
                false => _ = map.next_value::<IgnoredAny>()?,
            }
        }
        Ok(())
    }
}

/// Notes whether an object has a list of flights before anything that a flight would have.
struct FindList<'a>(&'a mut bool);

impl<'de> Visitor<'de> for FindList<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a JSON object")
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<(), M::Error> {
        while let Some(key) =
            map.next_key::<String>()?.filter(|key| Meaning::of_column(key).is_none_or(|it| !it.is_code()))
        {
            if LISTS.contains(&&*key) {
                // The list may go on beyond the start of the file, but its first element is enough.
                return map.next_value_seed(self);
            }
            map.next_value::<IgnoredAny>()?;
        }
        Ok(())
    }

    fn visit_seq<S: SeqAccess<'de>>(self, mut elements: S) -> Result<(), S::Error> {
        *self.0 = elements.next_element::<HashMap<String, IgnoredAny>>()?.is_some();
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for FindList<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<(), D::Error> {
        parser.deserialize_seq(self)
    }
}

/// Whether a file that starts with this object is an API's answer, such as `{"pagination": ..., "data": [...]}`.
pub(super) fn is_answer(head: &[u8]) -> bool {
    let mut has_list = false;
    _ = serde_json::Deserializer::from_slice(head).deserialize_map(FindList(&mut has_list));
    has_list
}

/// An API's answers, one after another, as JSON Lines.
pub(super) fn answers_to_lines(bytes: &Bytes) -> Result<Bytes> {
    convert(bytes, |input, out| {
        let mut parser = serde_json::Deserializer::from_reader(input);
        while parser.end().is_err() {
            parser.deserialize_map(Lists(out)).context("the JSON is not valid")?;
        }
        Ok(())
    })
}

/// An array as JSON Lines, so that a row's line number is its place in the array.
pub(super) fn array_to_lines(bytes: &Bytes) -> Result<Bytes> {
    convert(bytes, |input, out| {
        let mut parser = serde_json::Deserializer::from_reader(input);
        parser
            .deserialize_seq(Elements(out))
            .and_then(|()| parser.end())
            .context("the JSON array is not valid")
    })
}

fn convert(
    bytes: &Bytes,
    write: fn(BufReader<&mut dyn Read>, &mut dyn Write) -> Result<()>,
) -> Result<Bytes> {
    Bytes::written(|out| {
        bytes.read(|input| {
            let mut input = BufReader::new(input);
            if input.fill_buf()?.starts_with(BOM) {
                input.consume(BOM.len());
            }
            write(input, out)
        })
    })
}
