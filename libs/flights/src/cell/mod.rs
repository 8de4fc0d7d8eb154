//! What one cell says, in every usual spelling. These parsers favour breadth: the column readers remember
//! their answers, so each distinct cell is parsed once.

mod cause;
mod clock;
mod date;
mod fate;
mod number;
mod text;
mod typed;

pub use cause::{Cause, Parsed};
pub use clock::{Timestamp, clock, hhmm, packed_date, split_at_time, timestamp};
pub use date::{Date, DateReading, date, month, weekday};
pub use fate::{Reason, Status, late_flag, reason, status};
pub use number::{Decimal, decimal_evidence, flag, number, reading};
pub use text::{airport, clean, code, decode, is_null, tail, unquote};
pub(crate) use typed::{RESERVED, type_of, type_of_number, typed, whole, widen};
