//! What each view asks of the files: one shared scan, and then the analyses that need a run of their own.

use anyhow::Result;
use flights::cell::Date;
use flights::{Filters, MissingColumn};
use mapreduce::usage;
use report::{Answer, Reach, Topic};

use super::address::{Address, View};
use crate::analyses::{Connections, Disruptions, Flight, Paths};
use crate::backend::Backend;
use crate::catalog::Analysis;
use crate::plan::Input;
use crate::questions;
use crate::request::Request;
use crate::survey::{self, Question, Survey, by_the_rule};

/// A day is judged by the 28 on either side. This leaves room for a spell of two months, and spares the rest of the years.
const DAYS_AROUND: i64 = 90;

/// One side of a view.
pub struct Asker<'a> {
    pub base: &'a Input,
    pub address: &'a Address,
    pub backend: &'a Backend,
}

fn shared_questions(view: View) -> Vec<Question> {
    match view {
        View::Overview => questions::overview(),
        View::Trip => questions::trip(),
        View::Flight => questions::flight(),
        View::Story => questions::story(),
        View::Query => Vec::new(),
    }
}

/// In order, since one may depend on what came before.
fn own_runs(view: View) -> &'static [Topic] {
    match view {
        View::Trip => &[Topic::Changes, Topic::Routings],
        View::Flight => &[Topic::Alternatives],
        View::Story => &[Topic::Spells, Topic::Backlog],
        View::Overview | View::Query => &[],
    }
}

impl Asker<'_> {
    /// With `only`, just the topics of those names.
    pub fn survey(&self, only: Option<&[String]>) -> Result<Survey> {
        let (view, is_wanted) =
            (self.address.view()?, |topic: Topic| only.is_none_or(|only| only.contains(&topic.name())));
        let questions = shared_questions(view).into_iter().filter(|(topic, _)| is_wanted(*topic)).collect();
        let mut survey = crate::report::survey(&self.address.narrow(self.base)?, questions, self.backend)?;
        if view == View::Trip && survey.flights == 0 && only.is_none() {
            survey.reach = Some(self.reach()?);
        }
        for &topic in own_runs(view).iter().filter(|&&topic| is_wanted(topic)) {
            let lacks = |topic| survey.answers.get(&topic).is_some_and(Result::is_err);
            let has_no_way = survey.reach.is_some_and(|reach| reach.departures.min(reach.arrivals) == 0);
            let is_needed = match topic {
                Topic::Changes => !has_no_way,
                // Longer routings are looked for only if there is no other way.
                Topic::Routings => {
                    !has_no_way && survey.flights == 0 && (only.is_some() || lacks(Topic::Changes))
                }
                _ => survey.flights > 0 && !lacks(Topic::Spells),
            };
            if is_needed {
                let answer = self.run(topic, &mut survey.summary.warnings);
                survey.answers.insert(topic, answer);
            }
        }
        Ok(survey)
    }

    /// The request behind the view's result of this name.
    pub fn request(&self, name: &str) -> Result<Request> {
        let (view, input) = (self.address.view()?, by_the_rule(&self.address.narrow(self.base)?));
        if let Some(&topic) = own_runs(view).iter().find(|topic| topic.name() == name) {
            return self.own_request(topic);
        }
        let question = shared_questions(view).into_iter().find(|(topic, _)| topic.name() == name);
        let (_, analyses) = question.ok_or_else(|| usage(format!("there is no table {name}")))?;
        let chosen = survey::choose(&mut survey::open(&input, self.backend)?.0, &input, analyses)?;
        chosen.map(|(request, _)| request).map_err(|column| usage(survey::lacking(&column)))
    }

    fn own_request(&self, topic: Topic) -> Result<Request> {
        let (analysis, mut input): (Analysis, _) = match topic {
            Topic::Changes => (Connections::default().into(), self.between_ends()?),
            Topic::Routings => (Paths::default().into(), self.between_ends()?),
            Topic::Alternatives => {
                let near = Flight { alternatives: true, ..Flight::default() };
                return Ok(Request::on(near, by_the_rule(&self.address.narrow(self.base)?)));
            }
            _ => {
                let mut spells = Disruptions::default();
                spells.view.detail = topic == Topic::Backlog;
                (spells.into(), self.around_dates()?)
            }
        };
        // None of these asks what is late.
        input.options.min_delay = None;
        Ok(Request::on(analysis, input))
    }

    /// What keeps an analysis from answering is said in its figure's place, since the others still stand. If it has rows,
    /// its warnings are added to `warnings`.
    fn run(&self, topic: Topic, warnings: &mut Vec<String>) -> Result<Answer, String> {
        let run = || {
            let request = self.own_request(topic)?;
            let outcome = request.run(self.backend)?;
            anyhow::Ok((survey::answer(&request, outcome.table()?)?, outcome.summary.notes()))
        };
        let (answer, mut notes) = run().map_err(|error| match error.downcast_ref::<MissingColumn>() {
            Some(missing) => survey::lacking(&missing.wanted),
            None => format!("{error:#}"),
        })?;
        notes.retain(|note| !warnings.contains(note) && !note.contains("no row "));
        if !answer.table.has_rows() {
            // A reducer that finds nothing says why.
            return Err(notes.pop().unwrap_or("the files have nothing of the kind".into()));
        }
        warnings.extend(notes);
        Ok(answer)
    }

    /// Here `--origin` and `--dest` are the ends of a trip, and the other filters choose its first flight.
    fn between_ends(&self) -> Result<Input> {
        let mut input = self.address.without(&["origin", "dest"]).narrow(self.base)?;
        let filters = &mut input.options.filters;
        if !filters.origin.is_empty() || !filters.dest.is_empty() {
            return Err(usage(
                "the server was started for certain airports, which leaves out the other legs",
            ));
        }
        [filters.origin, filters.dest] =
            ["origin", "dest"].map(|end| self.address.values(end).into_iter().map(str::to_owned).collect());
        Ok(input)
    }

    fn around_dates(&self) -> Result<Input> {
        let mut input = self.address.narrow(self.base)?;
        let filters = &mut input.options.filters;
        for (day, days, sign) in [(filters.from, -DAYS_AROUND, ">="), (filters.to, DAYS_AROUND, "<=")] {
            if let Some(limit) = day.and_then(|day| Date::from_epoch_days(day.epoch_days() + days)) {
                filters.conditions.push(format!("date{sign}{limit}").parse().map_err(usage)?);
            }
        }
        Ok(input)
    }

    /// Counts that tell why a trip has no direct flight.
    fn reach(&self) -> Result<Reach> {
        let mut all = self.base.clone();
        all.options.filters = Filters::default();
        let count = |ends: &[&str]| {
            let input = self.address.only(ends).narrow(&all)?;
            anyhow::Ok(Survey::<Topic>::run(&input, [], self.backend)?.flights)
        };
        Ok(Reach {
            direct: count(&["origin", "dest"])?,
            departures: count(&["origin"])?,
            arrivals: count(&["dest"])?,
        })
    }
}
