//! The parsers of cells and headers: known spellings, and any text at all.

use flights::cell::{self, Date, DateReading};
use flights::detect::{Meanings, layout};
use flights::{Cause, Decimal, FormatOptions, Meaning};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[test]
fn numbers_in_every_spelling() {
    for text in [
        "-1234.5",
        "-1,234.5",
        "-1.234,5",
        "−1 234,5",
        "(1234.5)",
        "1234.5-",
        "-1.2345E3",
        "-１２３４.５",
        "-1234.5 min",
    ] {
        assert_eq!(cell::number(text, Decimal::Unknown), Ok(-1234.5), "{text}");
    }
    assert_eq!(
        [Decimal::Point, Decimal::Comma, Decimal::Unknown].map(|mark| cell::number("1.234", mark)),
        [Ok(1.234), Ok(1234.0), Err(Cause::Grouping)]
    );
    assert!(
        ["", "NA", "n/a", "NaN", "NULL", "None", "\\N", "#N/A", "-"].iter().all(|text| cell::number(
            text,
            Decimal::Point
        )
        .unwrap()
        .is_nan())
    );
    assert!(
        ["inf", "about 5", "#DIV/0!", "1.2.3", "1e999", "5-5", "--5"].iter().all(|text| cell::number(
            text,
            Decimal::Point
        )
        .is_err())
    );
}

#[test]
fn flags_in_every_spelling() {
    assert!(
        ["1", "1.0", "1,00", "True", "TRUE", "yes", "Y", "WAHR"]
            .iter()
            .all(|text| cell::flag(text) == Ok(1.0))
    );
    assert!(["0", "0.00", "False", "no", "N"].iter().all(|text| cell::flag(text) == Ok(0.0)));
    assert!(["2", "maybe"].iter().all(|text| cell::flag(text).is_err()));
}

#[test]
fn times_in_every_spelling() {
    let minutes = |text| cell::clock(text, Decimal::Point);
    for text in [
        "1840",
        "1840.0",
        "18:40",
        "18:40:00",
        "6:40 PM",
        "2025-10-09 18:40",
        "2025-10-09T18:40:00Z",
        "10/9/2025 6:40:00 PM",
        "1840-1859",
        "0.77777778",
    ] {
        assert_eq!(minutes(text), Ok(1120.0), "{text}");
    }
    assert_eq!(
        ["5", "0005", "12:05 AM", "2400", "2025-10-09"].map(minutes),
        [Ok(5.0), Ok(5.0), Ok(5.0), Ok(1440.0), Ok(0.0)]
    );
    assert!(["1860", "2401", "-5", "25:00", "13:00 PM", "noon"].iter().all(|text| minutes(text).is_err()));
}

#[test]
fn dates_in_every_spelling() {
    for text in [
        "2024-04-18",
        "2024/4/18",
        "20240418",
        "2024-04-18T10:00:00Z",
        "18 Apr 2024",
        "Thursday, April 18, 2024",
        "18-Apr-24",
        "45400",
        "1713398400000",
    ] {
        assert_eq!(cell::date(text), Ok(DateReading::Sure(Date(20_240_418))), "{text}");
    }
    assert_eq!(
        cell::date("18.04.24"),
        Ok(DateReading::Either { day_first: Some(Date(20_240_418)), month_first: None })
    );
    let both = DateReading::Either { day_first: Some(Date(20_260_201)), month_first: Some(Date(20_260_102)) };
    assert_eq!(cell::date("1/2/2026 12:00:00 AM"), Ok(both));
    assert!(["2023-02-29", "13/13/2024", "soon", "7"].iter().all(|text| cell::date(text).is_err()));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(6), ..ProptestConfig::default() })]

    #[test]
    fn any_text_parses_to_something_valid_or_is_refused(text in "([0-9]{1,10}|[-+:/., TeE()é１]|AM|pm|Jan){0,7}") {
        prop_assert!(!cell::number(&text, Decimal::Comma).is_ok_and(f64::is_infinite));
        prop_assert!(!cell::clock(&text, Decimal::Point).is_ok_and(|minutes| minutes.is_sign_negative() || minutes > 1440.0));
        if let Ok(DateReading::Sure(date)) = cell::date(&text) {
            prop_assert_eq!(date.to_string().parse(), Ok(date));
        }
    }

    #[test]
    fn every_day_and_minute_comes_back(year in 1987..2060_u32, month in 1..=12_u32, day in 1..=28_u32, minutes in 0..1440_u32) {
        let stamp = format!("{year}-{month:02}-{day:02} {}:{:02}", minutes / 60, minutes % 60);
        prop_assert_eq!(cell::date(&stamp), Ok(DateReading::Sure(Date(year * 10_000 + month * 100 + day))));
        for text in [stamp, format!("{}.0", minutes / 60 * 100 + minutes % 60)] {
            prop_assert_eq!(cell::clock(&text, Decimal::Point), Ok(minutes.into()));
        }
    }

    #[test]
    fn meanings_survive_any_order_case_and_separator(
        (original, shuffled) in prop::sample::select(layout::all().map(|layout| layout.columns).collect::<Vec<_>>())
            .prop_flat_map(|columns| (Just(columns.clone()), Just(columns).prop_shuffle())),
        separator in "[,;\t|]",
    ) {
        let header = shuffled.iter().map(|name| format!(" {} ", name.to_uppercase().replace('_', " "))).collect::<Vec<_>>().join(&separator);
        let dialect = flights::sniff(format!("Flights\n\n{header}\n{}\n", vec!["1"; shuffled.len()].join(&separator)).as_bytes(), &FormatOptions::default(), None).unwrap();
        let (before, after) = (Meanings::resolve(&original, &[]), Meanings::resolve(&dialect.columns, &[]));
        for &meaning in Meaning::ALL {
            prop_assert_eq!(before.column(meaning).map(|at| &original[at]), after.column(meaning).map(|at| &shuffled[at]));
        }
    }
}
