//! Rows that lack something that a model depends on. Only the whole input shows whether that is some of them or all.

use anyhow::{Result, bail};
use mapreduce::cells::thousands;

/// What a refusal advises.
pub const SCHEDULE_SERVES: &str = "A model from `flightmr train --horizon schedule` needs only the timetable";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lack {
    /// A date, a time, an airline or another cell of the timetable.
    Timetable,
    Weather,
    Aircraft,
    /// The input ends before the flight's cutoff.
    Departures,
    /// No training row had its airline, airport or other category.
    History,
}

impl Lack {
    pub const ALL: [Self; 5] =
        [Self::Timetable, Self::Weather, Self::Aircraft, Self::Departures, Self::History];

    /// On Hadoop the count reaches the client under this name.
    pub fn counter(self) -> String {
        format!("rows that lack {self:?}").to_lowercase()
    }

    /// It follows "some flights".
    fn warning(self) -> Option<&'static str> {
        match self {
            Self::Timetable => {
                Some("have an empty cell in their timetable, so their forecasts are less sure")
            }
            Self::Weather => Some("lack weather that the model depends on, so their forecasts are less sure"),
            // Any file has flights without a known aircraft, so the model has learnt from such.
            Self::Aircraft => None,
            Self::Departures => {
                Some("have no forecast, since the input's departures end before their cutoff")
            }
            Self::History => Some(
                "have an airline, airport or other category that the model has not seen, which counts as average",
            ),
        }
    }

    /// Why an input cannot serve if all its rows lack this.
    fn refusal(self) -> Option<String> {
        let reason = match self {
            Self::Timetable => {
                let reason = "the model depends on the date, the scheduled times, the airline, the airports or the distance, and every \
                    flight lacks one. `flightmr run profile` shows which columns are empty";
                return Some(reason.into());
            }
            Self::Weather => "observed weather that no flight has, in its columns or in a --lookup",
            Self::Aircraft => "the aircraft, and no flight has a tail number or a --lookup of planes for it",
            Self::Departures => {
                "recent departures, and the input's departures end before every flight's cutoff"
            }
            Self::History => return None,
        };
        Some(format!("the model depends on {reason}. {SCHEDULE_SERVES}"))
    }
}

/// How many of the used rows lack each thing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Lacks([u64; Lack::ALL.len()]);

impl Lacks {
    pub fn count(&self, lack: Lack) -> u64 {
        self.0[lack as usize]
    }

    pub fn set(&mut self, lack: Lack, count: u64) {
        self.0[lack as usize] = count;
    }

    pub fn add(&mut self, other: Self) {
        self.0.iter_mut().zip(other.0).for_each(|(count, more)| *count += more);
    }

    pub fn warnings(self, used: u64) -> impl Iterator<Item = String> {
        let some =
            Lack::ALL.into_iter().filter(move |&lack| self.count(lack) > 0 && self.check(used).is_ok());
        some.filter_map(move |lack| {
            Some(format!(
                "{} of {} flights {}",
                thousands(self.count(lack)),
                thousands(used),
                lack.warning()?
            ))
        })
    }

    /// Fails if all rows lack something without which there is no forecast.
    pub fn check(&self, used: u64) -> Result<()> {
        let everywhere = Lack::ALL.into_iter().filter(|&lack| used > 0 && self.count(lack) == used);
        match everywhere.filter_map(Lack::refusal).next() {
            Some(reason) => bail!(reason),
            None => Ok(()),
        }
    }
}
