//! The job of `features --horizon`: regroups the flights by the day, in UTC, of their cutoffs.
//!
//! A value is a flight's times, origin, destination, airline and tail. On its own day its row follows. It goes without
//! that to each other day on which it can count in a flight's features.

use std::io::{BufRead, Write};

use anyhow::{Context, Result};
use clap::Args;
use mapreduce::{Mapper, Options, Program, each_line, key};
use model::horizon::{Horizon, Times};
use serde::Serialize;

pub const PROGRAM: Program<dyn Mapper> = Program::with::<Days>(
    "horizon-mapper",
    "Writes each row of features-reducer under the days on which it is predicted, or tells of another flight",
);

const DAY: i64 = 86_400;

#[derive(Args, Clone, Debug, Serialize)]
pub struct Days {
    /// That of features-mapper and horizon-reducer
    #[arg(long, value_name = "TIME")]
    pub horizon: Horizon,
}

impl Options for Days {
    type Task = dyn Mapper;

    fn build(&self) -> Result<Box<Self::Task>> {
        Ok(Box::new(self.clone()))
    }
}

impl Mapper for Days {
    fn map(&self, input: &mut dyn BufRead, out: &mut dyn Write) -> Result<()> {
        let mut days = Vec::new();
        each_line(input, |line| {
            let foreign = "this is not a row of features-reducer with a horizon";
            let text = std::str::from_utf8(line)?;
            let (row, word) =
                text.rsplit_once(' ').filter(|(_, word)| !word.contains('\t')).context(foreign)?;
            let &[date, origin, _, _, dest, airline, tail, _] = &row.splitn(8, '\t').collect::<Vec<_>>()[..]
            else {
                anyhow::bail!(foreign)
            };
            let flight = [word, origin, dest, airline, tail].join("\t");
            if word.is_empty() {
                return Ok(writeln!(out, "{}\t{flight}\t{row}", key::encode(&[date, origin]))?);
            }
            let (times, day) = (Times::parse(word).context(foreign)?, |time: i64| time.div_euclid(DAY));
            let own = day(self.horizon.cutoff(&times));
            days.clear();
            days.extend(self.horizon.reach(&times).flat_map(|span| day(*span.start())..=day(*span.end())));
            days.sort_unstable();
            days.dedup();
            days.iter().filter(|&&day| day != own).try_for_each(|day| writeln!(out, "{day:06}\t{flight}"))?;
            Ok(writeln!(out, "{own:06}\t{flight}\t{row}")?)
        })
    }
}
