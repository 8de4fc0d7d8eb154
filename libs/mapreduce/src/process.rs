//! What every command of ours does as a process: buffer its output, report a failure, choose an exit code.

use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use anyhow::Result;

/// A wrong call, as opposed to a failed job. It exits with 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct UsageError(String);

pub fn usage(message: impl Into<String>) -> anyhow::Error {
    UsageError(message.into()).into()
}

/// As `eprintln!`, but a message that nobody reads any more is dropped, and the run goes on.
#[macro_export]
macro_rules! say {
    ($($message:tt)*) => {
        $crate::write_message(format!($($message)*))
    };
}

/// Standard error has no buffer, so the line is written in one piece.
pub fn write_message(line: String) {
    let _ = io::stderr().write_all((line + "\n").as_bytes());
}

/// Prints a failure and chooses the exit code. A reader that stops early, as `head` does, is no failure.
pub fn exit_code(program: &str, result: Result<()>) -> ExitCode {
    let Err(error) = result else { return ExitCode::SUCCESS };
    if error.downcast_ref::<io::Error>().is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    // Messages quote file names and cells, which must not steer the terminal.
    let message =
        format!("{error:#}").replace(|letter: char| letter.is_control() && letter != '\n', "\u{fffd}");
    crate::say!("{program}: error: {message}");
    ExitCode::from(if error.is::<UsageError>() { 2 } else { 1 })
}

/// Runs `work` on buffered standard output and flushes it.
pub fn with_stdout(work: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let mut out = BufWriter::with_capacity(128 << 10, io::stdout().lock());
    work(&mut out)?;
    Ok(out.flush()?)
}
