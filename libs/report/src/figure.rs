//! The pieces of the page, as its template takes them.

use crate::Readable;

/// A chart with the table behind it and the command that gives that table.
pub struct Figure {
    pub title: String,
    /// What is measured, in which unit.
    pub subtitle: String,
    /// Markup that `draw` has made, with all text escaped. Empty if there is nothing to draw.
    pub svg: String,
    /// Colours and what they stand for.
    pub legend: Vec<(&'static str, String)>,
    pub note: String,
    pub table: Readable,
    pub command: String,
    /// The names of the results that it is drawn from, its table's first.
    pub sources: Vec<String>,
    /// How the table is cut from that result, as the rest of an address's query.
    pub ranking: String,
    pub wide: bool,
    /// The table shows without a click.
    pub is_open: bool,
}

/// A part of the page that its navigation links to.
pub struct Section {
    pub id: &'static str,
    pub title: &'static str,
    pub figures: Vec<Figure>,
    /// Lines below the figures, such as which column is missing.
    pub lines: Vec<String>,
}

impl Section {
    /// A figure that cannot be drawn becomes the line that says why.
    pub fn new(
        id: &'static str,
        title: &'static str,
        figures: impl IntoIterator<Item = Result<Figure, String>>,
    ) -> Self {
        let (figures, mut lines): (_, Vec<String>) =
            itertools::Itertools::partition_result(figures.into_iter());
        lines.dedup();
        Self { id, title, figures, lines }
    }
}
