//! What was found among the inputs: each file, member of an archive and sheet, before it is judged beside the others.

use super::{Skipped, Source, Standing};

pub enum Content {
    Table(Box<Source>),
    Skipped(Skipped),
    /// The error does not name the entry.
    Failed(anyhow::Error),
}

pub struct Entry {
    pub name: String,
    pub standing: Standing,
    pub content: Content,
}
