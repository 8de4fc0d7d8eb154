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
        let (mut key, mut record) = (String::new(), Vec::new());
        each_line(input, |line| {
            let mut cells = line.split(|&byte| byte == b'\t').map(std::str::from_utf8);
            let (date, origin) =
                cells.next().zip(cells.next()).context("this is not a row of features-reducer")?;
            key.clear();
            key::join(&mut key, [date?, origin?], key::push_cell);
            record.clear();
            [key.as_bytes(), b"\t", line, b"\n"].iter().for_each(|bytes| record.extend_from_slice(bytes));
            Ok(out.write_all(&record)?)
        })
    }
}
