//! `-reducer aggregate`: Hadoop's ValueAggregatorReducer. Keys are `Type:id`.

use std::collections::BTreeMap;
use std::io::{BufRead, Write};

use anyhow::{Context, Result, bail};
use mapreduce::each_line;

/// Between key and value in this reducer's input. No line can hold it.
pub const SEPARATOR: u8 = b'\r';

enum Aggregator {
    Long(i64, fn(i64, i64) -> i64),
    DoubleSum(f64),
    Text(Option<String>, fn(String, String) -> String),
    Unique(BTreeMap<String, i64>),
    Histogram(BTreeMap<String, i64>),
}

impl Aggregator {
    fn new(kind: &str) -> Result<Self> {
        Ok(match kind.to_ascii_lowercase().as_str() {
            "longvaluesum" => Self::Long(0, i64::wrapping_add),
            "longvaluemax" => Self::Long(i64::MIN, i64::max),
            "longvaluemin" => Self::Long(i64::MAX, i64::min),
            "doublevaluesum" => Self::DoubleSum(0.0),
            "stringvaluemax" => Self::Text(None, Ord::max),
            "stringvaluemin" => Self::Text(None, Ord::min),
            "uniqvaluecount" => Self::Unique(BTreeMap::new()),
            "valuehistogram" => Self::Histogram(BTreeMap::new()),
            _ => bail!("{kind:?} is not an aggregator's type"),
        })
    }

    fn add(&mut self, value: &str) -> Result<()> {
        let long =
            |text: &str| text.parse::<i64>().with_context(|| format!("{text:?} is not a whole number"));
        match self {
            Self::Long(total, merge) => *total = merge(*total, long(value)?),
            Self::DoubleSum(total) => {
                *total += value.trim().parse::<f64>().with_context(|| format!("{value:?} is not a number"))?
            }
            Self::Text(best, pick) => *best = Some(best.take().into_iter().fold(value.to_owned(), *pick)),
            Self::Unique(items) => _ = items.insert(value.to_owned(), 1),
            Self::Histogram(items) => {
                let (item, count) = value.rsplit_once('\t').unwrap_or((value, "1"));
                *items.entry(item.to_owned()).or_default() += long(count)?;
            }
        }
        Ok(())
    }

    fn report(self) -> String {
        match self {
            Self::Long(total, _) => total.to_string(),
            Self::DoubleSum(total) => java_double(total),
            Self::Text(best, _) => best.unwrap_or_default(),
            Self::Unique(items) => items.len().to_string(),
            Self::Histogram(items) => {
                let mut counts: Vec<i64> = items.into_values().collect();
                counts.sort_unstable();
                let distinct = counts.len();
                let mean = counts.iter().sum::<i64>() as f64 / distinct as f64;
                let deviation = (counts.iter().map(|&count| (count as f64 - mean).powi(2)).sum::<f64>()
                    / distinct as f64)
                    .sqrt();
                format!(
                    "{distinct}\t{}\t{}\t{}\t{}\t{}",
                    counts[0],
                    counts[distinct / 2],
                    counts[distinct - 1],
                    java_double(mean),
                    java_double(deviation)
                )
            }
        }
    }
}

/// As Java's `Double.toString`.
fn java_double(value: f64) -> String {
    let with_point =
        |digits: &str| if digits.contains('.') { digits.to_owned() } else { format!("{digits}.0") };
    match format!("{value:e}").split_once('e') {
        None => value.to_string().replace("inf", "Infinity"),
        Some(_) if value == 0.0 || (1e-3..1e7).contains(&value.abs()) => with_point(&value.to_string()),
        Some((digits, exponent)) => format!("{}E{exponent}", with_point(digits)),
    }
}

pub fn reduce(input: &mut dyn BufRead, separator: &str, out: &mut dyn Write) -> Result<()> {
    let mut current: Option<(String, Aggregator)> = None;
    let mut finish = |group: Option<(String, Aggregator)>| {
        group.map_or(Ok(()), |(key, aggregator)| {
            writeln!(
                out,
                "{}{separator}{}",
                key.split_once(':').map_or("", |(_, id)| id),
                aggregator.report()
            )
        })
    };
    each_line(input, |line| {
        let line = String::from_utf8_lossy(line);
        let (key, value) = line.split_once(char::from(SEPARATOR)).unwrap_or((&line, ""));
        if current.as_ref().is_none_or(|(open, _)| open != key) {
            let (kind, _) = key.split_once(':').with_context(|| format!("the key {key:?} is not Type:id"))?;
            finish(current.replace((key.to_owned(), Aggregator::new(kind)?)))?;
        }
        current.as_mut().map_or(Ok(()), |(_, aggregator)| aggregator.add(value))
    })?;
    Ok(finish(current)?)
}
