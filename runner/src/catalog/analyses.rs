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
pub use super::dot::{Chronic, Disruptions, Flight, OnTime, Tarmac};
pub use super::features::Features;
pub use super::network::{Betweenness, Cores, Degrees, Eigenvector, PageRank, Triangles};
pub use super::percentiles::Percentiles;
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
        "All scheduled flights, cancelled or not.",
        "SELECT {by} coalesce(sum(row_flights), 0) FROM flights",
        [("flights", Integer)]
    ),
    CatalogEntry::of::<Adjusted>(),
    CatalogEntry::of::<Connections>(),
    CatalogEntry::of::<Betweenness>(),
    CatalogEntry::of::<Paths>(),
    CatalogEntry::of::<OnTime>(),
    CatalogEntry::of::<Chronic>(),
    CatalogEntry::of::<Tarmac>(),
    CatalogEntry::of::<Disruptions>(),
    CatalogEntry::of::<Flight>(),
];

impl Define for AvgDelay {
    const NAME: &str = "avg-delay";
    const ABOUT: &str = "The mean departure delay of the flights that left late";

    fn define(&self) -> Definition {
        let columns = &[("flights", Integer), ("avg_delay", Float)];
        Definition::grouped(&self.grouping, columns, "avg_delay").run(
            Stage::scan(&mappers::avg_delay::PROGRAM, self.clone()).reduce(&summaries::AVG_DELAY, Aggregate),
        )
    }

    fn caption(&self) -> String {
        let (delay, flights) = match (&self.column, self.arrivals, self.all_flights) {
            (Some(column), _, true) => (column.as_str(), "were not cancelled"),
            (Some(column), ..) => (column.as_str(), "were {delayed} by that measure"),
            (_, true, true) => ("arrival delay", "arrived"),
            (_, true, _) => ("arrival delay", "arrived {late}"),
            (.., true) => ("departure delay", "left"),
            _ => ("departure delay", "left {delayed}"),
        };
        format!("Mean minutes of {delay}, over the flights that {flights}.")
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

    fn caption(&self) -> String {
        "Flights that left {delayed}, out of those that left. Cancelled flights are not counted.".into()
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

    fn caption(&self) -> String {
        "Flights that arrived {late}, out of those that arrived. Cancelled and diverted flights are not counted.".into()
    }
}

impl Define for BestAirlines {
    const NAME: &str = "best-airlines";
    const ABOUT: &str = "The most punctual airlines, and where they fly";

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

    fn caption(&self) -> String {
        match self.detail {
            true => "Flights that arrived, of the airlines with the lowest share that arrived {late}.",
            false => {
                "Flights that arrived {late}, out of those that arrived. on-time has the US DOT's ranking."
            }
        }
        .into()
    }
}

impl Define for Stats {
    const NAME: &str = "stats";
    const ABOUT: &str = "The count, minimum, maximum, mean and standard deviation of a column";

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

    fn caption(&self) -> String {
        "Figures of the values that are not missing. The deviation is that of a sample.".into()
    }
}

impl Define for Weather {
    const NAME: &str = "weather";
    const ABOUT: &str = "The mean rain, snow, temperature and wind that flights left in";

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

    fn caption(&self) -> String {
        "Means of the day's weather at the origin. A flight is delayed if it left {delayed}.".into()
    }
}

impl Define for Profile {
    const NAME: &str = "profile";
    const ABOUT: &str = "Each column's type and how often it is missing";

    fn define(&self) -> Definition {
        let columns = &[("column", Text), ("type", Text), ("missing", Integer), ("missing_pct", Float)];
        Definition::fixed(columns, 1, Some("missing_pct")).listing().run(
            Stage::scan(&mappers::profile::PROGRAM, self.clone()).reduce(&reducers::profile::PROGRAM, Single),
        )
    }

    fn caption(&self) -> String {
        "Rows that have no value in each column, and their share of all rows.".into()
    }
}

impl Define for Prepare {
    const NAME: &str = "prepare";
    const ABOUT: &str = "The rows themselves as clean CSV: filtered, selected, with names joined on";

    fn define(&self) -> Definition {
        Definition::rows().run(Stage::scan(&mappers::prepare::PROGRAM, self.clone()))
    }

    fn caption(&self) -> String {
        "The input's rows that pass the filters.".into()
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

    fn caption(&self) -> String {
        "Minutes of delay. Airlines give causes only for flights that arrived at least 15 minutes late."
            .into()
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

    fn caption(&self) -> String {
        "Cancelled flights out of all scheduled ones, diverted flights, and the cancelled by reason.".into()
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

    fn caption(&self) -> String {
        "Turns after an aircraft arrived {late}, and those of them that left {delayed}.".into()
    }
}

impl Define for Compare {
    const NAME: &str = "compare";
    const ABOUT: &str = "Which airline, hour or weekday is most reliably on time";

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
            .always_ranked(&[])
    }

    fn caption(&self) -> String {
        "Scheduled flights that arrived {on time}, with the 95% interval. p90 is of the arrival delay, in minutes.".into()
    }
}

impl Define for Adjusted {
    const NAME: &str = "adjusted";
    const ABOUT: &str = "Each airline's effect on delay, compared on the same routes";

    fn define(&self) -> Definition {
        let columns =
            &[("flights", Integer), ("avg_delay", Float), ("effect", Float), ("low", Float), ("high", Float)];
        Definition::grouped(&self.grouping, columns, "effect").run(
            Stage::scan(&mappers::adjusted::PROGRAM, self.clone())
                .reduce(&reducers::adjusted::PROGRAM, Single),
        )
    }

    fn caption(&self) -> String {
        "Minutes that a group adds against the average on equal controls, with the 95% interval. Cancelled flights are not counted.".into()
    }
}

impl Define for Predict {
    const NAME: &str = "predict";
    const ABOUT: &str = "Each flight with a model's forecast of its delay";

    fn define(&self) -> Definition {
        Definition::rows().run(Stage::scan(&mappers::predict::PROGRAM, self.clone()))
    }

    fn caption(&self) -> String {
        "Each row with the model's probability that the flight is delayed.".into()
    }
}

impl Define for Evaluate {
    const NAME: &str = "evaluate";
    const ABOUT: &str = "How well a model predicts these flights";

    fn define(&self) -> Definition {
        let values = [("metric", Text), ("value", Float), ("plain_rule", Float)];
        Definition::grouped(&self.grouping, &values, "value").with_more_keys(1).unranked().run(
            Stage::scan(&mappers::evaluate::PROGRAM, self.clone())
                .reduce(&reducers::evaluate::PROGRAM, Single),
        )
    }

    fn caption(&self) -> String {
        "How the model's predictions compare with what happened to these flights. The plain rule goes by airline and hour.".into()
    }
}
