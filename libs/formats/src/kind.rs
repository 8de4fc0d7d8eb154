//! What a column's values are, and how each is formatted.

use std::io::Write;

use arrow_schema::{DataType, Field, TimeUnit};
use flights::open::ColumnType;
use jiff::Timestamp;
use jiff::fmt::temporal::DateTimeParser;
use jiff::tz::{Offset, TimeZone};

const DAY_SECONDS: i64 = 86_400;

/// As it is stored. A float is its bits.
#[derive(Clone, Copy)]
pub enum Value<'a> {
    Word(i64),
    Bytes(&'a [u8]),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Signed,
    /// With its bits.
    Unsigned(u32),
    /// With its bits. A whole one has `.0`, unless the column `was_integer`.
    Float {
        bits: u32,
        was_integer: bool,
    },
    Decimal {
        scale: i32,
        is_big_endian: bool,
    },
    Boolean,
    Text,
    /// Of a fixed width, with zeros after it.
    PaddedText,
    Uuid,
    /// With the steps in a day.
    Date(i64),
    /// With the steps in a second.
    Time(i64),
    /// The same, and a zone if it is an instant.
    Timestamp(i64, Option<TimeZone>),
}

/// A kind, or in the plural what the column holds instead.
pub type Readable = Result<Kind, &'static str>;

pub const NESTED: &str = "lists, maps or records";
pub const OTHER: &str = "values of an unusual type";
/// It may be a delay or a time of day, and no one form is right for both.
pub const DURATIONS: &str = "durations";
pub const PERIODS: &str = "periods other than days";

/// By its name or its offset.
pub fn zone(name: &str) -> Result<TimeZone, &'static str> {
    DateTimeParser::new().parse_time_zone(name).map_err(|_| "times of an unknown zone")
}

impl Kind {
    pub fn float(bits: u32) -> Self {
        Self::Float { bits, was_integer: false }
    }

    /// None where no one type holds every value.
    pub fn column_type(&self) -> Option<ColumnType> {
        Some(match self {
            Self::Signed | Self::Unsigned(..64) => ColumnType::Integer,
            Self::Float { .. } => ColumnType::Double,
            Self::Boolean => ColumnType::Boolean,
            Self::Text | Self::PaddedText | Self::Uuid => ColumnType::Text,
            Self::Date(_) => ColumnType::Date,
            Self::Timestamp(_, None) => ColumnType::Timestamp,
            _ => return None,
        })
    }

    pub fn of_arrow(field: &Field) -> Readable {
        if field.extension_type_name() != Some("pandas.period") {
            return Self::of_type(field.data_type());
        }
        // A period is stored as its number since 1970.
        let details =
            field.extension_type_metadata().and_then(|it| serde_json::from_str::<serde_json::Value>(it).ok());
        if details.is_some_and(|it| it["freq"] == "D") { Ok(Self::Date(1)) } else { Err(PERIODS) }
    }

    fn of_type(data_type: &DataType) -> Readable {
        use DataType::*;
        let steps = |unit: &TimeUnit| match unit {
            TimeUnit::Second => 1,
            TimeUnit::Millisecond => 1000,
            TimeUnit::Microsecond => 1_000_000,
            TimeUnit::Nanosecond => 1_000_000_000,
        };
        let bits = data_type.primitive_width().unwrap_or(0) as u32 * 8;
        Ok(match data_type {
            Null | Utf8 | LargeUtf8 | Utf8View | Binary | LargeBinary | BinaryView => Self::Text,
            FixedSizeBinary(_) => Self::PaddedText,
            Boolean => Self::Boolean,
            Int8 | Int16 | Int32 | Int64 => Self::Signed,
            UInt8 | UInt16 | UInt32 | UInt64 => Self::Unsigned(bits),
            Float16 | Float32 | Float64 => Self::float(bits),
            Decimal32(_, scale) | Decimal64(_, scale) | Decimal128(_, scale) | Decimal256(_, scale) => {
                Self::Decimal { scale: (*scale).into(), is_big_endian: false }
            }
            Date32 => Self::Date(1),
            Date64 => Self::Date(DAY_SECONDS * 1000),
            Time32(unit) | Time64(unit) => Self::Time(steps(unit)),
            Timestamp(unit, name) => Self::Timestamp(
                steps(unit),
                name.as_deref().filter(|it| !it.is_empty()).map(zone).transpose()?,
            ),
            Dictionary(_, values) if !matches!(**values, Dictionary(..)) => Self::of_type(values)?,
            Duration(_) | Interval(_) => return Err(DURATIONS),
            _ if data_type.is_nested() => return Err(NESTED),
            _ => return Err(OTHER),
        })
    }

