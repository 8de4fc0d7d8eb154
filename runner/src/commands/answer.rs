//! What `run` and `sql` do with a request.

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, ensure};
use clap::Args;
use flightmr::{Backend, Outcome, Request, Table, events, output};
use serde_json::{Value, json};

use super::messages::{print_counts, print_faults, print_warnings};
use super::output::{Output, OutputOptions};

/// Every result is drawn, in case Python asks for its chart later. So that has to be quick.
const MAX_DRAWN_ROWS: usize = 6000;

#[derive(Args)]
#[group(id = "answer")]
pub(super) struct Options {
    #[command(flatten)]
    pub output: OutputOptions,
    /// Also draw a chart of the column that ranks the rows. For a query, that is its last column of numbers
    #[arg(long, value_name = "FILE.svg")]
    pub chart: Option<PathBuf>,
    /// Print the commands that would run: a shell pipeline, or `hadoop` lines with --engine hadoop
    #[arg(long, help_heading = "Engine")]
    dry_run: bool,
}

/// No output may replace what the request reads, or the `query_file` that it came from.
pub(super) fn print(
    request: &Request,
    backend: &Backend,
    options: Options,
    query_file: Option<&Path>,
) -> Result<()> {
    let (started, mut guarded) = (Instant::now(), request.clone());
    guarded.input.paths.extend(query_file.map(Path::to_owned));
    let mut guard = guarded.guard()?;
    let destination = options.output.allow(&mut guard)?;
    let chart = |path| Output::allow(&mut guard, "--chart", path, &["svg", "xml", "html"]);
    let chart = options.chart.as_deref().map(chart).transpose()?;
    if options.dry_run {
        let script = request.dry_run(backend)?;
        print_warnings(&script.warnings);
        events::tell("lines", || json!(script.lines));
        return mapreduce::with_stdout(|out| {
            Ok(script.lines.iter().try_for_each(|line| writeln!(out, "{line}"))?)
        });
    }
    let outcome = request.run(backend)?;
    print_faults(&outcome.summary);
    if let Some(lines) = &outcome.explanation {
        events::tell("lines", || json!(lines));
        return if events::are_wanted() && options.output.has_types() {
            Ok(())
        } else {
            destination.write_lines(lines)
        };
    }
    if outcome.has_table() {
        let (table, lookups, title) = (outcome.table()?, &outcome.lookups, request.analysis.about());
        let drawn =
            chart.as_ref().map(|_| output::chart_of(table, request.ranking.sort.as_deref(), title, lookups));
        let drawn = drawn.transpose()?;
        destination.write(table, lookups)?;
        events::tell("table", || describe(request, &outcome, table));
        if let Some((chart, drawn)) = chart.zip(drawn) {
            chart.write(|out| Ok(out.write_all(drawn.as_bytes())?))?;
        }
    }
    print_counts(&outcome.summary, started);
    Ok(())
}

/// How many of the first columns have the input's cells, and the chart or why there is none.
fn describe(request: &Request, outcome: &Outcome, table: &Table) -> Value {
    let (analysis, schema, mut rows) = (&request.analysis, table.schema(), 0);
    let mut draw = || {
        let name = analysis.name();
        ensure!(analysis.main_column().is_some() || name == "sql", "{name} has no column of figures to draw");
        table.each_text_row(|_| {
            rows += 1;
            ensure!(rows <= MAX_DRAWN_ROWS, "the result is too long to draw. Cut it with `top` or LIMIT");
            Ok(())
        })?;
        output::chart_of(table, request.ranking.sort.as_deref(), analysis.about(), &outcome.lookups)
    };
    let from_input =
        if schema.keys == 0 && schema.main.is_none() { schema.fields.len() } else { schema.keys };
    match draw() {
        Ok(svg) => json!({ "from_input": from_input, "svg": svg }),
        Err(refusal) => json!({ "from_input": from_input, "refusal": format!("{refusal:#}") }),
    }
}
