//! The command line of a stage's mapper and of its reducer.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use serde::Serialize;

use super::pipeline::{Context, ReadTable};

const MEMORY: u64 = 256 << 20;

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

impl StageOptions {
    pub fn open(&self, read_table: ReadTable) -> Result<Context> {
        Context::open(&self.plan, self.stage, self.memory.unwrap_or(MEMORY), read_table)
    }
}
