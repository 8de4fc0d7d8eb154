//! What `flightmr watch` wrote, added up by window and by airport.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use mapreduce::cells::unguard_formula;
use serde::Deserialize;

#[derive(Deserialize)]
struct Record {
    window_start: String,
    airport_name: String,
    #[serde(rename = "LATITUDE")]
    north: Option<f64>,
    #[serde(rename = "LONGITUDE")]
    east: Option<f64>,
    total_flights: f64,
    accuracy_percent: Option<f64>,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Accuracy {
    pub flights: f64,
    /// The flights of rows that have an accuracy, and the sum of it over them.
    judged: f64,
    percent_sum: f64,
    pub place: Option<(f64, f64)>,
}

impl Accuracy {
    pub fn merge(mut self, other: &Self) -> Self {
        self.flights += other.flights;
        self.judged += other.judged;
        self.percent_sum += other.percent_sum;
        self.place = self.place.or(other.place);
        self
    }

    /// NaN without labels.
    pub fn accuracy(&self) -> f64 {
        self.percent_sum / self.judged
    }
}

/// Holds at least one closed window.
#[derive(Default)]
pub struct Predictions {
    pub(crate) by_window: BTreeMap<String, Accuracy>,
    pub(crate) by_airport: BTreeMap<String, Accuracy>,
}

impl Predictions {
    pub fn read(folder: &Path) -> Result<Self> {
        let mut predictions = Self::default();
        for path in flights::open::expand(folder)?
            .iter()
            .filter(|path| path.extension().is_some_and(|ending| ending == "csv"))
        {
            predictions
                .add(path)
                .with_context(|| format!("{} is not a file that `flightmr watch` wrote", path.display()))?;
        }
        ensure!(!predictions.by_window.is_empty(), "{} holds no closed window", folder.display());
        Ok(predictions)
    }

    fn add(&mut self, path: &Path) -> Result<()> {
        for record in csv::Reader::from_path(path)?.deserialize() {
            let Record { window_start, airport_name, north, east, total_flights: flights, accuracy_percent } =
                record?;
            let (judged, percent_sum) =
                accuracy_percent.map_or((0.0, 0.0), |percent| (flights, percent * flights));
            let accuracy = Accuracy { flights, judged, percent_sum, place: north.zip(east) };
            for total in [
                self.by_window.entry(window_start).or_default(),
                self.by_airport.entry(unguard_formula(&airport_name).into()).or_default(),
            ] {
                *total = total.merge(&accuracy);
            }
        }
        Ok(())
    }
}
