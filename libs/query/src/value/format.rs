//! Values to and from text, as a cast has them.

use anyhow::{Context, Result};

use super::time::{self, DAY};
use super::{Cell, Type, cell};

/// For a cell that is neither NULL nor text.
pub fn format_value(cell: Cell, of: Type) -> Result<String> {
    Ok(match of {
        Type::Boolean => (cell != 0).to_string(),
        Type::Decimal(scale @ 1..) => {
            let (sign, size, unit) = (if cell < 0 { "-" } else { "" }, cell.unsigned_abs(), of.unit() as u64);
            format!("{sign}{}.{:02$}", size / unit, size % unit, scale.into())
        }
        Type::Double => format_double(cell::double(cell)),
        Type::Date => time::civil(cell.checked_mul(DAY).context(time::OUT_OF_RANGE)?)?.date().to_string(),
        Type::Timestamp | Type::Instant => {
            format!("{} {}", time::civil(cell)?.date(), time::format_time(cell.rem_euclid(DAY)))
        }
        Type::Time => time::format_time(cell),
        Type::Interval | Type::Months => time::format_interval(cell, of),
        _ => cell.to_string(),
    })
}

fn format_double(value: f64) -> String {
    let text = format!("{value:?}").to_lowercase();
    match text.split_once('e').and_then(|(digits, power)| Some((digits, power.parse::<i32>().ok()?))) {
        Some((digits, power)) => format!("{digits}e{power:+03}"),
        None => text,
    }
}

/// None if the text is no value of that type, which is not text.
pub fn parse(text: &str, to: Type) -> Option<Cell> {
    let text = text.trim_ascii();
    match to {
        Type::Boolean => match text.to_ascii_lowercase().as_str() {
            "true" | "t" | "yes" | "y" | "1" => Some(1),
            "false" | "f" | "no" | "n" | "0" => Some(0),
            _ => None,
        },
        Type::Integer | Type::Decimal(_) => parse_scaled(text, to.scale()),
        Type::Double => text.parse().ok().map(cell::of_double),
        Type::Date => time::parse_timestamp(text).map(|(day, ..)| day),
        Type::Timestamp => time::parse_timestamp(text).map(|(day, time, _)| day * DAY + time),
        Type::Instant => time::parse_timestamp(text).map(|(day, time, offset)| day * DAY + time - offset),
        Type::Time => time::parse_time(text),
        _ => time::parse_interval(text).filter(|(of, _)| *of == to).map(|(_, cell)| cell),
    }
}

fn parse_scaled(text: &str, scale: u8) -> Option<Cell> {
    let (digits, power) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let number: i128 =
        format!("{whole}{fraction}").parse().ok().filter(|_| !fraction.starts_with(['+', '-']))?;
    let shift = i64::from(power.parse::<i16>().ok()?) + i64::from(scale) - fraction.len() as i64;
    let factor = 10_i128.checked_pow(shift.unsigned_abs() as u32)?;
    let scaled =
        if shift < 0 { cell::divide_rounding(number, factor) } else { number.checked_mul(factor)? };
    cell::narrow(scaled).ok()
}
