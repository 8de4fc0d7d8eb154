//! Checks the inputs against each other before a job reads them: on the client, or by a job if they are large.

use anyhow::{Context, Result};
use flights::accounting::Days;
use flights::cell::Date;
use flights::dataset::Overlap;
use flights::{BadRowOptions, DateOrder, Gaps};
use itertools::Itertools;
use mapreduce::usage;
use table::{DataType, Field, Schema, Table};

use super::context::RunContext;
use crate::plan::{Partitioning, Plan, Stage};

/// The most bytes on the cluster that the client reads itself, to check them or to find the lines of bad rows.
const READ_LIMIT: (&str, u64) = ("flightmr.client.read.limit=", 1 << 30);

/// Whether the input on the cluster is beyond that.
pub fn is_large(properties: &[String], remote_bytes: u64) -> Result<bool> {
    let (name, default) = READ_LIMIT;
    let given = properties.iter().rev().find_map(|property| property.strip_prefix(name));
    let limit = given
        .map_or(Ok(default), engine::size::parse)
        .map_err(|cause| usage(format!("-D {name}: {cause}")))?;
    Ok(remote_bytes > limit)
}

/// Fails if two inputs have the same flights. `run_job` gives the result of a plan, or None if its rows were refused.
pub fn inputs(run: &RunContext<'_>, run_job: impl Fn(&Plan) -> Result<Option<Table>>) -> Result<Gaps> {
    let (reader, sources) = (&run.input.reader, &run.input.sources);
    if !is_large(&run.options.properties, run.remote_bytes())? {
        return reader.check_inputs_first(sources, engine::cores());
    }
    let mut has_dates = Vec::new();
    for source in sources {
        let has_days = reader.schema_of(&source.dialect)?.day_codes().is_some();
        has_dates.push(
            has_days
                && ![DateOrder::Unsettled, DateOrder::YearUnsettled].contains(&source.dialect.date_order),
        );
    }
    let (are_compared, has_all_dates) =
        (!reader.compared_files(sources)?.is_empty(), !has_dates.contains(&false));
    if !are_compared && !has_all_dates {
        return Ok(Gaps::default());
    }
    let days = read_days(run_job(&plan(run, false))?)?;
    if are_compared && days.iter().any(|(_, shared)| shared.is_some()) {
        let overlaps = read_days(run_job(&plan(run, true))?)?.into_iter().filter_map(|(_, shared)| shared);
        if let Some(overlap) = Overlap::first(overlaps) {
            return Err(overlap.refusal(sources));
        }
    }
    let mut all = Days::default();
    days.iter().filter(|_| has_all_dates).for_each(|&(day, _)| all.insert(day));
    Ok(reader.gaps(&[all]))
}

fn plan(run: &RunContext<'_>, each_flight: bool) -> Plan {
    let mut input = run.plan.input.clone();
    (input.options.filters, input.options.bad_rows) = (Default::default(), BadRowOptions::allowing_all());
    let stage = Stage::scan(&mappers::overlap::PROGRAM, mappers::overlap::Overlap { each_flight })
        .reduce(&reducers::overlap::PROGRAM, Partitioning::Hash);
    let fields = ["day", "file", "other_file", "flights"].map(|name| Field::new(name, DataType::Integer));
    Plan::of_stages(input, vec![stage], Schema::new(fields.into(), 1, None))
}

/// Each day's code, with what two files share on it.
fn read_days(table: Option<Table>) -> Result<Vec<(i32, Option<Overlap>)>> {
    let mut days = Vec::new();
    let mut read = |cells: &[&str]| {
        let numbers = cells.iter().filter_map(|cell| cell.parse::<u32>().ok()).collect_vec();
        let (&day, shared) = numbers.split_first().context("overlap-reducer wrote a row without a day")?;
        let overlap = <[u32; 3]>::try_from(shared).ok().map(|[one, other, flights]| Overlap {
            files: [one as usize, other as usize],
            flights: flights.into(),
            days: [Date(day); 2],
        });
        days.push((day.cast_signed(), overlap));
        Ok(())
    };
    table.map_or(Ok(()), |table| table.each_text_row(&mut read))?;
    Ok(days)
}
