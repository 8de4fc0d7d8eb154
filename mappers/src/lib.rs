//! The mappers. Each is a `Program`, which its binary serves and the local runner calls.

pub mod avg_delay;
pub mod best_airlines;
pub mod cancellations;
pub mod causes;
pub mod compare;
mod copy;
pub mod departures;
pub mod evaluate;
pub mod features;
mod grouped;
pub mod job;
mod leg;
pub mod percentiles;
pub mod predict;
pub mod prepare;
pub mod profile;
pub mod propagation;
pub mod rank;
pub mod rates;
pub mod report;
pub mod routes;
mod serve;
pub mod stats;
pub mod volumes;
pub mod weather;

use anyhow::Result;
use clap::{ArgMatches, FromArgMatches};
use flights::FlightMapper;
pub use grouped::key_columns;
pub use serve::{csv_line, serve};

/// A mapper that reads flights.
pub type FlightProgram = mapreduce::Program<dyn FlightMapper>;

/// Builds a mapper that is its own options.
fn build<M: FromArgMatches + FlightMapper + 'static>(matches: &ArgMatches) -> Result<Box<dyn FlightMapper>> {
    Ok(Box::new(M::from_arg_matches(matches)?))
}

/// Hands each row of a result that an earlier stage wrote to `visit`, as its cells.
fn each_result_row(path: &std::path::Path, mut visit: impl FnMut(&[&str]) -> Option<()>) -> Result<()> {
    use anyhow::Context;
    let text = std::fs::read_to_string(path).with_context(|| path.display().to_string())?;
    for (line, number) in text.lines().zip(1..) {
        let cells: Vec<&str> = line.split('\t').collect();
        visit(&cells).with_context(|| {
            format!("{}, line {number}: this is not the earlier stage's result", path.display())
        })?;
    }
    Ok(())
}
