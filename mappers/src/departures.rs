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
        let (mut start, mut key, mut record) = (Vec::new(), Vec::new(), Vec::new());
        each_line(input, |line| {
            // Rows often have the day and the airport of the one before.
            if start.is_empty() || !line.starts_with(&start) {
                let mut cells = line.split(|&byte| byte == b'\t').map(std::str::from_utf8);
                let (date, origin) =
                    cells.next().zip(cells.next()).context("this is not a row of features-reducer")?;
                let cells = [date?, origin?];
                key.clear();
                cells.iter().for_each(|cell| key::write_cell(&mut key, cell));
                start.clear();
                cells.iter().for_each(|cell| start.extend(cell.bytes().chain([b'\t'])));
                record.clear();
                record.extend(key.iter().chain(b"\t"));
            }
            record.truncate(key.len() + 1);
            record.extend_from_slice(line);
            record.push(b'\n');
            Ok(out.write_all(&record)?)
        })
    }
}
