//! The parsers of cells and headers: known forms, and any text at all.

use flights::cell::{self, Date, DateReading};
use flights::detect::{Meanings, layout};
use flights::{Cause, Decimal, FormatOptions, Meaning};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rstest::rstest;

#[rstest]
#[case("-1234.5")]
#[case("-1,234.5")]
#[case("-1.234,5")]
#[case("−1 234,5")]
#[case("(1234.5)")]
#[case("1234.5-")]
#[case("-1.2345E3")]
#[case("-１２３４.５")]
#[case("-1234.5 min")]
fn numbers_in_every_form(#[case] text: &str) {
    assert_eq!(cell::number(text, Decimal::Unknown), Ok(-1234.5));
}

#[rstest]
#[case(Decimal::Point, Ok(1.234))]
#[case(Decimal::Comma, Ok(1234.0))]
#[case(Decimal::Unknown, Err(Cause::Grouping))]
fn three_digits_after_a_mark_depend_on_the_file(#[case] mark: Decimal, #[case] expected: cell::Parsed) {
    assert_eq!(cell::number("1.234", mark), expected);
}

#[rstest]
fn missing_values_in_every_form(
    #[values("", "NA", "n/a", "NaN", "NULL", "None", "\\N", "#N/A", "-")] text: &str,
) {
    assert!(cell::number(text, Decimal::Point).unwrap().is_nan());
}

#[rstest]
fn other_text_is_no_number(
    #[values("inf", "about 5", "#DIV/0!", "1.2.3", "1e999", "5-5", "--5")] text: &str,
) {
    assert!(cell::number(text, Decimal::Point).is_err());
}

#[rstest]
fn yes_in_every_form(#[values("1", "1.0", "1,00", "True", "TRUE", "yes", "Y", "WAHR")] text: &str) {
    assert_eq!(cell::flag(text), Ok(1.0));
}

#[rstest]
fn no_in_every_form(#[values("0", "0.00", "False", "no", "N")] text: &str) {
    assert_eq!(cell::flag(text), Ok(0.0));
}

#[rstest]
fn other_text_is_no_flag(#[values("2", "maybe")] text: &str) {
    assert!(cell::flag(text).is_err());
}

#[rstest]
#[case("1840")]
#[case("1840.0")]
#[case("18:40")]
#[case("18:40:00")]
#[case("6:40 PM")]
#[case("2025-10-09 18:40")]
#[case("2025-10-09T18:40:00Z")]
#[case("10/9/2025 6:40:00 PM")]
#[case("1840-1859")]
#[case("0.77777778")]
fn times_in_every_form(#[case] text: &str) {
    assert_eq!(cell::clock(text, Decimal::Point), Ok(1120.0));
}

#[rstest]
#[case("5", 5.0)]
#[case("0005", 5.0)]
#[case("12:05 AM", 5.0)]
#[case("2400", 1440.0)]
#[case("2025-10-09", 0.0)]
fn times_around_midnight(#[case] text: &str, #[case] minutes: f64) {
    assert_eq!(cell::clock(text, Decimal::Point), Ok(minutes));
}

#[rstest]
fn other_text_is_no_time(#[values("1860", "2401", "-5", "25:00", "13:00 PM", "noon")] text: &str) {
    assert!(cell::clock(text, Decimal::Point).is_err());
}

#[rstest]
#[case("2024-04-18")]
#[case("2024/4/18")]
#[case("20240418")]
#[case("2024-04-18T10:00:00Z")]
#[case("18 Apr 2024")]
#[case("Thursday, April 18, 2024")]
#[case("18-Apr-24")]
#[case("45400")]
#[case("1713398400000")]
fn dates_in_every_form(#[case] text: &str) {
    assert_eq!(cell::date(text), Ok(DateReading::Sure(Date(20_240_418))));
}

#[rstest]
#[case("18.04.24", Some(Date(20_240_418)), None)]
#[case("1/2/2026 12:00:00 AM", Some(Date(20_260_201)), Some(Date(20_260_102)))]
fn a_date_with_the_year_last_has_each_valid_reading(
    #[case] text: &str,
    #[case] day_first: Option<Date>,
    #[case] month_first: Option<Date>,
) {
    let year_first = (text.len() == 8).then_some(Date(20_180_424));
    assert_eq!(cell::date(text), Ok(DateReading::Either { day_first, month_first, year_first }));
}

#[rstest]
fn other_text_is_no_date(#[values("2023-02-29", "13/13/2024", "soon", "7")] text: &str) {
    assert!(cell::date(text).is_err());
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
        let dialect = flights::detect::detect(format!("Flights\n\n{header}\n{}\n", vec!["1"; shuffled.len()].join(&separator)).as_bytes(), &FormatOptions::default(), None, "").unwrap().dialect;
        let (before, after) = (Meanings::resolve(&original, &[]), Meanings::resolve(&dialect.columns, &[]));
        for &meaning in Meaning::ALL {
            prop_assert_eq!(before.column(meaning).map(|at| &original[at]), after.column(meaning).map(|at| &shuffled[at]));
        }
    }
}
