//! Functions of dates and times. A date passes for the timestamp of its midnight.

use anyhow::{Context, Result, bail, ensure};
use jiff::Span;
use jiff::civil::Weekday;
use jiff::fmt::strtime::{self, Meridiem};

use super::entry::{Arguments, DOUBLE, Function, INTEGER, TEXT, TIMESTAMP, Takes, constant_text, function};
use crate::expr::Expr;
use crate::value::Type::{self, Date, Double, Integer, Text, Time, Timestamp};
use crate::value::time::{self, DAY, HOUR, MINUTE, OUT_OF_RANGE, SECOND, civil, of_civil, of_date};
use crate::value::{Cell, Value};

const TIME: Takes = Takes::A(Time);
const INTERVAL: Takes = Takes::A(Type::Interval);
/// Weeks and DuckDB's buckets count from Monday, 2000-01-03.
const ORIGIN: Cell = 10_959 * DAY;

macro_rules! part {
    ($names:literal, |$moment:ident| $of:expr) => {
        function($names, &[TIMESTAMP], Integer, |a| civil(a.cell(0)).map(|$moment| i64::from($of).into()))
    };
}

macro_rules! clock_part {
    ($names:literal, $takes:expr, $unit:expr, $count:expr) => {
        function($names, &[$takes], Integer, |a| Ok((a.cell(0).rem_euclid($unit * $count) / $unit).into()))
    };
}

pub const FUNCTIONS: &[Function] = &[
    part!("year", |it| it.year()),
    part!("quarter", |it| (it.month() + 2) / 3),
    part!("month", |it| it.month()),
    part!("day dayofmonth", |it| it.day()),
    part!("dayofweek weekday dow", |it| it.weekday().to_sunday_zero_offset()),
    part!("isodow", |it| it.weekday().to_monday_one_offset()),
    part!("dayofyear doy", |it| it.day_of_year()),
    part!("week weekofyear", |it| it.iso_week_date().week()),
    part!("isoyear", |it| it.iso_week_date().year()),
    part!("yearweek", |it| i32::from(it.iso_week_date().year()) * 100 + i32::from(it.iso_week_date().week())),
    part!("decade", |it| it.year() / 10),
    part!("century", |it| (it.year() + 99) / 100),
    clock_part!("hour", TIMESTAMP, HOUR, 24),
    clock_part!("hour", TIME, HOUR, 25),
    clock_part!("minute", TIMESTAMP, MINUTE, 60),
    clock_part!("minute", TIME, MINUTE, 60),
    clock_part!("second", TIMESTAMP, SECOND, 60),
    clock_part!("second", TIME, SECOND, 60),
    // Days and hours depend on how DuckDB's interval was made, which ours does not keep.
    function("minute", &[INTERVAL], Integer, |a| Ok((a.cell(0) % HOUR / MINUTE).into())),
    function("epoch", &[TIMESTAMP], Double, seconds),
    function("epoch", &[TIME], Double, seconds),
    function("epoch", &[INTERVAL], Double, seconds),
    function("dayname", &[TIMESTAMP], Text, |a| strftime(a.cell(0), "%A")),
    function("monthname", &[TIMESTAMP], Text, |a| strftime(a.cell(0), "%B")),
    function("make_date", &[INTEGER; 3], Date, |a| Ok(date_at(a)?.into())),
    function("make_time", &[INTEGER, INTEGER, DOUBLE], Time, |a| Ok(clock_at(a, 0)?.into())),
    function("make_timestamp", &[INTEGER, INTEGER, INTEGER, INTEGER, INTEGER, DOUBLE], Timestamp, |a| {
        Ok((date_at(a)? * DAY + clock_at(a, 3)?).into())
    }),
    function("last_day", &[TIMESTAMP], Date, |a| Ok((month_start(months(a.cell(0))? + 1)? / DAY - 1).into())),
    function("date_trunc datetrunc", &[TEXT, TIMESTAMP], Timestamp, |a| bucket(unit(&a.text(0))?, a.cell(1)))
        .checked(check_unit),
    function("time_bucket", &[Takes::Any, Takes::A(Date)], Date, |a| Ok((time_bucket(a, DAY)? / DAY).into()))
        .checked(check_width),
    function("time_bucket", &[Takes::Any, TIMESTAMP], Timestamp, |a| Ok(time_bucket(a, 1)?.into()))
        .checked(check_width),
    function("date_sub datesub", &[TEXT, TIMESTAMP, TIMESTAMP], Integer, |a| Ok(whole_units(a)?.into()))
        .checked(check_unit),
    function("to_timestamp", &[DOUBLE], Type::Instant, |a| {
        ensure!(a.double(0).abs() < 8e12, OUT_OF_RANGE);
        Ok(((a.double(0) * 1e6).round() as Cell).into())
    }),
    function("epoch_ms", &[TIMESTAMP], Integer, |a| Ok(a.cell(0).div_euclid(1000).into())),
    function("epoch_ms", &[INTEGER], Timestamp, |a| {
        Ok(a.cell(0).checked_mul(1000).context(OUT_OF_RANGE)?.into())
    }),
    function("date_diff datediff", &[TEXT, TIMESTAMP, TIMESTAMP], Integer, difference).checked(check_unit),
    function("date_diff datediff", &[TEXT, TIME, TIME], Integer, difference),
    function("strftime", &[TIMESTAMP, TEXT], Text, |a| strftime(a.cell(0), &a.text(1)))
        .checked(|args| translate(constant_text(args, 1).unwrap_or("")).map(drop)),
    function("strftime", &[TEXT, TIMESTAMP], Text, |a| strftime(a.cell(1), &a.text(0))),
    function("strptime", &[TEXT, TEXT], Timestamp, |a| {
        let parsed = strptime(&a.text(0), &translate(&a.text(1))?);
        parsed.with_context(|| format!("{:?} does not fit the format {:?}", &*a.text(0), &*a.text(1)))
    })
    .checked(|args| translate(constant_text(args, 1).unwrap_or("")).map(drop)),
    function("try_strptime", &[TEXT, TEXT], Timestamp, |a| {
        Ok(strptime(&a.text(0), &translate(&a.text(1))?).unwrap_or(Value::NULL))
    }),
    function("+", &[TIMESTAMP, Takes::A(Type::Months)], Timestamp, |a| {
        Ok(add_months(a.cell(0), a.cell(1))?.into())
    }),
    function("+", &[TIME, INTERVAL], Time, |a| Ok((a.cell(0) + a.cell(1) % DAY).rem_euclid(DAY).into())),
];

