//! The properties that would make Hadoop's result differ from ours. All others are honoured or change nothing.

use anyhow::{Result, bail};

/// Each with the values that are the same as not setting it.
const REFUSED: [(&str, &[&str]); 20] = [
    ("aggregate.max.num.unique.values", &[]),
    ("mapred.combiner.class", &[]),
    ("mapred.reducer.class", &[]),
    ("mapreduce.input.linerecordreader.line.maxlength", &["2147483647"]),
    ("mapreduce.input.pathFilter.class", &[]),
    ("mapreduce.job.cache.archives", &[""]),
    ("mapreduce.job.cache.files", &[""]),
    ("mapreduce.job.combiner.group.comparator.class", &[]),
    ("mapreduce.job.inputformat.class", &[]),
    ("mapreduce.job.output.group.comparator.class", &[]),
    ("mapreduce.job.outputformat.class", &[]),
    ("mapreduce.job.partitioner.class", &[]),
    ("stream.io.identifier.resolver.class", &[]),
    ("stream.map.input", &["text"]),
    ("stream.map.output", &["text", "keyonlytext"]),
    ("stream.reduce.input", &["text"]),
    ("stream.reduce.output", &["text", "keyonlytext"]),
    ("textinputformat.record.delimiter", &[]),
    ("tmparchives", &[""]),
    ("tmpfiles", &[""]),
];

/// A mapper's command replaces these, so they count only without one.
const REFUSED_WITHOUT_MAPPER: [(&str, &[&str]); 4] = [
    ("mapred.map.runner.class", &[]),
    ("mapred.mapper.class", &["org.apache.hadoop.mapred.lib.IdentityMapper"]),
    ("mapreduce.job.output.value.class", &["org.apache.hadoop.io.Text"]),
    ("mapreduce.map.output.value.class", &["org.apache.hadoop.io.Text"]),
];

const OURS: [&str; 4] = ["flightmr.keep.dir", "flightmr.memory", "flightmr.threads", "flightmr.tmp.dir"];

/// The other names that start with `stream.` and that Hadoop takes from a user.
const STREAMING: [&str; 15] = [
    "stream.jobconf.truncate.limit",
    "stream.joindelay.milli",
    "stream.map.input.field.separator",
    "stream.map.input.ignoreKey",
    "stream.map.output.field.separator",
    "stream.minRecWrittenToEnableSkip_",
    "stream.non.zero.exit.is.failure",
    "stream.num.map.output.key.fields",
    "stream.num.reduce.output.fields",
    "stream.num.reduce.output.key.fields",
    "stream.reduce.input.field.separator",
    "stream.reduce.output.field.separator",
    "stream.shipped.hadoopstreaming",
    "stream.stderr.reporter.prefix",
    "stream.tmpdir",
];

/// The streaming jar sets these itself, from `-inputformat` and `-outputformat`.
const OVERWRITTEN: [&str; 2] = ["mapred.input.format.class", "mapred.output.format.class"];

pub fn check(name: &str, value: &str, has_mapper: bool) -> Result<()> {
    let mut refused = REFUSED.iter().chain(REFUSED_WITHOUT_MAPPER.iter().filter(|_| !has_mapper));
    match refused.find(|(refused, _)| *refused == name) {
        Some((_, harmless)) if harmless.contains(&value) => {}
        None if name.starts_with("stream.") && !STREAMING.contains(&name) || OVERWRITTEN.contains(&name) => {
            mapreduce::say!("warning: as in Hadoop, the property {name} has no effect")
        }
        None if ["fs.defaultFS", "fs.default.name"].contains(&name) && !value.starts_with("file:") => {
            mapreduce::say!("warning: {name} has no effect: every path is one of this machine")
        }
        None if !name.starts_with("flightmr.") || OURS.contains(&name) => {}
        _ => bail!("-D {name}={value} is not supported"),
    }
    Ok(())
}
