//! A feature and its value in words.

use flights::cell::{MONTHS, WEEKDAYS};
use mapreduce::cells::number;

use crate::horizon;

/// Each feature's topic, and its words with `{}` for the value.
const WORDS: [(&str, &str, &str); 35] = [
    ("sched_dep", "time", "due to leave at {}"),
    ("sched_arr", "time", "due to arrive at {}"),
    ("weekday", "weekday", "a {}"),
    ("month", "month", "a flight in {}"),
    ("airline", "airline", "the record of the airline {}"),
    ("origin", "origin", "the record of flights from {}"),
    ("LATITUDE", "origin", "an origin at latitude {}"),
    ("LONGITUDE", "origin", "an origin at longitude {}"),
    ("dest", "route", "the record of flights to {}"),
    ("distance", "route", "a route of {} miles"),
    ("CONCURRENT_FLIGHTS", "volume", "{} departures in the same hour"),
    ("AIRPORT_FLIGHTS_MONTH", "volume", "{} flights from the airport this month"),
    ("AIRLINE_FLIGHTS_MONTH", "volume", "{} flights of the airline this month"),
    ("AIRLINE_AIRPORT_FLIGHTS_MONTH", "volume", "{} flights of the airline from the airport this month"),
    ("PRCP", "rain", "{} inches of precipitation that day"),
    ("HOUR_PRECIP", "rain", "{} inches of precipitation in the hour"),
    ("HOUR_HUMID", "rain", "a humidity of {}%"),
    ("SNOW", "snow", "{} inches of snow that day"),
    ("SNWD", "snow", "{} inches of snow on the ground"),
    ("TMAX", "temperature", "a high of {} degrees Fahrenheit"),
    ("HOUR_TEMP", "temperature", "{} degrees Fahrenheit in the hour"),
    ("HOUR_DEWP", "temperature", "a dew point of {} degrees Fahrenheit"),
    ("AWND", "wind", "a mean wind of {} mph that day"),
    ("HOUR_WIND_DIR", "wind", "a wind from {} degrees"),
    ("HOUR_WIND_SPEED", "wind", "a wind of {} mph"),
    ("HOUR_WIND_GUST", "wind", "gusts of {} mph"),
    ("HOUR_PRESSURE", "pressure", "a pressure of {} millibars"),
    ("HOUR_VISIB", "visibility", "a visibility of {} miles"),
    ("PLANE_AGE", "plane", "an aircraft that is {} years old"),
    ("NUMBER_OF_SEATS", "plane", "an aircraft with {} seats"),
    ("SEGMENT_NUMBER", "legs", "leg {} of the aircraft's day"),
    ("PREVIOUS_AIRPORT", "legs", "the record of aircraft that come from {}"),
    ("SCHED_TURNAROUND", "legs", "a turn of {} minutes"),
    ("INBOUND_FLIGHTS", "inbound", "{} of the airline's flights are due in just before"),
    (
        "INBOUND_DELAY",
        "inbound",
        "the airline's flights that are due in just before have a delay of {} minutes",
    ),
];

pub(crate) struct Reason {
    name: String,
    topic: String,
    /// With `{}` for the value.
    words: String,
}

impl Reason {
    /// A column of the user's own goes by its name.
    pub fn of(name: &str) -> Self {
        let listed = WORDS.iter().find(|entry| entry.0 == name).map(|entry| (entry.1, entry.2.to_owned()));
        let (topic, words) =
            listed.or_else(|| horizon::words(name)).unwrap_or_else(|| (name, format!("{name} is {{}}")));
        Self { name: name.into(), topic: topic.into(), words }
    }

    pub fn topic(&self) -> &str {
        &self.topic
    }

    /// `text` is that of a category.
    pub fn words(&self, value: f32, text: Option<&str>) -> String {
        let whole = value.round() as i64;
        let shown = match (&*self.name, text) {
            (name, _) if value.is_nan() || text == Some("") => {
                return format!("there is no value for {name}");
            }
            (_, Some(text)) => text.into(),
            ("sched_dep" | "sched_arr", _) => format!("{:02}:{:02}", whole / 60 % 24, whole % 60),
            ("weekday", _) if (1..=7).contains(&whole) => WEEKDAYS[whole as usize - 1].into(),
            ("month", _) if (1..=12).contains(&whole) => MONTHS[whole as usize - 1].into(),
            _ if value.abs() < 1.0 => number((f64::from(value) * 100.0).round() / 100.0),
            _ if value.abs() < 10.0 => number((f64::from(value) * 10.0).round() / 10.0),
            _ => whole.to_string(),
        };
        self.words.replacen("{}", &shown, 1)
    }
}
