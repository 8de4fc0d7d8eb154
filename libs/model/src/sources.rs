//! The features that a timetable cannot tell: the weather that was observed, and the aircraft that flew.

use flights::Meaning;
use flights::accounting::{Lack, Lacks};
use flights::detect::fold;

use crate::columns::FEATURE_COLUMNS;
use crate::feature::Feature;
use crate::horizon;

/// A flight has the features of one source together, or lacks them together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    DayWeather,
    HourWeather,
    Plane,
    Legs,
}

impl Source {
    pub const ALL: [Self; 4] = [Self::DayWeather, Self::HourWeather, Self::Plane, Self::Legs];

    pub fn of(feature: &str) -> Option<Self> {
        let name = fold(feature);
        let is_ours = |start: &str| {
            let mut ours = FEATURE_COLUMNS.into_iter().chain(horizon::columns());
            ours.any(|own| own.starts_with(start) && fold(own) == name)
        };
        match &*name {
            "prcp" | "snow" | "snwd" | "tmax" | "awnd" => Some(Self::DayWeather),
            "planeage" | "numberofseats" => Some(Self::Plane),
            "segmentnumber" | "previousairport" | "schedturnaround" => Some(Self::Legs),
            _ if is_ours("HOUR_") => Some(Self::HourWeather),
            _ if is_ours("AIRCRAFT_") || Meaning::of_column(feature) == Some(Meaning::Tail) => {
                Some(Self::Legs)
            }
            _ => None,
        }
    }

    /// What a flight without it lacks.
    pub fn lack(self) -> Lack {
        if matches!(self, Self::DayWeather | Self::HourWeather) { Lack::Weather } else { Lack::Aircraft }
    }

    /// The places of its numbers among these features.
    pub fn places(self, features: &[Feature]) -> Vec<usize> {
        let is_own = |feature: &Feature| feature.encoding.is_none() && Self::of(&feature.name) == Some(self);
        (0..features.len()).filter(|&at| is_own(&features[at])).collect()
    }
}

/// The sources that a model has, each with the places and the usual values of its features.
pub(crate) struct Sources(Vec<(Lack, Vec<(usize, f32)>)>);

impl Sources {
    pub fn new(features: &[Feature]) -> Self {
        let with_usual = |at: usize| (at, features[at].usual.unwrap_or(f32::NAN));
        let all =
            Source::ALL.map(|source| (source.lack(), source.places(features).into_iter().map(with_usual)));
        Self(
            all.into_iter()
                .filter(|(_, own)| own.len() > 0)
                .map(|(lack, own)| (lack, own.collect()))
                .collect(),
        )
    }

    /// Notes each source that a row lacks altogether, and puts its usual values in.
    pub fn fill(&self, row: &mut [f32], lacks: &mut Lacks) {
        for (lack, features) in &self.0 {
            if features.iter().all(|&(at, _)| row[at].is_nan()) {
                lacks.set(*lack, 1);
                features.iter().for_each(|&(at, usual)| row[at] = usual);
            }
        }
    }
}
