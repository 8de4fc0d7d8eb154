//! One call: what it asks for, beside what the folder has.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, anyhow};
use flights::reference::WeatherStation;
use itertools::Itertools;
use mapreduce::usage;

use crate::client::{Address, Client};
use crate::event::{Event, Tell};
use crate::folder::Folder;
use crate::manifest::{Manifest, Weather};
use crate::months::{Convert, Months};
use crate::period::{Month, Period, list};
use crate::source::{BTS, Source, is_url};
use crate::table::Table;
use crate::weather::{Airports, LEAST_PAUSE, MESONET};

pub struct Fetch {
    /// None brings the folder up to date.
    pub period: Option<Period>,
    pub folder: PathBuf,
    pub marketing: bool,
    /// A mirror's URL or a folder of zips, in place of BTS.
    pub from: Option<String>,
    /// Airports, beside those that the folder has.
    pub weather: Vec<String>,
    pub weather_from: Option<String>,
    pub ca_file: Option<PathBuf>,
    /// Between one response and the next request.
    pub pause: Duration,
}

/// What the folder has after a run, and what it should have.
pub struct Holdings {
    pub table: Table,
    /// As in `2024-01..2024-06`. Empty if there are none.
    pub months: String,
    pub rows: u64,
    /// With a line for each month or airport that failed.
    pub failure: Option<anyhow::Error>,
}

impl Fetch {
    /// It fails only if nothing could be started.
    pub fn run(&self, convert: Convert<'_>, tell: &(dyn Fn(Event<'_>) + Sync)) -> Result<Holdings> {
        // A wrong call leaves no folder behind.
        self.prepare(&|_| ())?;
        let folder = &Folder::lock(&self.folder, tell)?;
        let (mut manifest, mut source, client) = self.prepare(tell)?;
        let (wanted, mut failures) = (self.wanted(&manifest, &source), Vec::new());
        let fetch = || {
            let (manifest, failures, is_update) = (&mut manifest, &mut failures, self.period.is_none());
            let unpublished = Months { folder, manifest, is_update, convert, tell, failures }
                .fetch(&mut source, &wanted)?;
            self.tell_end(&source, &unpublished, tell);
            match client.filter(|_| !manifest.months.is_empty()) {
                Some(client) => Airports { folder, manifest, client, tell, failures }.fetch(),
                None => Ok(()),
            }
        };
        let stopped = fetch().err();
        let lines = failures.iter().chain(&stopped).map(|error| format!("{error:#}")).collect_vec();
        Ok(Holdings {
            table: manifest.table,
            months: list(manifest.months.keys().copied()),
            rows: manifest.months.values().map(|record| record.rows).sum(),
            failure: (!lines.is_empty()).then(|| anyhow!(lines.join("\n"))),
        })
    }

    /// The manifest with what this call adds to it, the source of the months, and that of the weather if any is wanted.
    fn prepare<'a>(&self, tell: Tell<'a>) -> Result<(Manifest, Source<'a>, Option<Client<'a>>)> {
        let (found, shown) = (Folder::manifest(&self.folder)?, self.folder.display());
        let table = self.table(found.as_ref())?;
        let remembered = found.as_ref().filter(|_| self.period.is_none()).map(|it| it.source.as_str());
        let from = self.from.as_deref().or(remembered).unwrap_or(BTS);
        let is_begun = found.as_ref().is_some_and(|it| !it.months.is_empty() || !it.missing.is_empty());
        if self.period.is_none() && !is_begun && is_url(from) {
            return Err(usage(format!("{shown} has no fetched months yet. Give a period, such as 2024")));
        }
        let source = Source::open(from, table, self.ca_file.as_deref(), self.pause, tell)?;
        let mut manifest =
            found.filter(|it| it.table == table).unwrap_or(Manifest::new(table, String::new()));
        if manifest.months.is_empty() {
            manifest.source = source.name.clone();
        }
        let client = self.add_weather(&mut manifest, tell)?;
        Ok((manifest, source, client))
    }

    fn table(&self, found: Option<&Manifest>) -> Result<Table> {
        let table = match found {
            _ if self.marketing => Table::Marketing,
            Some(found) if self.period.is_none() => found.table,
            _ => Table::Reporting,
        };
        if let Some(found) = found.filter(|it| it.table != table && !it.months.is_empty()) {
            let way = if self.marketing { "Leave --marketing out" } else { "Add --marketing" };
            return Err(usage(format!(
                "{} holds {}, and the two tables overlap. {way}, or name another folder",
                self.folder.display(),
                found.table
            )));
        }
        let first = table.first_month();
        match self.period {
            Some(it) if it.first.year() < first.year() || it.last.is_some_and(|last| last < first) => {
                Err(usage(format!("{table} starts with {first}")))
            }
            _ => Ok(table),
        }
    }

    fn add_weather<'a>(&self, manifest: &mut Manifest, tell: Tell<'a>) -> Result<Option<Client<'a>>> {
        if manifest.weather.is_none() && self.weather.is_empty() {
            return Ok(None);
        }
        let weather =
            manifest.weather.get_or_insert(Weather { source: MESONET.into(), airports: Default::default() });
        for code in &self.weather {
            let unknown =
                || usage(format!("--weather: {code:?} is not the code of an airport with a weather station"));
            let station = WeatherStation::at(code.trim()).ok_or_else(unknown)?;
            weather.airports.entry(station.airport.into()).or_default();
        }
        let address =
            Address::parse("--weather-from", self.weather_from.as_ref().unwrap_or(&weather.source))?;
        weather.source = address.shown.clone();
        Client::new(address, self.ca_file.as_deref(), self.pause.max(LEAST_PAUSE), tell).map(Some)
    }

    /// Without a period: all that the folder has or should have, and whatever is newer.
    fn wanted(&self, manifest: &Manifest, source: &Source<'_>) -> BTreeSet<Month> {
        let end = Month::last_ended();
        if let Some(Period { first, last }) = self.period {
            return first.max(manifest.table.first_month()).through(last.unwrap_or(end).min(end)).collect();
        }
        let mut months: BTreeSet<Month> =
            manifest.months.keys().chain(manifest.missing.keys()).copied().collect();
        let later = months.last().map(|last| last.plus(1).through(end).collect_vec());
        months.extend(source.listed().or(later).unwrap_or_default());
        months
    }

    fn tell_end(&self, source: &Source<'_>, unpublished: &[Month], tell: Tell<'_>) {
        let (last, end) = (self.period.and_then(|it| it.last), Month::last_ended());
        let in_future = self.period.filter(|it| last.unwrap_or(it.first) > end).map(|_| end.plus(1));
        if let Some(first) = unpublished.first().copied().or(in_future) {
            let text = &format!("{} has nothing from {first} on yet", source.name);
            tell(Event::Ended { text, was_expected: last.is_none() });
        }
    }
}
