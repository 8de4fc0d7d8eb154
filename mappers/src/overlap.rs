//! For input that is too large for the client to check: a record is a day, with the flights that each file has on it.

use std::io::Write;

use anyhow::Result;
use clap::Args;
use flights::columns::DayCodes;
use flights::dataset::Identities;
use flights::read::OFFSET_BITS;
use flights::{Batch, BatchStats, FlightMapper, Schema, Sink};
use foldhash::HashMap;
use mapreduce::accumulate::Events;
use mapreduce::{key, write_state};
use serde::Serialize;

use crate::program::{FlightProgram, is_mapper};

pub const PROGRAM: FlightProgram = FlightProgram::with::<Overlap>(
    "overlap-mapper",
    "Writes the days of each file, or the flights of each day",
);

/// A flight is a hash, with the number of its file if that has the columns to tell flights apart.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Overlap {
    /// Write every flight, where a file's flights of one day would count as one
    #[arg(long)]
    pub each_flight: bool,
}

is_mapper!(Overlap);

impl FlightMapper for Overlap {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        let identities = Identities::of(schema);
        Ok(Box::new(Gathering {
            is_compared: identities.is_some(),
            identities: identities.filter(|_| self.each_flight),
            days: schema.day_codes().unwrap_or_default(),
            file: 0,
            flights: HashMap::default(),
            held: 0,
            limit: schema.table_bytes / size_of::<(i64, Option<i32>)>(),
        }))
    }
}

struct Gathering {
    is_compared: bool,
    identities: Option<Identities>,
    days: DayCodes,
    file: i32,
    flights: HashMap<i32, Events>,
    held: usize,
    limit: usize,
}

impl Sink for Gathering {
    fn start_split(&mut self, position: u64) {
        self.file = (position >> OFFSET_BITS) as i32;
    }

    fn take(&mut self, batch: &Batch<'_>, stats: &mut BatchStats, out: &mut dyn Write) -> Result<()> {
        let file = self.is_compared.then_some(self.file);
        if let Some(identities) = &mut self.identities {
            // Events are written as steps, which have to fit in 64 bits too.
            for (day, hash) in identities.read(*batch) {
                self.flights.entry(day.abs()).or_default().0.push(((hash >> 1).cast_signed(), file));
            }
            self.held += batch.len();
        } else {
            for run in self.days.read(*batch).chunk_by(i32::eq).filter(|run| run[0] != 0) {
                self.flights.entry(run[0].abs()).or_insert_with(|| Events(vec![(0, file)]));
            }
        }
        stats.used += batch.len() as u64;
        if self.held > self.limit { self.finish(out) } else { Ok(()) }
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<()> {
        self.held = 0;
        self.flights.drain().try_for_each(|(day, flights)| {
            write_state(out, key::encode(&[day.to_string()]).as_bytes(), &flights)
        })
    }
}
