//! Drives a mapper over the rows of a file.

use std::collections::BTreeSet;
use std::io::{self, Read, Write};
use std::sync::Arc;

use anyhow::{Context, Result};
use mapreduce::usage;

use super::classify::RowClassifier;
use super::{Filters, FlightMapper, MapTask, ReadOptions};
use crate::accounting::{BadRowOptions, ScanStats, SplitStats};
use crate::detect::{DateOrder, Description, Dialect, Warnings, find_column};
use crate::open::{Opener, Source, Split, SplitPosition};
use crate::scan::Level;
use crate::schema::{DateOrders, Lookups, RunColumn, Schema, Sightings, TABLE_BYTES};

/// Reads the files of one run. They share its options, look-ups and warnings, and the union of their columns.
pub struct FlightReader {
    pub options: ReadOptions,
    pub lookups: Arc<Lookups>,
    pub notes: Arc<Warnings>,
    /// The columns that any file has shown to be text. They are text in all, so that the files' groups agree.
    pub text_columns: BTreeSet<String>,
    pub sightings: Arc<Sightings>,
    /// What each task's sink may hold. The result does not depend on it.
    pub table_bytes: usize,
    columns: Vec<RunColumn>,
    date_orders: DateOrders,
}

impl FlightReader {
    pub fn new(options: ReadOptions) -> Result<Self> {
        if let (Some(from), Some(to)) = (options.filters.from, options.filters.to)
            && from > to
        {
            return Err(usage(format!("--from {from} is after --to {to}")));
        }
        Level::chosen()?;
        let notes = Arc::new(Warnings::default());
        Ok(Self {
            lookups: Arc::new(Lookups::load(&[], &options.lookup, &options.form, &notes)?),
            options,
            notes,
            text_columns: BTreeSet::new(),
            sightings: Arc::default(),
            table_bytes: TABLE_BYTES,
            columns: Vec::new(),
            date_orders: DateOrders::default(),
        })
    }

    pub fn opener(&self) -> Result<Opener<'_>> {
        Opener::new(&self.options.form, &self.notes)
    }

    /// Makes a source part of this run's input.
    pub fn add(&mut self, source: &Source) -> Result<()> {
        self.text_columns.extend(source.text_columns.iter().cloned());
        self.include_file(source.description())
    }

    /// As [`Self::include_file`], by the names of the columns alone.
    pub fn include(&mut self, dialect: &Dialect) -> Result<()> {
        self.include_file(dialect.into())
    }

    /// Adds a file's columns to those of the run, unless they are there by name or by meaning.
    pub fn include_file(&mut self, file: Description<'_>) -> Result<()> {
        let schema = self.schema_of(file)?;
        let is_same = |(at, column): (usize, &RunColumn)| {
            schema.columns().get(at) == Some(&column.name) && schema.meanings.of(at) == column.meaning
        };
        if self.columns.len() != schema.columns().len() || !self.columns.iter().enumerate().all(is_same) {
            self.columns.extend(schema.new_columns());
            self.columns.sort_by_key(|column| column.is_added);
        }
        self.date_orders.add(file.dialect.date_order);
        let filters = &self.options.filters;
        let asked = filters.year.iter().copied().max().or(filters.to.or(filters.from).map(|day| day.year()));
        asked.or(file.findings.year).into_iter().for_each(|year| self.lookups.see_year(year));
        Ok(())
    }

    /// As [`Self::schema_of`], by the names of the columns alone.
    pub fn schema(&self, dialect: &Dialect) -> Result<Schema> {
        self.schema_of(dialect.into())
    }

    pub fn schema_of(&self, file: Description<'_>) -> Result<Schema> {
        let mut schema = Schema::resolve(file, &self.options.form, self.lookups.clone(), self.notes.clone())?;
        (schema.run_columns, schema.date_orders) = (self.columns.clone(), self.date_orders.clone());
        schema.text_columns =
            self.text_columns.iter().filter_map(|name| find_column(schema.columns(), name)).collect();
        (schema.min_delay, schema.sightings) = (self.options.min_delay, self.sightings.clone());
        schema.trip_ends = [self.options.filters.origin.clone(), self.options.filters.dest.clone()];
        schema.table_bytes = self.table_bytes;
        Ok(schema)
    }

    /// Makes sure that `source` can serve `mapper`, and settles the order of its dates if they are needed.
    pub fn prepare(&self, source: &mut Source, mapper: &dyn FlightMapper) -> Result<()> {
        let mut attempt = || -> Result<()> {
            let schema = self.schema_of(source.description())?;
            // The filters come first, as in a task, so that their values get the same numbers.
            let filter = self.options.filters.plan(&schema, mapper.plans_trips());
            mapper.plan(&schema).and(filter)?;
            schema.failure.check()?;
            if schema.reads_dates() { self.settle_dates(source) } else { Ok(()) }
        };
        attempt().with_context(|| source.name.clone())
    }

    /// Reads on in a file whose first rows have not shown whether days or months come first.
    pub fn settle_dates(&self, source: &mut Source) -> Result<()> {
        if source.dialect.date_order == DateOrder::Unsettled {
            source.settle_dates(&self.schema_of(source.description())?.meanings)?;
            self.date_orders.settle(source.dialect.date_order);
        }
        Ok(())
    }

    /// Makes sure that a file has what the filters need.
    pub fn check_filters<'a>(&self, file: impl Into<Description<'a>>) -> Result<()> {
        self.options.filters.plan(&self.schema_of(file.into())?, false).map(drop)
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
        self.with_task_of(split.source.description(), mapper, out, |task| task.read_split(split))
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

    /// As [`Self::with_task_of`], by the names of the columns alone.
    pub fn with_task<T>(
        &self,
        dialect: &Dialect,
        mapper: &dyn FlightMapper,
        out: &mut dyn Write,
        work: impl FnOnce(&mut MapTask<'_>) -> Result<T>,
    ) -> Result<T> {
        self.with_task_of(dialect.into(), mapper, out, work)
    }

    /// Plans `mapper` for a file, lets `work` feed it any of the file's splits, and finishes it.
    pub fn with_task_of<T>(
        &self,
        file: Description<'_>,
        mapper: &dyn FlightMapper,
        out: &mut dyn Write,
        work: impl FnOnce(&mut MapTask<'_>) -> Result<T>,
    ) -> Result<T> {
        self.with_task_under(file, (&self.options.filters, &self.options.bad_rows), mapper, out, work)
    }

    /// As [`Self::with_task_of`], with other filters and rules for bad rows than the run's.
    pub(crate) fn with_task_under<T>(
        &self,
        file: Description<'_>,
        (filters, options): (&Filters, &BadRowOptions),
        mapper: &dyn FlightMapper,
        out: &mut dyn Write,
        work: impl FnOnce(&mut MapTask<'_>) -> Result<T>,
    ) -> Result<T> {
        let (schema, dialect) = (self.schema_of(file)?, file.dialect);
        let filter = filters.plan(&schema, mapper.plans_trips())?;
        let (classifier, sink) = (RowClassifier::new(&schema), mapper.plan(&schema)?);
        let (days, needs_context, failure) =
            (schema.day_codes(), mapper.needs_context(), schema.failure.clone());
        let mut task =
            MapTask { dialect, options, classifier, days, filter, needs_context, failure, sink, out };
        let result = work(&mut task)?;
        task.sink.finish(task.out)?;
        Ok(result)
    }
}
