//! What an analysis is, and how it becomes a plan.

use anyhow::Result;
use clap::{ArgMatches, Args, Command};
use flights::Exemption;
use flights::tables::Query;
use mappers::{DefaultKey, Grouping};
use mapreduce::usage;
use serde::Serialize;
use table::{DataType, Field, Schema};

use crate::plan::{Argument, Input, Plan, Ranking, ResultKind, Stage, Versus, file_field, render};

/// The options of one analysis.
pub trait Define: Args + Default + Serialize {
    const NAME: &str;
    const ABOUT: &str;

    fn define(&self) -> Definition;

    /// One line that says what the figures count. `{delayed}`, `{late}` and `{on time}` stand for the run's thresholds.
    fn caption(&self) -> String;
}

/// An analysis's steps, and the columns that they give.
#[derive(Clone)]
pub struct Definition {
    steps: Vec<Step>,
    kind: ResultKind,
    pub(super) schema: Schema,
    /// Its keys tell its rows apart, so that two results can be joined by them.
    is_comparable: bool,
}

#[derive(Clone)]
enum Step {
    Run(Stage),
    Query(Query),
    /// Takes `top` and `min_flights` from the ranking, to keep the rows so far that have the least main value.
    Choose {
        schema: Schema,
        default_top: u32,
    },
    /// Ranks the result even when no option asks for it: within these keys, unless others are given.
    Rank(&'static [&'static str]),
}

