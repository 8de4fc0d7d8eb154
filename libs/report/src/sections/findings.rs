//! The sentences that the page opens with.

use itertools::Itertools;

use super::found::measure;
use super::frames::{pooled, tally};
use super::verdict::{ENOUGH_IN_A_DAY, Field, crown, interval, overlap};
use crate::dates::Period;
use crate::marks::ENOUGH;
use crate::page::Page;
use crate::table::Row;
use crate::topic::Topic;
use crate::words::{capitalised, counted, percent, rounded};

impl<'a> Page<'a> {
    pub(super) fn findings(&self) -> Vec<String> {
        let of_side = |page: &Self| [page.coverage()].into_iter().chain(page.punctuality()).collect();
        let mut findings = self.said_of_each_side(of_side);
        if self.is_comparison() {
            findings.extend(self.difference());
        } else if self.side().flights as f64 >= 2.0 * ENOUGH {
            let said = [self.airlines(), self.worst_route(), self.best_hour(), self.worst_period()];
            findings.extend(said.into_iter().flatten());
        } else if findings.len() > 1 {
            findings.push("That is too few flights to name a best or a worst airline, route or hour.".into());
        }
        findings
    }

    fn field(&self, topic: Topic, least: f64) -> Option<Field<'a>> {
        Some(Field::new(self.answer(topic, "").ok()?.table, least))
    }

    /// The first and the last.
    pub(super) fn period(&self) -> Option<[Period; 2]> {
        let periods =
            self.answer(Topic::Dates, "").ok()?.table.rows.iter().filter_map(|row| Period::parse(&row[0]));
        Some([periods.clone().min()?, periods.max()?])
    }

    fn coverage(&self) -> String {
        let (side, scope) = (self.side(), self.scope());
        if side.flights == 0 {
            return self.flight_count();
        }
        let [they, them] = if side.flights == 1 { ["It was", "it"] } else { ["They were", "them"] };
        let dates = match self.period() {
            Some([first, last]) if first == last => {
                format!(" {they} scheduled {} {}.", if first.is_month { "in" } else { "on" }, first.name(9))
            }
            Some([first, last]) => format!(" {they} scheduled from {} to {}.", first.name(9), last.name(9)),
            None => format!(" The files give no whole date for {them}."),
        };
        let rows = match side.totals.used {
            rows if rows == side.flights => String::new(),
            rows => format!(" The files sum them up in {}.", counted(rows as f64, "row")),
        };
        let gaps =
            if side.gaps.is_empty() { String::new() } else { format!(" The input has {}.", side.gaps) };
        let flights = counted(side.flights as f64, "flight");
        match self.focus {
            Some(_) => format!("{flights}.{dates}{rows}{gaps}"),
            None => format!("This report covers {flights}{}.{dates}{rows}{gaps}", scope.phrase()),
        }
    }

    pub(super) fn punctuality(&self) -> Option<String> {
        let table = self.answer(Topic::Overall, "").ok()?.table;
        let (tally, flights) = (
            capitalised(&tally(table, &table.rows.iter().collect_vec(), "the")),
            pooled(table, table.rows.iter())[1],
        );
        if !table.has("on_time_pct") {
            return Some(format!(
                "{tally}. Late means by {} or more.",
                counted(self.min_delay.into(), "minute")
            ));
        }
        let cancelled = match table.values("cancelled").sum::<f64>() {
            count if count.is_nan() || (flights == 1.0 && count == 0.0) => String::new(),
            0.0 => " None was cancelled.".into(),
            1.0 => format!(" {} was cancelled.", if flights == 1.0 { "It" } else { "One" }),
            count if flights < ENOUGH => format!(" {count} were cancelled."),
            count => format!(" Of the same flights, {} were cancelled.", percent(100.0 * count / flights)),
        };
        Some(format!("{tally}.{cancelled} On time means {}.", self.on_time()))
    }

    /// Between the two sides.
    pub(super) fn difference(&self) -> Option<String> {
        let sides = self.each_side();
        let table = |page: &Self| Some((page.side_name()?, page.answer(Topic::Overall, "").ok()?.table));
        let ((own_name, own), (other_name, other)) = (table(sides.first()?)?, table(sides.get(1)?)?);
        let ([share, count], [other_share, other_count]) =
            (pooled(own, own.rows.iter()), pooled(other, other.rows.iter()));
        // Of the shares as they are shown.
        let points = rounded(((10.0 * share).round() - (10.0 * other_share).round()).abs() / 10.0, 1);
        let is_own_better = (share > other_share) == own.has("on_time_pct");
        Some(match count.min(other_count) {
            fewer if fewer < ENOUGH => "One side has too few flights to say which is more punctual.".into(),
            _ if overlap(interval(share, count), interval(other_share, other_count)) => {
                format!("The two differ by {points} percentage points, which may be chance.")
            }
            _ => {
                let better = capitalised(if is_own_better { &own_name } else { &other_name });
                format!("{better} did better, by {points} percentage points.")
            }
        })
    }

    /// Both ends of a field, or that it has none. `titles` are those of the best and the worst.
    fn both_ends(&self, field: &Field<'_>, thing: &str, [best, worst]: [&str; 2]) -> Option<String> {
        let all = field.describe(thing)?;
        let Some([best_rows, worst_rows]) = field.ends() else {
            return Some(format!("No {thing} stands out: {all} may differ only by chance."));
        };
        let crown =
            |rows, title: &str| crown(field.table, rows, |row| field.table.name(row, self.lookups), title);
        Some(format!("{}. {}.", crown(&best_rows, &format!("{best} of {all}")), crown(&worst_rows, worst)))
    }

    fn airlines(&self) -> Option<String> {
        let field = self.field(Topic::Airlines, ENOUGH)?;
        self.both_ends(&field, "airline", ["the most punctual", "the least punctual"])
    }

    fn worst_route(&self) -> Option<String> {
        let field = self.field(Topic::Routes, ENOUGH)?;
        let ([_, worst], title) = (field.ends()?, format!("the worst of {}", field.describe("route")?));
        Some(crown(field.table, &worst, |row| field.table.name(row, self.lookups), &title) + ".")
    }

    fn best_hour(&self) -> Option<String> {
        let field = self.field(Topic::Hours, ENOUGH)?;
        let said = self.both_ends(&field, "departure hour", ["the best", "the worst"])?;
        let has_other_base = field.ends().is_some()
            && self.answer(Topic::Overall, "").is_ok_and(|all| measure(all.table) != measure(field.table));
        Some(said + if has_other_base { " These two shares leave out cancelled flights." } else { "" })
    }

    /// The worst day, or the worst month if the days are not known or not full.
    fn worst_period(&self) -> Option<String> {
        let mut fields =
            [Topic::Days, Topic::Overall].into_iter().filter_map(|it| self.field(it, ENOUGH_IN_A_DAY));
        let field = fields.find(Field::has_most)?;
        let (table, [_, worst]) = (field.table, field.ends()?);
        let title = format!(
            "the worst of {}",
            field.describe(if table.columns[0] == "date" { "day" } else { "month" })?
        );
        let cancelled = match worst.iter().map(|row| table.value(row, "cancelled")).sum::<f64>() {
            count if count > 1.0 => format!(", and {} were cancelled", rounded(count, 0)),
            _ => String::new(),
        };
        Some(format!(
            "{}{cancelled}.",
            crown(table, &worst, |row: &Row| table.name(row, self.lookups), &title)
        ))
    }
}
