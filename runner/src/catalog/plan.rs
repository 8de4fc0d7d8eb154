//! From an analysis and a command line to the stages that will run, each with its programs' arguments.

use anyhow::Result;
use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};
use flights::detect::fold;
use itertools::Itertools;
use mapreduce::usage;
use serde::{Deserialize, Serialize};

use super::{Analysis, Columns, Job, Map, Spread, Step};

#[derive(Args, Default)]
#[command(next_help_heading = "Ranking")]
struct Ranking {
    /// Keep the N rows with the largest main value; ties go by key
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    top: Option<u32>,
    /// Rank by this column of the result, largest first
    #[arg(long, value_name = "COLUMN")]
    sort: Option<String>,
    /// Rank the smallest first
    #[arg(long)]
    ascending: bool,
    /// Leave out groups with fewer flights
    #[arg(long, value_name = "N")]
    min_flights: Option<u64>,
}

pub struct Stage {
    pub job: Job,
    /// Without the options of reading and the side file, which depend on where it runs.
    pub mapper_arguments: Vec<String>,
    pub reducer_arguments: Vec<String>,
}

/// What the last stage's part files hold.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shape {
    pub columns: Vec<String>,
    /// How many columns are the key.
    pub keys: usize,
    pub main: Option<String>,
    /// CSV from a map-only job, where a reducer writes tab-separated cells.
    pub csv: bool,
}

pub struct Plan {
    pub stages: Vec<Stage>,
    pub shape: Shape,
}

/// The options of `command` that were typed, as arguments again.
pub fn given_arguments(command: &Command, matches: &ArgMatches) -> Vec<String> {
    let mut arguments = Vec::new();
    for option in command.get_arguments() {
        let id = option.get_id().as_str();
        let typed = matches.ids().any(|known| known == id)
            && matches.value_source(id) == Some(ValueSource::CommandLine);
        let Some(long) = option.get_long().filter(|_| typed) else { continue };
        if option.get_action().takes_values() {
            arguments.extend(
                matches
                    .get_raw(id)
                    .into_iter()
                    .flatten()
                    .map(|value| format!("--{long}={}", value.display())),
            );
        } else {
            arguments.push(format!("--{long}"));
        }
    }
    arguments
}

impl Job {
    fn mapper_command(&self) -> Command {
        match self.mapper {
            Map::Flights(program) => program.command(),
            Map::Rows(program) => program.command(),
        }
    }
}

impl Analysis {
    fn jobs(&self) -> impl Iterator<Item = &Job> {
        self.steps.iter().filter_map(|step| if let Step::Job(job) = step { Some(job) } else { None })
    }

    fn can_rank(&self) -> bool {
        matches!(self.columns, Columns::Grouped { .. } | Columns::Fixed { main: Some(_), .. })
    }

    /// The analysis's own options: those of its programs, and ranking.
    pub fn command(&self) -> Command {
        let grouped = matches!(self.columns, Columns::Grouped { .. });
        let is_internal = |option: &Arg| {
            self.jobs().any(|job| job.side == option.get_long()) || (option.get_id() == "by" && !grouped)
        };
        let programs = self
            .jobs()
            .flat_map(|job| [Some(job.mapper_command()), job.reducer.map(|reducer| reducer.command())])
            .flatten();
        let options = programs
            .flat_map(|program| program.get_arguments().cloned().collect_vec())
            .filter(|option| !is_internal(option));
        let command = Command::new(self.name).args(options.unique_by(|option| option.get_id().clone()));
        if self.can_rank() { Ranking::augment_args(command) } else { command }
    }

    /// For the report and `inspect`, which have no command line of the user's.
    pub fn plan_from(&self, arguments: &[&str]) -> Result<Plan> {
        self.plan(&self.command().no_binary_name(true).try_get_matches_from(arguments)?)
    }

