//! `parquet-decoder MAPPER --job FILE`: any mapper of flights, with the decoder of Parquet linked in. Hadoop's tasks
//! run it where the input has Parquet, so the mappers themselves stay small.

mod receive;

use std::process::ExitCode;

use mappers::task::PARQUET_DECODER;
use mapreduce::{exit_code, usage};

fn main() -> ExitCode {
    let mut arguments = std::env::args_os().skip(1);
    let name = arguments.next().unwrap_or_default();
    match mappers::FLIGHT_PROGRAMS.iter().find(|program| name == program.name) {
        Some(program) => mappers::serve_with(program, arguments.collect(), Some(receive::row_groups)),
        None => exit_code(
            PARQUET_DECODER,
            Err(usage("`flightmr --engine hadoop` runs this, with the name of a mapper")),
        ),
    }
}
