//! Every analysis as data. The local runner, Hadoop, the scripts, `--help` and the report all read it here.

mod entries;
mod plan;

pub use entries::ANALYSES;
use mappers::FlightProgram;
use mapreduce::{Mapper, Program};
pub use plan::{Plan, Shape, Stage, given_arguments};
use reducers::ReducerProgram;

pub struct Analysis {
    pub name: &'static str,
    pub about: &'static str,
    pub columns: Columns,
    /// A flag that changes the columns, and the columns with it.
    pub variant: Option<(&'static str, Columns)>,
    pub steps: &'static [Step],
}

#[derive(Clone, Copy)]
pub enum Columns {
    /// The columns of `--by`, then these values. `main` is what `--top` ranks by.
    Grouped { values: &'static [&'static str], main: &'static str },
    /// The first `keys` of these are the key. Without a `main` there is nothing to rank.
    Fixed { names: &'static [&'static str], keys: usize, main: Option<&'static str> },
    /// The mapper writes CSV and names the columns.
    Rows,
}

#[derive(Clone, Copy)]
pub enum Step {
    Job(Job),
    /// Keeps the `--top` rows with the least value in `column` of the result so far.
    Choose {
        column: usize,
        flights_column: usize,
        default_top: usize,
    },
    /// Ranks the result even when no option asks for it.
    Rank,
}

#[derive(Clone, Copy)]
pub struct Job {
    pub mapper: Map,
    pub reducer: Option<&'static ReducerProgram>,
    pub spread: Spread,
    /// The mapper's option that takes the previous stage's result as a file.
    pub side: Option<&'static str>,
}

#[derive(Clone, Copy)]
pub enum Map {
    /// It reads the input.
    Flights(&'static FlightProgram),
    /// It reads the previous stage's result.
    Rows(&'static Program<dyn Mapper>),
}

/// How a job's records may be shared among reducers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spread {
    /// By key. The mapper has combined them, so they are few.
    Groups,
    /// By key, with a record for every flight.
    Flights,
    /// By the key up to its comma, with a record for every flight: a secondary sort.
    Aircraft,
    /// One reducer needs them all.
    One,
}

impl Map {
    pub fn about(self) -> &'static str {
        match self {
            Self::Flights(program) => program.about,
            Self::Rows(program) => program.about,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Flights(program) => program.name,
            Self::Rows(program) => program.name,
        }
    }
}

pub fn find(name: &str) -> Option<&'static Analysis> {
    ANALYSES.iter().find(|analysis| analysis.name == name)
}