    pub fn plan(&self, matches: &ArgMatches) -> Result<Plan> {
        let shape = self.shape(matches);
        let mut ranking =
            if self.can_rank() { Ranking::from_arg_matches(matches)? } else { Ranking::default() };
        let mut stages = Vec::new();
        for step in self.steps {
            match *step {
                Step::Job(job) => stages.push(Stage {
                    job,
                    mapper_arguments: given_arguments(&job.mapper_command(), matches),
                    reducer_arguments: job
                        .reducer
                        .map(|reducer| given_arguments(&reducer.command(), matches))
                        .unwrap_or_default(),
                }),
                Step::Choose { column, flights_column, default_top } => {
                    let top = ranking.top.take().unwrap_or(default_top as u32);
                    stages.push(rank_stage(
                        Some(column),
                        true,
                        Some(top),
                        ranking.min_flights.take().zip(Some(flights_column)),
                    ));
                }
                Step::Rank => ranking.sort = ranking.sort.or(shape.main.clone()),
            }
        }
        stages.extend(ranking.stage(&shape)?);
        Ok(Plan { stages, shape })
    }

    fn shape(&self, matches: &ArgMatches) -> Shape {
        let owned = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect_vec();
        match self
            .variant
            .filter(|(flag, _)| matches.get_flag(flag))
            .map_or(self.columns, |(_, columns)| columns)
        {
            Columns::Grouped { values, main } => {
                let keys = mappers::key_columns(
                    &matches.get_many::<String>("by").into_iter().flatten().collect_vec(),
                );
                Shape {
                    keys: keys.len(),
                    columns: [keys, owned(values)].concat(),
                    main: Some(main.into()),
                    csv: false,
                }
            }
            Columns::Fixed { names, keys, main } => {
                Shape { columns: owned(names), keys, main: main.map(str::to_owned), csv: false }
            }
            Columns::Rows => Shape { columns: Vec::new(), keys: 0, main: None, csv: true },
        }
    }
}

impl Shape {
    /// The place of a column. A value column wins over a key column of the same name.
    pub fn position(&self, name: &str) -> Option<usize> {
        self.columns.iter().rposition(|column| fold(column) == fold(name))
    }
}

impl Ranking {
    fn stage(&self, shape: &Shape) -> Result<Option<Stage>> {
        let ranks = self.top.is_some() || self.sort.is_some() || self.ascending;
        let unknown = |name: &str| {
            usage(format!(
                "--sort: the result has no column {name}. Its columns are: {}",
                shape.columns.join(", ")
            ))
        };
        let name = self.sort.as_ref().or(shape.main.as_ref()).filter(|_| ranks);
        let column = name.map(|name| shape.position(name).ok_or_else(|| unknown(name))).transpose()?;
        let mut counts =
            ["flights", "count", "turns"].into_iter().chain(shape.position("neighbours").map(|_| "total"));
        let flights_column = counts.find_map(|name| shape.position(name).filter(|&at| at >= shape.keys));
        if self.min_flights.is_some() && flights_column.is_none() {
            return Err(usage("--min-flights: this result has no count of flights"));
        }
        let least = self.min_flights.zip(flights_column.map(|at| at + 1));
        Ok((ranks || least.is_some())
            .then(|| rank_stage(column.map(|at| at + 1), self.ascending, self.top, least)))
    }
}

/// Columns count from 1. `least` is the fewest flights, and the column that has them.
fn rank_stage(
    column: Option<usize>,
    ascending: bool,
    top: Option<u32>,
    least: Option<(u64, usize)>,
) -> Stage {
    let top = top.map(|top| format!("--top={top}"));
    let arguments = [
        column.map(|column| format!("--column={column}")),
        ascending.then(|| "--ascending".into()),
        top.clone(),
        least.map(|(flights, _)| format!("--min-flights={flights}")),
        least.map(|(_, column)| format!("--flights-column={column}")),
    ];
    Stage {
        job: Job {
            mapper: Map::Rows(&mappers::rank::PROGRAM),
            reducer: Some(&reducers::rank::PROGRAM),
            spread: Spread::One,
            side: None,
        },
        mapper_arguments: arguments.into_iter().flatten().collect(),
        reducer_arguments: top.into_iter().collect(),
    }
}
