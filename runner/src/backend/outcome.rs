//! What a run gives back.

use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use flights::schema::Lookups;
use flights::{FlightReader, Gaps, RowCounts, ScanStats, Source};
use table::Table;

use crate::plan::Stage;

/// A run that succeeded, with no more bad rows than its options allow.
#[non_exhaustive]
pub struct Outcome {
    pub(crate) table: Option<Table>,
    pub summary: Summary,
    /// For the names of the table's codes.
    pub lookups: Arc<Lookups>,
    /// The stages in words, in place of a table, if the query starts with EXPLAIN.
    pub explanation: Option<Vec<String>>,
}

impl Outcome {
    /// It fails only if the run was told to stop after a stage, or to explain a query.
    pub fn table(&self) -> Result<&Table> {
        self.table.as_ref().context("the run was stopped before its result")
    }

    pub fn has_table(&self) -> bool {
        self.table.is_some()
    }
}

/// What the user should be told beside the result.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Summary {
    /// None if a resumed run had no flights left to read.
    pub rows: Option<RowCounts>,
    /// The rows that the other side of a comparison used.
    pub versus_used: Option<u64>,
    pub warnings: Vec<String>,
    /// The first few, each with its file, line and cause.
    pub bad_rows: Vec<String>,
    /// The months and days without flights.
    pub gaps: Gaps,
    /// Sorted runs that the local shuffle wrote to disk.
    pub spills: u64,
}

impl Summary {
    /// Writes the file of rejects, if one is asked for. Without rows, or with too many bad ones, the error is
    /// [`UnusableRows`].
    pub fn of_scan(reader: &FlightReader, sources: &[Source], scan: &mut ScanStats) -> Result<Self> {
        if scan.totals.read > 0 {
            reader.judge_options()?;
        }
        let summary = Self {
            rows: Some(scan.totals),
            warnings: reader.warnings.all(),
            bad_rows: scan.examples(),
            ..Self::default()
        };
        let mut check = || {
            scan.keep_rejects(&reader.options.bad_rows)?;
            let name = if let [only] = sources { &only.name } else { "the input" };
            ensure!(scan.totals.read > 0, "{name} has a header but no rows");
            scan.check(&reader.options.bad_rows)
        };
        match check() {
            Ok(()) => Ok(summary),
            Err(cause) => Err(summary.refuse(cause)),
        }
    }

    /// For a page: the warnings, and then the bad rows.
    pub(crate) fn notes(&self) -> Vec<String> {
        [&self.warnings[..], &self.bad_rows].concat()
    }

    pub(crate) fn refuse(self, cause: anyhow::Error) -> anyhow::Error {
        UnusableRows { summary: self, cause }.into()
    }
}

/// The error of a run that read all its input and gives no result, as when more rows are bad than `max_bad` allows. The
/// summary has what was wrong with the rows.
#[derive(Debug, thiserror::Error)]
#[error("{cause:#}")]
#[non_exhaustive]
pub struct UnusableRows {
    pub summary: Summary,
    pub cause: anyhow::Error,
}

/// A run as lines for a POSIX shell.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Script {
    pub lines: Vec<String>,
    pub warnings: Vec<String>,
}

/// What a backend gives, before its rows are judged.
#[derive(Default)]
pub(super) struct Executed {
    /// None if the run stopped after an earlier stage.
    pub table: Option<Table>,
    /// One for each stage that read flights.
    pub scans: Vec<Scan>,
    pub gaps: Gaps,
    pub spills: u64,
}

/// What became of the rows in one stage.
pub(super) struct Scan {
    pub stats: ScanStats,
    pub is_other_side: bool,
    /// It reads the flights that the filters ask for.
    pub is_own: bool,
    /// An earlier stage has read the input only to prepare this one.
    pub is_prepared: bool,
}

impl Scan {
    pub fn new(stage: &Stage, stats: ScanStats) -> Self {
        let is_other_side = !stage.scope.versus.is_empty();
        let is_own = !is_other_side && !stage.scope.unfiltered;
        Self { stats, is_other_side, is_own, is_prepared: !stage.sides.is_empty() }
    }
}
