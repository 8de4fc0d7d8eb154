//! Finds out what the files that store columns are. Decoding a file's first rows takes many times as long as reading its
//! footer, so one file speaks for the others of its table.

use std::sync::Arc;

use anyhow::Result;
use itertools::Itertools;

use super::column_table::ColumnTable;
use super::entry::{Content, Entry};
use super::search::search_doubts;
use super::source::Source;
use crate::cell::{self, DateReading};
use crate::detect::{
    Constant, DateOrder, Detected, Dialect, FormatOptions, Meaning, SAMPLE_ROWS, detect_columns,
};
use crate::scan::Precision;

/// Files that agree in the names and types of so many columns have one source. Narrower ones are quick to examine.
const ONE_TABLE_COLUMNS: usize = 20;
/// The most days to list of a row group.
const MAX_DAYS: usize = 4096;

/// A file that has been examined, and those that are read like it, by their places among the entries.
struct Table {
    leader: usize,
    followers: Vec<usize>,
    /// Its columns of dates and of years, if it has them.
    calendar: [Option<usize>; 2],
    /// The latest in which a follower starts.
    year: Option<u32>,
}

fn source(entry: &Entry) -> Option<&Source> {
    if let Content::Table(source) = &entry.content { Some(source) } else { None }
}

/// Gives every table among the entries its final dialect.
pub(crate) fn examine(entries: &mut [Entry], options: &FormatOptions) -> Result<()> {
    let mut tables = Vec::<Table>::new();
    for at in 0..entries.len() {
        let Some(own) = source(&entries[at]).filter(|it| it.table.is_some()) else { continue };
        let table =
            tables.iter_mut().find(|it| source(&entries[it.leader]).is_some_and(|it| is_alike(it, own)));
        let is_first = table.is_none();
        if let Some(table) = table
            && let Some(year) = first_year(own, table.calendar)
        {
            table.followers.push(at);
            table.year = table.year.max(year);
            continue;
        }
        let Content::Table(own) = &mut entries[at].content else { continue };
        match own.examine_first_rows(options) {
            Err(error) => entries[at].content = Content::Failed(error),
            Ok(has_rows) => {
                tables.extend(
                    (is_first && has_rows).then(|| Table::led_by(at, &own.dialect, options)).flatten(),
                );
            }
        }
    }
    search_doubts(entries, options)?;
    tables.iter().for_each(|table| table.share_dialect(entries));
    Ok(())
}

impl Table {
    /// None if each file has to show the order of its own dates.
    fn led_by(leader: usize, dialect: &Dialect, options: &FormatOptions) -> Option<Self> {
        let meanings = dialect.findings.meanings(&dialect.names(), options);
        let calendar = [Meaning::Date, Meaning::Year].map(|meaning| meanings.column(meaning));
        (dialect.columns.len() >= ONE_TABLE_COLUMNS && dialect.date_order == DateOrder::Irrelevant)
            .then_some(Self { leader, followers: Vec::new(), calendar, year: None })
    }

    fn share_dialect(&self, entries: &mut [Entry]) {
        let Content::Table(leader) = &mut entries[self.leader].content else { return };
        if self.year > leader.dialect.findings.year {
            Arc::make_mut(&mut leader.dialect).findings.year = self.year;
        }
        let (dialect, text_columns) = (leader.dialect.clone(), leader.text_columns.clone());
        for &at in &self.followers {
            let Content::Table(own) = &mut entries[at].content else { continue };
            let is_used = |key: &&Constant| dialect.findings.constants.iter().any(|it| it.name == key.name);
            let constants = own.folder_keys.iter().filter(is_used).cloned().collect_vec();
            (own.dialect, own.text_columns) = (dialect.clone(), text_columns.clone());
            if constants != dialect.findings.constants {
                Arc::make_mut(&mut own.dialect).findings.constants = constants;
            }
        }
    }
}

fn is_alike(one: &Source, other: &Source) -> bool {
    let columns = |source: &Source| source.table.as_ref().map(|table| table.contents().columns.clone());
    columns(one) == columns(other)
        && one.folder_keys.iter().map(|key| &key.name).eq(other.folder_keys.iter().map(|key| &key.name))
}

/// The latest year of a file's first row group, by its bounds, its dictionary or its folders. None if those do not
/// tell, or show dates whose order is open.
fn first_year(source: &Source, [date, year]: [Option<usize>; 2]) -> Option<Option<u32>> {
    let table = source.table.as_ref().filter(|table| !table.all_groups().is_empty())?;
    let year_of = |text: &str| match date.map(|_| cell::date(cell::split_at_time(text).0)) {
        Some(Ok(DateReading::Sure(day))) => Some(day.year()),
        Some(_) => None,
        None => text.parse().ok(),
    };
    let cells = match date.or(year) {
        None => return Some(None),
        Some(column) if column < table.width() => first_cells(table, column)?,
        Some(_) => {
            let meaning = if date.is_some() { Meaning::Date } else { Meaning::Year };
            vec![
                source
                    .folder_keys
                    .iter()
                    .find(|key| Meaning::of_column(&key.name) == Some(meaning))?
                    .value
                    .clone(),
            ]
        }
    };
    cells
        .iter()
        .filter(|text| !text.is_empty())
        .try_fold(None, |latest, text| Some(latest.max(Some(year_of(text)?))))
}

fn first_cells(table: &ColumnTable, column: usize) -> Option<Vec<String>> {
    let group = table.group(0).ok()?;
    let found = [Precision::Extremes, Precision::Listed]
        .into_iter()
        .find_map(|it| group.candidates(column, MAX_DAYS, it))?;
    Some(
        found
            .ids
            .iter()
            .map(|&id| cell::clean(found.dictionary.raw(id), encoding_rs::UTF_8).into_owned())
            .collect(),
    )
}

impl Source {
    /// For a file that stores columns. False if it has no rows.
    fn examine_first_rows(&mut self, options: &FormatOptions) -> Result<bool> {
        let Some(table) = &self.table else { return Ok(false) };
        // As many as lie under a header in the sample of a CSV file.
        let (rows, columns) = (table.first_rows(SAMPLE_ROWS - 1)?, &table.contents().columns);
        let (has_rows, unreadable) = (!rows.is_empty(), columns.iter().map(|it| it.unreadable).collect_vec());
        let Detected { mut dialect, text_columns, doubts } =
            detect_columns(table.names(), &unreadable, rows, options, self.folder_keys.clone());
        dialect.findings.stored = columns.iter().map(|column| column.stored).collect();
        (self.dialect, self.text_columns, self.doubts) = (dialect.into(), text_columns, doubts);
        Ok(has_rows)
    }
}
