//! The tables that a query may name, and their columns.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use foldhash::HashMap;
use itertools::Itertools;
use mapreduce::usage;
use query::catalog::{Catalog, CompileQuery, Compiled, Table, Visibility, Words};
use query::tree::{Field, Origin};
use query::value::Type;

use super::{fields, others};
use crate::columns::Entities;
use crate::detect::Meaning;
use crate::filter::Filters;
use crate::open::{Source, TablePart, is_job_output};
use crate::read::{FlightReader, NoMapper};
use crate::reference::built_in_table;
use crate::schema::Schema;

const FLIGHTS: &str = "flights";
/// The tables beside the flights that a query may name without `--table`.
pub const LOOKUPS: [&str; 4] = ["airlines", "airports", "planes", "weather"];

/// Our most used names for the flights' columns, whatever the files call them.
pub const COMMON_NAMES: [&str; 18] = [
    "date",
    "year",
    "month",
    "day",
    "weekday",
    "hour",
    "airline",
    "flight_number",
    "origin",
    "dest",
    "dep_delay",
    "arr_delay",
    "delayed",
    "late",
    "cancelled",
    "diverted",
    "distance",
    "sched_dep_utc",
];

/// A query, with what it needs beside the flights.
#[derive(Clone, Debug, Default)]
pub struct Query {
    pub text: String,
    /// Each name with a file, a folder or a glob.
    pub tables: Vec<(String, PathBuf)>,
    /// Columns of the flights whose type the user gives.
    pub types: Vec<(String, Type)>,
    /// Names of the query that stand for an option's expression.
    pub expressions: Vec<String>,
    /// The result is cut after so many rows.
    pub max_rows: Option<u64>,
    /// What earlier runs have found for each expression of a PIVOT that lists no values.
    pub pivot_values: Vec<Vec<String>>,
}

/// A query that its files can serve.
pub struct BoundQuery {
    pub compiled: Compiled,
    /// The files that have to lie beside the plan: each name there, and the user's table.
    pub files: Vec<(String, TablePart)>,
}

struct Files<'a> {
    query: &'a Query,
    reader: &'a FlightReader,
    sources: &'a [Source],
    files: Vec<(String, TablePart)>,
    /// Those that the query has named.
    tables: HashMap<String, Table>,
    /// The columns of airlines and airports among the flights, by name.
    keys: Vec<(String, Meaning, Entities)>,
    /// The columns of the flights that it does not name.
    unnamed: Vec<String>,
    /// Whether those are sampled too, or pass for text.
    samples_all: bool,
    needs_all_types: bool,
    /// The query lists the tables, and so uses them all.
    is_listed: bool,
}

impl FlightReader {
    /// Reads the first rows of the flights, and all rows of each other table that the query names. Where only the guessed
    /// types stand in the query's way, it reads all flights.
    pub fn bind(
        &mut self,
        query: &Query,
        sources: &mut [Source],
        compile: CompileQuery,
    ) -> Result<BoundQuery> {
        let mut guessed = Vec::new();
        let bound = self.bind_as_guessed(query, sources, compile, &mut guessed);
        if guessed.is_empty() {
            return bound;
        }
        self.settle(sources, &[&NoMapper(guessed)], std::thread::available_parallelism()?.get())?;
        self.bind_as_guessed(query, sources, compile, &mut Vec::new())
    }

