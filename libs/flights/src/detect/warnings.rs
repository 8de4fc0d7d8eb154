//! What the user should know about how their files were read. Each thing is said once.

use std::collections::BTreeMap;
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
            Self::TotalRow => "a row of totals was left out, since it is not a flight",
        }
    }
}

/// Any thread may add to it. They come out sorted, so their order does not depend on the threads.
#[derive(Debug, Default)]
pub struct Warnings(Mutex<BTreeMap<String, Subject>>);

impl Warnings {
    pub fn add(&self, warning: impl Into<String>) {
        self.lock().insert(warning.into(), Subject::Input);
    }

    /// For one that means nothing to a user who has not asked for the analysis at hand.
    pub fn add_for_analysis(&self, warning: impl Into<String>) {
        self.lock().insert(warning.into(), Subject::Analysis);
    }

    /// After analyses have been planned only to see whether the input can serve them.
    pub fn drop_those_for_analyses(&self) {
        self.lock().retain(|_, subject| *subject == Subject::Input);
    }

    pub fn has(&self, warning: Warning) -> bool {
        self.lock().contains_key(warning.text())
    }

    pub fn all(&self) -> Vec<String> {
        self.lock().keys().map(|warning| warning.replace(char::is_control, "\u{fffd}")).collect()
    }

    pub fn print(&self) {
        self.all().iter().for_each(|warning| mapreduce::say!("warning: {warning}"));
    }

    fn lock(&self) -> MutexGuard<'_, BTreeMap<String, Subject>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[derive(Debug, PartialEq, Eq)]
enum Subject {
    Input,
    Analysis,
}
