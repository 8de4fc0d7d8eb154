//! Any cell must give a valid time, date and number, or an error.
#![no_main]

use flights::cell::{self, DateReading};
use flights::{Decimal, Dialect};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let text = cell::clean(data, Dialect::plain(Vec::new()).encoding());
    assert!(!text.contains(char::is_control));
    for decimal in [Decimal::Point, Decimal::Comma, Decimal::Unknown] {
        assert!(!cell::number(&text, decimal).is_ok_and(f64::is_infinite));
        assert!(
            !cell::clock(&text, decimal).is_ok_and(|minutes| minutes.is_sign_negative() || minutes > 1440.0)
        );
    }
    if let Ok(DateReading::Sure(date)) = cell::date(&text) {
        assert_eq!(date.to_string().parse(), Ok(date));
    }
    if let Ok(time) = cell::timestamp(&text, Decimal::Point) {
        assert!(time.offset.is_none_or(|minutes| minutes.abs() <= 14 * 60));
    }
    assert!(!cell::reading(&text, Decimal::Point).is_ok_and(f64::is_infinite));
    let _ = (cell::status(&text), cell::reason(&text), cell::late_flag(&text), cell::tail(&text));
    let _ = (cell::flag(&text), cell::month(&text), cell::packed_date(&text), cell::code(&text, ""));
});
