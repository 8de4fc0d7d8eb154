//! The `main` of a mapper that reads flights: in a pipeline, or as a Hadoop task.

use std::ffi::OsString;
use std::io::{self, Write};
use std::ops::Range;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow};
use clap::{Arg, Args, FromArgMatches};
use flights::accounting::Lack;
use flights::open::{ColumnTable, NoReader};
use flights::schema::{Expressions, NoContext, Unbound};
use flights::{
    COUNTER_GROUP, FlightMapper, FlightReader, ReadOptions, ScanStats, ScopeOptions, SplitPosition, Warning,
};
use mapreduce::cells::guard_formula;
use mapreduce::{count, exit_code, shell, usage, with_stdout};

use crate::program::{FlightProgram, describe_min_delay};
use crate::task::{OPEN_QUOTE_COUNTER, ORDER_MARK, TaskConfig, correction_counter, path_signature};

/// Takes a task's Parquet from standard input, and gives the file with the row groups of its split.
pub type ReceiveParquet = fn() -> Result<(ColumnTable, Range<usize>)>;

/// Exits with 0, or with 1 for a failed task and 2 for a wrong call.
pub fn serve(program: &FlightProgram) -> ExitCode {
    serve_with(program, std::env::args_os().skip(1).collect(), None)
}

pub fn serve_with(
    program: &FlightProgram,
    arguments: Vec<OsString>,
    parquet: Option<ReceiveParquet>,
) -> ExitCode {
    exit_code(program.name, with_stdout(|out| run(program, &arguments, parquet, out)))
}

fn run(
    program: &FlightProgram,
    arguments: &[OsString],
    parquet: Option<ReceiveParquet>,
    out: &mut dyn Write,
) -> Result<()> {
    let bound = Arg::new("bound").long("bound").value_name("FILE").value_parser(clap::value_parser!(PathBuf));
    let inputs = Arg::new("input")
        .value_name("INPUT")
        .num_args(1..)
        .default_value("-")
        .value_parser(clap::value_parser!(PathBuf));
    let command = ScopeOptions::augment_args(ReadOptions::augment_args(
        program
            .command()
            .arg(inputs.help("Files, folders or globs, or - for standard input"))
            .arg(bound.help("The expressions of the options, as `flightmr run --dry-run` writes them")),
    ))
    .about(program.about)
    .long_about(None);
    let command = describe_min_delay(command, program.name.trim_end_matches("-mapper"));
    let config: Option<TaskConfig> = match arguments {
        [flag, path] if flag == "--job" => {
            Some(serde_json::from_slice(&std::fs::read(path).context("cannot read the job file")?)?)
        }
        _ => None,
    };
    let matches = match &config {
        Some(config) => command.no_binary_name(true).try_get_matches_from(&config.arguments)?,
        None => command.get_matches_from([program.name.into()].iter().chain(arguments)),
    };
    let options = ReadOptions::from_arg_matches(&matches)?;
    // Every other path among the options is read, whichever mapper this is.
    let read = matches.ids().filter(|&id| id != "rejects");
    options.guard(read.filter_map(|id| matches.try_get_many::<PathBuf>(id.as_str()).ok()?).flatten())?;
    let mapper = ScopeOptions::from_arg_matches(&matches)?.apply((program.build)(&matches)?)?;
    let mut reader = FlightReader::new(options)?;
    if let Some(path) = matches.get_one::<PathBuf>("bound") {
        let read = || anyhow::Ok(serde_json::from_slice(&std::fs::read(path)?)?);
        reader.expressions =
            Arc::new(Expressions::given(read().with_context(|| path.display().to_string())?));
    }
    let mut scan = match &config {
        Some(config) => map_split(config, &mut reader, &*mapper, parquet, out)?,
        None => {
            let inputs: Vec<PathBuf> = matches.get_many("input").into_iter().flatten().cloned().collect();
            map_inputs(&inputs, &mut reader, &*mapper, out)
                .map_err(|error| advise(error, program, arguments, &inputs))?
        }
    };
    // A task has seen only its own split.
    if split_start().is_none() && config.is_none() {
        reader.judge_options()?;
    }
    scan.lacks.warnings(scan.totals.used).for_each(|warning| reader.warnings.add(warning));
    reader.warnings.print();
    scan.report(&reader.options.bad_rows)?;
    if split_start().is_some() {
        scan.totals.named().into_iter().for_each(|(name, amount)| count(COUNTER_GROUP, name, *amount));
        for lack in Lack::ALL.into_iter().filter(|&lack| scan.lacks.count(lack) > 0) {
            count(COUNTER_GROUP, &lack.counter(), scan.lacks.count(lack));
        }
        Warning::ALL
            .into_iter()
            .filter(|&warning| reader.warnings.has(warning))
            .for_each(|warning| count(COUNTER_GROUP, warning.counter(), 1));
        reader
            .corrections
            .all()
            .iter()
            .for_each(|(name, kind)| count(COUNTER_GROUP, &correction_counter(name, *kind), 1));
        reader.filter_matches.counters().iter().for_each(|name| count(COUNTER_GROUP, name, 1));
    } else {
        mapreduce::say!("{}: {}", program.name, scan.totals);
    }
    // A launcher judges the bad rows of all tasks together.
    if config.is_some() { Ok(()) } else { scan.check(&reader.options.bad_rows) }
}

