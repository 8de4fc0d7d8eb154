//! What a fetched folder holds, and where that came from. Nothing in it depends on when it was fetched.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use aws_lc_rs::digest;
use serde::{Deserialize, Serialize};

use crate::client::Validators;
use crate::period::Month;
use crate::table::Table;

const FORMAT: &str = "flightmr-fetch";
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Header {
    format: String,
    version: u32,
}

#[derive(Serialize, Deserialize)]
pub struct Manifest {
    #[serde(flatten)]
    header: Header,
    pub table: Table,
    /// Where a run without a period looks.
    pub source: String,
    pub months: BTreeMap<Month, MonthRecord>,
    /// Those that were asked for and are not here.
    pub missing: BTreeMap<Month, Missing>,
    pub weather: Option<Weather>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct MonthRecord {
    #[serde(flatten)]
    pub zip: Zip,
    pub rows: u64,
    /// Of the Parquet file.
    pub sha256: String,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Zip {
    /// Its URL or its path.
    pub source: String,
    #[serde(flatten)]
    pub validators: Validators,
    pub source_sha256: String,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Missing {
    /// The run failed or was stopped.
    Pending,
    /// The source has later months, but not this one.
    Absent,
}

#[derive(Serialize, Deserialize)]
pub struct Weather {
    pub source: String,
    /// None for an airport that has no file yet.
    pub airports: BTreeMap<String, Option<WeatherRecord>>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct WeatherRecord {
    /// Those that have reports. The others are asked for again.
    pub months: BTreeSet<Month>,
    pub rows: u64,
    pub sha256: String,
}

impl Manifest {
    pub fn new(table: Table, source: String) -> Self {
        let header = Header { format: FORMAT.into(), version: VERSION };
        Self { header, table, source, months: BTreeMap::new(), missing: BTreeMap::new(), weather: None }
    }

    pub fn parse(bytes: &[u8]) -> Result<Self> {
        const DAMAGED: &str = "this file is damaged, or is not a manifest of flightmr fetch";
        let Header { format, version } = serde_json::from_slice(bytes).context(DAMAGED)?;
        ensure!(format == FORMAT, DAMAGED);
        ensure!(version <= VERSION, "its format is version {version}, which needs a newer flightmr");
        serde_json::from_slice(bytes).context(DAMAGED)
    }
}

pub fn sha256(path: &Path) -> io::Result<String> {
    let mut input = BufReader::with_capacity(128 << 10, File::open(path)?);
    let mut sum = digest::Context::new(&digest::SHA256);
    while let bytes @ [_, ..] = input.fill_buf()? {
        sum.update(bytes);
        let length = bytes.len();
        input.consume(length);
    }
    Ok(sum.finish().as_ref().iter().map(|byte| format!("{byte:02x}")).collect())
}

/// Whether the file is there with this checksum.
pub fn is_intact(path: &Path, checksum: &str) -> bool {
    sha256(path).is_ok_and(|found| found == checksum)
}
