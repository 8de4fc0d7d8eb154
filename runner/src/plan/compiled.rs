//! What a backend has to know of a query's stages.

use std::sync::Arc;

use flights::open::TablePart;
use query::stages::Scan;
use table::Field;

/// The file that every task of a query reads.
pub const PLAN_FILE: &str = "plan.json";

/// What all stages of a query share.
pub struct Compiled {
    pub json: String,
    /// The user's tables: each one's name beside the plan, and its file.
    pub files: Vec<(String, TablePart)>,
    pub fields: Vec<Field>,
    /// The stages in words, if the query starts with EXPLAIN.
    pub explanation: Option<Vec<String>>,
    /// It only finds the values of a PIVOT.
    pub is_probe: bool,
    pub(super) scan: Scan,
}

/// A stage's place in its query. Stages count from 0.
#[derive(Clone)]
pub struct QueryStage {
    pub query: Arc<Compiled>,
    pub number: usize,
    /// The stage whose records it shuffles, if it reads no flights. Without one it has no input.
    pub relays: Option<usize>,
    /// The stages whose results have to lie beside the plan.
    pub results: Vec<usize>,
    /// The same of the query's files, by their names there.
    pub tables: Vec<String>,
    pub(super) reads_flights: bool,
    pub(super) has_reducer: bool,
    pub(super) is_parallel: bool,
}
