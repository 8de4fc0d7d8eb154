//! How one file is written. A launcher hands this to every task, since only the first split sees the header.

use encoding_rs::{Encoding, UTF_8};
use serde::{Deserialize, Serialize};

use super::Findings;
use crate::cell::Decimal;
use crate::scan::Scanner;

/// Which of `01/02` is the day, as far as the file or the user has said.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
    /// Dates have the year last, and none so far shows which of the other two parts is the day.
    Unsettled,
    /// No date so far has the year last.
    Irrelevant,
    /// Databricks's `MMDDhhmm`.
    Packed,
}

/// Enough to read any split of the file without its first lines.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dialect {
    pub columns: Vec<String>,
    pub separator: u8,
    /// The WHATWG name of the cells' encoding.
    pub encoding: String,
    pub decimal: Decimal,
    pub date_order: DateOrder,
    /// Lines before the first row: titles, the header, units. Zero without a header.
    pub preamble_lines: u64,
    pub findings: Findings,
}

impl Dialect {
    /// A comma-separated UTF-8 table with these columns and no header line.
    pub fn plain(columns: Vec<String>) -> Self {
        let encoding = UTF_8.name().to_owned();
        Self {
            columns,
            separator: b',',
            encoding,
            decimal: Decimal::Point,
            date_order: DateOrder::Irrelevant,
            preamble_lines: 0,
            findings: Findings::default(),
        }
    }

    /// The header's names, and then those of the constants.
    pub fn names(&self) -> Vec<String> {
        self.findings.names(&self.columns)
    }

    pub fn encoding(&self) -> &'static Encoding {
        Encoding::for_label(self.encoding.as_bytes()).unwrap_or(UTF_8)
    }

    pub fn scanner(&self) -> Scanner {
        Scanner::new(self.separator, Some(self.columns.len()))
    }
}
