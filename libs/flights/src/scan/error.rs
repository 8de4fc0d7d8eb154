//! What ends a scan early.

/// A fault that stops the run. Its line counts from the start of the split that was being read.
#[derive(Debug, thiserror::Error)]
#[error("line {line}: {message}")]
pub struct LineError {
    pub line: u64,
    pub message: String,
}

/// A split ended within quotes, so its file has to be read as one split.
#[derive(Debug, thiserror::Error)]
#[error("a split ends inside a quoted cell")]
pub struct CutRecord;
