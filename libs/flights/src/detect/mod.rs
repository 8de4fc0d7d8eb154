//! What a table's first lines say of it: its dialect, its header, and what each column means. The user can
//! overrule each guess, and is warned of those that may be wrong.

mod added;
mod constants;
mod dates;
mod dialect;
mod evidence;
mod findings;
mod first_rows;
mod header;
pub mod layout;
mod meaning;
mod options;
mod rows;
mod sniff;
mod time_zone;
mod warnings;

pub use added::AddedColumn;
pub(crate) use added::is_departure;
pub(crate) use constants::of_folders as folder_constants;
pub(crate) use dates::DateEvidence;
pub use dialect::{DateOrder, Dialect};
pub(crate) use evidence::{CellTest, KM_PER_MILE};
pub use findings::{Constant, Finding, Findings, Verdict};
pub(crate) use first_rows::{Detected, FirstRows};
pub use header::known_names;
pub(crate) use header::{describes_columns, marketing_column};
pub(crate) use meaning::find_column;
pub use meaning::{Meaning, Meanings, fold};
pub use options::FormatOptions;
pub use rows::is_total;
pub(crate) use rows::{NoFlight, RowRules, is_label};
pub use sniff::detect;
pub(crate) use sniff::{MAX_COLUMNS, NoHeader, NoRows, SAMPLE_ROWS, detect_columns, detect_table};
pub use time_zone::TimeZone;
pub use warnings::{Warning, Warnings};
