//! The pieces of the page, as its template takes them.

use itertools::Itertools;

use crate::readable::Readable;
use crate::words::{capitalised, listed};

/// A chart with the table behind it and the command that gives that table.
#[derive(Default)]
pub struct Figure {
    /// The same for any filters, so that the explorer can tell which figure takes its place.
    pub name: String,
    pub title: String,
    /// What is measured, in which unit.
    pub subtitle: String,
    /// Markup that `draw` has made, with all text escaped. Empty if there is nothing to draw.
    pub svg: String,
    pub tiles: Vec<Tile>,
    /// Colours and what they stand for.
    pub legend: Vec<(&'static str, String)>,
    pub note: String,
    /// Two for a comparison that no one command gives.
    pub listings: Vec<Listing>,
    /// The names of the results that it is drawn from.
    pub sources: Vec<String>,
    /// The filter whose values are chosen here. The explorer then shows the others too.
    pub chooses: Option<String>,
    pub wide: bool,
    /// The table shows without a click.
    pub is_open: bool,
}

/// A headline figure.
pub struct Tile {
    pub label: String,
    /// For each side: the share, and what it is of.
    pub values: Vec<[String; 2]>,
    /// As a figure's.
    pub svg: String,
    pub trend: String,
}

/// A table, and the command that prints it.
pub struct Listing {
    pub table: Readable,
    pub command: String,
    /// What the explorer adds to its address to download it, and the file's name.
    pub download: Option<[String; 2]>,
}

/// A figure that cannot be drawn.
#[derive(Clone, PartialEq, Eq)]
pub struct Omitted {
    pub what: String,
    /// It follows "because".
    pub why: String,
}

impl Omitted {
    pub fn new(what: &str, why: impl Into<String>) -> Self {
        Self { what: what.into(), why: why.into() }
    }
}

pub type Drawn = Result<Figure, Omitted>;

/// A part of the page that its navigation links to.
pub struct Section {
    pub id: &'static str,
    pub title: &'static str,
    pub figures: Vec<Figure>,
    pub omitted: Vec<Omitted>,
    /// Sentences below the figures.
    pub notes: Vec<String>,
}

impl Section {
    pub fn new(id: &'static str, title: &'static str, figures: impl IntoIterator<Item = Drawn>) -> Self {
        let (figures, omitted) = figures.into_iter().partition_result();
        Self { id, title, figures, omitted, notes: Vec::new() }
    }

    /// One for each reason that figures are left out, and then the notes.
    pub fn lines(&self) -> Vec<String> {
        let line = |why: &String| {
            let omitted = self
                .omitted
                .iter()
                .filter(|it| it.why == *why)
                .map(|it| it.what[..1].to_lowercase() + &it.what[1..]);
            format!("{}: not shown, because {why}.", capitalised(&listed(omitted.unique())))
        };
        self.omitted.iter().map(|it| &it.why).unique().map(line).chain(self.notes.clone()).collect()
    }
}
