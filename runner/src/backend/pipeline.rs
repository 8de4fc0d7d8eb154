//! A plan as a shell pipeline of the binaries, for `--dry-run`.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::Result;
use flights::open::{expand, needs_reader};
use flights::schema::Lookups;
use flights::{FormatOptions, ReadOptions};
use itertools::Itertools;
use mapreduce::{is_kept_side_file, shell, usage};
use query::stages::result_name;

use super::{LocalOptions, OpenInput};
use crate::plan::{PLAN_FILE, Plan, SideResult, to_arguments};

const BOUND_FILE: &str = "bound.json";

/// A file in the folder that holds what flightmr has bound.
fn beside_plan(name: &str) -> String {
    format!("\"$work/{name}\"")
}

/// Whether the mappers cannot read some file. What cannot be listed is reported when the lines run.
fn needs_prepare(paths: &[PathBuf]) -> bool {
    let mut files =
        paths.iter().flat_map(|path| expand(path).unwrap_or_default()).filter(|file| file.is_file());
    files.any(|file| {
        let mut head = Vec::new();
        File::open(file).and_then(|file| file.take(8).read_to_end(&mut head)).is_ok() && needs_reader(&head)
    })
}

/// What stands before and after a mapper of flights. What it cannot read is piped to it as CSV.
fn around_mapper(plan: &Plan, input: &OpenInput, lookups: &Lookups) -> Result<(String, String)> {
    let (options, names) = (&plan.input.options, plan.input.names());
    let tables = plan.compiled().into_iter().flat_map(|query| &query.files).map(|(_, table)| table);
    let given = input
        .reader
        .lookups
        .tables()
        .filter(|table| options.lookup.iter().any(|path| table.file.starts_with(path)));
    if let Some(file) = given.chain(tables.clone()).find(|table| !table.is_plain).map(|table| &table.file) {
        let (shown, quoted) = (file.display(), shell::line([file.to_string_lossy()]));
        return Err(usage(format!(
            "--dry-run: the mappers cannot read {shown}. Save it as CSV: flightmr run prepare {quoted} -o FILE.csv"
        )));
    }
    if let Some(table) =
        tables.map(|table| &table.file).find(|file| is_kept_side_file(file) && !file.exists())
    {
        let table = table.display();
        return Err(usage(format!(
            "--dry-run: a shell cannot read {table}. Unpack it, and give it with --lookup"
        )));
    }
    if !needs_prepare(&plan.input.paths) {
        return Ok((
            String::new(),
            format!(" {}", shell::line(to_arguments(options).into_iter().chain(names))),
        ));
    }
    let FormatOptions { map, marketing, day_first, month_first, year_first, times, .. } =
        options.format.clone();
    // The pipe carries only the flights, so the look-ups among the inputs have to be named.
    let (found, unreadable): (Vec<_>, Vec<_>) =
        lookups.found_tables().partition(|table| table.is_plain && table.file.is_file());
    for table in unreadable {
        let file = table.file.display();
        input
            .reader
            .warnings
            .add(format!("the mappers cannot read {file}, so these commands leave that look-up out"));
    }
    let piped = ReadOptions {
        lookup: found.iter().map(|table| &table.file).chain(&options.lookup).cloned().collect(),
        format: FormatOptions {
            map,
            marketing,
            day_first,
            month_first,
            year_first,
            times,
            ..Default::default()
        },
        ..options.clone()
    };
    let mut reading = ReadOptions { format: options.format.clone(), ..ReadOptions::default() };
    (reading.keep_duplicates, reading.bad_rows.max_bad) = (options.keep_duplicates, options.bad_rows.max_bad);
    let prepare =
        format!("flightmr run prepare {} | ", shell::line(to_arguments(&reading).into_iter().chain(names)));
    Ok((prepare, format!(" {}", shell::line(to_arguments(&piped))).trim_end().into()))
}

/// A stage that reads the input again starts a new line, and gets the result so far through a temporary file.
/// `lookups` are those of the input, if it could be opened.
pub fn lines(
    plan: &Plan,
    options: &LocalOptions,
    input: &OpenInput,
    lookups: &Lookups,
) -> Result<Vec<String>> {
    let (before, mut after) = around_mapper(plan, input, lookups)?;
    let (mut lines, mut steps) = (Vec::new(), Vec::<String>::new());
    let bound = input.reader.expressions.bound().map(|bound| serde_json::to_string(&bound)).transpose()?;
    let has_folder = bound.is_some() || plan.compiled().is_some();
    let write = |text: &str, name| format!("printf '%s\\n' {} > {}", shell::line([text]), beside_plan(name));
    lines.extend(has_folder.then(|| "work=$(mktemp -d)".to_owned()));
    if let Some(bound) = bound {
        lines.push(write(&bound, BOUND_FILE));
        after.insert_str(0, &format!(" --bound={}", beside_plan(BOUND_FILE)));
    }
    if let Some(query) = plan.compiled() {
        lines.push(write(&query.json, PLAN_FILE));
        for (name, table) in &query.files {
            lines.push(format!(
                "cat < {} > {}",
                shell::line([table.file.to_string_lossy()]),
                beside_plan(name)
            ));
        }
    }
    let memory = Some(options.memory).filter(|&memory| memory != LocalOptions::default().memory);
    // Each file is a variable of the shell, under the name of the option that takes it.
    let (variable, mut variables) = (|option: &str| option.replace('-', "_"), Vec::new());
    for (place, stage) in plan.stages.iter().enumerate() {
        let stage = &stage.placed(Path::new(""), memory);
        let command = |words: Vec<String>| {
            let word = |word: &String| match word.strip_prefix("--plan=").filter(|_| stage.query.is_some()) {
                Some(name) => format!("--plan={}", beside_plan(name)),
                None => shell::line([word]),
            };
            words.iter().map(word).join(" ")
        };
        let mut mapper = command(stage.mapper_words());
        for SideResult { option, .. } in &stage.sides {
            mapper += &format!(" --{option}=\"${}\"", variable(option));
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
        if let Some(name) = plan.side_option(place).map(variable) {
            let written = format!("{} > \"${name}\"", std::mem::take(&mut steps).join(" | "));
            lines.extend([format!("{name}=$(mktemp)"), written]);
            variables.push(name);
        }
    }
    lines.push(steps.join(" | "));
    lines.extend(variables.iter().map(|name| format!("rm \"${name}\"")));
    lines.extend(has_folder.then(|| "rm -r \"$work\"".into()));
    Ok(lines)
}
