//! What a launcher ships to each Hadoop task in a file, because Hadoop damages quotes, `${...}` and letters
//! beyond ASCII in arguments.

use std::collections::BTreeSet;

use flights::Dialect;
use flights::schema::{BoundExpressions, CellKind, CellKinds};
use serde::{Deserialize, Serialize};

/// A map-only task starts its output with this, its input's number and its split's offset. Hadoop numbers
/// parts by the size of their splits, so this line is what puts rows back in order.
pub const ORDER_MARK: &str = "#flightmr-split";
/// Counts tasks whose input ended within quotes.
pub const OPEN_QUOTE_COUNTER: &str = "tasks that ended in quotes";

/// The binary that runs a mapper on Parquet.
pub const PARQUET_DECODER: &str = "parquet-decoder";

/// The file that `--job` names. With it, every task of a stage reads its split as the launcher would.
#[derive(Serialize, Deserialize)]
pub struct TaskConfig {
    pub arguments: Vec<String>,
    pub inputs: Vec<TaskInput>,
    pub cell_kinds: CellKinds,
    pub expressions: BoundExpressions,
    /// The numbers of the inputs that come as Parquet, and not as lines.
    pub parquet: BTreeSet<usize>,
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

/// The counter by which a task tells its launcher of a cell against a guess. Its name may have 64 bytes.
pub fn correction_counter(column: &str, kind: CellKind) -> String {
    format!("column {:08x} has {kind:?}", crc32fast::hash(column.as_bytes()))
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
