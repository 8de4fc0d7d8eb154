//! `flightmr watch --model FILE --window 30s -o DIR`

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::Result;
use clap::Args;
use flights::{FlightReader, ReadOptions};
use indicatif::ProgressBar;
use live::watch::{Settings, Subscription, Summary, Watcher};
use live::windows::Rules;
use mapreduce::cells::thousands;
use mapreduce::{seconds, usage};
use model::{Model, Scorer};

use super::broker::{BrokerOptions, stop_flag};

const MAX_WINDOWS_PER_FLIGHT: i64 = 10_000;

#[derive(Args)]
pub(crate) struct Options {
    /// The file that `flightmr train` wrote
    #[arg(long, value_name = "FILE")]
    model: PathBuf,
    /// The folder for closed windows, rejected messages and checkpoints
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// The length of a window, such as 30s, 5m, 1h or 1d
    #[arg(long, value_name = "TIME", default_value = "30s", value_parser = seconds)]
    window: i64,
    /// Start a window this often [default: the window's length]
    #[arg(long, value_name = "TIME", value_parser = seconds)]
    slide: Option<i64>,
    /// A window closes when its partition's newest message is this far past its end
    #[arg(long, value_name = "TIME", default_value = "3m", value_parser = seconds)]
    watermark: i64,
    /// After this long without a message, close a partition's windows by the clock
    #[arg(long, value_name = "TIME", default_value = "30s", value_parser = seconds)]
    idle: i64,
    /// Trust a timestamp that jumps further ahead than this only if the next one does too
    #[arg(long, value_name = "TIME", default_value = "1h", value_parser = seconds)]
    max_jump: i64,
    /// A table of airports' coordinates or ids (repeatable)
    #[arg(long, value_name = "FILE")]
    lookup: Vec<PathBuf>,
    #[command(flatten)]
    broker: BrokerOptions,
    /// The consumer group [default: one for all watchers of the output folder]
    #[arg(long, value_name = "NAME", requires = "brokers")]
    group: Option<String>,
    /// At the end of the topic, close every window and stop
    #[arg(long, requires = "brokers")]
    until_end: bool,
    /// Go on when the broker no longer has the messages after a checkpoint
    #[arg(long, requires = "brokers")]
    skip_lost: bool,
}

fn describe(summary: &Summary) -> String {
    let Summary { scored, malformed, late, rows, open_windows } = summary;
    let accuracy = if scored.labelled == 0 {
        "no labels".into()
    } else {
        format!("{:.1}% right", 100.0 * scored.correct as f64 / scored.labelled as f64)
    };
    let [flights, predicted, malformed, late, rows] =
        [scored.flights, scored.predicted, *malformed, *late, *rows].map(thousands);
    format!(
        "{flights} scored, {predicted} predicted delayed, {accuracy}\n{rows} rows written, {open_windows} windows open, {malformed} malformed, {late} late"
    )
}

pub fn run(options: Options) -> Result<()> {
    let rules = Rules {
        window: options.window,
        slide: options.slide.unwrap_or(options.window),
        watermark: options.watermark,
        max_jump: options.max_jump,
    };
    if !(1..=rules.window).contains(&rules.slide) || rules.window > rules.slide * MAX_WINDOWS_PER_FLIGHT {
        return Err(usage(
            "--window must be at least 1s, and --slide at most the window and at least a 10,000th of it",
        ));
    }
    let scorer = Scorer::new(Model::load(&options.model)?);
    let reader = FlightReader::new(ReadOptions { lookup: options.lookup, ..ReadOptions::default() })?;
    scorer.model.caveats().into_iter().for_each(|caveat| reader.warnings.add(caveat));
    let (stop, started, spinner) = (stop_flag()?, Instant::now(), ProgressBar::new_spinner());
    let show = |summary: &Summary| spinner.set_message(describe(summary));
    let settings = Settings {
        rules,
        idle: Duration::from_secs(options.idle as u64),
        output: &options.output,
        stop: &stop,
    };
    let watcher = Watcher::new(settings, &reader, &scorer, &show).skipping_lost(options.skip_lost);
    let summary = match options.broker.connection(options.group.as_deref())? {
        Some(connection) => watcher.read_topic(&Subscription {
            connection,
            group: options.group,
            until_end: options.until_end,
        }),
        None => watcher.read_stdin(),
    };
    spinner.finish_and_clear();
    reader.warnings.print();
    mapreduce::say!("{} ({:.2} s)", describe(&summary?).replace('\n', "; "), started.elapsed().as_secs_f64());
    Ok(())
}
