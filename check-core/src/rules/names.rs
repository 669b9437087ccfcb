//! The names of the rules, and how often each was applied.

use std::collections::BTreeMap;

#[derive(Clone, Copy)]
pub enum Rule {
    Top,
    Atom,
    Not,
    And,
    Or,
    Ex,
    Ax,
    EuR1,
    EuR2,
    ArR1,
    ArR2,
    ArMerge,
    EgR,
    EgMerge,
    AfR1,
    AfR2,
    FairEgMerge,
    FairAfRank,
    Member,
}

/// In the order of [`Rule`].
const NAMES: [&str; 19] = [
    "top-R",
    "atom-R",
    "not-R",
    "and-R",
    "or-R",
    "EX-R",
    "AX-R",
    "EU-R1",
    "EU-R2",
    "AR-R1",
    "AR-R2",
    "AR-merge",
    "EG-R",
    "EG-merge",
    "AF-R1",
    "AF-R2",
    "EG-fair-merge",
    "AF-fair-rank",
    "member",
];

impl Rule {
    pub fn name(self) -> &'static str {
        NAMES.get(self as usize).copied().unwrap_or_default()
    }
}

#[derive(Clone, Copy, Default)]
pub struct Counts(pub [u64; NAMES.len()]);

impl Counts {
    pub fn add(&mut self, rule: Rule) {
        if let Some(count) = self.0.get_mut(rule as usize) {
            *count = count.saturating_add(1);
        }
    }

    /// The rules that were applied at all.
    pub fn by_name(&self) -> BTreeMap<String, u64> {
        NAMES.into_iter().map(String::from).zip(self.0).filter(|(_, count)| *count > 0).collect()
    }
}
