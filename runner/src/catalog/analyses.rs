//! The options of each analysis, which docs/analyses.md defines. The default is what the command line does without
//! any, and each field is the long option of its name.

pub use mappers::adjusted::Adjusted;
pub use mappers::avg_delay::AvgDelay;
pub use mappers::best_airlines::BestAirlines;
pub use mappers::cancellations::Cancellations;
pub use mappers::causes::Causes;
pub use mappers::compare::Compare;
pub use mappers::evaluate::Evaluate;
pub use mappers::paths::Paths;
pub use mappers::percentiles::Percentiles;
pub use mappers::predict::Predict;
pub use mappers::prepare::Prepare;
pub use mappers::profile::Profile;
pub use mappers::propagation::Propagation;
pub use mappers::rates::{DelayCount, LateRate};
pub use mappers::stats::Stats;
pub use mappers::weather::Weather;
use reducers::summaries;
use table::DataType::{Float, Integer, Text};

use super::analysis::{CatalogEntry, Define, Definition};
pub use super::features::Features;
pub use super::network::{Betweenness, Cores, Degrees, Eigenvector, PageRank, Triangles};
use super::sql::query_entry;
pub use super::trips::Connections;
use crate::plan::Partitioning::{Aggregate, SecondarySort, Single};
use crate::plan::Stage;

/// In the order of `flightmr list`.
pub static CATALOG: &[CatalogEntry] = &[
    CatalogEntry::of::<AvgDelay>(),
    CatalogEntry::of::<DelayCount>(),
    CatalogEntry::of::<LateRate>(),
    CatalogEntry::of::<BestAirlines>(),
    CatalogEntry::of::<Stats>(),
    CatalogEntry::of::<Weather>(),
    CatalogEntry::of::<Profile>(),
    CatalogEntry::of::<Prepare>(),
    CatalogEntry::of::<Percentiles>(),
    CatalogEntry::of::<Causes>(),
    CatalogEntry::of::<Cancellations>(),
    CatalogEntry::of::<Propagation>(),
    CatalogEntry::of::<Compare>(),
    CatalogEntry::of::<Degrees>(),
    CatalogEntry::of::<Triangles>(),
    CatalogEntry::of::<Eigenvector>(),
    CatalogEntry::of::<PageRank>(),
    CatalogEntry::of::<Cores>(),
    CatalogEntry::of::<Features>(),
    CatalogEntry::of::<Predict>(),
    CatalogEntry::of::<Evaluate>(),
    query_entry!(
        "count",
        "How many flights there are",
        "SELECT {by} coalesce(sum(row_flights), 0) FROM flights",
        [("flights", Integer)]
    ),
    CatalogEntry::of::<Adjusted>(),
    CatalogEntry::of::<Connections>(),
    CatalogEntry::of::<Betweenness>(),
    CatalogEntry::of::<Paths>(),
];

impl Define for AvgDelay {
    const NAME: &str = "avg-delay";
    const ABOUT: &str = "Mean departure delay of delayed flights";

    fn define(&self) -> Definition {
        let columns = &[("flights", Integer), ("avg_delay", Float)];
        Definition::grouped(&self.grouping, columns, "avg_delay").run(
            Stage::scan(&mappers::avg_delay::PROGRAM, self.clone()).reduce(&summaries::AVG_DELAY, Aggregate),
        )
    }
}

impl Define for DelayCount {
    const NAME: &str = "delay-count";
    const ABOUT: &str = "How many flights leave late";

    fn define(&self) -> Definition {
        let columns = &[("delayed", Integer), ("flights", Integer), ("delayed_pct", Float)];
        Definition::grouped(&self.grouping, columns, "delayed").run(
            Stage::scan(&mappers::rates::DELAY_COUNT, self.clone())
                .reduce(&summaries::DELAY_COUNT, Aggregate),
        )
    }
}

impl Define for LateRate {
    const NAME: &str = "late-rate";
    const ABOUT: &str = "The share of flights that arrive late";

