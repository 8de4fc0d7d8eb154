//! The analyses of the airport network. Each counts routes in its mappers, and does the rest in one reducer.

use clap::Args;
use mappers::routes::{self, Routes};
use reducers::graph::{self, Iteration, RandomWalk, TriangleCounting};
use serde::Serialize;
use table::DataType::{Float, Integer, Text};

use super::analysis::{Define, Definition};
use crate::plan::Partitioning::Single;
use crate::plan::{Invocation, Stage};

/// `degrees`: flights are counted by direction, and neighbours without it.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Degrees {
    #[command(flatten)]
    #[serde(flatten)]
    pub routes: Routes,
}

impl Define for Degrees {
    const NAME: &str = "degrees";
    const ABOUT: &str = "Flights into and out of each airport, and its neighbours";

    fn define(&self) -> Definition {
        let columns = &[
            ("airport", Text),
            ("in", Integer),
            ("out", Integer),
            ("total", Integer),
            ("neighbours", Integer),
        ];
        Definition::fixed(columns, 1, Some("total"))
            .run(Stage::scan(&routes::DEGREES, self.routes.clone()).reduce(&graph::DEGREES, Single))
    }

    fn caption(&self) -> String {
        "Scheduled flights into and out of each airport, and the airports that it has flights with.".into()
    }
}

/// `triangles`: of distinct undirected routes, however many flights they have.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Triangles {
    #[command(flatten)]
    #[serde(flatten)]
    pub routes: Routes,
    #[command(flatten)]
    #[serde(flatten)]
    pub counting: TriangleCounting,
}

impl Define for Triangles {
    const NAME: &str = "triangles";
    const ABOUT: &str = "Triangles of routes through each airport";

    fn define(&self) -> Definition {
        let columns = &[("airport", Text), ("triangles", Integer)];
        let total = self.counting.total;
        Definition::fixed(&columns[usize::from(total)..], usize::from(!total), Some("triangles")).run(
            Stage::scan(&routes::TRIANGLES, self.routes.clone())
                .reduce(Invocation::new(&graph::TRIANGLES, self.counting.clone()), Single),
        )
    }

    fn caption(&self) -> String {
        "Sets of three airports that all have flights between them, in either direction.".into()
    }
}

/// `eigenvector`: undirected and unweighted. The scores sum to 1.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Eigenvector {
    #[command(flatten)]
    #[serde(flatten)]
    pub routes: Routes,
    #[command(flatten)]
    #[serde(flatten)]
    pub iteration: Iteration,
}

impl Define for Eigenvector {
    const NAME: &str = "eigenvector";
    const ABOUT: &str = "Eigenvector centrality: airports linked to well-linked airports";

    fn define(&self) -> Definition {
        let columns = &[("airport", Text), ("centrality", Float)];
        Definition::fixed(columns, 1, Some("centrality")).run(
            Stage::scan(&routes::EIGENVECTOR, self.routes.clone())
                .reduce(Invocation::new(&graph::EIGENVECTOR, self.iteration.clone()), Single),
        )
    }

    fn caption(&self) -> String {
        "Scores that sum to 1, from which airports have flights between them, however many.".into()
    }
}

/// `pagerank`: directed, and weighted by flights. The scores sum to 1.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct PageRank {
    #[command(flatten)]
    #[serde(flatten)]
    pub routes: Routes,
    #[command(flatten)]
    #[serde(flatten)]
    pub walk: RandomWalk,
}

impl Define for PageRank {
    const NAME: &str = "pagerank";
    const ABOUT: &str = "PageRank: where a traveller who takes random flights spends the time";

    fn define(&self) -> Definition {
        let columns = &[("airport", Text), ("pagerank", Float), ("scaled", Float)];
        Definition::fixed(columns, 1, Some("pagerank")).run(
            Stage::scan(&routes::PAGERANK, self.routes.clone())
                .reduce(Invocation::new(&graph::PAGERANK, self.walk.clone()), Single),
        )
    }

    fn caption(&self) -> String {
        "Scores that sum to 1, from all scheduled flights. scaled is 1 for the average airport.".into()
    }
}

/// `cores`: undirected. Components are numbered from 1, the largest first.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Cores {
    #[command(flatten)]
    #[serde(flatten)]
    pub routes: Routes,
}

impl Define for Cores {
    const NAME: &str = "cores";
    const ABOUT: &str = "Each airport's k-core and connected component";

    fn define(&self) -> Definition {
        let columns = &[("airport", Text), ("core", Integer), ("component", Integer)];
        Definition::fixed(columns, 1, Some("core"))
            .run(Stage::scan(&routes::CORES, self.routes.clone()).reduce(&graph::CORES, Single))
    }

    fn caption(&self) -> String {
        "The highest k for which the airport is in a set whose airports each have flights with k others in it.".into()
    }
}

/// `betweenness`: directed and unweighted, as a share of the ordered pairs of other airports.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Betweenness {
    #[command(flatten)]
    #[serde(flatten)]
    pub routes: Routes,
}

impl Define for Betweenness {
    const NAME: &str = "betweenness";
    const ABOUT: &str = "Betweenness: the airports that the shortest routings pass through";

    fn define(&self) -> Definition {
        Definition::fixed(&[("airport", Text), ("betweenness", Float)], 1, Some("betweenness"))
            .run(Stage::scan(&routes::BETWEENNESS, self.routes.clone()).reduce(&graph::BETWEENNESS, Single))
    }

    fn caption(&self) -> String {
        "The share of the shortest routings between other airports that stop at each one.".into()
    }
}
