//! Random numbers that depend only on a seed and an index, and so on no layout.

/// A stream of its own for each `index`: SplitMix64's output at that position.
pub fn derive(seed: u64, index: u64) -> u64 {
    let state = seed.wrapping_add(index.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let state = (state ^ state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let state = (state ^ state >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    state ^ state >> 31
}

/// Uniform in [−1, 1).
pub fn uniform(seed: u64, index: u64) -> f64 {
    (derive(seed, index) >> 11) as f64 / (1_u64 << 52) as f64 - 1.0
}
