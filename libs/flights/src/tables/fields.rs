//! The columns of a query's table `flights`: their names, and their types.

use anyhow::{Context, Result};
use itertools::Itertools;
use mapreduce::usage;
use query::catalog::{Visibility, Words};
use query::tree::Field;
use query::value::Type;

use super::sample;
use crate::columns::{Place, distinct_names, lacks_operators};
use crate::detect::Meaning;
use crate::open::Source;
use crate::schema::{Schema, widen};

/// Ours are worked out from other columns, even where the file has one of this name.
const DERIVED: [&str; 4] = ["hour", "weekday", "delayed", "late"];

/// Where the times are not local, these names of ours differ from the file's columns too.
const CALENDAR: [&str; 4] = ["date", "year", "month", "day"];

/// Whether the name in lower case is ours for something else than the file's column.
fn is_shadowed(name: &str, schema: &Schema) -> bool {
    let lower = name.to_lowercase();
    match (schema.place(&lower), schema.header_column(name)) {
        (Ok(Place::Column(ours) | Place::Resolved(ours, _)), Some(own)) => ours != own,
        (Ok(_), Some(own)) => {
            DERIVED.contains(&&*lower)
                || (CALENDAR.contains(&&*lower) && schema.has_instants())
                || schema.meanings.of(own) != Meaning::of_column(name)
        }
        (ours, _) => ours.is_ok(),
    }
}

/// The columns of all headers, and each other word that `--where` would take for a column, or that is among
/// `expressions`. They have no types yet.
pub(super) fn name(schemas: &[Schema], words: &Words, expressions: &[String]) -> Vec<(Field, Visibility)> {
    let layouts = schemas.iter().dedup_by(|a, b| a.reads_like(b)).collect_vec();
    let (header, mut columns) =
        (distinct_names(&schemas[0].run_columns.iter().map(|it| it.name.clone()).collect_vec()), Vec::new());
    for name in &header {
        let lower = name.to_lowercase();
        if words.contains(&lower) && layouts.iter().any(|schema| is_shadowed(name, schema)) {
            columns.extend([(name.clone(), Visibility::Shadowed), (lower, Visibility::Shadowing)]);
        } else {
            columns.push((name.clone(), Visibility::Own));
        }
    }
    let is_column = |word: &str| {
        // Folding would take `"a + b"` for the column `ab`.
        (lacks_operators(word) || word == "year-month") && layouts.iter().any(|schema| schema.is_name(word))
    };
    let extra = words.iter().filter(|word| !header.iter().any(|name| name.eq_ignore_ascii_case(word)));
    let extra = extra.filter(|word| expressions.contains(word) || is_column(word));
    columns.extend(extra.unique_by(|word| word.to_lowercase()).map(|word| (word.clone(), Visibility::Extra)));
    let field = |(name, visibility): (String, Visibility)| {
        (Field::new(name, !visibility.is_listed(), Type::Null), visibility)
    };
    columns.into_iter().map(field).collect()
}

/// What the files and the options say of a field, beside its cells.
#[derive(Clone, Default)]
struct Found {
    meaning: Option<Meaning>,
    given: Option<Type>,
    stored: Option<Type>,
}

/// Gives the fields the types that hold the cells seen in all files, unless a type is `given`.
pub(super) fn settle_types(
    fields: &mut [&mut Field],
    files: &[(&Source, &Schema)],
    given: &[(String, Type)],
) -> Result<()> {
    let mut found = vec![Found::default(); fields.len()];
    for (number, &(source, schema)) in files.iter().enumerate() {
        let mut sampled = Vec::new();
        for (at, field) in fields.iter_mut().enumerate() {
            let expression = field.is_typed.then(|| schema.expression_type(&field.name)).transpose();
            if let Some(of) = expression.with_context(|| source.name.clone())?.flatten() {
                field.of = widen(field.of, of, None);
                continue;
            }
            let place =
                if field.is_typed { schema.place(&field.name) } else { Ok(schema.header_place(&field.name)) };
            let of = match place.with_context(|| source.name.clone()) {
                Ok(Place::Column(column) | Place::Resolved(column, _)) => {
                    let own = given.iter().rfind(|(name, _)| column_of(name, schema) == Some(column));
                    found[at] = Found {
                        meaning: schema.meanings.typing(column).or(found[at].meaning),
                        given: own.map(|(_, of)| *of).or(found[at].given),
                        stored: schema.stored_type(column).or(found[at].stored),
                    };
                    sampled.push((at, column));
                    continue;
                }
                Ok(Place::Ours(.., of)) => of,
                Ok(Place::Text(_)) => Type::Text,
                Err(error) if files.len() == 1 => return Err(error),
                // A file that lacks a name is refused once the query is known to read it.
                _ => continue,
            };
            field.of = widen(field.of, of, None);
        }
        let size = if number == 0 { sample::FIRST } else { sample::OTHER };
        let types =
            sample::types(source, schema, &sampled.iter().map(|&(_, column)| column).collect_vec(), size);
        for ((at, _), of) in sampled.into_iter().zip(types) {
            fields[at].of = widen(fields[at].of, of, found[at].meaning);
        }
    }
    let is_known = |name: &str| files.iter().any(|(_, schema)| column_of(name, schema).is_some());
    if let Some((name, _)) = given.iter().find(|(name, _)| !is_known(name)) {
        let columns = files[0].1.columns().join(", ");
        return Err(usage(format!("--type: the flights have no column {name}. They have: {columns}")));
    }
    for (field, Found { meaning, given, stored }) in fields.iter_mut().zip(found) {
        let unseen = match meaning {
            Some(meaning) => Some(meaning.sql_type()).filter(|&of| of == Type::Text),
            None => stored,
        };
        let seen = Some(field.of).filter(|&of| of != Type::Null).or(unseen);
        field.guess = (given.is_none() && !files[0].1.is_settled).then(|| seen.unwrap_or(Type::Null));
        field.of = given.or(seen).unwrap_or(meaning.map_or(Type::Text, Meaning::sql_type));
    }
    Ok(())
}

fn column_of(name: &str, schema: &Schema) -> Option<usize> {
    if let Ok(Place::Column(column) | Place::Resolved(column, _)) = schema.place(name) {
        Some(column)
    } else {
        schema.find(name)
    }
}
