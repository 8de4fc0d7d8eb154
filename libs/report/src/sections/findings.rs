//! The sentences that the page opens with.

use flights::cell::Date;

use super::measure;
use crate::single::unit;
use crate::table::{MONTHS, Row, rounded};
use crate::{DisplayTable, Page, Topic};

/// With at most `letters` of the month's name.
pub(super) fn day_name(day: Date, letters: usize) -> String {
    format!("{} {:.letters$} {}", day.day(), MONTHS[day.month() as usize - 1], day.year())
}

/// A day, or a month as its first day.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Period {
    pub day: Date,
    is_month: bool,
}

impl Period {
    pub(super) fn parse(key: &str) -> Option<Self> {
        let is_month = key.len() == "2024-01".len();
        Some(Self { day: format!("{key}{}", if is_month { "-01" } else { "" }).parse().ok()?, is_month })
    }

    pub(super) fn name(self, letters: usize) -> String {
        day_name(self.day, letters)[if self.is_month { "1 ".len() } else { 0 }..].to_owned()
    }
}

/// What the flights did that a share of late ones counts.
fn verb(column: &str) -> &'static str {
    if column == "late_pct" { "arrived" } else { "left" }
}

fn amount(table: &DisplayTable, row: &Row, column: &str) -> String {
    rounded(table.value(row, column), 1) + &unit(column).replace("min", "minutes")
}

impl Page<'_> {
    pub(crate) fn findings(&self) -> Vec<String> {
        [
            Some(self.scope(self.flights)),
            self.punctuality(),
            self.airlines(),
            self.worst_route(),
            self.best_hour(),
            self.worst_month(),
        ]
        .into_iter()
        .flatten()
        .collect()
    }

    /// The topic's groups that have a name and enough flights, the worst first.
    fn contenders(&self, topic: Topic) -> Option<(DisplayTable, &'static str)> {
        let answer = self.answer(topic, "").ok()?;
        let column = measure(answer.table);
        let mut table = answer.ranking(column, "", usize::MAX).table;
        table.rows.retain(|row| row[..table.keys].iter().all(|cell| !cell.is_empty()));
        Some((table, column))
    }

    /// The first and the last.
    pub(crate) fn period(&self) -> Option<[Period; 2]> {
        let periods =
            self.answer(Topic::Days, "").ok()?.table.rows.iter().filter_map(|row| Period::parse(&row[0]));
        Some([periods.clone().min()?, periods.max()?])
    }

    fn scope(&self, flights: u64) -> String {
        let period = match self.period() {
            Some([first, last]) if first == last => {
                format!(" {} {}", if first.is_month { "in" } else { "on" }, first.name(9))
            }
            Some([first, last]) => format!(" from {} to {}", first.name(9), last.name(9)),
            None => ", whose dates the file does not give".into(),
        };
        let rows = match self.totals.used {
            rows if rows == flights => String::new(),
            rows => format!(" They are summed up in {} rows.", rounded(rows as f64, 0)),
        };
        let noun = if flights == 1 { "flight" } else { "flights" };
        let gaps =
            if self.gaps.is_empty() { String::new() } else { format!(" The input has {}.", self.gaps) };
        format!("This report covers {} {noun}{period}.{rows}{gaps}", rounded(flights as f64, 0))
    }

    pub(super) fn punctuality(&self) -> Option<String> {
        let table = self.answer(Topic::Overall, "").ok()?.table;
        let row = &table.rows[0];
        Some(if table.has("on_time_pct") {
            let [on_time, cancelled] =
                ["on_time_pct", "cancelled_pct"].map(|column| amount(table, row, column));
            let cancelled = match table.value(row, "cancelled_pct").is_nan() {
                true => String::new(),
                false => format!(", and {cancelled} were cancelled"),
            };
            format!(
                "{on_time} arrived on time, which means less than {} minutes late{cancelled}.",
                self.min_delay
            )
        } else {
            let (on_time, verb) =
                (rounded(100.0 - table.value(row, measure(table)), 1), verb(measure(table)));
            format!(
                "{on_time}% of the flights that {verb} were on time, which means less than {} minutes late.",
                self.min_delay
            )
        })
    }

    fn airlines(&self) -> Option<String> {
        let (table, column) = self.contenders(Topic::Airlines)?;
        let [worst, .., best] = table.rows.as_slice() else { return None };
        let verb = if column == "late_pct" { "arriving" } else { "leaving" };
        let [(best, least), (worst, most)] =
            [best, worst].map(|row| (table.label(row, self.lookups), amount(&table, row, column)));
        Some(format!(
            "The most punctual airline was {best}, with {least} of its flights {verb} late. The least was {worst}, with {most}."
        ))
    }

    fn worst_route(&self) -> Option<String> {
        let (table, column) = self.contenders(Topic::Routes)?;
        let row = table.rows.first()?;
        let (route, flights, amount) = (
            table.label(row, self.lookups),
            rounded(table.value(row, "flights"), 0),
            amount(&table, row, column),
        );
        Some(match column {
            "avg_delay" => format!(
                "The worst route was {route}: its {flights} flights had an average departure delay of {amount}."
            ),
            _ => format!(
                "The worst route was {route}: {amount} of its {flights} flights {} late.",
                verb(column)
            ),
        })
    }

    /// For a file without days, whose page has few other findings.
    fn worst_month(&self) -> Option<String> {
        let (table, column) = self
            .contenders(Topic::Days)
            .filter(|(table, _)| table.columns[0] != "date" && table.has("flights"))?;
        let [worst, .., best] = table.rows.as_slice() else { return None };
        let [worst, best] =
            [worst, best].map(|row| Some((Period::parse(&row[0])?.name(9), amount(&table, row, column))));
        let ((worst, most), (best, least)) = worst.zip(best)?;
        Some(format!(
            "The worst month was {worst}, when {most} of flights {} late, against {least} in {best}.",
            verb(column)
        ))
    }

    fn best_hour(&self) -> Option<String> {
        let (table, column) = self.contenders(Topic::Hours)?;
        let [worst, .., best] = table.rows.as_slice() else { return None };
        let [(best, least), (worst, most)] =
            [best, worst].map(|row| (table.label(row, self.lookups), amount(&table, row, column)));
        Some(format!(
            "The best hour to leave began at {best}, when {least} of flights {} late, against {most} in the hour from {worst}.",
            verb(column)
        ))
    }
}
