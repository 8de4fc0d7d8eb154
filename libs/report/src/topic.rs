//! What the page asks of the files.

use std::collections::BTreeMap;

use crate::DisplayTable;

/// One result that the page draws on. It has the columns of the analysis that answered it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Topic {
    /// Month by month, where the files have dates.
    Overall,
    /// The flights of each day or month, whatever became of them.
    Dates,
    Days,
    Airports,
    Routes,
    Hours,
    Weekdays,
    Months,
    Years,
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
    /// By flight number and route.
    Flights,
    /// By airline and hour, for files without flight numbers.
    Departures,
    Alternatives,
    Changes,
    Routings,
    Spells,
    Backlog,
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
    /// The column whose change `--versus` gives. None if it would refuse to compare the two sides' results.
    pub compared: Option<String>,
}

/// Each topic's answer, or why there is none, in words that follow "because".
pub type Answers = BTreeMap<Topic, Result<Answer, String>>;
