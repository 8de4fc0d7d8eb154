//! The days on which a file has flights.

use foldhash::HashSet;

/// Each day is a code of [`crate::columns::DayCodes`].
#[derive(Clone, Debug, Default)]
pub struct Days {
    pub(crate) codes: HashSet<i32>,
    /// Some rows were not looked at, or the file has no dates.
    pub(crate) is_partial: bool,
}

impl Days {
    pub fn insert(&mut self, code: i32) {
        self.codes.insert(code);
    }

    pub(crate) fn merge(&mut self, other: Self) {
        self.codes.extend(other.codes);
        self.is_partial |= other.is_partial;
    }

    /// For dates such as 01/02/2024. None if no date shows it.
    fn is_day_first(&self) -> Option<bool> {
        let any_over_12 = |part: fn(i32) -> i32| self.codes.iter().any(|&code| code < 0 && part(-code) > 12);
        let (first, second) = (any_over_12(|code| code / 100 % 100), any_over_12(|code| code % 100));
        (first != second).then_some(first)
    }

    /// Whether every day is known for sure.
    pub(crate) fn are_complete(&self) -> bool {
        !self.is_partial && (self.codes.iter().all(|&code| code >= 0) || self.is_day_first().is_some())
    }

    /// A function from a code to `yyyymmdd`. Where the file does not say, the month is first, as it is in the US.
    pub(crate) fn resolver(&self) -> impl Fn(i32) -> u32 + use<> {
        let is_day_first = self.is_day_first() == Some(true);
        move |code| match code.unsigned_abs() {
            day if code < 0 && is_day_first => day / 10_000 * 10_000 + day % 100 * 100 + day / 100 % 100,
            day => day,
        }
    }

    pub(crate) fn resolved(&self) -> impl Iterator<Item = u32> {
        self.codes.iter().copied().map(self.resolver())
    }
}
