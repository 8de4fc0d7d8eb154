//! The page that answers all that the files can, from one scan.

use std::path::PathBuf;

use anyhow::Result;
use mapreduce::output::Guard;
use mapreduce::shell;
use model::Model;
use report::{Page, Predictions, Topic};

use crate::analyses::{
    Adjusted, AvgDelay, Betweenness, Cancellations, Causes, Degrees, DelayCount, OnTime, PageRank,
    Percentiles, Profile, Stats, Weather,
};
use crate::backend::{Backend, Summary};
use crate::plan::Input;
use crate::survey::{Question, Survey, flights};

/// A topic that the files lack a column for is no error: the page says what is missing.
#[derive(Clone, Debug)]
pub struct ReportRequest {
    /// Its `min_delay` is 15 unless given.
    pub input: Input,
    /// A model whose ROC curve, calibration, scores by month and feature importance are added.
    pub model: Option<PathBuf>,
    /// A folder that `flightmr watch` wrote.
    pub predictions: Option<PathBuf>,
}

/// One HTML file that needs nothing else, and what became of the rows.
pub struct Report {
    pub html: String,
    pub summary: Summary,
}

pub(crate) fn questions() -> [Question; 18] {
    let delayed = |keys: &str| DelayCount::by(keys).into();
    let on_time = |keys: &str| OnTime::by(keys).into();
    let mean_delay = |keys: &str| {
        let mut all = AvgDelay::by(keys);
        all.all_flights = true;
        all.into()
    };
    let (mut places, mut core) = (Stats::by("origin"), Profile::default());
    (places.column, core.core) = (vec!["latitude".into(), "longitude".into()], true);
    [
        (Topic::Overall, vec![on_time("all"), delayed("all")]),
        (
            Topic::Days,
            vec![
                on_time("date"),
                delayed("date"),
                on_time("year-month"),
                delayed("year-month"),
                flights("date").into(),
                flights("year-month").into(),
            ],
        ),
        (Topic::Airports, vec![mean_delay("origin"), delayed("origin"), on_time("origin"), on_time("dest")]),
        (Topic::Routes, vec![mean_delay("route"), delayed("route"), on_time("route")]),
        (Topic::Hours, vec![delayed("hour"), on_time("hour")]),
        (Topic::Weekdays, vec![delayed("weekday"), on_time("weekday")]),
        (Topic::Months, vec![delayed("month"), on_time("month")]),
        (Topic::Airlines, vec![on_time("airline"), delayed("airline")]),
        (Topic::Percentiles, vec![Percentiles::by("airline").into()]),
        (Topic::Causes, vec![Causes::by("all").into()]),
        (Topic::Cancellations, vec![Cancellations::by("airline").into()]),
        (Topic::Weather, vec![Weather::default().into()]),
        (Topic::Places, vec![places.into()]),
        (Topic::Hubs, vec![PageRank::default().into()]),
        (Topic::Connections, vec![Degrees::default().into()]),
        (Topic::Quality, vec![core.into()]),
        (Topic::Adjusted, vec![Adjusted::default().into()]),
        (Topic::Betweenness, vec![Betweenness::default().into()]),
    ]
}

impl ReportRequest {
    pub fn new(input: Input) -> Self {
        Self { input, model: None, predictions: None }
    }

    /// Allows only outputs that would replace nothing that the report reads.
    pub fn guard(&self) -> Result<Guard> {
        self.input.guard(self.model.iter().chain(&self.predictions))
    }

    /// The page is the same on every backend.
    pub fn run(&self, backend: &Backend) -> Result<Report> {
        self.guard()?;
        let model = self.model.as_deref().map(Model::load).transpose()?;
        let predictions = self.predictions.as_deref().map(Predictions::read).transpose()?;
        let (mut survey, names) =
            (Survey::run(&self.input, questions(), backend)?.with_rows()?, self.input.names());
        let quoted = |path: &Option<PathBuf>| path.as_ref().map(|path| shell::line([path.to_string_lossy()]));

        let page = Page {
            model: model.as_ref().zip(quoted(&self.model)),
            predictions: predictions.as_ref().zip(quoted(&self.predictions)),
            ..survey.page(&self.input, &names)
        };
        Ok(Report { html: page.sheet().file()?, summary: survey.summary })
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;
    use crate::analyses::LateRate;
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
        let [mapper, reducer] = shared(questions().into_iter().flat_map(|(_, analyses)| analyses));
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
