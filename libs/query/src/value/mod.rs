//! Types, and the values of a few hundred rows at a time.

pub mod cell;
mod chunk;
pub mod encode;
pub mod format;
mod key_table;
mod text;
pub mod time;
mod types;
mod zone;

pub use cell::{Cell, NULL, Value};
pub use chunk::{Builder, CHUNK_ROWS, Chunk, Column};
pub use key_table::{ABSENT, KeyTable};
pub use text::{Interner, Text, Vector};
pub use types::{MAX_SCALE, Type};
pub use zone::Zone;
