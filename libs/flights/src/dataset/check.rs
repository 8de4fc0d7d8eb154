//! Checks the inputs against each other, once a scan has shown which days each has.

use anyhow::Result;
use itertools::Itertools;

use super::overlap::Gatherer;
use super::{Gaps, Identities};
use crate::accounting::Days;
use crate::filter::Filters;
use crate::open::Source;
use crate::read::{FlightReader, NoMapper};

impl FlightReader {
    /// Fails if two inputs have the same flights, or if one has changed. `days` are those of a scan of all `sources`.
    /// Only files that share a day are read again.
    pub fn check_inputs(&self, sources: &[Source], days: &[Days], threads: usize) -> Result<Gaps> {
        if let Some((gatherer, files)) = Gatherer::new(days, &self.compared_files(sources)?) {
            self.scan_files(sources, &files, &Filters::default(), &gatherer, threads)?;
            if let Some(overlap) = gatherer.finish(threads)? {
                return Err(overlap.refusal(sources));
            }
        }
        sources.iter().try_for_each(Source::check_unchanged)?;
        Ok(self.gaps(days))
    }

    /// Within the dates that the run asks for.
    pub fn gaps(&self, days: &[Days]) -> Gaps {
        Gaps::of(
            days,
            &[self.options.filters.period()].into_iter().chain(self.other_period.clone()).collect_vec(),
        )
    }

    /// As [`Self::check_inputs`], with a scan of its own, for a run that must not start on doubled flights.
    pub fn check_inputs_first(&self, sources: &[Source], threads: usize) -> Result<Gaps> {
        let files = (0..sources.len()).collect_vec();
        self.check_inputs(
            sources,
            &self.scan_files(sources, &files, &Filters::default(), &NoMapper(Vec::new()), threads)?.days,
            threads,
        )
    }

    /// The numbers of the files whose flights are compared with each other. None are, unless two can be.
    pub fn compared_files(&self, sources: &[Source]) -> Result<Vec<usize>> {
        let mut files = Vec::new();
        let compared =
            sources.iter().enumerate().filter(|_| sources.len() > 1 && !self.options.keep_duplicates);
        for alike in compared.collect_vec().chunk_by(|(_, a), (_, b)| a.reads_like(b)) {
            if Identities::of(&self.schema_of(&alike[0].1.dialect)?).is_some() {
                files.extend(alike.iter().map(|(number, _)| number));
            }
        }
        Ok(if files.len() > 1 { files } else { Vec::new() })
    }
}
