//! The map and the hubs.

use std::collections::{BTreeMap, HashMap, HashSet};

use itertools::Itertools;

use super::{Drawn, Found, Ranking, TOP, least_flights, measure};
use crate::draw::map::{self, Dot, project};
use crate::draw::{self, Bar};
use crate::figure::Figure;
use crate::single::{bars_of, more_is_better, unit};
use crate::table::rounded;
use crate::{Page, Topic};

const ROUTES_DRAWN: usize = 200;
const MAX_DOTS: usize = 1000;
const MAX_LISTED: usize = 400;

/// An airport that may or may not have a place on the map.
pub(super) struct Airport {
    pub key: String,
    pub name: String,
    pub place: Option<(f64, f64)>,
    pub flights: f64,
    pub value: f64,
    pub pick: Option<String>,
}

/// The dots, and sentences that name the airports that have none.
pub(super) fn locate(airports: impl Iterator<Item = Airport>) -> (Vec<Dot>, String) {
    let (mut dots, mut unplaced) = (Vec::new(), BTreeMap::<&str, Vec<String>>::new());
    for Airport { key, name, place, flights, value, pick } in
        airports.sorted_by(|a, b| b.flights.total_cmp(&a.flights))
    {
        match place.map(project) {
            Some(Some(at)) if dots.len() < MAX_DOTS => dots.push(Dot { key, name, at, flights, value, pick }),
            Some(Some(_)) => unplaced.entry("Too small to draw").or_default().push(key),
            Some(None) => unplaced.entry("Beyond this map").or_default().push(name),
            None => unplaced.entry("Without coordinates, which --lookup can give").or_default().push(name),
        }
    }
    let sentence = |(why, names): (&str, Vec<String>)| {
        let more = names.len().checked_sub(MAX_LISTED + 1).map(|more| format!("and {} more", more + 1));
        format!(" {why}: {}.", names.into_iter().take(MAX_LISTED).chain(more).join(", "))
    };
    (dots, unplaced.into_iter().map(sentence).collect())
}

