//! How many rows met each fate.

use std::fmt;

use mapreduce::cells::thousands;

use super::{Lacks, RowError};

/// The Hadoop counter group of [`RowCounts`].
pub const COUNTER_GROUP: &str = "flightmr";

/// What became of a batch. A row that is neither used nor bad was filtered.
#[derive(Default)]
pub struct BatchStats {
    pub used: u64,
    /// By position in the block.
    pub bad: Vec<(u32, RowError)>,
    pub lacks: Lacks,
}

/// `read` is the sum of the other three. Headers, blank lines and rows of totals are in none of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RowCounts {
    pub read: u64,
    pub used: u64,
    pub filtered: u64,
    pub bad: u64,
}

impl RowCounts {
    pub(crate) fn add(&mut self, mut other: Self) {
        for ((_, sum), (_, more)) in self.named().into_iter().zip(other.named()) {
            *sum += *more;
        }
    }

    pub fn named(&mut self) -> [(&'static str, &mut u64); 4] {
        [
            ("rows read", &mut self.read),
            ("rows used", &mut self.used),
            ("rows filtered", &mut self.filtered),
            ("rows bad", &mut self.bad),
        ]
    }
}

impl fmt::Display for RowCounts {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [read, used, filtered, bad] = [self.read, self.used, self.filtered, self.bad].map(thousands);
        write!(formatter, "{read} rows read: {used} used, {filtered} filtered, {bad} bad")
    }
}
