//! The hash of a sequence of words. It picks a slot and nothing more: equality is always checked.

#[inline(always)]
fn fold(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    product as u64 ^ (product >> 64) as u64
}

#[inline(always)]
pub fn hash_words(seed: u64, words: impl IntoIterator<Item = u64>) -> u64 {
    let mixed = words
        .into_iter()
        .fold(seed ^ 0x243f_6a88_85a3_08d3, |hash, word| fold(hash ^ word, 0x9e37_79b9_7f4a_7c15));
    // States fill words from the top, so one round leaves regular patterns in the result.
    fold(mixed, 0xbf58_476d_1ce4_e5b9)
}
