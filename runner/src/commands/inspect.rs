//! `flightmr inspect FILE`

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use flightmr::{Input, Inspected, Inspection, Role, events};
use flights::detect::Finding;
use flights::{DateOrder, Decimal, FormatOptions};
use itertools::{Either, Itertools};
use mapreduce::cells::thousands;
use serde_json::{Map, Value, json};

use super::messages::print_warnings;

#[derive(Args)]
pub(crate) struct Options {
    /// Files, folders or globs, or - for standard input
    #[arg(value_name = "FILE", required = true)]
    inputs: Vec<PathBuf>,
    /// A look-up table, as you would give it to `run` (repeatable)
    #[arg(long, value_name = "FILE")]
    lookup: Vec<PathBuf>,
    #[command(flatten)]
    format: FormatOptions,
}

pub fn run(options: Options) -> Result<()> {
    let mut input = Input::new(options.inputs);
    (input.options.lookup, input.options.format) = (options.lookup, options.format);
    mapreduce::with_stdout(|out| {
        let Inspected { others, mut warnings, .. } = flightmr::inspect(&input, |file| describe(&file, out))?;
        for (name, role) in others {
            events::tell("other", || json!({ "name": name, "role": role.to_string() }));
            let [shown, kind] = [&name, &role.to_string()].map(|text| text.replace(char::is_control, "?"));
            writeln!(out, "{shown}\n  {:14}{kind}", "kind")?;
            warnings.extend(
                matches!(role, Role::Refused(_)).then(|| format!("a run would stop: {shown} is {kind}")),
            );
        }
        out.flush()?;
        print_warnings(&warnings);
        Ok(())
    })
}

fn as_event(file: &Inspection, names: &[String]) -> Value {
    let meanings = file.meanings.iter().map(|&(meaning, at)| (meaning.name().to_owned(), json!(names[at])));
    let lacks =
        file.analyses.iter().filter_map(|(name, lack)| Some(((*name).to_owned(), json!(lack.as_ref()?))));
    json!({
        "name": file.name,
        "layout": file.dialect.findings.layout,
        "columns": names,
        "meanings": Map::from_iter(meanings),
        "can_serve": file.analyses.iter().filter(|(_, lack)| lack.is_none()).map(|(name, _)| name).collect_vec(),
        "cannot_serve": Map::from_iter(lacks),
    })
}

fn describe(file: &Inspection, out: &mut dyn Write) -> Result<()> {
    let (dialect, findings) = (&file.dialect, &file.dialect.findings);
    let names = dialect.names();
    events::tell("file", || as_event(file, &names));
    let (wide, containers): (Vec<&str>, Vec<&str>) =
        file.containers.iter().partition(|name| name.starts_with("UTF-16"));
    let separator = match dialect.separator {
        b',' => "comma",
        b';' => "semicolon",
        b'\t' => "tab",
        b'|' => "pipe",
        _ => "Ctrl-A",
    };
    let decimal = match dialect.decimal {
        Decimal::Point => "point",
        Decimal::Comma => "comma",
        Decimal::Unknown => "not seen",
    };
    let dates = match dialect.date_order {
        DateOrder::DayFirst => "day first",
        DateOrder::MonthFirst => "month first",
        DateOrder::YearFirst => "year first",
        DateOrder::YearUnsettled => "year first or last: the file does not say",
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
    writeln!(out, "{}", file.name.replace(char::is_control, "?"))?;
    let form = match &file.row_groups {
        Some(groups) => vec![
            ("rows", thousands(groups.iter().sum())),
            ("row groups", thousands(groups.len() as u64)),
            ("dates", dates.into()),
        ],
        None => vec![
            ("encoding", wide.first().map_or(dialect.encoding.clone(), |&name| name.into())),
            ("separator", separator.into()),
            ("decimal mark", decimal.into()),
            ("dates", dates.into()),
            ("header", header),
        ],
    };
    let layout = findings.layout.clone().unwrap_or("custom".into());
    let kind = file
        .stand_in
        .map_or("flights".into(), |kind| format!("{kind}, read as it is since the input has no flights"));
    for (label, value) in
        [("kind", kind), ("container", containers)].into_iter().chain(form).chain([("layout", layout)])
    {
        writeln!(out, "  {label:14}{value}")?;
    }
    writeln!(out, "  meanings")?;
    for &(meaning, column) in &file.meanings {
        writeln!(out, "    {:21}{}", meaning.name(), names[column])?;
    }
    let is_other = |column: &usize| file.meanings.iter().all(|(_, taken)| taken != column);
    let mut others = (0..names.len()).filter(is_other).map(|column| &names[column]);
    writeln!(out, "  {:14}{}", "other columns", others.join(", "))?;
    let constants = findings.constants.iter().map(|constant| {
        let place = if constant.is_title { "a title" } else { "the name of a folder" };
        format!("{} is \"{}\" in every row, as {place} says", constant.name, constant.value)
    });
    let added = findings.added.iter().map(|added| {
        format!(
            "{} is worked out from {}",
            added.name,
            added.sources().iter().map(|&source| &names[source]).join(", ")
        )
    });
    let evidence = constants.chain(added).chain(findings.columns.iter().map(Finding::text)).join("\n    ");
    if !evidence.is_empty() {
        writeln!(out, "  evidence\n    {evidence}")?;
    }
    let (served, unserved): (Vec<_>, Vec<_>) =
        file.analyses.iter().partition_map(|(name, lacking)| match lacking {
            None => Either::Left(*name),
            Some(wanted) => Either::Right(format!("    {name}: no column for {wanted}")),
        });
    writeln!(out, "  {:14}{}", "can serve", served.join(", "))?;
    if !unserved.is_empty() {
        writeln!(out, "  cannot serve\n{}", unserved.join("\n"))?;
    }
    Ok(())
}
