//! Ordering and cutting a result, as a stage of its own.

use anyhow::Result;
use clap::Args;
use flights::detect::fold;
use flights::filter::list_items;
use mappers::key_columns;
use mapreduce::usage;
use table::Schema;

use super::{Invocation, Partitioning, Stage};

/// The default leaves a result whole, in the order of its keys. Missing values rank last in both directions.
#[derive(Args, Clone, Debug, Default, PartialEq, Eq)]
#[command(next_help_heading = "Ranking")]
#[non_exhaustive]
pub struct Ranking {
    /// Keep only the N rows with the largest value in the main column
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub top: Option<u32>,
    /// Rank by this column of the result, largest first
    #[arg(long, value_name = "COLUMN")]
    pub sort: Option<String>,
    /// Rank the smallest first
    #[arg(long)]
    pub ascending: bool,
    /// Leave out groups with fewer than N flights
    #[arg(long, value_name = "N")]
    pub min_flights: Option<u64>,
    /// Rank separately for each value of these keys, as in --by origin,airline --top 3 --per origin
    #[arg(long, value_name = "KEY[,KEY...]")]
    pub per: Vec<String>,
}

/// The place of a column, from 1. A value column wins over a key column of the same name.
fn place(schema: &Schema, name: &str) -> Option<u16> {
    schema.fields.iter().rposition(|field| fold(&field.name) == fold(name)).map(|at| at as u16 + 1)
}

fn flights_column(schema: &Schema) -> Option<u16> {
    let mut counts = ["flights", "count", "turns", "connections"]
        .into_iter()
        .chain(place(schema, "neighbours").map(|_| "total"));
    counts.find_map(|name| place(schema, name).filter(|&place| usize::from(place) > schema.keys))
}

impl Ranking {
    /// The stage that ranks a result of these columns, or None if there is nothing to do.
    pub(crate) fn stage(&self, schema: &Schema) -> Result<Option<Stage>> {
        if *self == Self::default() {
            return Ok(None);
        }
        let Some(main) = &schema.main else { return Err(usage("this result cannot be ranked")) };
        if self.top == Some(0) {
            return Err(usage("--top must be at least 1"));
        }
        let mut mapper = mappers::rank::Rank::default();
        if self.top.is_some() || self.sort.is_some() || self.ascending || !self.per.is_empty() {
            let name = self.sort.as_ref().unwrap_or(main);
            let unknown = || {
                usage(format!(
                    "--sort: the result has no column {name}. Its columns are: {}",
                    schema.names().join(", ")
                ))
            };
            mapper.column = Some(place(schema, name).ok_or_else(unknown)?);
        }
        if self.min_flights.is_some() {
            let uncounted = || usage("--min-flights: this result has no count of flights");
            let own = flights_column(schema).ok_or_else(uncounted)?;
            let other = place(schema, &format!("versus_{}", schema.fields[usize::from(own) - 1].name));
            mapper.flights_column = [own].into_iter().chain(other).collect();
        }
        (mapper.ascending, mapper.min_flights) = (self.ascending, self.min_flights);
        let mut reducer = reducers::rank::Rank::default();
        for name in key_columns(&self.per.iter().flat_map(|list| list_items(list)).collect::<Vec<_>>()) {
            let keys = &schema.names()[..schema.keys];
            let found = keys.iter().position(|key| fold(key) == fold(&name));
            let missing = || {
                usage(format!("--per: {name} is not a key of the result. Add it to --by {}", keys.join(",")))
            };
            mapper.per.push(found.ok_or_else(missing)? as u16 + 1);
        }
        reducer.per.clone_from(&mapper.per);
        (mapper.top, reducer.top) = (self.top.map(|top| top as usize), self.top.map(u64::from));
        let stage = Stage::then(Invocation::new(&mappers::rank::PROGRAM, mapper));
        Ok(Some(stage.reduce(Invocation::new(&reducers::rank::PROGRAM, reducer), Partitioning::Single)))
    }
}
