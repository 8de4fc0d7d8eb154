//! What the mappers that read flights share as programs.

use std::path::Path;

use anyhow::{Context, Result};
use clap::Command;
use flights::{FlightMapper, ReadOptions};

/// A mapper that reads flights. Its binary also takes inputs and the options of reading.
pub type FlightProgram = mapreduce::Program<dyn FlightMapper>;

/// Makes the help of `--min-delay` state the default of this analysis.
pub fn describe_min_delay(command: Command, analysis: &str) -> Command {
    match analysis {
        "compare" | "disruptions" | "flight" | "on-time" => ReadOptions::with_dot_default(command),
        _ => command,
    }
}

/// For options that need nothing more to be a mapper.
macro_rules! is_mapper {
    ($options:ty) => {
        impl mapreduce::Options for $options {
            type Task = dyn flights::FlightMapper;

            fn build(&self) -> anyhow::Result<Box<Self::Task>> {
                Ok(Box::new(self.clone()))
            }
        }
    };
}
pub(crate) use is_mapper;

/// Hands each row of a result that an earlier stage wrote to `visit`, as its cells.
pub fn each_result_row(path: &Path, mut visit: impl FnMut(&[&str]) -> Option<()>) -> Result<()> {
    let text = std::fs::read_to_string(path).with_context(|| path.display().to_string())?;
    for (line, number) in text.lines().zip(1..) {
        let cells: Vec<&str> = line.split('\t').collect();
        visit(&cells).with_context(|| {
            format!("{}, line {number}: this is not the earlier stage's result", path.display())
        })?;
    }
    Ok(())
}

/// For options that have a `model`. `$mapper` makes the mapper of them and of its scorer.
macro_rules! is_model_mapper {
    ($options:ty => $mapper:expr) => {
        impl mapreduce::Options for $options {
            type Task = dyn flights::FlightMapper;

            fn build(&self) -> anyhow::Result<Box<Self::Task>> {
                Ok(Box::new($mapper(self.clone(), model::Scorer::new(model::Model::load(&self.model)?))))
            }

            fn side_file(&mut self) -> Option<&mut std::path::PathBuf> {
                Some(&mut self.model)
            }
        }
    };
}
pub(crate) use is_model_mapper;
