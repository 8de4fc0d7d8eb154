//! The rows of a table that are no flights: rulers, units, totals and notes.

use itertools::Itertools;

use super::evidence::ReadOn;
use super::header::is_numeric;
use super::{Findings, Meaning, Meanings, fold};
use crate::cell;

const TOTALS: &str = "total totals grandtotal subtotal subtotals sum summe gesamt gesamtergebnis ergebnis";
/// Spreadsheets put these after a group's name too. Alone they could be a name or a code.
const STATISTICS: &str = "all overall average avg mean median count max maximum min minimum stdev stddev";
const ALL_OF: &str = "carriers airlines airports ports flights routes months years days origins destinations";
/// A Brazilian airline in BTS's tables.
const NO_TOTAL: &str = "totallinhas";
const UNITS: &str = "min mins minute minutes h hr hrs hours s sec seconds mi miles nm km hhmm local utc date
    yyyymmdd mmddyyyy ddmmyyyy code iata text flag count";
/// What exports and database clients write below a table.
const NOTES: &str = "source sources datasource note notes generated exported created downloaded printed
    copyright updated lastupdated timetaken completiontime elapsed filters appliedfilters";
/// A line with one of these says that the table broke off.
const FAILURES: &str = "error errors exception fatal failed killed timeout refused reset curl truncated";
const CODES: [Meaning; 3] = [Meaning::Airline, Meaning::Origin, Meaning::Dest];
const PERIODS: [Meaning; 5] = [Meaning::Date, Meaning::Year, Meaning::Month, Meaning::Day, Meaning::Weekday];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoFlight {
    /// A ruler, a row of units, or a note that says what it is.
    Decoration,
    Total,
    /// Any other sentence. It is a footer only if no flight follows.
    Text,
}

fn is_among(word: &str, list: &str) -> bool {
    list.split_ascii_whitespace().any(|known| known == word)
}

fn words(text: &str) -> Vec<String> {
    text.split([' ', '_', '-', ':']).map(fold).filter(|word| !word.is_empty()).collect()
}

/// As in `Total`, `AA Total` and `Total domestic`.
pub fn is_total(text: &str) -> bool {
    let (words, folded) = (words(text), fold(text));
    is_among(&folded, TOTALS)
        || (words.first().is_some_and(|first| first.contains("total") && is_among(first, TOTALS))
            && !folded.starts_with(NO_TOTAL))
        || words.last().is_some_and(|last| is_among(last, TOTALS))
}

/// That, or as in `All carriers` and `AA Average`.
pub fn is_label(text: &str) -> bool {
    let words = words(text);
    let is_all = |last: &String| words[0] == "all" && is_among(last, ALL_OF);
    words.last().is_some_and(|last| is_among(last, STATISTICS) || is_all(last)) || is_total(text)
}

fn is_ruler(text: &str) -> bool {
    text.chars().all(|letter| "-=_+|:*~ –—─┼".contains(letter))
}

fn is_unit(text: &str) -> bool {
    text == "%" || is_among(&fold(text), UNITS)
}

fn is_code(text: &str) -> bool {
    (2..=3).contains(&text.len())
        && text.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit())
}

/// The names of days and months do not count, since a date that is cut short has those.
fn has_words(text: &str) -> bool {
    let is_word = |word: &&str| {
        word.len() > 1
            && word.chars().all(char::is_alphabetic)
            && cell::month(word).is_err()
            && cell::weekday(word).is_err()
    };
    text.contains(' ') && text.split(|letter: char| !letter.is_alphanumeric()).filter(is_word).count() > 1
}

/// As in `(20 rows)` and `20 records selected`.
fn counts_rows(text: &str) -> bool {
    matches!(&words(text)[..], [count, noun, ..] if is_numeric(count) && is_among(noun, "row rows record records"))
}

fn is_marked_note(text: &str) -> bool {
    text.starts_with(['*', '©'])
        || (text.starts_with('#') && (text.len() == 1 || text.contains(' ')))
        || counts_rows(text)
        || words(text).first().is_some_and(|first| is_among(first, NOTES) && text.contains(' '))
}

fn is_titled_note(text: &str) -> bool {
    text.split_once(':').is_some_and(|(title, _)| is_among(&fold(title), NOTES))
}

/// The rules for one file.
#[derive(Clone)]
pub struct RowRules {
    meanings: Meanings,
    /// The columns of airlines and airports.
    codes: Vec<usize>,
    /// Those, and the columns of the calendar. Each may hold the label of a total.
    pub keys: Vec<usize>,
    name_columns: Vec<usize>,
    summed_columns: Vec<usize>,
}

impl RowRules {
    /// `width` is that of the header.
    pub fn new(meanings: &Meanings, width: usize, findings: &Findings) -> Self {
        let columns = |of: &[Meaning]| {
            of.iter().filter_map(|&it| meanings.column(it)).filter(|&at| at < width).collect_vec()
        };
        let (codes, mut keys) = (columns(&CODES), columns(&[&CODES[..], &PERIODS].concat()));
        keys.retain(|column| !findings.summed_columns.contains(column));
        let (name_columns, summed_columns) = (findings.name_columns.clone(), findings.summed_columns.clone());
        Self { meanings: meanings.clone(), codes, keys, name_columns, summed_columns }
    }

