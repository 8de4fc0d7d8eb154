//! What a file's values and surroundings say of it, beyond the names in its header.

use std::borrow::Cow;

use query::value::Type;
use serde::{Deserialize, Serialize};

use super::header::given_meanings;
use super::{AddedColumn, FormatOptions, Meaning, Meanings, TimeZone};
use crate::cell::Decimal;

/// Decided once, when the file is opened, and handed to every task. The default trusts every name.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Findings {
    pub layout: Option<String>,
    /// Columns that are not in the rows. They come after the header's.
    pub constants: Vec<Constant>,
    /// Columns that are worked out from others. They come after the constants.
    pub added: Vec<AddedColumn>,
    /// The column that marks each row as an arrival or a departure.
    pub direction: Option<usize>,
    /// A later one wins.
    pub columns: Vec<Finding>,
    /// The latest among the first rows.
    pub year: Option<u32>,
    /// Of the airline and the airports: those that have names in the first rows, and no code.
    pub uncoded: Vec<Meaning>,
    /// Of the first column and those of keys: the ones that hold names of several words.
    pub name_columns: Vec<usize>,
    /// Keys that say "all" or "total" in every row, and so mark no row as a sum of the others.
    pub summed_columns: Vec<usize>,
    /// Of Parquet and Arrow: the type that each column is stored as, unless that is text.
    pub stored: Vec<Option<Type>>,
}

/// A column with one value for the whole file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Constant {
    pub name: String,
    pub value: String,
    /// It is from a line above the header, and not from the name of a folder.
    pub is_title: bool,
}

/// What was found of one column.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Finding {
    pub column: usize,
    /// What its name suggests.
    pub suggested: Option<Meaning>,
    pub verdict: Verdict,
    /// A sentence for the user.
    pub evidence: String,
    /// The evidence is mixed. This is how to say otherwise.
    pub otherwise: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Verdict {
    Means(Meaning),
    /// It has none of our meanings.
    Nothing,
    /// It is what its name suggests.
    AsNamed,
    /// A flag that is either set or empty.
    EmptyIsNo,
    /// Its times have dates.
    Timestamps,
    /// Its times are on this clock, whatever they are marked as.
    TimesIn(TimeZone),
    /// Its times need not be on the airport's clock, so they decide the date.
    Instants,
    /// A delay that is 0 for an early flight.
    Clipped,
    /// A status that stands in for this flag.
    TellsLateness(Meaning),
    /// A status that tells diverted flights from others.
    HasDiversions,
    /// It makes no cells: it is nested, or has formulas without values.
    Unreadable,
}

impl Finding {
    /// `evidence` says what to do about it too.
    pub(crate) fn unreadable(column: usize, evidence: String) -> Self {
        Self { column, suggested: None, verdict: Verdict::Unreadable, evidence, otherwise: None }
    }

    pub(crate) fn concerns(&self, meaning: Meaning) -> bool {
        self.suggested == Some(meaning) || self.verdict == Verdict::Means(meaning)
    }

    pub fn text(&self) -> String {
        match &self.otherwise {
            Some(option) => format!("{}. To say otherwise, give {option}", self.evidence),
            None => self.evidence.clone(),
        }
    }
}

impl Findings {
    pub(super) fn names(&self, header: &[String]) -> Vec<String> {
        let constants = self.constants.iter().map(|constant| &constant.name);
        header.iter().chain(constants).chain(self.added.iter().map(|added| &added.name)).cloned().collect()
    }

    /// The text of any column, given that of the header's `width`.
    pub(super) fn cell<'a>(
        &'a self,
        column: usize,
        width: usize,
        decimal: Decimal,
        own: &dyn Fn(usize) -> Cow<'a, str>,
    ) -> Cow<'a, str> {
        let Some(beyond) = column.checked_sub(width) else { return own(column) };
        match beyond.checked_sub(self.constants.len()) {
            None => Cow::Borrowed(&self.constants[beyond].value),
            Some(added) => self.added[added].cell(decimal, &|source| self.cell(source, width, decimal, own)),
        }
    }

    /// `names` are those of [`Self::names`].
    pub(crate) fn meanings(&self, names: &[String], options: &FormatOptions) -> Meanings {
        let shown = |finding: &Finding| match finding.verdict {
            Verdict::Means(meaning) => Some((finding.column, Some(meaning))),
            Verdict::Nothing => Some((finding.column, None)),
            _ => None,
        };
        let shown: Vec<_> = self.columns.iter().filter_map(shown).collect();
        let mut barred: Vec<_> =
            options.map.iter().filter(|(_, name)| name.is_empty()).map(|it| it.0).collect();
        // A name beside the codes is that of the operating airline.
        barred.extend(options.marketing.then_some(Meaning::AirlineName));
        Meanings::settle(names, &given_meanings(names, options), &barred, &shown)
    }

    pub(crate) fn has(&self, column: usize, verdict: Verdict) -> bool {
        self.columns.iter().any(|finding| (finding.column, finding.verdict) == (column, verdict))
    }
}
