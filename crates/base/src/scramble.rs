//! Bits that look random, and are the same on every machine.

/// The finaliser of SplitMix64, by Steele, Lea and Flood. Each bit of the result depends on all `bits`.
#[inline]
pub fn scrambled(mut bits: u64) -> u64 {
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}
