//! Which flight to take between two airports, and where to change planes.

use itertools::{Itertools, chain};

use super::flight::RANKED;
use super::found::{ALL, Found, TOP, measure};
use super::frames::tally;
use super::verdict::{interval, level_with_first};
use crate::figure::{Drawn, Figure, Omitted, Section};
use crate::labels::name;
use crate::marks::{ENOUGH, more_is_better};
use crate::page::{Page, Reach};
use crate::sheet::Sheet;
use crate::table::{DisplayTable, Row};
use crate::topic::Topic;
use crate::words::{capitalised, counted, listed};

/// A flight that was last scheduled longer before the route's last one is no longer there to take.
const RECENT_DAYS: i64 = 28;
/// Of an airline that is recommended.
const NAMED_FLIGHTS: usize = 4;

/// The low end of the 95% interval of the share that went well.
fn surety(table: &DisplayTable, row: &Row) -> f64 {
    let (column, share) = (measure(table), table.value(row, measure(table)));
    match ["on_time_low", "made_low"].into_iter().find(|low| table.has(low)) {
        Some(low) => table.value(row, low),
        None => interval(if more_is_better(column) { share } else { 100.0 - share }, table.count(row))[0],
    }
}

/// The rows that have a key, and are not of the past.
fn current(table: &DisplayTable) -> impl Iterator<Item = &Row> {
    let last_day = |row: &Row| table.date(row, "last_date").map_or(0, |day| day.epoch_days());
    let latest = table.rows.iter().map(last_day).max().unwrap_or_default();
    let has_key = |row: &Row| row[..table.keys].iter().all(|cell| !cell.is_empty());
    table.rows.iter().filter(move |row| has_key(row) && latest - last_day(row) < RECENT_DAYS)
}

/// Those of them that have enough flights, the surest first.
fn contenders(table: &DisplayTable) -> Vec<&Row> {
    let enough = current(table).filter(|row| table.count(row) >= ENOUGH);
    enough.sorted_by(|a, b| surety(table, b).total_cmp(&surety(table, a))).collect()
}

/// So many of these flights as flew most often, in the order of the day.
fn most_frequent<'a>(table: &DisplayTable, rows: impl Iterator<Item = &'a Row>, most: usize) -> Vec<&'a Row> {
    let frequent = rows.sorted_by(|a, b| table.count(b).total_cmp(&table.count(a))).take(most);
    frequent.sorted_by_key(|row| table.cell(row, "usual_time")).collect()
}

/// The sentence that names the surest of the `things`, and its rows. None if none has enough flights.
fn surest<'a>(
    table: &'a DisplayTable,
    things: &str,
    name: impl Fn(&Row) -> String,
) -> Option<(String, Vec<&'a Row>)> {
    let field = contenders(table);
    let best = level_with_first(field.iter().copied(), |row| surety(table, row));
    let names = capitalised(&listed(best.iter().map(|row| name(row))));
    let claim = match (best.len(), field.len()) {
        (0, _) => return None,
        (_, 1) if table.rows.len() == 1 => String::new(),
        (_, 1) => " is the only one that flew often and lately enough to judge".into(),
        _ if surety(table, best[0]) == 0.0 => return None,
        (1, all) => format!(" has the surest record among {all} {things}"),
        (_, all) => format!(" tie for the surest record among {all} {things}"),
    };
    Some((
        format!("{names}{claim}: {}.", tally(table, &best, if best.len() > 1 { "their" } else { "its" })),
        best,
    ))
}

