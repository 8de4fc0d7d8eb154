//! Cuts the rows that a figure shows from a topic's answer, and says which command gives just those.

use itertools::Itertools;

use crate::figure::{Listing, Omitted};
use crate::marks::{ENOUGH, more_is_better};
use crate::page::Page;
use crate::scope::Scope;
use crate::table::DisplayTable;
use crate::topic::{Answer, Topic};
use crate::words::rounded;

pub(super) const TOP: usize = 12;
/// Enough for all US airlines of any one year.
pub(super) const ALL: usize = 30;
const MAX_TABLE_ROWS: usize = 400;

/// The measure of delay that a table has, by the question that the files could answer.
pub(super) fn measure(table: &DisplayTable) -> &'static str {
    ["avg_delay", "on_time_pct", "late_pct", "made_pct"]
        .into_iter()
        .find(|column| table.has(column))
        .unwrap_or("delayed_pct")
}

/// The fewest flights that a group needs to be ranked: more in a larger file, but never so many that only a
/// few groups are left.
pub(super) fn least_flights(table: &DisplayTable) -> u64 {
    let counts = table.rows.iter().map(|row| table.count(row)).filter(|&count| count > 0.0).collect_vec();
    let wanted = (counts.iter().sum::<f64>() / 2000.0).max(30.0);
    let leaves_enough = |least: u64| {
        counts.iter().filter(|&&flights| flights >= least as f64).count() >= counts.len().div_ceil(2).min(TOP)
    };
    [1000, 500, 200, 100, 50, 30, 20, 10, 5, 2]
        .into_iter()
        .find(|&least| least as f64 <= wanted && leaves_enough(least))
        .unwrap_or(1)
}

/// What a figure draws, with the tables behind it and what they leave out.
pub(super) struct Shown {
    /// One table, or the two of a comparison with the same keys row by row.
    pub sides: Vec<DisplayTable>,
    pub listings: Vec<Listing>,
    pub note: String,
    pub sources: Vec<Topic>,
}

impl Shown {
    pub fn table(&self) -> &DisplayTable {
        &self.sides[0]
    }

    pub fn with_note(self, note: &str) -> Self {
        Self { note: format!("{} {note}", self.note), ..self }
    }

    /// Whether the first row has enough flights to be called the worst or the best.
    pub fn has_leader(&self) -> bool {
        self.sides.iter().any(|side| side.rows.first().is_some_and(|row| side.count(row) >= ENOUGH))
    }
}

/// The options of ranking. The default leaves a result whole.
#[derive(Clone, Copy, Default)]
struct Cut<'a> {
    sort: Option<&'a str>,
    ascending: bool,
    top: Option<usize>,
    /// What the rows are, if those with few flights are left out.
    things: Option<&'a str>,
}

/// A topic that some side has rows for.
pub(super) struct Found<'a> {
    page: Page<'a>,
    topic: Topic,
    /// Of each side that the page shows.
    answers: Vec<&'a Answer>,
    /// The first side's.
    pub table: &'a DisplayTable,
}

impl<'a> Page<'a> {
    /// The topic's answer if it has rows, or else why `what` is not shown.
    pub(super) fn answer(&self, topic: Topic, what: &str) -> Result<Found<'a>, Omitted> {
        let answer = |page: &Self| match page.side().answers.get(&topic) {
            Some(Ok(answer)) => Ok(answer),
            Some(Err(why)) => Err(Omitted::new(what, why)),
            None => Err(Omitted::new(what, "it was not asked for")),
        };
        let answers: Vec<&Answer> = self.each_side().iter().map(answer).try_collect()?;
        let table = &answers[0].table;
        if answers.iter().any(|answer| answer.table.has_rows()) {
            return Ok(Found { page: *self, topic, answers, table });
        }
        let lacking = match topic {
            _ if self.side().flights == 0 => return Err(Omitted::new(what, "there are no flights")),
            Topic::Percentiles | Topic::Adjusted => "an arrival delay",
            Topic::Causes => "a recorded cause",
            Topic::Weather => "both a departure delay and weather",
            _ if table.has("avg_delay") || table.has("delayed_pct") => "a departure delay",
            _ if table.has("late_pct") => "an arrival delay",
            _ => "the values for it",
        };
        Err(Omitted::new(what, format!("none of these flights has {lacking}")))
    }

    /// Of a table that no analysis gives.
    pub(super) fn shown(&self, table: DisplayTable, note: String, command: String) -> Shown {
        let listing = Listing { table: table.readable(self.lookups), command, download: None };
        Shown { sides: vec![table], listings: vec![listing], note, sources: Vec::new() }
    }
}

