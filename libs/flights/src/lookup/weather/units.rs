//! From a reading as a table has it to inches, degrees Fahrenheit, miles and hectopascals.

use crate::detect::KM_PER_MILE;

const MM_PER_INCH: f64 = 25.4;
const MPH_PER_KNOT: f64 = 1.852 / KM_PER_MILE;
const HPA_PER_INCH_OF_MERCURY: f64 = 33.8639;
const HOTTEST_CELSIUS: f64 = 57.0;
const HOTTEST_FAHRENHEIT: f64 = 135.0;
/// An airport may have so many inches of rain in a day once in a century, and so many millimetres in any month.
const DOWNPOUR: f64 = 25.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quantity {
    Rain,
    Snow,
    Temperature,
    Wind,
    Percent,
    Direction,
    Pressure,
    Distance,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Us,
    Knots,
    /// Millimetres, degrees Celsius, metres a second and kilometres.
    Metric,
    /// Tenths of those, but whole millimetres of snow.
    Tenths,
    /// NOAA gives the same names in US units, metric ones and tenths, and does not say which.
    Noaa,
}

impl Quantity {
    /// The result is rounded only if it was converted.
    pub fn convert(self, value: f64, unit: Unit) -> f64 {
        let converted = match (unit, self) {
            (_, Self::Pressure) if value < 40.0 => value * HPA_PER_INCH_OF_MERCURY,
            (Unit::Us | Unit::Noaa, _) => return value,
            (Unit::Knots, _) => value * MPH_PER_KNOT,
            (Unit::Tenths, Self::Rain | Self::Temperature | Self::Wind) => {
                return self.convert(value / 10.0, Unit::Metric);
            }
            (_, Self::Rain | Self::Snow) => value / MM_PER_INCH,
            (_, Self::Temperature) => value * 1.8 + 32.0,
            (_, Self::Wind) => value * 3.6 / KM_PER_MILE,
            (_, Self::Distance) => value / KM_PER_MILE,
            _ => value,
        };
        (converted * 1e6).round() / 1e6
    }

    /// Within the world's records, in our units. A missing value is.
    pub fn is_possible(self, value: f64) -> bool {
        let (low, high) = match self {
            Self::Rain => (0.0, 72.0),
            Self::Snow => (0.0, 80.0),
            Self::Temperature => (-130.0, HOTTEST_FAHRENHEIT),
            Self::Wind => (0.0, 255.0),
            Self::Percent => (0.0, 110.0),
            Self::Direction => (0.0, 360.0),
            Self::Pressure => (850.0, 1090.0),
            Self::Distance => (0.0, 200.0),
        };
        value.is_nan() || (low..=high).contains(&value)
    }
}

/// The unit of NOAA's columns, from all of a table's temperatures and rains. Its US downloads have whole degrees
/// and hundredths of an inch, and its metric ones a decimal in both.
pub fn of_noaa(temperatures: &[f64], rains: &[f64]) -> Unit {
    let have_decimals = |values: &[f64], most: i32| {
        values.iter().map(|it| it * 10_f64.powi(most)).all(|it| (it - it.round()).abs() < 1e-6)
    };
    let is_common = |values: &[f64], above: f64, one_in: usize| {
        values.iter().filter(|&&value| value > above).count() * one_in > values.len()
    };
    let are_cool = temperatures.iter().all(|&degrees| degrees <= HOTTEST_CELSIUS);
    let pours = is_common(rains, DOWNPOUR, 200);
    if have_decimals(temperatures, 0)
        && have_decimals(rains, 0)
        && (pours || is_common(temperatures, HOTTEST_FAHRENHEIT, 4))
    {
        Unit::Tenths
    } else if are_cool
        && have_decimals(temperatures, 1)
        && have_decimals(rains, 1)
        && (pours || !have_decimals(temperatures, 0))
    {
        Unit::Metric
    } else {
        Unit::Us
    }
}
