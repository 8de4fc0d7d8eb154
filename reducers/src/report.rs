//! The reducers of the analyses that shared one scan. Each gives the rows that it would give alone.

use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read, Write};

use anyhow::{Context, Result};
use clap::{Args, FromArgMatches};
use mapreduce::{FileSlice, Mode, Reducer, Spool, each_line};

use crate::{ReducerProgram, adjusted, graph, percentiles, profile, stats, summaries};

pub const PROGRAM: ReducerProgram = ReducerProgram {
    name: "report-reducer",
    about: "Prints the rows of several analyses, each after its analysis's number and a colon. Run it as the only reducer",
    options: Options::augment_args,
    build: |matches| {
        let parts = Options::from_arg_matches(matches)?.part;
        Ok(Box::new(SharedScan(parts.iter().map(|part| build(part)).collect::<Result<_>>()?)))
    },
};

macro_rules! parts {
    ($($mapper:path => $reducer:path,)*) => {
        const PARTS: &[&ReducerProgram] = &[$(&$reducer),*];
    };
}
include!("../../mappers/report-parts.rs");

#[derive(Args)]
struct Options {
    /// A reducer, after the number from 0 of the --part of report-mapper that it reads (repeatable)
    #[arg(long, value_name = "NUMBER:REDUCER", required = true)]
    part: Vec<String>,
}

/// The number of the mapper that it reads, and the reducer.
pub type Part = (usize, Box<dyn Reducer>);

fn build(part: &str) -> Result<Part> {
    let (number, name) = part.split_once(':').context("write --part NUMBER:REDUCER")?;
    let program = PARTS.iter().find(|program| program.name == name);
    Ok((number.parse()?, program.with_context(|| format!("{name} cannot share a scan"))?.parse(&[])?))
}

/// Writes the rows of each part in turn. Several parts may read one mapper.
pub struct SharedScan(pub Vec<Part>);

/// One mapper's records. Most have few groups, which wait in memory. Beyond that they go to a temporary file.
#[derive(Default)]
struct Buffer {
    held: Vec<u8>,
    spilled: Vec<FileSlice>,
}

const BUFFER_BYTES: usize = 8 << 20;

impl Buffer {
    fn push(&mut self, record: &[u8]) -> io::Result<()> {
        self.held.extend_from_slice(record);
        self.held.push(b'\n');
        if self.held.len() > BUFFER_BYTES {
            let mut spool = Spool::new()?;
            spool.write_all(&self.held)?;
            self.spilled.push(spool.finish()?);
            self.held.clear();
        }
        Ok(())
    }

    /// Writes what `reducer` makes of the records, each line after `number`.
    fn reduce(&self, reducer: &dyn Reducer, number: usize, out: &mut dyn Write, mode: Mode) -> Result<()> {
        let held: Box<dyn Read> = Box::new(self.held.as_slice());
        let records = self.spilled.iter().rfold(held, |later, slice| Box::new(slice.clone().chain(later)));
        let mut lines = Vec::new();
        reducer.reduce(&mut BufReader::with_capacity(128 << 10, records), &mut lines, mode)?;
        for line in lines.split_inclusive(|&byte| byte == b'\n') {
            write!(out, "{number:02}:")?;
            out.write_all(line)?;
        }
        Ok(())
    }
}

impl Reducer for SharedScan {
    fn reduce(&self, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()> {
        // Any of the reducers that read a mapper can combine its records.
        let mut buffers: BTreeMap<usize, (&dyn Reducer, Buffer)> =
            self.0.iter().map(|(number, reducer)| (*number, (&**reducer, Buffer::default()))).collect();
        each_line(input, |line| {
            let number = line.get(..2).and_then(|digits| std::str::from_utf8(digits).ok()?.parse().ok());
            let buffer = number.and_then(|number| buffers.get_mut(&number));
            let ((_, buffer), record) =
                buffer.zip(line.get(3..)).context("this is not a record of report-mapper")?;
            Ok(buffer.push(record)?)
        })?;
        if mode.combine {
            return buffers
                .iter()
                .try_for_each(|(&number, (combiner, buffer))| buffer.reduce(*combiner, number, out, mode));
        }
        let mut parts = self.0.iter().enumerate();
        parts
            .try_for_each(|(place, (number, reducer))| buffers[number].1.reduce(&**reducer, place, out, mode))
    }
}
