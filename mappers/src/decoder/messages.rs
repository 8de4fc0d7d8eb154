//! What a mapper and its decoder say to each other.

use std::io::{BufRead, Write};
use std::ops::Range;

use anyhow::{Error, Result, ensure};
use flights::scan::Precision;
use serde::{Deserialize, Serialize};

/// The decoder's binary.
pub const NAME: &str = "parquet-decoder";

/// Each is about one row group, and is sent as a line of JSON after that group's number.
#[derive(Serialize, Deserialize)]
pub enum Request {
    /// Starts at the group's first row. The reply says of each column whether it has only values.
    Open,
    /// A column's cells in these rows follow the reply.
    Read(usize, Range<u64>),
    /// The reply says whether at most so many candidates of a column follow.
    Candidates(usize, usize, Precision),
}

pub fn send(message: &impl Serialize, out: &mut dyn Write) -> Result<()> {
    Ok(out.write_all((serde_json::to_string(message)? + "\n").as_bytes())?)
}

/// A reply is a line of JSON too: an array, or the words of an error.
pub fn send_error(error: &Error, out: &mut dyn Write) -> Result<()> {
    send(&format!("{error:#}"), out)
}

pub fn receive_reply(input: &mut dyn BufRead) -> Result<String> {
    let mut line = String::new();
    ensure!(input.read_line(&mut line).is_ok() && line.ends_with('\n'), "{NAME} has ended early");
    ensure!(line.starts_with('['), serde_json::from_str::<String>(&line)?);
    Ok(line)
}
