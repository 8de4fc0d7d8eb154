//! Types, and the values of a few hundred rows at a time.

pub mod cell;
mod chunk;
pub mod encode;
mod numbering;
pub mod spell;
mod text;
pub mod time;
mod types;

pub use cell::{Cell, NULL, Value};
pub use chunk::{Builder, CHUNK_ROWS, Chunk, Column};
pub use numbering::{ABSENT, Numbering};
pub use text::{Interner, Text, Vector};
pub use types::{MAX_SCALE, Type};
