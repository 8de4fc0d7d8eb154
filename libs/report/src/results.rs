//! The charts of results that plain bars would not suit. A result is known by its columns.

use flights::cell::Date;
use flights::schema::Lookups;
use itertools::Itertools;

use crate::DisplayTable;
use crate::dates::{Period, day_name, days_name};
use crate::draw::{self, Axis, BLUE, Drawing, INK, ORANGE, PALE, Span, Stack};
use crate::table::Row;
use crate::words::rounded;

/// So many of the worst spells have their dates written above them.
const NAMED_SPELLS: usize = 3;

/// The lengths and colours in one bar.
type Parts = Vec<(f64, &'static str)>;

fn has_key(table: &DisplayTable, name: &str) -> bool {
    table.columns[..table.keys].iter().any(|key| key == name)
}

/// The names of the keys before `first_day`, each with a comma after it.
fn group(table: &DisplayTable, row: &Row, lookups: &Lookups) -> String {
    let keys = table.columns.iter().take_while(|name| *name != "first_day").count();
    if keys == 0 {
        String::new()
    } else {
        DisplayTable::new(table.columns.clone(), keys, Vec::new()).label(row, lookups) + ", "
    }
}

/// A row's key in few words, if it is a flight, a spell or an hour of one.
pub(crate) fn short_label(table: &DisplayTable, row: &Row, lookups: &Lookups) -> Option<String> {
    let cell = |column| table.cell(row, column);
    if has_key(table, "first_day") {
        let when = match table.date(row, "last_day") {
            Some(last) => days_name([table.date(row, "first_day")?, last], 3),
            None => {
                format!("{}, {:0>2}:00 {}", day_name(table.date(row, "date")?, 3), cell("hour"), cell("tail"))
            }
        };
        return Some(group(table, row, lookups) + when.trim_end());
    }
    if !["airline", "flight_number", "origin", "dest"].iter().all(|key| has_key(table, key)) {
        return None;
    }
    let joined = |cells: &[&str], joint: &str| cells.iter().filter(|cell| !cell.is_empty()).join(joint);
    let route = joined(&[cell("origin"), cell("dest")], " to ");
    let when = Period::parse(&joined(&[cell("date"), cell("year-month")], ""))
        .map(|it| it.name(3))
        .unwrap_or_default();
    let parts = [
        &joined(&[cell("airline"), cell("flight_number")], " "),
        &joined(&[&route, cell("sched_dep"), cell("usual_time")], " at "),
        &when,
        &joined(&[cell("phase"), cell("airport")], " at "),
    ];
    Some(joined(&parts.map(String::as_str), ", "))
}

/// A bar with more than one part, or a pair of bars, for each row. `text` gives a value of `main` in words.
pub(crate) fn stacks(
    table: &DisplayTable,
    main: &str,
    label: &dyn Fn(&Row) -> String,
    text: &dyn Fn(f64) -> String,
) -> Option<Drawing> {
    let (other, full) = (format!("versus_{main}"), if main.starts_with("on_time_") { 100.0 } else { 0.0 });
    let draw = |parts: &dyn Fn(&Row) -> (String, Vec<Parts>)| {
        let stack = |row| {
            let (text, bars) = parts(row);
            Stack { label: label(row), text, bars, pick: table.pick(row) }
        };
        draw::stacks(&table.rows.iter().map(stack).collect_vec(), full)
    };
    if table.has(&other) && table.has("change") {
        let pair = |row: &Row| {
            let [own, theirs] = [main, &other].map(|column| table.value(row, column));
            (format!("{} against {}", text(own), text(theirs)), vec![vec![(own, BLUE)], vec![(theirs, PALE)]])
        };
        return Some(draw(&pair).with_legend(&[(BLUE, main), (PALE, &other)]));
    }
    if main == "on_time_pct" && table.has("late_aircraft") {
        let kinds = [(BLUE, "on_time"), (PALE, "late"), (ORANGE, "cancelled"), (INK, "diverted")];
        let outcomes = |row: &Row| {
            let share =
                |(colour, column)| (100.0 * table.value(row, column) / table.value(row, "flights"), colour);
            (text(table.value(row, main)), vec![kinds.map(share).into()])
        };
        let known = kinds.into_iter().filter(|(_, column)| table.values(column).any(|count| !count.is_nan()));
        let legend =
            known.map(|(colour, column)| (colour, if column == "on_time" { "on time" } else { column }));
        return Some(draw(&outcomes).with_legend(&legend.collect_vec()));
    }
    if full > 0.0 && table.has("usual_time") {
        let record = |row: &Row| {
            let [share, low, flights] =
                ["on_time_pct", "on_time_low", "flights"].map(|column| table.value(row, column));
            match low.is_nan() {
                true => (format!("too few: {} of {flights}", table.cell(row, "on_time")), vec![Vec::new()]),
                false => (
                    format!("{}% of {}", rounded(share, 1), rounded(flights, 0)),
                    vec![vec![(low, BLUE), (share - low, PALE)]],
                ),
            }
        };
        return Some(draw(&record).with_legend(&[(BLUE, "on time, at the least"), (PALE, "may be luck")]));
    }
    None
}

/// From the first of the spans to the last, which count so many units to a day.
fn across(spans: &[Span], units: f64) -> Option<Axis> {
    let (first, last) =
        (spans.iter().map(|it| it.from).reduce(f64::min)?, spans.iter().map(|it| it.to).reduce(f64::max)?);
    let [first_day, last_day] = [(first / units).floor() as i64, (last / units).ceil() as i64];
    let name = |day: i64| Some((day as f64 * units, day_name(Date::from_epoch_days(day)?, 3)));
    let step = ((last_day - first_day) as usize).div_ceil(4).max(1);
    let ticks = (first_day..last_day).step_by(step).filter_map(name).collect();
    Some(Axis::labelled(first_day as f64 * units, last, ticks))
}

/// The spells of one group over time, or the hours of the worst spell. With the line that says what it shows.
pub(crate) fn timeline(table: &DisplayTable, main: &str, lookups: &Lookups) -> Option<(Drawing, String)> {
    let place = table.columns[..table.keys].iter().position(|key| key == "first_day")?;
    let tip = |row: &Row, figures: String| Some(format!("{}: {figures}", short_label(table, row, lookups)?));
    if main == "backlog" {
        let spells = table.rows.chunk_by(|a, b| a[..=place] == b[..=place]).collect_vec();
        let harm = |hours: &[Row]| {
            hours.iter().map(|row| table.value(row, main) + table.value(row, "cancelled")).sum::<f64>()
        };
        let worst = spells.iter().max_by(|a, b| harm(a).total_cmp(&harm(b)))?;
        let span = |row: &Row| {
            let [hour, backlog, cancelled] =
                ["hour", main, "cancelled"].map(|column| table.value(row, column));
            let from = table.date(row, "date")?.epoch_days() as f64 * 24.0 + hour;
            let tip = tip(row, format!("{backlog} waiting, {cancelled} cancelled"))?;
            Some(Span {
                from,
                to: from + 1.0,
                parts: vec![(backlog, BLUE), (cancelled, ORANGE)],
                tip,
                label: None,
            })
        };
        let spans: Vec<Span> = worst.iter().map(span).collect::<Option<_>>()?;
        let among =
            if spells.len() > 1 { format!(", the worst of {} spells", spells.len()) } else { String::new() };
        let first = day_name(table.date(&worst[0], "first_day")?, 9);
        let legend = [(BLUE, "waiting at the hour's end"), (ORANGE, "cancelled")];
        let drawing = spans
            .is_sorted_by(|a, b| a.to == b.from)
            .then(|| across(&spans, 24.0))?
            .map(|axis| draw::timeline(&spans, &axis))?;
        return Some((
            drawing.with_legend(&legend),
            format!("{}departures hour by hour from {first}{among}", group(table, &worst[0], lookups)),
        ));
    }
    let is_in_order = table.rows.iter().map(|row| &row[place]).is_sorted()
        && table.rows.iter().map(|row| &row[..place]).all_equal();
    let span = |(rank, row): (usize, &Row)| {
        let (days, value) =
            ([table.date(row, "first_day")?, table.date(row, "last_day")?], table.value(row, main));
        let is_named = rank < NAMED_SPELLS;
        Some(Span {
            from: days[0].epoch_days() as f64,
            to: days[1].epoch_days() as f64 + 1.0,
            parts: vec![(value, if is_named { ORANGE } else { BLUE })],
            tip: tip(row, rounded(value, 0))?,
            label: is_named.then(|| days_name(days, 3)),
        })
    };
    let spans: Vec<Span> =
        table.ranked(main, 0, usize::MAX).rows.iter().enumerate().map(span).collect::<Option<_>>()?;
    let axis =
        across(&spans, 1.0).filter(|_| is_in_order && main == "excess" && spans.len() > 2 * NAMED_SPELLS)?;
    Some((
        draw::timeline(&spans, &axis),
        group(table, &table.rows[0], lookups) + "disrupted flights beyond the usual, in each spell",
    ))
}
