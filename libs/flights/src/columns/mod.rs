//! From cells to values, a column of a batch at a time. A [`crate::Schema`] makes these readers once for each file,
//! and they allocate nothing for a row.

mod batch;
mod calendar;
mod column;
mod delay;
mod keys;
mod named;
mod number;
mod selection;
mod series;
mod text;

pub use batch::{Batch, SharedColumns};
pub use column::Column;
pub use delay::Threshold;
pub use keys::Keys;
pub use named::{Field, NumberFormat};
pub use number::Number;
pub use selection::Selection;
pub use series::Series;
pub use text::TextColumn;
