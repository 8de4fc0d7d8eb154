//! What a table's first rows say of its columns, and what they leave open.

use std::cell::Cell;

use itertools::Itertools;

use super::dates::date_order;
use super::evidence::{CellTest, examine};
use super::header::given_meanings;
use super::{Constant, DateOrder, Dialect, Findings, FormatOptions, Meanings, RowRules, Verdict};
use crate::cell::{self, Cause};

/// Says whether any cell of a column passes a test, among the rows that the last argument accepts.
pub type Search<'a> = &'a dyn Fn(usize, CellTest, &dyn Fn(&[String]) -> bool) -> bool;

pub struct FirstRows {
    pub(super) constants: Vec<Constant>,
    pub(super) rows: Vec<Vec<String>>,
}

/// All that the first lines say.
pub struct Detected {
    pub dialect: Dialect,

    /// The columns without a meaning that hold something other than numbers.
    pub text_columns: Vec<String>,
    /// If a finding rests on what no first row has. It then has to be looked for in the whole input.
    pub doubts: Option<FirstRows>,
}

impl FirstRows {
    pub(super) fn conclude(self, mut dialect: Dialect, options: &FormatOptions) -> Detected {
        let by_name = Meanings::resolve(&dialect.columns, &given_meanings(&dialect.columns, options));
        dialect.date_order = date_order(&dialect, &by_name, &self.rows, options);
        let has_asked = Cell::new(false);
        let (findings, text_columns) = self.examine(&dialect, options, &|_, _, _| {
            has_asked.set(true);
            false
        });
        dialect.findings = findings;
        // The values may have shown a column of dates that no name did.
        if dialect.date_order == DateOrder::Irrelevant
            && dialect.findings.columns.iter().any(|it| matches!(it.verdict, Verdict::Means(_)))
        {
            dialect.date_order = date_order(
                &dialect,
                &dialect.findings.meanings(&dialect.names(), options),
                &self.rows,
                options,
            );
        }
        Detected { dialect, text_columns, doubts: has_asked.get().then_some(self) }
    }

    /// With the columns of text.
    pub fn examine(
        &self,
        dialect: &Dialect,
        options: &FormatOptions,
        search: Search<'_>,
    ) -> (Findings, Vec<String>) {
        let (names, width) = (&dialect.columns, dialect.columns.len());
        let meanings = Meanings::resolve(names, &given_meanings(names, options));
        let of_rows = RowRules::new(&meanings, width, &Findings::default())
            .findings(&self.rows, &|column, test| search(column, test, &|row| is_data(row, names)));
        let findings = Findings { constants: self.constants.clone(), ..of_rows };
        let rules = RowRules::new(&meanings, width, &findings);
        let is_flight = |row: &[String]| is_data(row, names) && rules.judge(row).is_none();
        let rows = self.rows.iter().filter(|row| is_flight(row)).collect_vec();
        let findings =
            examine(dialect, findings, &rows, options, &|column, test| search(column, test, &is_flight));
        let text_columns = text_columns(dialect, &findings, &rows, options);
        (findings, text_columns)
    }
}

/// A broken row and a repeated header say nothing of the columns.
fn is_data(row: &[String], columns: &[String]) -> bool {
    row.get(columns.len()..).is_some_and(|beyond| beyond.iter().all(String::is_empty))
        && row.iter().zip(columns).filter(|(text, name)| text.eq_ignore_ascii_case(name)).count() * 2
            < columns.len()
}

fn text_columns(
    dialect: &Dialect,
    findings: &Findings,
    rows: &[&Vec<String>],
    options: &FormatOptions,
) -> Vec<String> {
    let (names, is_text) = (findings.names(&dialect.columns), |text: &str| {
        cell::number(text, dialect.decimal) == Err(Cause::Number)
    });
    let has_text = |column: usize| {
        let cell = |row: &&Vec<String>| {
            is_text(
                &findings.cell(column, dialect.columns.len(), dialect.decimal, &|at| row[at].as_str().into()),
            )
        };
        rows.iter().any(cell)
    };
    let meanings = findings.meanings(&names, options);
    let text = (0..names.len()).filter(|&column| meanings.typing(column).is_none() && has_text(column));
    text.map(|column| names[column].clone()).collect()
}
