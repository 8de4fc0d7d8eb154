//! The analysis whose columns are the percentiles that were asked for.

use clap::Args;
use itertools::Itertools;
use mappers::Grouping;
use mapreduce::cells::number;
use reducers::percentiles::Percents;
use serde::Serialize;
use table::DataType::{Float, Integer};

use super::analysis::{Define, Definition};
use crate::plan::Partitioning::Aggregate;
use crate::plan::{Invocation, Stage};

/// `percentiles`: it ranks by the 90th, or without that by the last.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Percentiles {
    #[command(flatten)]
    #[serde(flatten)]
    pub grouping: Grouping,
    /// A numeric column, by the file's name or ours, or an expression
    #[arg(long, value_name = "NAME", default_value = mappers::percentiles::COLUMN)]
    pub column: Option<String>,
    #[command(flatten)]
    #[serde(flatten)]
    pub percents: Percents,
}

impl Percentiles {
    /// Grouped as `--by KEYS` has it, and otherwise the default.
    pub fn by(keys: &str) -> Self {
        Self { grouping: mappers::percentiles::Percentiles::by(keys).grouping, ..Self::default() }
    }
}

impl Define for Percentiles {
    const NAME: &str = "percentiles";
    const ABOUT: &str = "Exact percentiles of the arrival delay or another column";

    fn define(&self) -> Definition {
        let names = self.percents.all().iter().map(|&percent| format!("p{}", number(percent))).collect_vec();
        let columns =
            [("flights", Integer)].into_iter().chain(names.iter().map(|name| (&**name, Float))).collect_vec();
        let main = names.iter().find_or_last(|name| *name == "p90").map_or("", String::as_str);
        let mapper = mappers::percentiles::Percentiles {
            grouping: self.grouping.clone(),
            column: self.column.clone(),
        };
        let reducer = Invocation::new(&reducers::percentiles::PROGRAM, self.percents.clone());
        Definition::grouped(&self.grouping, &columns, main)
            .run(Stage::scan(&mappers::percentiles::PROGRAM, mapper).reduce(reducer, Aggregate))
    }

    fn caption(&self) -> String {
        let column = self.column.as_deref().unwrap_or("the arrival delay in minutes");
        format!("Percentiles of {column}, by nearest rank, over the flights that have a value.")
    }
}
