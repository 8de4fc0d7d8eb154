//! Columns that are worked out from a row's other cells, for files that lack one that we need.

use std::borrow::Cow;

use mapreduce::cells;
use serde::{Deserialize, Serialize};

use super::fold;
use crate::cell::{self, Decimal};

const DEPARTURES: [&str; 8] =
    ["d", "dep", "departure", "departures", "departing", "outbound", "out", "takeoff"];
const ARRIVALS: [&str; 8] = ["a", "arr", "arrival", "arrivals", "arriving", "inbound", "in", "landing"];

/// Whether a row so marked is of a departure or of an arrival. None if it is no such mark.
pub(crate) fn is_departure(mark: &str) -> Option<bool> {
    let mark = fold(mark);
    [ARRIVALS, DEPARTURES].iter().position(|words| words.contains(&&*mark)).map(|at| at == 1)
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AddedColumn {
    pub name: String,
    pub(super) rule: Rule,
}

/// Its numbers are those of earlier columns.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Rule {
    /// One cell in a row that is marked as a departure, and another in that of an arrival.
    ByDirection {
        mark: usize,
        departure: Option<usize>,
        arrival: Option<usize>,
    },
    Sum(Vec<usize>),
    /// The first column times the sum of the others, which are percentages.
    Share(Vec<usize>),
    Digits {
        column: usize,
        start: usize,
        end: usize,
    },
}

impl AddedColumn {
    /// The columns that it is made of.
    pub fn sources(&self) -> Vec<usize> {
        match &self.rule {
            Rule::ByDirection { mark, departure, arrival } => {
                [Some(*mark), *departure, *arrival].into_iter().flatten().collect()
            }
            Rule::Sum(columns) | Rule::Share(columns) => columns.clone(),
            Rule::Digits { column, .. } => vec![*column],
        }
    }

    /// A cell that the rule cannot take is passed on, so that whatever reads the result reports it.
    pub(super) fn cell<'a>(&self, decimal: Decimal, text: &dyn Fn(usize) -> Cow<'a, str>) -> Cow<'a, str> {
        let number = |&column: &usize| cell::number(&text(column), decimal).map_err(|_| text(column));
        let sum = |columns: &[usize]| {
            columns
                .iter()
                .map(number)
                .filter(|it| !it.as_ref().is_ok_and(|it| it.is_nan()))
                .sum::<Result<f64, _>>()
        };
        let result = match &self.rule {
            Rule::ByDirection { mark, departure, arrival } => {
                return match is_departure(&text(*mark)) {
                    Some(is_departure) => {
                        if is_departure { departure } else { arrival }.map(text).unwrap_or_default()
                    }
                    None => text(*mark),
                };
            }
            Rule::Digits { column, start, end } => {
                return text(*column).get(*start..*end).unwrap_or_default().to_owned().into();
            }
            Rule::Sum(columns) => sum(columns),
            Rule::Share(columns) => {
                number(&columns[0]).and_then(|all| Ok((all * sum(&columns[1..])? / 100.0).round()))
            }
        };
        // An empty sum is -0, which adding 0 makes 0.
        result.map_or_else(|bad| bad, |value| cells::number(value + 0.0).into())
    }
}
