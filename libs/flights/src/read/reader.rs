//! Drives a mapper over the rows of a file.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::io::Write;
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result};
use itertools::Itertools;
use query::value::Type;

use super::{FlightMapper, MapTask, ReadOptions};
use crate::accounting::{BadRowOptions, SplitStats};
use crate::classify::RowClassifier;
use crate::columns::GuessCheck;
use crate::detect::{DateOrder, Dialect, Meaning, Warnings, find_column, marketing_column};
use crate::filter::{Exemption, Filters};
use crate::open::{Opener, Source, Split};
use crate::scan::Level;
use crate::schema::{
    CellKind, CellKinds, ContextTable, Corrections, DateOrders, Expressions, FilterMatches, Lookups,
    NoContext, Period, RunColumn, RunFacts, Schema, TABLE_BYTES,
};

/// Reads the files of one run. They share its options, look-ups and warnings, and the union of their columns.
pub struct FlightReader {
    pub options: ReadOptions,
    pub lookups: Arc<Lookups>,
    pub warnings: Arc<Warnings>,
    /// What any file has shown of a column holds for all, so that the files' groups agree.
    pub cell_kinds: CellKinds,
    pub corrections: Arc<Corrections>,
    /// The whole input has been checked, so nothing is a guess.
    pub(super) is_settled: bool,
    pub expressions: Arc<Expressions>,
    pub filter_matches: Arc<FilterMatches>,
    /// What each task's sink may hold. The result does not depend on it.
    pub table_bytes: usize,
    /// That of the other side of a comparison, whose gaps matter too.
    pub other_period: Option<Period>,
    /// Those that the mappers prepared so far need.
    context_tables: Mutex<BTreeSet<ContextTable>>,
    columns: Vec<RunColumn>,
    date_orders: DateOrders,
    facts: RunFacts,
}

impl FlightReader {
    pub fn new(options: ReadOptions) -> Result<Self> {
        options.filters.check()?;
        Level::chosen()?;
        let warnings = Arc::new(Warnings::default());
        Ok(Self {
            lookups: Arc::new(Lookups::load(&[], &options.lookup, &options.format, &warnings)?),
            options,
            warnings,
            cell_kinds: CellKinds::new(),
            corrections: Arc::default(),
            is_settled: false,
            expressions: Arc::default(),
            filter_matches: Arc::default(),
            table_bytes: TABLE_BYTES,
            other_period: None,
            context_tables: Mutex::default(),
            columns: Vec::new(),
            date_orders: DateOrders::default(),
            facts: RunFacts::default(),
        })
    }

