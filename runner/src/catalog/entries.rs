//! The analyses. docs/analyses.md defines them.

use mappers::FlightProgram;
use mapreduce::{Mapper, Program};
use reducers::{ReducerProgram, graph, summaries};

use super::Columns::{Fixed, Grouped, Rows};
use super::{Analysis, Columns, Job, Map, Spread, Step};

const fn job(mapper: &'static FlightProgram, reducer: &'static ReducerProgram, spread: Spread) -> Step {
    Step::Job(Job { mapper: Map::Flights(mapper), reducer: Some(reducer), spread, side: None })
}

const fn map_only(mapper: &'static FlightProgram) -> Step {
    Step::Job(Job { mapper: Map::Flights(mapper), reducer: None, spread: Spread::One, side: None })
}

/// A job that reads the input again, with the result so far in the option `side`.
const fn again(
    mapper: &'static FlightProgram,
    side: &'static str,
    reducer: &'static ReducerProgram,
    spread: Spread,
) -> Step {
    Step::Job(Job { mapper: Map::Flights(mapper), reducer: Some(reducer), spread, side: Some(side) })
}

const fn then(
    mapper: &'static Program<dyn Mapper>,
    reducer: &'static ReducerProgram,
    spread: Spread,
) -> Step {
    Step::Job(Job { mapper: Map::Rows(mapper), reducer: Some(reducer), spread, side: None })
}

const fn keyed(names: &'static [&'static str], main: &'static str) -> Columns {
    Fixed { names, keys: 1, main: Some(main) }
}

