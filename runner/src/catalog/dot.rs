//! The analyses that count as the US DOT does: out of all scheduled flights, the cancelled and the diverted among them.

use clap::Args;
pub use mappers::chronic::Chronic;
use mappers::disruptions::Days;
use mappers::flight::Flights;
pub use mappers::on_time::OnTime;
pub use mappers::tarmac::Tarmac;
use mappers::{ByAll, Combining, Grouping};
use reducers::disruptions::View;
use reducers::summaries;
use serde::Serialize;
use table::DataType::{Date, Float, Integer, Text};

use super::analysis::{Define, Definition};
use crate::plan::Partitioning::{Aggregate, Single};
use crate::plan::{Invocation, Stage};

impl Define for OnTime {
    const NAME: &str = "on-time";
    const ABOUT: &str = "Flights on time, late, cancelled and diverted, as the US DOT counts them";

    fn define(&self) -> Definition {
        let columns = &[
            ("flights", Integer),
            ("on_time", Integer),
            ("on_time_pct", Float),
            ("dep_on_time_pct", Float),
            ("late", Integer),
            ("cancelled", Integer),
            ("diverted", Integer),
            ("carrier", Float),
            ("weather", Float),
            ("nas", Float),
            ("security", Float),
            ("late_aircraft", Float),
        ];
        Definition::grouped(&self.grouping, columns, "on_time_pct")
            .run(Stage::scan(&mappers::on_time::PROGRAM, self.clone()).reduce(&summaries::ON_TIME, Aggregate))
    }

    fn caption(&self) -> String {
        "Flights that arrived {on time}, out of all scheduled ones. The causes share the late flights by their minutes.".into()
    }
}

impl Define for Chronic {
    const NAME: &str = "chronic";
    const ABOUT: &str = "Each month's chronically delayed flights, by the US DOT's rule";

    fn define(&self) -> Definition {
        let columns = &[
            ("year-month", Text),
            ("airline", Text),
            ("origin", Text),
            ("dest", Text),
            ("sched_dep", Text),
            ("flight_number", Integer),
            ("flights", Integer),
            ("late", Integer),
            ("cancelled", Integer),
            ("late_pct", Float),
            ("months_in_row", Integer),
        ];
        Definition::fixed(columns, 6, Some("late_pct")).listing().run(
            Stage::scan(&mappers::chronic::PROGRAM, self.clone()).reduce(&reducers::chronic::PROGRAM, Single),
        )
    }

    fn caption(&self) -> String {
        "Flights scheduled 10 or more times in a month, and late in over half: by over 30 minutes, cancelled or diverted.".into()
    }
}

impl Define for Tarmac {
    const NAME: &str = "tarmac";
    const ABOUT: &str = "Tarmac delays: flights that were held long on the ground";

    fn define(&self) -> Definition {
        let columns = &[
            ("date", Date),
            ("airline", Text),
            ("flight_number", Integer),
            ("origin", Text),
            ("dest", Text),
            ("airport", Text),
            ("phase", Text),
            ("minutes", Float),
        ];
        Definition::fixed(columns, 7, Some("minutes")).typed_by_cells("flight_number").listing().run(
            Stage::scan(&mappers::tarmac::PROGRAM, self.clone()).reduce(&reducers::tarmac::PROGRAM, Single),
        )
    }

    fn caption(&self) -> String {
        format!("Times on the ground, away from the gate, of over {} minutes.", self.limit())
    }
}

/// `disruptions`: the filters by date choose among the spells, and the other filters choose the flights.
#[derive(Args, Clone, Debug, Default, Serialize)]
#[command(mut_arg("by", |by| by.help("Find the bad days of each airline, airport (the origin), dest or any other key")))]
pub struct Disruptions {
    #[command(flatten)]
    #[serde(flatten)]
    pub grouping: Grouping<ByAll>,
    #[command(flatten)]
    #[serde(flatten)]
    pub view: View,
}

impl Define for Disruptions {
    const NAME: &str = "disruptions";
    const ABOUT: &str = "The days on which far more flights than usual were cancelled or very late";

    fn define(&self) -> Definition {
        let stage = |view| {
            Stage::scan(
                &mappers::disruptions::PROGRAM,
                Days { grouping: self.grouping.clone(), spells: None },
            )
            .reduce(Invocation::new(&reducers::disruptions::PROGRAM, view), Single)
        };
        if self.view.detail {
            let columns = &[
                ("first_day", Date),
                ("date", Date),
                ("hour", Integer),
                ("scheduled", Integer),
                ("departed", Integer),
                ("cancelled", Integer),
                ("backlog", Integer),
                ("tail", Text),
                ("legs", Integer),
                ("passed_on_minutes", Integer),
                ("path", Text),
            ];
            return Definition::grouped(&self.grouping, columns, "backlog")
                .with_more_keys(3)
                .listing()
                .run(stage(View::default()))
                .run(stage(self.view.clone()).with_previous_as("spells"));
        }
        let columns = &[
            ("first_day", Date),
            ("last_day", Date),
            ("flights", Integer),
            ("disrupted", Integer),
            ("cancelled", Integer),
            ("excess", Float),
            ("days", Integer),
            ("disrupted_pct", Float),
            ("usual_pct", Float),
            ("worst_airline", Text),
            ("worst_airline_pct", Float),
            ("worst_airport", Text),
            ("worst_airport_pct", Float),
        ];
        Definition::grouped(&self.grouping, columns, "excess")
            .with_more_keys(2)
            .listing()
            .run(stage(View::default()))
    }

    fn caption(&self) -> String {
        match self.view.detail {
            true => "Departures by local hour. The backlog was due and had not left by the hour's end. legs are the later flights that took on one aircraft's delay.",
            false => "A disrupted flight was cancelled, diverted or an hour late. The excess is over the usual share of the 28 days on either side.",
        }
        .into()
    }
}

/// `flight`: of the filter `flight`, or without that of every flight number.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Flight {
    /// Rank the flights on its routes that leave within three hours of it, and flew in the input's last four weeks
    #[arg(long)]
    pub alternatives: bool,
    #[command(flatten)]
    #[serde(flatten)]
    pub combining: Combining,
}

impl Define for Flight {
    const NAME: &str = "flight";
    const ABOUT: &str = "A flight number's record on each of its routes, and its alternatives";

    fn define(&self) -> Definition {
        let columns = &[
            ("airline", Text),
            ("flight_number", Integer),
            ("origin", Text),
            ("dest", Text),
            ("first_date", Date),
            ("last_date", Date),
            ("usual_time", Text),
            ("flights", Integer),
            ("on_time", Integer),
            ("on_time_pct", Float),
            ("cancelled", Integer),
            ("p50", Float),
            ("p90", Float),
            ("on_time_low", Float),
            ("note", Text),
        ];
        let stage = |partitioning| {
            Stage::scan(
                &mappers::flight::PROGRAM,
                Flights { routes: None, combining: self.combining.clone() },
            )
            .reduce(&reducers::flight::PROGRAM, partitioning)
        };
        let main = if self.alternatives { "on_time_low" } else { "on_time_pct" };
        let own =
            Definition::fixed(columns, 4, Some(main)).typed_by_cells("flight_number").run(stage(Aggregate));
        match self.alternatives {
            true => {
                own.listing().run(stage(Single).with_previous_as("routes")).always_ranked(&["origin", "dest"])
            }
            false => own,
        }
    }

    fn caption(&self) -> String {
        "Scheduled flights that arrived {on time}, with the low end of the 95% interval. p50 and p90 are minutes of arrival delay.".into()
    }
}
