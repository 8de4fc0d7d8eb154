//! The keys of `--by`, among which `airport` stands for a column.

use flights::{Meaning, Schema};

use crate::grouping::{ByAll, Grouping};

/// A file of one airport's arrivals may have only the destination.
pub fn airport(schema: &Schema) -> &'static str {
    if schema.has(Meaning::Dest) && !schema.has(Meaning::Origin) { "dest" } else { "origin" }
}

pub fn key_names(grouping: &Grouping<ByAll>, schema: &Schema) -> Vec<String> {
    grouping
        .columns()
        .into_iter()
        .map(|key| if key == "airport" { airport(schema).into() } else { key })
        .collect()
}
