//! What a layout or the user says of a file's times.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

/// The clock that a file's times are on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum TimeZone {
    Local,
    Utc,
}
