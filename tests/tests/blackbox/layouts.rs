//! The same flights in many layouts and forms give the same results, alone, mixed, and after `prepare`.

use harness::Sandbox;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[derive(Clone, Debug)]
struct Flight {
    airline: &'static str,
    origin: &'static str,
    month: i32,
    day: i32,
    due: i32,
    /// None if it was cancelled.
    delay: Option<i32>,
    miles: i32,
    /// So many flights are alike.
    count: usize,
}

/// How a file says each thing. Every number picks one of the ways in [`cells`].
#[derive(Clone, Debug)]
struct Style {
    names: usize,
    dates: usize,
    delays: usize,
    fates: usize,
    has_kilometres: bool,
    has_counts: bool,
    form: usize,
    first_column: usize,
}

const CALLS: [&str; 5] = [
    "cancellations --by origin | cut -d, -f1-4",
    "avg-delay --by airline --all-flights",
    "delay-count --by date",
    "stats --by all --column distance --column dep_delay",
    "count --by hour",
];

fn flights() -> impl Strategy<Value = Vec<Flight>> {
    let codes =
        (prop::sample::select(&["AA", "9E", "NA"][..]), prop::sample::select(&["BOS", "NAT", "SUM"][..]));
    let delay = prop::option::weighted(0.8, prop_oneof![Just(0), -20..900]);
    // A day over 12 shows the order of a date.
    let flight = (codes, 1..=12, 13..28, 90..1440, delay, 50..3000, 1..4_usize).prop_map(
        |((airline, origin), month, day, due, delay, miles, count)| Flight {
            airline,
            origin,
            month,
            day,
            due,
            delay,
            miles,
            count,
        },
    );
    prop::collection::vec(flight, 1..25)
}

fn style() -> impl Strategy<Value = Style> {
    (0..3_usize, 0..5_usize, 0..4_usize, 0..5_usize, any::<[bool; 2]>(), 0..7_usize, 0..9_usize).prop_map(
        |(names, dates, delays, fates, [has_kilometres, has_counts], form, first_column)| Style {
            names,
            dates,
            delays,
            fates,
            has_kilometres,
            has_counts,
            form,
            first_column,
        },
    )
}

fn cells(flight: &Flight, style: &Style) -> Vec<(&'static str, String)> {
    let Flight { month, day, due, delay, miles, .. } = *flight;
    let mut row = vec![
        (["carrier", "OP_UNIQUE_CARRIER", "Airline"][style.names], flight.airline.to_owned()),
        (["origin", "ORG_AIR", "AirportFrom"][style.names], flight.origin.to_owned()),
    ];
    let date = |day: i32| match style.dates {
        0 => format!("{month}/{day}/2023"),
        1 => format!("{day}.{month:02}.2023"),
        _ => format!("2023-{month:02}-{day:02}"),
    };
    match style.dates {
        3 => row.extend(
            [("year", 2023), ("month", month), ("day", day)].map(|(name, it)| (name, it.to_string())),
        ),
        4 if style.delays == 3 => {}
        _ => row.push(("fl_date", date(day))),
    }
    let time = |minutes: i32| match (style.delays, minutes / 60 % 24, minutes % 60) {
        (0 | 1, hour, minute) => (hour * 100 + minute).to_string(),
        (2, hour, minute) => {
            format!("{}:{minute:02} {} EST", (hour + 11) % 12 + 1, ["AM", "PM"][hour as usize / 12])
        }
        (_, hour, minute) => format!("{} {hour:02}:{minute:02}", date(day + minutes / 1440)),
    };
    // Where something else tells of a cancellation, zeros may stand in the empty cells.
    let none = if style.fates == 0 { "NA" } else { "0" };
    row.push(("sched_dep_time", time(due)));
    if style.delays == 0 {
        row.push(("dep_delay", delay.map_or(none.into(), |minutes| minutes.to_string())));
    }
    if style.delays > 0 || style.fates == 4 {
        let none = if style.delays == 0 { "0" } else { "" };
        row.push(("dep_time", delay.map_or(none.into(), |minutes| time(due + minutes))));
    }
    let fates =
        [("cancelled", ["no", "yes"]), ("status", ["Landed", "Cancelled"]), ("cancellation_code", ["", "C"])];
    row.extend(
        style
            .fates
            .checked_sub(1)
            .and_then(|at| fates.get(at))
            .map(|(name, words)| (*name, words[usize::from(delay.is_none())].into())),
    );
    row.push(match style.has_kilometres {
        true => ("dist_km", (f64::from(miles) * 1.609344).to_string()),
        false => ("distance", miles.to_string()),
    });
    row.extend(style.has_counts.then(|| ("count", flight.count.to_string())));
    let first = style.first_column % row.len();
    row.rotate_left(first);
    row
}

