//! The reducers of the analyses that shared one scan.

use std::io::{BufRead, Write};

use anyhow::{Context, Result};
use clap::{Args, FromArgMatches};
use mapreduce::{Mode, Reducer, each_line};

use crate::{ReducerProgram, graph, profile, stats, summaries};

pub const PROGRAM: ReducerProgram = ReducerProgram {
    name: "report-reducer",
    about: "Prints the rows of several analyses, each after its analysis's number and a colon. Run it as the only reducer",
    options: Options::augment_args,
    build: |matches| {
        let build = |name: &String| {
            PARTS
                .iter()
                .find(|program| program.name == name)
                .with_context(|| format!("{name} cannot share a scan"))?
                .parse(&[])
        };
        Ok(Box::new(Shared(
            Options::from_arg_matches(matches)?.part.iter().map(build).collect::<Result<_>>()?,
        )))
    },
};

const PARTS: [&ReducerProgram; 12] = [
    &summaries::AVG_DELAY,
    &summaries::DELAY_COUNT,
    &summaries::LATE_RATE,
    &stats::PROGRAM,
    &summaries::WEATHER,
    &profile::PROGRAM,
    &summaries::PERCENTILES,
    &summaries::CAUSES,
    &summaries::CANCELLATIONS,
    &summaries::COMPARE,
    &graph::DEGREES,
    &graph::PAGERANK,
];

#[derive(Args)]
struct Options {
    /// The reducer for each --part of report-mapper, in the same order (repeatable)
    #[arg(long, value_name = "REDUCER", required = true)]
    part: Vec<String>,
}

struct Shared(Vec<Box<dyn Reducer>>);

impl Reducer for Shared {
    /// A report's groups are few, so each analysis's records wait in memory, combined whenever they pile up.
    fn reduce(&self, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()> {
        const PILE_BYTES: usize = 8 << 20;
        let mut piles = vec![(Vec::new(), PILE_BYTES); self.0.len()];
        let reduce = |number: usize, records: &[u8], combine: bool| {
            let mut lines = Vec::new();
            self.0[number].reduce(&mut &*records, &mut lines, Mode { combine, ..mode }).map(|()| lines)
        };
        each_line(input, |line| {
            let parse =
                || Some((std::str::from_utf8(line.get(..2)?).ok()?.parse::<usize>().ok()?, line.get(3..)?));
            let (number, record) = parse()
                .filter(|(number, _)| *number < piles.len())
                .context("this is not a record of report-mapper")?;
            let (records, limit) = &mut piles[number];
            records.extend_from_slice(record);
            records.push(b'\n');
            if records.len() > *limit {
                *records = reduce(number, records, true)?;
                *limit = records.len() + PILE_BYTES;
            }
            Ok(())
        })?;
        for (number, (records, _)) in piles.iter().enumerate() {
            for line in reduce(number, records, mode.combine)?.split_inclusive(|&byte| byte == b'\n') {
                write!(out, "{number:02}:")?;
                out.write_all(line)?;
            }
        }
        Ok(())
    }
}
