//! Runs a plan on its input, here or on Hadoop, and accounts for the rows. `run` and `report` share it.

use std::path::PathBuf;
use std::sync::OnceLock;
use std::time::Instant;

use anyhow::{Result, ensure};
use clap::{ArgMatches, Args, Command, FromArgMatches, ValueEnum};
use flights::{FlightMapper, FlightReader, ReadOptions, ScanStats, Source};
use mappers::FlightProgram;
use mapreduce::output::Guard;
use mapreduce::usage;

use crate::catalog::{Map, Plan, Stage, given_arguments};
use crate::hadoop::{self, Cluster, HadoopOptions, Remote};
use crate::local;
use crate::output::Parts;
use engine::{size, uri};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Engine {
    Local,
    Hadoop,
}

#[derive(Args)]
#[command(next_help_heading = "Engine")]
pub struct EngineOptions {
    /// Where to run
    #[arg(long, default_value = "local")]
    pub engine: Engine,
    /// Tasks at a time [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Memory for the shuffle, which spills to TMPDIR beyond it
    #[arg(long, value_name = "SIZE", default_value = "256M", value_parser = size::parse)]
    pub memory: u64,
    /// Map tasks to cut the input into. The result is the same
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    pub splits: Option<u16>,
    /// Reduce tasks, in stages that can have several. The result is the same
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    pub reducers: Option<u16>,
    #[command(flatten)]
    pub hadoop: HadoopOptions,
}

#[derive(Args)]
pub struct Inputs {
    /// Files, folders or globs; - is standard input; a URI such as hdfs://... or s3a://... with --engine hadoop
    #[arg(value_name = "INPUT", required = true)]
    pub inputs: Vec<PathBuf>,
}

/// The input, opened.
pub struct Execution {
    pub options: EngineOptions,
    pub inputs: Vec<PathBuf>,
    pub reading: FlightReader,
    /// The options of reading as they were typed, for mappers that run elsewhere.
    pub read_arguments: Vec<String>,
    pub sources: Vec<Source>,
    /// For each source, where it lies if that is on the cluster.
    pub remotes: Vec<Option<Remote>>,
    cluster: OnceLock<Cluster>,
    started: Instant,
}

/// What a plan came to. There is no result if it was stopped after an earlier stage.
pub struct Outcome {
    pub result: Option<Parts>,
    /// One for each stage that read flights.
    pub ledgers: Vec<ScanStats>,
    pub spills: u64,
}

impl Execution {
    /// Adds the inputs and the options of reading and of the engine to `command`.
    pub fn augment(command: Command) -> Command {
        let command = Inputs::augment_args(command.next_help_heading(None));
        EngineOptions::augment_args(ReadOptions::augment_args(command))
    }

    /// Takes the options. The input is not touched yet.
    pub fn new(matches: &ArgMatches) -> Result<Self> {
        let (options, Inputs { inputs }) =
            (EngineOptions::from_arg_matches(matches)?, Inputs::from_arg_matches(matches)?);
        if options.engine == Engine::Local {
            if let Some(input) = inputs.iter().find(|input| uri::is_remote(input)) {
                return Err(usage(format!(
                    "{} is not on this machine. Add --engine hadoop",
                    input.display()
                )));
            }
            if let Some(option) =
                given_arguments(&HadoopOptions::augment_args(Command::new("")), matches).first()
            {
                return Err(usage(format!("{option} needs --engine hadoop")));
            }
        }
        Ok(Self {
            started: Instant::now(),
            reading: FlightReader::new(ReadOptions::from_arg_matches(matches)?)?,
            read_arguments: given_arguments(&ReadOptions::augment_args(Command::new("")), matches),
            options,
            inputs,
            sources: Vec::new(),
            remotes: Vec::new(),
            cluster: OnceLock::new(),
        })
    }

