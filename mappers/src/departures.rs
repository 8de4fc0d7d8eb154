//! The last job of `features`: regroups the flights by day and airport.

use std::io::{BufRead, Write};

use anyhow::{Context, Result};
use mapreduce::{Mapper, Program, each_line, key};

pub const PROGRAM: Program<dyn Mapper> = Program {
    name: "departures-mapper",
    about: "Writes each row of features-reducer under its day and airport",
    options: |command| command,
    build: |_| Ok(Box::new(Departures)),
};

struct Departures;

impl Mapper for Departures {
    fn map(&self, input: &mut dyn BufRead, out: &mut dyn Write) -> Result<()> {
        each_line(input, |line| {
            let mut cells = std::str::from_utf8(line)?.split('\t');
            let (date, origin) =
                cells.next().zip(cells.next()).context("this is not a row of features-reducer")?;
            Ok(out.write_all(&[key::encode(&[date, origin]).as_bytes(), b"\t", line, b"\n"].concat())?)
        })
    }
}