impl Found<'_> {
    pub fn whole(&self) -> Shown {
        self.cut(Cut::default())
    }

    pub fn top(&self, column: &str, top: usize) -> Shown {
        self.cut(Cut { sort: Some(column), top: Some(top), ..Cut::default() })
    }

    /// For a result that would be ranked without an option.
    pub fn by_key(&self) -> Shown {
        self.cut(Cut { sort: Some(&self.table.columns[0]), ascending: true, ..Cut::default() })
    }

    /// The largest first, without the `things` that have few flights.
    pub fn ranking(&self, column: &str, things: &str, top: usize) -> Shown {
        self.cut(Cut { sort: Some(column), ascending: false, top: Some(top), things: Some(things) })
    }

    pub fn worst_first(&self, column: &str, things: &str, top: usize) -> Shown {
        self.cut(Cut {
            sort: Some(column),
            ascending: more_is_better(column),
            top: Some(top),
            things: Some(things),
        })
    }

    pub fn best_first(&self, column: &str, things: &str, top: usize) -> Shown {
        self.cut(Cut {
            sort: Some(column),
            ascending: !more_is_better(column),
            top: Some(top),
            things: Some(things),
        })
    }

    /// Two sides are one table where `--versus` makes one of them, and some row is on both.
    fn cut(&self, cut: Cut<'_>) -> Shown {
        let [own, other] = self.answers[..] else {
            return self.of_side(self.page, self.answers[0], cut);
        };
        let changed =
            own.compared.as_deref().map(|main| cut.sort.filter(|sort| own.table.has(sort)).unwrap_or(main));
        let joined = changed.map(|changed| own.table.beside(&other.table, changed));
        let most = own.table.rows.len() + other.table.rows.len();
        if let Some(joined) = joined.filter(|joined| joined.rows.len() < most) {
            return self.listed(self.page, &joined, &format!("{} {}", own.command, self.page.versus), cut);
        }
        let half = Cut { top: cut.top.map(|top| if top == TOP { top / 2 } else { top }), ..cut };
        let [own, other] = [(0, own), (1, other)]
            .map(|(at, answer)| self.of_side(Page { focus: Some(at), ..self.page }, answer, half));
        let mut joined = own.table().beside(other.table(), "");
        if cut.top.is_some() {
            let ranked = own.table().rows.iter().chain(&other.table().rows).collect_vec();
            joined
                .rows
                .sort_by_key(|row| ranked.iter().position(|it| it[..joined.keys] == row[..joined.keys]));
        }
        Shown {
            sides: joined.sides(),
            note: [&own.note, &other.note].into_iter().unique().join(" "),
            listings: own.listings.into_iter().chain(other.listings).collect(),
            sources: own.sources,
        }
    }

    fn of_side(&self, page: Page<'_>, answer: &Answer, cut: Cut<'_>) -> Shown {
        self.listed(page, &answer.table, &answer.command, cut)
    }

    /// `command` gives the whole table, which is of the sides that `page` shows.
    fn listed(&self, page: Page<'_>, whole: &DisplayTable, command: &str, cut: Cut<'_>) -> Shown {
        let (least, mut note) = (cut.things.map(|_| least_flights(whole)), String::new());
        let table = match cut.sort {
            Some(sort) => {
                whole.ranked_from(sort, cut.ascending, least.unwrap_or(0), cut.top.unwrap_or(usize::MAX))
            }
            None => whole.clone(),
        };
        if let Some((things, least)) = cut.things.zip(least) {
            let left_out = whole.rows.iter().filter(|row| whole.count(row) < least as f64).count();
            let [least, count, all] =
                [least as usize, left_out, whole.rows.len()].map(|it| rounded(it as f64, 0));
            let size = if least == "1" { "no flights".into() } else { format!("fewer than {least} flights") };
            let side = if whole.is_comparison() { " on either side" } else { "" };
            note.extend(
                (left_out > 0).then(|| format!("Leaves out {things} with {size}{side}: {count} of {all}.")),
            );
        }
        if table.rows.len() > MAX_TABLE_ROWS {
            let all = rounded(table.rows.len() as f64, 0);
            note += &format!(" The table has the first {MAX_TABLE_ROWS} of the command's {all} rows.");
        }
        // A flag has an empty value.
        let options = [
            ("sort", cut.sort.map(str::to_owned)),
            ("min-flights", least.map(|least| least.to_string())),
            ("top", cut.top.map(|top| top.to_string())),
            ("ascending", cut.ascending.then(String::new)),
        ];
        let options = options.into_iter().filter_map(|(name, value)| Some((name, value?))).collect_vec();
        let words = options.iter().map(|(name, value)| format!(" --{name} {value}").trim_end().to_owned());
        let (name, query) =
            (self.topic.name(), options.iter().map(|(name, value)| format!("&{name}={value}")).join(""));
        let side = match page.focus {
            _ if page.is_comparison() => "&side=both",
            Some(1) => "&side=other",
            _ => "",
        };
        let listing = Listing {
            table: table
                .with_rows(table.rows.iter().take(MAX_TABLE_ROWS).cloned())
                .readable(self.page.lookups),
            command: command.to_owned() + &words.collect::<String>(),
            download: Some([
                format!("table={name}{side}{query}"),
                Scope::file_name(&page.scopes(), &name, "csv"),
            ]),
        };
        Shown { sides: table.sides(), listings: vec![listing], note, sources: vec![self.topic] }
    }
}
