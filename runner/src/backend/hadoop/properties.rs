//! The Hadoop properties of our jobs.

use crate::plan::{Partitioning, Stage};

pub const UNCOMPRESSED: &str = "mapreduce.output.fileoutputformat.compress=false";

/// These replace a cluster's settings, and give way to the user's.
pub const DEFAULTS: [&str; 3] = [
    UNCOMPRESSED,
    "mapreduce.fileoutputcommitter.marksuccessfuljobs=true",
    // A task gets each property as a variable, and Linux takes none over 128 KiB. The list of inputs can be.
    "stream.jobconf.truncate.limit=20000",
];

/// Hadoop's defaults, where any other value would drop rows or change them. An empty one is a property's absence.
const SETTLED: [&str; 19] = [
    "mapreduce.input.linerecordreader.line.maxlength=2147483647",
    "mapreduce.input.pathFilter.class=",
    "mapreduce.job.output.key.comparator.class=",
    "mapreduce.map.failures.maxpercent=0",
    "mapreduce.map.skip.maxrecords=0",
    "mapreduce.output.textoutputformat.separator=\t",
    "mapreduce.reduce.failures.maxpercent=0",
    "mapreduce.reduce.skip.maxgroups=0",
    "stream.map.input=text",
    "stream.map.input.ignoreKey=true",
    "stream.map.output.field.separator=\t",
    "stream.non.zero.exit.is.failure=true",
    "stream.num.map.output.key.fields=1",
    "stream.reduce.input=text",
    "stream.reduce.input.field.separator=\t",
    "stream.reduce.output=text",
    "stream.reduce.output.field.separator=\t",
    "stream.stderr.reporter.prefix=reporter:",
    "textinputformat.record.delimiter=",
];

/// Keeps every file of up to `bytes` in one split. Before 3.3.5, Hadoop can give a record of a bzip2 file to two splits
/// (HADOOP-18400), and the client's version does not tell that of the nodes.
pub fn unsplit(bytes: u64) -> String {
    format!("mapreduce.input.fileinputformat.split.minsize={bytes}")
}

/// What the stage needs beyond Hadoop's defaults.
pub fn needed(stage: &Stage) -> &'static [&'static str] {
    match (&stage.reducer, stage.partitioning) {
        (None, _) => &["stream.map.output=keyonlytext"],
        (_, Partitioning::SecondarySort) => &[
            "mapreduce.map.output.key.field.separator=,",
            "mapreduce.partition.keypartitioner.options=-k1,1",
        ],
        _ => &[],
    }
}

/// What must hold when the stage is submitted, whatever the cluster and the user have set.
pub fn settled(stage: &Stage) -> Vec<String> {
    let text = stage.reducer.as_ref().map(|_| &"stream.map.output=text");
    SETTLED.iter().chain(needed(stage)).chain(text).map(|&property| property.to_owned()).collect()
}
