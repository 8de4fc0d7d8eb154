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

/// Each topic with arguments of `flightmr run`, the best first. Later ones serve files that have fewer columns.
pub const QUESTIONS: [(Topic, &[&str]); 16] = [
    (Topic::Overall, &["compare --by all", "delay-count --by all"]),
    (Topic::Days, &["delay-count --by date"]),
    (Topic::Airports, &["avg-delay --by origin --all-flights", "delay-count --by origin"]),
    (Topic::Routes, &["avg-delay --by route --all-flights", "delay-count --by route"]),
    (Topic::Hours, &["delay-count --by hour"]),
    (Topic::Weekdays, &["delay-count --by weekday"]),
    (Topic::Months, &["delay-count --by month"]),
    (Topic::Airlines, &["late-rate --by airline", "delay-count --by airline"]),
    (Topic::Percentiles, &["percentiles --by airline"]),
    (Topic::Causes, &["causes --by all"]),
    (Topic::Cancellations, &["cancellations --by airline"]),
    (Topic::Weather, &["weather"]),
    (Topic::Places, &["stats --by origin --column latitude --column longitude"]),
    (Topic::Hubs, &["pagerank"]),
    (Topic::Connections, &["degrees"]),
    (Topic::Quality, &["profile --core"]),
];

pub struct Answer {
    pub table: Table,
    /// The shell command that gives the table.
    pub command: String,
}

/// Each topic's answer, or the column that the files lack for it.
pub type Answers = BTreeMap<Topic, Result<Answer, String>>;