fn seconds(a: &Arguments<'_>) -> Result<Value> {
    Ok((a.cell(0) as f64 / 1e6).into())
}

fn date_at(a: &Arguments<'_>) -> Result<Cell> {
    let [year, month, day] = [0, 1, 2].map(|at| a.cell(at));
    time::date(year, month, day).with_context(|| format!("there is no day {year}-{month}-{day}"))
}

fn clock_at(a: &Arguments<'_>, at: usize) -> Result<Cell> {
    let (hour, minute, seconds) = (a.cell(at), a.cell(at + 1), a.double(at + 2));
    time::clock(hour, minute, seconds).with_context(|| format!("there is no time {hour}:{minute}:{seconds}"))
}

fn unit(name: &str) -> Result<(Type, Cell)> {
    time::unit(name).with_context(|| format!("the unit {name:?} is not supported"))
}

/// From the year 0.
fn months(timestamp: Cell) -> Result<i64> {
    civil(timestamp).map(|moment| i64::from(moment.year()) * 12 + i64::from(moment.month() - 1))
}

fn add_months(timestamp: Cell, count: i64) -> Result<Cell> {
    let (moment, span) = (civil(timestamp)?, Span::new().try_months(count));
    span.and_then(|span| moment.checked_add(span)).ok().map(of_civil).context(OUT_OF_RANGE)
}

fn month_start(months: i64) -> Result<Cell> {
    Ok(time::date(months.div_euclid(12), months.rem_euclid(12) + 1, 1).context(OUT_OF_RANGE)? * DAY)
}

fn bucket((of, size): (Type, Cell), timestamp: Cell) -> Result<Value> {
    Ok(Value::Cell(match of {
        _ if size <= 0 => bail!("the interval has to be positive"),
        Type::Months => month_start(months(timestamp)?.div_euclid(size) * size)?,
        _ => timestamp - (timestamp - ORIGIN).rem_euclid(size),
    }))
}

fn check_unit(args: &[Expr]) -> Result<()> {
    constant_text(args, 0).map_or(Ok(()), |name| unit(name).map(drop))
}

