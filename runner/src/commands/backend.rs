//! The options that `run` and `report` share: what to read, and where to run.

use std::num::NonZeroU16;
use std::path::PathBuf;

use anyhow::Result;
use clap::parser::ValueSource;
use clap::{ArgMatches, Args, Command, FromArgMatches, ValueEnum};
use engine::size;
use flightmr::{Backend, HadoopOptions, IfExists, Input, LocalOptions, OutputFolder, ReadOptions};
use mapreduce::usage;

use super::messages::print_warnings;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Engine {
    Local,
    Hadoop,
}

#[derive(Args)]
#[command(next_help_heading = "Engine")]
struct EngineArguments {
    /// Where to run
    #[arg(long, default_value = "local")]
    engine: Engine,
    /// How many tasks run at a time [default: one for each core, and at most one for each 4M of --memory]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// The memory for the whole run. What does not fit goes to files in TMPDIR
    #[arg(long, value_name = "SIZE", default_value = "256M", value_parser = size::parse)]
    memory: u64,
    /// Cut the input into this many map tasks. The result is the same
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    splits: Option<u16>,
    /// Use this many reduce tasks where a stage can have several. The result is the same
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    reducers: Option<u16>,
    #[command(flatten)]
    hadoop: HadoopArguments,
}

#[derive(Args)]
struct Inputs {
    /// Files, folders or globs, or - for standard input. With --engine hadoop, also URIs such as hdfs:///flights
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = "Hadoop")]
struct HadoopArguments {
    /// Keep each stage's output in this new folder on the cluster [default: a temporary one, removed at the end]
    #[arg(long, value_name = "FOLDER")]
    hdfs_output: Option<String>,
    /// Replace an earlier run's output in that folder
    #[arg(long, requires = "hdfs_output", conflicts_with = "resume")]
    overwrite: bool,
    /// Run only the stages that have not finished in that folder
    #[arg(long, requires = "hdfs_output")]
    resume: bool,
    /// Stop after this stage, counted from 1
    #[arg(long, value_name = "N", requires = "hdfs_output", value_parser = clap::value_parser!(u16).range(1..))]
    stop_after: Option<u16>,
    /// A Hadoop property for every job, such as mapreduce.job.queuename=etl (repeatable)
    #[arg(short = 'D', long, value_name = "NAME=VALUE")]
    define: Vec<String>,
}

pub fn augment(command: Command) -> Command {
    let command = Inputs::augment_args(command.next_help_heading(None));
    EngineArguments::augment_args(ReadOptions::augment_args(command))
}

pub fn parse(matches: &ArgMatches) -> Result<(Input, Backend)> {
    let mut input = Input::new(Inputs::from_arg_matches(matches)?.inputs);
    input.options = ReadOptions::from_arg_matches(matches)?;
    let backend = EngineArguments::from_arg_matches(matches)?.backend()?;
    let is_hadoop = matches!(backend, Backend::Hadoop(_));
    for option in ["threads", "memory"] {
        if is_hadoop && matches.value_source(option) == Some(ValueSource::CommandLine) {
            print_warnings(&[format!("--{option} has no effect with --engine hadoop")]);
        }
    }
    Ok((input, backend))
}

impl EngineArguments {
    fn backend(self) -> Result<Backend> {
        let HadoopArguments { hdfs_output, overwrite, resume, stop_after, define } = self.hadoop;
        let [threads, splits, reducers, stop_after] = [self.threads, self.splits, self.reducers, stop_after]
            .map(|count| count.and_then(NonZeroU16::new));
        if self.engine == Engine::Local {
            // The other options of Hadoop need a folder.
            let given = hdfs_output.map(|folder| format!("--hdfs-output={folder}"));
            if let Some(option) = given.or(define.first().map(|property| format!("--define={property}"))) {
                return Err(usage(format!("{option} needs --engine hadoop")));
            }
            let mut local = LocalOptions::default();
            (local.threads, local.splits, local.reducers) = (threads, splits, reducers);
            (local.memory, local.shows_progress) = (self.memory, true);
            return Ok(Backend::Local(local));
        }
        let mut hadoop = HadoopOptions::default();
        (hadoop.splits, hadoop.reducers, hadoop.properties, hadoop.shows_progress) =
            (splits, reducers, define, true);
        hadoop.folder = hdfs_output.map(OutputFolder::new);
        if let Some(folder) = &mut hadoop.folder {
            folder.stop_after = stop_after;
            folder.if_exists = match (overwrite, resume) {
                (true, _) => IfExists::Overwrite,
                (_, true) => IfExists::Resume,
                _ => IfExists::Refuse,
            };
        }
        Ok(Backend::Hadoop(hadoop))
    }
}
