//! The page that answers all that the files can, from one scan.

use std::path::PathBuf;

use anyhow::Result;
use flights::schema::Lookups;
use mapreduce::output::Guard;
use mapreduce::{shell, usage};
use model::Model;
use report::{Page, Predictions, Scope};

use crate::backend::{Backend, Summary};
use crate::plan::{Input, Versus};
use crate::questions;
use crate::request::can_run_again;
use crate::survey::{Question, Sides, Survey};

/// A topic that the files lack a column for is no error: the page says what is missing.
#[derive(Clone, Debug)]
pub struct ReportRequest {
    /// Its `min_delay` is 15 unless given.
    pub input: Input,
    /// A model whose ROC curve, calibration, scores by month and feature importance are added.
    pub model: Option<PathBuf>,
    /// A folder that `flightmr watch` wrote.
    pub predictions: Option<PathBuf>,
    /// Other flights to show beside these. The input is read once for each side.
    pub versus: Versus,
}

/// One HTML file that needs nothing else, and what became of the rows.
pub struct Report {
    pub html: String,
    pub summary: Summary,
}

/// Asks those of the questions that make sense under the input's filters.
pub(crate) fn survey(input: &Input, mut questions: Vec<Question>, backend: &Backend) -> Result<Survey> {
    let why = |topic| Some((topic, Err(questions::pointless(topic, &input.options.filters)?.into())));
    let skipped: Vec<_> = questions.iter().filter_map(|(topic, _)| why(*topic)).collect();
    questions.retain(|(topic, _)| why(*topic).is_none());
    let mut survey = Survey::run(input, questions, backend)?;
    survey.answers.extend(skipped);
    Ok(survey)
}

impl ReportRequest {
    pub fn new(input: Input) -> Self {
        Self { input, model: None, predictions: None, versus: Versus::default() }
    }

    /// Allows only outputs that would replace nothing that the report reads.
    pub fn guard(&self) -> Result<Guard> {
        self.input.guard(self.model.iter().chain(&self.predictions))
    }

    /// `report.html`, with what the filters leave in its name.
    pub fn file_name(&self) -> Result<String> {
        let inputs = [self.input.clone()].into_iter().chain(self.other_side()?);
        let scopes: Vec<_> =
            inputs.map(|input| Scope::new(&input.options.filters, &Lookups::default())).collect();
        Ok(Scope::file_name(&scopes, "report", "html"))
    }

    fn other_side(&self) -> Result<Option<Input>> {
        let mut other = self.input.clone();
        other.options.filters = other.options.filters.with(&self.versus.replacements)?;
        other.options.bad_rows.rejects = None;
        Ok((!self.versus.replacements.is_empty()).then_some(other))
    }

    /// The page is the same on every backend.
    pub fn run(&self, backend: &Backend) -> Result<Report> {
        self.guard()?;
        let other = self.other_side()?;
        if other.is_some() && !can_run_again(&self.input, backend) {
            return Err(usage(
                "--versus: a report runs once for each side, so it needs files, and no --hdfs-output",
            ));
        }
        let model = self.model.as_deref().map(Model::load).transpose()?;
        let predictions = self.predictions.as_deref().map(Predictions::read).transpose()?;
        let own = survey(&self.input, questions::overview(), backend)?.with_rows()?;
        let other = other.map(|other| survey(&other, questions::overview(), backend)).transpose()?;
        let summary = Summary { versus_used: other.as_ref().map(|it| it.totals.used), ..own.summary.clone() };

        let [model_path, predictions_path] = [&self.model, &self.predictions]
            .map(|path| shell::line(path.iter().map(|it| it.to_string_lossy())));
        let sides = Sides::new(own, other, &self.versus);
        let page = Page {
            model: model.as_ref().map(|model| (model, &*model_path)),
            predictions: predictions.as_ref().map(|predictions| (predictions, &*predictions_path)),
            ..sides.page()
        };
        Ok(Report { html: page.overview().file()?, summary })
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;
    use crate::analyses::{Degrees, DelayCount, LateRate, PageRank};
    use crate::plan::share_scan;
    use crate::{Analysis, Request};

    fn shared(analyses: impl IntoIterator<Item = Analysis>) -> [Vec<String>; 2] {
        let plans =
            analyses.into_iter().map(|analysis| Request::new(analysis, ["f"]).plan().unwrap()).collect_vec();
        let stage = share_scan(&Input::default(), &plans).unwrap().stages.remove(0);
        [stage.flight_mapper().unwrap().arguments(), stage.reducer.unwrap().arguments()]
    }

    #[test]
    fn the_binaries_take_every_question() {
        let [mapper, reducer] = shared(questions::overview().into_iter().flat_map(|(_, analyses)| analyses));
        mappers::report::PROGRAM.parse(&mapper).unwrap();
        reducers::report::PROGRAM.parse(&reducer).unwrap();
    }

    #[test]
    fn a_mapper_is_shared_only_for_the_same_work() {
        let [mapper, reducer] = shared([
            PageRank::default().into(),
            DelayCount::by("hour").into(),
            LateRate::by("hour").into(),
            LateRate::by("month").into(),
            Degrees::default().into(),
        ]);
        let parts = [
            "pagerank-mapper",
            "delay-count-mapper --by=hour",
            "late-rate-mapper --by=hour",
            "late-rate-mapper --by=month",
        ];
        assert_eq!(mapper, parts.map(|part| format!("--part={part}")));
        assert_eq!([&reducer[0], &reducer[4]], ["--part=0:pagerank-reducer", "--part=0:degrees-reducer"]);
    }
}
