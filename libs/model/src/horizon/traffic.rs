//! How the flights at the same airports, and those of the same airline, have fared lately.
//!
//! A flight counts in a measure for a span of time. One pass through the spans' ends, in order, keeps every tally.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use foldhash::HashMap;

use self::Measure::*;
use self::Scope::*;
use super::flight::{Flight, HOUR, LATE, MAX_DELAY, MINUTE, Times};

pub(super) const COLUMNS: [(&str, Scope, Measure); 18] = [
    ("ORIGIN_LATE_PCT_1H", FromOrigin, Late(1)),
    ("ORIGIN_LATE_PCT_3H", FromOrigin, Late(3)),
    ("ORIGIN_DEP_DELAY_3H", FromOrigin, DepDelay(3)),
    ("ORIGIN_OVERDUE", FromOrigin, Overdue(3)),
    ("TO_ORIGIN_ARR_DELAY_3H", ToOrigin, ArrDelay(3)),
    ("DEST_LATE_PCT_1H", FromDest, Late(1)),
    ("TO_DEST_LATE_PCT_3H", ToDest, Late(3)),
    ("TO_DEST_ARR_DELAY_3H", ToDest, ArrDelay(3)),
    ("TO_DEST_OVERDUE", ToDest, Overdue(3)),
    ("AIRLINE_LATE_PCT_3H", Airline, Late(3)),
    ("AIRLINE_LATE_PCT_24H", Airline, Late(24)),
    ("AIRLINE_DEP_DELAY_3H", Airline, DepDelay(3)),
    ("AIRLINE_OVERDUE", Airline, Overdue(3)),
    ("AIRLINE_ORIGIN_LATE_PCT_3H", AirlineAtOrigin, Late(3)),
    ("AIRLINE_ORIGIN_LATE_PCT_24H", AirlineAtOrigin, Late(24)),
    ("AIRLINE_ORIGIN_DEP_DELAY_3H", AirlineAtOrigin, DepDelay(3)),
    ("ALL_LATE_PCT_1H", All, Late(1)),
    ("ALL_OVERDUE", All, Overdue(3)),
];

static MEASURES: LazyLock<Vec<Measure>> = LazyLock::new(|| distinct(COLUMNS.iter().map(|column| column.2)));

/// Which other flights count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scope {
    FromOrigin,
    ToOrigin,
    FromDest,
    ToDest,
    Airline,
    AirlineAtOrigin,
    All,
}

impl Scope {
    /// The scope in which flights are counted for this one.
    fn counted(self) -> Self {
        match self {
            ToOrigin => ToDest,
            FromDest => FromOrigin,
            own => own,
        }
    }

    /// What another flight's key in the counted scope has to be. None if a code is missing.
    fn key<'a>(self, flight: &Flight<'a>) -> Option<[&'a str; 2]> {
        let key = match self {
            FromOrigin | ToOrigin => [flight.origin, "*"],
            FromDest | ToDest => [flight.dest, "*"],
            Airline => [flight.airline, "*"],
            AirlineAtOrigin => [flight.airline, flight.origin],
            All => ["*", "*"],
        };
        (!key.contains(&"")).then_some(key)
    }
}

/// Each looks back this many hours.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Measure {
    /// The mean delay of the flights that left or arrived.
    DepDelay(i64),
    ArrDelay(i64),
    /// Of the flights that came to be 15 minutes past due, the percentage that had not left by then.
    Late(i64),
    /// The number of those that have still not left.
    Overdue(i64),
}

/// A flight counts with this value at the cutoffs after `from`, up to and with `until`.
struct Span {
    from: i64,
    until: i64,
    value: i64,
}

impl Measure {
    fn span(self, Times { due, due_in, left, arrived }: Times) -> Option<Span> {
        let lasting = |from: i64, hours: i64, value: i64| Span { from, until: from + hours * HOUR, value };
        let (late, left_or_never) = (due + LATE, left.unwrap_or(i64::MAX));
        match self {
            DepDelay(hours) => Some(lasting(left?, hours, (left? - due).min(MAX_DELAY))),
            ArrDelay(hours) => Some(lasting(arrived?, hours, (arrived? - due_in?).min(MAX_DELAY))),
            Late(hours) => Some(lasting(late, hours, (left_or_never >= late).into())),
            Overdue(hours) => {
                let until = left_or_never.min(late + hours * HOUR);
                (until > late).then_some(Span { from: late, until, value: 0 })
            }
        }
    }

