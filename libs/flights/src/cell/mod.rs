//! What one cell says, in every usual form. These parsers favour breadth: the column readers remember
//! their answers, so each distinct cell is parsed once.

mod cause;
mod clock;
mod date;
mod fate;
mod flight;
mod number;
mod text;
mod typed;

pub use cause::{Cause, Parsed};
pub use clock::{Timestamp, clock, hhmm, packed_date, split_at_time, timestamp};
pub use date::{Date, DateReading, MONTHS, WEEKDAYS, date, month, ordinal, weekday};
pub use fate::{Reason, Status, late_flag, reason, status};
pub use flight::{flight_code, flight_number};
pub use number::{Decimal, decimal_evidence, delay, flag, number, reading};
pub use text::{
    LONGEST_NULL, airport, airport_id, clean, code, decode, guess_encoding, is_airline_code, is_null,
    is_null_text, tail, unquote,
};
pub(crate) use typed::{RESERVED, is_long_integer, type_of, type_of_number, typed, whole, widen};
