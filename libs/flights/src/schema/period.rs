//! The days that the filters ask for.

use crate::cell::Date;

/// The default has every day.
#[derive(Clone, Debug, Default)]
pub struct Period {
    pub(crate) years: Vec<u32>,
    pub(crate) months: Vec<u32>,
    pub(crate) from: Option<Date>,
    pub(crate) to: Option<Date>,
}

impl Period {
    pub fn contains(&self, day: Date) -> bool {
        let allows = |values: &[u32], own: u32| values.is_empty() || values.contains(&own);
        allows(&self.years, day.year())
            && allows(&self.months, day.month())
            && self.from.is_none_or(|from| day >= from)
            && self.to.is_none_or(|to| day <= to)
    }
}
