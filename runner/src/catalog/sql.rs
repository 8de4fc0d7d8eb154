//! Analyses that are queries: the user's own, and those of the catalog.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use flights::tables::Query;
use itertools::Itertools;
use mappers::{ByAirline, Grouping};
use mapreduce::usage;
use query::value::Type;
use serde::Serialize;

use super::analysis::{Analysis, Columns, Definition};

/// A query in the SQL that docs/sql.md describes. The request's input is its table `flights`.
#[derive(Args, Clone, Debug, Default)]
pub struct Sql {
    #[arg(skip)]
    pub query: String,
    /// Add a table from a file whose first line names its columns (repeatable)
    #[arg(long = "table", value_name = "NAME=FILE", value_parser = table)]
    pub tables: Vec<(String, PathBuf)>,
    /// Set the type of a column of the flights: BIGINT, DOUBLE, VARCHAR,
    /// BOOLEAN, DATE, TIMESTAMP, TIMESTAMPTZ or TIME (repeatable)
    #[arg(long = "type", value_name = "COLUMN=TYPE", value_parser = column_type)]
    types: Vec<(String, Type)>,
    #[arg(skip)]
    pub(crate) max_rows: Option<u64>,
}

fn table(text: &str) -> Result<(String, PathBuf), &'static str> {
    let parts = text.split_once('=').filter(|(name, file)| !name.is_empty() && !["", "-"].contains(file));
    parts.map(|(name, file)| (name.into(), file.into())).ok_or("write NAME=FILE, as in hubs=hubs.csv")
}

fn column_type(text: &str) -> Result<(String, Type), &'static str> {
    let parts = text.rsplit_once('=').and_then(|(name, of)| Some((name.into(), Type::named(of.trim())?)));
    parts.ok_or("write COLUMN=TYPE, as in flight=VARCHAR")
}

impl Sql {
    pub fn new(query: impl Into<String>) -> Self {
        Self { query: query.into(), ..Self::default() }
    }

    /// As `--type COLUMN=TYPE`.
    pub fn set_type(&mut self, column: &str, of: &str) -> Result<()> {
        self.types
            .push(column_type(&format!("{column}={of}")).map_err(|_| usage(format!("{of} is no type")))?);
        Ok(())
    }
}

impl From<Sql> for Analysis {
    fn from(sql: Sql) -> Self {
        let Sql { query: text, tables, types, max_rows } = sql;
        let query = Query { text, tables, types, max_rows, ..Query::default() };
        Self::new("sql", "The result of a query", Vec::new(), Definition::query(query, Default::default()))
    }
}

/// The one option of an analysis that is a query.
#[derive(Args, Default, Serialize)]
pub(super) struct By {
    /// Group by airline, origin, dest, route, year, month, year-month, date, weekday, hour, tail, delayed,
    /// any column's name, an expression such as 'distance // 500', or all
    #[arg(long, value_name = "KEY[,KEY...]", default_value = "all")]
    by: Vec<String>,
}

/// `select` has `{by}` before its first value, where the keys go. The first of its `values` ranks the rows.
pub(super) fn grouped(select: &str, values: Columns<'_>, options: &By) -> Definition {
    let mut grouping = Grouping::<ByAirline>::default();
    grouping.by = options.by.iter().cloned().chain(["all".into()]).collect();
    let keys = grouping.columns();
    let listed = keys.iter().map(|key| format!("\"{}\",", key.replace('"', "\"\""))).join(" ");
    let places = (1..=keys.len()).join(", ");
    let mut text = select.replace("{by}", &listed);
    if !keys.is_empty() {
        text += &format!(" GROUP BY {places} ORDER BY {places}");
    }
    let query = Query { text, expressions: keys, ..Query::default() };
    Definition::query(query, Definition::grouped(&grouping, values, values[0].0).schema)
}

/// The catalog's entry for an analysis that is one query, with the option `--by`.
macro_rules! query_entry {
    ($name:literal, $about:literal, $caption:literal, $select:literal, $values:expr) => {{
        #[derive(clap::Args, Default, serde::Serialize)]
        struct Options {
            #[command(flatten)]
            #[serde(flatten)]
            by: $crate::catalog::sql::By,
        }

        impl Define for Options {
            const NAME: &str = $name;
            const ABOUT: &str = $about;

            fn define(&self) -> Definition {
                $crate::catalog::sql::grouped($select, &$values, &self.by)
            }

            fn caption(&self) -> String {
                $caption.into()
            }
        }

        CatalogEntry::of::<Options>()
    }};
}
pub(super) use query_entry;
