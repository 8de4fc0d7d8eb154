//! Any bytes must give a dialect whose columns resolve, or an error.
#![no_main]

use flights::detect::Meanings;
use flights::{FormatOptions, Meaning};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Ok(dialect) = flights::detect::detect(data, &FormatOptions::default(), None, "").map(|it| it.dialect)
    else {
        return;
    };
    let meanings = Meanings::resolve(&dialect.columns, &[]);
    assert!(!dialect.columns.is_empty());
    assert!(
        Meaning::ALL
            .iter()
            .all(|&meaning| meanings.column(meaning).is_none_or(|at| meanings.of(at) == Some(meaning)))
    );
});