fn check_width(args: &[Expr]) -> Result<()> {
    ensure!(
        matches!(args[0].of, Type::Interval | Type::Months),
        "time_bucket takes a width such as INTERVAL '7 days'"
    );
    Ok(())
}

/// Months count from January 2000. The moment is in units of `scale`.
fn time_bucket(a: &Arguments<'_>, scale: Cell) -> Result<Cell> {
    let (size, moment) = (a.cell(0), a.cell(1).checked_mul(scale).context(OUT_OF_RANGE)?);
    match a.types[0] {
        Type::Months if size > 0 => {
            month_start(months(moment)? - (months(moment)? - 2000 * 12).rem_euclid(size))
        }
        of => bucket((of, size), moment).map(|start| start.cell()),
    }
}

/// The whole units between two moments. The last day of a month is as late as any day of another.
fn whole_units(a: &Arguments<'_>) -> Result<Cell> {
    let (start, end) = (a.cell(1).min(a.cell(2)), a.cell(1).max(a.cell(2)));
    let count = match unit(&a.text(0))? {
        (Type::Months, size) => {
            let count = months(end)? - months(start)?;
            (count - i64::from(add_months(start, count)? > end)) / size
        }
        (_, size) => (end - start) / size,
    };
    Ok(if a.cell(1) > a.cell(2) { -count } else { count })
}

/// The boundaries crossed, but for weeks, which DuckDB counts whole.
fn difference(a: &Arguments<'_>) -> Result<Value> {
    let (start, end) = (a.cell(1), a.cell(2));
    Ok(Value::Cell(match unit(&a.text(0))? {
        (Type::Months, size) => months(end)?.div_euclid(size) - months(start)?.div_euclid(size),
        (_, size) if size > DAY => (end.div_euclid(DAY) - start.div_euclid(DAY)) / 7,
        (_, size) => end.div_euclid(size) - start.div_euclid(size),
    }))
}

/// DuckDB's format as jiff's.
fn translate(format: &str) -> Result<String> {
    let (mut out, mut letters) = (String::new(), format.chars());
    while let Some(letter) = letters.next() {
        out.push(letter);
        if letter == '%' {
            match letters.next() {
                Some(same) if "aAbBdGHIjmMpSuUVwWyY%".contains(same) => out.push(same),
                Some('-') if letters.as_str().starts_with(['d', 'H', 'I', 'j', 'm', 'M', 'S', 'y']) => {
                    out.push('-')
                }
                Some('f') => out += "6f",
                Some('g') => out += "3f",
                Some('c') => out += "F %T",
                Some('x') => out += "F",
                Some('X' | 'T') => out += "T",
                other => bail!("%{} in a format is not supported", other.unwrap_or(' ')),
            }
        }
    }
    Ok(out)
}

fn strftime(timestamp: Cell, format: &str) -> Result<Value> {
    Ok(strtime::format(translate(format)?, civil(timestamp)?)?.into())
}

/// What the format lacks is as in 1900-01-01 00:00:00, and a week stands for its first day.
fn strptime(text: &str, format: &str) -> Option<Value> {
    let mut parsed = strtime::parse(format, text.trim()).ok()?;
    if parsed.year().or(parsed.iso_week_year()).is_none() {
        parsed.set_year(Some(1900)).ok()?;
    }
    let from_sunday = parsed.sunday_based_week().map(|_| Weekday::Sunday);
    match parsed.iso_week().or(parsed.monday_based_week()).map(|_| Weekday::Monday).or(from_sunday) {
        Some(first) => parsed.set_weekday(parsed.weekday().or(Some(first))),
        None if parsed.day_of_year().is_some() => {}
        None => {
            parsed.set_month(parsed.month().or(Some(1))).ok()?;
            parsed.set_day(parsed.day().or(Some(1))).ok()?;
        }
    }
    let hour = match (parsed.hour().unwrap_or(0), parsed.meridiem()) {
        (hour, Some(half)) => hour % 12 + 12 * i8::from(half == Meridiem::PM),
        (hour, None) => hour,
    };
    let seconds =
        f64::from(parsed.second().unwrap_or(0)) + f64::from(parsed.subsec_nanosecond().unwrap_or(0)) / 1e9;
    let clock = time::clock(hour.into(), parsed.minute().unwrap_or(0).into(), seconds)?;
    Some((of_date(parsed.to_date().ok()?) * DAY + clock).into())
}
