//! Sizes of memory as users write them, in powers of 1024.

/// The smallest size that is taken.
pub const LEAST: u64 = 1 << 10;

/// `65536`, `64K`, `128M`, `1.5G` or `2GiB`, in powers of 1024.
pub fn parse(text: &str) -> Result<u64, String> {
    let upper = text.trim().to_ascii_uppercase();
    let bare = upper.trim_end_matches('B').trim_end_matches('I');
    let unit = bare.chars().last().and_then(|letter| "KMGT".find(letter));
    let number = bare[..bare.len() - usize::from(unit.is_some())].trim().parse::<f64>().ok();
    let bytes =
        number.map(|number| (number * 1024_f64.powi(unit.map_or(0, |power| power as i32 + 1))) as u64);
    bytes
        .filter(|bytes| (LEAST..1 << 60).contains(bytes))
        .ok_or_else(|| "give a size of at least 1K, such as 128M or 2G".into())
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    #[rstest]
    #[case("2048", 2048)]
    #[case("64k", 65_536)]
    #[case("1.5G", 3 << 29)]
    #[case("2MiB", 2 << 20)]
    fn sizes_are_powers_of_1024(#[case] text: &str, #[case] bytes: u64) {
        assert_eq!(super::parse(text), Ok(bytes));
    }

    #[rstest]
    fn other_text_is_refused(#[values("", "M", "-1G", "12", "lots", "inf")] text: &str) {
        assert!(super::parse(text).is_err());
    }
}
