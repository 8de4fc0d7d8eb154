//! What the page asks of the files.

use std::collections::BTreeMap;

use crate::Table;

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
}

impl Topic {
    pub const ALL: [Self; 16] = {
        use Topic::*;
        [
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
        ]
    };

    /// Arguments of `flightmr run`, the best first. Later ones serve files that have fewer columns.
    pub fn questions(self) -> &'static [&'static str] {
        match self {
            Self::Overall => &["compare --by all", "delay-count --by all"],
            Self::Days => &["delay-count --by date"],
            Self::Airports => &["avg-delay --by origin --all-flights", "delay-count --by origin"],
            Self::Routes => &["avg-delay --by route --all-flights", "delay-count --by route"],
            Self::Hours => &["delay-count --by hour"],
            Self::Weekdays => &["delay-count --by weekday"],
            Self::Months => &["delay-count --by month"],
            Self::Airlines => &["late-rate --by airline", "delay-count --by airline"],
            Self::Percentiles => &["percentiles --by airline"],
            Self::Causes => &["causes --by all"],
            Self::Cancellations => &["cancellations --by airline"],
            Self::Weather => &["weather"],
            Self::Places => &["stats --by origin --column latitude --column longitude"],
            Self::Hubs => &["pagerank"],
            Self::Connections => &["degrees"],
            Self::Quality => &["profile --core"],
        }
    }
}

pub struct Answer {
    pub table: Table,
    /// The shell command that gives the table.
    pub command: String,
}

/// Each topic's answer, or the column that the files lack for it.
pub type Answers = BTreeMap<Topic, Result<Answer, String>>;
