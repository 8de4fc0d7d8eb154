//! Makes files ready for HDFS.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use flights::open::WEATHER_FOLDER;
use flights::{FormatOptions, ReadOptions};

use super::inputs::{is_parquet, stage_parquet, stage_source};

/// Gives each table of flights and each look-up a file in `folder` that has a record on each line, under a name that
/// Hadoop takes as it is. A file that needs no change is only linked, and so are those of a fetched folder. Returns the
/// warnings.
pub fn convert(inputs: &[PathBuf], form: FormatOptions, folder: &Path) -> Result<Vec<String>> {
    let mut reader = crate::backend::reader(ReadOptions { format: form, ..ReadOptions::default() })?;
    let dataset = reader.adopt(reader.entries(inputs)?)?.checked()?;
    let mut fetched = HashMap::<PathBuf, bool>::new();
    for mut source in dataset.flights.into_iter().chain(dataset.lookups) {
        source.keep()?;
        let parent = Path::new(&source.file).parent().unwrap_or(Path::new(""));
        let folder =
            &if parent.ends_with(WEATHER_FOLDER) { folder.join(WEATHER_FOLDER) } else { folder.into() };
        std::fs::create_dir_all(folder).with_context(|| folder.display().to_string())?;
        let is_month =
            is_parquet(&source) && *fetched.entry(parent.into()).or_insert_with(|| fetch::is_fetched(parent));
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
            .trim_end_matches(if is_month { ".parquet" } else { ".csv" });
        let taken = ["csv", "csv.gz", "csv.bz2", "parquet"]
            .iter()
            .any(|ending| folder.join(format!("{stem}.{ending}")).symlink_metadata().is_ok());
        ensure!(!taken, "{}: {} already has a file named {stem}", source.name, folder.display());
        if !is_month || stage_parquet(&source, folder, stem)?.is_none() {
            stage_source(&source, folder, stem)?;
        }
    }
    Ok(reader.warnings.all())
}
