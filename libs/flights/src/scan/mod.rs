//! From a stream of bytes to blocks of lines, with the offset of every cell. No cell is parsed yet. A file that
//! stores columns gives the same blocks, as [`Encoded`] columns.

mod columns;
mod dictionary;
mod error;
mod pieces;
mod record;
mod row;
mod scanner;
mod vector;

pub(crate) use columns::Columns;
pub use columns::{GroupReader, Precision};
pub use dictionary::{Dictionary, Encoded, write_cell};
pub use error::{CutRecord, LineError};
pub use mapreduce::BOM;
pub use pieces::Piece;
pub(crate) use pieces::Pieces;
pub(crate) use row::span;
pub use row::{Block, Row, RowBuffer};
pub use scanner::{MAX_RECORD, Scanned, Scanner};
pub use vector::{Level, PADDING};
