//! What the user should know about how their files were read. Each thing is said once.

use std::collections::BTreeSet;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Something that only shows in the rows. On Hadoop it reaches the client as a counter of this name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Warning {
    AirportIds,
    ImpossibleDelay,
    TotalRow,
}

impl Warning {
    pub const ALL: [Self; 3] = [Self::AirportIds, Self::ImpossibleDelay, Self::TotalRow];

    pub fn counter(self) -> &'static str {
        match self {
            Self::AirportIds => "tasks with airport ids",
            Self::ImpossibleDelay => "tasks with an impossible delay",
            Self::TotalRow => "tasks with a total row",
        }
    }

    pub fn text(self) -> &'static str {
        match self {
            Self::AirportIds => {
                "some airports are BTS ids that we do not know, so an airport that also has its code counts twice. \
                 Give BTS's latest tables: --lookup L_AIRPORT_ID.csv --lookup L_AIRPORT.csv"
            }
            Self::ImpossibleDelay => "some delays are impossible, as -9999 is, and count as missing",
            Self::TotalRow => "a row of totals is no flight and was left out",
        }
    }
}

/// Any thread may add to it. They come out sorted, so their order does not depend on the threads.
#[derive(Debug, Default)]
pub struct Warnings(Mutex<BTreeSet<String>>);

impl Warnings {
    pub fn add(&self, warning: impl Into<String>) {
        self.lock().insert(warning.into());
    }

    pub fn has(&self, warning: Warning) -> bool {
        self.lock().contains(warning.text())
    }

    pub fn all(&self) -> Vec<String> {
        self.lock().iter().map(|warning| warning.replace(char::is_control, "\u{fffd}")).collect()
    }

    pub fn print(&self) {
        self.all().iter().for_each(|warning| mapreduce::say!("warning: {warning}"));
    }

    fn lock(&self) -> MutexGuard<'_, BTreeSet<String>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
