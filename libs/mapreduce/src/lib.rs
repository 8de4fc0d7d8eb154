//! The Hadoop streaming line protocol and what every mapper and reducer shares. Knows nothing of flights.
//!
//! A record is a line: the key, a tab, the value. Mappers and reducers are library types over `BufRead`
//! and `Write`, so a binary, the local runner and a Hadoop task all run the same code.

pub mod accumulate;
pub mod cells;

pub mod ending;
mod in_order;
pub mod intervals;
pub mod key;
mod lines;
mod merge;
pub mod notes;
mod options;
pub mod output;
mod process;
mod program;

mod reduce;
pub mod shell;
mod slice;
mod spool;
pub mod system;
pub mod temporary;
mod top;

pub use in_order::in_order;
pub use lines::{BOM, each_line, find_line_end, find_near, split_record};
pub use merge::merge_rows;
pub use options::{Options, seconds, serialize_path, serialize_paths};
pub use process::{UsageError, exit_code, usage, with_stdout, write_message};
pub use program::{Mapper, Program, count, serve_mapper, serve_reducer};
pub use reduce::{Aggregate, Mode, Reducer, each_group, each_row, push_state, unsorted, write_state};
pub use slice::FileSlice;
pub use spool::{Spool, is_kept_side_file, keep_side_file, open_side_file};
pub use top::Top;
