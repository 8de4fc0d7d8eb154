//! Each thing that the page asks for.

use anyhow::{Context, Result, ensure};
use flights::schema::Lookups;
use itertools::Itertools;
use mapreduce::cells::thousands;
use mapreduce::{UsageError, usage};
use report::{FILTERS, Sheet};
use serde_json::{Value, json};
use serve::{Reply, StatusCode};

use super::address::{Address, View};
use super::files::Stamp;
use super::{query, trip};
use crate::backend::{Backend, UnusableRows};
use crate::output;
use crate::plan::Input;
use crate::request::Request;
use crate::survey::{self, Question, Survey};

const MAX_CSV_ROWS: usize = 100_000;
const MAX_REPLY_BYTES: usize = 64 << 20;

/// The files and options that the server was started with. No request can add to them.
pub struct Explorer {
    input: Input,
    backend: Backend,
}

fn questions(view: View) -> Vec<Question> {
    if view == View::Trip { trip::questions() } else { crate::report::questions().into() }
}

fn refusal(error: &anyhow::Error) -> Reply {
    let bad_rows = error.downcast_ref::<UnusableRows>().into_iter().flat_map(|rows| &rows.summary.bad_rows);
    let mut lines = [format!("{error:#}")].into_iter().chain(bad_rows.cloned());
    let status =
        if error.is::<UsageError>() { StatusCode::BAD_REQUEST } else { StatusCode::UNPROCESSABLE_ENTITY };
    Reply::refusal(status, lines.join("\n"))
}

impl Explorer {
    pub fn new(input: Input, backend: Backend) -> Result<Self> {
        if input.options.bad_rows.rejects.is_some() {
            return Err(usage("--rejects: the server writes no file. `flightmr report` takes this option"));
        }
        if matches!(backend, Backend::Hadoop(_))
            || input.paths.iter().any(|path| engine::uri::is_remote(path))
        {
            return Err(usage(
                "a click cannot wait for a Hadoop job. Fetch the files, or use `flightmr report`",
            ));
        }
        Ok(Self { input, backend })
    }

    /// Fails if no click could be answered. It reads only the start of each file, and gives the warnings so far.
    pub fn check(&self) -> Result<Vec<String>> {
        Stamp::of(&self.input)?;
        let (mut session, _) = survey::open(&self.input, &self.backend)?;
        session.input.bind(&Request::on(survey::flights("all"), self.input.clone()).plan()?, false)?;
        Ok(session.input.reader.warnings.all())
    }

    /// `name` is what is asked for, and `query` that of the address.
    pub fn reply(&self, name: &str, query: &str) -> Reply {
        let reply = || {
            let (address, before) = (query.parse()?, Stamp::of(&self.input)?);
            let reply = self.answer(name, &address, &before.text());
            ensure!(Stamp::of(&self.input)?.is_as(before), "the input changed while it was read. Ask again");
            let is_small = reply.as_ref().map_or(true, |reply| reply.body.len() <= MAX_REPLY_BYTES);
            ensure!(is_small, "the answer has over {} MB. Ask for less", MAX_REPLY_BYTES >> 20);
            reply
        };
        reply().unwrap_or_else(|error| refusal(&error))
    }

    fn answer(&self, name: &str, address: &Address, stamp: &str) -> Result<Reply> {
        let mut answer = match name {
            "csv" => return Ok(Reply::new("text/csv", self.csv(address)?)),
            "report" => return Ok(Reply::new("text/html", self.sheet(address, None)?.0.file()?)),
            _ if !stamp.is_empty() && address.get("stamp") == Some(stamp) => json!({ "unchanged": true }),
            "view" => self.view(address)?,
            "names" => self.names()?,
            "columns" => query::help(&self.input, &self.backend)?,
            "about" => self.about(address, &survey::open(&self.input, &self.backend)?.0.input.reader.lookups),
            _ => return Ok(Reply::refusal(StatusCode::NOT_FOUND, "there is no such question")),
        };
        answer["stamp"] = stamp.into();
        Ok(Reply::new("application/json", answer.to_string()))
    }

