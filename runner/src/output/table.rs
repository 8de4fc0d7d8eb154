//! Tables for a terminal.

use comfy_table::{CellAlignment, Table, presets};
use report::Readable;

pub fn render(readable: &Readable) -> String {
    let mut table = Table::new();
    table
        .load_style(presets::UTF8_BORDERS_ONLY)
        .set_header(readable.columns.iter().map(|column| column.name.replace(char::is_control, "?")));
    table.add_rows(readable.rows.iter().map(|row| row.iter().map(|cell| &cell.text)));
    for (column, _) in table.column_iter_mut().zip(&readable.columns).filter(|(_, column)| column.numeric) {
        column.set_cell_alignment(CellAlignment::Right);
    }
    table.to_string()
}

/// A table of named rows, whose numbers are rounded as in any result.
pub fn of(columns: &[&str], rows: Vec<Vec<String>>) -> String {
    render(
        &report::Table::new(columns.iter().map(|&name| name.to_owned()).collect(), 1, rows)
            .readable(&Default::default()),
    )
}
