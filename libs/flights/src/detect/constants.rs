//! Columns that are not in the rows: in the names of folders, and in titles.

use super::{Constant, Meaning};
use crate::cell;

/// What Hive writes for a missing value.
const NO_VALUE: &str = "__HIVE_DEFAULT_PARTITION__";

/// From each folder of the path that is named `key=value`. An inner one wins.
pub fn of_folders(path: &str) -> Vec<Constant> {
    let mut constants: Vec<Constant> = Vec::new();
    for (key, value) in path.rsplit('/').skip(1).filter_map(|folder| folder.split_once('=')) {
        let (name, value) = (unescape(key), if value == NO_VALUE { String::new() } else { unescape(value) });
        let is_name = name.starts_with(char::is_alphabetic)
            && name.chars().all(|letter| letter.is_alphanumeric() || "_ ".contains(letter));
        if is_name && constants.iter().all(|inner| inner.name != name) {
            constants.insert(0, Constant { name, value, is_title: false });
        }
    }
    constants
}

/// Hive writes a character that a path cannot have as `%2F`.
fn unescape(text: &str) -> String {
    let mut parts = text.split('%');
    let mut bytes = parts.next().unwrap_or_default().as_bytes().to_vec();
    for part in parts {
        match part.split_at_checked(2).and_then(|(hex, rest)| Some((u8::from_str_radix(hex, 16).ok()?, rest)))
        {
            Some((byte, rest)) => bytes.extend([byte].iter().chain(rest.as_bytes())),
            None => bytes.extend(b"%".iter().chain(part.as_bytes())),
        }
    }
    cell::clean(&bytes, encoding_rs::UTF_8).into_owned()
}

/// From a line such as `Origin Airport: Boston, MA: Logan International (BOS)`, unless it lists several codes.
pub fn of_title(cells: &[String]) -> Option<Constant> {
    let line = cells.join(" ");
    let (name, rest) = line.split_once(':')?;
    let is_code = |word: &&str| {
        (2..=3).contains(&word.len())
            && word.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit())
    };
    let bracketed = rest.split('(').skip(1).filter_map(|after| Some(after.split_once(')')?.0));
    let codes: Vec<&str> = bracketed.chain([rest.trim()]).filter(is_code).collect();
    match (Meaning::of_column(name)?, &codes[..]) {
        (Meaning::Origin | Meaning::Dest | Meaning::Airline, [code]) => {
            Some(Constant { name: name.trim().into(), value: (*code).into(), is_title: true })
        }
        _ => None,
    }
}

/// Whether a row is a line of the form `Name: value`, which is no data however many commas and numbers it has.
pub fn is_title(cells: &[String]) -> bool {
    let name = cells.first().and_then(|first| first.split_once(": ")).map(|(name, _)| name);
    name.is_some_and(|name| name.to_ascii_lowercase().ends_with("(s)") || Meaning::of_column(name).is_some())
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case::in_order("t/year=2019/month=01/part-0", "year 2019, month 01")]
    #[case::a_file_is_no_folder("t/year=2019.csv", "")]
    #[case::escapes("city=Dallas%2FFort Worth 100%/f", "city Dallas/Fort Worth 100%")]
    #[case::missing("origin=__HIVE_DEFAULT_PARTITION__/f", "origin ")]
    #[case::the_inner_one("year=1/year=2/f", "year 2")]
    #[case::no_name("=1/a+b=c/f", "")]
    fn folders_give_their_keys(#[case] path: &str, #[case] expected: &str) {
        let found: Vec<_> = of_folders(path).iter().map(|it| format!("{} {}", it.name, it.value)).collect();
        assert_eq!(found.join(", "), expected);
    }
}