impl Page<'_> {
    /// The coordinates that the files themselves give their airports.
    fn own_places(&self) -> HashMap<&str, (f64, f64)> {
        let Ok(Found { table, .. }) = self.answer(Topic::Places, "") else { return HashMap::new() };
        let means = table.rows.iter().map(|row| (&*row[0], table.value(row, "mean")));
        let known = means.filter(|(_, mean)| !mean.is_nan()).into_group_map();
        known.into_iter().filter_map(|(key, means)| Some((key, means.into_iter().collect_tuple()?))).collect()
    }

    pub(super) fn map(&self) -> Drawn {
        let answer = self.answer(Topic::Airports, "The map")?;
        let (table, column, least) =
            (answer.table, measure(answer.table), least_flights(answer.table).min(100) as f64);
        let own_places = self.own_places();
        let place = |airport: &str| own_places.get(airport).copied().or_else(|| self.lookups.place(airport));
        let airport = |row: &Vec<String>| {
            let flights = table.value(row, "flights");
            let value = if flights >= least { table.value(row, column) } else { f64::NAN };
            Airport {
                key: row[0].clone(),
                name: table.label(row, self.lookups),
                place: place(&row[0]),
                flights,
                value,
                pick: table.pick(row),
            }
        };
        let (mut routes, mut destinations) = (Vec::new(), BTreeMap::<&str, [f64; 2]>::new());
        if let Ok(found) = self.answer(Topic::Routes, "") {
            let by_flights =
                found.table.rows.iter().map(|row| (&*row[0], &*row[1], found.table.value(row, "flights")));
            routes.extend(by_flights.sorted_by(|a, b| b.2.total_cmp(&a.2)).take(ROUTES_DRAWN));
            // A file of one city's departures would otherwise have lines that end nowhere.
            let origins: HashSet<&String> = table.rows.iter().map(|row| &row[0]).collect();
            for row in found.table.rows.iter().filter(|row| !origins.contains(&row[1])) {
                let ([flights, sum], more) =
                    (destinations.entry(&row[1]).or_default(), found.table.value(row, "flights"));
                (*flights, *sum) = (*flights + more, *sum + more * found.table.value(row, column));
            }
        }
        let arrival = |(&key, &[flights, sum]): (&&str, &[f64; 2])| Airport {
            key: key.into(),
            name: table.label(&vec![key.into()], self.lookups),
            place: place(key),
            flights,
            value: if flights >= least { sum / flights } else { f64::NAN },
            pick: Some(serde_json::json!({ "dest": key }).to_string()),
        };
        let (dots, unplaced) = locate(table.rows.iter().map(airport).chain(destinations.iter().map(arrival)));
        if dots.is_empty() {
            return Err(format!("The map: not shown, because no airport can be placed.{unplaced}"));
        }
        routes.retain(|&(from, to, _)| [from, to].iter().all(|end| dots.iter().any(|dot| dot.key == *end)));
        let (drawing, legend) = map::draw(&dots, &routes, unit(column), more_is_better(column));
        let mut note = format!(
            "A circle's area shows its flights, up to {} at {}. Circles that would cover one another are moved apart.",
            rounded(dots[0].flights, 0),
            dots[0].name
        );
        note.extend((!routes.is_empty()).then(|| format!(" Lines are the {} busiest routes.", routes.len())));
        note.extend(
            (!destinations.is_empty())
                .then_some(" An airport that has no departures here shows the flights bound for it."),
        );
        let sources = [Topic::Airports, Topic::Routes, Topic::Places].map(Topic::name).into();
        let shown = Ranking { note: note + &unplaced, sources, ..answer.whole() };
        let title = match column {
            _ if self.has_only_destinations() => "Where flights arrive late",
            "on_time_pct" => "Where late flights come from",
            _ => "Where flights leave late",
        };
        Ok(Figure { legend, wide: true, ..self.figure(title, &self.describe(column), &drawing, shown) })
    }

    pub(super) fn connections(&self) -> Drawn {
        let shown = self.answer(Topic::Connections, "Hubs")?.top("neighbours", TOP);
        Ok(self.bar_figure(
            "The best-connected airports",
            "Number of airports that are one flight away",
            "neighbours",
            0,
            shown,
        ))
    }

    pub(super) fn hubs(&self) -> Drawn {
        let answer = self.answer(Topic::Hubs, "Hubs")?;
        let subtitle = "PageRank: the share of stops that a traveller on random flights would make here";
        Ok(self.shares(&answer, "pagerank", "The airports that hold it together", subtitle))
    }

    pub(super) fn gateways(&self) -> Drawn {
        let title = "Where travellers have to change";
        let answer = self.answer(Topic::Betweenness, title)?;
        if answer.table.values("betweenness").all(|share| share == 0.0) {
            return Err(format!("{title}: not shown, because no routing in these files has a stop."));
        }
        let subtitle =
            "Betweenness: of the shortest routings between other airports, the share that stops here";
        Ok(self.shares(&answer, "betweenness", title, subtitle))
    }

    /// The airports with the highest scores in the network.
    fn shares(&self, answer: &Found<'_>, column: &str, title: &str, subtitle: &str) -> Figure {
        let table = answer.table.ranked(column, 0, TOP);
        let as_percent = |bar: Bar| Bar { text: rounded(100.0 * bar.length, 2) + "%", ..bar };
        let drawing =
            draw::bars(&bars_of(&table, column, 0, self.lookups).into_iter().map(as_percent).collect_vec());
        let departures =
            self.answer(Topic::Airports, "").map_or(usize::MAX, |origins| origins.table.rows.len());
        let note = if departures < answer.table.rows.len() / 2 {
            "Most airports have no departures in these files, so the scores say little."
        } else {
            ""
        };
        let shown = Ranking { note: note.into(), ..answer.cut(table, &[("top", TOP.to_string())]) };
        self.figure(title, subtitle, &drawing, shown)
    }
}
