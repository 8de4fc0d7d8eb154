//! Checks what the names of columns suggest against their values.

mod additions;
mod fates;
mod measures;
mod times;
mod weights;

pub(crate) use measures::KM_PER_MILE;

use super::header::given_meanings;
use super::layout::Entry;
use super::{DateOrder, Dialect, Finding, Findings, FormatOptions, Meaning, Meanings, Verdict, fold};
use crate::cell::{self, DateReading, Decimal};

pub type CellTest = fn(&str, Decimal) -> bool;

/// Says whether any cell of a column passes a test, in the whole input.
pub type ReadOn<'a> = &'a dyn Fn(usize, CellTest) -> bool;

/// Names that mean this only where their values fit.
const LOOSE_NAMES: [(Meaning, &str); 2] =
    [(Meaning::Origin, "from src source orig org"), (Meaning::Dest, "to dst target")];

struct Examination<'a> {
    dialect: &'a Dialect,
    options: &'a FormatOptions,
    rows: &'a [&'a Vec<String>],
    read_on: ReadOn<'a>,
    names: Vec<String>,
    layout: Option<&'static Entry>,
    findings: Findings,
    /// As the findings so far leave them.
    meanings: Meanings,
}

/// `rows` are the first, and have at least the header's width. `findings` has what is known before the columns are judged.
pub fn examine(
    dialect: &Dialect,
    mut findings: Findings,
    rows: &[&Vec<String>],
    options: &FormatOptions,
    read_on: ReadOn<'_>,
) -> Findings {
    let constants = &mut findings.constants;
    constants.retain(|constant| dialect.columns.iter().all(|name| fold(name) != fold(&constant.name)));
    let own = Meanings::resolve(&dialect.columns, &[]);
    constants.retain(|it| {
        !it.is_title || Meaning::of_column(&it.name).is_none_or(|meaning| own.column(meaning).is_none())
    });
    let names = findings.names(&dialect.columns);
    let meanings = findings.meanings(&names, options);
    let layout = Entry::of(&dialect.columns, dialect.date_order == DateOrder::Packed);
    let mut file = Examination { dialect, options, rows, read_on, names, layout, findings, meanings };
    file.add_columns();
    let whole: Vec<Vec<String>> =
        rows.iter().filter(|_| !file.findings.added.is_empty()).map(|row| file.with_added(row)).collect();
    let whole: Vec<&Vec<String>> = whole.iter().collect();
    let mut file = Examination { rows: if whole.is_empty() { rows } else { &whole }, ..file };
    file.layout();
    file.airports();
    file.airline();
    file.weight();
    file.whole_hours();
    file.delays();
    file.clipped_delays();
    file.status();
    file.totals();
    file.sums();
    file.flags();
    file.empty_outcomes();
    file.hour();
    file.timestamps();
    file.zones();
    file.distance();
    file.findings.uncoded = file.uncoded();
    file.findings.year = file.year();
    file.findings
}

/// Whether there are some, and nine in ten pass.
fn mostly<T>(values: impl Iterator<Item = T>, test: impl Fn(T) -> bool) -> bool {
    let (passed, all) =
        values.fold((0, 0), |(passed, all), value| (passed + usize::from(test(value)), all + 1));
    all > 0 && passed * 10 >= all * 9
}

