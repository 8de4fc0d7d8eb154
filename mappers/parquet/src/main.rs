//! `parquet-mapper MAPPER --job FILE`: a mapper of flights as a Hadoop task whose input may be Parquet. It is a binary
//! of its own, so that the others need no decoders.

mod receive;

use std::ffi::OsString;
use std::process::ExitCode;

use mappers::*;
use mapreduce::{exit_code, usage};

const PROGRAMS: [FlightProgram; 28] = [
    adjusted::PROGRAM,
    avg_delay::PROGRAM,
    best_airlines::PROGRAM,
    cancellations::PROGRAM,
    causes::PROGRAM,
    compare::PROGRAM,
    connections::PROGRAM,
    evaluate::PROGRAM,
    features::PROGRAM,
    paths::PROGRAM,
    percentiles::PROGRAM,
    predict::PROGRAM,
    prepare::PROGRAM,
    profile::PROGRAM,
    propagation::PROGRAM,
    rates::DELAY_COUNT,
    rates::LATE_RATE,
    report::PROGRAM,
    routes::BETWEENNESS,
    routes::CORES,
    routes::DEGREES,
    routes::EIGENVECTOR,
    routes::PAGERANK,
    routes::TRIANGLES,
    sql::PROGRAM,
    stats::PROGRAM,
    volumes::PROGRAM,
    weather::PROGRAM,
];

fn main() -> ExitCode {
    let arguments: Vec<OsString> = std::env::args_os().skip(1).collect();
    let named = |name: &OsString| PROGRAMS.iter().find(|program| name == program.name);
    match (arguments.first().and_then(named), arguments.get(1..).unwrap_or_default()) {
        (Some(program), job @ [flag, _]) if flag == "--job" => {
            columnar::install_parquet();
            serve_task(program, job, receive::row_groups)
        }
        _ => {
            let names = PROGRAMS.map(|program| program.name).join(", ");
            let message = format!(
                "`flightmr --engine hadoop` runs this as: parquet-mapper MAPPER --job FILE. MAPPER is one of {names}"
            );
            exit_code("parquet-mapper", Err(usage(message)))
        }
    }
}
