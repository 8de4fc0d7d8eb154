//! `flightmr train INPUT --model FILE`

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, Command, ValueEnum};
use engine::size;
use flightmr::output::figures;
use flightmr::training::read_examples;
use flightmr::{DataType, Field, Input, Schema, Table};
use flights::ReadOptions;
use flights::cell::Date;
use itertools::Itertools;
use mapreduce::cells::{number, thousands};
use model::metrics::{Forecast, Metrics};
use model::train::{self, Algorithm, Prediction, Settings, Trained};
use model::{Knowledge, Target};

use super::messages::{print_faults, tell_counts};
use super::output::TableOutput;

#[derive(Clone, Copy, ValueEnum)]
enum Split {
    /// The latest days, or the latest months of a file without dates
    Latest,
    /// Any rows, as notebooks do. The model is then tested on days that it has seen
    Random,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Table,
    Json,
}

#[derive(Args)]
pub(crate) struct Options {
    /// Flights that have flown, the result of `run features`, or Kaggle's 2019 file with weather
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    /// Where to write the model
    #[arg(long, value_name = "FILE")]
    model: PathBuf,
    /// What to predict
    #[arg(long, default_value = "departure")]
    target: Target,
    /// What the model knows: `schedule` is the timetable alone, a time such as 2h adds how other flights have fared until so long
    /// before, and `weather` adds the day's observed weather [default: schedule, or what a file of features has]
    #[arg(long, value_name = "schedule|TIME|weather")]
    horizon: Option<Knowledge>,
    /// What kind of model
    #[arg(long, default_value = "boosted")]
    algorithm: Algorithm,
    /// How many trees [default: 150 boosted, 100 in a forest]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    trees: Option<u16>,
    /// Which fifth of the rows to hold out
    #[arg(long, default_value = "latest")]
    split: Split,
    /// Hold out the rows from this day on
    #[arg(long, value_name = "YYYY-MM-DD", conflicts_with = "split")]
    test_from: Option<Date>,
    /// Train on at most this many on-time rows for each delayed one. Probabilities are corrected for it
    #[arg(long, value_name = "N", value_parser = |text: &str| within(text, 0.01, 1e9))]
    balance: Option<f64>,
    /// Predict a delay from this probability [default: the best for F1 on validation rows]
    #[arg(long, value_name = "P", value_parser = |text: &str| within(text, 0.0, 1.0))]
    threshold: Option<f64>,
    /// The same seed gives the same model
    #[arg(long, default_value_t = 42)]
    seed: u64,
    /// The memory for training. If the input needs more, a random sample of it is used
    #[arg(long, value_name = "SIZE", default_value = "4G", value_parser = size::parse)]
    memory: u64,
    /// Also use this numeric column (repeatable)
    #[arg(long, value_name = "COLUMN")]
    feature: Vec<String>,
    /// Also use this column as a category (repeatable)
    #[arg(long, value_name = "COLUMN")]
    category: Vec<String>,
    /// Also use Kaggle's *_HIST* columns. They are averages of the label, so the metrics will flatter
    #[arg(long)]
    history: bool,
    /// Write each held-out row's number, label and forecast to this file, in the format of its ending
    #[arg(long, value_name = "FILE")]
    predictions: Option<PathBuf>,
    /// How to print the metrics
    #[arg(long, default_value = "table")]
    format: Format,
    #[command(flatten)]
    read: ReadOptions,
}

/// Each held-out row's number, label and forecast.
struct Predictions {
    rows: Vec<Prediction>,
    threshold: f64,
}

impl Predictions {
    fn table(trained: &Trained) -> Table {
        let field =
            |name| Field::new(name, if name == "probability" { DataType::Float } else { DataType::Integer });
        let fields = ["row", "label"].into_iter().chain(trained.model.forecast_columns()).map(field);
        let rows = Self { rows: trained.predictions.clone(), threshold: trained.model.threshold };
        Table::new(Schema::new(fields.collect(), 0, None), rows)
    }
}

impl table::RowSource for Predictions {
    fn each(&self, visit: table::Visit<'_>) -> Result<()> {
        self.rows.iter().try_for_each(|&(row, delayed, Forecast { probability, minutes })| {
            let own = [row as f64, delayed.into(), probability, (probability >= self.threshold).into()];
            let cells = own.into_iter().chain(minutes.into_iter().flatten()).map(number).collect_vec();
            visit(&cells.iter().map(String::as_str).collect_vec())
        })
    }
}

pub fn within(text: &str, least: f64, most: f64) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|value| (least..=most).contains(value))
        .ok_or_else(|| format!("give a number from {least} to {most}"))
}

pub fn command() -> Command {
    let min_delay =
        "A model predicts delays of 15 minutes or more, so no other value is accepted [default: 15]";
    let command = Options::augment_args(Command::new("train")).mut_arg("min_delay", |it| it.help(min_delay));
    command.about("Train a model that forecasts delays or cancellations").long_about(None)
}

