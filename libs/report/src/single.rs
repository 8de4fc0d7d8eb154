//! `run --chart`: one result as one drawing.

use flights::schema::Lookups;

use crate::draw::Drawing;
use crate::marks::{MAX_COLUMNS, Marks, amount, label, more_is_better, worst};
use crate::results;
use crate::table::DisplayTable;
use crate::words::{decimals_for, rounded};

const MAX_BARS: usize = 30;
const IN_TIME: [&str; 8] = ["quarter_hour", "hour", "weekday", "day", "date", "month", "year-month", "year"];

/// Columns over time, and otherwise bars. Of a long result they are the largest rows, or the first if it `is_ordered`.
pub fn chart(
    table: &DisplayTable,
    main: &str,
    is_ordered: bool,
    [title, caption]: [&str; 2],
    lookups: &Lookups,
) -> String {
    let (drawing, subtitle) = drawing_of(table, main, is_ordered, lookups);
    if caption.is_empty() { drawing } else { drawing.with_footnote(caption) }.standalone(title, &subtitle)
}

/// With the line that says what it shows.
pub(crate) fn drawing_of(
    table: &DisplayTable,
    main: &str,
    is_ordered: bool,
    lookups: &Lookups,
) -> (Drawing, String) {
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
    let is_in_time = table.keys == 1
        && IN_TIME.contains(&table.columns[0].as_str())
        && table.rows.len() <= MAX_COLUMNS
        && table.rows.iter().map(|row| mapreduce::key::encode(&row[..1])).is_sorted()
        && !(table.is_comparison() && table.rows.len() <= MAX_BARS);
    if table.rows.len() > MAX_BARS && !is_in_time {
        let all = rounded(table.rows.len() as f64, 0);
        subtitle += &match table.values(main).is_sorted() {
            _ if is_ordered => format!(": the first {MAX_BARS} rows"),
            true => format!(": the {MAX_BARS} smallest of {all}"),
            false => {
                table = table.ranked(main, 0, MAX_BARS);
                format!(": the {MAX_BARS} largest of {all}")
            }
        };
        table.rows.truncate(MAX_BARS);
    }
    let decimals = decimals_for(table.values(main));
    // The result's other columns are not known to be counts of what is drawn.
    let alone = table.rows.iter().map(|row| [&row[..table.keys], &[table.cell(row, main).into()]].concat());
    let alone = DisplayTable::new(
        [&table.columns[..table.keys], &[main.into()]].concat(),
        table.keys,
        alone.collect(),
    );
    if is_in_time {
        let worst = worst(table.values(main), more_is_better(main));
        return (Marks { sides: &[alone], column: main, decimals, lookups }.columns(worst), subtitle);
    }
    let stacks =
        results::stacks(&table, main, &|row| label(&table, row, lookups), &|it| amount(it, main, decimals));
    (stacks.unwrap_or_else(|| Marks { sides: &[alone], column: main, decimals, lookups }.bars()), subtitle)
}
