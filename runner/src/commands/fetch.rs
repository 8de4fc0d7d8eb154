//! `flightmr fetch PERIOD -o FOLDER`

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use anyhow::Result;
use clap::Args;
use fetch::{Change, Event, Fetch, Holdings, Period};
use flightmr::events;
use indicatif::{HumanBytes, HumanDuration, ProgressBar, ProgressStyle};
use itertools::Itertools;
use mapreduce::cells::thousands;
use serde_json::json;

const BAR: &str = "{pos}/{len} {bar:24} {elapsed}{prefix}  {wide_msg}";
const TICK: Duration = Duration::from_millis(200);
const LONGEST_PAUSE: f64 = 600.0;

#[derive(Args)]
pub(crate) struct Options {
    /// 2024, 2024-07, 2018..2025, 2024-01..2024-06, or 2024-01.. for all that is published [default: bring the folder
    /// up to date]
    period: Option<Period>,
    /// A new folder, or one of an earlier fetch. Each month becomes a Parquet file in it
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    /// Take the marketing carriers' table, which starts in 2018 and has all regional airlines
    #[arg(long)]
    marketing: bool,
    /// Add the hourly weather of these airports, such as JFK,LGA,EWR
    #[arg(long, value_name = "AIRPORTS", value_delimiter = ',')]
    weather: Vec<String>,
    /// A mirror's URL in place of BTS's PREZIP, or a folder of BTS's zips
    #[arg(long, value_name = "SOURCE")]
    from: Option<String>,
    /// A URL in place of the Iowa Environmental Mesonet's asos.py
    #[arg(long, value_name = "URL")]
    weather_from: Option<String>,
    /// Trust these certificates, in PEM or DER, beside the system's
    #[arg(long, value_name = "FILE")]
    ca_file: Option<PathBuf>,
    /// The time between requests. Only a mirror of BTS can be given less than the default
    #[arg(long, value_name = "SECONDS", default_value = "1", value_parser = parse_pause)]
    pause: Duration,
}

fn parse_pause(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().filter(|seconds| (0.0..=LONGEST_PAUSE).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or(format!("give a number from 0 to {LONGEST_PAUSE}"))
}

pub fn run(options: Options) -> Result<()> {
    let Options { period, output, marketing, weather, from, weather_from, ca_file, pause } = options;
    let fetch = Fetch { period, folder: output, marketing, from, weather, weather_from, ca_file, pause };
    let bar = ProgressBar::no_length().with_style(ProgressStyle::with_template(BAR)?);
    let display = Display { bar, changes: Mutex::default() };
    let holdings = fetch.run(&flightmr::fetch::convert, &|event| display.show(event));
    display.bar.finish_and_clear();
    let Holdings { table, months, rows, failure } = holdings?;
    let changes = display.changes.lock().unwrap_or_else(PoisonError::into_inner);
    let counts = changes.iter().map(|(&change, count)| format!("{count} {}", describe(change))).join(", ");
    if !months.is_empty() {
        let (folder, flights) = (fetch.folder.display(), thousands(rows));
        let counts = if counts.is_empty() { counts } else { format!(" ({counts})") };
        display.print(&format!("{folder}: {flights} flights of {table} in {months}{counts}"));
    }
    events::tell("folder", || json!({ "rows": rows }));
    failure.map_or(Ok(()), Err)
}

fn describe(change: Change) -> &'static str {
    match change {
        Change::New => "new",
        Change::Republished => "published again",
        Change::Restored => "restored",
        Change::Extended => "extended",
        Change::Unchanged => "unchanged",
    }
}

/// A bar on a terminal, a line for each file that changes, and events for the Python package.
struct Display {
    bar: ProgressBar,
    changes: Mutex<BTreeMap<Change, usize>>,
}

impl Display {
    fn show(&self, event: Event<'_>) {
        let bar = &self.bar;
        match event {
            Event::Waiting(folder) => {
                self.say(&format!("waiting for another fetch into {}", folder.display()))
            }
            Event::Starting { source, count } => {
                bar.set_length(count as u64);
                bar.set_prefix("");
                bar.set_message("");
                bar.reset();
                self.say(&format!("asking {source}"));
                bar.enable_steady_tick(TICK);
            }
            Event::Receiving { name, bytes, total } => {
                let total = total.map(|total| format!(" of {}", HumanBytes(total))).unwrap_or_default();
                bar.set_message(format!("{name}: {}{total}", HumanBytes(bytes)));
            }
            Event::Retrying { name, cause, wait } => {
                self.say(&format!("{name}: {cause}. Trying again in {:.0} s", wait.as_secs_f64()));
            }
            Event::Stored { name, change, rows } => {
                *self.changes.lock().unwrap_or_else(PoisonError::into_inner).entry(change).or_default() += 1;
                events::tell("stored", || json!({ "name": name, "change": describe(change) }));
                if change != Change::Unchanged {
                    self.print(&format!("{name}: {}, {} rows", describe(change), thousands(rows)));
                }
            }
            Event::Advanced => {
                bar.inc(1);
                bar.set_prefix(format!(", {} to go", HumanDuration(bar.eta())));
                events::progress("fetch", bar.position(), bar.length().unwrap_or(0));
            }
            Event::Ended { text, was_expected: true } => self.say(text),
            Event::Ended { text, .. } => self.say(&format!("note: {text}")),
            Event::Warning(text) => self.say(&format!("warning: {text}")),
        }
    }

    /// Names of files come from a zip or a folder, and must not steer the terminal.
    fn say(&self, line: &str) {
        self.bar.suspend(|| mapreduce::say!("{}", line.replace(char::is_control, "\u{fffd}")));
    }

    /// A reader that stops early must not stop the fetch.
    fn print(&self, line: &str) {
        self.bar.suspend(|| _ = writeln!(io::stdout(), "{line}"));
    }
}
