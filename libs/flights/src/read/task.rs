//! The loop over a split: scan, classify, filter, map, count.

use std::io::{Read, Write};

use anyhow::Result;

use super::Sink;
use super::classify::RowClassifier;
use super::filter::Predicate;
use crate::accounting::{BadRowOptions, BatchStats, Reject, SplitStats};
use crate::cell::{self, Cause};
use crate::columns::Batch;
use crate::detect::Dialect;
use crate::open::SplitPosition;
use crate::scan::{Block, LineError, Scanner};

/// A mapper at work on one file. It takes any number of its splits, and keeps its groups between them.
pub struct MapTask<'a> {
    pub(super) dialect: &'a Dialect,
    pub(super) options: &'a BadRowOptions,
    pub(super) classifier: RowClassifier<'a>,
    pub(super) filters: Vec<Predicate>,
    pub(super) sink: Box<dyn Sink + 'a>,
    pub(super) out: &'a mut dyn Write,
}

impl MapTask<'_> {
    pub fn read(&mut self, input: &mut dyn Read, place: SplitPosition) -> Result<SplitStats> {
        let skip = if place.first { self.dialect.preamble_lines } else { 0 };
        let (mut split, mut flights) = (SplitStats::default(), Vec::new());
        let scanned =
            Scanner { is_cut: !place.last, ..self.dialect.scanner() }.scan(input, &mut |block| {
                let mut stats = BatchStats::default();
                self.classifier.classify(block, skip, &mut flights, &mut stats)?;
                split.totals.read += (flights.len() + stats.bad.len()) as u64;
                for filter in &mut self.filters {
                    flights.retain(|&position| {
                        filter(block.row(position as usize)).unwrap_or_else(|bad| {
                            stats.bad.push((position, bad));
                            false
                        })
                    });
                }
                self.sink.take(&Batch::new(block, &flights), &mut stats, self.out)?;
                self.record(block, stats, &mut split)
            })?;
        split.totals.filtered = split.totals.read - split.totals.used - split.totals.bad;
        (split.lines, split.ended_in_quotes) = (scanned.lines, scanned.ended_in_quotes);
        split.finish()
    }

    fn record(&self, block: &Block<'_>, mut stats: BatchStats, split: &mut SplitStats) -> Result<()> {
        split.totals.used += stats.used;
        split.totals.bad += stats.bad.len() as u64;
        stats.bad.sort_by_key(|(position, _)| *position);
        for (position, bad) in stats.bad {
            let (row, line) = (block.row(position as usize), block.first_line + u64::from(position));
            if self.options.strict || bad.cause == Cause::DateOrder {
                return Err(LineError { line, message: bad.describe(row, self.dialect) }.into());
            }
            split.reject(self.options.rejects.is_some(), || Reject {
                line,
                cause: bad.describe(row, self.dialect),
                row: cell::decode(row.line(), self.dialect.encoding()),
            })?;
        }
        Ok(())
    }
}
