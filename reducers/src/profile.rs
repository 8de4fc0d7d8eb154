//! A row for each column of the input, with the narrowest type that holds all of its cells.

use std::io::{BufRead, Write};

use anyhow::Result;
use mapreduce::accumulate::Counts;
use mapreduce::cells::{percent, write_row};
use mapreduce::{Mode, Reducer, each_group, key};

use crate::{ReducerProgram, plain};

pub const PROGRAM: ReducerProgram =
    plain!("profile-reducer", "Prints: column, type, missing, missing_pct", Profile);

struct Profile;

impl Reducer for Profile {
    fn reduce(&self, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()> {
        each_group(input, out, mode, |key, Counts::<7>(counts), out| {
            let [missing, kinds @ .., missing_words] = counts;
            let missing = if matches!(kinds, [.., 0]) { missing + missing_words } else { missing };
            let kind = match kinds {
                [0, 0, 0, 0, 0] => "empty",
                [_, 0, 0, 0, 0] => "integer",
                [_, _, 0, 0, 0] => "number",
                [0, 0, _, 0, 0] => "date",
                [0, 0, 0, _, 0] => "flag",
                _ => "text",
            };
            // The key's first cell is the column's place, which is only there for the order.
            let name: Vec<String> = key::decode(key)?.into_iter().skip(1).collect();
            Ok(write_row(
                out,
                &name,
                &[kind.into(), missing.to_string(), percent(missing, counts.iter().sum())],
            )?)
        })
    }
}