/// Names with their types.
pub type Columns<'a> = &'a [(&'a str, DataType)];

fn fields(columns: Columns<'_>) -> impl Iterator<Item = Field> {
    columns.iter().map(|&(name, data_type)| Field::new(name, data_type))
}

impl Definition {
    fn new(kind: ResultKind, schema: Schema) -> Self {
        Self { steps: Vec::new(), is_comparable: schema.main.is_some(), kind, schema }
    }

    /// The columns of `--by`, then `values`. `main` is what `--top` ranks by.
    pub fn grouped(grouping: &Grouping<impl DefaultKey>, values: Columns<'_>, main: &str) -> Self {
        let keys = grouping.columns();
        let fields = keys.iter().map(|name| file_field(name)).chain(fields(values)).collect();
        Self::new(ResultKind::Grouped, Schema::new(fields, keys.len(), Some(main)))
    }

    /// The first `keys` columns are the key. Without a `main` there is nothing to rank.
    pub fn fixed(columns: Columns<'_>, keys: usize, main: Option<&str>) -> Self {
        Self::new(ResultKind::Fixed, Schema::new(fields(columns).collect(), keys, main))
    }

    /// The mapper copies rows, and names the columns.
    pub fn rows() -> Self {
        Self::new(ResultKind::Rows, Schema::default())
    }

    /// `schema` names the columns, unless it is empty.
    pub fn query(query: Query, schema: Schema) -> Self {
        Self { steps: vec![Step::Query(query)], ..Self::new(ResultKind::Query, schema) }
    }

    pub fn run(mut self, stage: Stage) -> Self {
        self.steps.push(Step::Run(stage));
        self
    }

    /// Runs another analysis, and keeps its best rows for the next stage.
    pub fn choose_from(mut self, other: Self, default_top: u32) -> Self {
        self.is_comparable = false;
        self.steps
            .extend(other.steps.into_iter().chain([Step::Choose { schema: other.schema, default_top }]));
        self
    }

    pub fn always_ranked(mut self, per: &'static [&'static str]) -> Self {
        self.steps.push(Step::Rank(per));
        self
    }

    /// Its rows are things that were found, which another period or airline does not have.
    pub fn listing(self) -> Self {
        Self { is_comparable: false, ..self }
    }

    /// Its values are of different kinds, so there is nothing to rank or to compare.
    pub fn unranked(mut self) -> Self {
        self.schema.main = None;
        self.listing()
    }

    /// The column has the files' own values, which need not be of its usual type.
    pub fn typed_by_cells(mut self, name: &str) -> Self {
        self.schema
            .fields
            .iter_mut()
            .filter(|field| field.name == name)
            .for_each(|field| field.data_type = None);
        self
    }

    /// So many more of the columns belong to the key.
    pub fn with_more_keys(mut self, count: usize) -> Self {
        self.schema.keys += count;
        self
    }
}

/// Any of [`crate::analyses`], with its options fixed. `From` makes it.
#[derive(Clone)]
pub struct Analysis {
    name: &'static str,
    about: &'static str,
    arguments: Vec<Argument>,
    definition: Definition,
    /// Makes it again from other arguments. A query of the user's has none.
    entry: Option<CatalogEntry>,
}

impl<A: Define> From<A> for Analysis {
    fn from(options: A) -> Self {
        let mut definition = options.define();
        definition.schema.caption = Some(options.caption());
        Self {
            entry: Some(CatalogEntry::of::<A>()),
            ..Self::new(A::NAME, A::ABOUT, render(&options), definition)
        }
    }
}

impl Analysis {
    pub(super) fn new(
        name: &'static str,
        about: &'static str,
        arguments: Vec<Argument>,
        definition: Definition,
    ) -> Self {
        Self { name, about, arguments, definition, entry: None }
    }

    pub fn name(&self) -> &'static str {
        self.name
    }

    /// One line, fit for a title.
    pub fn about(&self) -> &'static str {
        self.about
    }

    /// The column that `top` ranks by and a chart draws. Without one, the result cannot be ranked.
    pub fn main_column(&self) -> Option<&str> {
        self.definition.schema.main.as_deref()
    }

    /// Whether it needs the filters `origin` and `dest`, as the ends of a trip.
    pub fn plans_trips(&self) -> bool {
        let Some(Step::Run(first)) = self.definition.steps.first() else { return false };
        first
            .flight_mapper()
            .is_some_and(|mapper| mapper.build().is_ok_and(|it| it.exemption() == Exemption::TripEnds))
    }

    /// Whether it takes a [`Versus`].
    pub fn is_comparable(&self) -> bool {
        self.definition.is_comparable
    }

    /// The same without those of its default keys that the two sides differ in, such as the airline.
    fn for_comparison(&self, versus: &Versus) -> Result<Self> {
        if !self.is_comparable() {
            return Err(usage(format!("--versus: this result of {} has no groups to compare", self.name)));
        }
        let Definition { schema, kind, .. } = &self.definition;
        let (parted, kept): (Vec<_>, Vec<_>) =
            schema.names().into_iter().take(schema.keys).partition(|key| versus.parting(key).is_some());
        let is_default = *kind == ResultKind::Grouped && !self.words().any(|word| word == "--by");
        let Some(entry) = self.entry.filter(|_| is_default && !parted.is_empty()) else {
            return Ok(self.clone());
        };
        let by = kept.into_iter().chain(["all".into()]).map(|key| format!("--by={key}"));
        let words = self.arguments.iter().map(Argument::to_string).chain(by);
        (entry.parse)(
            &(entry.options)(Command::new(self.name).no_binary_name(true)).try_get_matches_from(words)?,
        )
    }

    /// The options as `flightmr run` takes them.
    pub(crate) fn words(&self) -> impl Iterator<Item = String> {
        self.arguments.iter().flat_map(Argument::words)
    }

    pub(crate) fn plan(&self, input: &Input, ranking: &Ranking, versus: &Versus) -> Result<Plan> {
        let compared = (!versus.replacements.is_empty()).then(|| self.for_comparison(versus)).transpose()?;
        let Definition { steps, kind, mut schema, .. } = compared.as_ref().unwrap_or(self).definition.clone();
        let (mut query, mut stages, mut ranking) = (None, Vec::new(), ranking.clone());
        for step in steps {
            match step {
                Step::Run(stage) => stages.push(stage),
                Step::Query(own) => query = Some(own),
                Step::Choose { .. } if !ranking.per.is_empty() => {
                    return Err(usage(format!("--per: {} chooses among all airlines", self.name)));
                }
                Step::Choose { schema, default_top } => {
                    let (top, min_flights) =
                        (ranking.top.take().or(Some(default_top)), ranking.min_flights.take());
                    stages.extend(
                        Ranking { top, min_flights, ascending: true, ..Ranking::default() }.stage(&schema)?,
                    );
                }
                Step::Rank(per) => {
                    ranking.sort = ranking.sort.or(schema.main.clone());
                    if ranking.per.is_empty() {
                        ranking.per.extend(per.iter().map(|&key| key.into()));
                    }
                }
            }
        }
        let mut comparison =
            compared.map(|_| versus.comparison(&mut schema, ranking.sort.as_deref())).transpose()?;
        let rank = ranking.stage(&schema)?;
        comparison.iter_mut().for_each(|comparison| comparison.ranking_stages = rank.iter().len());
        stages.extend(rank);
        Ok(Plan { input: input.clone(), query, comparison, stages, kind, schema })
    }
}