    /// If it fails and could succeed with other types, or if it tells the types, `guessed` gets the fields whose types are not sure.
    fn bind_as_guessed(
        &self,
        query: &Query,
        sources: &[Source],
        compile: CompileQuery,
        guessed: &mut Vec<Field>,
    ) -> Result<BoundQuery> {
        let names = || query.tables.iter().map(|(name, _)| name.to_lowercase());
        if names().contains(FLIGHTS) {
            return Err(usage("--table: the flights are the inputs. Give this table another name"));
        }
        let (files, tables, keys, unnamed) = Default::default();
        let mut files = Files {
            query,
            reader: self,
            sources,
            files,
            tables,
            keys,
            unnamed,
            samples_all: false,
            needs_all_types: false,
            is_listed: false,
        };
        let mut compiled = compile(&query.text, &mut files);
        // Few queries read a column that they do not name, as `*` does, and sampling a hundred takes time.
        let is_unnamed =
            |files: &Files<'_>, field: &Field| !field.is_typed && files.unnamed.contains(&field.name);
        let reads_unnamed =
            |it: &Compiled| it.plan.scan.fields.iter().any(|(_, field)| is_unnamed(&files, field));
        if !files.unnamed.is_empty()
            && (files.needs_all_types || compiled.as_ref().map_or(true, reads_unnamed))
        {
            files.samples_all = files.tables.remove(FLIGHTS).is_some();
            compiled = compile(&query.text, &mut files);
        }
        if let Some(flights) = files.tables.get_mut(FLIGHTS).filter(|_| compiled.is_err()) {
            let unsure = flights
                .columns
                .iter_mut()
                .map(|(field, _)| field)
                .filter(|it| it.guess.is_some_and(|of| of != Type::Text));
            // NULL fits wherever any type does.
            let unsure = unsure
                .map(|field| Field { of: std::mem::replace(&mut field.of, Type::Null), ..field.clone() })
                .collect();
            if compile(&query.text, &mut files).is_ok() {
                *guessed = unsure;
            }
        }
        let compiled = compiled?;
        if let Some(flights) = files.tables.get(FLIGHTS).filter(|_| files.needs_all_types) {
            guessed.extend(
                flights.columns.iter().map(|(field, _)| field).filter(|it| it.guess.is_some()).cloned(),
            );
        }
        let tells_all_uses = !files.is_listed && !compiled.is_probe;
        for name in names().filter(|name| tells_all_uses && !files.tables.contains_key(name)) {
            self.warnings.add(format!("--table {name}: the query does not use it"));
        }
        let has_filters =
            serde_json::to_value(&self.options.filters)? != serde_json::to_value(Filters::default())?;
        let uses_input =
            self.lookups.parts.iter().any(|it| it.is_found && files.tables.contains_key(it.kind));
        if tells_all_uses
            && !files.tables.contains_key(FLIGHTS)
            && (has_filters || !(sources.is_empty() || uses_input))
        {
            let idle = if uses_input { "the filters" } else { "the inputs and the filters" };
            self.warnings.add(format!("the query does not use the flights, so {idle} have no effect"));
        }
        // Only under `*` is a column NULL in the files that lack it.
        for source in sources.iter().dedup_by(|a, b| a.dialect == b.dialect) {
            let schema = self.schema_of(&source.dialect)?;
            let mut named =
                compiled.plan.scan.fields.iter().filter(|(_, it)| !it.is_typed && !is_unnamed(&files, it));
            if let Some((_, field)) = named.find(|(_, field)| schema.header_column(&field.name).is_none()) {
                return Err(schema.missing(&field.name)).context(source.name.clone());
            }
        }
        Ok(BoundQuery { compiled, files: files.files })
    }
}

impl Catalog for Files<'_> {
    fn names(&self) -> Vec<String> {
        let own = self.query.tables.iter().map(|(name, _)| name.to_lowercase());
        [FLIGHTS].into_iter().chain(LOOKUPS).map(str::to_owned).chain(own).unique().collect()
    }

    fn table(&mut self, name: &str, words: &Words) -> Result<Table> {
        if !self.tables.contains_key(name) {
            let table = if name == FLIGHTS { self.flights(words) } else { self.other(name) }?;
            self.tables.insert(name.into(), table);
        }
        Ok(self.tables[name].clone())
    }

    fn key_for(&self, column: &str, value: &str) -> Option<String> {
        let (meaning, entities) =
            self.keys.iter().find(|(name, ..)| name == column).map(|(_, meaning, it)| (*meaning, it))?;
        entities.key_for(meaning, value)
    }

    fn list(&mut self) -> Vec<String> {
        self.is_listed = true;
        let is_there = |name: &String| match name.as_str() {
            FLIGHTS => !self.sources.is_empty(),
            _ if self.query.tables.iter().any(|(own, _)| own.to_lowercase() == *name) => true,
            _ => {
                self.reader.lookups.parts.iter().any(|it| it.kind == name)
                    || built_in_table(name, None).is_some()
            }
        };
        self.names().into_iter().filter(is_there).collect()
    }

    fn need_all_types(&mut self) {
        self.needs_all_types = true;
    }

    fn pivot_values(&self) -> &[Vec<String>] {
        &self.query.pivot_values
    }

    fn max_rows(&self) -> Option<u64> {
        self.query.max_rows
    }
}

