//! Drives a mapper over the rows of a file.

use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result};
use mapreduce::usage;

use crate::filter::Test;
use crate::lookup::Lookups;
use crate::scan::{Block, Scanner};
use crate::screen::Screen;
use crate::source::Opener;
use crate::tally::Reject;
use crate::{
    Bad, BadRowOptions, Batch, Cause, DateOrder, Dialect, Ledger, LineError, Notes, Piece, Place,
    ReadOptions, Row, Schema, Source, Tally, Verdicts, cell,
};

/// A mapper over flights.
pub trait FlightMapper: Sync {
    /// Resolves the columns that it needs in one file, or says which is missing.
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>>;

    /// The header of its output, if that is a table of its own and not records for a reducer.
    fn header(&self, _schema: &Schema) -> Result<Option<Vec<String>>> {
        Ok(None)
    }
}

/// What a mapper does with the rows of one file.
pub trait Sink {
    fn take(&mut self, batch: &Batch<'_>, verdicts: &mut Verdicts, out: &mut dyn Write) -> Result<()>;

    fn finish(&mut self, _out: &mut dyn Write) -> Result<()> {
        Ok(())
    }
}

/// What all the files of a run share.
pub struct Reading {
    pub options: ReadOptions,
    pub lookups: Arc<Lookups>,
    pub notes: Arc<Notes>,
    columns: Vec<String>,
}

impl Reading {
    pub fn new(options: ReadOptions) -> Result<Self> {
        if let (Some(from), Some(to)) = (options.filters.from, options.filters.to)
            && from > to
        {
            return Err(usage(format!("--from {from} is after --to {to}")));
        }
        let notes = Arc::new(Notes::default());
        Ok(Self {
            lookups: Arc::new(Lookups::load(&options.lookup, &options.form, &notes)?),
            options,
            notes,
            columns: Vec::new(),
        })
    }

    pub fn opener(&self) -> Result<Opener<'_>> {
        Opener::new(&self.options.form, &self.notes)
    }

    /// Opens files, folders, globs and `-` as the input of this run. None may be the file of `--rejects`.
    pub fn open(&mut self, inputs: &[PathBuf]) -> Result<Vec<Source>> {
        if self.options.bad_rows.rejects.is_some() {
            self.options.guard(inputs)?;
        }
        let sources = self.opener()?.open_all(inputs)?;
        for source in &sources {
            self.include(&source.dialect).with_context(|| source.name.clone())?;
        }
        Ok(sources)
    }

    /// Adds a file's columns to those of the run, unless they are there by name or by meaning.
    pub fn include(&mut self, dialect: &Dialect) -> Result<()> {
        if self.columns != dialect.columns {
            let schema = self.schema(dialect)?;
            let covered: Vec<usize> = self.columns.iter().filter_map(|name| schema.find(name)).collect();
            let new = dialect.columns.iter().enumerate().filter(|(column, _)| !covered.contains(column));
            self.columns.extend(new.map(|(_, name)| name.clone()));
        }
        Ok(())
    }

    pub fn schema(&self, dialect: &Dialect) -> Result<Schema> {
        let mut schema =
            Schema::new(dialect.clone(), &self.options, self.lookups.clone(), self.notes.clone())?;
        schema.run_columns.clone_from(&self.columns);
        Ok(schema)
    }

    /// Makes sure that `source` can serve `mapper`, and settles the order of its dates if they are needed.
    pub fn prepare(&self, source: &mut Source, mapper: &dyn FlightMapper) -> Result<()> {
        let mut attempt = || -> Result<()> {
            let schema = self.schema(&source.dialect)?;
            mapper.plan(&schema)?;
            self.options.filters.plan(&schema)?;
            if schema.reads_dates() && source.dialect.date_order == DateOrder::Unsettled {
                source.settle_dates(&schema.meanings)?;
            }
            Ok(())
        };
        attempt().with_context(|| source.name.clone())
    }

    /// Maps one piece of a file.
    pub fn map(&self, piece: &Piece<'_>, mapper: &dyn FlightMapper, out: &mut dyn Write) -> Result<Tally> {
        piece.read(|input| self.map_text(input, &piece.source.dialect, piece.place, mapper, out))
    }

