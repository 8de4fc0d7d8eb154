//! What the page says, section by section.

mod delays;
mod findings;
mod live;
mod model;
mod places;
mod query;
mod trip;

use itertools::Itertools;
pub use query::QueryResult;
pub use trip::Trip;

use crate::draw::{self, Drawing};
use crate::figure::{Figure, Section};
use crate::single::{bars_of, more_is_better};
use crate::table::rounded;
use crate::{Answer, DisplayTable, Page, Topic};

const TOP: usize = 12;
/// Enough for all US airlines of any one year.
const ALL: usize = 30;
const MAX_TABLE_ROWS: usize = 800;

/// A figure, or the line that says why there is none.
type Drawn = Result<Figure, String>;

/// The fewest flights that a group needs to be ranked: more in a larger file, but never so many that only a
/// few groups are left.
fn least_flights(table: &DisplayTable) -> u64 {
    let wanted = (table.values("flights").sum::<f64>() / 2000.0).max(30.0);
    let leaves_enough = |least: u64| {
        table.values("flights").filter(|&flights| flights >= least as f64).count()
            >= table.rows.len().div_ceil(2).min(TOP)
    };
    [1000, 500, 200, 100, 50, 30, 20, 10, 5, 2]
        .into_iter()
        .find(|&least| least as f64 <= wanted && leaves_enough(least))
        .unwrap_or(1)
}

/// The measure of delay that a table has, by the question that the files could answer.
fn measure(table: &DisplayTable) -> &'static str {
    ["avg_delay", "on_time_pct", "late_pct"]
        .into_iter()
        .find(|column| table.has(column))
        .unwrap_or("delayed_pct")
}

/// A ranking, with what it left out and the command that gives it.
struct Ranking {
    table: DisplayTable,
    note: String,
    command: String,
    /// As those of a [`Figure`].
    sources: Vec<String>,
    ranking: String,
}

impl Ranking {
    /// Of a table that no analysis gives.
    fn plain(table: DisplayTable, note: String, command: String) -> Self {
        Self { table, note, command, sources: Vec::new(), ranking: String::new() }
    }
}

/// An answer that has rows.
struct Found<'a> {
    name: String,
    table: &'a DisplayTable,
    command: &'a str,
}

impl<'a> Found<'a> {
    fn new(name: String, answer: &'a Answer) -> Self {
        Self { name, table: &answer.table, command: &answer.command }
    }

    /// `table` is what these options of ranking leave. A flag has an empty value.
    fn cut(&self, table: DisplayTable, options: &[(&str, String)]) -> Ranking {
        let words = options.iter().map(|(name, value)| format!(" --{name} {value}").trim_end().to_owned());
        Ranking {
            sources: vec![self.name.clone()],
            ranking: options.iter().map(|(name, value)| format!("&{name}={value}")).join(""),
            ..Ranking::plain(table, String::new(), self.command.to_owned() + &words.collect::<String>())
        }
    }

    fn whole(&self) -> Ranking {
        self.cut(self.table.clone(), &[])
    }

    fn top(&self, column: &str, top: usize) -> Ranking {
        self.cut(self.table.ranked(column, 0, top), &[("sort", column.into()), ("top", top.to_string())])
    }

    fn ranking(&self, column: &str, things: &str, top: usize) -> Ranking {
        self.ranking_from(column, false, things, top)
    }

    fn worst_first(&self, column: &str, things: &str, top: usize) -> Ranking {
        self.ranking_from(column, more_is_better(column), things, top)
    }

    fn ranking_from(&self, column: &str, ascending: bool, things: &str, top: usize) -> Ranking {
        let least = least_flights(self.table);
        let left_out = self.table.values("flights").filter(|&flights| flights < least as f64).count();
        let note = match left_out {
            0 => String::new(),
            _ => format!(
                "Leaves out {things} with fewer than {} flights: {} of {}.",
                rounded(least as f64, 0),
                rounded(left_out as f64, 0),
                rounded(self.table.rows.len() as f64, 0)
            ),
        };
        let mut options =
            vec![("sort", column.into()), ("min-flights", least.to_string()), ("top", top.to_string())];
        options.extend(ascending.then(|| ("ascending", String::new())));
        Ranking { note, ..self.cut(self.table.ranked_from(column, ascending, least, top), &options) }
    }
}

