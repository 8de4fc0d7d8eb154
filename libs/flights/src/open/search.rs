//! Looks through the whole input for what a file's first rows lack, so that no finding depends on the order of rows.

use std::cell::RefCell;
use std::sync::Arc;

use anyhow::{Result, ensure};
use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::{Content, Entry, Source};
use crate::cell;
use crate::detect::{CellTest, FormatOptions, Verdict};

/// The most cells to remember as of no interest.
const MAX_KNOWN: usize = 8192;

/// Examines each table again whose first rows left a doubt. Tables with the same header count as one.
pub(super) fn search_doubts(entries: &mut [Entry], options: &FormatOptions) -> Result<()> {
    let tables = entries.iter_mut().filter_map(|entry| match &mut entry.content {
        Content::Table(source) => Some(&mut **source),
        _ => None,
    });
    let tables = tables.collect_vec();
    if tables.iter().all(|table| table.doubts.is_none()) {
        return Ok(());
    }
    for mut alike in tables.into_iter().into_group_map_by(|table| table.dialect.columns.clone()).into_values()
    {
        if alike.iter().any(|table| table.doubts.is_some()) {
            alike.iter_mut().try_for_each(|table| table.keep())?;
        }
        let answers = RefCell::new(HashMap::default());
        for at in 0..alike.len() {
            let Some(first_rows) = alike[at].doubts.take() else { continue };
            let (findings, text_columns) =
                first_rows.examine(&alike[at].dialect, options, &|column, test, is_flight| {
                    let search = || alike.iter().any(|table| has_cell(table, column, test, is_flight));
                    *answers.borrow_mut().entry((column, test as usize)).or_insert_with(search)
                });
            let Source { dialect, text_columns: texts, .. } = &mut *alike[at];
            let dialect = Arc::make_mut(dialect);
            let earlier = std::mem::replace(&mut dialect.findings, findings);
            let unreadable = earlier.columns.into_iter().filter(|it| it.verdict == Verdict::Unreadable);
            dialect.findings.columns.extend(unreadable);
            (dialect.findings.stored, *texts) = (earlier.stored, text_columns);
        }
    }
    Ok(())
}

/// A missing cell passes no test. What is wrong with the file is told by the scan that follows.
fn has_cell(table: &Source, column: usize, test: CellTest, is_flight: &dyn Fn(&[String]) -> bool) -> bool {
    let (dialect, mut is_found, mut failed) = (&table.dialect, false, HashSet::<Vec<u8>>::default());
    let (encoding, skip) =
        (dialect.encoding(), if table.column_table().is_some() { 0 } else { dialect.preamble_lines });
    _ = table.scan(u64::MAX, &mut |block| {
        for (row, line) in block.rows().zip(block.first_line..) {
            if line <= skip || row.width() < dialect.columns.len() || failed.contains(row.raw(column)) {
                continue;
            }
            let text = cell::clean(row.raw(column), encoding);
            if !cell::is_null(&text) && test(&text, dialect.decimal) {
                is_found =
                    is_flight(&row.cells().map(|raw| cell::clean(raw, encoding).into_owned()).collect_vec());
                ensure!(!is_found, "no need to read on");
            } else if failed.len() < MAX_KNOWN {
                failed.insert(row.raw(column).to_vec());
            }
        }
        Ok(())
    });
    is_found
}
