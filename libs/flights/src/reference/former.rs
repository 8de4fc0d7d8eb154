//! Older tables. Their names still match in filters, and they have closed airports and those without an IATA code.

use std::sync::LazyLock;

use foldhash::HashMap;

use super::packed::{FAA_AIRPORTS, NYC_AIRPORTS};

pub static FORMER: LazyLock<Tables> = LazyLock::new(tables);

/// Each by code.
#[derive(Default)]
pub struct Tables {
    pub airlines: HashMap<String, String>,
    pub airports: HashMap<String, String>,
    pub places: HashMap<String, (f64, f64)>,
}

pub(super) const OTHER_AIRLINES: &str = include_str!("../../../../data/other-airlines.csv");
pub(super) const NYC_AIRLINES: &str = include_str!("../../../../data/nycflights13/airlines.csv");

/// The FAA's table gives Saipan's code to Tinian.
const MISTAKEN: &str = "SPN";
/// Airports that lie in a suburb, and are named after the city that they serve.
const SUBURBAN: [&str; 3] = ["CVG", "DCA", "IAD"];

/// Few readers know where McGhee-Tyson is, so a name that lacks its city gets it.
pub(super) fn with_city(code: &str, name: &str, city: &str) -> String {
    let is_named = city.split([' ', '-', '/']).any(|word| word.len() > 3 && name.contains(word));
    let is_plain = is_named || ["", "NA"].contains(&city) || name.contains(city) || SUBURBAN.contains(&code);
    if is_plain { name.to_owned() } else { format!("{city} {name}") }
}

pub(super) fn rows(text: &'static str) -> impl Iterator<Item = csv::StringRecord> {
    csv::Reader::from_reader(text.as_bytes()).into_records().flatten()
}

fn tables() -> Tables {
    let mut tables = Tables::default();
    let airlines = [OTHER_AIRLINES, NYC_AIRLINES].into_iter().flat_map(rows);
    tables.airlines.extend(airlines.map(|row| (row[0].to_owned(), row[1].to_owned())));
    // Each with the position of its latitude, which the longitude follows, and of its city. A later table wins.
    for (text, latitude, city) in [(&*NYC_AIRPORTS, 2, None), (&*FAA_AIRPORTS, 5, Some(2))] {
        for row in rows(text).filter(|row| &row[0] != MISTAKEN) {
            tables.airports.insert(
                row[0].to_owned(),
                with_city(&row[0], &row[1].replace('\\', ""), city.map_or("", |city| &row[city])),
            );
            if let (Ok(north), Ok(east)) = (row[latitude].parse(), row[latitude + 1].parse()) {
                tables.places.insert(row[0].to_owned(), (north, east));
            }
        }
    }
    tables
}
