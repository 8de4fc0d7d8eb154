//! One labelled row.

/// What is kept of a row beside its features.
#[derive(Clone, Copy)]
pub struct Example {
    /// Its place among the labelled rows of the input, from 1.
    pub number: u64,
    /// `yyyymmdd`, with zeros for the parts that are not known.
    pub date: u32,
    /// The label.
    pub delayed: bool,
    /// The arrival delay, if the model is to tell minutes.
    pub minutes: f32,
    /// The airline's place among the dataset's texts, and the hour. None if the row's file lacks either.
    pub slot: Option<(u32, u8)>,
}
