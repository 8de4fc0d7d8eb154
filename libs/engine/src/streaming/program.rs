//! Finds a task's program, and tells why a script does not start.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use rustix::io::Errno;

/// In the working folder first, and then on PATH.
pub fn find(name: &Path, working_folder: &Path) -> Result<PathBuf> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let folders = [working_folder.to_owned()].into_iter().chain(std::env::split_paths(&path));
    let found = folders.map(|folder| folder.join(name)).find(|file| file.is_file());
    Ok(std::path::absolute(found.context("it is neither among the files shipped with -files nor on PATH")?)?)
}

/// The system did not take the file for a program.
#[derive(Debug, thiserror::Error)]
#[error("it cannot be started: {0}")]
pub struct NotStarted(pub io::Error);

fn start_error(error: &anyhow::Error) -> Option<Errno> {
    Errno::from_io_error(&error.downcast_ref::<NotStarted>()?.0)
}

/// Java hands a file without `#!` to the shell.
pub fn needs_shell(error: &anyhow::Error) -> bool {
    start_error(error) == Some(Errno::NOEXEC)
}

/// Adds what the script's first line says of a failure.
pub fn explain(error: anyhow::Error, program: &Path) -> anyhow::Error {
    let mut first = String::new();
    let _ = File::open(program).and_then(|file| BufReader::new(file.take(1024)).read_line(&mut first));
    let interpreter = first.strip_prefix("#!").and_then(|line| line.split_whitespace().next());
    if first.ends_with("\r\n") && !first.contains('\0') {
        error.context("the script has CRLF line ends, which keep it from starting. Change them to LF")
    } else if let Some(interpreter) = interpreter.filter(|_| start_error(&error) == Some(Errno::NOENT)) {
        error.context(format!("its interpreter {interpreter} does not exist"))
    } else {
        error
    }
}
