//! The rows that `run features` writes.

use std::fmt::Write;

use flights::Schema;

/// The columns of `run features`. The label is last.
pub const FEATURE_COLUMNS: [&str; 35] = [
    "FL_DATE",
    "ORIGIN",
    "CRS_DEP_TIME",
    "CRS_ARR_TIME",
    "DEST",
    "AIRLINE",
    "TAIL_NUM",
    "MONTH",
    "DAY_OF_WEEK",
    "DISTANCE",
    "LATITUDE",
    "LONGITUDE",
    "PLANE_AGE",
    "NUMBER_OF_SEATS",
    "AIRPORT_FLIGHTS_MONTH",
    "AIRLINE_FLIGHTS_MONTH",
    "AIRLINE_AIRPORT_FLIGHTS_MONTH",
    "PRCP",
    "SNOW",
    "TMAX",
    "AWND",
    "HOUR_TEMP",
    "HOUR_DEWP",
    "HOUR_HUMID",
    "HOUR_WIND_DIR",
    "HOUR_WIND_SPEED",
    "HOUR_WIND_GUST",
    "HOUR_PRECIP",
    "HOUR_PRESSURE",
    "HOUR_VISIB",
    "SEGMENT_NUMBER",
    "PREVIOUS_AIRPORT",
    "SCHED_TURNAROUND",
    "CONCURRENT_FLIGHTS",
    "DEP_DEL15",
];

/// What `run features --all-labels` adds to those.
pub const MORE_LABELS: [&str; 2] = ["ARR_DEL15", "CANCELLED"];

/// Between the stages, an empty label marks a flight that gets no row. This one gives a row whose label is empty.
pub const NO_LABEL: &str = "?";

/// Whether the file has features, as ours and Kaggle's of 2019 do, and not flights to make them from.
pub(crate) fn has_features(schema: &Schema) -> bool {
    schema.find("CONCURRENT_FLIGHTS").is_some()
}

/// Appends the separator, and a feature unless it is missing. Four decimals are beyond the precision of any.
#[inline]
pub fn push_number(line: &mut String, separator: char, value: f64) {
    line.push(separator);
    match mapreduce::cells::as_whole(value) {
        Some(whole) => line.push_str(itoa::Buffer::new().format(whole)),
        None if value.is_nan() => {}
        None => push_other(line, value),
    }
}

fn push_other(line: &mut String, value: f64) {
    if value.fract() == 0.0 {
        line.push_str(itoa::Buffer::new().format(value as i64));
    } else {
        let _ = write!(line, "{}", (value * 1e4).round() / 1e4 + 0.0);
    }
}