impl Files<'_> {
    fn flights(&mut self, words: &Words) -> Result<Table> {
        if self.sources.is_empty() {
            return Err(usage("no input is named"));
        }
        let sources = self.sources.iter().dedup_by(|a, b| a.reads_like(b)).collect_vec();
        let schemas: Vec<Schema> =
            sources.iter().map(|source| self.reader.schema_of(&source.dialect)).try_collect()?;
        for (schema, text) in schemas.iter().cartesian_product(&self.query.expressions) {
            schema.refuse_totals(text)?;
        }
        let (mut columns, mut sampled) = (fields::name(&schemas, words, &self.query.expressions), Vec::new());
        let words: Words = words.iter().map(|word| word.to_lowercase()).collect();
        for (field, _) in &mut columns {
            let is_named = words.contains(&field.name.to_lowercase());
            self.unnamed.extend((!is_named).then(|| field.name.clone()));
            let place = match field.is_typed {
                _ if !is_named => None,
                true => schemas[0].place(&field.name).ok(),
                false => Some(schemas[0].header_place(&field.name)),
            };
            if let Some(meaning) = place.and_then(|place| schemas[0].entity_of(place)) {
                self.keys.push((field.name.clone(), meaning, schemas[0].entities()));
            }
            if is_named || self.samples_all { sampled.push(field) } else { field.of = Type::Text }
        }
        fields::settle_types(
            &mut sampled,
            &sources.into_iter().zip(&schemas).collect_vec(),
            &self.query.types,
        )?;
        let is_served = |name: &&str| schemas.iter().all(|schema| schema.is_name(name));
        Ok(Table {
            origin: Origin::Flights,
            columns,
            derived: COMMON_NAMES.into_iter().filter(is_served).collect(),
        })
    }

    /// `--lookup` wins over the tables among the inputs. Two of those that list the same codes would double a join.
    fn lookup_parts(&self, name: &str) -> Result<Vec<TablePart>> {
        let parts = self.reader.lookups.parts.iter().filter(|it| it.kind == name);
        let (found, given): (Vec<_>, Vec<_>) = parts.partition(|it| it.is_found);
        let files = || found.iter().map(|it| it.part.file.to_string_lossy());
        let are_parts = name == "weather" || found.len() < 2 || files().all(|file| is_job_output(&file));
        ensure!(
            are_parts || !given.is_empty(),
            "the input has several tables of {name}: {}. Choose one with --lookup FILE",
            files().join(", ")
        );
        Ok(if given.is_empty() { found } else { given }.into_iter().map(|it| it.part.clone()).collect())
    }

    fn other(&mut self, name: &str) -> Result<Table> {
        let mut parts = Vec::new();
        for (_, path) in self.query.tables.iter().filter(|(own, _)| own.to_lowercase() == name) {
            parts.extend(others::open(path, &self.reader.options.format, &self.reader.warnings)?);
        }
        let is_lookup = parts.is_empty();
        if is_lookup {
            parts = self.lookup_parts(name)?;
        }
        if parts.is_empty() && built_in_table(name, None).is_none() {
            return Err(usage(format!("the table {name} is not built in. Give its file with --lookup FILE")));
        }
        let files =
            (1..=parts.len()).map(|number| format!("table-{}", self.files.len() + number)).collect_vec();
        self.files.extend(files.iter().cloned().zip(parts.iter().cloned()));
        let (table, fields) =
            others::describe(name, &parts, files, is_lookup, self.reader.lookups.year_of_codes())
                .with_context(|| format!("table {name}"))?;
        let columns = fields.into_iter().map(|field| (field, Visibility::Own)).collect();
        Ok(Table { origin: Origin::Table(table), columns, derived: Vec::new() })
    }
}
