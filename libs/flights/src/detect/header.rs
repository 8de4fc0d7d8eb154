//! What sets a header apart from a row of data.

use itertools::Itertools;

use super::{FormatOptions, Meaning, find_column, fold};

/// The headers of BTS's Documentation.csv and Term.csv.
const DESCRIPTIONS: [&str; 2] = ["sysfieldnamefielddesc", "termdefinition"];

const MARKETING: [(Meaning, &str); 2] = [
    (
        Meaning::Airline,
        "mktuniquecarrier mktcarrier marketingairlinenetwork iatacodemarketingairline marketingairline
        marketingcarrier mktcarrierairlineid dotidmarketingairline",
    ),
    (Meaning::FlightNumber, "mktcarrierflnum flightnumbermarketingairline"),
];

/// Whether a text describes the columns of another file: names that we know run down one of its first two columns.
pub fn describes_columns(head: &[u8]) -> bool {
    let lines = head.split(|byte| b"\r\n".contains(byte)).filter(|line| !line.is_empty()).take(100);
    let lines = lines.map(|line| String::from_utf8_lossy(&line[..line.len().min(80)])).collect_vec();
    let lists_names = |column: usize| {
        let cells = lines.iter().filter_map(|line| line.split([',', ';', '\t', '|']).nth(column));
        let names = cells.filter(|text| Meaning::of_column(text).is_some()).collect_vec();
        names.len() >= (lines.len() / 5).max(3) && names.iter().all_unique()
    };
    lines.first().is_some_and(|header| DESCRIPTIONS.contains(&&*fold(header))) || (0..2).any(lists_names)
}

pub fn is_numeric(text: &str) -> bool {
    text.trim_start_matches('-').starts_with(|letter: char| letter.is_ascii_digit())
}

/// The column of the airline that sold the flight, or of its number for it.
pub fn marketing_column(columns: &[String], meaning: Meaning) -> Option<usize> {
    let (_, names) = MARKETING.iter().find(|(own, _)| *own == meaning)?;
    names.split_ascii_whitespace().find_map(|name| find_column(columns, name))
}

/// The meanings that `--marketing` and `--map` place in this header. A later one wins.
pub fn given_meanings(columns: &[String], options: &FormatOptions) -> Vec<(Meaning, usize)> {
    let marketing = MARKETING.iter().filter(|_| options.marketing);
    let marketing =
        marketing.filter_map(|&(meaning, _)| Some((meaning, marketing_column(columns, meaning)?)));
    let named = options.map.iter().filter(|(_, name)| !name.is_empty());
    marketing
        .chain(named.filter_map(|(meaning, name)| Some((*meaning, find_column(columns, name)?))))
        .collect()
}

/// How many cells of a row are column names that mean something to us.
pub fn known_names(row: &[String], options: &FormatOptions) -> usize {
    row.iter().filter(|text| !is_numeric(text) && Meaning::of_column(text).is_some()).count()
        + given_meanings(row, options).len()
}
