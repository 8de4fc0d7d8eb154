//! What taking one layer off a file gives.

use super::{Bytes, Naming, Standing};

pub struct Member {
    /// Empty if the container holds nothing else.
    pub name: String,
    pub bytes: Bytes,
    pub container: &'static str,
    pub naming: Naming,
    /// Columns whose cells cannot be had, each with the reason, which follows the column's name.
    pub unreadable: Vec<(usize, String)>,
}

impl Member {
    pub fn new(name: String, bytes: Bytes, container: &'static str, naming: Naming) -> Self {
        Self { name, bytes, container, naming, unreadable: Vec::new() }
    }

    /// It keeps the standing of its container.
    pub fn only(bytes: Bytes, container: &'static str) -> Self {
        Self::new(String::new(), bytes, container, Naming::Open(Standing::Named))
    }
}
