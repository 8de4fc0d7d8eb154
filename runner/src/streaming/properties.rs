//! A job's `-D` properties, under their new names.

use std::collections::BTreeMap;
use std::str::FromStr;

use anyhow::{Result, anyhow, bail};

/// Old names and new. Tasks see both in their environment.
const ALIASES: [(&str, &str); 27] = [
    ("mapred.reduce.tasks", "mapreduce.job.reduces"),
    ("mapred.map.tasks", "mapreduce.job.maps"),
    ("mapred.min.split.size", "mapreduce.input.fileinputformat.split.minsize"),
    ("mapred.input.dir.recursive", "mapreduce.input.fileinputformat.input.dir.recursive"),
    ("map.output.key.field.separator", "mapreduce.map.output.key.field.separator"),
    ("mapred.text.key.partitioner.options", "mapreduce.partition.keypartitioner.options"),
    ("mapred.text.key.comparator.options", "mapreduce.partition.keycomparator.options"),
    ("mapred.output.key.comparator.class", "mapreduce.job.output.key.comparator.class"),
    ("mapred.output.value.groupfn.class", "mapreduce.job.output.group.comparator.class"),
    ("mapred.textoutputformat.separator", "mapreduce.output.textoutputformat.separator"),
    ("mapred.output.compress", "mapreduce.output.fileoutputformat.compress"),
    ("mapred.linerecordreader.maxlength", "mapreduce.input.linerecordreader.line.maxlength"),
    ("mapred.input.pathFilter.class", "mapreduce.input.pathFilter.class"),
    ("mapred.max.map.failures.percent", "mapreduce.map.failures.maxpercent"),
    ("mapred.max.reduce.failures.percent", "mapreduce.reduce.failures.maxpercent"),
    ("mapred.task.timeout", "mapreduce.task.timeout"),
    ("mapred.job.name", "mapreduce.job.name"),
    ("mapred.job.id", "mapreduce.job.id"),
    ("mapred.tip.id", "mapreduce.task.id"),
    ("mapred.task.id", "mapreduce.task.attempt.id"),
    ("mapred.task.partition", "mapreduce.task.partition"),
    ("mapred.task.is.map", "mapreduce.task.ismap"),
    ("mapred.output.dir", "mapreduce.output.fileoutputformat.outputdir"),
    ("mapred.work.output.dir", "mapreduce.task.output.dir"),
    ("map.input.file", "mapreduce.map.input.file"),
    ("map.input.start", "mapreduce.map.input.start"),
    ("map.input.length", "mapreduce.map.input.length"),
];

/// Of the names that start with `stream.` or `flightmr.`, those that we honour or that change nothing.
const KNOWN: [&str; 16] = [
    "stream.map.output.field.separator",
    "stream.map.input.field.separator",
    "stream.num.map.output.key.fields",
    "stream.reduce.input.field.separator",
    "stream.reduce.output.field.separator",
    "stream.num.reduce.output.key.fields",
    "stream.num.reduce.output.fields",
    "stream.map.output",
    "stream.reduce.output",
    "stream.non.zero.exit.is.failure",
    "stream.stderr.reporter.prefix",
    "stream.tmpdir",
    "flightmr.memory",
    "flightmr.threads",
    "flightmr.tmp.dir",
    "flightmr.keep.dir",
];

/// Starts of other names that would change the result.
const REFUSED: [&str; 24] = [
    "textinputformat.record.delimiter",
    "mapreduce.job.output.group.comparator.class",
    "mapreduce.job.combiner.group.comparator.class",
    "mapreduce.job.inputformat.class",
    "mapreduce.job.outputformat.class",
    "mapreduce.job.partitioner.class",
    "mapreduce.job.cache.",
    "mapreduce.input.linerecordreader.",
    "mapreduce.input.pathFilter.class",
    "mapreduce.input.fileinputformat.input.dir.nonrecursive.",
    "mapreduce.map.failures.maxpercent",
    "mapreduce.reduce.failures.maxpercent",
    "mapreduce.map.skip.",
    "mapreduce.reduce.skip.",
    "mapreduce.map.env",
    "mapreduce.reduce.env",
    "mapred.child.env",
    "mapred.cache.",
    "mapred.skip.",
    "mapred.input.format.class",
    "mapred.output.format.class",
    "mapred.combiner.class",
    "mapred.reducer.class",
    "aggregate.max.num.unique.values",
];

#[derive(Clone, Default)]
pub struct Properties(BTreeMap<String, String>);

fn new_name(name: &str) -> &str {
    ALIASES.iter().find(|(old, _)| *old == name).map_or(name, |(_, new)| new)
}

impl Properties {
    pub fn set(&mut self, name: &str, value: &str) {
        self.0.insert(new_name(name.trim()).to_owned(), value.to_owned());
    }

    /// Expands `${name}`, and refuses what we would otherwise have to ignore.
    pub fn finish(&mut self) -> Result<()> {
        let given = self.clone();
        for (name, value) in &mut self.0 {
            let unknown = (name.starts_with("stream.") || name.starts_with("flightmr."))
                && !KNOWN.contains(&name.as_str());
            let compresses = name == "mapreduce.output.fileoutputformat.compress" && given.flag(name, false);
            let other_format = ["stream.map.output", "stream.reduce.output"].contains(&name.as_str())
                && !["text", "keyonlytext"].contains(&value.as_str());
            if unknown || compresses || other_format || REFUSED.iter().any(|start| name.starts_with(start)) {
                bail!("-D {name}={value} is not supported");
            }
            *value = given.expand(value);
        }
        Ok(())
    }

    /// As in Hadoop, up to 20 variables are replaced, and an unknown one ends it.
    pub fn expand(&self, text: &str) -> String {
        let step = |text: &String| {
            let (before, rest) = text.split_once("${")?;
            let (name, after) = rest.split_once('}')?;
            let variable = name.strip_prefix("env.").or((name == "user.name").then_some("USER"));
            let value =
                self.get(new_name(name)).map(str::to_owned).or_else(|| std::env::var(variable?).ok())?;
            Some(format!("{before}{value}{after}"))
        };
        std::iter::successors(Some(text.to_owned()), step).take(21).last().unwrap_or_default()
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    /// An empty value falls back too.
    pub fn text<'a>(&'a self, name: &str, default: &'a str) -> &'a str {
        self.get(name).filter(|value| !value.is_empty()).unwrap_or(default)
    }

    pub fn flag(&self, name: &str, default: bool) -> bool {
        self.get(name).and_then(|value| value.trim().to_lowercase().parse().ok()).unwrap_or(default)
    }

    pub fn number<T: FromStr>(&self, name: &str, default: T) -> Result<T> {
        self.get(name).map_or(Ok(default), |value| {
            value.trim().parse().map_err(|_| anyhow!("{name} needs a whole number, not {value:?}"))
        })
    }

    /// Every property under each of its names, spelled as environment variables.
    pub fn environment(&self) -> impl Iterator<Item = (String, &str)> {
        let old = ALIASES.iter().filter_map(|&(old, new)| Some((old, self.get(new)?)));
        let all = self.0.iter().map(|(name, value)| (name.as_str(), value.as_str())).chain(old);
        all.map(|(name, value)| (name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_"), value))
    }
}
