//! What a job needs for its tasks to read Parquet, besides the decoder: our input format.

use std::fs;
use std::path::Path;

use anyhow::Result;
use flights::open::Contents;
use itertools::Itertools;

use super::helper::{PARQUET_FORMAT, write_parquet_jar};

/// Streaming leaves a record's key out only for its own input format.
pub const PROPERTY: &str = "stream.map.input.ignoreKey=true";
/// RowGroupReader.java reads it, and so needs no library for the footer.
const ROW_GROUPS: &str = "row-groups.txt";

/// Adds the list of row groups to the files that are `shipped`, and gives the options that follow `-files`.
pub fn ship<'a>(
    files: impl Iterator<Item = &'a Contents>,
    shipped: &Path,
) -> Result<[(&'static str, String); 2]> {
    let line = |file: &Contents| {
        let bounds = file.groups.iter().flat_map(|group| [group.bytes.start, group.bytes.end]);
        [u64::from(file.checksum)].into_iter().chain(bounds).join(" ") + "\n"
    };
    fs::write(shipped.join(ROW_GROUPS), files.map(line).unique().collect::<String>())?;
    let jar = shipped.with_file_name("flightmr-parquet.jar");
    write_parquet_jar(&jar)?;
    Ok([("-libjars", format!("file://{}", jar.display())), ("-inputformat", PARQUET_FORMAT.name.into())])
}
