//! What a table's first lines say of it: its dialect, its header, and what each column means. The user can
//! overrule each guess, and is warned of those that may be wrong.

mod dates;
mod dialect;
mod header;
pub mod layout;
mod meaning;
mod options;
mod sniff;
mod warnings;

pub(crate) use dates::DateEvidence;
pub use dialect::{DateOrder, Dialect};
pub(crate) use header::{given_meanings, is_total, known_names};
pub(crate) use meaning::find_column;
pub use meaning::{Meaning, Meanings, fold};
pub use options::FormatOptions;
pub use sniff::sniff;
pub(crate) use sniff::{Detected, detect, detect_table};
pub use warnings::{Warning, Warnings};
