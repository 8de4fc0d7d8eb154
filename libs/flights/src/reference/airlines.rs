//! The airlines of the on-time files. Codes change hands, so it takes a code and a year to name one.

use std::sync::LazyLock;

use serde::Deserialize;

use super::{plain_name, rows};

/// Those of one code are in order of time.
static HISTORY: LazyLock<Vec<Airline>> =
    LazyLock::new(|| rows(include_str!("../../../../data/airline-history.csv")));

/// An airline under one of the names that it has had.
#[derive(Deserialize)]
pub(crate) struct Airline {
    #[serde(rename = "carrier")]
    pub code: String,
    from: u32,
    pub name: String,
    pub short_name: String,
    other_name: String,
    icao: String,
    bts_id: String,
    /// The code with a number that tells its holders apart, such as `PA (1)`, or else the code.
    pub unique_code: String,
}

impl Airline {
    pub fn all() -> impl DoubleEndedIterator<Item = &'static Self> + Clone {
        HISTORY.iter()
    }

    /// By a code or a unique one.
    pub fn holders(code: &str) -> impl DoubleEndedIterator<Item = &'static Self> + Clone {
        Self::all().filter(move |airline| airline.code == code || airline.unique_code == code)
    }

    /// The latest if the year is not known, and the first for a year before that.
    pub fn find(code: &str, year: Option<u32>) -> Option<&'static Self> {
        let current = Self::holders(code).rfind(|airline| year.is_none_or(|year| airline.from <= year));
        current.or_else(|| Self::holders(code).next())
    }

    /// By a whole name, ICAO's code or BTS's id. Of several the latest is meant.
    pub fn named(text: &str) -> Option<&'static Self> {
        let plain = Some(plain_name(text)).filter(|plain| !plain.is_empty())?;
        let has_name = |airline: &&Self| airline.names().any(|name| plain_name(name) == plain);
        let named = Self::all().filter(has_name).max_by_key(|airline| airline.from);
        named.or_else(|| Self::all().rfind(|airline| airline.icao == text || airline.bts_id == text))
    }

    /// The codes that two airlines have had.
    pub fn reused_codes() -> impl Iterator<Item = &'static str> {
        let pairs = HISTORY.windows(2).filter(|pair| pair[0].code == pair[1].code && !pair[0].is(&pair[1]));
        pairs.map(|pair| pair[0].code.as_str())
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        [&self.name, &self.short_name, &self.other_name]
            .into_iter()
            .map(String::as_str)
            .filter(|it| !it.is_empty())
    }

    /// Whether the two are one company, under whichever names.
    pub fn is(&self, other: &Self) -> bool {
        self.bts_id == other.bts_id
    }
}
