//! `parquet-decoder`: a Hadoop task's Parquet, decoded for the mapper that started it. As a program of its own, it
//! keeps the mappers small.

mod receive;

use std::process::ExitCode;

use mappers::decoder;

fn main() -> ExitCode {
    mapreduce::exit_code(decoder::NAME, decoder::serve(receive::row_groups))
}
