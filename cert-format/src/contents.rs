//! What codes and proofs over sets contain.

use crate::numbers::SetRef;
use crate::sets::{Bits, SetProof};

impl Bits {
    pub fn new(bits: &[bool]) -> Self {
        Self(
            bits.chunks(8)
                .map(|byte| byte.iter().rfold(0, |byte, &bit| 2 * byte + u8::from(bit)))
                .collect(),
        )
    }

    /// `None` unless these are `count` bits, filled up with zeros.
    pub fn unpack(&self, count: usize) -> Option<Vec<bool>> {
        let all = self.0.iter().flat_map(|byte| (0..8).map(move |place| byte >> place & 1 == 1));
        Some(all.take(count).collect::<Vec<_>>())
            .filter(|bits| bits.len() == count && Self::new(bits) == *self)
    }
}

impl SetProof {
    /// The sets whose union it gives.
    pub fn union(&self) -> Vec<SetRef> {
        match self {
            Self::Ax(set) | Self::Ar(set) | Self::FairEg(set, _) => vec![*set],
            Self::Ex(layers) | Self::Eu(layers) | Self::Eg(layers) => {
                layers.iter().map(|layer| layer.set).collect()
            }
            Self::Af(sets) => sets.clone(),
            Self::FairAf(layers) => layers.iter().map(|layer| layer.set).collect(),
        }
    }
}
