//! The columns of a result that come from the user's files.

use anyhow::Result;
use flights::columns::{self, DOT_MINUTES, End, NumberFormat};
use flights::{FlightReader, Meaning, Source};
use query::value::Type;
use table::{DataType, Field, Schema};

use super::Stage;

/// How much of a result's schema the analysis alone decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ResultKind {
    /// All of it.
    Fixed,
    /// All but the types of the keys, which are those of `--by`.
    Grouped,
    /// None. The mapper copies rows, as CSV where a reducer writes tab-separated cells.
    Rows,
    /// A query decides it. Its cells are as [`query::exec::read_cell`] takes them, and its parts follow one another.
    Query,
}

pub(super) fn data_type(of: Type) -> DataType {
    match of {
        Type::Null | Type::Integer => DataType::Integer,
        Type::Decimal(_) | Type::Double => DataType::Float,
        Type::Boolean => DataType::Boolean,
        Type::Date => DataType::Date,
        Type::Timestamp | Type::Instant => DataType::Timestamp,
        _ => DataType::Text,
    }
}

/// A column of the user's, as far as its name tells. Codes are text even when they are all digits.
pub fn file_field(name: &str) -> Field {
    let is_code =
        ["airport", "column"].contains(&name) || Meaning::of_column(name).is_some_and(Meaning::is_code);
    Field::new(name, is_code.then_some(DataType::Text))
}

/// Fills in `{delayed}` and `{late}`, which the files may decide, and `{on time}`, which is the DOT's unless given.
fn with_thresholds(caption: &str, file: &flights::Schema, min_delay: Option<i32>) -> String {
    let minutes = |count: i32| format!("{count} minute{}", if count == 1 { "" } else { "s" });
    let late = |end| {
        let by_minutes = file.threshold_minutes(end).map(|count| format!("at least {} late", minutes(count)));
        by_minutes.unwrap_or_else(|| "late by the file's own rule".into())
    };
    caption
        .replace("{delayed}", &late(End::Departure))
        .replace("{late}", &late(End::Arrival))
        .replace("{on time}", &format!("less than {} late", minutes(min_delay.unwrap_or(DOT_MINUTES))))
}

pub(super) fn complete(
    kind: ResultKind,
    planned: &Schema,
    first: &Stage,
    reader: &FlightReader,
    sources: &[Source],
) -> Result<Schema> {
    let mut result = planned.clone();
    if let Some((caption, source)) = result.caption.as_mut().zip(sources.first()) {
        *caption = with_thresholds(caption, &reader.schema_of(&source.dialect)?, reader.options.min_delay);
    }
    for source in sources.iter().filter(|_| matches!(kind, ResultKind::Grouped | ResultKind::Rows)) {
        let file = reader.schema_of(&source.dialect)?;
        if result.fields.is_empty()
            && let Some(mapper) = first.trial_mapper()?
        {
            result.fields.extend(mapper.header(&file)?.iter().flatten().map(|name| file_field(name)));
        }
        for field in result.fields.iter_mut().filter(|_| kind == ResultKind::Rows) {
            let Some(column) = file.find(&field.name) else { continue };
            if source.declared_type(column) == Some(Type::Text) {
                field.declared = Some(DataType::Text);
            } else if let Some(of) = file.usual_type(column) {
                field.if_empty = data_type(of);
            }
        }
        let count = if kind == ResultKind::Rows { result.fields.len() } else { result.keys };
        let text = |column: usize| file.is_text(column).then_some(DataType::Text);
        // A key whose type the analysis gives need be no column of the file.
        let is_open = |(at, _): &(usize, _)| planned.fields.get(*at).is_none_or(|it| it.data_type.is_none());
        for (_, field) in result.fields[..count].iter_mut().enumerate().filter(is_open) {
            let is_expression =
                if kind == ResultKind::Rows { None } else { file.expression_type(&field.name)? };
            let found = match kind {
                ResultKind::Rows => file.find(&field.name).and_then(text),
                _ if is_expression.is_some() => match is_expression {
                    Some(Type::Date) => Some(DataType::Date),
                    Some(of) if of > Type::Double => Some(DataType::Text),
                    _ => None,
                },
                _ => match file.field(&field.name)? {
                    columns::Field::Column(column) => text(column),
                    columns::Field::Number(_, NumberFormat::Date) => Some(DataType::Date),
                    columns::Field::Number(_, NumberFormat::YearMonth | NumberFormat::Instant)
                    | columns::Field::Text(_) => Some(DataType::Text),
                    columns::Field::Number(_, NumberFormat::Plain | NumberFormat::Clock) => None,
                },
            };
            let is_first = std::ptr::eq(source, &sources[0]);
            // Only text holds the cells of files that disagree.
            field.data_type = match (field.data_type, found) {
                (None, found) if is_first => found,
                (so_far, found) if so_far == found => found,
                _ => Some(DataType::Text),
            };
        }
    }
    Ok(result)
}
