//! What a model predicts, and how long before the flight.

use anyhow::{Context, Result};
use clap::ValueEnum;
use flights::Schema;
use flights::columns::Number;
use serde::{Deserialize, Serialize};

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
}

impl Target {
    /// 1 or 0, or missing for a flight that has no such label.
    pub fn label(self, schema: &Schema) -> Result<Number> {
        let label = match self {
            Self::Departure => return Ok(schema.delayed_15()?.into_number()),
            Self::Arrival => schema.late_15().map(|late| late.into_number()),
            Self::Cancellation => schema.recorded_cancelled(),
        };
        match schema.find("CONCURRENT_FLIGHTS") {
            Some(_) => label.context("this label needs `flightmr run features --all-labels`"),
            None => label,
        }
    }

    /// What a flight whose label is 1 did.
    pub fn deed(self) -> &'static str {
        match self {
            Self::Departure => "left 15 or more minutes late",
            Self::Arrival => "arrived 15 or more minutes late",
            Self::Cancellation => "was cancelled",
        }
    }

    /// What flights are called whose labels are 1 and 0.
    pub fn classes(self) -> [&'static str; 2] {
        match self {
            Self::Departure => ["delayed", "on time"],
            Self::Arrival => ["late", "on time"],
            Self::Cancellation => ["cancelled", "flown"],
        }
    }
}

/// The default is that of every model of format 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Purpose {
    #[serde(default)]
    pub target: Target,
    /// None if the model knows only the schedule and the weather.
    #[serde(default)]
    pub horizon: Option<Horizon>,
}