    /// NaN unless it is a kind of float.
    pub fn float_of(&self, word: i64) -> f64 {
        match self {
            Self::Float { bits: 16, .. } => half::f16::from_bits(word as u16).into(),
            Self::Float { bits: 32, .. } => f32::from_bits(word as u32).into(),
            Self::Float { .. } => f64::from_bits(word as u64),
            _ => f64::NAN,
        }
    }

    /// Adds nothing for NaN. A value that is none of its kind gets words that no parser takes.
    pub fn format(&self, value: Value<'_>, out: &mut Vec<u8>) {
        let formatted = match (self, value) {
            (Self::Decimal { scale, .. }, Value::Word(word)) => format_decimal(word.into(), *scale, out),
            (Self::Decimal { scale, is_big_endian }, Value::Bytes(bytes)) => {
                wide_integer(bytes, *is_big_endian).and_then(|digits| format_decimal(digits, *scale, out))
            }
            (Self::Float { .. }, Value::Bytes(&[low, high])) => {
                self.format_word(u16::from_le_bytes([low, high]).into(), out)
            }
            (Self::Uuid, Value::Bytes(bytes)) => bytes.iter().enumerate().try_for_each(|(at, byte)| {
                write!(out, "{}{byte:02x}", if [4, 6, 8, 10].contains(&at) { "-" } else { "" }).ok()
            }),
            (Self::PaddedText, Value::Bytes(bytes)) => out
                .write_all(&bytes[..bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)])
                .ok(),
            (_, Value::Bytes(bytes)) => out.write_all(bytes).ok(),
            (_, Value::Word(word)) => self.format_word(word, out),
        };
        if formatted.is_none() {
            out.extend_from_slice(b"out of range");
        }
    }

    fn format_word(&self, word: i64, out: &mut Vec<u8>) -> Option<()> {
        match *self {
            Self::Unsigned(bits) => write!(out, "{}", word as u64 & (u64::MAX >> (64 - bits))),
            Self::Boolean => write!(out, "{}", word != 0),
            Self::Float { bits, was_integer } => match self.float_of(word) {
                value if value.is_nan() => Ok(()),
                value if value.fract() == 0.0 && value.abs() < 1e15 => {
                    out.extend_from_slice(itoa::Buffer::new().format(value as i64).as_bytes());
                    out.write_all(if was_integer { b"" } else { b".0" })
                }
                // The fewest digits that give the stored value back.
                value if bits < 64 => write!(out, "{:?}", value as f32),
                value => write!(out, "{value:?}"),
            },
            Self::Date(steps) => {
                let start = Timestamp::from_second(word.div_euclid(steps).checked_mul(DAY_SECONDS)?).ok()?;
                write!(out, "{}", Offset::UTC.to_datetime(start).date())
            }
            Self::Time(steps) => {
                let is_of_a_day = (0..=DAY_SECONDS * steps).contains(&word);
                return is_of_a_day.then(|| format_time(word / steps, word % steps, steps, out))?;
            }
            Self::Timestamp(steps, ref zone) => {
                let moment = Timestamp::from_second(word.div_euclid(steps)).ok()?;
                let offset = zone.as_ref().map(|zone| zone.to_offset(moment));
                let ahead = i64::from(offset.map_or(0, Offset::seconds));
                let (date, is_utc) =
                    (offset.unwrap_or(Offset::UTC).to_datetime(moment).date(), offset == Some(Offset::UTC));
                write!(out, "{date}{}", if is_utc { 'T' } else { ' ' }).ok()?;
                format_time(
                    (moment.as_second() + ahead).rem_euclid(DAY_SECONDS),
                    word.rem_euclid(steps),
                    steps,
                    out,
                )?;
                let (sign, minutes) = (if ahead < 0 { '-' } else { '+' }, ahead.abs() / 60);
                match offset {
                    None => Ok(()),
                    Some(_) if is_utc => write!(out, "Z"),
                    Some(_) => write!(out, "{sign}{:02}:{:02}", minutes / 60, minutes % 60),
                }
            }
            _ => out.write_all(itoa::Buffer::new().format(word).as_bytes()),
        }
        .ok()
    }
}

