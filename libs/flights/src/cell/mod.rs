//! What one cell says, in every usual spelling. These parsers favour breadth: the column readers remember
//! their answers, so each distinct cell is parsed once.

mod cause;
mod clock;
mod date;
mod number;
mod text;
mod typed;

pub use cause::{Cause, Parsed};
pub use clock::{clock, packed_date};
pub use date::{Date, DateReading, date, month, weekday};
pub use number::{Decimal, decimal_evidence, flag, number};
pub use text::{clean, code, decode, is_null, unquote};
pub(crate) use typed::{RESERVED, type_of, type_of_number, typed, whole, widen};
