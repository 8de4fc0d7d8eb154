//! A query's result, as a table and a chart.

use flights::schema::Lookups;
use itertools::Itertools;

use crate::figure::{Figure, Listing, Section};
use crate::readable::Readable;
use crate::scope::Scope;
use crate::sheet::Sheet;
use crate::single::drawing_of;
use crate::table::DisplayTable;
use crate::words::counted;

pub struct QueryResult {
    /// The flights that it was asked of.
    pub scope: Scope,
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
    /// Of one result, or of the two sides of a comparison. `filters` are as typed.
    pub fn sheet(results: Vec<Self>, inputs: &[String], filters: &str, lookups: &Lookups) -> Sheet {
        let scopes = results.iter().map(|result| result.scope.clone()).collect_vec();
        let notes = results.iter().flat_map(|result| result.lines.clone()).unique().collect();
        let figure = |(at, result): (usize, Self)| {
            let name = scopes.get(1 - at).map(|other| result.scope.name_beside(other));
            let query = format!("table=query{}", if at > 0 { "&side=other" } else { "" });
            Ok(result.figure(name, query, lookups))
        };
        let section = Section {
            notes,
            ..Section::new("result", "The result", results.into_iter().enumerate().map(figure))
        };
        Sheet::new(inputs, filters, &scopes).with(Vec::new(), Vec::new(), vec![section])
    }

    fn figure(self, side: Option<String>, query: String, lookups: &Lookups) -> Figure {
        let rows = format!(
            "{}{}",
            if self.is_cut { "The first " } else { "" },
            counted(self.table.rows.len() as f64, "row")
        );
        let has_labels = |table: &DisplayTable| table.rows.iter().map(|row| &row[..table.keys]).all_unique();
        let chart = self.chart.filter(|(table, _)| table.has_rows() && has_labels(table));
        let undrawn =
            || (String::new(), "A chart needs a label of its own for each row, and then a number".into());
        let (svg, subtitle) = chart.map_or_else(undrawn, |(table, main)| {
            let (drawing, subtitle) = drawing_of(&table, &main, true, lookups);
            (drawing.inline(&subtitle), subtitle)
        });
        let note = if self.is_cut { "The result goes on. The CSV and the command give more." } else { "" };
        let file = Scope::file_name(&[self.scope], "query", "csv");
        Figure {
            name: query.clone(),
            title: side.into_iter().chain([rows]).join(": "),
            subtitle,
            svg,
            note: note.into(),
            listings: vec![Listing {
                table: self.table,
                command: self.command,
                download: Some([query, file]),
            }],
            wide: true,
            is_open: true,
            ..Figure::default()
        }
    }
}
