//! Reads a stored plan. serde derives much code for that, which this crate compiles for size.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use query::stages::Plan;
use serde::Deserialize;

pub fn read_plan(path: &Path) -> Result<Plan> {
    let read = || {
        let text = std::io::read_to_string(mapreduce::open_side_file(path)?)?;
        ensure!(
            text.starts_with(&format!("{{\"version\":{},", Plan::VERSION)),
            "it is no plan of this version of flightmr"
        );
        let mut json = serde_json::Deserializer::from_str(&text);
        json.disable_recursion_limit();
        Ok(Plan::deserialize(&mut json)?)
    };
    read().with_context(|| path.display().to_string())
}
