//! The sentences that the page opens with.

use super::measure;
use crate::dates::Period;
use crate::single::unit;
use crate::table::{Row, rounded};
use crate::{DisplayTable, Page, Topic};

/// The worst of many days with fewer flights would be so by chance.
const ENOUGH_IN_A_DAY: f64 = 100.0;

/// What the flights did that a share counts.
pub(super) fn outcome(column: &str) -> &'static str {
    match column {
        "on_time_pct" => "arrived on time",
        "late_pct" => "arrived late",
        _ => "left late",
    }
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
            self.worst_period(),
        ]
        .into_iter()
        .flatten()
        .collect()
    }

    /// The topic's groups that have a name and enough flights, the worst first.
    fn contenders(&self, topic: Topic) -> Option<(DisplayTable, &'static str)> {
        let answer = self.answer(topic, "").ok()?;
        let column = measure(answer.table);
        let mut table = answer.worst_first(column, "", usize::MAX).table;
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
            let on_time = amount(table, row, "on_time_pct");
            let counted = 100.0 * table.value(row, "cancelled") / table.value(row, "flights");
            let cancelled =
                match if table.has("cancelled_pct") { table.value(row, "cancelled_pct") } else { counted } {
                    share if share.is_nan() => String::new(),
                    share => format!(", and {}% were cancelled", rounded(share, 1)),
                };
            format!(
                "{on_time} arrived on time, which means less than {} minutes late{cancelled}.",
                self.min_delay
            )
        } else {
            let verb = if measure(table) == "late_pct" { "arrived" } else { "left" };
            let on_time = rounded(100.0 - table.value(row, measure(table)), 1);
            format!(
                "{on_time}% of the flights that {verb} were on time, which means less than {} minutes late.",
                self.min_delay
            )
        })
    }

    fn airlines(&self) -> Option<String> {
        let (table, column) = self.contenders(Topic::Airlines)?;
        let [worst, .., best] = table.rows.as_slice() else { return None };
        let verb = if column == "on_time_pct" { "arriving on time" } else { "leaving late" };
        let [(best, least), (worst, most)] =
            [best, worst].map(|row| (table.label(row, self.lookups), amount(&table, row, column)));
        Some(format!(
            "The most punctual airline was {best}, with {least} of its flights {verb}. The least was {worst}, with {most}."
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
            _ => {
                format!("The worst route was {route}: {amount} of its {flights} flights {}.", outcome(column))
            }
        })
    }

    /// The worst day, or for a file without days the worst month.
    fn worst_period(&self) -> Option<String> {
        let (table, column) = self.contenders(Topic::Days).filter(|(table, _)| table.has("flights"))?;
        let [worst, .., best] = table.rows.as_slice() else { return None };
        let name = |row: &Row| Some(Period::parse(&row[0])?.name(9));
        let (when, share, outcome) = (name(worst)?, amount(&table, worst, column), outcome(column));
        if table.columns[0] != "date" {
            let (best, other) = (name(best)?, amount(&table, best, column));
            return Some(format!(
                "The worst month was {when}, when {share} of flights {outcome}, against {other} in {best}."
            ));
        }
        let cancelled = match table.value(worst, "cancelled") {
            count if count > 1.0 => format!(" and {} were cancelled", rounded(count, 0)),
            _ => String::new(),
        };
        let flights = table.value(worst, "flights");
        (flights >= ENOUGH_IN_A_DAY).then(|| {
            format!(
                "The worst day was {when}, when {share} of its {} flights {outcome}{cancelled}.",
                rounded(flights, 0)
            )
        })
    }

    fn best_hour(&self) -> Option<String> {
        let (table, column) = self.contenders(Topic::Hours)?;
        let [worst, .., best] = table.rows.as_slice() else { return None };
        let [(best, least), (worst, most)] =
            [best, worst].map(|row| (table.label(row, self.lookups), amount(&table, row, column)));
        Some(format!(
            "The best hour to leave began at {best}, when {least} of flights {}, against {most} in the hour from {worst}.",
            outcome(column)
        ))
    }
}
