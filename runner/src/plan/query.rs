//! A query as stages. They depend on the files, so they are made once those are open.

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use flights::tables::{BoundQuery, Query};
use flights::{FlightReader, Source};
use itertools::Itertools;
use query::exec::StageOptions;
use query::stages::{self, Input};
use table::Field;

use super::result::data_type;
use super::{Compiled, Invocation, PLAN_FILE, Partitioning, QueryStage, Stage, StageMapper};

/// Its stages find the plan in their working folder.
pub(super) fn compile(
    query: &Query,
    reader: &mut FlightReader,
    sources: &mut [Source],
) -> Result<Vec<Stage>> {
    let BoundQuery { compiled, files } = reader.bind(query, sources, sql::compile)?;
    let (plan, fields) =
        (compiled.plan, compiled.columns.iter().map(|(name, of)| Field::new(name, data_type(*of))));
    let (json, fields, explanation) = (plan.to_json()?, fields.collect(), compiled.explanation);
    let query =
        Arc::new(Compiled { json, files, fields, explanation, is_probe: compiled.is_probe, scan: plan.scan });
    let stage = |(number, stage): (usize, &stages::Stage)| {
        let (mut results, mut tables) = (Vec::new(), Vec::new());
        for source in stage.sources() {
            match source {
                stages::Source::Stage(earlier, _) => results.push(*earlier),
                stages::Source::Table(table, _) => tables.extend_from_slice(&table.files),
                stages::Source::Values(..) => {}
            }
        }
        let stage = QueryStage {
            query: query.clone(),
            number,
            relays: if let Input::Stage(earlier) = stage.input { Some(earlier) } else { None },
            results: results.into_iter().unique().collect(),
            tables: tables.into_iter().unique().collect(),
            reads_flights: matches!(stage.input, Input::Flights { .. }),
            has_reducer: stage.exchange.is_some(),
            is_parallel: stage.is_parallel,
        };
        stage.in_folder(Path::new(""), None)
    };
    Ok(plan.stages.iter().enumerate().map(stage).collect())
}

impl QueryStage {
    /// The place in the plan of the query's stage of this `number`, given this one's `place`.
    pub fn place_of(&self, number: usize, place: usize) -> usize {
        place - self.number + number
    }

    /// The stage, with its plan in `folder` and this much memory for each task.
    pub(super) fn in_folder(&self, folder: &Path, memory: Option<u64>) -> Stage {
        let stage = StageOptions { plan: folder.join(PLAN_FILE), stage: self.number + 1, memory };
        let reducer = Invocation::new(&reducers::sql::PROGRAM, reducers::sql::Sql { stage: stage.clone() });
        let mapper = match self.reads_flights {
            true => StageMapper::Flights(Invocation::new(
                &mappers::sql::PROGRAM,
                mappers::sql::OfFlights { stage },
            )),
            false => {
                StageMapper::Rows(Invocation::new(&mappers::sql::RELAY, mappers::sql::Relay::from(stage)))
            }
        };
        Stage {
            mapper,
            reducer: self.has_reducer.then_some(reducer),
            partitioning: if self.is_parallel { Partitioning::SecondarySort } else { Partitioning::Single },
            sides: Vec::new(),
            scope: Default::default(),
            query: Some(self.clone()),
        }
    }
}
