//! The stages that gather what `turn_minutes` and `padding` take from other flights.

use std::collections::BTreeSet;

use flights::schema::ContextTable;
use mappers::percentiles::Percentiles;
use reducers::percentiles::Percents;

use super::{Invocation, Partitioning, SideResult, Stage};

/// A route's quick flights take this percentile of its minutes from gate to gate.
const QUICK: f64 = 10.0;

fn gathering(table: ContextTable) -> Stage {
    let mut stage = match table {
        ContextTable::Turns => Stage::scan(&mappers::turns::PROGRAM, mappers::turns::Turns {})
            .reduce(&reducers::turns::PROGRAM, Partitioning::SecondarySort),
        ContextTable::QuickTimes => {
            let elapsed = Percentiles { column: Some("elapsed".into()), ..Percentiles::by("route") };
            let quick =
                Invocation::new(&reducers::percentiles::PROGRAM, Percents { percentile: vec![QUICK] });
            Stage::scan(&mappers::percentiles::PROGRAM, elapsed).reduce(quick, Partitioning::Aggregate)
        }
    };
    // A filter chooses the rows that are reported, and not what they know of other flights.
    stage.scope.unfiltered = true;
    stage
}

/// Puts a stage for each table first, and hands its result to all that read flights.
pub(super) fn prepend(tables: &BTreeSet<ContextTable>, stages: &mut Vec<Stage>) {
    for (place, stage) in stages.iter_mut().enumerate().filter(|(_, stage)| stage.flight_mapper().is_some()) {
        let side = |(at, table): (usize, &ContextTable)| SideResult {
            option: table.option(),
            back: tables.len() + place - at,
        };
        stage.sides.extend(tables.iter().enumerate().map(side));
    }
    stages.splice(..0, tables.iter().copied().map(gathering));
}
