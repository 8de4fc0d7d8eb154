//! What a model predicts, and how long before the flight.

use std::fmt;
use std::str::FromStr;

use anyhow::{Context, Result};
use clap::ValueEnum;
use flights::Schema;
use flights::columns::Number;
use serde::{Deserialize, Serialize};

use crate::columns::has_features;
use crate::horizon::Horizon;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Target {
    /// The flight leaves 15 or more minutes late
    #[default]
    Departure,
    /// It arrives 15 or more minutes late
    Arrival,
    /// It is cancelled
    Cancellation,
    /// As arrival, and also p50 and p90 of the arrival delay in minutes
    Minutes,
}

impl Target {
    /// 1 or 0, or missing for a flight that has no such label.
    pub fn label(self, schema: &Schema) -> Result<Number> {
        let label = match self {
            Self::Departure => return Ok(schema.delayed_15()?.into_number()),
            Self::Arrival | Self::Minutes => schema.late_15().map(|late| late.into_number()),
            Self::Cancellation => schema.recorded_cancelled(),
        };
        match has_features(schema) {
            true => label.context("this label needs `flightmr run features --all-labels`"),
            false => label,
        }
    }

    /// The label, and the arrival delay if the model tells minutes.
    pub fn outcome(self, schema: &Schema) -> Result<[Number; 2]> {
        let minutes = match self {
            Self::Minutes if has_features(schema) => schema
                .arr_delay()
                .context("features have no minutes of delay, so give the flights themselves")?,
            Self::Minutes => schema.arr_delay()?,
            _ => Number::MISSING,
        };
        Ok([self.label(schema)?, minutes])
    }

    /// What a flight whose label is 1 did.
    pub fn deed(self) -> &'static str {
        match self {
            Self::Departure => "left 15 or more minutes late",
            Self::Arrival | Self::Minutes => "arrived 15 or more minutes late",
            Self::Cancellation => "was cancelled",
        }
    }

    /// What flights are called whose labels are 1 and 0.
    pub fn classes(self) -> [&'static str; 2] {
        match self {
            Self::Departure => ["delayed", "on time"],
            Self::Arrival | Self::Minutes => ["late", "on time"],
            Self::Cancellation => ["cancelled", "flown"],
        }
    }
}

/// What a model may know of a flight: the value of `train --horizon`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Option<String>", into = "Option<String>")]
pub enum Knowledge {
    /// The timetable, and the weather that was observed on the day. That is no horizon, so it is stored as null.
    #[default]
    Weather,
    /// The timetable alone.
    Schedule,
    /// The timetable, and how other flights have fared until so long before.
    Until(Horizon),
}

impl Knowledge {
    pub fn horizon(self) -> Option<Horizon> {
        if let Self::Until(horizon) = self { Some(horizon) } else { None }
    }
}

impl FromStr for Knowledge {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "weather" => Ok(Self::Weather),
            "schedule" => Ok(Self::Schedule),
            _ => text
                .parse()
                .map(Self::Until)
                .or(Err("give schedule, weather, or a time up to a day, such as 30m or 2h")),
        }
    }
}

impl fmt::Display for Knowledge {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Weather => formatter.write_str("weather"),
            Self::Schedule => formatter.write_str("schedule"),
            Self::Until(horizon) => horizon.fmt(formatter),
        }
    }
}

impl TryFrom<Option<String>> for Knowledge {
    type Error = &'static str;

    fn try_from(text: Option<String>) -> Result<Self, Self::Error> {
        text.map_or(Ok(Self::Weather), |text| text.parse())
    }
}

impl From<Knowledge> for Option<String> {
    fn from(knowledge: Knowledge) -> Self {
        (knowledge != Knowledge::Weather).then(|| knowledge.to_string())
    }
}

/// The default is that of every model of format 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Purpose {
    #[serde(default)]
    pub target: Target,
    #[serde(default, rename = "horizon")]
    pub knowledge: Knowledge,
}

/// A sentence, to stand beside the scores.
impl fmt::Display for Purpose {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let more = if self.target == Target::Minutes { " and by how many minutes" } else { "" };
        write!(formatter, "The model says whether a flight {}{more}", self.target.deed())?;
        match self.knowledge {
            Knowledge::Weather => formatter.write_str("."),
            Knowledge::Schedule => formatter.write_str(", from its timetable alone."),
            Knowledge::Until(horizon) => {
                write!(formatter, ", by what was known {horizon} before it was due.")
            }
        }
    }
}
