//! What a file's columns mean, and the look-up tables that say what its codes stand for.

mod context;
mod expressions;
mod filter_matches;
mod guesses;
mod lookups;
mod missing;
mod period;
mod run;
mod types;
mod union;
mod weather;

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::Result;
pub use context::{Context, ContextTable, NoContext, QuickTimes, Turns};
pub use expressions::{BoundExpressions, Expressions, Unbound};
pub use filter_matches::{FilterMatches, ListIsValue};
pub(crate) use filter_matches::{Match, Matches, Seen};
pub use guesses::{CellKind, CellKinds, Corrections, WrongGuess};
pub(crate) use guesses::{Guess, type_of, widen};
pub(crate) use lookups::{LookupPart, WEATHER};
pub use lookups::{Lookups, Plane};
pub use missing::MissingColumn;
pub use period::Period;
pub(crate) use run::{DateOrders, Lateness, Reading, RunColumn, RunFacts};
pub use weather::{DAILY, Detail, HOURLY, Weather};

use crate::cell;
use crate::detect::layout::Entry;
use crate::detect::{
    Dialect, FormatOptions, Meaning, Meanings, Verdict, Warnings, find_column, fold, marketing_column,
};
use crate::scan::Row;

pub(crate) const TABLE_BYTES: usize = 6 << 20;

/// The first error of an expression, which a reader has no way to return.
#[derive(Clone, Default)]
pub(crate) struct Failure(Arc<Mutex<Option<anyhow::Error>>>);

impl Failure {
    pub(crate) fn set(&self, error: anyhow::Error) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
    }

    pub(crate) fn check(&self) -> Result<()> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).take().map_or(Ok(()), Err)
    }
}

/// One file's columns, within a run. Its methods in [`crate::columns`] make the readers, or fail with
/// [`MissingColumn`].
pub struct Schema {
    pub dialect: Dialect,

    pub meanings: Meanings,
    pub lookups: Arc<Lookups>,
    pub warnings: Arc<Warnings>,
    /// What a sink may hold before it writes its groups.
    pub table_bytes: usize,
    mappings: Vec<(Meaning, String)>,
    names: Vec<String>,
    pub(crate) run_columns: Vec<RunColumn>,
    pub(crate) date_orders: DateOrders,
    pub(crate) run: RunFacts,
    /// `--marketing` asks for a column that the file lacks.
    lacks_marketing: bool,
    /// What the cells of each column are known to be, in any file of the run.
    pub(crate) cell_kinds: Vec<(usize, CellKind)>,
    /// What the readers made so far take for granted.
    pub(crate) guesses: RefCell<Vec<(usize, Guess)>>,
    /// The whole input has been checked, so nothing is a guess.
    pub(crate) is_settled: bool,
    pub(crate) expressions: Arc<Expressions>,
    pub(crate) min_delay: Option<i32>,
    /// The values of `--origin` and of `--dest`.
    pub(crate) trip_ends: [Vec<String>; 2],
    pub(crate) period: Period,
    pub(crate) context: Context,
    /// Those that the readers made so far need.
    pub(crate) context_tables: RefCell<BTreeSet<ContextTable>>,
    pub(crate) reads_dates: Cell<bool>,
    pub(crate) filter_matches: Arc<FilterMatches>,
    pub(crate) failure: Failure,
}

impl Schema {
    /// Fails if `--map` names a column that the file lacks and needs.
    pub(crate) fn resolve(
        dialect: &Dialect,
        options: &FormatOptions,
        lookups: Arc<Lookups>,
        warnings: Arc<Warnings>,
    ) -> Result<Self> {
        let names = dialect.names();
        let schema = Self {
            dialect: dialect.clone(),

            meanings: dialect.findings.meanings(&names, options),
            lacks_marketing: options.marketing
                && marketing_column(&names, Meaning::Airline).is_none()
                && options.map.iter().all(|(meaning, _)| *meaning != Meaning::Airline),
            run: RunFacts::default(),
            names,
            date_orders: DateOrders::default(),
            lookups,
            warnings,
            table_bytes: TABLE_BYTES,
            mappings: options.map.clone(),
            run_columns: Vec::new(),
            cell_kinds: Vec::new(),
            guesses: RefCell::default(),
            is_settled: false,
            expressions: Arc::default(),
            min_delay: None,
            trip_ends: Default::default(),
            period: Period::default(),
            context: Context::default(),
            context_tables: RefCell::default(),
            reads_dates: Cell::new(false),
            filter_matches: Arc::default(),
            failure: Failure::default(),
        };
        // Among files of several layouts, a mapping is only meant for those that need it.
        match options.map.iter().find(|(meaning, name)| !schema.has(*meaning) && !name.is_empty()) {
            Some((meaning, name)) => Err(schema.missing(&format!("{} named {name}", meaning.name()))),
            None => Ok(schema),
        }
    }