    pub fn opener(&self) -> Result<Opener<'_>> {
        Opener::new(&self.options.format, &self.warnings)
    }

    /// Makes a source part of this run's input.
    pub fn add(&mut self, source: &Source) -> Result<()> {
        let declared = source
            .dialect
            .columns
            .iter()
            .enumerate()
            .filter(|(at, _)| source.declared_type(*at) == Some(Type::Text));
        let texts = source.text_columns.iter().chain(declared.map(|(_, name)| name));
        self.cell_kinds.extend(texts.map(|name| (name.clone(), CellKind::Word)));
        self.include_file(&source.dialect)
    }

    /// Takes over what the tasks have found against the guesses. True if the run has to start again with that.
    pub fn correct(&mut self) -> bool {
        let known = self.cell_kinds.len();
        self.cell_kinds.extend(std::mem::take(&mut self.corrections).all());
        self.cell_kinds.len() > known
    }

    /// Adds a file's columns to those of the run, unless they are there by name or by meaning.
    pub fn include_file(&mut self, dialect: &Dialect) -> Result<()> {
        let schema = self.schema_of(dialect)?;
        let is_same = |(at, column): (usize, &RunColumn)| {
            schema.columns().get(at) == Some(&column.name) && schema.meanings.of(at) == column.meaning
        };
        if self.columns.len() != schema.columns().len() || !self.columns.iter().enumerate().all(is_same) {
            self.columns.extend(schema.new_columns());
            self.columns.sort_by_key(|column| column.is_added);
        }
        self.date_orders.add(dialect.date_order);
        self.facts.has_airline_codes |= schema.has_codes(Meaning::Airline);
        self.facts.has_airport_codes |= schema.has_codes(Meaning::Origin) || schema.has_codes(Meaning::Dest);
        self.facts.lateness.iter_mut().zip(schema.lateness()).for_each(|(all, own)| all.extend(own));
        for reading in schema.readings() {
            if !self.facts.readings.contains(&reading) {
                self.facts.readings.push(reading);
            }
        }
        if marketing_column(schema.columns(), Meaning::Airline)
            .is_some_and(|it| schema.meanings.of(it).is_none())
        {
            self.filter_matches.has_marketing.set();
        }
        let filters = &self.options.filters;
        let asked = filters.year.iter().copied().max().or(filters.to.or(filters.from).map(|day| day.year()));
        asked.or(dialect.findings.year).into_iter().for_each(|year| self.lookups.see_first_rows(year));
        Ok(())
    }

    pub fn schema_of(&self, dialect: &Dialect) -> Result<Schema> {
        let mut schema =
            Schema::resolve(dialect, &self.options.format, self.lookups.clone(), self.warnings.clone())?;
        (schema.run_columns, schema.date_orders) = (self.columns.clone(), self.date_orders.clone());
        let columns = |(name, kind): &(String, CellKind)| {
            let exact = schema.columns().iter().positions(|own| own == name).collect_vec();
            let found =
                if exact.is_empty() { Vec::from_iter(find_column(schema.columns(), name)) } else { exact };
            found.into_iter().map(|column| (column, *kind)).collect_vec()
        };
        schema.cell_kinds = self.cell_kinds.iter().flat_map(columns).collect();
        (schema.is_settled, schema.expressions) = (self.is_settled, self.expressions.clone());
        (schema.min_delay, schema.filter_matches) = (self.options.min_delay, self.filter_matches.clone());
        (schema.table_bytes, schema.run) = (self.table_bytes, self.facts.clone());
        Ok(schema)
    }

    /// The run's filters, as far as they hold in the mapper's scope.
    pub(super) fn filters_for(&self, mapper: &dyn FlightMapper) -> Result<Cow<'_, Filters>> {
        let scope = mapper.scope();
        Ok(match (scope.unfiltered, &scope.versus[..]) {
            (true, _) => Cow::Owned(Filters::default()),
            (_, []) => Cow::Borrowed(&self.options.filters),
            (_, versus) => Cow::Owned(self.options.filters.with(versus)?),
        })
    }

    fn schema_for(&self, dialect: &Dialect, filters: &Filters, mapper: &dyn FlightMapper) -> Result<Schema> {
        let mut schema = self.schema_of(dialect)?;
        schema.trip_ends = [filters.origin.clone(), filters.dest.clone()];
        (schema.period, schema.context) = (filters.period(), mapper.scope().context);
        Ok(schema)
    }

    /// The tables that the mappers prepared since the last call need from earlier stages.
    pub fn take_context_tables(&self) -> BTreeSet<ContextTable> {
        std::mem::take(&mut self.context_tables.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Makes sure that `source` can serve `mapper`, and settles the order of its dates if they are needed. True if the mapper
    /// rests on a guess. A stream is then saved, to be read again.
    pub fn prepare(&self, source: &mut Source, mapper: &dyn FlightMapper) -> Result<bool> {
        let mut attempt = || -> Result<bool> {
            let filters = self.filters_for(mapper)?;
            let schema = self.schema_for(&source.dialect, &filters, mapper)?;
            // The filters come first, as in a task, so that their values get the same numbers.
            let filter = filters.bind(&schema, mapper.exemption());
            mapper.plan(&schema).and(filter)?;
            self.context_tables
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .extend(schema.context_tables.take());
            schema.failure.check()?;
            if schema.reads_dates() {
                self.settle_dates(source)?;
            }
            if schema.has_guesses() {
                source.keep()?;
            }
            Ok(schema.has_guesses())
        };
        attempt().with_context(|| source.name.clone())
    }

    /// Reads on in a file whose first rows have not shown whether days or months come first.
    pub fn settle_dates(&self, source: &mut Source) -> Result<()> {
        if source.dialect.date_order == DateOrder::Unsettled {
            source.settle_dates(&self.schema_of(&source.dialect)?.meanings)?;
            self.date_orders.settle(source.dialect.date_order);
        }
        Ok(())
    }

    /// Makes sure that a file has what the filters need.
    pub fn check_filters(&self, dialect: &Dialect) -> Result<()> {
        self.options.filters.bind(&self.schema_of(dialect)?, Exemption::None).map(drop)
    }

    /// After the whole input has been read, warns of each option that had no effect. A name that fits several
    /// codes is an error.
    pub fn judge_options(&self) -> Result<()> {
        if self.options.min_delay.is_some() && !self.filter_matches.min_delay.get() {
            self.warnings
                .add("--min-delay has no effect here. To leave flights out, give --where 'dep_delay>=N'");
        }
        self.filter_matches.judge(&self.warnings)
    }

    /// Maps one split of a file.
    pub fn map(
        &self,
        split: &Split<'_>,
        mapper: &dyn FlightMapper,
        out: &mut dyn Write,
    ) -> Result<SplitStats> {
        self.with_task_of(&split.source.dialect, mapper, out, |task| task.read_split(split))
    }

    /// Plans `mapper` for a file, lets `work` feed it any of the file's splits, and finishes it.
    pub fn with_task_of<T>(
        &self,
        dialect: &Dialect,
        mapper: &dyn FlightMapper,
        out: &mut dyn Write,
        work: impl FnOnce(&mut MapTask<'_>) -> Result<T>,
    ) -> Result<T> {
        let rules = (&*self.filters_for(mapper)?, &self.options.bad_rows);
        self.with_task_under(dialect, rules, mapper, out, |task| match task.lacks {
            Some(table) => Err(NoContext(table).into()),
            None => work(task),
        })
    }

    /// As [`Self::with_task_of`], with other filters and rules for bad rows than the run's.
    pub(crate) fn with_task_under<T>(
        &self,
        dialect: &Dialect,
        (filters, options): (&Filters, &BadRowOptions),
        mapper: &dyn FlightMapper,
        out: &mut dyn Write,
        work: impl FnOnce(&mut MapTask<'_>) -> Result<T>,
    ) -> Result<T> {
        let schema = self.schema_for(dialect, filters, mapper)?;
        let filter = filters.bind(&schema, mapper.exemption())?;
        let (classifier, sink) = (RowClassifier::new(&schema), mapper.plan(&schema)?);
        let (days, needs_context, failure) =
            (schema.day_codes(), mapper.needs_context(), schema.failure.clone());
        let guesses = GuessCheck::new(&schema, &self.corrections);
        let mut task = MapTask {
            guesses,
            lacks: schema.context_tables.take().into_iter().find(|&table| !schema.context.has(table)),
            dialect,
            options,
            classifier,
            days,
            filter,
            needs_context,
            failure,
            sink,
            out,
        };
        let result = work(&mut task)?;
        task.sink.finish(task.out)?;
        Ok(result)
    }
}