impl Examination<'_> {
    fn cell<'a>(&'a self, row: &'a [String], column: usize) -> &'a str {
        let constant =
            column.checked_sub(self.dialect.columns.len()).and_then(|at| self.findings.constants.get(at));
        constant.map_or_else(|| &row[column], |constant| &constant.value)
    }

    /// Those that are not missing.
    fn cells(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.rows.iter().map(move |row| self.cell(row, column)).filter(|text| !cell::is_null(text))
    }

    fn numbers(&self, column: usize) -> impl Iterator<Item = f64> + Clone {
        self.cells(column).filter_map(|text| cell::number(text, self.dialect.decimal).ok())
    }

    /// A row's time in minutes or its number, by the column's meaning.
    fn value(&self, row: &[String], meaning: Meaning) -> Option<f64> {
        let parse = if meaning.is_clock() { cell::clock } else { cell::number };
        let value = parse(self.cell(row, self.meanings.column(meaning)?), self.dialect.decimal);
        value.ok().filter(|value| !value.is_nan())
    }

    /// Whether any cell passes, among the first rows or beyond them.
    fn shows(&self, column: usize, test: CellTest) -> bool {
        self.cells(column).any(|text| test(text, self.dialect.decimal))
            || (column < self.dialect.columns.len() && (self.read_on)(column, test))
    }

    /// Whether nine in ten of the first cells pass. If there are none, a later one decides.
    fn holds(&self, column: usize, test: CellTest) -> bool {
        match self.cells(column).next() {
            Some(_) => mostly(self.cells(column), |text| test(text, self.dialect.decimal)),
            None => self.shows(column, test),
        }
    }

    fn has_numbers(&self, column: usize) -> bool {
        self.shows(column, |text, decimal| cell::number(text, decimal).is_ok())
    }

    fn exceeds_one(&self, column: usize) -> bool {
        self.shows(column, |text, decimal| cell::number(text, decimal).is_ok_and(|count| count > 1.0))
    }

    fn has(&self, meaning: Meaning) -> bool {
        self.meanings.column(meaning).is_some()
    }

    fn is_mapped(&self, meaning: Meaning) -> bool {
        self.options.map.iter().any(|(mapped, name)| *mapped == meaning && name.is_empty())
            || given_meanings(&self.names, self.options).iter().any(|(given, _)| *given == meaning)
    }

    fn is_judged(&self, column: usize) -> bool {
        let gives_meaning =
            |finding: &Finding| matches!(finding.verdict, Verdict::Means(_) | Verdict::Nothing);
        self.findings.columns.iter().any(|finding| finding.column == column && gives_meaning(finding))
            || given_meanings(&self.names, self.options).iter().any(|(_, given)| *given == column)
    }

    /// The column that has this meaning by its name alone.
    fn named(&self, meaning: Meaning) -> Option<usize> {
        self.meanings.column(meaning).filter(|&column| !self.is_judged(column))
    }

    /// A column without a meaning that has one of these folded names, if `meaning` is still to be had.
    fn candidate(&self, meaning: Meaning, names: &str) -> Option<usize> {
        if self.has(meaning) || self.is_mapped(meaning) {
            return None;
        }
        let folded: Vec<String> = self.names.iter().map(|name| fold(name)).collect();
        let is_free = |column| self.meanings.of(column).is_none() && !self.is_judged(column);
        names.split_ascii_whitespace().find_map(|name| meaning.column_named(name, &folded, is_free))
    }

    /// `evidence` follows the column's name.
    fn record(&mut self, column: usize, verdict: Verdict, evidence: &str) {
        let (suggested, evidence) = (self.meanings.of(column), format!("{} {evidence}", self.names[column]));
        self.findings.columns.push(Finding { column, suggested, verdict, evidence, otherwise: None });
        self.meanings = self.findings.meanings(&self.names, self.options);
    }

    /// As [`Self::record`], where the user may know that the column has `other`, or that the file lacks it.
    fn assume(&mut self, column: usize, verdict: Verdict, evidence: &str, other: Meaning) {
        self.record(column, verdict, evidence);
        let name = &self.names[column];
        let option = match self.meanings.column(other) == Some(column) {
            true => format!("--map {}=", other.name()),
            false if name.chars().all(|letter| letter.is_alphanumeric() || "_.".contains(letter)) => {
                format!("--map {}={name}", other.name())
            }
            false => format!("--map {}={}", other.name(), fold(name)),
        };
        if let Some(finding) = self.findings.columns.last_mut() {
            finding.otherwise = Some(option);
        }
    }

    fn layout(&mut self) {
        let Some(layout) = self.layout else { return };
        self.findings.layout = Some(layout.name.into());
        for (name, meaning, is_assumed) in layout.meanings() {
            let column = self.names.iter().position(|column| fold(column) == fold(name));
            let Some(column) = column.filter(|&column| !self.is_judged(column)) else { continue };
            let (suggested, verdict) =
                (self.meanings.of(column), meaning.map_or(Verdict::Nothing, Verdict::Means));
            let evidence = match (meaning, suggested) {
                (Some(meaning), _) if self.is_mapped(meaning) || (is_assumed && self.has(meaning)) => {
                    continue;
                }
                (Some(meaning), _) => format!("is {} in the layout {}", meaning.name(), layout.name),
                (None, Some(suggested)) => {
                    format!("is not {} in the layout {}", suggested.name(), layout.name)
                }
                (None, None) => continue,
            };
            match suggested.or(meaning).filter(|_| is_assumed) {
                Some(other) => self.assume(column, verdict, &evidence, other),
                None => self.record(column, verdict, &evidence),
            }
        }
    }

    fn airports(&mut self) {
        let is_code: CellTest =
            |text, _| (3..=4).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_alphabetic());
        for (meaning, names) in LOOSE_NAMES {
            if let Some(column) = self.candidate(meaning, names).filter(|&column| self.holds(column, is_code))
            {
                self.record(column, Verdict::Means(meaning), "holds the codes of airports");
            }
        }
    }

    /// Beside a column of codes, one of small numbers is a count or an index.
    fn airline(&mut self) {
        let (Some(column), Some(other)) = (self.named(Meaning::Airline), self.named(Meaning::AirlineName))
        else {
            return;
        };
        let has_letter = |text: &str| text.contains(char::is_alphabetic);
        if !self.cells(column).any(has_letter)
            && mostly(self.cells(other), |text| text.len() <= 3 && has_letter(text))
        {
            let evidence = format!("holds no codes of airlines, where {} does", self.names[other]);
            self.record(column, Verdict::Nothing, &evidence);
        }
    }

    fn uncoded(&self) -> Vec<Meaning> {
        let is_uncoded = |&meaning: &Meaning| {
            let is_code = |text: &str| match meaning {
                Meaning::Airline => cell::is_airline_code(text),
                _ => text.len() == 3 || cell::airport_id(&cell::airport(text)).is_some(),
            };
            self.meanings.column(meaning).is_some_and(|column| !self.cells(column).any(is_code))
        };
        [Meaning::Airline, Meaning::Origin, Meaning::Dest].into_iter().filter(is_uncoded).collect()
    }

    fn year(&self) -> Option<u32> {
        if let Some(column) = self.meanings.column(Meaning::Year) {
            return self.numbers(column).map(|year| year as u32).max();
        }
        let column = self.meanings.column(Meaning::Date).or(self.meanings.column(Meaning::SchedDep))?;
        let year = |text: &str| match cell::date(cell::split_at_time(text).0).ok()? {
            DateReading::Sure(date) => Some(date.year()),
            DateReading::Either { year_first: Some(date), .. }
                if self.dialect.date_order == DateOrder::YearFirst =>
            {
                Some(date.year())
            }
            DateReading::Either { day_first, month_first, .. } => Some(day_first.or(month_first)?.year()),
            DateReading::Missing => None,
        };
        self.cells(column).filter_map(year).max()
    }
}