    /// The header's, and then those that are not in the rows.
    pub fn columns(&self) -> &[String] {
        &self.names
    }

    /// The value of a column that is not in the rows.
    pub(crate) fn constant(&self, column: usize) -> Option<&str> {
        Some(&self.dialect.findings.constants.get(column.checked_sub(self.dialect.columns.len())?)?.value)
    }

    /// The clean text of any column's cell.
    #[inline]
    pub fn cell<'a>(
        &'a self,
        row: Row<'a>,
        column: usize,
        encoding: &'static encoding_rs::Encoding,
    ) -> Cow<'a, str> {
        match column < self.dialect.columns.len() {
            true => cell::clean(row.raw(column), encoding),
            false => self.dialect.cell(column, &|at| cell::clean(row.raw(at), encoding)),
        }
    }

    /// The columns of the header that a column's cells come from.
    pub(crate) fn sources(&self, column: usize) -> Vec<usize> {
        let (width, findings) = (self.dialect.columns.len(), &self.dialect.findings);
        match column.checked_sub(width + findings.constants.len()) {
            Some(added) => {
                findings.added[added].sources().into_iter().flat_map(|it| self.sources(it)).collect()
            }
            None => Vec::from_iter((column < width).then_some(column)),
        }
    }

    /// Whether the column of this meaning has this finding.
    pub(crate) fn is_found(&self, meaning: Meaning, verdict: Verdict) -> bool {
        self.meanings.column(meaning).is_some_and(|column| self.dialect.findings.has(column, verdict))
    }

    /// What the file's layout has after this word.
    pub(crate) fn layout_rule(&self, word: &str) -> Option<&'static str> {
        Entry::named(self.dialect.findings.layout.as_deref()?)?.rule(word)
    }

    pub(crate) fn has_zeros(&self) -> bool {
        self.layout_rule("zeros").is_some()
    }

    pub fn has(&self, meaning: Meaning) -> bool {
        self.meanings.column(meaning).is_some()
    }

    /// Whether `--map` gives the column `name` this meaning.
    pub fn is_mapped(&self, meaning: Meaning, name: &str) -> bool {
        self.mappings.iter().any(|(mapped, column)| *mapped == meaning && fold(column) == fold(name))
    }

    pub fn require(&self, meaning: Meaning) -> Result<usize> {
        if meaning == Meaning::Airline && self.lacks_marketing {
            let reason = "Only BTS's table of marketing carriers has one. Leave out --marketing, or give --map airline=COLUMN";
            return Err(self.unable("the airline that sold the flight", reason.into()));
        }
        self.mention(meaning);
        self.meanings.column(meaning).ok_or_else(|| self.missing(meaning.name()))
    }

    /// The column that has this name, in the file's words or in ours.
    pub fn find(&self, name: &str) -> Option<usize> {
        let by_meaning =
            || self.meanings.column(Meaning::from_name(name).or_else(|| Meaning::of_column(name))?);
        find_column(self.columns(), name).or_else(by_meaning)
    }

    /// Asks for the stages that make a model's features. None until they have run.
    pub fn features_file(&self) -> Option<&Path> {
        self.context_tables.borrow_mut().insert(ContextTable::Features);
        self.context.features.as_deref()
    }

    /// Whether a reader made so far parses dates.
    pub fn reads_dates(&self) -> bool {
        self.reads_dates.get()
    }
}
