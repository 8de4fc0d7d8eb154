//! What sets one stage of a plan apart in reading: other filters than the run's, and tables from earlier stages.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use clap::Args;
use mapreduce::serialize_paths;
use serde::Serialize;

use super::mapper::Scope;
use super::{FlightMapper, Sink};
use crate::filter::{Exemption, Replacement};
use crate::schema::{Context, ContextTable, QuickTimes, Schema, Turns};

/// Options of every mapper of flights, which `flightmr run --dry-run` gives where a plan needs them.
#[derive(Args, Clone, Debug, Default, Serialize)]
#[command(next_help_heading = "Stage")]
pub struct ScopeOptions {
    /// Read the other side of a comparison: the same flights, with this filter replaced (repeatable)
    #[arg(long, value_name = "FILTER=VALUE", hide_short_help = true)]
    pub versus: Vec<Replacement>,
    /// Read all flights, whatever the filters say
    #[arg(long, hide_short_help = true)]
    pub unfiltered: bool,
    /// The result of turns-reducer, which turn_minutes needs
    #[arg(long, value_name = "FILE", hide_short_help = true)]
    #[serde(serialize_with = "serialize_paths")]
    turns: Option<PathBuf>,
    /// A percentile of each route's elapsed minutes, which padding needs
    #[arg(long, value_name = "FILE", hide_short_help = true)]
    #[serde(serialize_with = "serialize_paths")]
    quick_times: Option<PathBuf>,
    /// The features of all flights, which a model needs unless it knows only the schedule
    #[arg(long, value_name = "FILE", hide_short_help = true)]
    #[serde(serialize_with = "serialize_paths")]
    features: Option<PathBuf>,
}

impl ScopeOptions {
    pub fn set_file(&mut self, table: ContextTable, path: PathBuf) {
        match table {
            ContextTable::Turns => self.turns = Some(path),
            ContextTable::QuickTimes => self.quick_times = Some(path),
            ContextTable::Features => self.features = Some(path),
        }
    }

    /// The mapper within this scope. It reads the tables.
    pub fn apply(&self, mapper: Box<dyn FlightMapper>) -> Result<Box<dyn FlightMapper>> {
        let context = Context {
            turns: self.turns.as_deref().map(Turns::load).transpose()?.map(Arc::new),
            quick_times: self.quick_times.as_deref().map(QuickTimes::load).transpose()?.map(Arc::new),
            features: self.features.clone(),
        };
        Ok(Box::new(Scoped(
            mapper,
            Scope { versus: self.versus.clone(), unfiltered: self.unfiltered, context },
        )))
    }
}

struct Scoped(Box<dyn FlightMapper>, Scope);

impl FlightMapper for Scoped {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        self.0.plan(schema)
    }

    fn header(&self, schema: &Schema) -> Result<Option<Vec<String>>> {
        self.0.header(schema)
    }

    fn keeps_order(&self) -> bool {
        self.0.keeps_order()
    }

    fn needs_context(&self) -> bool {
        self.0.needs_context()
    }

    fn exemption(&self) -> Exemption {
        self.0.exemption()
    }

    fn scope(&self) -> Scope {
        self.1.clone()
    }
}