pub fn run(options: Options) -> Result<()> {
    if options.read.min_delay.is_some_and(|minutes| minutes != 15) {
        return Err(mapreduce::usage(
            "--min-delay: a model predicts a delay of 15 minutes or more, and no other",
        ));
    }
    let mut guard = options.read.guard(&options.inputs)?;
    let model_file = guard.allow(Some(&options.model))?;
    let allow = |path| TableOutput::allow(&mut guard, "--predictions", Some(path), None);
    let predictions_file = options.predictions.as_deref().map(allow).transpose()?;
    let settings = Settings {
        target: options.target,
        knowledge: options.horizon,
        algorithm: options.algorithm,
        trees: options.trees.map(usize::from),
        seed: options.seed,
        split: match (options.test_from, options.split) {
            (Some(day), _) => train::Split::From(day),
            (None, Split::Latest) => train::Split::Latest,
            (None, Split::Random) => train::Split::Random,
        },
        balance: options.balance,
        threshold: options.threshold,
        memory: options.memory,
        history: options.history,
        features: options.feature,
        categories: options.category,
    };
    let mut input = Input::new(options.inputs);
    input.options = options.read;
    let (examples, summary, lookups) = read_examples(&input, &settings)?;
    print_faults(&summary);
    if let Some(rows) = summary.rows {
        tell_counts(rows);
        mapreduce::say!("{rows}");
    }
    let trained = examples.train()?;
    model_file.write(|out| trained.model.write(out))?;
    if let Some(file) = predictions_file {
        file.write(&Predictions::table(&trained), &lookups)?;
    }
    mapreduce::with_stdout(|out| {
        if options.format == Format::Json { json(&trained, out) } else { tables(&trained, out) }
    })
}

fn json(trained: &Trained, out: &mut dyn Write) -> Result<()> {
    let mut all = serde_json::to_value(&trained.model.held_out)?;
    all["algorithm"] = trained.model.predictor.name().into();
    all["training_rows"] = trained.training_rows.into();
    all["validation_rows"] = trained.validation_rows.into();
    all["importance"] = serde_json::to_value(&trained.model.importance)?;
    all["target"] = serde_json::to_value(trained.model.purpose.target)?;
    all["horizon"] = serde_json::to_value(trained.model.purpose.knowledge)?;
    all["caveats"] = trained.model.caveats().into();
    all["months"] = serde_json::to_value(&trained.model.months)?;
    all["plain_rule"] = serde_json::to_value(&trained.model.plain_rule)?;
    let holdout = serde_json::to_value(&trained.model.holdout)?;
    ["split", "held_out_from"].into_iter().for_each(|key| all[key] = holdout[key].clone());
    Ok(writeln!(out, "{all:#}")?)
}

fn tables(trained: &Trained, out: &mut dyn Write) -> Result<()> {
    let (model, metrics) = (&trained.model, &trained.model.held_out);
    let [training, validation, held_out] =
        [trained.training_rows as u64, trained.validation_rows as u64, metrics.flights].map(thousands);
    writeln!(
        out,
        "A {} model from {training} training rows, calibrated on {validation} of them. On {held_out} held-out rows:",
        model.predictor.name()
    )?;
    let [yes, no] = model.purpose.target.classes();
    let rule = model.plain_rule.as_ref().map(Metrics::figures).unwrap_or_default();
    let is_rate = |name: &str| !["flights", "delayed"].contains(&name) && !name.ends_with("tives");
    let rate = |(at, (name, value)): (usize, (&str, String))| {
        let plain = rule.get(at).map(|(_, value)| value.clone()).unwrap_or_default();
        is_rate(name).then(|| vec![name.into(), value, plain])
    };
    // Apart from the minutes, the rates keep their four decimals.
    let (minutes, rates): (Vec<_>, Vec<_>) = metrics
        .figures()
        .into_iter()
        .enumerate()
        .filter_map(rate)
        .partition(|row| row[0].starts_with("pinball"));
    let losses = (!minutes.is_empty()).then(|| figures(&["metric", "minutes", "plain rule"], minutes));
    let confusion = metrics.confusion;
    let row =
        |name: &str, counts: [u64; 2]| vec![name.to_owned(), counts[0].to_string(), counts[1].to_string()];
    let matrix = vec![
        row(yes, [confusion.true_positives, confusion.false_negatives]),
        row(no, [confusion.false_positives, confusion.true_negatives]),
    ];
    let bins = metrics.calibration.iter().map(|bin| {
        vec![
            format!("{:.1} to {:.1}", bin.from, bin.from + 0.1),
            bin.flights.to_string(),
            number(bin.predicted),
            number(bin.observed),
        ]
    });
    let importance =
        model.importance.iter().map(|entry| vec![entry.feature.clone(), number(100.0 * entry.share)]);
    let others = [
        figures(&["actually", &format!("predicted {yes}"), &format!("predicted {no}")], matrix),
        figures(&["probability", "flights", "predicted", "observed"], bins.collect()),
        figures(&["feature", "importance_pct"], importance.collect()),
    ];
    for table in [figures(&["metric", "value", "plain rule"], rates)].into_iter().chain(losses).chain(others)
    {
        writeln!(out, "{table}")?;
    }
    model.holdout.iter().try_for_each(|holdout| writeln!(out, "{holdout}"))?;
    writeln!(out, "{}", model.purpose)?;
    model.caveats().iter().try_for_each(|caveat| writeln!(out, "{caveat}"))?;
    let minutes = if model.quantiles.is_some() { ", and their p50 and p90" } else { "" };
    Ok(writeln!(
        out,
        "The plain rule gives each flight the share of {yes} flights of its airline and hour{minutes}."
    )?)
}