    fn define(&self) -> Definition {
        let columns = &[("late", Integer), ("flights", Integer), ("late_pct", Float)];
        Definition::grouped(&self.grouping, columns, "late_pct").run(
            Stage::scan(&mappers::rates::LATE_RATE, self.clone()).reduce(&summaries::LATE_RATE, Aggregate),
        )
    }
}

impl Define for BestAirlines {
    const NAME: &str = "best-airlines";
    const ABOUT: &str = "The most punctual airlines (--top, 3 unless given) and where they fly";

    fn define(&self) -> Definition {
        let reducer = &reducers::best_airlines::PROGRAM;
        if !self.detail {
            let columns =
                &[("airline", Text), ("late_pct", Float), ("flights", Integer), ("destinations", Integer)];
            let result = Definition::fixed(columns, 1, Some("late_pct"));
            let all = Stage::scan(&mappers::best_airlines::PROGRAM, self.clone()).reduce(reducer, Aggregate);
            return result.clone().choose_from(result.run(all), 3);
        }
        let mut rates = LateRate::default();
        rates.grouping.combining = self.combining.clone();
        let chosen = mappers::best_airlines::Destinations { airlines: None, analysis: self.clone() };
        let detail = Stage::scan(&mappers::best_airlines::PROGRAM, chosen).with_previous_as("airlines");
        let columns = &[("month", Integer), ("airline", Text), ("dest", Text), ("flights", Integer)];
        Definition::fixed(columns, 3, Some("flights"))
            .choose_from(rates.define(), 3)
            .run(detail.reduce(reducer, Single))
    }
}

impl Define for Stats {
    const NAME: &str = "stats";
    const ABOUT: &str = "Count, extremes, mean and deviation of numeric columns";

    fn define(&self) -> Definition {
        let columns = &[
            ("column", Text),
            ("count", Integer),
            ("min", Float),
            ("max", Float),
            ("mean", Float),
            ("stddev", Float),
        ];
        Definition::grouped(&self.grouping, columns, "count").run(
            Stage::scan(&mappers::stats::PROGRAM, self.clone()).reduce(&reducers::stats::PROGRAM, Aggregate),
        )
    }
}

impl Define for Weather {
    const NAME: &str = "weather";
    const ABOUT: &str = "Mean rain, snow, temperature and wind that flights left in";

    fn define(&self) -> Definition {
        let columns = &[
            ("flights", Integer),
            ("avg_prcp", Float),
            ("avg_snow", Float),
            ("avg_tmax", Float),
            ("avg_awnd", Float),
        ];
        Definition::grouped(&self.grouping, columns, "flights")
            .run(Stage::scan(&mappers::weather::PROGRAM, self.clone()).reduce(&summaries::WEATHER, Aggregate))
    }
}

impl Define for Profile {
    const NAME: &str = "profile";
    const ABOUT: &str = "Each column's type and how often it is missing";

    fn define(&self) -> Definition {
        let columns = &[("column", Text), ("type", Text), ("missing", Integer), ("missing_pct", Float)];
        Definition::fixed(columns, 1, Some("missing_pct")).run(
            Stage::scan(&mappers::profile::PROGRAM, self.clone()).reduce(&reducers::profile::PROGRAM, Single),
        )
    }
}

impl Define for Prepare {
    const NAME: &str = "prepare";
    const ABOUT: &str = "The rows themselves as clean CSV: filtered, selected, with names joined on";

    fn define(&self) -> Definition {
        Definition::rows().run(Stage::scan(&mappers::prepare::PROGRAM, self.clone()))
    }
}

impl Define for Percentiles {
    const NAME: &str = "percentiles";
    const ABOUT: &str = "Exact percentiles of the arrival delay or another column";

    fn define(&self) -> Definition {
        let columns = &[("flights", Integer), ("p50", Float), ("p90", Float), ("p95", Float), ("p99", Float)];
        Definition::grouped(&self.grouping, columns, "p90").run(
            Stage::scan(&mappers::percentiles::PROGRAM, self.clone())
                .reduce(&summaries::PERCENTILES, Aggregate),
        )
    }
}

