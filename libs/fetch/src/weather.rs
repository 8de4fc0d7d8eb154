//! Airports' hourly and special reports, from the Iowa Environmental Mesonet.
//!
//! A request is for one station, which keeps it far below the service's limit of 1,000 station-years.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use engine::cleanup::Scratch;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use flights::open::FailedDownload;
use flights::reference::WeatherStation;
use itertools::Itertools;
use jiff::ToSpan;
use jiff::civil::DateTime;
use mapreduce::temporary;

use crate::client::{Client, Download, Reply, Transient, is_fatal};
use crate::event::{Change, Event, Tell};
use crate::folder::Folder;
use crate::manifest::{Manifest, WeatherRecord, is_intact, sha256};
use crate::period::{Month, list, runs};

pub const MESONET: &str = "https://mesonet.agron.iastate.edu/cgi-bin/request/asos.py";
/// It allows one request a second.
pub const LEAST_PAUSE: Duration = Duration::from_secs(1);
const NUMBERS: [&str; 9] = ["tmpf", "dwpf", "relh", "drct", "sknt", "gust", "p01i", "mslp", "vsby"];
const CODES: &str = "wxcodes";
const TIME: &str = "valid";
/// Around the months, so that their first and last local days are whole, with the hours that a forecast looks back on.
const MARGIN_DAYS: i32 = 3;

/// The readings by their time.
type Reports = BTreeMap<String, Vec<String>>;

pub struct Airports<'a> {
    pub folder: &'a Folder,
    pub manifest: &'a mut Manifest,
    pub client: Client<'a>,
    pub tell: Tell<'a>,
    /// Each names its airport.
    pub failures: &'a mut Vec<anyhow::Error>,
}

impl Airports<'_> {
    /// Gives each airport of the manifest the weather of all its months. It fails only if the run cannot go on.
    pub fn fetch(&mut self) -> Result<()> {
        let airports = self.manifest.weather.as_ref().map(|it| it.airports.clone()).unwrap_or_default();
        (self.tell)(Event::Starting { source: &self.client.address.shown, count: airports.len() });
        let scratch = Scratch::new()?;
        for (airport, record) in airports {
            let name = format!("weather at {airport}");
            match self.update(&airport, &name, record, &scratch.path().join("weather")).context(name) {
                Err(error) if is_fatal(&error) => return Err(error),
                updated => self.failures.extend(updated.err()),
            }
            (self.tell)(Event::Advanced);
        }
        Ok(())
    }

    fn update(
        &mut self,
        airport: &str,
        name: &str,
        record: Option<WeatherRecord>,
        scratch: &Path,
    ) -> Result<()> {
        let station = WeatherStation::at(airport).context("we know no station there")?;
        let (file, was_stored) = (self.folder.weather_file(station.airport), record.is_some());
        let held = record.filter(|record| is_intact(&file, &record.sha256));
        let months: BTreeSet<Month> = self.manifest.months.keys().copied().collect();
        let lacking =
            months.iter().copied().filter(|it| held.as_ref().is_none_or(|held| !held.months.contains(it)));
        let (lacking, mut reports) = (runs(lacking), Reports::new());
        if let Some(held) = &held {
            if lacking.is_empty() {
                (self.tell)(Event::Stored { name, change: Change::Unchanged, rows: held.rows });
                return Ok(());
            }
            read(GzDecoder::new(File::open(&file)?), &mut reports)?;
        }
        for (first, last) in lacking {
            let suffix = &query(station.id, first, last);
            match self.client.download(&Download { name, suffix, known: None, to: scratch, check })? {
                Reply::Saved(_) => read(File::open(scratch)?, &mut reports)?,
                _ => bail!("not found at {}", self.client.address.shown),
            }
        }
        // Its first and last days may have come with another month.
        let has_reports =
            |month: &Month| reports.range(format!("{month}-04")..format!("{month}-26")).next().is_some();
        let (months, empty): (BTreeSet<Month>, _) = months.into_iter().partition(has_reports);
        if !empty.is_empty() {
            (self.tell)(Event::Warning(&format!("{name}: {} has no reports in {}", station.id, list(empty))));
        }
        if reports.is_empty() {
            return Ok(());
        }
        write(station.airport, &reports, scratch).map_err(temporary::explain)?;
        let (rows, sha256) = (reports.len() as u64, sha256(scratch)?);
        let change = match held {
            Some(held) if held.sha256 == sha256 => Change::Unchanged,
            Some(_) => Change::Extended,
            None if was_stored => Change::Restored,
            None => Change::New,
        };
        if change != Change::Unchanged {
            self.folder.store(scratch, &file)?;
        }
        if let Some(weather) = &mut self.manifest.weather {
            weather.airports.insert(airport.into(), Some(WeatherRecord { months, rows, sha256 }));
        }
        self.folder.save(self.manifest)?;
        (self.tell)(Event::Stored { name, change, rows });
        Ok(())
    }
}

