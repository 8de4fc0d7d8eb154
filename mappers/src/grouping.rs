//! The options of mappers that put rows into groups.

use std::fmt::Debug;
use std::marker::PhantomData;

use anyhow::Result;
use clap::Args;
use flights::columns::{KeyReader, Series};
use flights::filter::list_items;
use flights::{Schema, Sink};
use mapreduce::accumulate::Accumulator;
use serde::{Serialize, Serializer};

use crate::grouped::{Fold, Grouped, Values};

/// It changes how many records cross the shuffle, and never the result.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Combining {
    /// Have the mapper write a record for every row, in place of one for each group. The result is the same
    #[arg(long)]
    pub no_combine: bool,
}

impl Combining {
    pub(crate) fn sink<'a, F: Fold + 'a>(
        &self,
        schema: &Schema,
        keys: KeyReader,
        fold: F,
    ) -> Box<dyn Sink + 'a> {
        Box::new(Grouped::new(schema, keys, fold, self.no_combine))
    }
}

/// What an analysis groups by unless it is told otherwise.
pub trait DefaultKey: Clone + Debug + Default {
    const BY: &'static str;
}

macro_rules! default_keys {
    ($($name:ident $by:literal),*) => {$(
        #[doc = concat!("The default of `--by ", $by, "`.")]
        #[derive(Clone, Debug, Default)]
        pub struct $name;

        impl DefaultKey for $name {
            const BY: &'static str = $by;
        }
    )*};
}
default_keys!(ByAirline "airline", ByOrigin "origin", ByDelayed "delayed", ByVia "via,airline", ByAll "all");

/// Which rows make one row of the result. With `by` empty, those of one `D`.
#[derive(Args, Clone, Debug, Default, Serialize)]
#[serde(bound = "")]
pub struct Grouping<D: DefaultKey = ByAirline> {
    /// Group by airline, origin, dest, route, year, month, year-month, date, weekday, hour, tail, delayed,
    /// any column's name, an expression such as 'distance // 500', or all
    #[arg(long, value_name = "KEY[,KEY...]", num_args = 1, default_value = D::BY)]
    #[serde(serialize_with = "serialize_items")]
    pub by: Vec<String>,
    #[command(flatten)]
    #[serde(flatten)]
    pub combining: Combining,
    #[arg(skip)]
    #[serde(skip)]
    default: PhantomData<D>,
}

impl<D: DefaultKey> Grouping<D> {
    /// The names of the result's key columns.
    pub fn columns(&self) -> Vec<String> {
        key_columns(&if self.by.is_empty() {
            D::BY.split(',').collect::<Vec<_>>()
        } else {
            listed(&self.by).collect()
        })
    }

    pub(crate) fn keys(&self, schema: &Schema) -> Result<KeyReader> {
        KeyReader::new(schema, &self.columns())
    }

    pub(crate) fn sink<'a, F: Fold + 'a>(&self, schema: &Schema, fold: F) -> Result<Box<dyn Sink + 'a>> {
        Ok(self.combining.sink(schema, self.keys(schema)?, fold))
    }

    /// Adds each row's value to the state of its group. A row without one is filtered.
    pub(crate) fn sink_of_values<'a, S: Accumulator + Clone + 'a>(
        &self,
        schema: &Schema,
        values: Series,
        add: impl Fn(&mut S, f64) + 'a,
    ) -> Result<Box<dyn Sink + 'a>> {
        self.sink(schema, Values(values, add, PhantomData))
    }
}

/// Each value may be a list. A comma in brackets or quotes belongs to an expression.
pub(crate) fn listed(values: &[String]) -> impl Iterator<Item = &str> {
    values.iter().flat_map(|value| list_items(value))
}

pub(crate) fn serialize_items<S: Serializer>(values: &[String], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(listed(values))
}

/// The key columns that `--by` stands for.
pub fn key_columns<S: AsRef<str>>(by: &[S]) -> Vec<String> {
    let columns = by.iter().flat_map(|name| match name.as_ref().trim() {
        "all" => vec![],
        "route" => vec!["origin", "dest"],
        name => vec![name],
    });
    columns.map(str::to_owned).collect()
}

/// For options that have a `grouping`, and need nothing more to be a mapper.
macro_rules! is_grouped_mapper {
    ($options:ty) => {
        $crate::program::is_mapper!($options);

        impl $options {
            /// Grouped as `--by KEYS` has it, and otherwise the default.
            pub fn by(keys: &str) -> Self {
                let mut options = Self::default();
                options.grouping.by = flights::filter::list_items(keys).map(str::to_owned).collect();
                options
            }
        }
    };
}
pub(crate) use is_grouped_mapper;

/// Defines options that are only a `grouping`.
macro_rules! grouped_options {
    ($(#[$doc:meta])* $options:ident $(by $default:ty)?) => {
        $(#[$doc])*
        #[derive(clap::Args, Clone, Debug, Default, serde::Serialize)]
        pub struct $options {
            #[command(flatten)]
            #[serde(flatten)]
            pub grouping: $crate::Grouping$(<$default>)?,
        }

        $crate::grouping::is_grouped_mapper!($options);
    };
}
pub(crate) use grouped_options;
