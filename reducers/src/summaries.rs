//! The reducers that make one row of each group's state.

use mapreduce::Aggregate;
use mapreduce::accumulate::{Accumulator, Counts, Histogram, Mean, Trials};
use mapreduce::cells::{number, percent};

use crate::{ReducerProgram, plain};
use mapreduce::intervals::{Clusters, share};

pub const AVG_DELAY: ReducerProgram =
    plain!("avg-delay-reducer", "Prints each group with: flights, avg_delay", Aggregate(avg_delay));
pub const DELAY_COUNT: ReducerProgram =
    plain!("delay-count-reducer", "Prints each group with: delayed, flights, delayed_pct", Aggregate(rate));
pub const LATE_RATE: ReducerProgram =
    plain!("late-rate-reducer", "Prints each group with: late, flights, late_pct", Aggregate(rate));
pub const WEATHER: ReducerProgram = plain!(
    "weather-reducer",
    "Prints each group with: flights, avg_prcp, avg_snow, avg_tmax, avg_awnd",
    Aggregate(weather)
);
pub const ON_TIME: ReducerProgram = plain!(
    "on-time-reducer",
    "Prints each group with: flights, on_time, on_time_pct, dep_on_time_pct, late, cancelled, diverted, carrier, weather, nas, security, late_aircraft",
    Aggregate(on_time)
);
pub const CAUSES: ReducerProgram = plain!(
    "causes-reducer",
    "Prints each group with: carrier, weather, nas, security, late_aircraft, total",
    Aggregate(causes)
);
pub const CANCELLATIONS: ReducerProgram = plain!(
    "cancellations-reducer",
    "Prints each group with: flights, cancelled, cancelled_pct, diverted, carrier, weather, nas, security",
    Aggregate(cancellations)
);
pub const COMPARE: ReducerProgram = plain!(
    "compare-reducer",
    "Prints each group with: flights, on_time_pct, on_time_low, on_time_high, p90, cancelled_pct",
    Aggregate(compare)
);
pub const VOLUMES: ReducerProgram =
    plain!("volumes-reducer", "Prints: month, origin, airline, flights", Aggregate(flights));

fn flights(&Counts([flights]): &Counts<1>) -> Vec<String> {
    vec![flights.to_string()]
}

fn avg_delay(delays: &Mean) -> Vec<String> {
    vec![delays.count().to_string(), number(delays.mean())]
}

fn rate(&Counts([reached, flights]): &Counts<2>) -> Vec<String> {
    vec![reached.to_string(), flights.to_string(), percent(reached, flights)]
}

fn weather((count, means): &(Counts<1>, Vec<Mean>)) -> Vec<String> {
    flights(count).into_iter().chain(means.iter().map(|mean| number(mean.mean()))).collect()
}

type Outcomes = ((Counts<5>, Counts<3>), (Counts<4>, Vec<Mean>));

/// What some of the group's rows do not tell is missing, not zero. So are the causes if no late flight has one.
fn on_time(
    ((Counts(arrivals), Counts([departures, timed, left_on_time])), (untold, shares)): &Outcomes,
) -> Vec<String> {
    let ([on_time, late, cancelled, diverted, _], flights) = (*arrivals, arrivals.iter().sum());
    let [has_departures, has_cancelled, has_diverted, has_causes] = untold.0.map(|rows| rows == 0);
    let known = |is_known: bool, cell: String| if is_known { cell } else { String::new() };
    // Flights that flew without any delay on record are not 0% on time.
    let has_departures = has_departures && (*timed > 0 || *departures == cancelled);
    let has_arrivals = on_time + late > 0 || flights == cancelled + if has_diverted { diverted } else { 0 };
    let has_causes =
        has_causes && has_arrivals && (late == 0 || shares.iter().any(|share| share.count() > 0));
    let counts = [
        u64::to_string(&flights),
        known(has_arrivals, on_time.to_string()),
        known(has_arrivals, percent(on_time, flights)),
        known(has_departures, percent(*left_on_time, *departures)),
        known(has_arrivals, late.to_string()),
        known(has_cancelled, cancelled.to_string()),
        known(has_diverted, diverted.to_string()),
    ];
    let causes = (0..5).map(|cause| known(has_causes, number(shares.get(cause).map_or(0.0, Mean::sum))));
    counts.into_iter().chain(causes).collect()
}

/// A cause without any value is unknown if a flight was late, and otherwise 0.
fn causes((minutes, Counts([late])): &(Vec<Mean>, Counts<1>)) -> Vec<String> {
    let mut total = Mean::default();
    minutes.iter().for_each(|cause| total.merge(cause.clone()));
    let sum = |cause: &Mean| if cause.count() == 0 && *late > 0 { f64::NAN } else { cause.sum() };
    minutes.iter().chain([&total]).map(sum).map(number).collect()
}

/// A count that some of the group's files do not record is missing, not zero. So are reasons where none is given.
fn cancellations(
    &Counts([flights, cancelled, with_diversions, diverted, with_reasons, a, b, c, d]): &Counts<9>,
) -> Vec<String> {
    let known =
        |recorded: u64, count: u64| if recorded == flights { count.to_string() } else { String::new() };
    let counts = [
        flights.to_string(),
        cancelled.to_string(),
        percent(cancelled, flights),
        known(with_diversions, diverted),
    ];
    let with_reasons = if cancelled > 0 && a + b + c + d == 0 { 0 } else { with_reasons };
    counts.into_iter().chain([a, b, c, d].map(|count| known(with_reasons, count))).collect()
}

type Compared = ((Counts<3>, Histogram), (Counts<2>, Trials));

fn compare(
    ((Counts([flights, on_time, cancelled]), delays), (Counts([without_fate, without_delays]), days)): &Compared,
) -> Vec<String> {
    let days = &Vec::from_iter(days.clusters());
    let kind = Clusters::of_codes(days.iter().map(|(code, _)| *code));
    let ([low, high], p90) = (share(days, kind), delays.percentiles(&[90.0]).map(number).collect());
    vec![
        flights.to_string(),
        percent(*on_time, *flights),
        number(100.0 * low),
        number(100.0 * high),
        if *without_delays == 0 { p90 } else { String::new() },
        if *without_fate == 0 { percent(*cancelled, *flights) } else { String::new() },
    ]
}
