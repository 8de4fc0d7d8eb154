//! `flightmr convert INPUT... -o FOLDER`

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Args;
use flights::{FlightReader, FormatOptions, ReadOptions};

use crate::hadoop::stage_source;

#[derive(Args)]
pub struct Options {
    /// Files, folders or globs
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    /// Where to put them. A file that needs no change is only linked
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    #[command(flatten)]
    form: FormatOptions,
}

pub fn run(options: Options) -> Result<()> {
    let mut reader = FlightReader::new(ReadOptions { form: options.form, ..ReadOptions::default() })?;
    std::fs::create_dir_all(&options.output).with_context(|| options.output.display().to_string())?;
    for mut source in reader.open(&options.inputs)? {
        source.keep()?;
        let (file, part) =
            source.name.strip_prefix(&source.file).map_or((&*source.name, ""), |part| (&source.file, part));
        // Hadoop's tools take these letters for a glob, a list, a variable or an address.
        let plain =
            |letter: char| if letter.is_alphanumeric() || "-_.".contains(letter) { letter } else { '_' };
        let name: String = file
            .rsplit('/')
            .next()
            .unwrap_or(file)
            .chars()
            .chain(part.trim_end_matches(')').replace(" (", "-").chars())
            .map(plain)
            .collect();
        let stem = name
            .trim_start_matches(['.', '_'])
            .trim_end_matches(".gz")
            .trim_end_matches(".bz2")
            .trim_end_matches(".csv");
        let taken = ["csv", "csv.gz", "csv.bz2"]
            .iter()
            .any(|ending| options.output.join(format!("{stem}.{ending}")).symlink_metadata().is_ok());
        ensure!(!taken, "{}: {} already has a file named {stem}", source.name, options.output.display());
        stage_source(&source, &options.output, stem)?;
    }
    reader.notes.print();
    Ok(())
}
