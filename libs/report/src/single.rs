//! `run --chart`: one result as one drawing.

use flights::schema::Lookups;
use itertools::Itertools;

use crate::DisplayTable;
use crate::draw::{self, BLUE, Bar, Column};
use crate::table::{decimals_for, rounded};

const MAX_BARS: usize = 30;
const MAX_COLUMNS: usize = 400;
const IN_TIME: [&str; 7] = ["hour", "weekday", "day", "date", "month", "year-month", "year"];

/// What follows a value of this column.
pub(crate) fn unit(column: &str) -> &'static str {
    match column {
        "avg_delay" | "p90" => " min",
        "on_time_low" | "made_low" => "%",
        _ if column.ends_with("_pct") => "%",
        _ => "",
    }
}

/// A bar for each row.
pub(crate) fn bars_of(table: &DisplayTable, column: &str, decimals: usize, lookups: &Lookups) -> Vec<Bar> {
    let bar = |row| {
        let length = table.value(row, column);
        let text = if length.is_nan() { "none".into() } else { rounded(length, decimals) + unit(column) };
        Bar { label: table.label(row, lookups), length, text, colour: BLUE, pick: table.pick(row) }
    };
    table.rows.iter().map(bar).collect()
}

/// A column for each row of a table whose key is a time. An hour or month without a row leaves a gap.
pub(crate) fn columns_of(table: &DisplayTable, column: &str, lookups: &Lookups) -> draw::Drawing {
    let item = |row: &Vec<String>| {
        let name = table.label(row, lookups);
        let short = if name.starts_with(char::is_alphabetic) {
            name.chars().take(3).collect()
        } else {
            row[0].clone()
        };
        Column { short, name, value: table.value(row, column), pick: table.pick(row) }
    };
    let mut rows = table.rows.iter().filter(|row| !row[0].is_empty()).cloned().collect_vec();
    let numbers: Option<Vec<u16>> = rows.iter().map(|row| row[0].parse().ok()).collect();
    if let Some(numbers @ &[first, .., last]) = numbers.as_deref()
        && numbers.is_sorted()
        && usize::from(last - first) < MAX_COLUMNS
    {
        let row_of = |number| {
            numbers.binary_search(&number).map_or_else(|_| vec![number.to_string()], |at| rows[at].clone())
        };
        rows = (first..=last).map(row_of).collect();
    }
    draw::columns(&rows.iter().map(item).collect_vec(), unit(column))
}

/// Columns over time, and otherwise bars for the first rows or, in a long result, the largest.
pub fn chart(table: &DisplayTable, main: &str, title: &str, lookups: &Lookups) -> String {
    let (drawing, subtitle) = drawing_of(table, main, lookups);
    drawing.standalone(title, &subtitle)
}

/// With the line that says what it shows.
pub(crate) fn drawing_of(table: &DisplayTable, main: &str, lookups: &Lookups) -> (draw::Drawing, String) {
    let mut table = table.clone();
    // stats has a row for each column of each group.
    table.keys += usize::from(table.columns.get(table.keys).is_some_and(|name| name == "column"));
    let mut subtitle = format!(
        "{main} by {}",
        if table.keys == 0 { "all flights".into() } else { table.columns[..table.keys].join(" and ") }
    );
    let keys = || table.rows.iter().map(|row| mapreduce::key::encode(&row[..1]));
    if table.keys == 1
        && IN_TIME.contains(&table.columns[0].as_str())
        && table.rows.len() <= MAX_COLUMNS
        && keys().is_sorted()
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
    (draw::bars(&bars_of(&table, main, decimals_for(table.values(main)), lookups)), subtitle)
}
