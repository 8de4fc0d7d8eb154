//! What a launcher ships to each Hadoop task in a file, because Hadoop damages quotes, `${...}` and letters
//! beyond ASCII in arguments.

use std::collections::BTreeSet;

use flights::{Description, Dialect, Findings};
use serde::{Deserialize, Serialize};

/// A map-only task starts its output with this, its input's number and its split's offset. Hadoop numbers
/// parts by the size of their splits, so this line is what puts rows back in order.
pub const ORDER_MARK: &str = "#flightmr-split";
/// Counts tasks whose input ended within quotes.
pub const OPEN_QUOTE_COUNTER: &str = "tasks that ended in quotes";

/// The file that `--job` names. With it, every task of a stage reads its split as the launcher would.
#[derive(Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TaskConfig {
    pub arguments: Vec<String>,
    pub inputs: Vec<TaskInput>,
    #[serde(default)]
    pub text_columns: BTreeSet<String>,
    /// For each of the inputs. Without them, names alone decide.
    #[serde(default)]
    pub findings: Vec<Findings>,
    /// The numbers of the inputs that come as Parquet, and not as lines.
    #[serde(default)]
    pub parquet: BTreeSet<usize>,
}

impl TaskConfig {
    /// Of the input with this number.
    pub fn description(&self, number: usize) -> Description<'_> {
        let dialect = &self.inputs[number].dialect;
        self.findings.get(number).map_or(dialect.into(), |findings| Description { dialect, findings })
    }
}

/// One file of a job, with what was detected from its first lines.
#[derive(Clone, Serialize, Deserialize)]
pub struct TaskInput {
    /// The path that Hadoop is given.
    pub path: String,
    /// What messages call it.
    pub name: String,
    pub dialect: Dialect,
}

/// What is left of a path after Hadoop has qualified it and a node without a locale has damaged it. A task
/// finds its file as the one whose signature ends its own.
pub fn path_signature(path: &str) -> String {
    let local =
        path.split_once("://").map_or(path, |(_, rest)| rest.trim_start_matches(|letter| letter != '/'));
    let names = local.split('/').filter(|name| !["", ".", ".."].contains(name));
    names
        .flat_map(|name| {
            std::iter::once('/')
                .chain(name.chars().filter(|&letter| letter.is_ascii_graphic() && letter != '?'))
        })
        .collect()
}
