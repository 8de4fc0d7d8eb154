//! Passes over the input that come before or after the run's own.

use std::io::{self, Write};

use anyhow::Result;
use itertools::Itertools;
use mapreduce::in_order;
use query::tree::Field;

use super::{FlightMapper, FlightReader, Sink};
use crate::accounting::{BadRowOptions, BatchStats, ScanStats};
use crate::columns::Batch;
use crate::filter::Filters;
use crate::open::{Source, Split};
use crate::scan::CutRecord;
use crate::schema::Schema;

const SPLIT_BYTES: u64 = 32 << 20;

/// It reads no column. Every task records the days, and checks the guesses of these fields.
pub(crate) struct NoMapper(pub Vec<Field>);

impl FlightMapper for NoMapper {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        self.0.iter().for_each(|field| _ = schema.typed(field));
        Ok(Box::new(Self(Vec::new())))
    }
}

impl Sink for NoMapper {
    fn take(&mut self, _: &Batch<'_>, _: &mut BatchStats, _: &mut dyn Write) -> Result<()> {
        Ok(())
    }
}

impl FlightReader {
    /// For a run that cannot start again: prepares the mappers, and reads the whole input if they rest on a guess.
    pub fn settle(
        &mut self,
        sources: &mut [Source],
        mappers: &[&dyn FlightMapper],
        threads: usize,
    ) -> Result<()> {
        while !self.is_settled {
            for &mapper in mappers {
                let mut files = Vec::new();
                for (number, source) in sources.iter_mut().enumerate() {
                    files.extend(self.prepare(source, mapper)?.then_some(number));
                }
                self.corrections.stops_mapping.set();
                // What is wrong with a file is told by the scan that follows.
                _ = self.scan_files(sources, &files, &*self.filters_for(mapper)?, mapper, threads);
            }
            self.is_settled = !self.correct();
        }
        Ok(())
    }

    /// Runs a sink that writes nothing over whole files, in order, on this thread.
    pub fn visit(&mut self, sources: &mut [Source], mapper: &dyn FlightMapper) -> Result<ScanStats> {
        self.settle(sources, &[mapper], 1)?;
        let mut stats = ScanStats::default();
        for source in sources {
            stats.add(&source.whole(), self.map(&source.whole(), mapper, &mut io::sink()))?;
        }
        Ok(stats)
    }

    /// Maps these files, and writes nothing. The run's own scan judges the bad ones.
    pub(crate) fn scan_files(
        &self,
        sources: &[Source],
        files: &[usize],
        filters: &Filters,
        mapper: &dyn FlightMapper,
        threads: usize,
    ) -> Result<ScanStats> {
        let rules = (filters, &BadRowOptions::allowing_all());
        let map = |(file, split): &(usize, Split<'_>)| {
            self.with_task_under(&split.source.dialect, rules, mapper, &mut io::sink(), |task| {
                task.seek(*file, split.start());
                task.read_split(split)
            })
        };
        let splits = files.iter().flat_map(|&file| {
            let count = sources[file].size().map_or(1, |size| size.div_ceil(SPLIT_BYTES));
            sources[file].splits(count).into_iter().map(move |split| (file, split))
        });
        let splits = splits.collect_vec();
        let outcomes =
            std::thread::scope(|scope| in_order(scope, threads, splits.iter(), &map).collect_vec());
        let mut scan = ScanStats::default();
        for (file, parts) in &splits.iter().zip(outcomes).chunk_by(|((file, _), _)| *file) {
            let parts = parts.collect_vec();
            // A line break within quotes fell on a cut. A flight that is gathered twice from one file counts once.
            if parts.iter().any(|(_, outcome)| outcome.as_ref().is_err_and(|error| error.is::<CutRecord>())) {
                let whole = (file, sources[file].whole());
                scan.add(&whole.1, map(&whole))?;
            } else {
                parts.into_iter().try_for_each(|((_, split), outcome)| scan.add(split, outcome))?;
            }
        }
        Ok(scan)
    }
}
