//! Released names, kept for the programs that use them.

#[doc(hidden)]
pub use crate::{FileSlice as Window, UsageError as Usage};
