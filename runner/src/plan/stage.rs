//! One MapReduce job of a plan.

use std::path::{Path, PathBuf};

use anyhow::Result;
use flights::schema::ContextTable;
use flights::{FlightMapper, ScopeOptions};
use mappers::FlightProgram;
use mapreduce::{Mapper, Options, Reducer};

use super::{Invocation, QueryStage, to_arguments};

/// Its result does not depend on the number of splits or reducers.
#[derive(Clone)]
pub struct Stage {
    pub mapper: StageMapper,
    /// None for a map-only job, whose rows keep the order of the input.
    pub reducer: Option<Invocation<dyn Reducer>>,
    pub partitioning: Partitioning,
    /// The results of earlier stages that its mapper reads whole.
    pub sides: Vec<SideResult>,
    /// How its filters differ from the run's, if it reads flights.
    pub scope: ScopeOptions,
    /// If it is a query's, which reads other files and results than its programs' options name.
    pub query: Option<QueryStage>,
}

/// An earlier stage's result, which a backend hands to a mapper as a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SideResult {
    /// The long option that names the file.
    pub option: &'static str,
    /// So many stages before. 1 is the previous one.
    pub back: usize,
}

impl SideResult {
    /// None if it is the mapper's own side file.
    fn table(&self) -> Option<ContextTable> {
        ContextTable::ALL.into_iter().find(|table| table.option() == self.option)
    }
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
        Self {
            mapper,
            reducer: None,
            partitioning: Partitioning::Single,
            sides: Vec::new(),
            scope: ScopeOptions::default(),
            query: None,
        }
    }

    pub fn reduce(self, reducer: impl Into<Invocation<dyn Reducer>>, partitioning: Partitioning) -> Self {
        Self { reducer: Some(reducer.into()), partitioning, ..self }
    }

    pub fn with_previous_as(self, option: &'static str) -> Self {
        self.with_side(SideResult { option, back: 1 })
    }

    pub fn with_side(mut self, side: SideResult) -> Self {
        self.sides.push(side);
        self
    }

    /// A filter chooses the rows that are reported, and not what they know of other flights.
    pub fn unfiltered(mut self) -> Self {
        self.scope.unfiltered = self.flight_mapper().is_some();
        self
    }

    /// A query's stage with its plan in `folder`, and this much memory for each task. Any other stays as it is.
    pub fn placed(&self, folder: &Path, memory: Option<u64>) -> Self {
        let placed = self.query.as_ref().map(|query| query.in_folder(folder, memory));
        Self {
            sides: self.sides.clone(),
            scope: self.scope.clone(),
            ..placed.unwrap_or_else(|| self.clone())
        }
    }

    /// The mapper's name and arguments, but for the options of reading and the results of earlier stages.
    pub fn mapper_words(&self) -> Vec<String> {
        [self.mapper.words(), to_arguments(&self.scope)].concat()
    }

    pub fn flight_mapper(&self) -> Option<&Invocation<dyn FlightMapper>> {
        if let StageMapper::Flights(mapper) = &self.mapper { Some(mapper) } else { None }
    }

    fn own_side(&self) -> Option<&SideResult> {
        self.sides.iter().find(|side| side.table().is_none())
    }

    /// The mapper's side file, unless an earlier stage writes it.
    pub fn user_file(&self) -> Option<PathBuf> {
        self.flight_mapper().filter(|_| self.own_side().is_none())?.side_file()
    }

    /// `mapper` is this stage's, and `file` gives the file of each earlier result.
    pub fn build<T: ?Sized>(&self, mapper: &Invocation<T>, file: &SideFiles<'_>) -> Result<Box<T>> {
        self.own_side().map_or_else(|| mapper.build(), |side| mapper.with_side_file(file(side)).build())
    }

    /// The mapper within its scope, if it reads flights.
    pub fn build_scan(&self, file: &SideFiles<'_>) -> Result<Option<Box<dyn FlightMapper>>> {
        self.flight_mapper().map(|mapper| self.in_scope(self.build(mapper, file)?, file)).transpose()
    }

    /// The same for checking columns and finding bad rows. Of a query it has only the scan.
    pub fn build_trial(&self, file: &SideFiles<'_>) -> Result<Option<Box<dyn FlightMapper>>> {
        match (&self.query, self.flight_mapper()) {
            (Some(stage), Some(_)) => {
                self.in_scope(Box::new(mappers::sql::Trial(stage.query.scan.clone())), file).map(Some)
            }
            _ => self.build_scan(file),
        }
    }

    /// As [`Self::build_trial`], before earlier stages have run.
    pub fn trial_mapper(&self) -> Result<Option<Box<dyn FlightMapper>>> {
        self.build_trial(&|_| "/dev/null".into())
    }

    fn in_scope(&self, mapper: Box<dyn FlightMapper>, file: &SideFiles<'_>) -> Result<Box<dyn FlightMapper>> {
        let mut scope = self.scope.clone();
        self.sides
            .iter()
            .for_each(|side| side.table().into_iter().for_each(|table| scope.set_file(table, file(side))));
        scope.apply(mapper)
    }
}

type SideFiles<'a> = dyn Fn(&SideResult) -> PathBuf + 'a;

impl StageMapper {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Flights(mapper) => mapper.name(),
            Self::Rows(mapper) => mapper.name(),
        }
    }

    fn words(&self) -> Vec<String> {
        match self {
            Self::Flights(mapper) => mapper.words(),
            Self::Rows(mapper) => mapper.words(),
        }
    }
}
