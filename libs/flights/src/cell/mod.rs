//! What one cell says, in every usual spelling. These parsers favour breadth: the field readers remember
//! their answers, so each distinct cell is parsed once.

mod clock;
mod date;
mod number;
mod text;

pub use clock::clock;
pub use date::{Date, Reading as DateReading, date, month, packed_date, weekday};
pub use number::{decimal_evidence, flag, number};
pub use text::{clean, code, decode, is_null, unquote};

use crate::Cause;

/// A number, NaN for a missing one, or why the cell is neither.
pub type Parsed = Result<f64, Cause>;