impl Page<'_> {
    pub(crate) fn sections(&self) -> Vec<Section> {
        let mut quality = Section::new("quality", "Data quality", [self.quality()]);
        quality.lines.extend(
            [format!("{}.", self.totals)]
                .into_iter()
                .chain(self.notes.iter().map(|note| format!("Note: {note}."))),
        );
        let airports = if self.has_only_destinations() {
            "Worst airports to arrive at"
        } else {
            "Worst airports to leave from"
        };
        let worst = [(Topic::Airports, airports, "airports"), (Topic::Routes, "Worst routes", "routes")];
        let mut sections = vec![
            Section::new(
                "worst",
                "Airports and routes",
                worst.map(|(topic, title, things)| self.worst(topic, title, things, TOP)),
            ),
            Section::new("when", "When delays happen", self.times()),
            Section::new(
                "airlines",
                "Airlines",
                [self.airline_rates(), self.adjusted(), self.airline_counts(), self.percentiles()],
            ),
            Section::new("causes", "Causes and cancellations", [self.causes(), self.cancellations()]),
            Section::new("weather", "Weather", [self.weather()]),
            Section::new("map", "The map", [self.map()]),
            Section::new("hubs", "The network's hubs", [self.connections(), self.hubs(), self.gateways()]),
        ];
        sections.extend(self.model.iter().map(|(model, path)| {
            Section::new("model", "The delay model", self.model_figures(model, path).into_iter().map(Ok))
        }));
        sections.extend(self.predictions.iter().map(|(predictions, path)| {
            Section::new("live", "Live predictions", self.live_figures(predictions, path))
        }));
        sections.push(quality);
        sections
    }

    fn has_only_destinations(&self) -> bool {
        self.answer(Topic::Airports, "").is_ok_and(|answer| answer.table.columns[0] == "dest")
    }

    /// The topic's answer if it has rows, or else the line that says why `what` is not shown.
    fn answer(&self, topic: Topic, what: &str) -> Result<Found<'_>, String> {
        match self.answers.get(&topic) {
            Some(Ok(answer)) if !answer.table.rows.is_empty() => Ok(Found::new(topic.name(), answer)),
            Some(Err(lacking)) => {
                Err(format!("{what}: not shown, because there is no column for {lacking}."))
            }
            _ => Err(format!("{what}: not shown, because no flight has the values.")),
        }
    }

    fn describe(&self, measure: &str) -> String {
        let minutes = if self.min_delay == 1 {
            "a minute or more".into()
        } else {
            format!("{} or more minutes", self.min_delay)
        };
        match measure {
            "avg_delay" => "Average departure delay of all flights that left, in minutes".into(),
            "on_time_pct" => {
                format!("Share of scheduled flights that arrived less than {} minutes late", self.min_delay)
            }
            "late_pct" => format!("Share of flights that arrived {minutes} late"),
            "late" => format!("Number of flights that arrived {minutes} late"),
            "delayed" => format!("Number of flights that left {minutes} late"),
            _ => format!("Share of flights that left {minutes} late"),
        }
    }

    fn figure(&self, title: &str, subtitle: &str, drawing: &Drawing, mut shown: Ranking) -> Figure {
        if shown.table.rows.len() > MAX_TABLE_ROWS {
            shown.note += &format!(
                " The table has the first {MAX_TABLE_ROWS} of the command's {} rows.",
                rounded(shown.table.rows.len() as f64, 0)
            );
            shown.table.rows.truncate(MAX_TABLE_ROWS);
        }
        Figure {
            title: title.into(),
            subtitle: subtitle.into(),
            svg: drawing.inline(&format!("{title}. {subtitle}")),
            legend: Vec::new(),
            note: shown.note.trim().into(),
            table: shown.table.readable(self.lookups),
            command: shown.command,
            sources: shown.sources,
            ranking: shown.ranking,
            wide: false,
            is_open: false,
        }
    }

    fn bar_figure(
        &self,
        title: &str,
        subtitle: &str,
        column: &str,
        decimals: usize,
        shown: Ranking,
    ) -> Figure {
        self.figure(
            title,
            subtitle,
            &draw::bars(&bars_of(&shown.table, column, decimals, self.lookups)),
            shown,
        )
    }
}
