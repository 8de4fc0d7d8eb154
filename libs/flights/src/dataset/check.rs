//! Checks the inputs against each other, once a scan has shown which days each has.

use std::io::{self, Write};

use anyhow::Result;
use itertools::Itertools;
use mapreduce::in_order;

use super::overlap::Gatherer;
use super::{Gaps, Identities};
use crate::accounting::{BadRowOptions, BatchStats, Days, ScanStats};
use crate::columns::Batch;
use crate::open::{Source, Split};
use crate::read::{Filters, FlightMapper, FlightReader, Sink};
use crate::scan::CutRecord;
use crate::schema::Schema;

const SPLIT_BYTES: u64 = 32 << 20;

/// It reads no column, since every task records the days.
struct NoMapper;

impl FlightMapper for NoMapper {
    fn plan<'a>(&'a self, _: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        Ok(Box::new(Self))
    }
}

impl Sink for NoMapper {
    fn take(&mut self, _: &Batch<'_>, _: &mut BatchStats, _: &mut dyn Write) -> Result<()> {
        Ok(())
    }
}

impl FlightReader {
    /// Fails if two inputs have the same flights, or if one has changed. `days` are those of a scan of all `sources`.
    /// Only files that share a day are read again.
    pub fn check_inputs(&self, sources: &[Source], days: &[Days], threads: usize) -> Result<Gaps> {
        if let Some((gatherer, files)) = Gatherer::new(days, &self.compared_files(sources)?) {
            self.scan_files(sources, &files, &gatherer, threads)?;
            if let Some(overlap) = gatherer.finish(threads)? {
                return Err(overlap.refusal(sources));
            }
        }
        sources.iter().try_for_each(Source::check_unchanged)?;
        Ok(Gaps::of(days, &self.options.filters))
    }

    /// As [`Self::check_inputs`], with a scan of its own, for a run that must not start on doubled flights.
    pub fn check_inputs_first(&self, sources: &[Source], threads: usize) -> Result<Gaps> {
        let files = (0..sources.len()).collect_vec();
        self.check_inputs(sources, &self.scan_files(sources, &files, &NoMapper, threads)?.days, threads)
    }

    /// The numbers of the files whose flights are compared with each other. None are, unless two can be.
    pub fn compared_files(&self, sources: &[Source]) -> Result<Vec<usize>> {
        let mut files = Vec::new();
        for (number, source) in
            sources.iter().enumerate().filter(|_| sources.len() > 1 && !self.options.keep_duplicates)
        {
            files.extend(Identities::of(&self.schema_of(source.description())?).map(|_| number));
        }
        Ok(if files.len() > 1 { files } else { Vec::new() })
    }

    /// Maps all rows of these files, whatever the filters say. The run's own scan judges the bad ones.
    fn scan_files(
        &self,
        sources: &[Source],
        files: &[usize],
        mapper: &dyn FlightMapper,
        threads: usize,
    ) -> Result<ScanStats> {
        let rules = (&Filters::default(), &BadRowOptions::allowing_all());
        let map = |(file, split): &(usize, Split<'_>)| {
            self.with_task_under(split.source.description(), rules, mapper, &mut io::sink(), |task| {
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
