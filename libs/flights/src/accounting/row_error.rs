//! A bad row's fault, and the words for it.

use crate::cell::{self, Cause};
use crate::detect::{Dialect, Meaning};
use crate::scan::Row;

/// Small enough to return for every cell. It is put into words only for the rows that are shown or kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RowError {
    pub column: u32,
    pub cause: Cause,
}

impl RowError {
    pub(crate) const TEXT: Self = Self { column: 0, cause: Cause::Text };

    pub fn describe(self, row: Row<'_>, dialect: &Dialect) -> String {
        let (column, explanation) = (self.column as usize, self.cause.explanation());
        match self.cause {
            Cause::Quote | Cause::Text => explanation.to_owned(),
            Cause::Width => {
                format!("{explanation}: {}, where the header has {}", row.width(), dialect.columns.len())
            }
            _ if (dialect.columns.len()..dialect.columns.len() + dialect.findings.constants.len())
                .contains(&column) =>
            {
                format!("a value in the name of the file's folder {explanation}")
            }
            _ => {
                let text = dialect.cell(column, &|at| cell::clean(row.raw(at), dialect.encoding()));
                let (text, name): (String, _) = (text.chars().take(60).collect(), &dialect.names()[column]);
                let is_whole = cell::number(&text, dialect.decimal)
                    .is_ok_and(|value| value.fract() == 0.0 && value < 1e12);
                if self.cause == Cause::Count && is_whole {
                    return format!("{name} \"{text}\" {explanation} that agrees with the row's others");
                }
                if self.cause == Cause::Count && Meaning::of_column(name) != Some(Meaning::Count) {
                    return format!("{name} \"{text}\" is not a whole number");
                }
                format!("{name} \"{text}\" {explanation}")
            }
        }
    }
}