/// An analysis for callers that know it only by name, such as a command line.
#[derive(Clone, Copy)]
pub struct CatalogEntry {
    pub name: &'static str,
    pub about: &'static str,
    /// Adds the analysis's own options.
    pub options: fn(Command) -> Command,
    pub parse: fn(&ArgMatches) -> Result<Analysis>,
    default: fn() -> Analysis,
}

impl CatalogEntry {
    pub(super) const fn of<A: Define>() -> Self {
        Self {
            name: A::NAME,
            about: A::ABOUT,
            options: A::augment_args,
            parse: |matches| Ok(A::from_arg_matches(matches)?.into()),
            default: || A::default().into(),
        }
    }

    /// The analysis without any option.
    pub fn with_defaults(&self) -> Analysis {
        (self.default)()
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;
    use rstest::rstest;

    use super::*;
    use crate::analyses::*;
    use crate::plan::Partitioning::{Aggregate, Hash, SecondarySort, Single};

    fn ranking(top: Option<u32>, sort: Option<&str>, min_flights: Option<u64>) -> Ranking {
        Ranking { top, sort: sort.map(str::to_owned), min_flights, ..Ranking::default() }
    }

    fn plan(analysis: impl Into<Analysis>, ranking: &Ranking) -> Result<Plan> {
        analysis.into().plan(&Input::new(["f.csv"]), ranking, &Versus::default())
    }

    /// Each stage as its mapper's and its reducer's words.
    fn stages(plan: &Plan) -> Vec<String> {
        let words = |stage: &Stage| {
            stage.mapper_words().into_iter().chain(stage.reducer.iter().flat_map(|it| it.words())).join(" ")
        };
        plan.stages.iter().map(words).collect()
    }

    #[rstest]
    #[case::defaults(AvgDelay::default().into(), Ranking::default(), &["avg-delay-mapper avg-delay-reducer"])]
    #[case::top(
        AvgDelay::by("route").into(),
        ranking(Some(5), None, None),
        &["avg-delay-mapper --by=route avg-delay-reducer", "rank-mapper --column=4 --top=5 rank-reducer --top=5"],
    )]
    #[case::a_value_wins_over_a_key_of_its_name(
        LateRate::by("flights").into(),
        ranking(None, Some("FLIGHTS"), Some(9)),
        &[
            "late-rate-mapper --by=flights late-rate-reducer",
            "rank-mapper --column=3 --min-flights=9 --flights-column=3 rank-reducer",
        ],
    )]
    #[case::a_minimum_alone_keeps_the_order(
        Degrees::default().into(),
        ranking(None, None, Some(2)),
        &["degrees-mapper degrees-reducer", "rank-mapper --min-flights=2 --flights-column=4 rank-reducer"],
    )]
    #[case::always_ranked(
        Compare::default().into(),
        Ranking::default(),
        &["compare-mapper compare-reducer", "rank-mapper --column=4 rank-reducer"],
    )]
    #[case::the_choice_takes_top_and_minimum(
        BestAirlines::default().into(),
        ranking(Some(2), None, Some(7)),
        &[
            "best-airlines-mapper best-airlines-reducer",
            "rank-mapper --column=2 --ascending --top=2 --min-flights=7 --flights-column=3 rank-reducer --top=2",
        ],
    )]
    #[case::map_only(Prepare::default().into(), Ranking::default(), &["prepare-mapper"])]
    fn a_request_becomes_stages(
        #[case] analysis: Analysis,
        #[case] ranking: Ranking,
        #[case] expected: &[&str],
    ) {
        assert_eq!(stages(&plan(analysis, &ranking).unwrap()), expected);
    }

    #[rstest]
    #[case::unknown_column(LateRate::default().into(), ranking(None, Some("speed"), None), "airline, late, flights")]
    #[case::no_count(Causes::default().into(), ranking(None, None, Some(1)), "no count of flights")]
    #[case::only_a_key_counts(Causes::by("count").into(), ranking(None, None, Some(1)), "no count of flights")]
    #[case::rows(Prepare::default().into(), ranking(Some(1), None, None), "cannot be ranked")]
    #[case::top_zero(LateRate::default().into(), ranking(Some(0), None, None), "at least 1")]
    fn a_ranking_that_cannot_be_done_is_a_wrong_call(
        #[case] analysis: Analysis,
        #[case] ranking: Ranking,
        #[case] saying: &str,
    ) {
        let error = plan(analysis, &ranking).err().unwrap();
        assert!(error.is::<mapreduce::UsageError>() && error.to_string().contains(saying), "{error}");
    }

    #[rstest]
    #[case::default(Weather::default().into(), &["delayed"])]
    #[case::route(Stats::by("month,route").into(), &["month", "origin", "dest"])]
    #[case::all(Causes::by("all").into(), &[])]
    fn keys_come_first(#[case] analysis: Analysis, #[case] keys: &[&str]) {
        let Schema { fields, keys: count, .. } = plan(analysis, &Ranking::default()).unwrap().schema;
        assert_eq!(fields[..count].iter().map(|field| &field.name).collect_vec(), keys);
    }

    #[test]
    fn an_earlier_result_is_a_side_file_that_is_not_the_users() {
        let features = plan(Features::default(), &Ranking::default()).unwrap();
        let wiring = features
            .stages
            .iter()
            .map(|stage| (stage.sides.first().map(|side| side.option), stage.partitioning))
            .collect_vec();
        assert_eq!(wiring, [(None, Single), (Some("volumes"), SecondarySort), (None, Hash)]);
        assert!(features.side_files().is_empty());
        let second = features.stages[1].flight_mapper().unwrap().with_side_file("-v");
        assert_eq!(second.words(), ["features-mapper", "--volumes=-v"]);
        assert_eq!(plan(Stats::default(), &Ranking::default()).unwrap().stages[0].partitioning, Aggregate);
    }

    #[test]
    fn the_decoder_of_parquet_has_every_mapper() {
        for entry in CATALOG {
            for stage in plan(entry.with_defaults(), &Ranking::default()).unwrap().stages {
                let is_listed = |name| mappers::FLIGHT_PROGRAMS.iter().any(|program| program.name == name);
                assert!(
                    stage.flight_mapper().is_none_or(|mapper| is_listed(mapper.name())),
                    "{}",
                    entry.name
                );
            }
        }
    }

    #[test]
    fn a_model_is_the_users_file() {
        let predict = Predict { model: "m.json".into(), ..Predict::default() };
        assert_eq!(
            plan(predict, &Ranking::default()).unwrap().side_files(),
            [std::path::Path::new("m.json")]
        );
    }
}
