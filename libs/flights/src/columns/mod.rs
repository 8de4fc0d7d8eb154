//! From cells to values, a column of a batch at a time. A [`crate::Schema`] makes these readers once for each file,
//! and they allocate nothing for a row.

mod batch;
mod calendar;
mod column;
mod computed;
mod days;
mod delay;
mod derived;
mod entities;
mod fate;
mod guess_check;
mod keys;
mod named;
mod number;
mod probe;
mod rewrite;
mod rows;
mod selection;
mod series;
mod text;
mod threshold;
mod times;
mod timetable;
mod totals;
mod typed;
mod zones;

pub use batch::{Batch, SharedColumns};
pub use column::Column;
pub(crate) use computed::{is_identifier, lacks_operators, words};
pub use days::DayCodes;
pub use delay::End;
pub(crate) use entities::Entities;
pub(crate) use guess_check::GuessCheck;
pub use keys::{KeyReader, Keys, key_writer};
pub use named::{Field, NumberFormat, Rewriter};
pub use number::Number;
pub use probe::Probe;
pub use rows::RowReader;
pub use selection::Selection;
pub use series::Series;
pub use text::TextColumn;
pub use threshold::Threshold;
pub use timetable::{Leg, Timetable};
pub use totals::Total;
pub(crate) use typed::{Place, Typed, distinct_names};
pub use zones::Instant;
