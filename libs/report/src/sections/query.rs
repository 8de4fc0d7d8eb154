//! A query's result, as a table and a chart.

use flights::schema::Lookups;
use itertools::Itertools;

use crate::figure::{Figure, Section};
use crate::single::drawing_of;
use crate::table::rounded;
use crate::{DisplayTable, Readable, Sheet};

pub struct QueryResult {
    pub table: Readable,
    /// The result has more rows than the table.
    pub is_cut: bool,
    /// The same rows with the column to draw, if they have one.
    pub chart: Option<(DisplayTable, String)>,
    pub command: String,
    /// The counts of rows, and warnings.
    pub lines: Vec<String>,
}

impl QueryResult {
    pub fn sheet(self, inputs: &[String], filters: &str, lookups: &Lookups) -> Sheet {
        let title = match (self.table.rows.len(), self.is_cut) {
            (1, _) => "1 row".into(),
            (rows, false) => format!("{} rows", rounded(rows as f64, 0)),
            (rows, true) => format!("The first {} rows", rounded(rows as f64, 0)),
        };
        let has_labels = |table: &DisplayTable| table.rows.iter().map(|row| &row[..table.keys]).all_unique();
        let chart = self.chart.filter(|(table, _)| table.has_rows() && has_labels(table));
        let undrawn =
            || (String::new(), "A chart needs a label of its own for each row, and then a number".into());
        let (svg, subtitle) = chart.map_or_else(undrawn, |(table, main)| {
            let (drawing, subtitle) = drawing_of(&table, &main, lookups);
            (drawing.inline(&subtitle), subtitle)
        });
        let note = if self.is_cut { "The result goes on. The CSV and the command give more." } else { "" };
        let figure = Figure {
            title,
            subtitle,
            svg,
            legend: Vec::new(),
            note: note.into(),
            table: self.table,
            command: self.command,
            sources: vec!["query".into()],
            ranking: String::new(),
            wide: true,
            is_open: true,
        };
        let section = Section { lines: self.lines, ..Section::new("result", "The result", [Ok(figure)]) };
        Sheet::new(inputs, filters, Vec::new(), vec![section])
    }
}
