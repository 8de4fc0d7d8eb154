//! The reducer of a query's stage.

use std::io::{BufRead, Write};

use anyhow::Result;
use clap::Args;
use mapreduce::{Mode, Options, Reducer};
use query::exec::{self, Context, StageOptions};
use serde::Serialize;

use crate::ReducerProgram;

pub const PROGRAM: ReducerProgram =
    ReducerProgram::with::<Sql>("sql-reducer", "Reduces the records of one stage of a query's plan");

/// The plan says whether a stage may have several.
#[derive(Args, Clone, Debug, Serialize)]
pub struct Sql {
    #[command(flatten)]
    #[serde(flatten)]
    pub stage: StageOptions,
}

impl Options for Sql {
    type Task = dyn Reducer;

    fn build(&self) -> Result<Box<Self::Task>> {
        Ok(Box::new(Stage(flights::tables::open_stage(&self.stage)?)))
    }
}

struct Stage(Context);

impl Reducer for Stage {
    fn reduce(&self, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()> {
        exec::reduce(&self.0, input, out, mode)
    }
}
