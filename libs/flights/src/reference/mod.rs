//! The airports and airlines that need no `--lookup`. data/README.md gives their sources.

mod airlines;
mod airports;
mod cities;
mod names;
mod packed;
mod station;
mod tables;

pub(crate) use airlines::Airline;
pub(crate) use airports::Airport;
pub(crate) use cities::City;
pub(crate) use names::{after_city, bracketed_code, has_words, plain_name};
pub use query::value::Zone;
pub use station::WeatherStation;
pub(crate) use tables::built_in_table;

/// Those of a small table that is part of the program.
fn rows<T: serde::de::DeserializeOwned>(text: &str) -> Vec<T> {
    let rows = csv::Reader::from_reader(text.as_bytes()).into_deserialize();
    rows.collect::<Result<_, _>>().expect("the built-in tables are well formed")
}
