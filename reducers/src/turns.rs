//! The scheduled minutes of each turn.

use std::io::{BufRead, Write};

use anyhow::{Context, Result};
use mapreduce::{Mode, Reducer};

use crate::rotation::{Leg, Rotation};
use crate::runs::each_run;
use crate::{ReducerProgram, plain};

pub const PROGRAM: ReducerProgram = plain!(
    "turns-reducer",
    "Prints each leg that ends a turn with: tail, scheduled minute from 1970, origin, minutes on the ground",
    Turns
);

struct Turns;

impl Reducer for Turns {
    fn reduce(&self, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()> {
        let (mut rotation, mut digits) = (Rotation::default(), [itoa::Buffer::new(); 2]);
        each_run(input, out, mode, b'\t', |key, values, out| {
            for value in values {
                let leg = Leg::parse(key, value).context("this is not a record of turns-mapper")?;
                if let Some(minutes) = rotation.follow(&leg).and_then(|turn| turn.minutes) {
                    let [due, turn] = &mut digits;
                    let mut row = [
                        leg.rest,
                        due.format(leg.departure).as_bytes(),
                        leg.origin,
                        turn.format(minutes).as_bytes(),
                    ]
                    .join(&b'\t');
                    row.push(b'\n');
                    out.write_all(&row)?;
                }
            }
            Ok(())
        })
    }
}
