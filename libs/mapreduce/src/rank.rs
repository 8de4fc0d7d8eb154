//! The one order in which results are ranked, on disk by `rank-mapper` and in memory by charts.

use crate::key;

const HEX: &[u8; 16] = b"0123456789abcdef";

/// Text whose bytes sort as `value` ranks. A missing value is last in both directions. No key is the start of
/// another, so what breaks ties can be appended.
pub fn key(value: &str, ascending: bool) -> String {
    if value.is_empty() {
        return "z".into();
    }
    let flip = if ascending { 0 } else { u8::MAX };
    let bytes = key::encode(&[value]).into_bytes().into_iter().chain([0]).map(|byte| byte ^ flip);
    bytes.flat_map(|byte| [byte >> 4, byte & 15]).map(|digit| char::from(HEX[usize::from(digit)])).collect()
}

#[cfg(test)]
mod tests {
    use super::key;

    #[test]
    fn numbers_rank_by_value_and_a_missing_one_is_last() {
        assert!(["10", "9.5", "9", "0", "-2", "-10", ""].map(|value| key(value, false)).is_sorted());
        assert!(["-10", "-2", "0", "9", "9.5", "10", ""].map(|value| key(value, true)).is_sorted());
    }
}
