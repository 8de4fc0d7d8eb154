//! How a file would be read, without running anything on it.

use anyhow::Result;
use flights::{Dialect, Meaning, Role};

use crate::backend::OpenInput;
use crate::catalog::CATALOG;
use crate::plan::Input;
use crate::request::Request;

/// What was detected in one table. A run on the same input takes it the same way.
#[derive(Clone, Debug)]
pub struct Inspection {
    pub name: String,
    /// What it is, if it has no flights and is read only because the input has none.
    pub stand_in: Option<&'static str>,
    /// What was unwrapped to reach the text, outermost first.
    pub containers: Vec<&'static str>,
    /// The rows of each, if the file stores columns. The dialect is then that of its cells as text.
    pub row_groups: Option<Vec<u64>>,
    pub dialect: Dialect,

    /// Each with the place of its column, among [`Dialect::names`].
    pub meanings: Vec<(Meaning, usize)>,
    /// Each analysis that needs no model, with what the file lacks for it, if anything.
    pub analyses: Vec<(&'static str, Option<String>)>,
}

/// What a run would make of the input, beside its flights.
#[derive(Debug)]
pub struct Inspected {
    /// Each file, member and sheet that is not read as flights.
    pub others: Vec<(String, Role)>,
    pub warnings: Vec<String>,
}

/// Hands over each table of flights in turn. The input has to be on this machine. It fails if there is no table.
pub fn inspect(input: &Input, mut visit: impl FnMut(Inspection) -> Result<()>) -> Result<Inspected> {
    let mut open = OpenInput::new(&input.options)?;
    let mut dataset = open.reader.adopt(open.reader.entries(&input.paths)?)?;
    if dataset.flights.is_empty() && dataset.lookups.is_empty() {
        dataset = dataset.checked()?;
    }
    open.sources = dataset.flights;
    let mut plans = Vec::new();
    for entry in CATALOG {
        let request = Request::on(entry.with_defaults(), input.clone());
        plans.push((entry.name, request.analysis.plans_trips(), request.plan()?));
    }
    // An analysis with a model needs whatever the model was trained on.
    plans.retain(|(.., plan)| plan.side_files().is_empty());
    for number in 0..open.sources.len() {
        let analyses = plans.iter().map(|(name, plans_trips, plan)| {
            let filters = &mut open.reader.options.filters;
            filters.clone_from(&input.options.filters);
            // Any two ends show whether a file has the columns for a trip.
            if *plans_trips {
                (filters.origin, filters.dest) = (vec!["A".into()], vec!["B".into()]);
            }
            Ok((*name, open.missing_column(number..number + 1, plan)?))
        });
        let (analyses, source) = (analyses.collect::<Result<_>>()?, &open.sources[number]);
        let found = open.reader.schema_of(&source.dialect)?.meanings;
        visit(Inspection {
            name: source.name.clone(),
            stand_in: dataset.stand_in,
            containers: source.containers.clone(),
            row_groups: source
                .column_table()
                .map(|it| it.contents().groups.iter().map(|group| group.rows).collect()),
            dialect: (*source.dialect).clone(),

            meanings: Meaning::ALL
                .iter()
                .filter_map(|&meaning| Some((meaning, found.column(meaning)?)))
                .collect(),
            analyses,
        })?;
    }
    open.reader.warnings.drop_those_for_analyses();
    Ok(Inspected { others: dataset.others, warnings: open.reader.warnings.all() })
}
