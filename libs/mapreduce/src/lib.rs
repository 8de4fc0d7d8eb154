//! The Hadoop streaming line protocol and what every mapper and reducer shares. Knows nothing of flights.
//!
//! A record is a line: the key, a tab, the value. Mappers and reducers are library types over `BufRead`
//! and `Write`, so a binary, the local runner and a Hadoop task all run the same code.

pub mod accumulate;
pub mod cells;
pub mod key;
mod lines;
pub mod output;
mod program;
mod reduce;
mod spool;
mod window;

pub use lines::{each_line, find_line_end, split_record};
pub use program::{
    Mapper, Program, Usage, count, exit_code, serve_mapper, serve_reducer, usage, with_stdout,
};
pub use reduce::{Aggregate, Mode, Reducer, each_group, unsorted, write_state};
pub use spool::{Spool, open_side_file};
pub use window::Window;
