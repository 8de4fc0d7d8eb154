//! The view of a trip between two airports.

use anyhow::Result;
use flights::MissingColumn;
use mapreduce::usage;
use report::{Topic, Trip};

use super::address::Address;
use crate::analyses::{Compare, Connections, DelayCount, LateRate, Paths};
use crate::backend::Backend;
use crate::catalog::Analysis;
use crate::plan::Input;
use crate::request::Request;
use crate::survey::{Question, Survey, answer};

/// Of the direct flights.
pub fn questions() -> Vec<Question> {
    let keys = [
        (Topic::Overall, "all"),
        (Topic::Airlines, "airline"),
        (Topic::Hours, "hour"),
        (Topic::Weekdays, "weekday"),
    ];
    let analyses = |key| vec![Compare::by(key).into(), LateRate::by(key).into(), DelayCount::by(key).into()];
    keys.map(|(topic, key)| (topic, analyses(key))).into()
}

/// The request for a result of [`Trip`] by its name.
pub fn request(name: &str, base: &Input, address: &Address) -> Result<Request> {
    let analysis: Analysis = match name {
        Trip::CHANGES => Connections::default().into(),
        Trip::ROUTINGS => Paths::default().into(),
        _ => return Err(usage(format!("there is no table {name}"))),
    };
    let mut input = address.without(&["origin", "dest"]).narrow(base)?;
    let filters = &mut input.options.filters;
    if !filters.origin.is_empty() || !filters.dest.is_empty() {
        return Err(usage("the server's --origin or --dest leaves out the other legs"));
    }
    (filters.origin, filters.dest) =
        (vec![address.require("origin")?.into()], vec![address.require("dest")?.into()]);
    // Neither analysis asks what is late.
    input.options.min_delay = None;
    Ok(Request::on(analysis, input))
}

/// The trip before its connections have been looked for.
pub fn ends(address: &Address, direct: &Survey) -> Result<Trip> {
    let [from, to] = ["origin", "dest"].map(|end| address.label(end, &direct.lookups));
    let ends = from.zip(to).ok_or_else(|| usage("a trip needs an origin and a dest"))?;
    Ok(Trip { ends: ends.into(), changes: Err(String::new()), routings: None, notes: Vec::new() })
}

/// What keeps connections from being found is said in their place, since the direct flights still stand. Longer
/// routings are looked for only if there is no other way.
pub fn add_changes(trip: &mut Trip, base: &Input, address: &Address, backend: &Backend, has_direct: bool) {
    let mut run = |name| -> Result<_> {
        let request = request(name, base, address)?;
        let outcome = request.run(backend)?;
        trip.notes.extend(outcome.summary.notes());
        answer(&request, outcome.table()?)
    };
    let why = |error: anyhow::Error| match error.downcast_ref::<MissingColumn>() {
        Some(missing) => format!("there is no column for {}", missing.wanted),
        None => format!("{error:#}"),
    };
    trip.changes = run(Trip::CHANGES).map_err(why);
    if !has_direct && !trip.changes.as_ref().is_ok_and(|found| found.table.has_rows()) {
        match run(Trip::ROUTINGS) {
            Ok(routings) => trip.routings = Some(routings),
            Err(error) => trip.notes.push(format!("no routing is shown, because {}", why(error))),
        }
    }
}
