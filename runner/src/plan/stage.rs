//! One MapReduce job of a plan.

use std::path::PathBuf;

use anyhow::Result;
use flights::FlightMapper;
use mappers::FlightProgram;
use mapreduce::{Mapper, Options, Reducer};

use super::{Invocation, QueryStage};

/// Its result does not depend on the number of splits or reducers.
#[derive(Clone)]
pub struct Stage {
    pub mapper: StageMapper,
    /// None for a map-only job, whose rows keep the order of the input.
    pub reducer: Option<Invocation<dyn Reducer>>,
    pub partitioning: Partitioning,
    /// If the mapper's side file is the previous stage's result, the option that names it.
    pub previous_as: Option<&'static str>,
    /// If it is a query's, which reads other files and results than its programs' options name.
    pub query: Option<QueryStage>,
}

/// By what it reads.
#[derive(Clone)]
pub enum StageMapper {
    /// The plan's input.
    Flights(Invocation<dyn FlightMapper>),
    /// The previous stage's result, or the one that a query's stage relays.
    Rows(Invocation<dyn Mapper>),
}

/// How a stage's records may be shared among reducers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Partitioning {
    /// By key. Records combine, so they are few.
    Aggregate,
    /// By key, with a record for every flight.
    Hash,
    /// By the key up to its comma, with a record for every flight.
    SecondarySort,
    /// One reducer needs them all.
    Single,
}

impl Stage {
    /// A map-only stage over the input.
    pub fn scan(mapper: &'static FlightProgram, options: impl Options<Task = dyn FlightMapper>) -> Self {
        Self::map(StageMapper::Flights(Invocation::new(mapper, options)))
    }

    /// A map-only stage over the previous one's result.
    pub fn then(mapper: impl Into<Invocation<dyn Mapper>>) -> Self {
        Self::map(StageMapper::Rows(mapper.into()))
    }

    fn map(mapper: StageMapper) -> Self {
        Self { mapper, reducer: None, partitioning: Partitioning::Single, previous_as: None, query: None }
    }

    pub fn reduce(self, reducer: impl Into<Invocation<dyn Reducer>>, partitioning: Partitioning) -> Self {
        Self { reducer: Some(reducer.into()), partitioning, ..self }
    }

    pub fn with_previous_as(self, option: &'static str) -> Self {
        Self { previous_as: Some(option), ..self }
    }

    pub fn flight_mapper(&self) -> Option<&Invocation<dyn FlightMapper>> {
        if let StageMapper::Flights(mapper) = &self.mapper { Some(mapper) } else { None }
    }

    /// The mapper's side file, unless an earlier stage writes it.
    pub fn user_file(&self) -> Option<PathBuf> {
        self.flight_mapper().filter(|_| self.previous_as.is_none())?.side_file()
    }

    /// The mapper, if it reads flights, with `previous` as the earlier stage's result.
    pub fn build_after(&self, previous: impl Into<PathBuf>) -> Result<Option<Box<dyn FlightMapper>>> {
        let build = |mapper: &Invocation<dyn FlightMapper>| match self.previous_as {
            Some(_) => mapper.with_side_file(previous).build(),
            None => mapper.build(),
        };
        self.flight_mapper().map(build).transpose()
    }

    /// The same before earlier stages have run. It is good for checking columns and finding bad rows.
    pub fn trial_mapper(&self) -> Result<Option<Box<dyn FlightMapper>>> {
        match (&self.query, self.flight_mapper()) {
            (Some(stage), Some(_)) => Ok(Some(Box::new(mappers::sql::Trial(stage.query.scan.clone())))),
            _ => self.build_after("/dev/null"),
        }
    }
}

impl StageMapper {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Flights(mapper) => mapper.name(),
            Self::Rows(mapper) => mapper.name(),
        }
    }

    /// Without the options of reading, and without an earlier stage's result, whose place a backend chooses.
    pub fn words(&self) -> Vec<String> {
        match self {
            Self::Flights(mapper) => mapper.words(),
            Self::Rows(mapper) => mapper.words(),
        }
    }
}
