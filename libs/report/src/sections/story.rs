//! What happened on a day, or on a few.

use itertools::chain;

use crate::dates::days_name;
use crate::figure::{Drawn, Omitted, Section};
use crate::page::Page;
use crate::results::timeline;
use crate::sheet::Sheet;
use crate::table::{DisplayTable, Row};
use crate::topic::Topic;
use crate::words::{capitalised, counted, percent, rounded};

const MAX_SPELLS: usize = 3;

fn spell(table: &DisplayTable, row: &Row) -> Option<String> {
    let days = [table.date(row, "first_day")?, table.date(row, "last_day")?];
    let [share, usual] = ["disrupted_pct", "usual_pct"].map(|column| percent(table.value(row, column)));
    let cancelled = match table.value(row, "cancelled") {
        count if count > 1.0 => format!(" {} were cancelled.", rounded(count, 0)),
        _ => String::new(),
    };
    Some(format!(
        "{} was {}: {share} of its {} were cancelled, diverted or an hour late, where {usual} is usual.{cancelled}",
        days_name(days, 9),
        if days[0] == days[1] { "a bad day" } else { "a spell of bad days" },
        counted(table.count(row), "scheduled flight"),
    ))
}

impl Page<'_> {
    pub fn story(&self) -> Sheet {
        let findings = self.said_of_each_side(Self::story_findings);
        if self.sides.iter().all(|side| side.flights == 0) {
            return self.blank_sheet().with(findings, Vec::new(), Vec::new());
        }
        let hours = self.each_side().into_iter().filter_map(|page| page.backlog());
        let why = [self.causes(), self.cancellations()];
        let sections = vec![
            Section::new("when", "Hour by hour", chain!(hours, self.times(&[Topic::Hours]))),
            Section::new("who", "Who was hit", [self.airline_rates(), self.airports()]),
            Section { notes: self.notes(), ..Section::new("causes", "Causes and cancellations", why) },
        ];
        self.blank_sheet().with(findings, vec![self.headline()], sections)
    }

    fn story_findings(&self) -> Vec<String> {
        if self.side().flights == 0 {
            return vec![self.flight_count()];
        }
        let spells = match self.answer(Topic::Spells, "") {
            Ok(found) => {
                let worst = found.table.ranked("excess", 0, MAX_SPELLS);
                worst.rows.iter().filter_map(|row| spell(&worst, row)).collect()
            }
            Err(Omitted { why, .. }) => vec![format!("No bad day is named here, because {why}.")],
        };
        chain!([self.flight_count()], self.punctuality(), spells).collect()
    }

    /// Only a spell of bad days has one.
    fn backlog(&self) -> Option<Drawn> {
        let title = "The backlog";
        self.side().answers.get(&Topic::Backlog)?;
        Some(self.answer(Topic::Backlog, title).and_then(|answer| {
            let drawn = timeline(answer.table, "backlog", self.lookups);
            let (drawing, subtitle) =
                drawn.ok_or(Omitted::new(title, "the hours of the spell are not known"))?;
            let note = "A flight is waiting if it was due, was not cancelled, and had not left.";
            Ok(self.figure(title, &capitalised(&subtitle), &drawing, answer.whole().with_note(note)))
        }))
    }
}