/// Report types 3 and 4 are the routine and the special ones. Without them, there would be a row for every five minutes.
fn query(station: &str, first: Month, last: Month) -> String {
    let (start, end) =
        (first.first_day() - MARGIN_DAYS.days(), last.plus(1).first_day() + MARGIN_DAYS.days());
    let data = NUMBERS.iter().chain([&CODES]).map(|name| format!("&data={name}")).join("");
    format!(
        "?station={station}{data}&sts={start}T00:00:00Z&ets={end}T00:00:00Z\
         &tz=Etc/UTC&format=comma&trace=T&report_type=3&report_type=4"
    )
}

/// The service sends no length, and ends every line.
fn check(file: &Path) -> Result<()> {
    let text = std::fs::read(file)?;
    if let Some(FailedDownload(what)) = FailedDownload::of(text.trim_ascii_start()) {
        bail!("this is {what} in place of a table");
    }
    ensure!(text.ends_with(b"\n"), Transient("the table is cut short".into()));
    Ok(())
}

/// Of the service's table or ours. A missing value becomes empty and a trace 0, so that any reader sees numbers.
fn read(input: impl Read, reports: &mut Reports) -> Result<()> {
    let mut table = csv::ReaderBuilder::new().comment(Some(b'#')).quoting(false).from_reader(input);
    let header = table.headers()?.clone();
    let place = |name: &str| {
        header.iter().position(|it| it == name).with_context(|| format!("the table has no column {name}"))
    };
    let (time, codes) = (place(TIME)?, place(CODES)?);
    let numbers: Vec<usize> = NUMBERS.into_iter().map(place).try_collect()?;
    for row in table.records() {
        let row = row?;
        let wrong = |at: usize| {
            format!(
                "line {}: {} is {:?}",
                row.position().map_or(0, csv::Position::line),
                &header[at],
                &row[at]
            )
        };
        let number = |&at: &usize| match &row[at] {
            "" | "M" => Ok(String::new()),
            "T" => Ok("0.00".into()),
            cell => cell.parse::<f64>().map(|_| cell.into()).ok().with_context(|| wrong(at)),
        };
        row[time].parse::<DateTime>().ok().with_context(|| wrong(time))?;
        let mut cells: Vec<String> = numbers.iter().map(number).try_collect()?;
        cells.push(if &row[codes] == "M" { String::new() } else { row[codes].into() });
        reports.insert(row[time].into(), cells);
    }
    Ok(())
}

fn write(airport: &str, reports: &Reports, file: &Path) -> Result<()> {
    let mut table = csv::Writer::from_writer(GzEncoder::new(File::create(file)?, Default::default()));
    table.write_record(["origin", TIME].into_iter().chain(NUMBERS).chain([CODES]))?;
    for (time, cells) in reports {
        table.write_record([airport, time].into_iter().chain(cells.iter().map(String::as_str)))?;
    }
    Ok(table.into_inner().map_err(|error| error.into_error())?.try_finish()?)
}
