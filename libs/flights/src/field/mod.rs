//! Readers of one value of a flight. A [`crate::Schema`] makes them once per file; they allocate nothing per row.

mod calendar;
mod column;
mod delay;
mod keys;
mod named;
mod number;
mod pass;
mod text;

pub use column::Column;
pub(crate) use column::Words;
pub use delay::Threshold;
pub use keys::Keys;
pub use named::{Field, Style};
pub use number::Number;
pub use pass::{Pass, Series};
pub use text::Texts;
