//! Each thing that the page asks for.

use anyhow::{Result, ensure};
use flights::Meaning;
use flights::schema::Lookups;
use itertools::Itertools;
use mapreduce::cells::thousands;
use mapreduce::{UsageError, usage};
use report::{DisplayTable, FILTERS, QueryResult, Scope, Sheet};
use serde_json::{Value, json};
use serve::{Reply, StatusCode};

use super::address::{Address, View};
use super::files::Stamp;
use super::query;
use super::views::Asker;
use crate::backend::{Backend, UnusableRows};
use crate::output;
use crate::plan::{Input, Versus};
use crate::request::Request;
use crate::survey::{self, Sides, Survey};

const MAX_CSV_ROWS: usize = 100_000;
const MAX_REPLY_BYTES: usize = 64 << 20;

/// The files and options that the server was started with. No request can add to them.
pub struct Explorer {
    input: Input,
    backend: Backend,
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
            let reply = self.answer(name, &address, before);
            ensure!(Stamp::of(&self.input)?.is_as(before), "the input changed while it was read. Ask again");
            let is_small = reply.as_ref().map_or(true, |reply| reply.body.len() <= MAX_REPLY_BYTES);
            ensure!(is_small, "the answer has over {} MB. Ask for less", MAX_REPLY_BYTES >> 20);
            reply
        };
        reply().unwrap_or_else(|error| refusal(&error))
    }

    fn answer(&self, name: &str, address: &Address, stamp: Stamp) -> Result<Reply> {
        let is_stamp = |name| address.get(name).map(|text| text == stamp.text());
        let mut answer = match name {
            // A download has to agree with the figures on the page.
            _ if is_stamp("shown") == Some(false) => {
                return Ok(Reply::refusal(
                    StatusCode::CONFLICT,
                    "the files or the server's options have changed",
                ));
            }
            "csv" => return Ok(Reply::new("text/csv", self.csv(address)?)),
            "report" => return Ok(Reply::new("text/html", self.sheet(address, None)?.0.file()?)),
            _ if stamp.is_settled && is_stamp("stamp") == Some(true) => json!({ "unchanged": true }),
            "lacks" => json!({ "lacks": self.lacks()? }),
            "view" => self.view(address)?,
            "names" => self.names()?,
            "tables" => query::help(&self.input, &self.backend)?,
            "about" => {
                self.about(address, &survey::open(&self.input, &self.backend)?.0.input.reader.lookups)?
            }
            _ => return Ok(Reply::refusal(StatusCode::NOT_FOUND, "there is no such question")),
        };
        (answer["stamp"], answer["settled"]) = (stamp.text().into(), stamp.is_settled.into());
        Ok(Reply::new("application/json", answer.to_string()))
    }

    fn asker<'a>(&'a self, address: &'a Address) -> Asker<'a> {
        Asker { base: &self.input, address, backend: &self.backend }
    }

    /// The columns that some file lacks, of those that the page has a view or a box for.
    fn lacks(&self) -> Result<Vec<&'static str>> {
        let input = survey::open(&self.input, &self.backend)?.0.input;
        let schemas: Vec<_> =
            input.sources.iter().map(|source| input.reader.schema_of(&source.dialect)).try_collect()?;
        let is_lacked = |name: &&str| schemas.iter().any(|schema| schema.field(name).is_err());
        Ok(["origin", "dest", "flight_number", "date"].into_iter().filter(is_lacked).collect())
    }

    /// The address of the other side, if it leaves other flights, and the options that ask for those.
    fn other_side(&self, address: &Address) -> Result<(Option<Address>, Versus)> {
        let other = address.other_side()?;
        let filters = |address: &Address| anyhow::Ok(address.narrow(&self.input)?.options.filters);
        let versus = Versus::between(&filters(address)?, &filters(other.as_ref().unwrap_or(address))?)?;
        Ok((other.filter(|_| !versus.replacements.is_empty()), versus))
    }

    /// The words for an address and for the server.
    fn about(&self, address: &Address, lookups: &Lookups) -> Result<Value> {
        let sides = [address.clone()].into_iter().chain(self.other_side(address)?.0).collect_vec();
        let scope =
            |side: &Address| anyhow::Ok(Scope::new(&side.narrow(&self.input)?.options.filters, lookups));
        let scopes: Vec<Scope> = sides.iter().map(scope).try_collect()?;
        let labels = |name: &'static str| {
            let rows =
                sides.iter().flat_map(|side| side.values(name)).map(|value| vec![value.into()]).collect();
            let labels = DisplayTable::new(vec![name.into()], 1, rows).labels("", lookups);
            labels.into_iter().map(move |[value, label]| json!([name, value, label]))
        };
        Ok(json!({
            "title": Scope::title(&scopes),
            "file": Scope::file_name(&scopes, address.get("view").unwrap_or("report"), "html"),
            "source": report::source(&self.input.names()),
            "filters": survey::filters(&self.input),
            "labels": FILTERS.into_iter().flat_map(labels).collect_vec(),
        }))
    }

    /// With `first`, only the figures of those results.
    fn view(&self, address: &Address) -> Result<Value> {
        let first = address.get("first").map(|names| names.split(',').map(str::to_owned).collect_vec());
        let (sheet, mut answer) = self.sheet(address, first.as_deref())?;
        let report = survey::command(&["report"], &address.narrow(&self.input)?, []);
        answer["commands"] = match address.view()? {
            View::Overview => {
                json!([format!("{report} {}", self.other_side(address)?.1.options()).trim_end()])
            }
            _ => json!(sheet.commands()),
        };
        answer["partial"] = first.is_some().into();
        answer["html"] = first.iter().fold(sheet, |sheet, first| sheet.narrowed(first)).part()?.into();
        Ok(answer)
    }

    /// With what [`Self::about`] says.
    fn sheet(&self, address: &Address, only: Option<&[String]>) -> Result<(Sheet, Value)> {
        let (view, (other, versus)) = (address.view()?, self.other_side(address)?);
        if view == View::Query {
            let run =
                |side: &Address| query::run(side.require("q")?, &side.narrow(&self.input)?, &self.backend);
            let (own, lookups) = run(address)?;
            let results =
                [own].into_iter().chain(other.as_ref().map(run).transpose()?.map(|(result, _)| result));
            let filters = format!("{} {}", survey::filters(&address.narrow(&self.input)?), versus.options());
            let sheet = QueryResult::sheet(results.collect(), &self.input.names(), &filters, &lookups);
            return Ok((sheet, self.about(address, &lookups)?));
        }
        let survey = |side: &Address| self.asker(side).survey(only);
        let sides = Sides::new(survey(address)?, other.as_ref().map(survey).transpose()?, &versus);
        let sheet = match view {
            View::Trip => sides.page().trip(),
            View::Flight => sides.page().flight(),
            View::Story => sides.page().story(),
            _ => sides.page().overview(),
        };
        Ok((sheet, self.about(address, &sides.lookups)?))
    }

    /// Each filter's values in the files, the busiest first: a key, a label and any other names.
    fn names(&self) -> Result<Value> {
        let questions = FILTERS.map(|key| (key, vec![survey::flights(key).into()]));
        let Survey { answers, lookups, .. } = Survey::run(&self.input, questions, &self.backend)?;
        let labels = answers.into_iter().map(|(key, answer)| {
            (key, answer.map(|it| it.table.labels("count", &lookups)).unwrap_or_default())
        });
        let with_names = |key, [value, label]: [String; 2]| {
            let others = match key {
                "airline" => Vec::from_iter(lookups.name(Meaning::Airline, &value)),
                "origin" | "dest" => lookups.airport_names(&value),
                _ => Vec::new(),
            };
            [value, label].into_iter().chain(others.into_iter().map(String::from)).collect::<Value>()
        };
        Ok(labels
            .map(|(key, labels)| (key, labels.into_iter().map(|it| with_names(key, it)).collect::<Value>()))
            .collect())
    }

    /// The bytes that a figure's command prints.
    fn csv(&self, address: &Address) -> Result<String> {
        let (other, versus) = self.other_side(address)?;
        let side = other.as_ref().filter(|_| address.get("side") == Some("other")).unwrap_or(address);
        let mut request = match side.view()? {
            View::Query => query::request(side.require("q")?, &side.narrow(&self.input)?, MAX_CSV_ROWS),
            _ => self.asker(side).request(address.require("table")?)?,
        };
        request.ranking = address.ranking()?;
        if address.get("side") == Some("both") {
            request.versus = versus;
        }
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
}
