//! A program's options as a value.

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::{Serialize, Serializer};

/// All that a mapper or reducer is made from, whether a command line or a plan gave it.
///
/// Each field is serialised under the name of its long option, which is how a plan tells it to a binary.
pub trait Options: Clone + Serialize + Send + Sync + 'static {
    /// The trait object that does the work.
    type Task: ?Sized;

    /// Reads the side file, if there is one.
    fn build(&self) -> Result<Box<Self::Task>>;

    /// The file that every task reads besides its input, and that a backend may have to move.
    fn side_file(&mut self) -> Option<&mut PathBuf> {
        None
    }

    /// Options whose side file is optional, and always an earlier stage's result, have only this.
    fn set_side_file(&mut self, path: PathBuf) {
        if let Some(file) = self.side_file() {
            *file = path;
        }
    }
}

/// For `serialize_with`: a path need not be UTF-8, and an empty one is not set yet.
pub fn serialize_path<S: Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
    Some(path.to_string_lossy()).filter(|path| !path.is_empty()).serialize(serializer)
}

/// For `serialize_with`: a list of paths, or an optional one, which need not be UTF-8.
pub fn serialize_paths<'a, S: Serializer>(
    paths: impl IntoIterator<Item = &'a PathBuf>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(paths.into_iter().map(|path| path.to_string_lossy()))
}

/// For `value_parser`: a length of time, such as `30s` or `2h`.
pub fn seconds(text: &str) -> Result<i64, &'static str> {
    let (number, unit) =
        text.split_at(text.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(text.len()));
    let unit = [("", 1), ("s", 1), ("m", 60), ("h", 3600), ("d", 86_400)]
        .into_iter()
        .find(|(name, _)| *name == unit);
    let seconds = number.parse::<u32>().ok().zip(unit).map(|(number, (_, unit))| i64::from(number) * unit);
    seconds.filter(|&seconds| seconds < 1 << 32).ok_or("give a whole number of s, m, h or d, such as 30s")
}