impl Define for Causes {
    const NAME: &str = "causes";
    const ABOUT: &str = "Minutes of delay by cause";

    fn define(&self) -> Definition {
        let columns =
            ["carrier", "weather", "nas", "security", "late_aircraft", "total"].map(|name| (name, Float));
        Definition::grouped(&self.grouping, &columns, "total")
            .run(Stage::scan(&mappers::causes::PROGRAM, self.clone()).reduce(&summaries::CAUSES, Aggregate))
    }
}

impl Define for Cancellations {
    const NAME: &str = "cancellations";
    const ABOUT: &str = "Cancelled flights with their reasons, and diverted flights";

    fn define(&self) -> Definition {
        let columns = &[
            ("flights", Integer),
            ("cancelled", Integer),
            ("cancelled_pct", Float),
            ("diverted", Integer),
            ("carrier", Integer),
            ("weather", Integer),
            ("nas", Integer),
            ("security", Integer),
        ];
        Definition::grouped(&self.grouping, columns, "cancelled_pct").run(
            Stage::scan(&mappers::cancellations::PROGRAM, self.clone())
                .reduce(&summaries::CANCELLATIONS, Aggregate),
        )
    }
}

impl Define for Propagation {
    const NAME: &str = "propagation";
    const ABOUT: &str = "How often a late aircraft passes its delay to its next leg";

    fn define(&self) -> Definition {
        let columns = &[
            ("turns", Integer),
            ("late_inbound", Integer),
            ("passed_on", Integer),
            ("passed_on_pct", Float),
        ];
        Definition::grouped(&self.grouping, columns, "passed_on_pct")
            .run(
                Stage::scan(&mappers::propagation::PROGRAM, self.clone())
                    .reduce(&reducers::propagation::PROGRAM, SecondarySort),
            )
            .run(Stage::then(&mappers::propagation::SUM).reduce(&reducers::propagation::SUM, Aggregate))
    }
}

impl Define for Compare {
    const NAME: &str = "compare";
    const ABOUT: &str =
        "Which airline, hour or weekday to pick, ranked so that a few lucky flights do not win";

    fn define(&self) -> Definition {
        let columns = &[
            ("flights", Integer),
            ("on_time_pct", Float),
            ("on_time_low", Float),
            ("on_time_high", Float),
            ("p90", Float),
            ("cancelled_pct", Float),
        ];
        Definition::grouped(&self.grouping, columns, "on_time_low")
            .run(Stage::scan(&mappers::compare::PROGRAM, self.clone()).reduce(&summaries::COMPARE, Aggregate))
            .always_ranked()
    }
}

impl Define for Adjusted {
    const NAME: &str = "adjusted";
    const ABOUT: &str = "Which airline is really better: its effect on delay, on equal routes";

    fn define(&self) -> Definition {
        let columns =
            &[("flights", Integer), ("avg_delay", Float), ("effect", Float), ("low", Float), ("high", Float)];
        Definition::grouped(&self.grouping, columns, "effect").run(
            Stage::scan(&mappers::adjusted::PROGRAM, self.clone())
                .reduce(&reducers::adjusted::PROGRAM, Single),
        )
    }
}

impl Define for Predict {
    const NAME: &str = "predict";
    const ABOUT: &str = "Each row with a model's probability of delay";

    fn define(&self) -> Definition {
        Definition::rows().run(Stage::scan(&mappers::predict::PROGRAM, self.clone()))
    }
}

impl Define for Evaluate {
    const NAME: &str = "evaluate";
    const ABOUT: &str = "How well a model predicts these flights";

    fn define(&self) -> Definition {
        Definition::fixed(&[("metric", Text), ("value", Float)], 1, None).run(
            Stage::scan(&mappers::evaluate::PROGRAM, self.clone())
                .reduce(&reducers::evaluate::PROGRAM, Single),
        )
    }
}
