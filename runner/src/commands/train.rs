//! `flightmr train INPUT --model FILE`

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueEnum};
use engine::size;
use flightmr::output::figures;
use flightmr::{DataType, Field, Schema, Summary, Table};
use flights::ReadOptions;
use flights::cell::Date;
use mapreduce::cells::{number, thousands};
use model::Target;
use model::metrics::Metrics;
use model::train::{self, Algorithm, Examples, Settings, Trained};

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
    /// The result of `run features`, Kaggle's 2019 file with weather, or any on-time file
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    /// Where to write the model
    #[arg(long, value_name = "FILE")]
    model: PathBuf,
    /// What to predict. For the last two, `run features` needs --all-labels
    #[arg(long, default_value = "departure")]
    target: Target,
    /// What kind of model
    #[arg(long, default_value = "boosted")]
    algorithm: Algorithm,
    /// How many trees [default: 200 boosted, or 150 on a small file; 100 in a forest]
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
    /// Input that needs more is sampled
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
    /// Write each held-out row's number, label and probability to this file, in the format of its ending
    #[arg(long, value_name = "FILE")]
    predictions: Option<PathBuf>,
    /// How to print the metrics
    #[arg(long, default_value = "table")]
    format: Format,
    #[command(flatten)]
    read: ReadOptions,
}

/// Each held-out row's number, label and probability, and the model's threshold.
struct Predictions(Vec<(u64, bool, f64)>, f64);

impl Predictions {
    fn schema() -> Schema {
        let field =
            |name| Field::new(name, if name == "probability" { DataType::Float } else { DataType::Integer });
        Schema::new(["row", "label", "probability", "predicted"].map(field).into(), 0, None)
    }
}

impl table::RowSource for Predictions {
    fn each(&self, visit: table::Visit<'_>) -> Result<()> {
        let flag = |is_set: bool| if is_set { "1" } else { "0" };
        self.0.iter().try_for_each(|&(row, delayed, probability)| {
            visit(&[&row.to_string(), flag(delayed), &probability.to_string(), flag(probability >= self.1)])
        })
    }
}

pub fn within(text: &str, least: f64, most: f64) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|value| (least..=most).contains(value))
        .ok_or_else(|| format!("give a number from {least} to {most}"))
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
    let mut reader = flightmr::reader(options.read)?;
    let mut sources = reader.open(&options.inputs)?;
    let (examples, mut scan) = Examples::read(&mut reader, &mut sources, &settings)?;
    let mut summary = Summary::of_scan(&reader, &sources, &mut scan)?;
    summary.gaps = reader.check_inputs(&sources, &scan.days, engine::cores())?;
    print_faults(&summary);
    tell_counts(scan.totals);
    mapreduce::say!("{}", scan.totals);
    let trained = examples.train()?;
    model_file.write(|out| trained.model.write(out))?;
    if let Some(file) = predictions_file {
        let rows = Predictions(trained.predictions.clone(), trained.model.threshold);
        file.write(&Table::new(Predictions::schema(), rows), &reader.lookups)?;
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
    all["horizon"] = serde_json::to_value(trained.model.purpose.horizon)?;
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
        "A {} model from {training} training and {validation} validation rows. On {held_out} held-out rows:",
        model.predictor.name()
    )?;
    let ([yes, no], deed) = (model.purpose.target.classes(), model.purpose.target.deed());
    let ahead = model
        .purpose
        .horizon
        .map(|horizon| format!(", by what was known {horizon} before it was due"))
        .unwrap_or_default();
    let rule = model.plain_rule.as_ref().map(Metrics::figures).unwrap_or_default();
    let is_rate = |name: &str| !["flights", "delayed"].contains(&name) && !name.ends_with("tives");
    let rate = |(at, (name, value)): (usize, (&str, String))| {
        let plain = rule.get(at).map(|(_, value)| value.clone()).unwrap_or_default();
        is_rate(name).then(|| vec![name.into(), value, plain])
    };
    let rates = metrics.figures().into_iter().enumerate().filter_map(rate);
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
    for table in [
        figures(&["metric", "value", "plain rule"], rates.collect()),
        figures(&["actually", &format!("predicted {yes}"), &format!("predicted {no}")], matrix),
        figures(&["probability", "flights", "predicted", "observed"], bins.collect()),
        figures(&["feature", "importance_pct"], importance.collect()),
    ] {
        writeln!(out, "{table}")?;
    }
    model.holdout.iter().try_for_each(|holdout| writeln!(out, "{holdout}"))?;
    writeln!(out, "The model says whether a flight {deed}{ahead}.")?;
    Ok(writeln!(out, "The plain rule gives each flight the share of {yes} flights of its airline and hour.")?)
}