pub static ANALYSES: &[Analysis] = &[
    Analysis {
        name: "avg-delay",
        about: "Mean departure delay of delayed flights",
        columns: Grouped { values: &["flights", "avg_delay"], main: "avg_delay" },
        variant: None,
        steps: &[job(&mappers::avg_delay::PROGRAM, &summaries::AVG_DELAY, Spread::Groups)],
    },
    Analysis {
        name: "delay-count",
        about: "How many flights leave late",
        columns: Grouped { values: &["delayed", "flights", "delayed_pct"], main: "delayed" },
        variant: None,
        steps: &[job(&mappers::rates::DELAY_COUNT, &summaries::DELAY_COUNT, Spread::Groups)],
    },
    Analysis {
        name: "late-rate",
        about: "The share of flights that arrive late",
        columns: Grouped { values: &["late", "flights", "late_pct"], main: "late_pct" },
        variant: None,
        steps: &[job(&mappers::rates::LATE_RATE, &summaries::LATE_RATE, Spread::Groups)],
    },
    Analysis {
        name: "best-airlines",
        about: "The most punctual airlines (--top, 3 unless given) and where they fly",
        columns: keyed(&["airline", "late_pct", "flights", "destinations"], "late_pct"),
        variant: Some((
            "detail",
            Fixed { names: &["month", "airline", "dest", "flights"], keys: 3, main: Some("flights") },
        )),
        steps: &[
            job(&mappers::rates::LATE_RATE, &summaries::LATE_RATE, Spread::Groups),
            Step::Choose { column: 4, flights_column: 3, default_top: 3 },
            again(
                &mappers::best_airlines::PROGRAM,
                "airlines",
                &reducers::best_airlines::PROGRAM,
                Spread::One,
            ),
        ],
    },
    Analysis {
        name: "stats",
        about: "Count, extremes, mean and deviation of numeric columns",
        columns: Grouped { values: &["column", "count", "min", "max", "mean", "stddev"], main: "count" },
        variant: None,
        steps: &[job(&mappers::stats::PROGRAM, &reducers::stats::PROGRAM, Spread::Groups)],
    },
    Analysis {
        name: "weather",
        about: "Mean rain, snow, temperature and wind that flights left in",
        columns: Grouped {
            values: &["flights", "avg_prcp", "avg_snow", "avg_tmax", "avg_awnd"],
            main: "flights",
        },
        variant: None,
        steps: &[job(&mappers::weather::PROGRAM, &summaries::WEATHER, Spread::Groups)],
    },
    Analysis {
        name: "profile",
        about: "Each column's type and how often it is missing",
        columns: keyed(&["column", "type", "missing", "missing_pct"], "missing_pct"),
        variant: None,
        steps: &[job(&mappers::profile::PROGRAM, &reducers::profile::PROGRAM, Spread::One)],
    },
    Analysis {
        name: "prepare",
        about: "The rows themselves as clean CSV: filtered, selected, with names joined on",
        columns: Rows,
        variant: None,
        steps: &[map_only(&mappers::prepare::PROGRAM)],
    },
    Analysis {
        name: "percentiles",
        about: "Exact percentiles of the arrival delay or another column",
        columns: Grouped { values: &["flights", "p50", "p90", "p95", "p99"], main: "p90" },
        variant: None,
        steps: &[job(&mappers::percentiles::PROGRAM, &summaries::PERCENTILES, Spread::Groups)],
    },
    Analysis {
        name: "causes",
        about: "Minutes of delay by cause",
        columns: Grouped {
            values: &["carrier", "weather", "nas", "security", "late_aircraft", "total"],
            main: "total",
        },
        variant: None,
        steps: &[job(&mappers::causes::PROGRAM, &summaries::CAUSES, Spread::Groups)],
    },
    Analysis {
        name: "cancellations",
        about: "Cancelled flights with their reasons, and diverted flights",
        columns: Grouped {
            values: &[
                "flights",
                "cancelled",
                "cancelled_pct",
                "diverted",
                "carrier",
                "weather",
                "nas",
                "security",
            ],
            main: "cancelled_pct",
        },
        variant: None,
        steps: &[job(&mappers::cancellations::PROGRAM, &summaries::CANCELLATIONS, Spread::Groups)],
    },
    Analysis {
        name: "propagation",
        about: "How often a late aircraft passes its delay to its next leg",
        columns: Grouped {
            values: &["turns", "late_inbound", "passed_on", "passed_on_pct"],
            main: "passed_on_pct",
        },
        variant: None,
        steps: &[
            job(&mappers::propagation::PROGRAM, &reducers::propagation::PROGRAM, Spread::Aircraft),
            then(&mappers::propagation::SUM, &reducers::propagation::SUM, Spread::Groups),
        ],
    },
    Analysis {
        name: "compare",
        about: "Which airline, hour or weekday to pick, ranked so that a few lucky flights do not win",
        columns: Grouped {
            values: &["flights", "on_time_pct", "on_time_low", "on_time_high", "p90", "cancelled_pct"],
            main: "on_time_low",
        },
        variant: None,
        steps: &[job(&mappers::compare::PROGRAM, &summaries::COMPARE, Spread::Groups), Step::Rank],
    },
    Analysis {
        name: "degrees",
        about: "Flights into and out of each airport, and its neighbours",
        columns: keyed(&["airport", "in", "out", "total", "neighbours"], "total"),
        variant: None,
        steps: &[job(&mappers::routes::DEGREES, &graph::DEGREES, Spread::One)],
    },
    Analysis {
        name: "triangles",
        about: "Triangles of routes through each airport",
        columns: keyed(&["airport", "triangles"], "triangles"),
        variant: Some(("total", Fixed { names: &["triangles"], keys: 0, main: Some("triangles") })),
        steps: &[job(&mappers::routes::TRIANGLES, &graph::TRIANGLES, Spread::One)],
    },
    Analysis {
        name: "eigenvector",
        about: "Eigenvector centrality: airports linked to well-linked airports",
        columns: keyed(&["airport", "centrality"], "centrality"),
        variant: None,
        steps: &[job(&mappers::routes::EIGENVECTOR, &graph::EIGENVECTOR, Spread::One)],
    },
    Analysis {
        name: "pagerank",
        about: "PageRank: where a traveller who takes random flights spends the time",
        columns: keyed(&["airport", "pagerank", "scaled"], "pagerank"),
        variant: None,
        steps: &[job(&mappers::routes::PAGERANK, &graph::PAGERANK, Spread::One)],
    },
    Analysis {
        name: "cores",
        about: "Each airport's k-core and connected component",
        columns: keyed(&["airport", "core", "component"], "core"),
        variant: None,
        steps: &[job(&mappers::routes::CORES, &graph::CORES, Spread::One)],
    },
    Analysis {
        name: "features",
        about: "A row for each flight that left, with what the delay model learns from",
        columns: Fixed { names: &model::FEATURE_COLUMNS, keys: 2, main: None },
        variant: None,
        steps: &[
            job(&mappers::volumes::PROGRAM, &summaries::VOLUMES, Spread::One),
            again(&mappers::features::PROGRAM, "volumes", &reducers::features::PROGRAM, Spread::Aircraft),
            then(&mappers::departures::PROGRAM, &reducers::features::DEPARTURES, Spread::Flights),
        ],
    },
    Analysis {
        name: "predict",
        about: "Each row with a model's probability of delay",
        columns: Rows,
        variant: None,
        steps: &[map_only(&mappers::predict::PROGRAM)],
    },
    Analysis {
        name: "evaluate",
        about: "How well a model predicts these flights",
        columns: Fixed { names: &["metric", "value"], keys: 1, main: None },
        variant: None,
        steps: &[job(&mappers::evaluate::PROGRAM, &reducers::evaluate::PROGRAM, Spread::One)],
    },
];