    fn value(self, [count, sum]: [i64; 2]) -> f64 {
        match self {
            DepDelay(_) | ArrDelay(_) => sum as f64 / (count * MINUTE) as f64,
            Late(_) => 100.0 * sum as f64 / count as f64,
            Overdue(_) => count as f64,
        }
    }
}

/// A column's topic, and its words with `{}` for the value.
pub fn words(name: &str) -> Option<(&'static str, String)> {
    let &(_, scope, measure) = COLUMNS.iter().find(|column| column.0 == name)?;
    let flights = match scope {
        FromOrigin => "flights from the origin",
        ToOrigin => "flights to the origin",
        FromDest => "flights from the destination",
        ToDest => "flights to the destination",
        Airline => "the airline's flights",
        AirlineAtOrigin => "the airline's flights from the origin",
        All => "all flights",
    };
    let lately =
        |hours| if hours == 1 { "in the last hour".into() } else { format!("in the last {hours} hours") };
    let words = match measure {
        DepDelay(hours) => format!("{flights} left with a mean delay of {{}} minutes {}", lately(hours)),
        ArrDelay(hours) => format!("{flights} arrived with a mean delay of {{}} minutes {}", lately(hours)),
        Late(hours) => format!("{{}}% of {flights} were late to leave {}", lately(hours)),
        Overdue(_) => format!("the number overdue among {flights} is {{}}"),
    };
    Some((flights, words))
}

fn distinct<T: PartialEq>(all: impl Iterator<Item = T>) -> Vec<T> {
    all.fold(Vec::new(), |mut seen, next| {
        seen.extend((!seen.contains(&next)).then_some(next));
        seen
    })
}

pub(super) fn reach(times: Times) -> impl Iterator<Item = RangeInclusive<i64>> {
    MEASURES.iter().filter_map(move |measure| measure.span(times)).map(|span| span.from + 1..=span.until)
}

/// The values of [`COLUMNS`] for each cutoff, which comes with its flight's place.
pub(super) fn features(flights: &[Flight<'_>], cutoffs: &[(i64, usize)]) -> Vec<Vec<f64>> {
    // Each flight's key in each scope, as a number that all scopes share. The last scope is the greatest.
    let (mut numbers, mut keys) = (HashMap::default(), vec![Vec::new(); All as usize + 1]);
    for scope in distinct(COLUMNS.iter().flat_map(|column| [column.1, column.1.counted()])) {
        let mut number = |key| {
            let next = numbers.len();
            *numbers.entry((scope.counted() as u8, key)).or_insert(next)
        };
        keys[scope as usize] = flights.iter().map(|flight| scope.key(flight).map(&mut number)).collect();
    }
    let mut order: Vec<_> = cutoffs.iter().copied().zip(0..).collect();
    order.sort_unstable();
    let mut rows = vec![vec![f64::NAN; COLUMNS.len()]; cutoffs.len()];
    let (Some(&((first, _), _)), Some(&((last, _), _))) = (order.first(), order.last()) else { return rows };
    for &measure in MEASURES.iter() {
        let columns: Vec<_> = COLUMNS.iter().enumerate().filter(|(_, column)| column.2 == measure).collect();
        let counted = distinct(columns.iter().map(|(_, column)| column.1.counted()));
        let spans =
            flights.iter().enumerate().filter_map(|(at, flight)| Some((at, measure.span(flight.times)?)));
        let mut changes: Vec<_> = spans
            .filter(|(_, span)| span.from < last && span.until >= first)
            .flat_map(|(at, span)| [(span.from, at, [1, span.value]), (span.until, at, [-1, -span.value])])
            .filter(|change| change.0 < last)
            .collect();
        changes.sort_unstable_by_key(|change| change.0.max(first - 1));
        let (mut changes, mut tallies) = (changes.into_iter().peekable(), vec![[0; 2]; numbers.len()]);
        for &((cutoff, flight), row) in &order {
            while let Some((_, other, [count, value])) = changes.next_if(|change| change.0 < cutoff) {
                for key in counted.iter().filter_map(|&scope| keys[scope as usize][other]) {
                    tallies[key] = [tallies[key][0] + count, tallies[key][1] + value];
                }
            }
            for &(at, column) in &columns {
                let key: Option<usize> = keys[column.1 as usize][flight];
                rows[row][at] = key.map_or(f64::NAN, |key| measure.value(tallies[key]));
            }
        }
    }
    rows
}
