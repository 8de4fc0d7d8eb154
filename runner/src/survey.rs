//! Several questions, each put as the files can answer it, in one scan.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::{Result, anyhow};
use engine::uri;
use flights::schema::Lookups;
use flights::{Meaning, RowCounts};
use mapreduce::shell;
use report::{Answer, DisplayTable, Page, Reach, Side, Topic};
use table::Table;

use crate::analyses::Stats;
use crate::backend::{Backend, Outcome, Session, Summary};
use crate::catalog::Analysis;
use crate::output;
use crate::plan::{Input, Plan, Versus, share_scan, split_shared, to_arguments};
use crate::request::Request;

/// Readers of a report expect the official rule, where an analysis counts from the first minute.
const MIN_DELAY: i32 = 15;

/// A name, and analyses of which the best is first. Later ones serve files that have fewer columns.
pub type Question<K = Topic> = (K, Vec<Analysis>);

pub struct Survey<K = Topic> {
    input: Input,
    /// Each question's answer, or why there is none.
    pub answers: BTreeMap<K, Result<Answer, String>>,
    /// More than the rows, if a row stands for many.
    pub flights: u64,
    pub totals: RowCounts,
    pub summary: Summary,
    pub lookups: Arc<Lookups>,
    pub reach: Option<Reach>,
}

/// One survey, or the two of a comparison, as a page takes them.
pub struct Sides {
    sides: Vec<Side>,
    names: Vec<String>,
    /// As typed.
    filters: String,
    versus: String,
    min_delay: i32,
    pub lookups: Arc<Lookups>,
}

/// Why there is no answer, in words that follow "because".
pub fn lacking(column: &str) -> String {
    format!("there is no column for {column}")
}

/// Its `count` is of the flights, whatever a row stands for.
pub fn flights(keys: &str) -> Stats {
    let mut stats = Stats::by(keys);
    stats.column = vec!["row_flights".into()];
    stats
}

/// With the `min_delay` that a report has unless one is given.
pub fn by_the_rule(input: &Input) -> Input {
    let mut input = input.clone();
    input.options.min_delay.get_or_insert(MIN_DELAY);
    input
}

/// It fails unless every file has flights. The flag is whether the rows of any stand for many.
pub fn open<'a>(input: &Input, backend: &'a Backend) -> Result<(Session<'a>, bool)> {
    let (session, mut is_weighted) = (Session::open(input, backend)?, false);
    for source in &session.input.sources {
        let schema = session.input.reader.schema_of(&source.dialect)?;
        if !schema.has_flights() {
            return Err(schema
                .missing("an airline, an airport, a time or a delay")
                .context(source.name.clone()));
        }
        is_weighted |= schema.has(Meaning::Count);
    }
    Ok((session, is_weighted))
}

/// The first of the analyses that the files can answer, with its plan, or else what they lack: a key
/// if any does, since the analyses differ in the delay that they need.
pub fn choose(
    session: &mut Session<'_>,
    input: &Input,
    analyses: Vec<Analysis>,
) -> Result<Result<(Request, Plan), String>> {
    let requests = analyses.into_iter().map(|analysis| Request::on(analysis, input.clone()));
    let (input, mut lacking) = (&mut session.input, Vec::new());
    for request in requests {
        let plan = request.plan()?;
        match input.missing_column(0..input.sources.len(), &plan)? {
            None => return Ok(Ok((request, plan.complete(&input.reader, &input.sources)?))),
            Some(column) => lacking.push(column),
        }
    }
    let key = lacking.iter().find(|column| !["dep_delay", "arr_delay"].contains(&column.as_str()));
    Ok(Err(key.or(lacking.first()).cloned().unwrap_or_default()))
}

/// A command line that starts with `before`, has the input, and then `after` and the input's options.
pub fn command(before: &[&str], input: &Input, after: impl IntoIterator<Item = String>) -> String {
    let mut options = input.options.clone();
    options.bad_rows.rejects = None;
    let words = ["flightmr"].iter().chain(before).map(|&word| word.to_owned()).chain(input.names());
    let engine = input.paths.iter().any(|path| uri::is_remote(path)).then(|| "--engine=hadoop".into());
    shell::line(words.chain(after).chain(to_arguments(&options)).chain(engine))
}

