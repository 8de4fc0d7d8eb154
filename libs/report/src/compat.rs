//! Released names, kept for the programs that use them.

#[doc(hidden)]
pub use crate::DisplayTable as Table;
use crate::Topic;

#[doc(hidden)]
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
