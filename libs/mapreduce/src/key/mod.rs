//! Keys: values as printable bytes that sort as they do. They hold no tab, line end or comma, so `sort` and Hadoop can
//! order and partition them without options of ours. No value is the start of another, so a key is its values in a row.
//!
//! | Value | Bytes |
//! |---|---|
//! | NULL | `~`, or `$` to sort first |
//! | Integer | One byte for 0 to 52; else a byte for its sign and length, then digits of base 64 from `0` |
//! | Double | Its rank in such digits, without the zeros at the end, then `.` |
//! | Text | `'`, its bytes, a space. A byte up to the comma is `!` and a digit |
//!
//! In descending order a number is negated, and a text is its complemented bytes in two letters each, then `z`.
//!
//! A query's reducer has the types in its plan. The others have no plan, so in their keys a number is a double after `#`.

mod cells;
mod values;

pub use cells::{NO_CELLS, decode, each_cell, encode, is_number, write_cell, write_rank};
pub use values::{
    Direction, rank, read_double, read_integer, read_null, read_text, write_double, write_integer,
    write_null, write_text,
};
