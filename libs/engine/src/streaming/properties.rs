//! A job's properties, under their new names.

use std::collections::BTreeMap;
use std::str::FromStr;

use anyhow::{Result, anyhow};

use super::conf::Property;
use super::support;

/// Old names and new. Tasks see both in their environment.
const ALIASES: [(&str, &str); 38] = [
    ("mapred.output.compression.codec", "mapreduce.output.fileoutputformat.compress.codec"),
    ("mapred.line.input.format.linespermap", "mapreduce.input.lineinputformat.linespermap"),
    ("key.value.separator.in.input.line", "mapreduce.input.keyvaluelinerecordreader.key.value.separator"),
    ("mapred.mapoutput.key.class", "mapreduce.map.output.key.class"),
    ("mapred.mapoutput.value.class", "mapreduce.map.output.value.class"),
    ("mapred.output.key.class", "mapreduce.job.output.key.class"),
    ("mapred.output.value.class", "mapreduce.job.output.value.class"),
    ("mapred.map.child.env", "mapreduce.map.env"),
    ("mapred.reduce.child.env", "mapreduce.reduce.env"),
    ("mapred.cache.files", "mapreduce.job.cache.files"),
    ("mapred.cache.archives", "mapreduce.job.cache.archives"),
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

/// An old name and its new one are the same property.
#[derive(Clone, Default)]
pub struct Properties(BTreeMap<String, String>);

fn new_name(name: &str) -> &str {
    ALIASES.iter().find(|(old, _)| *old == name).map_or(name, |(_, new)| new)
}

impl Properties {
    pub fn set(&mut self, name: &str, value: &str) {
        self.0.insert(new_name(name.trim()).to_owned(), value.to_owned());
    }

    /// Adds those of `-conf` files, in their order. They give way to all that is set already.
    pub fn add_defaults(&mut self, mut properties: Vec<Property>) {
        // The first that is final counts, and otherwise the last.
        let finals: Vec<Property> = properties.extract_if(.., |property| property.is_final).collect();
        for Property { name, value, .. } in finals.into_iter().chain(properties.into_iter().rev()) {
            self.0.entry(new_name(name.trim()).to_owned()).or_insert(value);
        }
    }

    /// Expands `${name}`, and refuses what we would otherwise have to ignore.
    pub fn finish(&mut self, has_mapper: bool) -> Result<()> {
        let given = self.clone();
        for (name, value) in &mut self.0 {
            *value = given.expand(value);
            support::check(name, value, has_mapper)?;
        }
        Ok(())
    }

    pub fn is_local_mode(&self) -> bool {
        self.get("mapreduce.framework.name") == Some("local")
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

    /// Every property under each of its names.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        let old = ALIASES.iter().filter_map(|&(old, new)| Some((old, self.get(new)?)));
        self.0.iter().map(|(name, value)| (name.as_str(), value.as_str())).chain(old)
    }
}
