//! Turns the rows of a result into bars and columns.

use flights::schema::Lookups;
use itertools::Itertools;

use crate::draw::{self, Column, Drawing, Mark, ORANGE, SIDES, Stack};
use crate::results::short_label;
use crate::table::{DisplayTable, Row};
use crate::words::{counted, percent, rounded};

pub(crate) const MAX_COLUMNS: usize = 400;

/// From fewer flights than this no winner is named, and their figure is drawn pale. `flight` has the same limit.
pub(crate) const ENOUGH: f64 = 20.0;

/// What follows a value of this column.
pub(crate) fn unit(column: &str) -> &'static str {
    match column {
        "avg_delay" | "p90" | "minutes" => " min",
        "on_time_low" | "made_low" => "%",
        _ if column.ends_with("_pct") => "%",
        _ => "",
    }
}

/// Whether the most of this measure is the best, and not the worst.
pub(crate) fn more_is_better(column: &str) -> bool {
    column.contains("on_time") || column.starts_with("made_")
}

pub(crate) fn amount(value: f64, column: &str, decimals: usize) -> String {
    match unit(column) {
        _ if value.is_nan() => "none".into(),
        "%" if decimals == 1 => percent(value),
        unit => rounded(value, decimals) + unit,
    }
}

pub(crate) fn label(table: &DisplayTable, row: &Row, lookups: &Lookups) -> String {
    short_label(table, row, lookups).unwrap_or_else(|| table.label(row, lookups))
}

/// The place of the worst value, unless another is as bad.
pub(crate) fn worst(values: impl Iterator<Item = f64>, more_is_better: bool) -> Option<usize> {
    let known = values.map(|value| if more_is_better { -value } else { value }).enumerate();
    let worst = known.filter(|(_, value)| value.is_finite()).max_set_by(|a, b| a.1.total_cmp(&b.1));
    worst.into_iter().exactly_one().ok().map(|(at, _)| at)
}

/// One column of a result, or of each side of a comparison.
pub(crate) struct Marks<'a> {
    /// They have the same keys, row by row.
    pub sides: &'a [DisplayTable],
    pub column: &'a str,
    pub decimals: usize,
    pub lookups: &'a Lookups,
}

impl Marks<'_> {
    /// None unless the value is a share or a mean of a known number.
    fn count(&self, side: &DisplayTable, row: &Row) -> Option<f64> {
        Some(side.count(row)).filter(|count| !count.is_nan() && !unit(self.column).is_empty())
    }

    /// Such as `81.2% of 1,797`.
    fn tally(&self, side: &DisplayTable, row: &Row) -> String {
        let amount = amount(side.value(row, self.column), self.column, self.decimals);
        match self.count(side, row) {
            Some(count) if amount.ends_with('%') => format!("{amount} of {}", rounded(count, 0)),
            Some(count) => format!("{amount}, {}", counted(count, "flight")),
            None => amount,
        }
    }

    /// Those of the sides that have a value in this row.
    fn marks(&self, at: usize) -> Vec<Mark> {
        let mark = |(side, colours): (&DisplayTable, [&'static str; 2])| {
            let row = &side.rows[at];
            let is_few = self.count(side, row).is_some_and(|count| count < ENOUGH);
            Mark {
                value: side.value(row, self.column),
                colour: colours[usize::from(is_few)],
                tip: self.tally(side, row),
            }
        };
        self.sides.iter().zip(SIDES).map(mark).filter(|mark| !mark.value.is_nan()).collect()
    }

    /// Whether some figure is drawn pale.
    pub fn has_few(&self) -> bool {
        let mut marks = (0..self.sides[0].rows.len()).flat_map(|at| self.marks(at));
        marks.any(|mark| SIDES.iter().any(|[_, pale]| mark.colour == *pale))
    }

    pub fn stacks(&self) -> Vec<Stack> {
        let table = &self.sides[0];
        let stack = |(at, row)| {
            let marks = self.marks(at);
            let text = match &marks[..] {
                [] => "none".into(),
                [only] => only.tip.clone(),
                _ => marks.iter().map(|it| amount(it.value, self.column, self.decimals)).join(" against "),
            };
            let bars = marks.iter().map(|it| vec![(it.value, it.colour)]).pad_using(1, |_| Vec::new());
            Stack {
                label: label(table, row, self.lookups),
                text,
                bars: bars.collect(),
                pick: table.pick(row),
            }
        };
        table.rows.iter().enumerate().map(stack).collect()
    }

    /// The full width is all flights for a share that went well, and otherwise the largest value.
    pub fn bars(&self) -> Drawing {
        draw::stacks(
            &self.stacks(),
            if more_is_better(self.column) && unit(self.column) == "%" { 100.0 } else { 0.0 },
        )
    }

    /// For a key that is a time. An hour or month without a row leaves a gap. The row at `worst` stands out.
    pub fn columns(&self, worst: Option<usize>) -> Drawing {
        let table = &self.sides[0];
        let item = |row: &Row, at: Option<usize>| {
            let (name, mut marks) =
                (table.label(row, self.lookups), at.map(|at| self.marks(at)).unwrap_or_default());
            marks.iter_mut().for_each(|mark| mark.tip = format!("{name}: {}", mark.tip));
            let label = marks.first_mut().filter(|_| at == worst).map(|mark| {
                mark.colour = ORANGE;
                amount(mark.value, self.column, self.decimals)
            });
            let short = match table.columns[0].as_str() {
                "quarter_hour" => name,
                "weekday" | "month" => name.chars().take(3).collect(),
                _ => row[0].clone(),
            };
            Column { short, marks, pick: table.pick(row), label }
        };
        let rows = table.rows.iter().enumerate().filter(|(_, row)| !row[0].is_empty()).collect_vec();
        let numbers: Option<Vec<u16>> = rows.iter().map(|(_, row)| row[0].parse().ok()).collect();
        let (known, is_quarters) =
            (|&(at, row): &(usize, &Row)| item(row, Some(at)), table.columns[0] == "quarter_hour");
        let items = match numbers.as_deref() {
            Some(numbers @ &[first, .., last])
                if numbers.is_sorted() && (is_quarters || usize::from(last - first) < MAX_COLUMNS) =>
            {
                let at_time = |number: u16| match numbers.binary_search(&number) {
                    Ok(place) => known(&rows[place]),
                    Err(_) => item(&vec![number.to_string()], None),
                };
                (first..=last)
                    .filter(|it| !is_quarters || [0, 15, 30, 45].contains(&(it % 100)))
                    .map(at_time)
                    .collect()
            }
            _ => rows.iter().map(known).collect_vec(),
        };
        draw::columns(&items, unit(self.column))
    }
}
