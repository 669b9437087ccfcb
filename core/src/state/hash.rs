//! The feature `fast`: a quicker hash of short states.

use super::Bytes;
use std::hash::{Hash, Hasher};

impl Hash for Bytes {
    /// Two overlapping numbers hash much faster than a slice.
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        match self {
            Self::Short(bytes) => [bytes.first_chunk(), bytes.last_chunk()]
                .into_iter()
                .flatten()
                .for_each(|half| hasher.write_u128(u128::from_le_bytes(*half))),
            Self::Long(bytes) => hasher.write(bytes),
        }
    }
}
