//! What a fetch tells while it works.

use std::path::Path;
use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Change {
    New,
    /// The source has other data for it than it had.
    Republished,
    /// Its file was gone or damaged.
    Restored,
    /// An airport's weather has gained months.
    Extended,
    Unchanged,
}

/// A `name` is a month's, as in `2024-07`, or an airport's.
pub enum Event<'a> {
    /// Another fetch is at work in this folder.
    Waiting(&'a Path),
    /// So many months or airports will be asked for.
    Starting {
        source: &'a str,
        count: usize,
    },
    Receiving {
        name: &'a str,
        bytes: u64,
        total: Option<u64>,
    },
    Retrying {
        name: &'a str,
        cause: &'a anyhow::Error,
        wait: Duration,
    },
    /// The folder has it, with so many rows.
    Stored {
        name: &'a str,
        change: Change,
        rows: u64,
    },
    /// One of those that were counted is over, however it went.
    Advanced,
    /// The source has no later month. That `was_expected` unless the period names its last.
    Ended {
        text: &'a str,
        was_expected: bool,
    },
    Warning(&'a str),
}

pub(crate) type Tell<'a> = &'a (dyn Fn(Event<'_>) + Sync);