/// The table of a request, with the command that gives it.
pub fn answer(request: &Request, table: &Table) -> Result<Answer> {
    let (schema, analysis) = (table.schema(), &request.analysis);
    Ok(Answer {
        table: DisplayTable::new(schema.names(), schema.keys, output::head(table, usize::MAX)?.0),
        command: command(&["run", analysis.name()], &request.input, analysis.words()),
        compared: analysis.main_column().filter(|_| analysis.is_comparable()).map(str::to_owned),
    })
}

impl<K: Ord> Survey<K> {
    pub fn run(
        input: &Input,
        questions: impl IntoIterator<Item = Question<K>>,
        backend: &Backend,
    ) -> Result<Self> {
        let input = &by_the_rule(input);
        let (mut session, is_weighted) = open(input, backend)?;
        let (mut answers, mut asked, mut plans) = (BTreeMap::new(), Vec::new(), Vec::new());
        for (name, analyses) in questions {
            match choose(&mut session, input, analyses)? {
                Ok((request, plan)) => {
                    asked.push((name, request));
                    plans.push(plan);
                }
                Err(column) => _ = answers.insert(name, Err(lacking(&column))),
            }
        }
        let (reader, sources) = (&session.input.reader, &session.input.sources);
        // Without any other plan, this one counts the rows, or says what a filter lacks.
        if plans.is_empty() || is_weighted {
            plans.push(Request::on(flights("all"), input.clone()).plan()?.complete(reader, sources)?);
        }
        let outcome = session.run(&share_scan(input, &plans)?)?;
        let Some((shared, totals)) = outcome.table.as_ref().zip(outcome.summary.rows) else {
            let cause = anyhow!("a report needs its one stage to run: leave out --stop-after and --resume");
            return Err(outcome.summary.refuse(cause));
        };
        let tables = split_shared(shared, &plans)?;
        let flights = match tables.get(asked.len()) {
            Some(counted) => output::head(counted, 1)?.0.first().map_or(Ok(0), |row| row[1].parse())?,
            None => totals.used,
        };
        for ((name, request), table) in asked.into_iter().zip(tables) {
            answers.insert(name, Ok(answer(&request, &table)?));
        }
        let (input, Outcome { summary, lookups, .. }) = (input.clone(), outcome);
        Ok(Self { input, answers, flights, totals, summary, lookups, reach: None })
    }

    pub fn with_rows(self) -> Result<Self> {
        match self.totals.used {
            0 => {
                Err(self.summary.refuse(anyhow!("no row matches the filters, so there is nothing to report")))
            }
            _ => Ok(self),
        }
    }
}

impl Sides {
    /// `versus` turns the filters of `own` into those of `other`.
    pub fn new(own: Survey, other: Option<Survey>, versus: &Versus) -> Self {
        let (input, lookups) = (own.input.clone(), own.lookups.clone());
        let side = |Survey { input, mut answers, flights, totals, summary, reach, .. }: Survey| {
            for answer in answers.values_mut().flatten() {
                answer
                    .compared
                    .take_if(|_| answer.table.key_names().iter().any(|key| versus.parting(key).is_some()));
            }
            let notes = summary.notes();
            Side {
                filters: input.options.filters,
                answers,
                totals,
                flights,
                gaps: summary.gaps,
                notes,
                reach,
            }
        };
        Self {
            sides: [own].into_iter().chain(other).map(side).collect(),
            names: input.names(),
            filters: filters(&input),
            versus: versus.options(),
            min_delay: input.options.min_delay.unwrap_or(MIN_DELAY),
            lookups,
        }
    }

    pub fn page(&self) -> Page<'_> {
        Page {
            inputs: &self.names,
            filters: &self.filters,
            versus: &self.versus,
            min_delay: self.min_delay,
            sides: &self.sides,
            focus: None,
            lookups: &self.lookups,
            model: None,
            predictions: None,
        }
    }
}

/// The input's filters, as they would be typed.
pub fn filters(input: &Input) -> String {
    shell::line(to_arguments(&input.options.filters))
}
