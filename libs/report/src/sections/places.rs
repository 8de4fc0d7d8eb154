//! The map and the hubs.

use std::collections::{BTreeMap, HashMap, HashSet};

use itertools::Itertools;

use super::found::{Found, Shown, TOP, least_flights, measure};
use crate::draw;
use crate::draw::map::{self, Dot, project};
use crate::figure::{Drawn, Figure, Omitted};
use crate::marks::{ENOUGH, more_is_better, unit};
use crate::page::Page;
use crate::topic::Topic;
use crate::words::{counted, rounded};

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
            (answer.table, measure(answer.table), (least_flights(answer.table) as f64).clamp(ENOUGH, 100.0));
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
            return Err(Omitted::new(
                "The map",
                format!("no airport can be placed.{}", unplaced.trim_end_matches('.')),
            ));
        }
        routes.retain(|&(from, to, _)| [from, to].iter().all(|end| dots.iter().any(|dot| dot.key == *end)));
        let (drawing, legend) = map::draw(&dots, &routes, unit(column), more_is_better(column));
        let mut note = format!(
            "A circle's area shows its flights, up to {} at {}. Circles that would cover one another are moved apart.",
            rounded(dots[0].flights, 0),
            dots[0].name
        );
        note.extend((!routes.is_empty()).then(|| {
            format!(" Lines are drawn for {}, the busiest first.", counted(routes.len() as f64, "route"))
        }));
        note.extend(
            (!destinations.is_empty())
                .then_some(" An airport that has no departures here shows the flights bound for it."),
        );
        let sources = vec![Topic::Airports, Topic::Routes, Topic::Places];
        let shown = Shown { sources, ..answer.whole().with_note(&(note + &unplaced)) };
        let title = match column {
            _ if self.has_only_destinations() => "Where flights arrive late",
            "on_time_pct" => "Where late flights come from",
            _ => "Where flights leave late",
        };
        Ok(Figure { legend, wide: true, ..self.figure(title, &self.describe(column), &drawing, shown) })
    }

    /// The topic's answer, unless the routes lead out of a few airports or into a few, and so make no network.
    fn network(&self, topic: Topic, title: &str) -> Result<Found<'_>, Omitted> {
        let degrees = self.answer(Topic::Connections, title)?.table;
        let both_ways =
            degrees.values("in").zip(degrees.values("out")).filter(|&(to, from)| to.min(from) > 0.0);
        if 2 * both_ways.count() < degrees.rows.len() {
            return Err(Omitted::new(title, "at most airports these flights only arrive or only leave"));
        }
        match degrees.values("out").sum::<f64>() < ENOUGH {
            true => Err(Omitted::new(title, format!("there are fewer than {ENOUGH} flights"))),
            false => self.answer(topic, title),
        }
    }

    pub(super) fn connections(&self) -> Drawn {
        let title = "The best-connected airports";
        let shown = self.network(Topic::Connections, title)?.top("neighbours", TOP);
        Ok(self.bar_figure(title, "Number of airports that are one flight away", "neighbours", shown))
    }

    pub(super) fn hubs(&self) -> Drawn {
        let subtitle = "PageRank: the share of stops that a traveller on random flights would make here";
        self.shares(Topic::Hubs, "pagerank", "The airports that hold it together", subtitle)
    }

    pub(super) fn gateways(&self) -> Drawn {
        let subtitle =
            "Betweenness: of the shortest routings between other airports, the share that stops here";
        self.shares(Topic::Betweenness, "betweenness", "Where travellers have to change", subtitle)
    }

    /// The airports with the highest scores in the network.
    fn shares(&self, topic: Topic, column: &str, title: &str, subtitle: &str) -> Drawn {
        let (mut shown, degrees) =
            (self.network(topic, title)?.top(column, TOP), self.answer(Topic::Connections, title)?.table);
        let mut stacks = self.marks(&shown, column).stacks();
        for (stack, row) in stacks.iter_mut().zip(&shown.table().rows) {
            stack.text = rounded(100.0 * shown.table().value(row, column), 2) + "%";
            stack.pick = degrees.rows.iter().find(|own| own[0] == row[0]).and_then(|own| degrees.pick(own));
        }
        stacks.truncate(shown.table().values(column).filter(|&share| share > 0.0).count());
        if stacks.is_empty() {
            return Err(Omitted::new(title, "no routing on these flights has a stop"));
        }
        shown.sources.push(Topic::Connections);
        Ok(self.figure(title, subtitle, &draw::stacks(&stacks, 0.0), shown))
    }
}
