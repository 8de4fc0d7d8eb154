//! What the files of one run have between them.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use itertools::Itertools;

use crate::detect::{DateOrder, Meaning, Verdict};

/// A column of the run, as the first file that has it names and means it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct RunColumn {
    pub name: String,
    pub meaning: Option<Meaning>,
    /// Its name is not in that file's header, so it comes after all that are.
    pub is_added: bool,
}

/// How a file tells which flights were late.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Lateness {
    Minutes,
    /// By a flag or a count from 15 minutes on.
    ByDot,
    /// By one whose threshold it does not state.
    ByOwnRule,
}

/// How one file's column of times or delays is read.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Reading {
    pub meaning: Meaning,
    /// Folded.
    pub name: String,
    /// Why its cells do not mean what they seem to: they are clipped, or in another zone.
    pub verdict: Option<Verdict>,
}

/// What one file's keys and thresholds have to share with the others'.
#[derive(Clone, Debug, Default)]
pub(crate) struct RunFacts {
    pub has_airline_codes: bool,
    pub has_airport_codes: bool,
    /// Of departures and of arrivals.
    pub lateness: [BTreeSet<Lateness>; 2],
    pub readings: Vec<Reading>,
}

/// The order of each file whose dates have the year last.
#[derive(Clone, Default)]
pub(crate) struct DateOrders(Arc<Mutex<Vec<DateOrder>>>);

impl DateOrders {
    fn lock(&self) -> MutexGuard<'_, Vec<DateOrder>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn add(&self, order: DateOrder) {
        self.lock()
            .extend(Some(order).filter(|order| ![DateOrder::Irrelevant, DateOrder::Packed].contains(order)));
    }

    /// One of the unsettled files has been read on.
    pub fn settle(&self, order: DateOrder) {
        self.lock().iter_mut().filter(|it| **it == DateOrder::Unsettled).take(1).for_each(|it| *it = order);
    }

    pub fn are_several(&self) -> bool {
        self.lock().len() > 1
    }

    pub fn are_mixed(&self) -> bool {
        !self.lock().iter().all_equal()
    }
}
