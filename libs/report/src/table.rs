//! A result's cells, to be ranked and set beside another's.

use std::collections::BTreeMap;

use flights::cell::Date;
use itertools::Itertools;
use mapreduce::cells::number;
use mapreduce::{Top, key};

/// The other side's columns start with this.
const VERSUS: &str = "versus_";

/// Cells in full precision. A missing value is empty.
pub type Row = Vec<String>;

/// A result that is small enough to hold in memory, to be drawn or shown.
#[derive(Clone)]
pub struct DisplayTable {
    pub(crate) columns: Vec<String>,
    /// How many of the columns are the key.
    pub(crate) keys: usize,
    pub(crate) rows: Vec<Row>,
    pub(crate) verbatim: bool,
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

    pub fn key_names(&self) -> &[String] {
        &self.columns[..self.keys]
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

    pub(crate) fn date(&self, row: &Row, column: &str) -> Option<Date> {
        self.cell(row, column).parse().ok()
    }

    pub(crate) fn values<'a>(&'a self, column: &'a str) -> impl Iterator<Item = f64> + Clone + 'a {
        self.rows.iter().map(move |row| self.value(row, column))
    }

    /// The same columns with other rows.
    pub(crate) fn with_rows(&self, rows: impl IntoIterator<Item = Row>) -> Self {
        Self::new(self.columns.clone(), self.keys, rows.into_iter().collect())
    }

    /// What a row's shares are of. In a comparison it is the smaller side's count, and 0 if a side lacks the row.
    pub(crate) fn count(&self, row: &Row) -> f64 {
        let own = if self.has("connections") { "connections" } else { "flights" };
        match self.is_comparison() {
            true => self.value(row, own).max(0.0).min(self.value(row, &format!("{VERSUS}{own}")).max(0.0)),
            false => self.value(row, own),
        }
    }

    /// As `--sort COLUMN --min-flights LEAST --top TOP` ranks it, but ties stay in their order.
    pub(crate) fn ranked(&self, column: &str, least: u64, top: usize) -> Self {
        self.ranked_from(column, false, least, top)
    }

    pub(crate) fn ranked_from(&self, column: &str, ascending: bool, least: u64, top: usize) -> Self {
        let enough = self.rows.iter().filter(|row| least == 0 || self.count(row) >= least as f64);
        let (mut best, mut key) = (Top::new(top), Vec::new());
        for (at, row) in enough.enumerate() {
            key.clear();
            key::write_rank(&mut key, self.cell(row, column), !ascending);
            best.push(&key, key.len(), (at, row));
        }
        self.with_rows(best.into_sorted().take(top).map(|(_, (_, row))| row.clone()))
    }

    pub(crate) fn is_comparison(&self) -> bool {
        self.has("change") && self.columns.iter().any(|name| name.starts_with(VERSUS))
    }

    /// As `--versus` joins two results of one analysis, with the change in the column `changed`.
    pub(crate) fn beside(&self, other: &Self, changed: &str) -> Self {
        let (keys, mut pairs) = (self.keys, BTreeMap::<String, [Option<&Row>; 2]>::new());
        for (side, table) in [self, other].into_iter().enumerate() {
            for row in &table.rows {
                pairs.entry(key::encode(&row[..keys])).or_default()[side] = Some(row);
            }
        }
        let blank = vec![String::new(); self.columns.len()];
        let joined = |pair: [Option<&Row>; 2]| {
            let (either, [own, theirs]) =
                (pair[0].or(pair[1]).unwrap_or(&blank), pair.map(|it| it.unwrap_or(&blank)));
            let change = number(self.value(own, changed) - self.value(theirs, changed));
            [&either[..keys], &own[keys..blank.len()], &theirs[keys..blank.len()], &[change]].concat()
        };
        let added =
            self.columns[keys..].iter().map(|name| format!("{VERSUS}{name}")).chain(["change".into()]);
        Self::new(
            self.columns.iter().cloned().chain(added).collect(),
            keys,
            pairs.into_values().map(joined).collect(),
        )
    }

    /// Undoes [`Self::beside`]. Each side keeps all rows, with empty values where it has none.
    pub(crate) fn sides(&self) -> Vec<Self> {
        let end = self.columns.iter().position(|name| name.starts_with(VERSUS));
        let Some(end) = end.filter(|_| self.is_comparison()) else { return vec![self.clone()] };
        let side = |start: usize| {
            let cells = |row: &Row| [&row[..self.keys], &row[start..start + end - self.keys]].concat();
            Self::new(self.columns[..end].into(), self.keys, self.rows.iter().map(cells).collect())
        };
        [self.keys, end].into_iter().map(side).collect_vec()
    }
}
