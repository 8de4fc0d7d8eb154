//! The stages that gather what `turn_minutes`, `padding` and a model take from other flights.

use std::collections::BTreeSet;

use anyhow::{Context, Result};
use flights::schema::ContextTable;
use mappers::percentiles::Percentiles;
use model::Model;
use reducers::percentiles::Percents;

use super::{Invocation, Partitioning, SideResult, Stage, stages_for_model};

/// A route's quick flights take this percentile of its minutes from gate to gate.
const QUICK: f64 = 10.0;

/// `stages` are those that need the table.
fn gathering(table: ContextTable, stages: &[Stage]) -> Result<Vec<Stage>> {
    let stage = match table {
        ContextTable::Turns => Stage::scan(&mappers::turns::PROGRAM, mappers::turns::Turns {})
            .reduce(&reducers::turns::PROGRAM, Partitioning::SecondarySort),
        ContextTable::QuickTimes => {
            let elapsed = Percentiles { column: Some("elapsed".into()), ..Percentiles::by("route") };
            let quick =
                Invocation::new(&reducers::percentiles::PROGRAM, Percents { percentile: vec![QUICK] });
            Stage::scan(&mappers::percentiles::PROGRAM, elapsed).reduce(quick, Partitioning::Aggregate)
        }
        ContextTable::Features => {
            let model = stages.iter().find_map(Stage::user_file).context("only a model takes features")?;
            return Ok(stages_for_model(Model::load(&model)?.purpose.knowledge.horizon()));
        }
    };
    Ok(vec![stage.unfiltered()])
}

/// Puts the stages of each table first, and hands their result to all that read flights.
pub(super) fn prepend(tables: &BTreeSet<ContextTable>, stages: &mut Vec<Stage>) -> Result<()> {
    let (mut first, mut results) = (Vec::new(), Vec::new());
    for &table in tables {
        first.extend(gathering(table, stages)?);
        results.push((table.option(), first.len() - 1));
    }
    for (stage, place) in stages.iter_mut().zip(first.len()..).filter(|(it, _)| it.flight_mapper().is_some())
    {
        stage.sides.extend(results.iter().map(|&(option, at)| SideResult { option, back: place - at }));
    }
    stages.splice(..0, first);
    Ok(())
}
