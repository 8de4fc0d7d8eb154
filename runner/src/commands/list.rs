//! `flightmr list`

use anyhow::Result;

use crate::catalog::ANALYSES;

pub fn run() -> Result<()> {
    let width = ANALYSES.iter().map(|analysis| analysis.name.len()).max().unwrap_or(0);
    mapreduce::with_stdout(|out| {
        Ok(ANALYSES
            .iter()
            .try_for_each(|analysis| writeln!(out, "{:width$}  {}", analysis.name, analysis.about))?)
    })
}
