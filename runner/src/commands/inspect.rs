//! `flightmr inspect FILE`

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use flights::{
    DateOrder, Decimal, FlightReader, FormatOptions, Meaning, MissingColumn, ReadOptions, Source, layout,
};
use itertools::Itertools;

use crate::catalog::{ANALYSES, Analysis};

#[derive(Args)]
pub struct Options {
    /// Files, folders or globs; - is standard input
    #[arg(value_name = "FILE", required = true)]
    inputs: Vec<PathBuf>,
    /// A look-up table that the analyses would have (repeatable)
    #[arg(long, value_name = "FILE")]
    lookup: Vec<PathBuf>,
    #[command(flatten)]
    form: FormatOptions,
}

pub fn run(options: Options) -> Result<()> {
    let mut reader = FlightReader::new(ReadOptions {
        lookup: options.lookup,
        form: options.form,
        ..ReadOptions::default()
    })?;
    let mut sources = reader.open(&options.inputs)?;
    mapreduce::with_stdout(|out| sources.iter_mut().try_for_each(|source| describe(&reader, source, out)))?;
    reader.notes.print();
    Ok(())
}

/// What the files lack for an analysis with these arguments, or None if they can serve it.
pub fn lack(
    reader: &FlightReader,
    sources: &mut [Source],
    analysis: &Analysis,
    arguments: &[&str],
) -> Result<Option<String>> {
    for stage in analysis.plan_from(arguments)?.stages {
        let Some(mapper) = stage.trial_mapper()? else { continue };
        if let Err(error) = sources.iter_mut().try_for_each(|source| reader.prepare(source, &*mapper)) {
            return error.downcast::<MissingColumn>().map(|missing| Some(missing.wanted));
        }
    }
    Ok(None)
}

fn describe(reader: &FlightReader, source: &mut Source, out: &mut dyn Write) -> Result<()> {
    let (mut served, mut unserved) = (Vec::new(), Vec::new());
    // The model's two analyses need whatever the model was trained on.
    for analysis in
        ANALYSES.iter().filter(|analysis| !analysis.command().get_arguments().any(clap::Arg::is_required_set))
    {
        match lack(reader, std::slice::from_mut(source), analysis, &[])? {
            None => served.push(analysis.name),
            Some(wanted) => unserved.push(format!("    {}: no column for {wanted}", analysis.name)),
        }
    }
    let (dialect, schema) = (&source.dialect, reader.schema(&source.dialect)?);
    let (wide, containers): (Vec<&str>, Vec<&str>) =
        source.containers.iter().partition(|name| name.starts_with("UTF-16"));
    let separator = match dialect.separator {
        b',' => "comma",
        b';' => "semicolon",
        b'\t' => "tab",
        _ => "pipe",
    };
    let decimal = match dialect.decimal {
        Decimal::Point => "point",
        Decimal::Comma => "comma",
        Decimal::Unknown => "not seen",
    };
    let dates = match dialect.date_order {
        DateOrder::DayFirst => "day first",
        DateOrder::MonthFirst => "month first",
        DateOrder::Unsettled => "day first or month first: the file does not say",
        DateOrder::Packed => "MMDDhhmm, without a year",
        DateOrder::Irrelevant => "unambiguous",
    };
    let containers = if containers.is_empty() { "none".into() } else { containers.join(", ") };
    let header = if dialect.preamble_lines == 0 {
        "none".into()
    } else {
        format!("ends on line {}", dialect.preamble_lines)
    };
    writeln!(out, "{}", source.name.replace(char::is_control, "?"))?;
    for (label, value) in [
        ("container", containers.as_str()),
        ("encoding", wide.first().unwrap_or(&dialect.encoding.as_str())),
        ("separator", separator),
        ("decimal mark", decimal),
        ("dates", dates),
        ("header", &header),
        ("layout", layout::of_header(&dialect.columns).unwrap_or("custom")),
    ] {
        writeln!(out, "  {label:14}{value}")?;
    }
    writeln!(out, "  meanings")?;
    for (meaning, column) in
        Meaning::ALL.iter().filter_map(|&meaning| Some((meaning, schema.meanings.column(meaning)?)))
    {
        writeln!(out, "    {:21}{}", meaning.name(), dialect.columns[column])?;
    }
    let mut others = dialect
        .columns
        .iter()
        .enumerate()
        .filter(|&(column, _)| schema.meanings.of(column).is_none())
        .map(|(_, name)| name);
    writeln!(out, "  {:14}{}", "other columns", others.join(", "))?;
    writeln!(out, "  {:14}{}", "can serve", served.join(", "))?;
    if !unserved.is_empty() {
        writeln!(out, "  cannot serve\n{}", unserved.join("\n"))?;
    }
    Ok(())
}
