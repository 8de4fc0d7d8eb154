//! What ends a scan early.

use std::fmt;

/// A fault that stops the run. Its line counts from the start of the split that was being read.
#[derive(Debug)]
pub struct LineError {
    pub line: u64,
    pub message: String,
}

impl fmt::Display for LineError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "line {}: {}", self.line, self.message)
    }
}

impl std::error::Error for LineError {}

/// A split ended within quotes, so its file has to be read as one split.
#[derive(Debug)]
pub struct CutRecord;

impl fmt::Display for CutRecord {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a split ends inside a quoted cell")
    }
}

impl std::error::Error for CutRecord {}
