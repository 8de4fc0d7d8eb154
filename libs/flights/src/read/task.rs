//! The loop over a split: scan, classify, filter, map, count.

use std::io::{Read, Write};
use std::ops::Range;

use anyhow::Result;
use query::value::CHUNK_ROWS;

use super::Sink;
use crate::accounting::{BadRowOptions, BatchStats, Reject, RowError, SplitStats, WAYS_ON};
use crate::cell;
use crate::classify::RowClassifier;
use crate::columns::{Batch, DayCodes, GuessCheck, Probe, RowReader};
use crate::detect::Dialect;
use crate::open::{ColumnTable, Split, SplitPosition};
use crate::scan::{Block, LineError, Piece, Precision, Scanner};
use crate::schema::{ContextTable, Failure};

/// A file has fewer lines than bytes, and at most a terabyte of those.
pub const OFFSET_BITS: u32 = 40;
/// More lines of text than this are no footer.
const MAX_FOOTER_LINES: usize = 100;

/// A mapper at work on one file. It takes any number of its splits, and keeps its groups between them.
pub struct MapTask<'a> {
    pub(super) dialect: &'a Dialect,
    pub(super) options: &'a BadRowOptions,
    pub(super) classifier: RowClassifier<'a>,
    /// None if the file has no dates.
    pub(super) days: Option<DayCodes>,
    pub(super) guesses: GuessCheck,
    pub(super) filter: Option<RowReader>,
    pub(super) needs_context: bool,
    /// A table that it reads, and was not given.
    pub(super) lacks: Option<ContextTable>,
    pub(super) failure: Failure,
    pub(super) sink: Box<dyn Sink + 'a>,
    pub(super) out: &'a mut dyn Write,
}

