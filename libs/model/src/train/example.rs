//! One labelled row.

/// What is kept of a row beside its features.
#[derive(Clone, Copy)]
pub struct Example {
    /// Its place among the labelled rows of the input, from 1.
    pub number: u64,
    /// `yyyymmdd`, with zeros for the parts that are not needed or not known.
    pub date: u32,
    /// The label.
    pub delayed: bool,
    /// The airline's place among the dataset's categories, and the hour. None if the row's file lacks either.
    pub slot: Option<(u32, u8)>,
}
