//! Functions of numbers.

use std::cmp::Ordering;

use anyhow::{Context, Result};

use super::entry::Takes::{Any, Exact};
use super::entry::{Arguments, DOUBLE, Function, Gives, INTEGER, function};
use crate::value::Type::{Boolean, Double, Integer};
use crate::value::cell::{self, divide_rounding, narrow};
use crate::value::{Type, Value};

macro_rules! real {
    ($names:literal, $of:expr) => {
        function($names, &[DOUBLE], Double, |a| Ok($of(a.double(0)).into()))
    };
}

/// A double, as in DuckDB, unless the argument is a decimal.
macro_rules! whole {
    ($names:literal, $divide:expr) => {
        function($names, &[Exact], Integer, |a| round_exact(a, $divide)).giving(Gives::Rounded)
    };
}

pub const FUNCTIONS: &[Function] = &[
    function("abs", &[Exact], Integer, |a| Ok(narrow(i128::from(a.cell(0)).abs())?.into()))
        .giving(Gives::Same),
    real!("abs", f64::abs),
    function("sign", &[DOUBLE], Integer, |a| {
        Ok((i64::from(a.double(0) > 0.0) - i64::from(a.double(0) < 0.0)).into())
    }),
    function("round", &[Exact, INTEGER], Integer, |a| round_exact(a, divide_rounding))
        .giving(Gives::Rounded)
        .optional(1),
    function("round", &[DOUBLE, INTEGER], Double, |a| Ok(round_double(a, f64::round))).optional(1),
    function("trunc", &[Exact, INTEGER], Integer, |a| round_exact(a, |n, d| n / d))
        .giving(Gives::Rounded)
        .optional(1),
    function("trunc", &[DOUBLE, INTEGER], Double, |a| Ok(round_double(a, f64::trunc))).optional(1),
    function("floor", &[INTEGER], Double, |a| Ok((a.cell(0) as f64).into())),
    whole!("floor", i128::div_euclid),
    real!("floor", f64::floor),
    function("ceil ceiling", &[INTEGER], Double, |a| Ok((a.cell(0) as f64).into())),
    whole!("ceil ceiling", |n, d| -(-n).div_euclid(d)),
    real!("ceil ceiling", f64::ceil),
    real!("sqrt", f64::sqrt),
    real!("cbrt", libm::cbrt),
    real!("exp", libm::exp),
    real!("ln", libm::log),
    real!("log log10", libm::log10),
    function("log", &[DOUBLE, DOUBLE], Double, |a| {
        Ok((libm::log10(a.double(1)) / libm::log10(a.double(0))).into())
    }),
    real!("log2", libm::log2),
    function("pow power", &[DOUBLE, DOUBLE], Double, |a| Ok(libm::pow(a.double(0), a.double(1)).into())),
    function("pi", &[], Double, |_| Ok(std::f64::consts::PI.into())),
    real!("sin", libm::sin),
    real!("cos", libm::cos),
    real!("tan", libm::tan),
    real!("asin", libm::asin),
    real!("acos", libm::acos),
    real!("atan", libm::atan),
    function("atan2", &[DOUBLE, DOUBLE], Double, |a| Ok(libm::atan2(a.double(0), a.double(1)).into())),
    real!("cot", |angle| 1.0 / libm::tan(angle)),
    real!("sinh", libm::sinh),
    real!("cosh", libm::cosh),
    real!("tanh", libm::tanh),
    function("round_even", &[DOUBLE, INTEGER], Double, |a| Ok(round_double(a, f64::round_ties_even))),
    function("gcd", &[INTEGER, INTEGER], Integer, |a| {
        Ok(narrow(gcd(a.cell(0).into(), a.cell(1).into()))?.into())
    }),
    function("lcm", &[INTEGER, INTEGER], Integer, |a| {
        let (one, other) = (i128::from(a.cell(0)), i128::from(a.cell(1)));
        Ok(narrow((one * other).abs() / gcd(one, other).max(1))?.into())
    }),
    real!("radians", f64::to_radians),
    real!("degrees", f64::to_degrees),
    function("isnan", &[DOUBLE], Boolean, |a| Ok(a.double(0).is_nan().into())),
    function("isinf", &[DOUBLE], Boolean, |a| Ok(a.double(0).is_infinite().into())),
    function("isfinite", &[DOUBLE], Boolean, |a| Ok(a.double(0).is_finite().into())),
    function("least", &[Any], Integer, |a| Ok(extreme(a, Ordering::Less))).giving(Gives::Common).variadic(),
    function("greatest", &[Any], Integer, |a| Ok(extreme(a, Ordering::Greater)))
        .giving(Gives::Common)
        .variadic(),
];

fn gcd(one: i128, other: i128) -> i128 {
    if other == 0 { one.abs() } else { gcd(other, one % other) }
}

fn round_exact(a: &Arguments<'_>, divide: fn(i128, i128) -> i128) -> Result<Value> {
    let scale = i64::from(Type::scale(a.types[0]));
    let digits = a.cell_or(1, 0).clamp(-20, scale);
    let kept = divide(a.cell(0).into(), 10_i128.pow((scale - digits) as u32));
    Ok(narrow(kept.checked_mul(10_i128.pow(-digits.min(0) as u32)).context(cell::OVERFLOW)?)?.into())
}

fn round_double(a: &Arguments<'_>, round: fn(f64) -> f64) -> Value {
    let (value, digits) = (a.double(0), a.cell_or(1, 0));
    let factor = libm::pow(10.0, digits.unsigned_abs() as f64);
    let rounded = if digits < 0 { round(value / factor) * factor } else { round(value * factor) / factor };
    (if rounded.is_finite() {
        rounded
    } else if digits < 0 && value.is_finite() {
        0.0
    } else {
        value
    })
    .into()
}

fn extreme(a: &Arguments<'_>, wanted: Ordering) -> Value {
    let beats = |one: usize, other: usize| {
        a.vectors[one].compare(a.row, &a.vectors[other], a.row, a.types[0]) == wanted
    };
    a.known().reduce(|best, at| if beats(at, best) { at } else { best }).map_or(Value::NULL, |at| a.value(at))
}