    /// Protects all that the run reads, and the files of `also`, from its outputs.
    pub fn guard<'a>(&'a self, also: impl IntoIterator<Item = &'a PathBuf>) -> Result<Guard> {
        let inputs = self.inputs.iter().map(|input| uri::local_path(input).unwrap_or(input));
        self.reading.options.guard(inputs.chain(also.into_iter().map(PathBuf::as_path)))
    }

    /// Hadoop is looked for when it is first needed.
    pub fn cluster(&self) -> Result<&Cluster> {
        if let Some(cluster) = self.cluster.get() {
            return Ok(cluster);
        }
        Cluster::find(&self.options.hadoop.define).map(|found| self.cluster.get_or_init(|| found))
    }

    pub fn open(&mut self) -> Result<()> {
        for input in &self.inputs {
            if uri::is_remote(input) {
                for (source, remote) in hadoop::open(&self.cluster()?.files, input, &self.reading)? {
                    self.reading.include(&source.dialect)?;
                    self.sources.push(source);
                    self.remotes.push(Some(remote));
                }
            } else {
                self.sources.extend(self.reading.open(std::slice::from_ref(input))?);
                self.remotes.resize_with(self.sources.len(), || None);
            }
        }
        Ok(())
    }

    /// Makes sure that every file can serve every stage before any runs, and completes the plan's columns.
    pub fn check(&mut self, plan: &mut Plan) -> Result<()> {
        let mappers: Vec<_> =
            plan.stages.iter().filter_map(|stage| stage.trial_mapper().transpose()).collect::<Result<_>>()?;
        for source in &mut self.sources {
            if mappers.len() > 1 || self.options.engine == Engine::Hadoop {
                source.keep()?;
            }
            for mapper in &mappers {
                self.reading.prepare(source, &**mapper)?;
                if plan.shape.csv && plan.shape.columns.is_empty() {
                    plan.shape.columns =
                        mapper.header(&self.reading.schema(&source.dialect)?)?.unwrap_or_default();
                }
            }
        }
        Ok(())
    }

    /// Runs the plan, and fails if there are no rows or too many bad ones.
    pub fn run(&mut self, plan: &mut Plan) -> Result<(Option<Parts>, Summary)> {
        self.check(plan)?;
        let Outcome { result, ledgers, spills } = match self.options.engine {
            Engine::Local => local::run(self, plan),
            Engine::Hadoop => hadoop::run(self, plan),
        }?;
        // Stages read different columns. The one that met the most bad rows speaks for the run.
        let mut ledger = ledgers.into_iter().rev().max_by_key(|ledger| ledger.totals.bad);
        if let Some(ledger) = &mut ledger {
            judge(&self.reading, ledger, &self.sources)?;
        }
        Ok((result, Summary { ledger, spills, started: self.started }))
    }
}

/// Shows the warnings and the first bad rows, and fails if the rows cannot be trusted.
pub fn judge(reading: &FlightReader, ledger: &mut ScanStats, sources: &[Source]) -> Result<()> {
    reading.notes.print();
    ledger.report(&reading.options.bad_rows)?;
    let name = if let [only] = sources { &only.name } else { "the input" };
    ensure!(ledger.totals.read > 0, "{name} has a header but no rows");
    ledger.check(&reading.options.bad_rows)
}

pub struct Summary {
    pub ledger: Option<ScanStats>,
    spills: u64,
    started: Instant,
}

impl Summary {
    pub fn print(&self) {
        let Some(ScanStats { totals, .. }) = &self.ledger else { return };
        if totals.used == 0 {
            eprintln!("warning: no row matches: the filters and the analysis's own conditions leave nothing");
        }
        let spills = if self.spills > 0 { format!(", {} spills", self.spills) } else { String::new() };
        eprintln!("{totals} ({:.2} s{spills})", self.started.elapsed().as_secs_f64());
    }
}

impl Stage {
    /// Builds the stage's mapper with `side` as the previous stage's result.
    pub fn flight_mapper(&self, program: &FlightProgram, side: &str) -> Result<Box<dyn FlightMapper>> {
        program.parse(&self.arguments_with_side(side))
    }

    pub fn arguments_with_side(&self, side: &str) -> Vec<String> {
        self.job
            .side
            .map(|option| format!("--{option}={side}"))
            .into_iter()
            .chain(self.mapper_arguments.clone())
            .collect()
    }

    /// The stage's mapper, if it reads flights, good for checking columns before earlier stages have run.
    pub fn trial_mapper(&self) -> Result<Option<Box<dyn FlightMapper>>> {
        let Map::Flights(program) = self.job.mapper else { return Ok(None) };
        self.flight_mapper(program, "/dev/null").map(Some)
    }
}
