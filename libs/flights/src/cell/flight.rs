//! Flight numbers, with their airline or without.

/// The airline, which may be empty, and the number. Where no space parts them, an airline's code has two characters,
/// so that `B61` is flight 1 of B6.
pub fn flight_code(text: &str) -> Option<(&str, u32)> {
    let text = text.trim();
    let start = match text.trim_end_matches(|letter: char| letter.is_ascii_digit()).len() {
        1 => 2,
        start => start,
    };
    let (airline, digits) = text.split_at_checked(start)?;
    let airline = airline.trim_end_matches([' ', '-', '#']);
    let is_airline = start == 0 || airline.contains(char::is_alphabetic);
    Some((airline, digits.parse().ok().filter(|&number| is_airline && number < 100_000)?))
}

/// Of a cell such as `0604`, `604.0` or `UA604`.
pub fn flight_number(text: &str) -> Option<u32> {
    let is_whole = |(_, zeros): &(&str, &str)| zeros.bytes().all(|digit| digit == b'0');
    Some(flight_code(text.rsplit_once(['.', ',']).filter(is_whole).map_or(text, |(whole, _)| whole))?.1)
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case("B6 1", Some(("B6", 1)))]
    #[case("B61", Some(("B6", 1)))]
    #[case(" b6-0061", Some(("b6", 61)))]
    #[case("9E3611", Some(("9E", 3611)))]
    #[case("DAL443", Some(("DAL", 443)))]
    #[case("Virgin America 27", Some(("Virgin America", 27)))]
    #[case("443", Some(("", 443)))]
    #[case("B6", None)]
    #[case("Delta", None)]
    #[case("12 34", None)]
    #[case("", None)]
    fn a_code_parts_into_airline_and_number(#[case] text: &str, #[case] expected: Option<(&str, u32)>) {
        assert_eq!(flight_code(text), expected);
    }

    #[test]
    fn a_cell_has_its_number_in_any_form() {
        assert_eq!(["0604", "604.0", "604,00", "UA604"].map(flight_number), [Some(604); 4]);
        assert_eq!(["60.4", "NA"].map(flight_number), [None; 2]);
    }
}
