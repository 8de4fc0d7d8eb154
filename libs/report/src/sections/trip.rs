//! Which airline, hour and weekday to pick between two airports, and where to change planes.

use itertools::Itertools;

use super::findings::outcome;
use super::{ALL, Drawn, Found, Ranking, TOP, measure};
use crate::draw::{self, BLUE, Bar, PALE};
use crate::figure::Section;
use crate::table::{Row, rounded};
use crate::{Answer, DisplayTable, Page, Sheet, Topic};

/// Each choice with its title and what it is among.
const CHOICES: [(Topic, &str, &str); 3] = [
    (Topic::Airlines, "Which airline", "airlines"),
    (Topic::Hours, "Which hour", "hours"),
    (Topic::Weekdays, "Which weekday", "weekdays"),
];

/// What a trip has beside its direct flights, whose answers are the page's.
pub struct Trip {
    /// The two airports' names.
    pub ends: [String; 2],
    /// The result of `connections`, or why there is none.
    pub changes: Result<Answer, String>,
    /// That of `paths`, if it was needed.
    pub routings: Option<Answer>,
    /// What the analyses warned of.
    pub notes: Vec<String>,
}

impl Trip {
    /// What the explorer's addresses call its two results.
    pub const CHANGES: &str = "changes";
    pub const ROUTINGS: &str = "routings";
}

/// The share that a bar shows, and the number that it is a share of.
fn share_of(table: &DisplayTable) -> [&'static str; 2] {
    if table.has("made_pct") {
        return ["made_pct", "connections"];
    }
    [measure(table), "flights"]
}

/// Such as `81.2% of 1,797`.
fn tally(table: &DisplayTable, row: &Row) -> String {
    let [share, count] = share_of(table).map(|column| table.value(row, column));
    format!("{}% of {}", rounded(share, 1), rounded(count, 0))
}

impl Page<'_> {
    /// The page's answers are of the flights that go direct, by airline, hour and weekday.
    pub fn trip(&self, trip: &Trip) -> Sheet {
        let ([from, to], changes) = (&trip.ends, self.changes(trip));
        let mut findings = vec![match self.flights {
            0 => format!("No flight goes direct from {from} to {to}."),
            1 => format!("One flight goes direct from {from} to {to}."),
            flights => format!("{} flights go direct from {from} to {to}.", rounded(flights as f64, 0)),
        }];
        findings.extend(self.punctuality());
        findings.extend(CHOICES.into_iter().filter_map(|(topic, ..)| self.advice(topic)));
        if let Ok(shown) = &changes {
            let (table, best) = (&shown.table, &shown.table.rows[0]);
            let (label, tally) = (table.label(best, self.lookups), tally(table, best));
            findings
                .push(format!("The safest change of planes is at {label}: {tally} connections were made."));
        }
        let direct = CHOICES.map(|(topic, title, things)| self.choice(topic, title, things));
        let changes = changes.map(|shown| {
            let subtitle = "Share of connections that were made, with 45 to 240 minutes between the flights";
            self.figure("Where to change planes", subtitle, &self.best_first(&shown.table), shown)
        });
        let routings = trip.routings.iter().filter(|answer| answer.table.has_rows()).map(|answer| {
            let shown = Found::new(Trip::ROUTINGS.into(), answer).top("flights", TOP);
            Ok(self.bar_figure(
                "The fewest legs",
                "Number of flights on the thinnest leg",
                "flights",
                0,
                shown,
            ))
        });
        let mut sections =
            Vec::from_iter((self.flights > 0).then(|| Section::new("direct", "Direct flights", direct)));
        let mut last =
            Section::new("changes", "With a change of planes", [changes].into_iter().chain(routings));
        last.lines.extend(self.notes.iter().chain(&trip.notes).unique().map(|note| format!("Note: {note}.")));
        sections.push(last);
        Sheet::new(self.inputs, &self.filters, findings, sections)
    }

    /// The best first. A file without arrivals is ranked by its departures.
    fn options(&self, topic: Topic, title: &str, things: &str) -> Result<Ranking, String> {
        let answer = self.answer(topic, title)?;
        let top = if topic == Topic::Hours { TOP } else { ALL };
        Ok(match answer.table.has("on_time_low") {
            true => answer.top("on_time_low", top),
            false => answer.ranking_from(measure(answer.table), true, things, top),
        })
    }

    fn advice(&self, topic: Topic) -> Option<String> {
        let table = self.options(topic, "", "").ok()?.table;
        let named = table.rows.iter().filter(|row| !row[0].is_empty()).collect_vec();
        let [best, _, ..] = named[..] else { return None };
        let (label, tally) = (table.label(best, self.lookups), tally(&table, best));
        let advice = match topic {
            Topic::Airlines => format!("Fly {label}"),
            Topic::Hours => format!("Leave in the hour from {label}"),
            _ => format!("Go on a {label}"),
        };
        Some(format!("{advice}: {tally} flights {}.", outcome(share_of(&table)[0])))
    }

    fn choice(&self, topic: Topic, title: &str, things: &str) -> Drawn {
        let mut shown = self.options(topic, title, things)?;
        if shown.table.has("on_time_low") {
            shown.note =
                "Ranked by the low end of the 95% interval, so that a few lucky flights do not win.".into();
        }
        let subtitle = self.describe(share_of(&shown.table)[0]);
        Ok(self.figure(title, &subtitle, &self.best_first(&shown.table), shown))
    }

    fn changes(&self, trip: &Trip) -> Result<Ranking, String> {
        let lacking = |why: &str| format!("Where to change planes: not shown, because {why}.");
        match &trip.changes {
            Ok(answer) if !answer.table.has_rows() => Err(lacking("no two flights of one airline connect")),
            Ok(answer) => Ok(Found::new(Trip::CHANGES.into(), answer).top("made_low", TOP)),
            Err(why) => Err(lacking(why)),
        }
    }

    fn best_first(&self, table: &DisplayTable) -> draw::Drawing {
        let bar = |(place, row): (usize, &Row)| Bar {
            label: table.label(row, self.lookups),
            length: table.value(row, share_of(table)[0]),
            text: tally(table, row),
            colour: if place == 0 { BLUE } else { PALE },
            pick: table.pick(row),
        };
        draw::bars(&table.rows.iter().enumerate().map(bar).collect_vec())
    }
}
