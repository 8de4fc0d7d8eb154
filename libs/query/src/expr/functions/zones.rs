//! AT TIME ZONE. From an instant it gives the time on that zone's clock, and from such a time the instant.

use std::cell::RefCell;

use anyhow::{Context, Result};
use foldhash::HashMap;

use super::entry::{Arguments, Function, TEXT, TIMESTAMP, Takes, constant_text, function};
use crate::expr::Expr;
use crate::value::time::SECOND;
use crate::value::{Type, Value, Zone};

/// No query can spell these names. `timezone` stands for one of them, by the type of its time.
pub const TO_LOCAL: &str = "timezone+";
pub const TO_INSTANT: &str = "timezone-";

pub const FUNCTIONS: &[Function] = &[
    function(TO_LOCAL, &[TEXT, Takes::A(Type::Instant)], Type::Timestamp, |a| shift(a, Zone::to_local))
        .checked(check_zone),
    function(TO_INSTANT, &[TEXT, TIMESTAMP], Type::Instant, |a| shift(a, Zone::to_later_utc))
        .checked(check_zone),
];

fn zone(name: &str) -> Result<Zone> {
    thread_local! {
        /// Reading a zone's rules takes far longer than applying them.
        static READ: RefCell<HashMap<String, Zone>> = RefCell::default();
    }
    READ.with_borrow_mut(|read| match read.get(name) {
        Some(zone) => Ok(zone.clone()),
        None => {
            let zone = Zone::named(name).with_context(|| {
                format!("{name:?} is no time zone. Give a name such as 'America/New_York'")
            })?;
            Ok(read.entry(name.into()).or_insert(zone).clone())
        }
    })
}

fn check_zone(args: &[Expr]) -> Result<()> {
    constant_text(args, 0).map_or(Ok(()), |name| zone(name).map(drop))
}

fn shift(a: &Arguments<'_>, convert: fn(&Zone, i64) -> i64) -> Result<Value> {
    Ok((convert(&zone(&a.text(0))?, a.cell(1).div_euclid(SECOND)) * SECOND + a.cell(1).rem_euclid(SECOND))
        .into())
}