/// Names the command that does what a mapper cannot do by itself.
fn advise(
    error: anyhow::Error,
    program: &FlightProgram,
    arguments: &[OsString],
    inputs: &[PathBuf],
) -> anyhow::Error {
    if error.is::<Unbound>() || error.is::<NoContext>() {
        let analysis = program.name.trim_end_matches("-mapper");
        let words = shell::line(arguments.iter().map(|word| word.to_string_lossy()));
        let input =
            if inputs == [PathBuf::from("-")] && !arguments.contains(&"-".into()) { " FILE" } else { "" };
        return usage(format!(
            "{error:#}. This prints the pipeline: flightmr run {analysis} {words}{input} --dry-run"
        ));
    }
    let Some(NoReader(format)) = error.downcast_ref() else { return error };
    let words = shell::line(inputs.iter().map(|input| input.to_string_lossy()));
    anyhow!(
        "{error}: the mappers do not read {format}. Pipe it in: flightmr run prepare {words} | {}",
        program.name
    )
}

/// Where this task's split starts in its file. None outside Hadoop.
fn split_start() -> Option<u64> {
    std::env::var("mapreduce_map_input_start").ok()?.parse().ok()
}

/// One row of CSV with its line feed.
pub fn csv_line<S: AsRef<str>>(cells: &[S]) -> Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(cells.iter().map(|cell| guard_formula(cell.as_ref()).into_owned()))?;
    Ok(writer.into_inner()?)
}

fn map_inputs(
    inputs: &[PathBuf],
    reader: &mut FlightReader,
    mapper: &dyn FlightMapper,
    out: &mut dyn Write,
) -> Result<ScanStats> {
    let mut scan = ScanStats::default();
    // A split in which no line starts is empty, and that is no fault.
    if split_start().is_some() && io::BufRead::fill_buf(&mut io::stdin().lock())?.is_empty() {
        return Ok(scan);
    }
    let mut sources = reader.open(inputs)?;
    // What it has written cannot be taken back.
    reader.settle(&mut sources, &[mapper], 1)?;
    if let Some(first) = sources.first().filter(|_| split_start().is_none_or(|start| start == 0))
        && let Some(header) = mapper.header(&reader.schema_of(&first.dialect)?)?
    {
        out.write_all(&csv_line(&header)?)?;
    }
    for (number, source) in sources.iter().enumerate() {
        let split = reader.with_task_of(&source.dialect, mapper, out, |task| {
            task.seek(number, split_start().unwrap_or(0));
            task.read_split(&source.whole())
        });
        scan.add(&source.whole(), split)?;
    }
    let gaps = reader.check_inputs(&sources, &scan.days, 1)?;
    // A task has seen only its own split.
    if split_start().is_none() {
        gaps.tell();
    }
    Ok(scan)
}

fn map_split(
    config: &TaskConfig,
    reader: &mut FlightReader,
    mapper: &dyn FlightMapper,
    parquet: Option<ReceiveParquet>,
    out: &mut dyn Write,
) -> Result<ScanStats> {
    reader.cell_kinds.clone_from(&config.cell_kinds);
    reader.expressions = Arc::new(Expressions::given(config.expressions.clone()));
    config.inputs.iter().try_for_each(|input| reader.include_file(&input.dialect))?;
    let file = std::env::var("mapreduce_map_input_file")
        .context("--job is for Hadoop tasks: mapreduce_map_input_file is not set")?;
    let matching = config
        .inputs
        .iter()
        .enumerate()
        .filter(|(_, input)| path_signature(&file).ends_with(&path_signature(&input.path)));
    let (number, input) = matching
        .max_by_key(|(_, input)| path_signature(&input.path).len())
        .with_context(|| format!("the job file does not list {file}"))?;
    let start = split_start().unwrap_or(0);
    // The filters' values get the launcher's numbers, which come from the first file.
    reader.check_filters(&config.inputs[0].dialect)?;
    if mapper.keeps_order() || mapper.header(&reader.schema_of(&input.dialect)?)?.is_some() {
        writeln!(out, "{ORDER_MARK} {number} {start}")?;
    }
    let mut scan = ScanStats::default();
    if config.parquet.contains(&number) {
        let (table, groups) = parquet.context("this program has no decoder of Parquet")?()
            .with_context(|| input.name.clone())?;
        let before = table.rows_before(groups.start);
        let split = reader.with_task_of(&input.dialect, mapper, out, |task| {
            task.seek(number, before);
            task.read_row_groups(&table, groups)
        });
        return scan.add_after_rows(&input.name, before, split).map(|()| scan);
    }
    // A task cannot tell whether its split is the last, so the launcher decides what an open quote means.
    let split = reader.with_task_of(&input.dialect, mapper, out, |task| {
        task.seek(number, start);
        task.read(&mut io::stdin().lock(), SplitPosition { first: start == 0, last: true })
    });
    if split.as_ref().is_ok_and(|split| split.ended_in_quotes) {
        count(COUNTER_GROUP, OPEN_QUOTE_COUNTER, 1);
    }
    let name = if start == 0 { input.name.clone() } else { format!("{}, from byte {start}", input.name) };
    scan.add_after(&name, 0, split)?;
    Ok(scan)
}
