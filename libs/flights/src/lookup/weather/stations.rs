//! Which airport a weather station is at.

use std::sync::LazyLock;

use foldhash::HashMap;

use crate::reference::Airport;

/// By ICAO code and by WBAN number.
static AIRPORTS: LazyLock<HashMap<&str, &str>> = LazyLock::new(|| {
    let keys = |airport: Airport| {
        airport
            .stations
            .split_whitespace()
            .chain([airport.icao])
            .filter(|key| !key.is_empty())
            .map(move |key| (key, airport.code))
    };
    Airport::all().flat_map(keys).collect()
});

/// From GHCN's `USW00094789`, the USAF and WBAN numbers `74486094789`, `WBAN:94789`, `KJFK`, or the FAA's `JFK`.
pub fn airport_of(station: &str) -> Option<&'static str> {
    let id = station.rsplit([':', '-']).next()?;
    // GHCNh has some stations under their ICAO codes, as in `USI0000KJFK`.
    let id = id.get(2..).and_then(|rest| rest.strip_prefix("I0000")).unwrap_or(id);
    let number = id.strip_prefix("USW000").unwrap_or(id);
    let key = match id.len() {
        _ if number.len() >= 4 && number.bytes().all(|byte| byte.is_ascii_digit()) => {
            format!("{:0>5}", &number[number.len().saturating_sub(5)..])
        }
        3 => format!("K{id}"),
        _ => id.to_owned(),
    };
    let by_code = |code: &str| Airport::coded(code).filter(|_| !code.starts_with(char::is_numeric));
    AIRPORTS.get(&*key).copied().or_else(|| Some(by_code(id)?.code))
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case::ghcn("USW00094846", Some("ORD"))]
    #[case::ghcn_with_its_dataset("GHCND:USW00003017", Some("DEN"))]
    #[case::usaf_and_wban("72530094846", Some("ORD"))]
    #[case::wban("WBAN:94846", Some("ORD"))]
    #[case::icao("PHNL", Some("HNL"))]
    #[case::icao_in_ghcnh("UKI0000EGLL", Some("LHR"))]
    #[case::the_faas_code_of_mesa("IWA", Some("AZA"))]
    #[case::central_park("USW00094728", None)]
    #[case::a_volunteer("USC00094846", None)]
    fn a_station_is_at_its_airport(#[case] station: &str, #[case] expected: Option<&str>) {
        assert_eq!(airport_of(station), expected);
    }
}
