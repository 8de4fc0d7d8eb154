//! `flightmr sql QUERY INPUT...`

use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::{ArgMatches, Args, Command, FromArgMatches};
use flightmr::{Request, Sql};
use mapreduce::usage;
use sql::MAX_BYTES;

use super::{answer, backend};

#[derive(Args)]
struct Options {
    /// Read the query from this file, and not from the first argument; - is standard input
    #[arg(short, long, value_name = "FILE")]
    file: Option<PathBuf>,
    #[command(flatten)]
    sql: Sql,
}

pub fn command() -> Command {
    let command = answer::Options::augment_args(backend::augment(Options::augment_args(Command::new("sql"))));
    let help = "The query, and then the files, folders or globs that make up its table `flights`. - is standard \
                input, and --engine hadoop also takes URIs";
    command
        .mut_arg("inputs", |inputs| inputs.required(false).value_name("QUERY, INPUT").help(help))
        .override_usage("flightmr sql [OPTIONS] <QUERY> [INPUT]...\n       flightmr sql [OPTIONS] --file <FILE> [INPUT]...")
        .about("Answer a question in SQL")
        .long_about(None)
        .arg_required_else_help(true)
        .after_help("Example: flightmr sql 'SELECT airline, avg(arr_delay) FROM flights GROUP BY ALL ORDER BY 2' 2024/*.zip")
}

/// No more is read than it takes to see that the query is too long.
fn read_query(path: &Path) -> Result<String> {
    let input: Box<dyn Read> = if path == Path::new("-") {
        Box::new(std::io::stdin())
    } else {
        Box::new(std::fs::File::open(path)?)
    };
    let mut text = Vec::new();
    if input.take(MAX_BYTES as u64 + 1).read_to_end(&mut text)? > MAX_BYTES {
        return Ok(String::from_utf8_lossy(&text).into_owned());
    }
    Ok(String::from_utf8(text).context("the query is not UTF-8")?.trim_start_matches('\u{feff}').to_owned())
}

pub fn run(matches: &ArgMatches) -> Result<()> {
    let (Options { file, mut sql }, (mut input, backend)) =
        (Options::from_arg_matches(matches)?, backend::parse(matches)?);
    sql.query = match &file {
        Some(path) => read_query(path).with_context(|| path.display().to_string())?,
        None if input.paths.is_empty() => return Err(usage("give a query, or its file with --file")),
        None if input.paths[0].is_file() => {
            let first = input.paths[0].display();
            return Err(usage(format!(
                "{first} is a file. Give the query first, or a query's file with --file"
            )));
        }
        None => input
            .paths
            .remove(0)
            .into_os_string()
            .into_string()
            .map_err(|_| usage("the query is not UTF-8"))?,
    };
    answer::print(
        &Request::on(sql, input),
        &backend,
        answer::Options::from_arg_matches(matches)?,
        file.as_deref(),
    )
}
