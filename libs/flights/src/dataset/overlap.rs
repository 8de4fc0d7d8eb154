//! Finds flights that two inputs have. Their identities wait in a temporary file, in buckets that each fit in memory.

use std::io::{Read, Write};
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result, anyhow};
use foldhash::{HashMap, HashSet};
use mapreduce::cells::thousands;
use mapreduce::{FileSlice, Spool, in_order};

use super::Identities;
use crate::accounting::{BatchStats, Days};
use crate::cell::Date;
use crate::columns::Batch;
use crate::open::Source;
use crate::read::{FlightMapper, OFFSET_BITS, Sink};
use crate::schema::Schema;

/// With 200 million flights, a bucket has 12 MB.
const BUCKETS: usize = 256;

/// A flight's hash, its day and the number of its file, from the highest bits down. So equal flights sort together.
type Record = u128;

/// The flights that two files share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Overlap {
    /// Their numbers among the inputs.
    pub files: [usize; 2],
    pub flights: u64,
    pub days: [Date; 2],
}

impl Overlap {
    /// Of the first pair of files among all, with its parts added up.
    pub fn first(parts: impl IntoIterator<Item = Self>) -> Option<Self> {
        parts.into_iter().reduce(|one, other| match one.files.cmp(&other.files) {
            std::cmp::Ordering::Less => one,
            std::cmp::Ordering::Greater => other,
            std::cmp::Ordering::Equal => Self {
                flights: one.flights + other.flights,
                days: [one.days[0].min(other.days[0]), one.days[1].max(other.days[1])],
                ..one
            },
        })
    }

    pub fn refusal(self, sources: &[Source]) -> anyhow::Error {
        let ([one, other], [first, last]) = (self.files.map(|file| &sources[file].name), self.days);
        let days = if first == last { format!("on {first}") } else { format!("from {first} to {last}") };
        let flights =
            if self.flights == 1 { "1 flight".into() } else { thousands(self.flights) + " flights" };
        anyhow!(
            "{one} and {other} overlap: both have the same {flights} {days}, by date, airline, flight number and origin. Leave one of them out, or give --keep-duplicates to count such flights twice"
        )
    }
}

/// The mapper that gathers the identities of the flights on `shared` days.
pub(super) struct Gatherer<'a> {
    days: &'a [Days],
    shared: HashSet<u32>,
    buckets: Mutex<Vec<Vec<FileSlice>>>,
}

impl<'a> Gatherer<'a> {
    /// `days` are those of every file, and `files` the ones with identities. None if no two of those share a day.
    /// Otherwise it comes with the files that do.
    pub fn new(days: &'a [Days], files: &[usize]) -> Option<(Self, Vec<usize>)> {
        let mut first_with = HashMap::default();
        let all = files.iter().flat_map(|&file| days[file].resolved().map(move |day| (day, file)));
        let shared: HashSet<u32> = all
            .filter(|&(day, file)| *first_with.entry(day).or_insert(file) != file)
            .map(|(day, _)| day)
            .collect();
        let shares = |file: &usize| days[*file].resolved().any(|day| shared.contains(&day));
        let files: Vec<usize> = files.iter().copied().filter(shares).collect();
        (!files.is_empty()).then(|| (Self { days, shared, buckets: vec![Vec::new(); BUCKETS].into() }, files))
    }

    pub fn finish(self, threads: usize) -> Result<Option<Overlap>> {
        let buckets = self.buckets.into_inner().unwrap_or_else(PoisonError::into_inner);
        let found: Result<Vec<_>> =
            std::thread::scope(|scope| in_order(scope, threads, buckets.into_iter(), &search).collect());
        Ok(Overlap::first(found?.into_iter().flatten()))
    }
}

fn search(bucket: Vec<FileSlice>) -> Result<Option<Overlap>> {
    let mut bytes = Vec::new();
    bucket.into_iter().try_for_each(|mut run| run.read_to_end(&mut bytes).map(drop))?;
    let mut records: Vec<Record> =
        bytes.as_chunks().0.iter().map(|bytes| Record::from_ne_bytes(*bytes)).collect();
    records.sort_unstable();
    records.dedup();
    let flights = records.chunk_by(|a, b| a >> 32 == b >> 32).filter(|flight| flight.len() > 1);
    Ok(Overlap::first(flights.map(|flight| Overlap {
        files: [flight[0], flight[1]].map(|record| record as u32 as usize),
        flights: 1,
        days: [Date((flight[0] >> 32) as u32); 2],
    })))
}

impl FlightMapper for Gatherer<'_> {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        Ok(Box::new(Gathering {
            gatherer: self,
            identities: Identities::of(schema)
                .context("the file lacks the columns that identify a flight")?,
            file: 0,
            shared: HashMap::default(),
            buckets: vec![Vec::new(); BUCKETS],
            held: 0,
            limit: schema.table_bytes / 2 / size_of::<Record>(),
        }))
    }
}

struct Gathering<'a> {
    gatherer: &'a Gatherer<'a>,
    identities: Identities,
    file: usize,
    /// From the file's codes to their days, where those are shared.
    shared: HashMap<i32, u32>,
    buckets: Vec<Vec<[u8; size_of::<Record>()]>>,
    held: usize,
    limit: usize,
}

impl Sink for Gathering<'_> {
    fn start_split(&mut self, position: u64) {
        self.file = (position >> OFFSET_BITS) as usize;
        let days = &self.gatherer.days[self.file];
        let resolved = days.codes.iter().copied().zip(days.resolved());
        self.shared = resolved.filter(|(_, day)| self.gatherer.shared.contains(day)).collect();
    }

    fn take(&mut self, batch: &Batch<'_>, _: &mut BatchStats, out: &mut dyn Write) -> Result<()> {
        for (code, hash) in self.identities.read(*batch) {
            let Some(&day) = self.shared.get(&code) else { continue };
            let record = Record::from(hash) << 64 | Record::from(day) << 32 | self.file as Record;
            self.buckets[(hash >> 32) as usize % BUCKETS].push(record.to_ne_bytes());
            self.held += 1;
        }
        if self.held > self.limit { self.finish(out) } else { Ok(()) }
    }

    fn finish(&mut self, _: &mut dyn Write) -> Result<()> {
        let mut spool = Spool::new()?;
        self.buckets.iter().try_for_each(|bucket| spool.write_all(bucket.as_flattened()))?;
        let (written, mut start) = (spool.finish()?, 0);
        let mut all = self.gatherer.buckets.lock().unwrap_or_else(PoisonError::into_inner);
        for (runs, bucket) in all.iter_mut().zip(&mut self.buckets).filter(|(_, bucket)| !bucket.is_empty()) {
            let end = start + size_of_val(bucket.as_slice()) as u64;
            runs.push(written.narrowed(start..end));
            start = end;
            bucket.clear();
        }
        self.held = 0;
        Ok(())
    }
}
