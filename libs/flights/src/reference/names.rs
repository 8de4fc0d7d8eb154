//! Compares names as people do: without case, accents, punctuation or words such as Inc.

use itertools::Itertools;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

const FILLERS: [&str; 10] =
    ["airport", "inc", "co", "corp", "corporation", "llc", "ltd", "limited", "plc", "the"];
const SPELLINGS: [(&str, &str); 4] =
    [("intl", "international"), ("saint", "st"), ("ft", "fort"), ("rgnl", "regional")];

fn words(name: &str) -> Vec<String> {
    let letters: String = name.to_lowercase().nfkd().filter(|&letter| !is_combining_mark(letter)).collect();
    let words = letters.split(|letter: char| !letter.is_alphanumeric());
    let usual = |word| SPELLINGS.iter().find(|(other, _)| *other == word).map_or(word, |it| it.1).to_owned();
    words.filter(|word| !word.is_empty() && !FILLERS.contains(word)).map(usual).collect()
}

/// The same for every way to write one name.
pub(crate) fn plain_name(name: &str) -> String {
    words(name).concat()
}

/// Whether some words in a row of `name` make up `plain`.
pub(crate) fn has_words(name: &str, plain: &str) -> bool {
    let words = words(name);
    words.concat().contains(plain)
        && (0..=words.len()).array_combinations().any(|[start, end]| words[start..end].concat() == plain)
}

/// BTS writes `Boston, MA: Logan International`.
pub(crate) fn after_city(name: &str) -> &str {
    name.rsplit(": ").next().unwrap_or(name)
}

/// From a text such as `Boston (BOS)`.
pub(crate) fn bracketed_code(text: &str, length: usize) -> Option<&str> {
    let (_, code) = text.strip_suffix(')')?.rsplit_once('(')?;
    let is_code = code.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit());
    (is_code && code.len() == length).then_some(code)
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case::a_word("Delta Air Lines Inc.", "Delta", true)]
    #[case::two_words_as_one("New York La Guardia", "LaGuardia", true)]
    #[case::an_apostrophe("Chicago O'Hare Intl", "ohare international", true)]
    #[case::accents("Luis Munoz Marin", "Muñoz Marín", true)]
    #[case::a_saint("St. Louis Lambert", "Saint Louis", true)]
    #[case::part_of_a_word("Northwest Airlines", "west", false)]
    fn a_name_fits_by_whole_words(#[case] name: &str, #[case] typed: &str, #[case] expected: bool) {
        assert_eq!(has_words(name, &plain_name(typed)), expected);
    }
}
