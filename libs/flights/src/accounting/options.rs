//! How many bad rows a run may have, and where they are kept.

use std::path::PathBuf;

use clap::Args;
use mapreduce::serialize_paths;
use serde::{Serialize, Serializer};

/// By default a bad row stops the run.
#[derive(Args, Clone, Debug, Default, Serialize)]
#[command(next_help_heading = "Bad rows")]
pub struct BadRowOptions {
    /// Stop at the first bad row, whatever --max-bad and --rejects say
    #[arg(long)]
    pub strict: bool,
    /// Leave out up to this many bad rows, or this share of the rows [default: 0]
    #[arg(long, value_name = "N|N%", value_parser = parse_allowance)]
    pub max_bad: Option<Allowance>,
    /// Keep every bad row, with its cause, in this CSV file
    #[arg(long, value_name = "FILE")]
    #[serde(serialize_with = "serialize_paths")]
    pub rejects: Option<PathBuf>,
}

impl BadRowOptions {
    /// Whether a scan ends at a bad row. With `--rejects` it goes on, to list them all.
    pub(crate) fn stop_at_first(&self) -> bool {
        self.strict || (self.max_bad.is_none() && self.rejects.is_none())
    }

    /// For a scan whose bad rows are judged elsewhere.
    pub fn allowing_all() -> Self {
        Self { max_bad: Some(Allowance::Percent(100.0)), ..Self::default() }
    }
}

/// The most bad rows that still let a run succeed: a number, or a share of the rows read.
#[derive(Clone, Copy, Debug)]
pub enum Allowance {
    Rows(u64),
    Percent(f64),
}

impl Serialize for Allowance {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Rows(rows) => serializer.serialize_u64(*rows),
            Self::Percent(percent) => serializer.collect_str(&format_args!("{percent}%")),
        }
    }
}

fn parse_allowance(text: &str) -> Result<Allowance, String> {
    match text.strip_suffix('%') {
        Some(percent) => {
            percent.parse().ok().filter(|percent| (0.0..=100.0).contains(percent)).map(Allowance::Percent)
        }
        None => text.parse().ok().map(Allowance::Rows),
    }
    .ok_or_else(|| "give a number of rows, such as 50, or a share, such as 5%".into())
}
