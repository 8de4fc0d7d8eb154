//! The plain rule that a model has to beat: a flight fares as its airline's did in the same hour of the day.

use std::collections::BTreeMap;

use anyhow::Result;
use flights::columns::{Column, Number};
use flights::{Meaning, Row, Schema};
use serde::{Deserialize, Serialize};

use crate::metrics::Forecast;

/// It comes from the rows that are not held out.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Rule {
    pub threshold: f64,
    /// For an airline and hour that those rows lack.
    pub overall: Forecast,
    /// By airline, and then by [`hour`].
    pub slots: BTreeMap<String, Vec<(u8, Forecast)>>,
}

/// A flight's scheduled hour. Those without one are an hour of their own.
pub(crate) fn hour(hours: &mut Number, row: Row<'_>) -> u8 {
    hours.get(row).ok().filter(|hour| !hour.is_nan()).map_or(u8::MAX, |hour| hour as u8)
}

impl Rule {
    pub(crate) fn forecast(&self, airline: Option<&Vec<(u8, Forecast)>>, hour: u8) -> Forecast {
        airline.into_iter().flatten().find(|slot| slot.0 == hour).map_or(self.overall, |slot| slot.1)
    }

    pub fn reader(&self, schema: &Schema) -> Result<RuleReader<'_>> {
        let names: Vec<String> = self.slots.keys().cloned().collect();
        Ok(RuleReader {
            rule: self,
            slots: self.slots.values().collect(),
            airlines: schema
                .keyed(schema.require(Meaning::Airline)?, move |key| names.binary_search(&key).ok()),
            hours: schema.hour()?,
        })
    }
}

/// Gives the rule's forecasts for one file's rows.
pub struct RuleReader<'a> {
    pub rule: &'a Rule,
    slots: Vec<&'a Vec<(u8, Forecast)>>,
    /// Places among the slots.
    airlines: Column<Option<usize>>,
    hours: Number,
}

impl RuleReader<'_> {
    pub fn forecast(&mut self, row: Row<'_>) -> Forecast {
        self.rule.forecast(self.airlines.get(row).map(|at| self.slots[at]), hour(&mut self.hours, row))
    }
}
