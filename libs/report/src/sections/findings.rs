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

fn amount(table: &DisplayTable, row: &Row, column: &str) -> String {
    rounded(table.value(row, column), 1) + &unit(column).replace("min", "minutes")
}

impl Page<'_> {
    pub(crate) fn findings(&self) -> Vec<String> {
        [Some(self.scope()), self.punctuality(), self.airlines(), self.worst_route(), self.best_hour()]
            .into_iter()
            .flatten()
            .collect()
    }

    /// The topic's groups that have a name and enough flights, the worst first.
    fn contenders(&self, topic: Topic) -> Option<(DisplayTable, &'static str)> {
        let answer = self.answer(topic, "").ok()?;
        let column = measure(&answer.table);
        let mut table = answer.ranking(column, "", usize::MAX).table;
        table.rows.retain(|row| row[..table.keys].iter().all(|cell| !cell.is_empty()));
        Some((table, column))
    }

    fn scope(&self) -> String {
        let days = self
            .answer(Topic::Days, "")
            .into_iter()
            .flat_map(|answer| &answer.table.rows)
            .filter_map(|row| row[0].parse::<Date>().ok());
        let period = match days
            .clone()
            .min()
            .zip(days.max())
            .map(|(first, last)| [first, last].map(|day| day_name(day, 9)))
        {
            Some([first, last]) if first == last => format!(" on {first}"),
            Some([first, last]) => format!(" from {first} to {last}"),
            None => ", whose dates the file does not give".into(),
        };
        format!("This report covers {} flights{period}.", rounded(self.totals.used as f64, 0))
    }

    fn punctuality(&self) -> Option<String> {
        let table = &self.answer(Topic::Overall, "").ok()?.table;
        let row = &table.rows[0];
        Some(if table.has("on_time_pct") {
            let [on_time, cancelled] =
                ["on_time_pct", "cancelled_pct"].map(|column| amount(table, row, column));
            format!(
                "{on_time} arrived on time, which means less than {} minutes late, and {cancelled} were cancelled.",
                self.min_delay
            )
        } else {
            let on_time = rounded(100.0 - table.value(row, "delayed_pct"), 1);
            format!(
                "{on_time}% of the flights that left were on time, which means less than {} minutes late.",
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
            _ => format!("The worst route was {route}: {amount} of its {flights} flights left late."),
        })
    }

    fn best_hour(&self) -> Option<String> {
        let (table, column) = self.contenders(Topic::Hours)?;
        let [worst, .., best] = table.rows.as_slice() else { return None };
        let [(best, least), (worst, most)] =
            [best, worst].map(|row| (table.label(row, self.lookups), amount(&table, row, column)));
        Some(format!(
            "The best hour to leave began at {best}, when {least} of flights left late, against {most} in the hour from {worst}."
        ))
    }
}
