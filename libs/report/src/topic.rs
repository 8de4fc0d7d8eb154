//! What the page asks of the files.

use std::collections::BTreeMap;

use crate::DisplayTable;

/// One result that the page draws on. It has the columns of the analysis that answered it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Topic {
    Overall,
    Days,
    Airports,
    Routes,
    Hours,
    Weekdays,
    Months,
    Airlines,
    Percentiles,
    Causes,
    Cancellations,
    Weather,
    Places,
    Hubs,
    Connections,
    Quality,
    Adjusted,
    Betweenness,
}

impl Topic {
    /// What the explorer's addresses call it.
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

/// A whole result, unranked. The page ranks it as each figure needs.
pub struct Answer {
    pub table: DisplayTable,
    /// The shell command that gives the table.
    pub command: String,
}

/// Each topic's answer, or the column that the files lack for it.
pub type Answers = BTreeMap<Topic, Result<Answer, String>>;
