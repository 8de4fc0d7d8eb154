//! `flightmr list`

use anyhow::Result;
use flightmr::CATALOG;

pub fn run() -> Result<()> {
    let width = CATALOG.iter().map(|analysis| analysis.name.len()).max().unwrap_or(0);
    mapreduce::with_stdout(|out| {
        Ok(CATALOG
            .iter()
            .try_for_each(|analysis| writeln!(out, "{:width$}  {}", analysis.name, analysis.about))?)
    })
}
