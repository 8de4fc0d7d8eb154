//! The tables that a query may name, and their columns.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use itertools::Itertools;
use mapreduce::usage;
use query::sql::{self, Catalog, Compiled, Standing, Table, Words};
use query::tree::{Field, Origin};
use query::value::Type;

use super::{FlightReader, sample, table};
use crate::columns::{Place, distinct_names};
use crate::detect::{Meaning, fold};
use crate::open::Source;
use crate::schema::{Schema, built_in_table};

const FLIGHTS: &str = "flights";
const LOOKUPS: [&str; 4] = ["airlines", "airports", "planes", "weather"];
/// In lower case these are ours, even where the file has a column of the name.
const SHADOWING: [&str; 5] = ["airline", "hour", "weekday", "delayed", "late"];

/// A query, with what it needs beside the flights.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Query {
    pub text: String,
    /// Each name with a file, a folder or a glob.
    pub tables: Vec<(String, PathBuf)>,
    /// Columns of the flights whose type the user gives.
    pub types: Vec<(String, Type)>,
    /// Names of the query that stand for an option's expression.
    pub expressions: Vec<String>,
}

/// A query that its files can serve.
#[non_exhaustive]
pub struct BoundQuery {
    pub compiled: Compiled,
    /// The files that have to lie beside the plan: each name there, and the user's file.
    pub files: Vec<(String, PathBuf)>,
}

struct Files<'a> {
    query: &'a Query,
    reader: &'a FlightReader,
    sources: &'a [Source],
    files: Vec<(String, PathBuf)>,
    /// The tables that the query has named, and its words.
    used: Vec<String>,
    words: Words,
}

