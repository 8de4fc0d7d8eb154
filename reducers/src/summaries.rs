//! The reducers that make one row of each group's state.

use mapreduce::Aggregate;
use mapreduce::accumulate::{Accumulator, Counts, Histogram, Mean, Trials};
use mapreduce::cells::{number, percent};

use crate::intervals::{Clusters, share};
use crate::{ReducerProgram, plain};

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
pub const PERCENTILES: ReducerProgram = plain!(
    "percentiles-reducer",
    "Prints each group with: flights, p50, p90, p95, p99",
    Aggregate(percentiles)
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

fn percentiles(values: &Histogram) -> Vec<String> {
    [values.count().to_string()].into_iter().chain(values.percentiles([50, 90, 95, 99]).map(number)).collect()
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
    let days = days.clusters();
    let kind = Clusters::of_codes(days.iter().map(|(code, _)| *code));
    let ([low, high], [p90]) = (share(&days, kind), delays.percentiles([90]));
    vec![
        flights.to_string(),
        percent(*on_time, *flights),
        number(100.0 * low),
        number(100.0 * high),
        if *without_delays == 0 { number(p90) } else { String::new() },
        if *without_fate == 0 { percent(*cancelled, *flights) } else { String::new() },
    ]
}
