//! The two sides of a comparison, each row under its key.

use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use mapreduce::accumulate::Distinct;
use mapreduce::{Mapper, Options, Program, each_line, key, write_state};
use serde::Serialize;

pub const PROGRAM: Program<dyn Mapper> = Program::with::<Sides>(
    "versus-mapper",
    "Writes the rows of two results under their keys: one from a file, and the other side's from standard input",
);

/// Every task writes all rows of the file. A state is a set, so that does no harm.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Sides {
    /// How many of the first columns are the key
    #[arg(long, value_name = "N")]
    pub keys: usize,
    /// The first side's result
    #[arg(long, value_name = "FILE")]
    #[serde(serialize_with = "mapreduce::serialize_path")]
    pub first: PathBuf,
}

impl Options for Sides {
    type Task = dyn Mapper;

    fn build(&self) -> Result<Box<Self::Task>> {
        Ok(Box::new(self.clone()))
    }

    fn side_file(&mut self) -> Option<&mut PathBuf> {
        Some(&mut self.first)
    }
}

impl Mapper for Sides {
    fn map(&self, input: &mut dyn BufRead, out: &mut dyn Write) -> Result<()> {
        let mut write = |rows: &mut dyn BufRead, is_first: bool| {
            each_line(rows, |line| {
                let row = std::str::from_utf8(line)?;
                let key = key::encode(&row.split('\t').take(self.keys).collect::<Vec<_>>());
                let (own, none) = (Distinct::of(row.into()), Distinct::default());
                write_state(out, key.as_bytes(), &if is_first { (own, none) } else { (none, own) })
            })
        };
        let first = File::open(&self.first).with_context(|| self.first.display().to_string())?;
        write(&mut BufReader::new(first), true).and_then(|()| write(input, false))
    }
}
