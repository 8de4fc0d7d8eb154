//! The months and days without flights, between the input's first day and its last.

use std::collections::BTreeSet;
use std::fmt;

use itertools::Itertools;
use mapreduce::cells::thousands;

use crate::accounting::Days;
use crate::cell::Date;
use crate::schema::Period;

/// Of months, and of stretches of days. The longest are named.
const MAX_NAMED: usize = 12;

/// Of the input as a whole, whatever a filter leaves of it, but only within the dates that the filters ask for.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Gaps {
    /// Each stretch of whole months, as the first days of its first and last month.
    pub months: Vec<[Date; 2]>,
    /// The first and the last day of each stretch within the other months.
    pub days: Vec<[Date; 2]>,
}

fn next_month(month: u32) -> u32 {
    if month % 100 == 12 { month + 89 } else { month + 1 }
}

/// Joins the things that follow one another into stretches.
fn stretches(days: impl Iterator<Item = Date>, follows: fn(Date, Date) -> bool) -> Vec<[Date; 2]> {
    let join = |one: [Date; 2], next: [Date; 2]| {
        if follows(one[1], next[0]) { Ok([one[0], next[1]]) } else { Err((one, next)) }
    };
    days.map(|day| [day; 2]).coalesce(join).collect()
}

impl Gaps {
    /// There are none unless the days of every file are known.
    pub fn of(files: &[Days], periods: &[Period]) -> Self {
        let mut known: BTreeSet<u32> = files.iter().flat_map(Days::resolved).collect();
        // A table of months may give each as its first day.
        if known.iter().all(|day| day % 100 == 1) {
            known = known.iter().map(|day| day - 1).collect();
        }
        let has_years = known.first().is_some_and(|&first| first >= 10_000);
        let Some((&first, &last)) = known.first().zip(known.last()) else { return Self::default() };
        if !has_years || !files.iter().all(Days::are_complete) {
            return Self::default();
        }
        let (mut months, mut days) = (Vec::new(), Vec::new());
        let period = std::iter::successors(Some(first / 100), |&month| Some(next_month(month)));
        for month in
            period.take_while(|&month| month <= last / 100).filter(|month| !known.contains(&(month * 100)))
        {
            let mut asked = (1..=31)
                .filter_map(|day| Date::new(month / 100, month % 100, day))
                .filter(|&day| periods.iter().any(|period| period.contains(day)));
            if known.range(month * 100..month * 100 + 100).next().is_none() {
                months.extend(asked.next().map(|_| Date(month * 100 + 1)));
            } else {
                days.extend(asked.filter(|day| (first..last).contains(&day.0) && !known.contains(&day.0)));
            }
        }
        Self {
            months: stretches(months.into_iter(), |one, next| next_month(one.0 / 100) == next.0 / 100),
            days: stretches(days.into_iter(), |one, next| one.0 + 1 == next.0),
        }
    }

    /// Names them on standard error, if there are any.
    pub fn tell(&self) {
        if !self.is_empty() {
            mapreduce::say!("note: the input has {self}");
        }
    }

    pub fn is_empty(&self) -> bool {
        self.months.is_empty() && self.days.is_empty()
    }
}

/// The longest stretches, in order of time.
fn list(stretches: &[[Date; 2]], name: fn([Date; 2]) -> String) -> String {
    let longest =
        stretches.iter().sorted_by_key(|[first, last]| std::cmp::Reverse(last.0 - first.0)).take(MAX_NAMED);
    let more = (stretches.len() > MAX_NAMED).then(|| "and others".to_owned());
    longest.sorted().map(|&stretch| name(stretch)).chain(more).join(", ")
}

fn name_months([first, last]: [Date; 2]) -> String {
    let name = |month: Date| format!("{} {}", month.month_name(), month.year());
    if first == last { name(first) } else { format!("{} to {}", name(first), name(last)) }
}

fn name_days([first, last]: [Date; 2]) -> String {
    let from = if first == last { String::new() } else { format!("{} to ", first.day()) };
    format!("{from}{} {}", last.day(), name_months([last; 2]))
}

/// As in "no flights in February 2024, nor on 2 days: 3 to 4 March 2024".
impl fmt::Display for Gaps {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let months = (!self.months.is_empty()).then(|| format!("in {}", list(&self.months, name_months)));
        let days = match self.days.iter().map(|[first, last]| last.0 - first.0 + 1).sum::<u32>() {
            0 => None,
            1 => Some(format!("on {}", list(&self.days, name_days))),
            count => Some(format!("on {} days: {}", thousands(count.into()), list(&self.days, name_days))),
        };
        write!(formatter, "no flights {}", months.into_iter().chain(days).join(", nor "))
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;
    use crate::filter::Filters;

    fn gaps(codes: &[i32], filters: &Filters) -> String {
        let days = Days { codes: codes.iter().copied().collect(), is_partial: false };
        Some(Gaps::of(&[days], &[filters.period()]))
            .filter(|gaps| !gaps.is_empty())
            .map(|it| it.to_string())
            .unwrap_or_default()
    }

    #[rstest]
    #[case::none(&[20231231, 20240101, 20240102], "")]
    #[case::a_leap_day(&[20240228, 20240301], "no flights on 29 February 2024")]
    #[case::no_leap_day(&[20230228, 20230301], "")]
    #[case::a_month_and_days(&[20240129, 20240302], "no flights in February 2024, nor on 3 days: 30 to 31 January 2024, 1 March 2024")]
    #[case::months_over_new_year(&[20231031, 20240201], "no flights in November 2023 to January 2024")]
    #[case::a_table_of_months(&[20240100, 20240200, 20240400], "no flights in March 2024")]
    #[case::months_as_first_days(&[20240101, 20240201, 20240401], "no flights in March 2024")]
    #[case::day_first(&[-20241201, -20241401], "no flights on 13 January 2024")]
    #[case::in_doubt(&[-20240105, -20240107], "")]
    #[case::no_year(&[101, 301], "")]
    fn gaps_are_named(#[case] codes: &[i32], #[case] expected: &str) {
        assert_eq!(gaps(codes, &Filters::default()), expected);
    }

    #[test]
    fn only_the_dates_that_are_asked_for_are_missed() {
        let filters = Filters { month: vec![3, 4], ..Filters::default() };
        assert_eq!(gaps(&[20240110, 20240402], &filters), "no flights in March 2024, nor on 1 April 2024");
    }
}
