//! `--versus`: an analysis run twice, and the two results side by side.

use anyhow::Result;
use clap::Args;
use flights::detect::fold;
use flights::filter::{Filters, Replacement};
use itertools::Itertools;
use mapreduce::{shell, usage};
use table::{DataType, Field, Schema};

use super::{Invocation, Partitioning, SideResult, Stage, to_arguments};

/// The default compares nothing.
#[derive(Args, Clone, Debug, Default, PartialEq, Eq)]
#[command(next_help_heading = "Filters")]
#[non_exhaustive]
pub struct Versus {
    /// Compare with other flights by replacing one filter, as in --year 2024 --versus year=2023, which adds their columns and
    /// the change. An empty value removes the filter (repeatable)
    #[arg(long = "versus", value_name = "FILTER=VALUE")]
    pub replacements: Vec<Replacement>,
}

/// What turns a plan's first stages into a comparison.
#[derive(Clone)]
pub struct Comparison {
    pub replacements: Vec<Replacement>,
    join: Stage,
    /// The last so many stages rank the joined rows.
    pub(crate) ranking_stages: usize,
}

impl Versus {
    /// What turns the first filters into the other ones.
    pub(crate) fn between(own: &Filters, other: &Filters) -> Result<Self> {
        let [own, other] = [own, other].map(to_arguments);
        let name = |argument: &String| argument.split('=').next().unwrap_or_default().to_owned();
        let mut replacements = Vec::new();
        for option in own.iter().chain(&other).map(name).unique() {
            let [own, other] =
                [&own, &other].map(|all| all.iter().filter(|it| name(it) == option).cloned().collect_vec());
            for text in other.iter().cloned().pad_using(1, |_| format!("{option}=")).filter(|_| own != other)
            {
                replacements.push(text.parse().map_err(usage)?);
            }
        }
        Ok(Self { replacements })
    }

    /// As it would be typed.
    pub(crate) fn options(&self) -> String {
        shell::line(self.replacements.iter().map(|replacement| format!("--versus={replacement}")))
    }

    /// The filter that gives this key other values on the two sides, if one does.
    pub(crate) fn parting(&self, key: &str) -> Option<&'static str> {
        let meaning = flights::Meaning::of_column(key).map_or(key, |meaning| meaning.name());
        let keys_of = |filter| match filter {
            "year" => &["year", "yearmonth", "date"][..],
            "month" => &["month", "yearmonth", "date"],
            "from" | "to" => &["date"],
            "airline" => &["airline", "airlinename"],
            "origin" => &["origin"],
            "dest" => &["dest"],
            "flight" => &["flightnumber"],
            _ => &[],
        };
        self.replacements
            .iter()
            .map(Replacement::name)
            .find(|&filter| keys_of(filter).contains(&&*fold(meaning)))
    }

    /// Gives `schema` the other side's columns, and the change in the one that is `ranked`.
    pub(crate) fn comparison(&self, schema: &mut Schema, ranked: Option<&str>) -> Result<Comparison> {
        // `stats` has a row for each of a group's columns.
        schema.keys +=
            usize::from(schema.fields.get(schema.keys).is_some_and(|field| field.name == "column"));
        let (keys, values) = (schema.keys, schema.fields[schema.keys..].to_vec());
        if let Some((key, filter)) =
            schema.fields[..keys].iter().find_map(|key| Some((&key.name, self.parting(&key.name)?)))
        {
            return Err(usage(format!(
                "--versus {filter}: rows are matched by their keys, and the two sides differ in {key}. Group by other keys, or --by all"
            )));
        }
        let is_number = |field: &Field| matches!(field.data_type, Some(DataType::Integer | DataType::Float));
        let place =
            |name: &str| values.iter().rposition(|field| is_number(field) && fold(&field.name) == fold(name));
        let changed = ranked.and_then(place).or(schema.main.as_deref().and_then(place)).unwrap_or_default();
        schema.fields.extend(values.iter().map(|it| Field::new(format!("versus_{}", it.name), it.data_type)));
        schema.fields.push(Field::new("change", values[changed].data_type));
        let (other, name) = (self.replacements.iter().join(" and "), &values[changed].name);
        schema.main = Some(name.clone());
        if let Some(caption) = &mut schema.caption {
            *caption +=
                &format!(" The versus_ columns are for {other}, and change is {name} less versus_{name}.");
        }
        let mapper = mappers::versus::Sides { keys, ..Default::default() };
        let reducer = reducers::versus::Join { keys, change: (keys + changed + 1) as u16 };
        let join = Stage::then(Invocation::new(&mappers::versus::PROGRAM, mapper))
            .reduce(Invocation::new(&reducers::versus::PROGRAM, reducer), Partitioning::Single);
        Ok(Comparison { replacements: self.replacements.clone(), join, ranking_stages: 0 })
    }
}

impl Comparison {
    /// Adds the other side's stages and the join.
    pub(super) fn insert(&self, stages: &mut Vec<Stage>) {
        let count = stages.len() - self.ranking_stages;
        let mut other = stages[..count].to_vec();
        for stage in other.iter_mut().filter(|stage| stage.flight_mapper().is_some()) {
            stage.scope.versus.clone_from(&self.replacements);
        }
        // Each part of this side's result gets a task, which reads all of the first side's.
        if let Some(last) = other.last_mut().filter(|last| last.partitioning == Partitioning::Aggregate) {
            last.partitioning = Partitioning::Single;
        }
        other.push(self.join.clone().with_side(SideResult { option: "first", back: count + 1 }));
        stages.splice(count..count, other);
    }
}
