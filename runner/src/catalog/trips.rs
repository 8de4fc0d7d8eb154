//! The analyses of one trip. The filters `origin` and `dest` of a request are its ends, and both are needed.

use clap::Args;
use flights::detect::fold;
use mappers::connections::{self, Legs};
use mappers::paths::{self, Paths};
use reducers::connections::Layover;
use serde::Serialize;
use table::DataType::{Float, Integer, Text};

use super::analysis::{Define, Definition};
use crate::plan::Partitioning::Single;
use crate::plan::{Invocation, Stage};

/// `connections`: two flights of one airline, with a change of planes between them.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Connections {
    #[command(flatten)]
    #[serde(flatten)]
    pub legs: Legs,
    #[command(flatten)]
    #[serde(flatten)]
    pub layover: Layover,
}

impl Define for Connections {
    const NAME: &str = "connections";
    const ABOUT: &str = "Where to change planes, ranked by how often the connection was made";

    fn define(&self) -> Definition {
        let columns =
            &[("connections", Integer), ("made", Integer), ("made_pct", Float), ("made_low", Float)];
        let mut result = Definition::grouped(&self.legs.grouping, columns, "made_low");
        for key in &mut result.schema.fields[..result.schema.keys] {
            match &*fold(&key.name) {
                "via" => key.data_type = Some(Text),
                "layover" => key.data_type = Some(Integer),
                _ => {}
            }
        }
        let reducer = Invocation::new(&reducers::connections::PROGRAM, self.layover.clone());
        result.run(Stage::scan(&connections::PROGRAM, self.legs.clone()).reduce(reducer, Single))
    }

    fn caption(&self) -> String {
        "Pairs of one airline's flights that connect on schedule, and those that left time to change planes."
            .into()
    }
}

impl Define for Paths {
    const NAME: &str = "paths";
    const ABOUT: &str = "The routings with the fewest legs between two airports";

    fn define(&self) -> Definition {
        Definition::fixed(&[("path", Text), ("legs", Integer), ("flights", Integer)], 1, Some("flights"))
            .listing()
            .run(Stage::scan(&paths::PROGRAM, self.clone()).reduce(&reducers::graph::PATHS, Single))
    }

    fn caption(&self) -> String {
        "Routings with the fewest legs, each with the scheduled flights of its thinnest leg.".into()
    }
}
