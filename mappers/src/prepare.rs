//! Map-only. It writes standard CSV with the same columns for every file of a run, in the order of the input.

use std::io::Write;

use anyhow::Result;
use clap::Args;
use flights::columns::{Column, Number, TextColumn};
use flights::{Batch, BatchStats, FlightMapper, Meaning, Schema, Sink};
use mapreduce::cells::guard_formula;
use serde::Serialize;

use crate::copy::Copier;
use crate::grouping::listed;
use crate::program::{FlightProgram, is_mapper};

pub const PROGRAM: FlightProgram = FlightProgram::with::<Prepare>(
    "prepare-mapper",
    "Writes the chosen rows and columns as CSV. It needs no reducer",
);

const NAMES: [(&str, Meaning); 3] =
    [("airline_name", Meaning::Airline), ("origin_name", Meaning::Origin), ("dest_name", Meaning::Dest)];

/// `prepare`: by default every column of every file, and the rows in their order.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Prepare {
    /// Keep only these columns, in this order. airline_name, origin_name and dest_name come last
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',', num_args = 1)]
    pub select: Vec<String>,
    /// Leave out rows in which any of these columns is missing
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',', num_args = 1)]
    pub drop_missing: Vec<String>,
    /// Add the names of airlines and airports. A --lookup of either kind adds them too
    #[arg(long)]
    pub names: bool,
    /// Write dates, flags, times of day and missing values in one standard form. Parquet, Arrow and xlsx imply it
    #[arg(long)]
    pub tidy: bool,
}

is_mapper!(Prepare);

/// The copied columns and the joined ones, each under its heading.
type Shape = (Vec<(String, Option<usize>)>, Vec<(&'static str, Meaning)>);

impl Prepare {
    fn shape(&self, schema: &Schema) -> Result<Shape> {
        let is_joined = |name: &str| NAMES.iter().any(|(joined, _)| *joined == name);
        let selected = listed(&self.select).filter(|name| !is_joined(name));
        let find =
            |name: &str| Ok((name.to_owned(), Some(schema.find(name).ok_or_else(|| schema.missing(name))?)));
        let copied = if self.select.is_empty() {
            schema.run_columns()
        } else {
            selected.map(find).collect::<Result<_>>()?
        };
        let wanted = |&(name, meaning): &(&str, Meaning)| {
            // By heading, so that every file of a run comes to the same columns.
            let has_code = copied.iter().any(|(heading, _)| {
                Meaning::of_column(heading) == Some(meaning) || schema.is_mapped(meaning, heading)
            });
            let taken = copied.iter().any(|(heading, _)| heading == name);
            listed(&self.select).any(|selected| selected == name)
                || (has_code && !taken && (self.names || schema.lookups.has_names(meaning)))
        };
        let joined = NAMES.into_iter().filter(wanted).collect();
        Ok((copied, joined))
    }
}

impl FlightMapper for Prepare {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        let (copied, joined) = self.shape(schema)?;
        copied
            .iter()
            .filter_map(|(_, column)| *column)
            .try_for_each(|column| schema.check_mergeable(column))?;
        let is_there = |name: &str| {
            let column = schema.find(name).ok_or_else(|| schema.missing(name))?;
            let is_text = schema.is_text(column);
            Ok(schema.keyed(
                column,
                move |key| if is_text { !key.is_empty() } else { !flights::cell::is_null(&key) },
            ))
        };
        let mut copier = Copier::new(schema, copied.iter().map(|(_, column)| *column).collect(), self.tidy)?;
        let lacking =
            schema.run_meanings().into_iter().zip(&copied).enumerate().filter(|(_, (_, it))| it.1.is_none());
        for (at, rewriter) in lacking.filter_map(|(at, (meaning, _))| Some((at, schema.stand_in(meaning?)?)))
        {
            copier.stand_in(at, rewriter);
        }
        let has_airlines = joined.iter().any(|(_, meaning)| *meaning == Meaning::Airline);
        Ok(Box::new(Rows {
            schema,
            copier,
            year: has_airlines.then(|| schema.year().ok()).flatten().unwrap_or(Number::MISSING),
            joined: joined
                .into_iter()
                .map(|(_, meaning)| Ok((meaning, schema.texts(meaning)?)))
                .collect::<Result<_>>()?,
            required: listed(&self.drop_missing).map(is_there).collect::<Result<_>>()?,
        }))
    }

    fn header(&self, schema: &Schema) -> Result<Option<Vec<String>>> {
        let (copied, joined) = self.shape(schema)?;
        Ok(Some(
            copied
                .into_iter()
                .map(|(name, _)| name)
                .chain(joined.into_iter().map(|(name, _)| name.to_owned()))
                .collect(),
        ))
    }
}

struct Rows<'a> {
    schema: &'a Schema,
    copier: Copier<'a>,
    /// An airline has the name of its flight's year.
    year: Number,
    joined: Vec<(Meaning, TextColumn)>,
    required: Vec<Column<bool>>,
}

impl Sink for Rows<'_> {
    fn take(&mut self, batch: &Batch<'_>, stats: &mut BatchStats, out: &mut dyn Write) -> Result<()> {
        let mut complete = Vec::with_capacity(batch.len());
        batch.each(stats, |row| {
            let is_complete = self.required.iter_mut().all(|is_there| is_there.get(row));
            if is_complete {
                complete
                    .push((self.copier.copy(row)?, self.year.get(row).ok().filter(|year| !year.is_nan())));
            }
            Ok(is_complete)
        });
        self.copier.write(complete, out, |row, year, record| {
            for (meaning, codes) in &mut self.joined {
                let name = self
                    .schema
                    .lookups
                    .name_in(*meaning, &codes.get(row), year.map(|year| year as u32))
                    .unwrap_or_default();
                record.push_field(guard_formula(name).as_bytes());
            }
        })
    }
}
