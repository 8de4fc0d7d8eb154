//! Reads US on-time flight files as people have them.
//!
//! A [`Source`] unwraps a file's containers and finds its [`Dialect`]. A [`Schema`] gives its columns their
//! meanings and hands out [`field`] readers. [`Reading`] drives the scanner over a source, applies the
//! filters, feeds batches of rows to a [`FlightMapper`]'s sink, and accounts for every row in a [`Tally`].

pub mod cell;
mod dialect;
pub mod field;
mod filter;
pub mod layout;
pub mod lookup;
pub mod meaning;
mod notes;
mod options;
mod reading;
mod row;
pub mod scan;
mod schema;
mod screen;
mod sniff;
pub mod source;
mod tally;

pub use dialect::{DateOrder, Decimal, Dialect};
pub use filter::Filters;
pub use meaning::Meaning;
pub use notes::{Notes, Warning};
pub use options::{BadRowOptions, FormOptions, ReadOptions};
pub use reading::{FlightMapper, Mapping, Reading, Sink};
pub use row::{Bad, Batch, Cause, Row, RowBuffer, SharedColumns, Verdicts};
pub use schema::{MissingColumn, Schema};
pub use sniff::sniff;
pub use source::{Piece, Place, Source};
pub use tally::{COUNTER_GROUP, CutRecord, Ledger, LineError, Tally, Totals};
