//! Several plans as one job, which reads the input once.

use anyhow::{Context, Result, bail};
use flights::FlightMapper;
use itertools::Itertools;
use mapreduce::{Options, Reducer};
use serde::{Serialize, Serializer};
use table::{DataType, Field, Schema, Table};

use super::{Input, Invocation, Partitioning, Plan, Stage};

#[derive(Clone, Serialize)]
struct Mappers {
    #[serde(serialize_with = "commands")]
    part: Vec<Invocation<dyn FlightMapper>>,
}

/// Each with the number of the mapper that it reads.
#[derive(Clone, Serialize)]
struct Reducers {
    #[serde(serialize_with = "numbered_names")]
    part: Vec<(usize, Invocation<dyn Reducer>)>,
}

fn commands<S: Serializer>(parts: &[Invocation<dyn FlightMapper>], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(parts.iter().map(|part| part.words().join(" ")))
}

fn numbered_names<S: Serializer>(
    parts: &[(usize, Invocation<dyn Reducer>)],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(parts.iter().map(|(number, part)| format!("{number}:{}", part.name())))
}

impl Options for Mappers {
    type Task = dyn FlightMapper;

    fn build(&self) -> Result<Box<Self::Task>> {
        Ok(Box::new(mappers::report::SharedScan(self.part.iter().map(Invocation::build).try_collect()?)))
    }
}

impl Options for Reducers {
    type Task = dyn Reducer;

    fn build(&self) -> Result<Box<Self::Task>> {
        let parts = self.part.iter().map(|(number, part)| part.build().map(|reducer| (*number, reducer)));
        Ok(Box::new(reducers::report::SharedScan(parts.try_collect()?)))
    }
}

/// Runs the first stage of each plan, so the results are unranked. Plans whose mappers do the same work share one.
pub fn share_scan(input: &Input, plans: &[Plan]) -> Result<Plan> {
    let (mut mappers, mut reducers) = (Vec::<Invocation<_>>::new(), Vec::new());
    for stage in plans.iter().map(|plan| &plan.stages[0]) {
        let Some((mapper, reducer)) = stage.flight_mapper().zip(stage.reducer.clone()) else {
            bail!("{} cannot share a scan", stage.mapper.name());
        };
        let number = mappers.iter().position(|other| other.does_the_work_of(mapper)).unwrap_or_else(|| {
            mappers.push(mapper.clone());
            mappers.len() - 1
        });
        reducers.push((number, reducer));
    }
    let reducer = Invocation::new(&reducers::report::PROGRAM, Reducers { part: reducers });
    let stage = Stage::scan(&mappers::report::PROGRAM, Mappers { part: mappers })
        .reduce(reducer, Partitioning::Single);
    let widest = plans.iter().map(|plan| plan.schema.fields.len()).max().unwrap_or(1);
    let schema = Schema::new(vec![Field::new("", DataType::Text); widest], 0, None);
    Ok(Plan::of_stages(input.clone(), vec![stage], schema))
}

/// The result of [`share_scan`] as a table in memory for each of its plans.
pub fn split_shared(shared: &Table, plans: &[Plan]) -> Result<Vec<Table>> {
    let mut parts: Vec<Vec<Vec<String>>> = vec![Vec::new(); plans.len()];
    shared.each_text_row(|cells| {
        let part = cells[0]
            .split_once(':')
            .and_then(|(number, first)| Some((parts.get_mut(number.parse::<usize>().ok()?)?, first)));
        let (rows, first) = part.context("the shared scan wrote a stray row")?;
        rows.push([first].iter().chain(&cells[1..]).map(|&cell| cell.to_owned()).collect());
        Ok(())
    })?;
    Ok(plans.iter().zip(parts).map(|(plan, rows)| Table::new(plan.schema.clone(), rows)).collect())
}
