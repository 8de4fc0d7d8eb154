//! A result with names added and numbers rounded.

use flights::schema::Lookups;
use itertools::Itertools;

use crate::labels::name_of;
use crate::table::DisplayTable;
use crate::words::{decimals_for, rounded};

/// A column as it is shown. Numeric ones are aligned to the right.
pub struct Heading {
    pub name: String,
    pub numeric: bool,
}

/// What is shown, and the value behind it.
pub struct Cell {
    pub text: String,
    /// The cell as `run` gives it. None for an added name.
    pub exact: Option<String>,
}

/// A table for the eye: figures are rounded, and a code has its name beside it.
pub struct Readable {
    pub columns: Vec<Heading>,
    pub rows: Vec<Vec<Cell>>,
}

impl DisplayTable {
    pub fn readable(&self, lookups: &Lookups) -> Readable {
        let (mut columns, mut rows): (_, Vec<Vec<Cell>>) =
            (Vec::new(), self.rows.iter().map(|_| Vec::new()).collect());
        for (at, name) in self.columns.iter().enumerate() {
            let cells = || self.rows.iter().map(move |row| row.get(at).map_or("", String::as_str));
            let numbers = || cells().map(|cell| cell.parse().unwrap_or(f64::NAN));
            let numeric = cells().zip(numbers()).all(|(cell, number)| cell.is_empty() || number.is_finite());
            // Keys and copied cells are labels: a year gets no thousands mark.
            let is_figure = numeric && at >= self.keys && !self.verbatim;
            let decimals = decimals_for(numbers());
            columns.push(Heading { name: name.clone(), numeric });
            for ((row, cell), number) in rows.iter_mut().zip(cells()).zip(numbers()) {
                let shown = if name == "value" && number.fract() == 0.0 { 0 } else { decimals };
                row.push(Cell {
                    text: if is_figure && !cell.is_empty() { rounded(number, shown) } else { cell.into() },
                    exact: Some(cell.into()),
                });
            }
            let names = cells()
                .map(|cell| {
                    name_of(name, cell, |meaning| lookups.name(meaning, cell)).filter(|_| at < self.keys)
                })
                .collect_vec();
            if names.iter().any(Option::is_some) {
                columns.push(Heading { name: format!("{name} name"), numeric: false });
                rows.iter_mut()
                    .zip(names)
                    .for_each(|(row, name)| row.push(Cell { text: name.unwrap_or_default(), exact: None }));
            }
        }
        Readable { columns, rows }
    }
}
