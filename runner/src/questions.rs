//! The analyses that answer each topic of a page.

use flights::Filters;
use report::Topic;

use crate::analyses::{
    Adjusted, AvgDelay, Betweenness, Cancellations, Causes, Compare, Degrees, DelayCount, Flight, LateRate,
    OnTime, PageRank, Percentiles, Profile, Stats, Weather,
};
use crate::catalog::Analysis;
use crate::survey::{Question, flights};

fn delayed(keys: &str) -> Analysis {
    DelayCount::by(keys).into()
}

fn on_time(keys: &str) -> Analysis {
    OnTime { no_causes: true, ..OnTime::by(keys) }.into()
}

fn mean_delay(keys: &str) -> Analysis {
    let mut all = AvgDelay::by(keys);
    all.all_flights = true;
    all.into()
}

/// Those of the report.
pub fn overview() -> Vec<Question> {
    let (mut places, mut core) = (Stats::by("origin"), Profile::default());
    (places.column, core.core) = (vec!["latitude".into(), "longitude".into()], true);
    vec![
        (Topic::Overall, vec![on_time("year-month"), on_time("all"), delayed("year-month"), delayed("all")]),
        (Topic::Dates, vec![flights("date").into(), flights("year-month").into()]),
        (Topic::Days, vec![on_time("date"), delayed("date")]),
        (Topic::Airports, vec![mean_delay("origin"), delayed("origin"), on_time("origin"), on_time("dest")]),
        (Topic::Routes, vec![mean_delay("route"), delayed("route"), on_time("route")]),
        (Topic::Hours, vec![delayed("hour"), on_time("hour")]),
        (Topic::Weekdays, vec![delayed("weekday"), on_time("weekday")]),
        (Topic::Months, vec![delayed("month"), on_time("month"), mean_delay("month")]),
        (Topic::Years, vec![delayed("year"), on_time("year"), mean_delay("year")]),
        (Topic::Airlines, vec![on_time("airline"), delayed("airline"), mean_delay("airline")]),
        (Topic::Percentiles, vec![Percentiles::by("airline").into()]),
        (Topic::Causes, vec![Causes::by("all").into()]),
        (Topic::Cancellations, vec![Cancellations::by("airline").into()]),
        (Topic::Weather, vec![Weather::default().into()]),
        (Topic::Places, vec![places.into()]),
        (Topic::Hubs, vec![PageRank::default().into()]),
        (Topic::Connections, vec![Degrees::default().into()]),
        (Topic::Quality, vec![core.into()]),
        (Topic::Adjusted, vec![Adjusted::default().into()]),
        (Topic::Betweenness, vec![Betweenness::default().into()]),
    ]
}

/// Why a topic is not worth its work under these filters, if it is not.
pub fn pointless(topic: Topic, filters: &Filters) -> Option<&'static str> {
    let has_one_airline = matches!(&filters.airline[..], [one] if !one.contains(','));
    (topic == Topic::Adjusted && has_one_airline)
        .then_some("this chart sets airlines against each other, and the filter leaves only one")
}

fn of_overview(topics: &[Topic]) -> impl Iterator<Item = Question> {
    overview().into_iter().filter(|(topic, _)| topics.contains(topic))
}

/// Of a trip's direct flights.
pub fn trip() -> Vec<Question> {
    let keys = [
        (Topic::Airlines, "airline"),
        (Topic::Hours, "hour"),
        (Topic::Weekdays, "weekday"),
        (Topic::Departures, "airline,hour"),
    ];
    let analyses = |key| vec![Compare::by(key).into(), LateRate::by(key).into(), delayed(key)];
    let choices = keys.map(|(topic, key)| (topic, analyses(key)));
    of_overview(&[Topic::Overall])
        .chain(choices)
        .chain([(Topic::Flights, vec![Flight::default().into()])])
        .collect()
}

/// A cancelled flight counts against a flight number in every figure.
pub fn flight() -> Vec<Question> {
    let own = [
        (Topic::Flights, vec![Flight::default().into()]),
        (Topic::Months, vec![on_time("month"), delayed("month")]),
        (Topic::Weekdays, vec![on_time("weekday"), delayed("weekday")]),
    ];
    of_overview(&[Topic::Overall]).chain(own).collect()
}

/// In a storm the flights that left are the lucky ones, so the shares are of all scheduled flights.
pub fn story() -> Vec<Question> {
    let own = [
        (Topic::Hours, vec![on_time("hour"), delayed("hour")]),
        (Topic::Airports, vec![on_time("origin"), delayed("origin"), on_time("dest")]),
    ];
    of_overview(&[Topic::Overall, Topic::Airlines, Topic::Causes, Topic::Cancellations]).chain(own).collect()
}
