//! The station that reports an airport's weather.

use super::Airport;

pub struct WeatherStation {
    /// The code that we call the airport by.
    pub airport: &'static str,
    /// The FAA's code in the 48 states, and ICAO's elsewhere.
    pub id: &'static str,
}

impl WeatherStation {
    /// `code` is any that the airport has had, ICAO's, or BTS's id.
    pub fn at(code: &str) -> Option<Self> {
        let airport = Airport::coded(&code.to_ascii_uppercase())?;
        let id = match airport.icao {
            "" => Some(airport.code).filter(|_| airport.country == "US")?,
            icao => icao.strip_prefix('K').unwrap_or(icao),
        };
        Some(Self { airport: airport.code, id })
    }
}
