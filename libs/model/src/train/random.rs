//! Chance that depends only on the seed, and not on threads or the order of calls.

/// What a number is drawn for. Each purpose has numbers of its own.
#[derive(Clone, Copy)]
pub enum Draw {
    Sample = 1,
    HeldOut,
    Validation,
    Balance,
    ForestRow,
    TreeColumn,
}

/// A number in `0..1` that depends only on its arguments: SplitMix64's mixing of them.
pub fn draw(seed: u64, purpose: Draw, item: u64) -> f64 {
    let mix = |mut bits: u64| {
        bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ bits >> 31
    };
    (mix(mix(seed ^ (purpose as u64) << 56).wrapping_add(item.wrapping_mul(0x9e37_79b9_7f4a_7c15))) >> 11)
        as f64
        / (1_u64 << 53) as f64
}