impl MapTask<'_> {
    /// Says where the next split lies: the number of its file among the inputs, and its offset there.
    pub fn seek(&mut self, file: usize, offset: u64) {
        self.sink.start_split(((file as u64) << OFFSET_BITS) + offset);
    }

    /// A split of any source.
    pub fn read_split(&mut self, split: &Split<'_>) -> Result<SplitStats> {
        match split.row_groups() {
            Some((table, groups)) => {
                self.read_rows(table, groups, split.rows.clone()).inspect(|_| split.count_as_done())
            }
            None => split.read(|input| self.read(input, split.place)),
        }
    }

    /// A piece of the file of this number.
    pub fn read_piece(&mut self, file: usize, piece: &Piece) -> Result<SplitStats> {
        self.seek(file, piece.start);
        // No record goes on in the next piece, so a quote that is open at the end is a stray one.
        self.read(&mut piece.text.as_slice(), SplitPosition { first: piece.start == 0, last: true })
    }

    /// A split of text.
    pub fn read(&mut self, input: &mut dyn Read, place: SplitPosition) -> Result<SplitStats> {
        let skip = if place.first { self.dialect.preamble_lines } else { 0 };
        let (mut split, mut flights) = (SplitStats::default(), Vec::new());
        let usual = self.dialect.scanner();
        let block_size = self.sink.block_size().unwrap_or(usual.block_size);
        let scanned = Scanner { is_cut: !place.last, block_size, ..usual }
            .scan(input, &mut |block| self.take(block, skip, true, &mut flights, &mut split))?;
        split.days.is_partial = self.days.is_none();
        (split.lines, split.ended_in_quotes) = (scanned.lines, scanned.ended_in_quotes);
        split.finish()
    }

    /// A row counts as a line.
    pub fn read_row_groups(&mut self, table: &ColumnTable, groups: Range<usize>) -> Result<SplitStats> {
        self.read_rows(table, groups, None)
    }

    /// All rows of each group, or these.
    fn read_rows(
        &mut self,
        table: &ColumnTable,
        groups: Range<usize>,
        rows: Option<Range<u64>>,
    ) -> Result<SplitStats> {
        self.failure.check()?;
        let (mut split, mut flights) = (SplitStats::default(), Vec::new());
        for group in groups {
            let rows = rows.clone().unwrap_or(0..table.contents().groups[group].rows);
            let mut group = table.group(group)?.narrowed(rows, self.sink.block_rows());
            let mut record_days = |precision| {
                self.days.as_mut().is_some_and(|days| days.record_group(&group, precision, &mut split.days))
            };
            let (has_days, probe) =
                (record_days(Precision::Listed), Probe { group: &group, failure: &self.failure });
            let is_filtered =
                !self.needs_context && self.filter.as_mut().is_some_and(|it| it.rules_out(&probe));
            if is_filtered || self.sink.rules_out(&probe) {
                split.days.is_partial |= !(has_days || record_days(Precision::Bounded));
                split.totals.read += group.rows_left();
                split.lines += group.rows_left();
                // Its cells bear on the types all the same.
                while !self.guesses.is_empty() && group.advance() {
                    let block = Block::of_columns(&group, 1);
                    self.classifier.classify(&block, 0, &mut flights, &mut BatchStats::default())?;
                    self.guesses.holds(&Batch::new(&block, &flights));
                }
                continue;
            }
            while group.advance() {
                let block = Block::of_columns(&group, split.lines + 1);
                let taken = self.take(&block, 0, !has_days, &mut flights, &mut split);
                group.check().and(taken)?;
                split.lines += group.rows() as u64;
            }
        }
        split.days.is_partial |= self.days.is_none();
        split.finish()
    }

    /// `flights` is only a buffer to reuse.
    #[inline]
    fn take(
        &mut self,
        block: &Block<'_>,
        skip: u64,
        records_days: bool,
        flights: &mut Vec<u32>,
        split: &mut SplitStats,
    ) -> Result<()> {
        let mut stats = BatchStats::default();
        self.classifier.classify(block, skip, flights, &mut stats)?;
        if !(split.footer.is_empty() && self.classifier.footer.is_empty()) {
            self.follow_footer(block, !flights.is_empty(), split)?;
        }
        split.totals.read += (flights.len() + stats.bad.len()) as u64;
        if let Some(days) = self.days.as_mut().filter(|_| records_days) {
            // Where all rows agree in their date columns, the first row gives the block's only day.
            let is_one_day = days.lie_before(self.classifier.alike_columns);
            let rows = flights.get(..1).filter(|_| is_one_day).unwrap_or(flights);
            days.record(Batch::new(block, rows), &mut split.days);
        }
        let all = Batch::new(block, flights);
        if !self.guesses.holds(&all) {
            return Ok(());
        }
        let passing = match &mut self.filter {
            Some(filter) => filter.select(&all, &mut stats)?,
            None => flights,
        };
        if self.needs_context && passing.len() < flights.len() {
            let is_sound = |row: &u32| stats.bad.iter().all(|(bad, _)| bad != row);
            let context: Vec<u32> = flights
                .iter()
                .copied()
                .filter(|row| passing.binary_search(row).is_err() && is_sound(row))
                .collect();
            self.sink.take_context(&Batch::new(block, &context), &mut stats, self.out)?;
            stats.used = 0;
        }
        let batch = Batch::new(block, passing);
        if block.columns.is_none() {
            self.sink.take(&batch, &mut stats, self.out)?;
        } else if !self.sink.take_block(&batch, &mut stats, self.out)? {
            batch.chunks(CHUNK_ROWS).try_for_each(|part| self.sink.take(&part, &mut stats, self.out))?;
        }
        self.failure.check()?;
        self.record(block, stats, split)
    }

    /// Keeps the lines of text at the end of a block, until it shows whether they end the file.
    #[cold]
    fn follow_footer(&self, block: &Block<'_>, has_flights: bool, split: &mut SplitStats) -> Result<()> {
        if let Some(first) =
            split.footer.first().filter(|_| has_flights || split.footer.len() > MAX_FOOTER_LINES)
        {
            if self.options.stop_at_first() {
                return Err(stop_at(first.clone()));
            }
            split.refuse_footer();
        }
        split.footer.extend(self.classifier.footer.iter().map(|&at| self.reject(block, at, RowError::TEXT)));
        Ok(())
    }

    fn record(&self, block: &Block<'_>, mut stats: BatchStats, split: &mut SplitStats) -> Result<()> {
        split.totals.used += stats.used;
        split.lacks.add(stats.lacks);
        split.totals.bad += stats.bad.len() as u64;
        stats.bad.sort_by_key(|(position, _)| *position);
        for (position, bad) in stats.bad {
            let reject = || self.reject(block, position, bad);
            if bad.cause.stops_run() {
                let Reject { line, cause, .. } = reject();
                return Err(LineError { line, message: cause }.into());
            }
            if self.options.stop_at_first() {
                return Err(stop_at(reject()));
            }
            split.reject(self.options.rejects.is_some(), reject)?;
        }
        Ok(())
    }

    fn reject(&self, block: &Block<'_>, position: u32, bad: RowError) -> Reject {
        let row = block.row(position as usize);
        Reject {
            line: block.first_line + u64::from(position),
            cause: bad.describe(row, self.dialect),
            row: cell::decode(&row.to_line(), self.dialect.encoding()),
        }
    }
}

fn stop_at(Reject { line, cause, .. }: Reject) -> anyhow::Error {
    LineError { line, message: format!("{cause}. {WAYS_ON}") }.into()
}
