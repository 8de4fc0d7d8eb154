//! Reads US on-time flight files as people have them. A file's bytes go through these modules in turn:
//!
//! | | Module | Gives |
//! |---|---|---|
//! | 1 | [`open`] | A [`Source`] of text, out of whatever it is wrapped in |
//! | 2 | [`detect`] | Its [`Dialect`], the [`Meaning`] of each name in its header, and the [`Findings`] from its values |
//! | 3 | [`schema`] | A [`Schema`]: its columns within the run, with the look-up tables |
//! | 4 | [`scan`] | Blocks of [`Row`]s |
//! | 5 | [`cell`] | The value of each distinct cell |
//! | 6 | [`columns`] | The values of a [`Batch`], a column at a time |
//! | 7 | [`accounting`] | The fate of every row |
//!
//! [`read`] drives them: a [`FlightReader`] feeds a [`FlightMapper`] the rows that pass the [`filter`]. [`dataset`] sorts a
//! run's inputs out before that, and checks them against each other. [`tables`] gives a query its tables, and
//! [`reference`] has the built-in ones.

pub mod accounting;
pub mod cell;
mod classify;
pub mod columns;
pub mod dataset;
pub mod detect;
pub mod filter;
mod lookup;
pub mod open;
pub mod read;
pub mod reference;
pub mod scan;
pub mod schema;
pub mod tables;
#[cfg(test)]
mod testing;

pub use accounting::{BadRowOptions, BatchStats, COUNTER_GROUP, RowCounts, RowError, ScanStats, SplitStats};
pub use cell::{Cause, Decimal};
pub use columns::{Batch, SharedColumns};
pub use dataset::{Dataset, Gaps, Role};
pub use detect::{DateOrder, Dialect, Findings, FormatOptions, Meaning, TimeZone, Warning, Warnings};
pub use filter::{Exemption, Filters};
pub use open::{Source, Split, SplitPosition};
pub use read::{FlightMapper, FlightReader, MapTask, ReadOptions, ScopeOptions, Sink};
pub use scan::{CutRecord, LineError, Row, RowBuffer};
pub use schema::{MissingColumn, Schema};