    /// What the first rows of a file say for its rules. `shows` looks for a cell beyond those.
    pub(super) fn findings(&self, rows: &[Vec<String>], shows: ReadOn<'_>) -> Findings {
        let rows = rows.iter().filter(|row| row.iter().skip(1).any(|text| is_numeric(text) || is_code(text)));
        let cells = |column: usize| rows.clone().filter_map(move |row| row.get(column));
        let has_names = |column: &usize| cells(*column).any(|text| has_words(text) && !is_label(text));
        let is_summed = |column: &usize| {
            cells(*column).count() > 1
                && cells(*column).all(|text| is_label(text))
                && !shows(*column, |text, _| !is_label(text))
        };
        Findings {
            name_columns: self.codes.iter().copied().chain([0]).unique().filter(has_names).collect(),
            summed_columns: self.keys.iter().copied().filter(is_summed).collect(),
            ..Findings::default()
        }
    }

    /// A column that every flight fills and a total or a note leaves empty, with its meaning.
    pub fn witness(&self) -> Option<(usize, Meaning)> {
        let column = *self.codes.iter().rfind(|&&column| column > 0)?;
        Some((column, self.meanings.of(column)?))
    }

    pub fn has_names(&self, column: usize) -> bool {
        self.name_columns.contains(&column)
    }

    /// Whether a row that starts with this cell can be one of [`NoFlight`].
    pub fn is_suspect(&self, first: &str) -> bool {
        cell::is_null(first)
            || is_ruler(first)
            || is_unit(first)
            || is_label(first)
            || is_marked_note(first)
            || is_titled_note(first)
            || (!self.has_names(0) && has_words(first))
    }

    /// None for a flight, or a row that is broken. It is not blank.
    pub fn judge(&self, row: &[String]) -> Option<NoFlight> {
        let filled = row.iter().enumerate().filter(|(_, text)| !text.is_empty()).collect_vec();
        let (&(start, first), rest) = filled.split_first()?;
        let is_measure = |column| self.meanings.of(column).is_some_and(|meaning| !meaning.is_code());
        let is_rule = filled.iter().all(|(_, text)| is_ruler(text)) && (first.len() > 2 || !rest.is_empty());
        let are_units = filled.iter().all(|(_, text)| is_unit(text) || is_ruler(text) || cell::is_null(text))
            && filled.iter().any(|&(column, text)| is_unit(text) && is_measure(column));
        let numbers = rest.iter().filter(|(_, text)| is_numeric(text)).count();
        let can_be_note = !self.keys.is_empty() && start == 0 && numbers <= 1;
        let is_prose = can_be_note && !rest.iter().any(|(_, text)| is_code(text) && !is_numeric(text));
        let has_failed = || {
            first.starts_with(['<', '{'])
                || row.iter().flat_map(|text| words(text)).any(|word| is_among(&word, FAILURES))
        };
        if is_rule || are_units {
            Some(NoFlight::Decoration)
        } else if self.is_total(row, start) {
            Some(NoFlight::Total)
        } else if has_failed() {
            None
        } else if (can_be_note && is_titled_note(first)) || (is_prose && is_marked_note(first)) {
            Some(NoFlight::Decoration)
        } else {
            (is_prose && !self.has_names(0) && has_words(first)).then_some(NoFlight::Text)
        }
    }

    /// `start` is the row's first cell that is not empty.
    fn is_total(&self, row: &[String], start: usize) -> bool {
        let is_blank = |column: &usize| row.get(*column).is_none_or(|text| cell::is_null(text));
        let is_it = |column: usize| {
            let Some(text) = row.get(column).filter(|text| is_label(text)) else { return false };
            let mut others = self.codes.iter().filter(|&&other| other != column).peekable();
            let is_airport = matches!(self.meanings.of(column), Some(Meaning::Origin | Meaning::Dest));
            // SUM, ALL and MAX are airports, and so is NAT beside them.
            if text.len() == 3 && is_code(text) && is_airport {
                let has_code = |column: &usize| row.get(*column).is_some_and(|text| is_code(text));
                return others.peek().is_some() && others.all(|other| is_blank(other) && !has_code(other));
            }
            let is_bare = is_among(&fold(text), TOTALS);
            if !self.keys.contains(&column) {
                // In a table of airports, SUM has its name beside it.
                let is_entry = is_code(text) && row.iter().any(|text| has_words(text));
                return (is_bare && !is_entry) || (others.peek().is_some() && others.all(is_blank));
            }
            let stands_for_many = self.meanings.column(Meaning::Count).is_some();
            is_total(text) || stands_for_many || others.any(is_blank)
        };
        self.keys
            .iter()
            .copied()
            .chain([start])
            .filter(|column| !self.summed_columns.contains(column))
            .any(is_it)
    }
}
