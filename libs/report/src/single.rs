//! `run --chart`: one result as one drawing.

use flights::schema::Lookups;
use itertools::Itertools;

use crate::draw::{self, BLUE, Bar, Column};
use crate::table::{Row, decimals_for, rounded};
use crate::{DisplayTable, results};

const MAX_BARS: usize = 30;
const MAX_COLUMNS: usize = 400;
const IN_TIME: [&str; 8] = ["quarter_hour", "hour", "weekday", "day", "date", "month", "year-month", "year"];

/// What follows a value of this column.
pub(crate) fn unit(column: &str) -> &'static str {
    match column {
        "avg_delay" | "p90" | "minutes" => " min",
        "on_time_low" | "made_low" => "%",
        _ if column.ends_with("_pct") => "%",
        _ => "",
    }
}

fn label(table: &DisplayTable, row: &Row, lookups: &Lookups) -> String {
    results::short_label(table, row, lookups).unwrap_or_else(|| table.label(row, lookups))
}

fn amount(value: f64, column: &str, decimals: usize) -> String {
    if value.is_nan() { "none".into() } else { rounded(value, decimals) + unit(column) }
}

/// Whether the most of this measure is the best, and not the worst.
pub(crate) fn more_is_better(column: &str) -> bool {
    column.contains("on_time") || column.starts_with("made_")
}

/// A bar for each row.
pub(crate) fn bars_of(table: &DisplayTable, column: &str, decimals: usize, lookups: &Lookups) -> Vec<Bar> {
    let bar = |row| {
        let (length, pick) = (table.value(row, column), table.pick(row));
        Bar {
            label: label(table, row, lookups),
            length,
            text: amount(length, column, decimals),
            colour: BLUE,
            pick,
        }
    };
    table.rows.iter().map(bar).collect()
}

/// A column for each row of a table whose key is a time. An hour or month without a row leaves a gap.
pub(crate) fn columns_of(table: &DisplayTable, column: &str, lookups: &Lookups) -> draw::Drawing {
    let item = |row: &Vec<String>| {
        let name = table.label(row, lookups);
        let short = if name.starts_with(char::is_alphabetic) {
            name.chars().take(3).collect()
        } else if table.columns[0] == "quarter_hour" {
            name.clone()
        } else {
            row[0].clone()
        };
        Column { short, name, value: table.value(row, column), pick: table.pick(row) }
    };
    let mut rows = table.rows.iter().filter(|row| !row[0].is_empty()).cloned().collect_vec();
    let numbers: Option<Vec<u16>> = rows.iter().map(|row| row[0].parse().ok()).collect();
    let is_quarters = table.columns[0] == "quarter_hour";
    if let Some(numbers @ &[first, .., last]) = numbers.as_deref()
        && numbers.is_sorted()
        && (is_quarters || usize::from(last - first) < MAX_COLUMNS)
    {
        let row_of = |number| {
            numbers.binary_search(&number).map_or_else(|_| vec![number.to_string()], |at| rows[at].clone())
        };
        rows = (first..=last)
            .filter(|it| !is_quarters || [0, 15, 30, 45].contains(&(it % 100)))
            .map(row_of)
            .collect();
    }
    draw::columns(&rows.iter().map(item).collect_vec(), unit(column), more_is_better(column))
}

/// Columns over time, and otherwise bars for the first rows or, in a long result, the largest.
pub fn chart(table: &DisplayTable, main: &str, [title, caption]: [&str; 2], lookups: &Lookups) -> String {
    let (drawing, subtitle) = drawing_of(table, main, lookups);
    if caption.is_empty() { drawing } else { drawing.with_footnote(caption) }.standalone(title, &subtitle)
}

/// With the line that says what it shows.
pub(crate) fn drawing_of(table: &DisplayTable, main: &str, lookups: &Lookups) -> (draw::Drawing, String) {
    if let Some(drawn) = results::timeline(table, main, lookups) {
        return drawn;
    }
    let mut table = table.clone();
    // stats has a row for each column of each group.
    table.keys += usize::from(table.columns.get(table.keys).is_some_and(|name| name == "column"));
    let mut subtitle = match table.rows.first().and_then(|row| results::short_label(&table, row, lookups)) {
        Some(_) => main.into(),
        None if table.keys == 0 => format!("{main} by all flights"),
        None => format!("{main} by {}", table.columns[..table.keys].join(" and ")),
    };
    let keys = || table.rows.iter().map(|row| mapreduce::key::encode(&row[..1]));
    if table.keys == 1
        && IN_TIME.contains(&table.columns[0].as_str())
        && table.rows.len() <= MAX_COLUMNS
        && keys().is_sorted()
        && !(table.has(&format!("versus_{main}")) && table.rows.len() <= MAX_BARS)
    {
        return (columns_of(&table, main, lookups), subtitle);
    }
    if table.rows.len() > MAX_BARS {
        let is_ranked = table.values(main).is_sorted();
        subtitle += &format!(
            ": the {MAX_BARS} {} of {}",
            if is_ranked { "smallest" } else { "largest" },
            table.rows.len()
        );
        table = if is_ranked { table } else { table.ranked(main, 0, MAX_BARS) };
        table.rows.truncate(MAX_BARS);
    }
    let decimals = decimals_for(table.values(main));
    let stacks =
        results::stacks(&table, main, &|row| label(&table, row, lookups), &|it| amount(it, main, decimals));
    (stacks.unwrap_or_else(|| draw::bars(&bars_of(&table, main, decimals, lookups))), subtitle)
}
