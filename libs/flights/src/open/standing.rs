//! How much a file, a member or a sheet is wanted.

/// How something came to be among the inputs, from the most wanted to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    /// The user named it.
    Named,
    /// In a folder or an archive, by a glob, or as a workbook's main sheet.
    Found,
    /// A sheet with fewer names that we know than the main one.
    OtherSheet,
    /// A sheet that is narrower than the main one, and has at most one name that we know.
    MinorSheet,
    /// A hidden sheet, or a path that Hadoop and Spark would skip.
    Hidden,
}

/// Why something was not opened as a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Skipped {
    /// A readme, a picture, a script.
    Document,
    /// What a system or a job keeps for itself.
    Housekeeping,
    Empty,
    /// The file of `flightmr train`.
    Model,
}
