//! The types of SQL values, and which of them mix.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A decimal with more digits after the point becomes a double, so that 64 bits hold any likely sum.
pub const MAX_SCALE: u8 = 9;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Type {
    /// Of a bare `NULL`.
    Null,
    Boolean,
    Integer,
    /// With this many digits after the point.
    Decimal(u8),
    Double,
    Text,
    /// Days from 1970.
    Date,
    /// Microseconds from 1970, in no time zone.
    Timestamp,
    /// Microseconds from 1970 in UTC. It is written as the timestamp in UTC, and passes for that.
    Instant,
    /// Microseconds from midnight.
    Time,
    /// Microseconds.
    Interval,
    /// An interval of whole months.
    Months,
}

impl Type {
    pub fn is_number(self) -> bool {
        matches!(self, Self::Integer | Self::Decimal(_) | Self::Double)
    }

    pub fn scale(self) -> u8 {
        if let Self::Decimal(scale) = self { scale } else { 0 }
    }

    /// What a cell holds for the number 1, unless it is a double.
    pub fn unit(self) -> i64 {
        10_i64.pow(self.scale().into())
    }

    pub fn decimal(scale: u8) -> Self {
        if scale > MAX_SCALE { Self::Double } else { Self::Decimal(scale) }
    }

    /// The type that holds the values of both, if any does.
    pub fn common(self, other: Self) -> Option<Self> {
        match (self.min(other), self.max(other)) {
            (low, high) if low == high || high <= Self::Double => Some(high),
            (Self::Null, high) | (Self::Date, high @ Self::Timestamp) => Some(high),
            (Self::Date | Self::Timestamp, Self::Instant) => Some(Self::Instant),
            _ => None,
        }
    }

    /// By any of its usual names that takes no digits.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name.to_ascii_lowercase().as_str() {
            "boolean" | "bool" => Self::Boolean,
            "bigint" | "integer" | "int" | "int4" | "int8" | "int2" | "smallint" | "tinyint" | "hugeint"
            | "int32" | "int64" | "long" | "signed" => Self::Integer,
            "double" | "double precision" | "float8" => Self::Double,
            "varchar" | "text" | "string" | "char" | "character" | "character varying" => Self::Text,
            "date" => Self::Date,
            "timestamp" | "datetime" | "timestamp without time zone" => Self::Timestamp,
            "timestamptz" | "timestamp with time zone" => Self::Instant,
            "time" => Self::Time,
            _ => return None,
        })
    }
}

impl fmt::Display for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Null => "NULL",
            Self::Boolean => "BOOLEAN",
            Self::Integer => "BIGINT",
            Self::Decimal(scale) => return write!(formatter, "DECIMAL(18, {scale})"),
            Self::Double => "DOUBLE",
            Self::Text => "VARCHAR",
            Self::Date => "DATE",
            Self::Timestamp => "TIMESTAMP",
            Self::Instant => "TIMESTAMP WITH TIME ZONE",
            Self::Time => "TIME",
            Self::Interval => "INTERVAL",
            Self::Months => "INTERVAL of months",
        })
    }
}
