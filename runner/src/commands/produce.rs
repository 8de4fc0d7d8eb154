//! `flightmr produce INPUT`

use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek, Write};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use anyhow::{Result, ensure};
use clap::Args;
use engine::cleanup::Scratch;
use engine::{Job, Resources, Rules};
use flightmr::Summary;
use flights::{FlightReader, ReadOptions, ScanStats, Source};
use live::produce::{Producer, Stopped};
use mapreduce::cells::thousands;
use mapreduce::temporary;

use super::broker::{BrokerOptions, stop_flag};
use super::messages::print_faults;
use super::train::within;

/// Messages beyond this go to TMPDIR while they are sorted.
const SORT_BYTES: u64 = 128 << 20;

#[derive(Args)]
pub(crate) struct Options {
    /// Files, folders or globs, or - for standard input
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    /// Messages a second [default: as fast as they are taken]
    #[arg(long, value_name = "N", value_parser = |text: &str| within(text, 0.001, 1e9))]
    rate: Option<f64>,
    /// Start again at the end, until stopped
    #[arg(long = "loop", conflicts_with = "event_time")]
    repeat: bool,
    /// Stamp each flight with its scheduled local time, read as if it were UTC, and send the flights in that order
    #[arg(long)]
    event_time: bool,
    /// As --event-time, but with the true instant, by each airport's time zone
    #[arg(long, conflicts_with = "repeat")]
    instants: bool,
    #[command(flatten)]
    broker: BrokerOptions,
    #[command(flatten)]
    read: ReadOptions,
}

pub fn run(options: Options) -> Result<()> {
    options.read.guard(options.inputs.iter().chain(&options.broker.kafka_config))?;
    let mut reader = flightmr::reader(options.read)?;
    let mut sources = reader.open(&options.inputs)?;
    let (connection, stop) = (options.broker.connection(None)?, stop_flag()?);
    let producer = Producer::new(connection.as_ref(), options.rate, options.event_time, &stop)?;
    let mut producer = if options.instants { producer.with_instants() } else { producer };
    reader.settle(&mut sources, &[&producer], engine::cores())?;
    for source in &mut sources {
        if options.repeat {
            source.keep()?;
        }

        producer.is_sorted |= producer.has_event_times(&reader.schema_of(&source.dialect)?);
    }
    let replay = Replay { reader: &reader, sources: &sources, producer: &producer, scan: Mutex::default() };
    let sent = mapreduce::with_stdout(|out| {
        if producer.is_sorted {
            replay.sorted(options.repeat, out)
        } else {
            replay.in_order(options.repeat, out)
        }
    });
    let delivered = producer.finish();
    sent.or_else(|error| if error.is::<Stopped>() { Ok(()) } else { Err(error) })?;
    mapreduce::say!("{} messages sent", thousands(delivered?));
    Ok(())
}

struct Replay<'a> {
    reader: &'a FlightReader,
    sources: &'a [Source],
    producer: &'a Producer<'a>,
    /// Of the last pass over the input.
    scan: Mutex<ScanStats>,
}

impl Replay<'_> {
    fn in_order(&self, repeat: bool, out: &mut dyn Write) -> Result<()> {
        // What has been sent cannot be taken back.
        if !self.reader.compared_files(self.sources)?.is_empty() {
            self.reader.check_inputs_first(self.sources, engine::cores())?;
        }
        self.map(0, out)?;
        self.account(false)?;
        if repeat {
            loop {
                self.map(0, out)?;
            }
        }
        Ok(())
    }

    fn sorted(&self, repeat: bool, out: &mut dyn Write) -> Result<()> {
        let mut records = BufReader::new(self.sort().map_err(temporary::explain)?);
        self.account(true)?;
        loop {
            self.producer.send_sorted(&mut records, out)?;
            if !repeat {
                return Ok(());
            }
            records.rewind()?;
        }
    }

    /// The file has no name any more, so nothing is left of it however the process ends.
    fn sort(&self) -> Result<File> {
        let scratch = Scratch::new()?;
        let resources = Resources { threads: 1, memory: SORT_BYTES, temp: scratch.path() };
        engine::run(self, &Rules::plain(1), &resources, scratch.path())?;
        Ok(File::open(engine::part_path(scratch.path(), 0))?)
    }

    fn account(&self, checks_inputs: bool) -> Result<()> {
        let (reader, sources) = (self.reader, self.sources);
        let scan = &mut *self.scan.lock().unwrap_or_else(PoisonError::into_inner);
        let mut summary = Summary::of_scan(reader, sources, scan)?;
        summary.gaps = match checks_inputs {
            true => reader.check_inputs(sources, &scan.days, engine::cores())?,
            false => reader.gaps(&scan.days),
        };
        print_faults(&summary);
        mapreduce::say!("{}", scan.totals);
        ensure!(scan.totals.used > 0, "no row matches the filters, so nothing was sent");
        Ok(())
    }
}

impl Job for Replay<'_> {
    fn maps(&self) -> usize {
        1
    }

    fn map(&self, _: usize, out: &mut dyn Write) -> Result<()> {
        let mut scan = ScanStats::default();
        for split in self.sources.iter().map(Source::whole) {
            scan.add(&split, self.reader.map(&split, self.producer, out))?;
            split.source.check_unchanged()?;
        }
        *self.scan.lock().unwrap_or_else(PoisonError::into_inner) = scan;
        Ok(())
    }

    fn reduce(&self, _: usize, input: &mut dyn BufRead, out: &mut dyn Write) -> Result<()> {
        Ok(io::copy(input, out).map(drop)?)
    }
}