fn format_time(seconds: i64, fraction: i64, steps: i64, out: &mut Vec<u8>) -> Option<()> {
    write!(out, "{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60).ok()?;
    if fraction > 0 {
        let digits = format!("{fraction:0width$}", width = steps.ilog10() as usize);
        write!(out, ".{}", digits.trim_end_matches('0')).ok()?;
    }
    Some(())
}

/// Of two's complement in any number of bytes.
fn wide_integer(bytes: &[u8], is_big_endian: bool) -> Option<i128> {
    let mut bytes = (0..bytes.len()).map(|at| bytes[if is_big_endian { at } else { bytes.len() - 1 - at }]);
    let first = i128::from(bytes.next()?.cast_signed());
    bytes.try_fold(first, |value, byte| value.checked_mul(256)?.checked_add(byte.into()))
}

fn format_decimal(digits: i128, scale: i32, out: &mut Vec<u8>) -> Option<()> {
    let unit = 10_i128.checked_pow(scale.unsigned_abs())?;
    if scale <= 0 {
        return write!(out, "{}", digits.checked_mul(unit)?).ok();
    }
    let (sign, size, unit) = (if digits < 0 { "-" } else { "" }, digits.unsigned_abs(), unit.unsigned_abs());
    write!(out, "{sign}{}.{:02$}", size / unit, size % unit, scale as usize).ok()
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::Value::{Bytes, Word};
    use super::*;

    fn double(value: f64) -> Value<'static> {
        Word(value.to_bits().cast_signed())
    }

    fn instant(name: &str) -> Kind {
        Kind::Timestamp(1, Some(zone(name).unwrap()))
    }

    /// 1,700,000,000 seconds after the epoch is 2023-11-14 22:13:20 UTC, and that is day 19,675.
    #[rstest]
    #[case::unsigned(Kind::Unsigned(32), Word(-1), "4294967295")]
    #[case::whole_float(Kind::float(64), double(-5.0), "-5.0")]
    #[case::once_an_integer(Kind::Float { bits: 64, was_integer: true }, double(517.0), "517")]
    #[case::not_a_number(Kind::float(64), double(f64::NAN), "")]
    #[case::single(Kind::float(32), Word(7.1_f32.to_bits().into()), "7.1")]
    #[case::half(Kind::float(16), Bytes(&[0x00, 0xbe]), "-1.5")]
    #[case::decimal(Kind::Decimal { scale: 2, is_big_endian: true }, Bytes(&[0xff, 0xfb]), "-0.05")]
    #[case::arrows_decimal(Kind::Decimal { scale: 1, is_big_endian: false }, Bytes(&[0x01, 0x01, 0x00]), "25.7")]
    #[case::hundreds(Kind::Decimal { scale: -2, is_big_endian: true }, Word(7), "700")]
    #[case::day(Kind::Date(1), Word(19_675), "2023-11-14")]
    #[case::endless_day(Kind::Date(1), Word(i32::MAX.into()), "out of range")]
    #[case::time(Kind::Time(1000), Word(67_200_050), "18:40:00.05")]
    #[case::local(Kind::Timestamp(1000, None), Word(1_700_000_000_000), "2023-11-14 22:13:20")]
    #[case::before_the_epoch(Kind::Timestamp(1000, None), Word(-500), "1969-12-31 23:59:59.5")]
    #[case::utc(instant("UTC"), Word(1_700_000_000), "2023-11-14T22:13:20Z")]
    #[case::named_zone(instant("America/New_York"), Word(1_700_000_000), "2023-11-14 17:13:20-05:00")]
    #[case::offset(instant("+05:30"), Word(1_700_000_000), "2023-11-15 03:43:20+05:30")]
    fn a_value_has_its_usual_form(#[case] kind: Kind, #[case] value: Value<'_>, #[case] expected: &str) {
        let mut formatted = Vec::new();
        kind.format(value, &mut formatted);
        assert_eq!(String::from_utf8(formatted).unwrap(), expected);
    }
}
