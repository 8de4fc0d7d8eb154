//! Drives a mapper over the rows of a file.

use std::collections::BTreeSet;
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result};
use mapreduce::usage;

use super::classify::RowClassifier;
use super::{FlightMapper, MapTask, ReadOptions};
use crate::accounting::{ScanStats, SplitStats};
use crate::detect::{DateOrder, Dialect, Warnings, find_column};
use crate::open::{Opener, Source, Split, SplitPosition};
use crate::schema::{Lookups, Schema, Sightings};

/// Reads the files of one run. They share its options, look-ups and warnings, and the union of their columns.
pub struct FlightReader {
    pub options: ReadOptions,
    pub lookups: Arc<Lookups>,
    pub notes: Arc<Warnings>,
    /// The columns that any file has shown to be text. They are text in all, so that the files' groups agree.
    pub text_columns: BTreeSet<String>,
    pub sightings: Arc<Sightings>,
    columns: Vec<String>,
}

impl FlightReader {
    pub fn new(options: ReadOptions) -> Result<Self> {
        if let (Some(from), Some(to)) = (options.filters.from, options.filters.to)
            && from > to
        {
            return Err(usage(format!("--from {from} is after --to {to}")));
        }
        let notes = Arc::new(Warnings::default());
        Ok(Self {
            lookups: Arc::new(Lookups::load(&options.lookup, &options.form, &notes)?),
            options,
            notes,
            text_columns: BTreeSet::new(),
            sightings: Arc::default(),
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
            self.add(source).with_context(|| source.name.clone())?;
        }
        Ok(sources)
    }

    /// Makes a source part of this run's input.
    pub fn add(&mut self, source: &Source) -> Result<()> {
        self.text_columns.extend(source.text_columns.iter().cloned());
        self.include(&source.dialect)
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
            Schema::resolve(dialect.clone(), &self.options.form, self.lookups.clone(), self.notes.clone())?;
        schema.run_columns.clone_from(&self.columns);
        schema
            .text_columns
            .extend(self.text_columns.iter().filter_map(|name| find_column(&dialect.columns, name)));
        (schema.min_delay, schema.sightings) = (self.options.min_delay, self.sightings.clone());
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

    /// Makes sure that a file has what the filters need.
    pub fn check_filters(&self, dialect: &Dialect) -> Result<()> {
        self.options.filters.plan(&self.schema(dialect)?).map(drop)
    }

    /// After the whole input has been read, warns of each option that had no effect. A name that fits several
    /// codes is an error.
    pub fn judge_options(&self) -> Result<()> {
        if self.options.min_delay.is_some() && !self.sightings.min_delay.get() {
            self.notes
                .add("--min-delay has no effect here. To leave flights out, give --where 'dep_delay>=N'");
        }
        self.sightings.judge(&self.notes)
    }

    /// Maps one split of a file.
    pub fn map(
        &self,
        split: &Split<'_>,
        mapper: &dyn FlightMapper,
        out: &mut dyn Write,
    ) -> Result<SplitStats> {
        split.read(|input| self.map_text(input, &split.source.dialect, split.place, mapper, out))
    }

    /// Runs a sink that writes nothing over whole files, in order, on this thread.
    pub fn visit(&self, sources: &mut [Source], mapper: &dyn FlightMapper) -> Result<ScanStats> {
        sources.iter_mut().try_for_each(|source| self.prepare(source, mapper))?;
        let mut stats = ScanStats::default();
        for source in sources {
            stats.add(&source.whole(), self.map(&source.whole(), mapper, &mut io::sink()))?;
        }
        Ok(stats)
    }

    /// Maps decoded text.
    pub fn map_text(
        &self,
        input: &mut dyn Read,
        dialect: &Dialect,
        place: SplitPosition,
        mapper: &dyn FlightMapper,
        out: &mut dyn Write,
    ) -> Result<SplitStats> {
        self.with_task(dialect, mapper, out, |task| task.read(input, place))
    }

    /// Plans `mapper` for a file, lets `work` feed it any of the file's splits, and finishes it.
    pub fn with_task<T>(
        &self,
        dialect: &Dialect,
        mapper: &dyn FlightMapper,
        out: &mut dyn Write,
        work: impl FnOnce(&mut MapTask<'_>) -> Result<T>,
    ) -> Result<T> {
        let schema = self.schema(dialect)?;
        let (classifier, filter, sink) =
            (RowClassifier::new(&schema), self.options.filters.plan(&schema)?, mapper.plan(&schema)?);
        let (options, needs_context, failure) =
            (&self.options.bad_rows, mapper.needs_context(), schema.failure.clone());
        let mut task = MapTask { dialect, options, classifier, filter, needs_context, failure, sink, out };
        let result = work(&mut task)?;
        task.sink.finish(task.out)?;
        Ok(result)
    }
}