    /// Runs a sink that writes nothing over whole files, in order, on this thread.
    pub fn visit(&self, sources: &mut [Source], mapper: &dyn FlightMapper) -> Result<Ledger> {
        sources.iter_mut().try_for_each(|source| self.prepare(source, mapper))?;
        let mut ledger = Ledger::default();
        for source in sources {
            ledger.add(&source.whole(), self.map(&source.whole(), mapper, &mut io::sink()))?;
        }
        Ok(ledger)
    }

    /// Maps decoded text.
    pub fn map_text(
        &self,
        input: &mut dyn Read,
        dialect: &Dialect,
        place: Place,
        mapper: &dyn FlightMapper,
        out: &mut dyn Write,
    ) -> Result<Tally> {
        self.with_mapping(dialect, mapper, out, |mapping| mapping.read(input, place))
    }

    /// Plans `mapper` for a file, lets `work` feed it any of the file's pieces, and finishes it.
    pub fn with_mapping<T>(
        &self,
        dialect: &Dialect,
        mapper: &dyn FlightMapper,
        out: &mut dyn Write,
        work: impl FnOnce(&mut Mapping<'_>) -> Result<T>,
    ) -> Result<T> {
        let schema = self.schema(dialect)?;
        let (screen, filters, sink) =
            (Screen::new(&schema), self.options.filters.plan(&schema)?, mapper.plan(&schema)?);
        let mut mapping = Mapping { dialect, options: &self.options.bad_rows, screen, filters, sink, out };
        let result = work(&mut mapping)?;
        mapping.sink.finish(mapping.out)?;
        Ok(result)
    }
}

/// A mapper at work on one file.
pub struct Mapping<'a> {
    dialect: &'a Dialect,
    options: &'a BadRowOptions,
    screen: Screen<'a>,
    filters: Vec<Test>,
    sink: Box<dyn Sink + 'a>,
    out: &'a mut dyn Write,
}

impl Mapping<'_> {
    pub fn read(&mut self, input: &mut dyn Read, place: Place) -> Result<Tally> {
        let skip = if place.first { self.dialect.preamble_lines } else { 0 };
        let (mut tally, mut flights) = (Tally::default(), Vec::new());
        let scanned =
            Scanner { is_cut: !place.last, ..self.dialect.scanner() }.scan(input, &mut |block| {
                let mut verdicts = Verdicts::default();
                self.screen.sort_out(block, skip, &mut flights, &mut verdicts)?;
                tally.totals.read += (flights.len() + verdicts.bad.len()) as u64;
                for filter in &mut self.filters {
                    flights.retain(|&position| {
                        filter(block.row(position as usize)).unwrap_or_else(|bad| {
                            verdicts.bad.push((position, bad));
                            false
                        })
                    });
                }
                self.sink.take(&Batch::new(block, &flights), &mut verdicts, self.out)?;
                self.record(block, verdicts, &mut tally)
            })?;
        tally.totals.filtered = tally.totals.read - tally.totals.used - tally.totals.bad;
        (tally.lines, tally.ended_in_quotes) = (scanned.lines, scanned.ended_in_quotes);
        tally.finish()
    }

    fn record(&self, block: &Block<'_>, mut verdicts: Verdicts, tally: &mut Tally) -> Result<()> {
        tally.totals.used += verdicts.used;
        tally.totals.bad += verdicts.bad.len() as u64;
        verdicts.bad.sort_by_key(|(position, _)| *position);
        for (position, bad) in verdicts.bad {
            let (row, line) = (block.row(position as usize), block.first_line + u64::from(position));
            if self.options.strict || bad.cause == Cause::DateOrder {
                return Err(LineError { line, message: bad.describe(row, self.dialect) }.into());
            }
            tally.reject(self.options.rejects.is_some(), || Reject {
                line,
                cause: bad.describe(row, self.dialect),
                row: cell::decode(row.line(), self.dialect.encoding()),
            })?;
        }
        Ok(())
    }
}

impl Bad {
    pub fn describe(self, row: Row<'_>, dialect: &Dialect) -> String {
        let (column, explanation) = (self.column as usize, self.cause.explanation());
        match self.cause {
            Cause::Quote => explanation.to_owned(),
            Cause::Width => {
                format!("{explanation}: {}, where the header has {}", row.width(), dialect.columns.len())
            }
            _ => {
                let text: String =
                    cell::clean(row.raw(column), dialect.encoding()).chars().take(60).collect();
                format!("{} \"{text}\" {explanation}", dialect.columns[column])
            }
        }
    }
}
