//! A result's cells, and the same with names added and numbers rounded.

use flights::Meaning;
use flights::cell::{MONTHS, WEEKDAYS};
use flights::schema::Lookups;
use itertools::Itertools;
use mapreduce::cells::thousands;
use mapreduce::{Top, key};

/// The keys that a click in the explorer filters by.
pub const FILTERS: [&str; 6] = ["airline", "origin", "dest", "month", "weekday", "hour"];

/// Cells in full precision. A missing value is empty.
pub type Row = Vec<String>;

/// A result that is small enough to hold in memory, to be drawn or shown.
#[derive(Clone)]
pub struct DisplayTable {
    pub(crate) columns: Vec<String>,
    /// How many of the columns are the key.
    pub(crate) keys: usize,
    pub(crate) rows: Vec<Row>,
    verbatim: bool,
}

/// A column as it is shown. Numeric ones are aligned to the right.
pub struct Heading {
    pub name: String,
    pub numeric: bool,
}

/// What is shown, and the value behind it.
pub struct Cell {
    pub text: String,
    /// The cell as `run` gives it. None for an added name.
    pub exact: Option<String>,
}

/// A table for the eye: figures are rounded, and a code has its name beside it.
pub struct Readable {
    pub columns: Vec<Heading>,
    pub rows: Vec<Vec<Cell>>,
}

/// With thousands marks and this many decimals.
pub(crate) fn rounded(value: f64, decimals: usize) -> String {
    let text = format!("{:.decimals$}", value.abs());
    let (whole, fraction) = text.split_at(text.find('.').unwrap_or(text.len()));
    let sign = if value < 0.0 && text.contains(|digit| ('1'..='9').contains(&digit)) { "-" } else { "" };
    format!("{sign}{}{fraction}", whole.parse().map_or_else(|_| whole.to_owned(), thousands))
}

/// Decimals that show a column's values well: none for counts, and more the smaller its largest value is.
pub(crate) fn decimals_for(values: impl Iterator<Item = f64> + Clone) -> usize {
    let fractional = values.filter(|value| value.is_finite() && value.fract() != 0.0);
    match fractional.map(f64::abs).reduce(f64::max) {
        None => 0,
        Some(largest) if largest >= 1.0 => 2,
        Some(largest) => (3.0 - largest.log10().floor()).min(12.0) as usize,
    }
}

