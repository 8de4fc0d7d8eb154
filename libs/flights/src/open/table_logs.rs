//! Tables whose log says which of their files count. They keep files that were replaced or never committed, so
//! reading them all would count rows twice.

use std::collections::HashSet;

use anyhow::{Result, bail};

use super::names::{is_job_output, is_named_as_table};

/// The folder of a log, how the name of a file in it ends, and the table that has it.
const LOGS: [(&str, &str, &str); 4] = [
    ("_delta_log", "", "a Delta Lake table"),
    (".hoodie", "", "a Hudi table"),
    ("metadata", ".metadata.json", "an Iceberg table"),
    ("_spark_metadata", "", "the output of Spark's streaming sink"),
];

/// Looks for a log in every folder above a file, and in each folder only once.
pub struct TableLogs<F> {
    names_in: F,
    seen: HashSet<String>,
}

impl<F: Fn(&str) -> Vec<String>> TableLogs<F> {
    /// `names_in` lists a folder, and gives nothing if there is none.
    pub fn new(names_in: F) -> Self {
        Self { names_in, seen: HashSet::new() }
    }

    /// `path` starts at the root of its file system or archive.
    pub fn check(&mut self, path: &str) -> Result<()> {
        // No such table has a file like `export.csv`, wherever that lies.
        if is_named_as_table(path) && !path.ends_with(".parquet") && !is_job_output(path) {
            return Ok(());
        }
        for folder in path.rmatch_indices('/').map(|(at, _)| &path[..=at]) {
            if !self.seen.insert(folder.to_owned()) {
                break;
            }
            for (log, ending, table) in LOGS {
                if (self.names_in)(&format!("{folder}{log}")).iter().any(|name| name.ends_with(ending)) {
                    bail!(
                        "{folder} is {table}. Only its log, {log}, says which files count, and we do not read that. Export the table as Parquet"
                    );
                }
            }
        }
        Ok(())
    }
}