impl Page<'_> {
    /// The page's answers are of the flights that go direct, but for the changes and the routings.
    pub fn trip(&self) -> Sheet {
        let findings = self.said_of_each_side(|page| {
            chain!([page.direct()], page.punctuality(), page.advice(), page.change()).collect()
        });
        let has_direct = self.sides.iter().any(|side| side.flights > 0);
        let choices = [
            self.choice(Topic::Airlines, "airline"),
            self.choice(Topic::Hours, "hour"),
            self.choice(Topic::Weekdays, "weekday"),
        ];
        let direct = chain!(self.for_each_side(Self::flights), choices).filter(|_| has_direct);
        let is_routed = |page: &Self| page.side().answers.contains_key(&Topic::Routings);
        let routings = self.each_side().into_iter().filter(is_routed).map(|page| page.routings());
        let mut changes = Section::new(
            "changes",
            "With a change of planes",
            chain!(self.for_each_side(Self::changes), routings),
        );
        changes.notes = self.notes().iter().map(|note| self.with_ends(note)).collect();
        let sections = vec![Section::new("direct", "Direct flights", direct), changes];
        self.blank_sheet().with(chain!(findings, self.difference()).collect(), Vec::new(), sections)
    }

    fn end(&self, end: &str) -> String {
        self.scope().only(|filter| filter == end).values()
    }

    /// The analyses call the ends by their options.
    fn with_ends(&self, message: &str) -> String {
        message.replace("--origin", &self.end("origin")).replace("--dest", &self.end("dest"))
    }

    fn direct(&self) -> String {
        let (from, to) = (self.end("origin"), self.end("dest"));
        let others = self.scope().only(|filter| !["origin", "dest"].contains(&filter)).phrase();
        let direct = |count: u64| counted(count as f64, "direct flight");
        match self.side().reach {
            Some(Reach { direct: count @ 1.., .. }) => {
                format!("The files have {} from {from} to {to}, but none{others}.", direct(count))
            }
            Some(Reach { departures: 0, .. }) => {
                format!("The files have no flights from {from} at all, so they cannot show this trip.")
            }
            Some(Reach { arrivals: 0, .. }) => {
                format!("The files have no flights to {to} at all, so they cannot show this trip.")
            }
            Some(_) => format!("The files have no direct flight from {from} to {to}."),
            None => format!("The files have {}{}.", direct(self.side().flights), self.scope().phrase()),
        }
    }

    /// One flight that exists. Where none has enough of a record, an airline's hour, or else an airline.
    fn advice(&self) -> Option<String> {
        let table = |topic| Some(self.answer(topic, "").ok()?.table);
        let by_flight = || {
            let table = table(Topic::Flights)?;
            let (sentence, rows) = surest(table, "flight numbers", |row| self.flight_label(table, row))?;
            Some(sentence + &if let [only] = rows[..] { Self::flown(table, only) } else { String::new() })
        };
        let by_group = |topic, things| {
            let name = |row: &Row| match name("airline", &row[0], self.lookups) {
                airline if topic == Topic::Airlines => airline,
                airline => format!("{airline} in the hour from {}", name("hour", &row[1], self.lookups)),
            };
            let (sentence, groups) = surest(table(topic)?, things, name)?;
            let keys =
                groups.iter().map(|row| (&*row[0], Some(&*row[1]).filter(|_| topic == Topic::Departures)));
            Some(sentence + &self.examples(&keys.collect_vec()).unwrap_or_default())
        };
        let by_hour = || by_group(Topic::Departures, "pairs of an airline and an hour");
        let by_airline = || by_group(Topic::Airlines, "airlines");
        let too_few = || {
            table(Topic::Airlines)
                .map(|_| "The records are too short or too poor to recommend a flight or an airline.".into())
        };
        by_flight().or_else(by_hour).or_else(by_airline).or_else(too_few)
    }

    /// A sentence that names flights of these airlines, each perhaps in one hour.
    fn examples(&self, groups: &[(&str, Option<&str>)]) -> Option<String> {
        let table = self.answer(Topic::Flights, "").ok()?.table;
        let is_of = |row: &Row, &(airline, hour): &(&str, Option<&str>)| {
            row[0] == airline
                && hour.is_none_or(|hour| table.cell(row, "usual_time").starts_with(&format!("{hour:0>2}:")))
        };
        let rows = most_frequent(
            table,
            current(table).filter(|row| groups.iter().any(|it| is_of(row, it))),
            NAMED_FLIGHTS,
        );
        let names = listed(rows.iter().map(|row| self.flight_label(table, row)));
        (!rows.is_empty()).then(|| format!(" Those flights include {names}."))
    }

    fn change(&self) -> Option<String> {
        let table = self.answer(Topic::Changes, "").ok()?.table;
        let name = |row: &Row| {
            format!(
                "{} by way of {}",
                name("airline", &row[1], self.lookups),
                name("via", &row[0], self.lookups)
            )
        };
        Some(match surest(table, "ways to change planes", name) {
            Some((sentence, _)) => sentence,
            None => {
                let all = tally(table, &table.rows.iter().collect_vec(), "the");
                format!(
                    "With a change of planes, {all}. The records are too short or too poor to recommend an airport."
                )
            }
        })
    }

    fn flights(&self) -> Drawn {
        let title = "Which flight";
        let answer = self.answer(Topic::Flights, title)?;
        let (table, mut rows) = (answer.table, contenders(answer.table));
        let which = match rows.is_empty() {
            true => {
                rows = most_frequent(table, current(table), TOP);
                "those that flew most often, and in the last four weeks of these flights.".into()
            }
            false => {
                format!(
                    "those with {ENOUGH} flights or more that flew in the last four weeks of these flights. {RANKED}"
                )
            }
        };
        rows.truncate(TOP);
        let note = format!(
            "Each time is the flight's most frequent one. Drawn are {} of {}, from {which}",
            rows.len(),
            table.rows.len()
        );
        Ok(self.flight_figure(title, answer.whole().with_note(&note), &rows))
    }

    /// Airlines are ranked, and all hours and weekdays stand in their order.
    fn choice(&self, topic: Topic, key: &str) -> Drawn {
        let title = format!("By {key}");
        let answer = self.answer(topic, &title)?;
        let column = measure(answer.table);
        let shown = match topic {
            Topic::Airlines if answer.table.has("on_time_low") => {
                answer.top("on_time_low", ALL).with_note(RANKED)
            }
            Topic::Airlines => answer.best_first(column, "airlines", ALL),
            _ => answer.by_key(),
        };
        Ok(Figure {
            chooses: Some(key.into()),
            ..self.bar_figure(&title, &self.describe(column), column, shown)
        })
    }

    fn changes(&self) -> Drawn {
        let title = "Where to change planes";
        let shown = self.of_ends(Topic::Changes, title)?.top("made_low", TOP);
        let subtitle = "Share of connections that were made, with 45 to 240 minutes between the flights";
        Ok(self.bar_figure(title, subtitle, "made_pct", shown.with_note(RANKED)))
    }

    fn routings(&self) -> Drawn {
        let title = "The fewest legs";
        let shown = self.of_ends(Topic::Routings, title)?.top("flights", TOP);
        Ok(self.bar_figure(title, "Number of flights on the thinnest leg", "flights", shown))
    }

    fn of_ends(&self, topic: Topic, title: &str) -> Result<Found<'_>, Omitted> {
        let is_filtered =
            !self.scope().only(|filter| !["origin", "dest"].contains(&filter)).phrase().is_empty();
        let under = if is_filtered { "under these filters, " } else { "" };
        self.answer(topic, title).map_err(|Omitted { what, why }| Omitted {
            what,
            why: format!("{under}{}", self.with_ends(&why)),
        })
    }
}