/// What a key stands for, if it is a code or a number with a name.
fn name_of(column: &str, cell: &str, lookups: &Lookups) -> Option<String> {
    let numbered = |names: &[&'static str]| names.get(cell.parse::<usize>().ok()?.checked_sub(1)?).copied();
    let name = match Meaning::of_column(column) {
        Some(meaning @ (Meaning::Airline | Meaning::Origin | Meaning::Dest)) => lookups.name(meaning, cell),
        Some(Meaning::Weekday) => numbered(&WEEKDAYS),
        Some(Meaning::Month) => numbered(&MONTHS),
        _ if ["airport", "via"].contains(&column) => lookups.name(Meaning::Origin, cell),
        _ if column == "delayed" => {
            ["0", "1"].iter().position(|flag| *flag == cell).map(|at| ["Not delayed", "Delayed"][at])
        }
        _ => None,
    };
    name.map(str::to_owned)
}

impl DisplayTable {
    pub fn new(columns: Vec<String>, keys: usize, rows: Vec<Row>) -> Self {
        Self { columns, keys, rows, verbatim: false }
    }

    /// A table whose cells are a file's own, and are shown as they are.
    pub fn verbatim(mut self) -> Self {
        self.verbatim = true;
        self
    }

    pub(crate) fn of(columns: &[&str], rows: impl IntoIterator<Item = Row>) -> Self {
        Self::new(columns.iter().map(|&name| name.to_owned()).collect(), 1, rows.into_iter().collect())
    }

    pub fn has_rows(&self) -> bool {
        !self.rows.is_empty()
    }

    pub(crate) fn has(&self, column: &str) -> bool {
        self.columns[self.keys..].iter().any(|name| name == column)
    }

    /// Empty for a missing value or column.
    pub(crate) fn cell<'a>(&self, row: &'a Row, column: &str) -> &'a str {
        self.columns
            .iter()
            .rposition(|name| name == column)
            .and_then(|at| row.get(at))
            .map_or("", String::as_str)
    }

    /// NaN for a missing value or column.
    pub(crate) fn value(&self, row: &Row, column: &str) -> f64 {
        self.cell(row, column).parse().unwrap_or(f64::NAN)
    }

    pub(crate) fn values<'a>(&'a self, column: &'a str) -> impl Iterator<Item = f64> + Clone + 'a {
        self.rows.iter().map(move |row| self.value(row, column))
    }

    /// As `--sort COLUMN --min-flights LEAST --top TOP` ranks it, but ties stay in their order.
    pub(crate) fn ranked(&self, column: &str, least: u64, top: usize) -> Self {
        self.ranked_from(column, false, least, top)
    }

    pub(crate) fn ranked_from(&self, column: &str, ascending: bool, least: u64, top: usize) -> Self {
        let enough = self.rows.iter().filter(|row| least == 0 || self.value(row, "flights") >= least as f64);
        let (mut best, mut key) = (Top::new(top), Vec::new());
        for (at, row) in enough.enumerate() {
            key.clear();
            key::write_rank(&mut key, self.cell(row, column), !ascending);
            best.push(&key, key.len(), (at, row));
        }
        Self::new(
            self.columns.clone(),
            self.keys,
            best.into_sorted().take(top).map(|(_, (_, row))| row.clone()).collect(),
        )
    }

    /// A row's key in full words.
    pub(crate) fn label(&self, row: &Row, lookups: &Lookups) -> String {
        let describe = |(column, cell): (&String, &String)| match name_of(column, cell, lookups) {
            Some(name) if cell.len() <= 2 && cell.parse::<u8>().is_ok() => name,
            Some(name) => format!("{name} ({cell})"),
            None if cell.is_empty() => format!("Unknown {column}"),
            None if column == "layover" => format!("{cell} min"),
            None if column == "quarter_hour" => {
                cell.parse().map_or(cell.into(), |time: u16| format!("{:02}:{:02}", time / 100, time % 100))
            }
            None if column == "hour" => format!("{cell:0>2}:00"),
            None => cell.clone(),
        };
        let joint = if self.columns[..self.keys] == ["origin", "dest"] { " to " } else { ", " };
        if self.keys == 0 {
            "All flights".into()
        } else {
            self.columns.iter().zip(row).take(self.keys).map(describe).join(joint)
        }
    }

    /// The explorer's filters that leave only this row's flights, as a JSON object. None if it has no such filters.
    pub(crate) fn pick(&self, row: &Row) -> Option<String> {
        let filter = |(column, cell): (&String, &String)| {
            let name = if column == "airport" { "origin" } else { column };
            (FILTERS.contains(&name) && !cell.is_empty()).then(|| (name.to_owned(), cell.as_str().into()))
        };
        let filters: serde_json::Map<_, _> =
            self.columns.iter().zip(row).take(self.keys).map(filter).collect::<Option<_>>()?;
        (!filters.is_empty()).then(|| serde_json::Value::from(filters).to_string())
    }

    /// The first cell and the label of each row that has a key, from the largest value of `column` down.
    pub fn labels(&self, column: &str, lookups: &Lookups) -> Vec<[String; 2]> {
        let ranked = self.ranked(column, 0, usize::MAX).rows;
        ranked
            .iter()
            .filter(|row| !row[0].is_empty())
            .map(|row| [row[0].clone(), self.label(row, lookups)])
            .collect()
    }

    pub fn readable(&self, lookups: &Lookups) -> Readable {
        let (mut columns, mut rows): (_, Vec<Vec<Cell>>) =
            (Vec::new(), self.rows.iter().map(|_| Vec::new()).collect());
        for (at, name) in self.columns.iter().enumerate() {
            let cells = || self.rows.iter().map(move |row| row.get(at).map_or("", String::as_str));
            let numbers = || cells().map(|cell| cell.parse().unwrap_or(f64::NAN));
            let numeric = cells().zip(numbers()).all(|(cell, number)| cell.is_empty() || number.is_finite());
            // Keys and copied cells are labels: a year gets no thousands mark.
            let is_figure = numeric && at >= self.keys && !self.verbatim;
            let decimals = decimals_for(numbers());
            columns.push(Heading { name: name.clone(), numeric });
            for ((row, cell), number) in rows.iter_mut().zip(cells()).zip(numbers()) {
                let shown = if name == "value" && number.fract() == 0.0 { 0 } else { decimals };
                row.push(Cell {
                    text: if is_figure && !cell.is_empty() { rounded(number, shown) } else { cell.into() },
                    exact: Some(cell.into()),
                });
            }
            let names =
                cells().map(|cell| name_of(name, cell, lookups).filter(|_| at < self.keys)).collect_vec();
            if names.iter().any(Option::is_some) {
                columns.push(Heading { name: format!("{name} name"), numeric: false });
                rows.iter_mut()
                    .zip(names)
                    .for_each(|(row, name)| row.push(Cell { text: name.unwrap_or_default(), exact: None }));
            }
        }
        Readable { columns, rows }
    }
}