    fn about(&self, address: &Address, lookups: &Lookups) -> Value {
        let label = |name: &&str| Some(json!([name, address.get(name)?, address.label(name, lookups)?]));
        json!({
            "source": report::source(&self.input.names()),
            "filters": survey::filters(&self.input),
            "labels": FILTERS.iter().filter_map(label).collect_vec(),
        })
    }

    /// With `first`, only the figures of those results.
    fn view(&self, address: &Address) -> Result<Value> {
        let first = address.get("first").map(|names| names.split(',').map(str::to_owned).collect_vec());
        let (sheet, mut answer) = self.sheet(address, first.as_deref())?;
        answer["commands"] = match address.view()? {
            View::Overview => json!([survey::command(&["report"], &address.narrow(&self.input)?, [])]),
            _ => json!(sheet.commands()),
        };
        answer["partial"] = first.is_some().into();
        answer["html"] = first.iter().fold(sheet, |sheet, first| sheet.narrowed(first)).part()?.into();
        Ok(answer)
    }

    /// With what [`Self::about`] says.
    fn sheet(&self, address: &Address, only: Option<&[String]>) -> Result<(Sheet, Value)> {
        let (input, names, view) = (address.narrow(&self.input)?, self.input.names(), address.view()?);
        if view == View::Query {
            let (sheet, lookups) = query::sheet(address.require("q")?, &input, &self.backend)?;
            return Ok((sheet, self.about(address, &lookups)));
        }
        let mut questions = questions(view);
        questions.retain(|(topic, _)| only.is_none_or(|only| only.contains(&topic.name())));
        let mut survey = Survey::run(&input, questions, &self.backend)?;

        let sheet = if view == View::Trip {
            let mut trip = trip::ends(address, &survey)?;
            if only.is_none() {
                trip::add_changes(&mut trip, &self.input, address, &self.backend, survey.flights > 0);
            }
            survey.page(&input, &names).trip(&trip)
        } else {
            survey = survey.with_rows()?;
            survey.page(&input, &names).sheet()
        };
        Ok((sheet, self.about(address, &survey.lookups)))
    }

    /// The airlines and airports of the files, the busiest first: each a key, a label and any other names.
    fn names(&self) -> Result<Value> {
        let questions = ["airline", "origin", "dest"].map(|key| (key, vec![survey::flights(key).into()]));
        let Survey { answers, lookups, .. } = Survey::run(&self.input, questions, &self.backend)?;
        let labels = answers.into_iter().map(|(key, answer)| {
            (key, answer.map(|it| it.table.labels("count", &lookups)).unwrap_or_default())
        });
        let with_names = |key, [value, label]: [String; 2]| {
            let others = if key == "airline" { Vec::new() } else { lookups.airport_names(&value) };
            [value, label].into_iter().chain(others.into_iter().map(String::from)).collect::<Value>()
        };
        Ok(labels
            .map(|(key, labels)| (key, labels.into_iter().map(|it| with_names(key, it)).collect::<Value>()))
            .collect())
    }

    /// The bytes that a figure's command prints.
    fn csv(&self, address: &Address) -> Result<String> {
        let mut request = self.request(address.require("table")?, address)?;
        request.ranking = address.ranking()?;
        let outcome = request.run(&self.backend)?;
        let (table, mut text) = (query::table_of(outcome.table, outcome.explanation), Vec::new());
        ensure!(
            output::head(&table, 0)?.1 <= MAX_CSV_ROWS,
            "a download has at most {} rows. The command gives them all",
            thousands(MAX_CSV_ROWS as u64)
        );
        table.write_separated(b',', &mut text)?;
        Ok(String::from_utf8(text)?)
    }

    /// The request behind a view's result of this name.
    fn request(&self, name: &str, address: &Address) -> Result<Request> {
        let (input, view) = (survey::by_the_rule(&address.narrow(&self.input)?), address.view()?);
        if view == View::Query {
            return Ok(query::request(address.require("q")?, &input, MAX_CSV_ROWS));
        }
        let Some((_, analyses)) = questions(view).into_iter().find(|(topic, _)| topic.name() == name) else {
            return trip::request(name, &self.input, address);
        };
        let chosen = survey::choose(&mut survey::open(&input, &self.backend)?.0, &input, analyses)?;
        chosen.map(|(request, _)| request).map_err(usage).context("the files lack a column")
    }
}
