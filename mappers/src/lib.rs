//! The mappers. Each is built from a struct of options, which its binary parses from the command line and the
//! local runner takes from the plan. Its fields are named as the long options are.

pub mod adjusted;
pub mod avg_delay;
pub mod best_airlines;
pub mod cancellations;
pub mod causes;
pub mod chronic;
pub mod compare;
pub mod connections;
mod copy;
pub mod departures;
pub mod disruptions;
pub mod evaluate;
pub mod features;
pub mod flight;
mod grouped;
mod grouping;
pub mod horizon;
mod leg;
pub mod on_time;
pub mod overlap;
pub mod paths;
pub mod percentiles;
pub mod predict;
pub mod prepare;
pub mod profile;
mod program;
pub mod propagation;
pub mod rank;
pub mod rates;
pub mod report;
pub mod routes;
mod serve;
pub mod sql;
pub mod stats;
pub mod tarmac;
pub mod task;
mod totals;
pub mod turns;
pub mod versus;
pub mod volumes;
pub mod weather;

pub use grouping::{
    ByAirline, ByAll, ByDelayed, ByOrigin, ByVia, Combining, DefaultKey, Grouping, key_columns,
};
pub use program::{FlightProgram, describe_min_delay};
pub use serve::{csv_line, serve, serve_with};

/// Every mapper that reads flights.
pub static FLIGHT_PROGRAMS: &[&FlightProgram] = &[
    &adjusted::PROGRAM,
    &avg_delay::PROGRAM,
    &best_airlines::PROGRAM,
    &cancellations::PROGRAM,
    &causes::PROGRAM,
    &chronic::PROGRAM,
    &compare::PROGRAM,
    &connections::PROGRAM,
    &disruptions::PROGRAM,
    &evaluate::PROGRAM,
    &features::PROGRAM,
    &flight::PROGRAM,
    &on_time::PROGRAM,
    &overlap::PROGRAM,
    &paths::PROGRAM,
    &percentiles::PROGRAM,
    &predict::PROGRAM,
    &prepare::PROGRAM,
    &profile::PROGRAM,
    &propagation::PROGRAM,
    &rates::DELAY_COUNT,
    &rates::LATE_RATE,
    &report::PROGRAM,
    &routes::BETWEENNESS,
    &routes::CORES,
    &routes::DEGREES,
    &routes::EIGENVECTOR,
    &routes::PAGERANK,
    &routes::TRIANGLES,
    &sql::PROGRAM,
    &stats::PROGRAM,
    &tarmac::PROGRAM,
    &turns::PROGRAM,
    &volumes::PROGRAM,
    &weather::PROGRAM,
];
