//! The command line of a stage's mapper and of its reducer.

use std::path::PathBuf;

use clap::Args;
use serde::Serialize;

#[derive(Args, Clone, Debug, Serialize)]
pub struct StageOptions {
    /// The plan that `flightmr sql --dry-run` writes. Its tables and earlier results lie beside it
    #[arg(long, value_name = "FILE")]
    #[serde(serialize_with = "mapreduce::serialize_path")]
    pub plan: PathBuf,
    /// Which of its stages, from 1
    #[arg(long, value_name = "N")]
    pub stage: usize,
    /// What this task may hold, beyond which it uses TMPDIR [default: 268435456]
    #[arg(long, value_name = "BYTES")]
    pub memory: Option<u64>,
}
