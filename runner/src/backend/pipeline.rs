//! A plan as a shell pipeline of the binaries, for `--dry-run`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use flights::open::{column_format, expand};
use flights::{FormatOptions, ReadOptions};
use itertools::Itertools;
use mapreduce::{is_kept_side_file, shell, usage};
use query::stages::result_name;

use super::LocalOptions;
use crate::plan::{PLAN_FILE, Plan, spell};

/// A file in the folder that holds a query's plan.
fn beside_plan(name: &str) -> String {
    format!("\"$work/{name}\"")
}

/// The first file among `paths` that the mappers cannot read. What cannot be listed is reported when the lines run.
fn column_file<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Option<PathBuf> {
    let mut files = paths.into_iter().flat_map(|path| expand(path).unwrap_or_default());
    files.find(|file| file.is_file() && column_format(file).is_some())
}

/// What stands before and after a mapper of flights. Parquet and Arrow are piped to it as CSV.
fn around_mapper(plan: &Plan) -> Result<(String, String)> {
    let (options, names) = (&plan.input.options, plan.input.names());
    let mut tables = plan.compiled().into_iter().flat_map(|query| &query.files).map(|(_, file)| file);
    if let Some(file) = column_file(options.lookup.iter().chain(tables.clone())) {
        let (shown, quoted) = (file.display(), shell::line([file.to_string_lossy()]));
        return Err(usage(format!(
            "--dry-run: the mappers cannot read {shown}. Save it as CSV: flightmr run prepare {quoted} -o FILE.csv"
        )));
    }
    if let Some(table) = tables.find(|file| is_kept_side_file(file) && !file.exists()) {
        let table = table.display();
        return Err(usage(format!(
            "--dry-run: a shell cannot read {table}. Unpack it, and give it with --lookup"
        )));
    }
    if column_file(&plan.input.paths).is_none() {
        return Ok((String::new(), format!(" {}", shell::line(spell(options).into_iter().chain(names)))));
    }
    let FormatOptions { map, day_first, month_first, .. } = options.form.clone();
    let piped = ReadOptions {
        form: FormatOptions { map, day_first, month_first, ..Default::default() },
        ..options.clone()
    };
    let mut reading = ReadOptions { form: options.form.clone(), ..ReadOptions::default() };
    (reading.keep_duplicates, reading.bad_rows.max_bad) = (options.keep_duplicates, options.bad_rows.max_bad);
    let prepare =
        format!("flightmr run prepare {} | ", shell::line(spell(&reading).into_iter().chain(names)));
    Ok((prepare, format!(" {}", shell::line(spell(&piped))).trim_end().into()))
}

/// A stage that reads the input again starts a new line, and gets the result so far through a temporary file.
pub fn lines(plan: &Plan, options: &LocalOptions) -> Result<Vec<String>> {
    let (before, after) = around_mapper(plan)?;
    let (mut lines, mut steps) = (Vec::new(), Vec::<String>::new());
    if let Some(query) = plan.compiled() {
        lines.push("work=$(mktemp -d)".into());
        lines.push(format!("printf '%s\\n' {} > {}", shell::line([&query.json]), beside_plan(PLAN_FILE)));
        for (name, file) in &query.files {
            lines.push(format!("cat < {} > {}", shell::line([file.to_string_lossy()]), beside_plan(name)));
        }
    }
    let memory = Some(options.memory).filter(|&memory| memory != LocalOptions::default().memory);
    for stage in &plan.stages {
        let placed = stage.query.as_ref().map(|query| query.in_folder(Path::new(""), memory));
        let stage = placed.as_ref().unwrap_or(stage);
        let command = |words: Vec<String>| {
            let word = |word: &String| match word.strip_prefix("--plan=").filter(|_| stage.query.is_some()) {
                Some(name) => format!("--plan={}", beside_plan(name)),
                None => shell::line([word]),
            };
            words.iter().map(word).join(" ")
        };
        let mut mapper = command(stage.mapper.words());
        if let Some(option) = stage.previous_as {
            lines.extend([
                format!("{option}=$(mktemp)"),
                format!("{} > \"${option}\"", std::mem::take(&mut steps).join(" | ")),
            ]);
            mapper += &format!(" --{option}=\"${option}\"");
        }
        if let Some(previous) = stage.query.as_ref().and_then(|query| query.number.checked_sub(1)) {
            lines.push(format!(
                "{} > {}",
                std::mem::take(&mut steps).join(" | "),
                beside_plan(&result_name(previous))
            ));
        }
        if stage.flight_mapper().is_some() {
            mapper = format!("{before}{mapper}{after}");
        } else if let Some(query) = &stage.query {
            mapper += &format!(
                " < {}",
                query.relays.map_or("/dev/null".into(), |at| beside_plan(&result_name(at)))
            );
        }
        steps.push(mapper);
        steps.extend(
            stage.reducer.iter().map(|reducer| format!("LC_ALL=C sort | {}", command(reducer.words()))),
        );
    }
    lines.push(steps.join(" | "));
    lines.extend(
        plan.stages.iter().filter_map(|stage| stage.previous_as).map(|option| format!("rm \"${option}\"")),
    );
    lines.extend(plan.compiled().map(|_| "rm -r \"$work\"".into()));
    Ok(lines)
}
