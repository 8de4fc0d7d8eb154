//! The names and types of a result's columns.

use serde::{Deserialize, Serialize};

/// What every cell of a column is, unless it is missing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DataType {
    Integer,
    Float,
    /// Also codes that are all digits.
    Text,
    Date,
    Boolean,
    /// In no time zone.
    Timestamp,
}

/// A column as a plan knows it, before there are rows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    pub name: String,
    /// None for a column of the user's files. It gets the narrowest of integer, float and text that holds all of
    /// its cells in the result.
    pub data_type: Option<DataType>,
    /// The type of copied cells, even if a narrower one would hold them all.
    pub declared: Option<DataType>,
    /// The type of copied cells that are all missing.
    pub if_empty: DataType,
}

impl Field {
    pub fn new(name: impl Into<String>, data_type: impl Into<Option<DataType>>) -> Self {
        Self { name: name.into(), data_type: data_type.into(), declared: None, if_empty: DataType::Text }
    }
}

/// A column of a finished result. Two may have one name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column {
    pub name: String,
    pub data_type: DataType,
}

/// The columns that a result will have, and their roles.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Schema {
    pub fields: Vec<Field>,
    /// How many of the first columns are the key. An unranked result is in the order of its keys.
    pub keys: usize,
    /// The column that ranks the rows and that a chart draws, if any does.
    pub main: Option<String>,
    /// One line that says what the figures count.
    pub caption: Option<String>,
}

impl Schema {
    pub fn new(fields: Vec<Field>, keys: usize, main: Option<&str>) -> Self {
        Self { fields, keys, main: main.map(str::to_owned), caption: None }
    }

    pub fn names(&self) -> Vec<String> {
        self.fields.iter().map(|field| field.name.clone()).collect()
    }
}

/// Readers of JSON and Parquet keep one column of a name, so a repeated name gets a number: `carrier`, `carrier_2`.
pub(crate) fn distinct(names: &[String]) -> Vec<String> {
    let mut chosen: Vec<String> = Vec::new();
    for name in names {
        let mut numbered = (2..).map(|number| format!("{name}_{number}"));
        let is_free = |other: &String| !names.contains(other) && !chosen.contains(other);
        let renamed = chosen.contains(name).then(|| numbered.find(is_free)).flatten();
        chosen.push(renamed.unwrap_or_else(|| name.clone()));
    }
    chosen
}