impl FlightReader {
    /// Reads the first rows of the flights, and all rows of each other table that the query names.
    pub fn bind(&self, query: &Query, sources: &[Source]) -> Result<BoundQuery> {
        let names = || query.tables.iter().map(|(name, _)| name.to_lowercase());
        if names().contains(FLIGHTS) {
            return Err(usage("--table: the flights are the inputs. Give this table another name"));
        }
        let mut files =
            Files { query, reader: self, sources, files: Vec::new(), used: Vec::new(), words: Words::new() };
        let compiled = sql::compile(&query.text, &mut files)?;
        for name in names().filter(|name| !files.used.contains(name)) {
            self.notes.add(format!("--table {name}: the query does not use it"));
        }
        if !files.used.iter().any(|name| name == FLIGHTS) && !sources.is_empty() {
            self.notes.add("the query does not use the flights, so the inputs and the filters play no part");
        }
        // Only under `*` is a column NULL in the files that lack it.
        let words = files.words.iter().map(|word| word.to_lowercase()).collect_vec();
        let named = compiled.plan.scan.fields.iter().map(|(_, field)| field);
        let named =
            named.filter(|field| !field.is_typed && words.contains(&field.name.to_lowercase())).collect_vec();
        for source in sources.iter().unique_by(|source| &source.dialect.columns) {
            let schema = self.schema(&source.dialect)?;
            if let Some(field) =
                named.iter().find(|field| matches!(schema.header_place(&field.name), Place::Absent))
            {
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
        self.used.push(name.into());
        if name == FLIGHTS {
            self.words.clone_from(words);
            return Ok(Table { origin: Origin::Flights, columns: self.flights(words)? });
        }
        let mut parts = Vec::new();
        for (_, path) in self.query.tables.iter().filter(|(own, _)| own.to_lowercase() == name) {
            parts.extend(table::open(path, &self.reader.options.form, &self.reader.notes)?);
        }
        let is_lookup = parts.is_empty();
        let given = self.reader.lookups.parts.iter().filter(|(kind, _)| is_lookup && *kind == name);
        parts.extend(given.map(|(_, part)| part.clone()));
        if parts.is_empty() && built_in_table(name).is_empty() {
            return Err(usage(format!("the table {name} is not built in. Give its file with --lookup FILE")));
        }
        let first = self.files.len();
        self.files.extend(
            parts
                .iter()
                .zip(first + 1..)
                .map(|(part, number)| (format!("table-{number}"), part.file.clone())),
        );
        let files = self.files[first..].iter().map(|(name, _)| name.clone()).collect();
        let (table, fields) =
            table::describe(name, &parts, files, is_lookup).with_context(|| format!("table {name}"))?;
        Ok(Table {
            origin: Origin::Table(table),
            columns: fields.into_iter().map(|field| (field, Standing::Own)).collect(),
        })
    }
}

impl Files<'_> {
    /// The columns of all headers, and each other word of the query that `--where` would take for a column.
    fn flights(&self, words: &Words) -> Result<Vec<(Field, Standing)>> {
        if self.sources.is_empty() {
            return Err(usage("no input is named"));
        }
        let schemas: Vec<Schema> =
            self.sources.iter().map(|source| self.reader.schema(&source.dialect)).try_collect()?;
        let layouts = schemas.iter().unique_by(|schema| schema.columns()).collect_vec();
        let header = distinct_names(&schemas[0].run_columns);
        let is_column = |word: &str| {
            // Folding would take `"a + b"` for the column `ab`.
            let is_plain = word.chars().all(|letter| letter.is_alphanumeric() || " _.".contains(letter));
            (is_plain || word == "year-month") && layouts.iter().any(|schema| schema.is_name(word))
        };
        let is_shadowed = |name: &str| {
            SHADOWING.iter().any(|ours| ours.eq_ignore_ascii_case(name) && words.contains(*ours))
                && layouts.iter().all(|schema| {
                    match (schema.place(&name.to_lowercase()), schema.header_place(name)) {
                        (Ok(Place::Column(ours)), Place::Column(own)) => ours != own,
                        (ours, _) => ours.is_ok(),
                    }
                })
        };
        let mut columns = Vec::new();
        for name in &header {
            let shadowing = is_shadowed(name).then(|| (name.to_lowercase(), Standing::Shadowing));
            columns
                .push((name.clone(), if shadowing.is_some() { Standing::Shadowed } else { Standing::Own }));
            columns.extend(shadowing);
        }
        let extra = words.iter().filter(|word| self.query.expressions.contains(word) || is_column(word));
        let extra = extra.filter(|word| !header.iter().any(|name| name.eq_ignore_ascii_case(word)));
        columns
            .extend(extra.unique_by(|word| word.to_lowercase()).map(|word| (word.clone(), Standing::Extra)));
        let field = |(name, standing): (String, Standing)| {
            (Field::new(name, !standing.is_listed(), Type::Null), standing)
        };
        let mut columns = columns.into_iter().map(field).collect_vec();
        self.settle_types(&schemas, &mut columns)?;
        Ok(columns)
    }

    fn settle_types(&self, schemas: &[Schema], columns: &mut [(Field, Standing)]) -> Result<()> {
        let (mut meanings, mut given) = (vec![None; columns.len()], vec![None; columns.len()]);
        let mut unused = self.query.types.iter().collect_vec();
        for (number, (source, schema)) in self.sources.iter().zip(schemas).enumerate() {
            let mut sampled = Vec::new();
            for (at, (field, _)) in columns.iter_mut().enumerate() {
                let place = if field.is_typed {
                    schema.place(&field.name)
                } else {
                    Ok(schema.header_place(&field.name))
                };
                let is_meant = |name: &str| match (&place, schema.place(name)) {
                    (Ok(Place::Column(own)), _) if schema.find(name) == Some(*own) => true,
                    (Ok(Place::Column(own)), Ok(Place::Column(named))) => *own == named,
                    _ => false,
                };
                given[at] = self
                    .query
                    .types
                    .iter()
                    .rfind(|(name, _)| is_meant(name))
                    .map(|(_, of)| *of)
                    .or(given[at]);
                unused.retain(|(name, _)| !is_meant(name));
                match place {
                    Ok(Place::Column(column)) => sampled.push((at, column)),
                    Ok(Place::Ours(_, style)) => field.of = sample::widen(field.of, style.sql_type(), None),
                    Ok(Place::Expression(computed)) => {
                        field.of = sample::widen(field.of, computed.sql_type(), None)
                    }
                    Err(error) if self.query.expressions.contains(&field.name) => {
                        bail!(error.context(source.name.clone()))
                    }
                    _ => {}
                }
            }
            let wanted = sampled.iter().map(|&(_, column)| column).unique().collect_vec();
            let size = if number == 0 { sample::FIRST } else { sample::OTHER };
            let types = sample::types(source, schema, &wanted, size).with_context(|| source.name.clone())?;
            for (at, column) in sampled {
                meanings[at] = schema.meanings.of(column).or(meanings[at]);
                let found =
                    wanted.iter().position(|&other| other == column).map_or(Type::Null, |place| types[place]);
                columns[at].0.of = sample::widen(columns[at].0.of, found, meanings[at]);
            }
        }
        if let Some((name, _)) = unused.first() {
            let nearest = schemas[0].columns().iter().sorted_by_key(|column| fold(column)).join(", ");
            return Err(usage(format!("--type: the flights have no column {name}. They have: {nearest}")));
        }
        for (((field, _), meaning), given) in columns.iter_mut().zip(meanings).zip(given) {
            let unseen = meaning.map_or(Type::Text, Meaning::sql_type);
            field.of = given.unwrap_or(if field.of == Type::Null { unseen } else { field.of });
        }
        Ok(())
    }
}
