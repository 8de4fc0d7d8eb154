//! What each column holds, and how often it is missing.

use std::io::Write;

use anyhow::Result;
use flights::cell::{self, DateReading};
use flights::field::Column;
use flights::{Batch, FlightMapper, Schema, Sink, Verdicts};
use mapreduce::accumulate::Counts;
use mapreduce::{key, write_state};

use crate::FlightProgram;

pub const PROGRAM: FlightProgram = FlightProgram {
    name: "profile-mapper",
    about: "Writes how many cells of each column are missing, integers, numbers, dates, flags and text",
    options: |command| command,
    build: |_| Ok(Box::new(Profile)),
};

/// In the order of the counts.
#[derive(Clone, Copy)]
enum Kind {
    Missing,
    Integer,
    Number,
    Date,
    Flag,
    Text,
}

fn kind(key: &str) -> Kind {
    match key.parse::<f64>() {
        _ if key.is_empty() => Kind::Missing,
        Ok(value) if value.fract() == 0.0 => Kind::Integer,
        Ok(value) if value.is_finite() => Kind::Number,
        _ if cell::date(key).is_ok_and(|reading| reading != DateReading::Missing) => Kind::Date,
        _ if key.eq_ignore_ascii_case("true") || key.eq_ignore_ascii_case("false") => Kind::Flag,
        _ => Kind::Text,
    }
}

struct Profile;

/// A column of the run, which this file may lack.
struct Profiled {
    name: String,
    kinds: Option<Column<Kind>>,
    counts: Counts<6>,
}

struct Columns(Vec<Profiled>);

impl FlightMapper for Profile {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        let profiled = |(name, column): (String, Option<usize>)| Profiled {
            name,
            kinds: column.map(|column| schema.keyed(column, |key| kind(&key))),
            counts: Counts::default(),
        };
        Ok(Box::new(Columns(schema.run_columns().into_iter().map(profiled).collect())))
    }
}

impl Sink for Columns {
    fn take(&mut self, batch: &Batch<'_>, verdicts: &mut Verdicts, _: &mut dyn Write) -> Result<()> {
        let rows: Vec<_> = batch.rows().collect();
        for Profiled { kinds, counts, .. } in &mut self.0 {
            let Some(kinds) = kinds else {
                counts.0[Kind::Missing as usize] += rows.len() as u64;
                continue;
            };
            // Six counters of ten bits in one register, since a counter in memory waits for its last write.
            for rows in rows.chunks(1023) {
                let packed: u64 = rows.iter().map(|&row| 1 << (10 * kinds.get(row) as u32)).sum();
                counts
                    .0
                    .iter_mut()
                    .enumerate()
                    .for_each(|(kind, count)| *count += packed >> (10 * kind) & 1023);
            }
        }
        verdicts.used += rows.len() as u64;
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<()> {
        for (column, place) in
            self.0.iter().zip(1_u32..).filter(|(column, _)| column.counts != Counts::default())
        {
            write_state(out, key::encode(&[&place.to_string(), &column.name]).as_bytes(), &column.counts)?;
        }
        Ok(())
    }
}