/// Writes the flights into the folder `name`.
fn write(sandbox: &Sandbox, name: &str, flights: &[Flight], style: &Style) {
    let times = |flight: &Flight| if style.has_counts { 1 } else { flight.count };
    let mut rows: Vec<_> =
        flights.iter().flat_map(|it| std::iter::repeat_n(cells(it, style), times(it))).collect();
    let table = |rows: &[Vec<(&str, String)>], separator: &str| {
        let header = rows[0].iter().map(|(name, _)| *name).collect::<Vec<_>>().join(separator);
        let line = |row: &Vec<(&str, String)>| {
            row.iter().map(|(_, cell)| &**cell).collect::<Vec<_>>().join(separator)
        };
        [header].into_iter().chain(rows.iter().map(line)).collect::<Vec<_>>().join("\n") + "\n"
    };
    let objects = || rows.iter().map(|row| row.iter().cloned().collect::<serde_json::Value>());
    let text = match style.form {
        0..=3 => table(&rows, [",", "\t", "|", "\u{1}"][style.form]),
        4 => serde_json::to_string_pretty(&objects().collect::<Vec<_>>()).unwrap(),
        5 => objects().map(|object| format!("{object}\n")).collect(),
        _ => {
            let at = rows[0].iter().position(|(_, cell)| cell == flights[0].origin).unwrap();
            rows.sort_by_key(|row| row[at].1.clone());
            for part in rows.chunk_by_mut(|a, b| a[at] == b[at]) {
                let (key, value) =
                    part.iter_mut().map(|row| row.remove(at)).fold(None, |_, it| Some(it)).unwrap();
                sandbox.write(&format!("{name}/{key}={value}/part-0"), table(part, ","));
            }
            return sandbox.write(&format!("{name}/part-1"), "");
        }
    };
    sandbox.write(&format!("{name}/flights"), text);
}

fn results(sandbox: &Sandbox, inputs: &str) -> String {
    let call = |call: &str| {
        format!("flightmr run {}\n", call.replacen(' ', &format!(" {inputs} --keep-duplicates "), 1))
    };
    sandbox.ok(&CALLS.map(call).concat())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 60,
        rng_seed: RngSeed::Fixed(17),
        failure_persistence: None,
        max_shrink_iters: 200,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_layout_changes_no_result(flights in flights(), one in style(), other in style()) {
        let plain = Style {
            names: 0, dates: 2, delays: 0, fates: 0, has_kilometres: false, has_counts: false, form: 0, first_column: 0,
        };
        let sandbox = Sandbox::default();
        for (name, style) in [("plain", &plain), ("one", &one), ("other", &other)] {
            write(&sandbox, name, &flights, style);
        }
        // The plain file's counts are checked against the flights themselves.
        let count = |all: bool| flights.iter().filter(|it| all || it.delay.is_none()).map(|it| it.count).sum::<usize>();
        let counted = sandbox.rows("flightmr run cancellations plain --by all").remove(0);
        prop_assert_eq!(&counted[..2], [count(true).to_string(), count(false).to_string()]);

        prop_assert_eq!(results(&sandbox, "one"), results(&sandbox, "plain"));
        let twice = results(&sandbox, "plain plain");
        prop_assert_eq!(&results(&sandbox, "one other"), &twice);
        sandbox.ok("flightmr run prepare one other --keep-duplicates -o both.csv");
        prop_assert_eq!(&results(&sandbox, "both.csv"), &twice, "{}", sandbox.read("both.csv"));
    }
}
