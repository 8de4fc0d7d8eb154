//! The names and coordinates that need no `--lookup`. data/README.md gives their sources.

use std::sync::LazyLock;

use foldhash::HashMap;

pub static BUILT_IN: LazyLock<Tables> = LazyLock::new(tables);

/// Each by code.
#[derive(Default)]
pub struct Tables {
    pub airlines: HashMap<String, String>,
    pub airports: HashMap<String, String>,
    pub places: HashMap<String, (f64, f64)>,
}

const AIRLINES: [&str; 2] = [
    include_str!("../../../../data/other-airlines.csv"),
    include_str!("../../../../data/nycflights13/airlines.csv"),
];

/// Each with the position of its latitude, which the longitude follows, and of its city. A later table wins.
const AIRPORTS: [(&str, usize, Option<usize>); 2] = [
    (include_str!("../../../../data/nycflights13/airports.csv"), 2, None),
    (include_str!("../../../../data/faa-airports.csv"), 5, Some(2)),
];

/// The CSV files behind a query's table of this name, if it is built in.
pub fn built_in_table(name: &str) -> &'static [&'static str] {
    match name {
        "airlines" => &[AIRLINES[1], AIRLINES[0]],
        "airports" => &[AIRPORTS[0].0],
        _ => &[],
    }
}

/// Airports that lie in a suburb, and are named after the city that they serve.
const SUBURBAN: [&str; 3] = ["CVG", "DCA", "IAD"];

/// Few readers know where McGhee-Tyson is, so a name that lacks its city gets it.
fn with_city(code: &str, name: &str, city: &str) -> String {
    let is_named = city.split([' ', '-', '/']).any(|word| word.len() > 3 && name.contains(word));
    let is_plain = is_named || ["", "NA"].contains(&city) || name.contains(city) || SUBURBAN.contains(&code);
    if is_plain { name.to_owned() } else { format!("{city} {name}") }
}

fn tables() -> Tables {
    let rows = |text: &'static str| csv::Reader::from_reader(text.as_bytes()).into_records().flatten();
    let mut tables = Tables::default();
    tables
        .airlines
        .extend(AIRLINES.into_iter().flat_map(rows).map(|row| (row[0].to_owned(), row[1].to_owned())));
    for (text, latitude, city) in AIRPORTS {
        for row in rows(text) {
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
