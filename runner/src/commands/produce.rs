//! `flightmr produce INPUT`

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use flightmr::Summary;
use flights::{FlightReader, ReadOptions, ScanStats, Source};
use live::produce::{Producer, Stopped};
use mapreduce::cells::thousands;

use super::broker::{BrokerOptions, stop_flag};
use super::messages::print_faults;
use super::train::within;

#[derive(Args)]
pub(crate) struct Options {
    /// Files, folders or globs; - is standard input
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    /// Messages a second [default: as fast as they are taken]
    #[arg(long, value_name = "N", value_parser = |text: &str| within(text, 0.001, 1e9))]
    rate: Option<f64>,
    /// Start again at the end, until stopped
    #[arg(long = "loop", conflicts_with = "event_time")]
    repeat: bool,
    /// Stamp each flight with its scheduled local time, read as if it were UTC, and not with the time of sending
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
    let mut reader = FlightReader::new(options.read)?;
    let mut sources = reader.open(&options.inputs)?;
    let (connection, stop) = (options.broker.connection(None)?, stop_flag()?);
    let producer = Producer::new(connection.as_ref(), options.rate, options.event_time, &stop)?;
    let producer = if options.instants { producer.with_instants() } else { producer };
    for source in &mut sources {
        if options.repeat {
            source.keep()?;
        }
        reader.prepare(source, &producer)?;
    }
    let sent = mapreduce::with_stdout(|out| {
        let mut first = send_all(&reader, &sources, &producer, out)?;
        print_faults(&Summary::of_scan(&reader, &sources, &mut first)?);
        eprintln!("{}", first.totals);
        ensure!(first.totals.used > 0, "no row matches the filters, so nothing was sent");
        if options.repeat {
            loop {
                send_all(&reader, &sources, &producer, out)?;
            }
        }
        Ok(())
    });
    let delivered = producer.finish();
    sent.or_else(|error| if error.is::<Stopped>() { Ok(()) } else { Err(error) })?;
    eprintln!("{} messages sent", thousands(delivered?));
    Ok(())
}

fn send_all(
    reader: &FlightReader,
    sources: &[Source],
    producer: &Producer<'_>,
    out: &mut dyn Write,
) -> Result<ScanStats> {
    let mut scan = ScanStats::default();
    for split in sources.iter().map(Source::whole) {
        scan.add(&split, reader.map(&split, producer, out))?;
    }
    Ok(scan)
}
