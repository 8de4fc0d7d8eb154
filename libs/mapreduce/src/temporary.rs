//! Says that the temporary folder is full, where the bare error would seem to be about an input or an output.

use std::io::{self, ErrorKind};

fn is_full(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge)
}

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Full(String);

fn describe(error: &io::Error) -> io::Error {
    io::Error::other(Full(format!(
        "the temporary folder {} is full: {error}. Free some space, or set TMPDIR to another folder",
        std::env::temp_dir().display()
    )))
}

/// Whether a write failed for want of space, explained or not.
pub fn is_out_of_space(error: &anyhow::Error) -> bool {
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    causes.any(|cause| is_full(cause) || cause.get_ref().is_some_and(|inner| inner.is::<Full>()))
}

/// For the error of a write to a temporary file.
pub fn explain_write(error: io::Error) -> io::Error {
    if is_full(&error) { describe(&error) } else { error }
}

/// For the error of work that writes only temporary files.
pub fn explain(error: anyhow::Error) -> anyhow::Error {
    let full = error.chain().filter_map(|cause| cause.downcast_ref()).find(|cause| is_full(cause));
    full.map(describe).map_or(error, Into::into)
}
