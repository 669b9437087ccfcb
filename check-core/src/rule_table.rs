//! Every rule of the calculus with its name, and how often each was applied.

/// Declares [`Rule`] and [`NAMES`] from one list, so that their orders agree.
macro_rules! rules {
    ($($rule:ident = $name:literal,)*) => {
        #[derive(Clone, Copy)]
        #[cfg_attr(not(feature = "sets"), expect(dead_code))]
        pub enum Rule { $($rule,)* }

        const NAMES: &[&str] = &[$($name,)*];
    };
}

rules! {
    // Over single states.
    Top = "top-R",
    Atom = "atom-R",
    Not = "not-R",
    And = "and-R",
    Or = "or-R",
    Ex = "EX-R",
    Ax = "AX-R",
    EuR1 = "EU-R1",
    EuR2 = "EU-R2",
    ArR1 = "AR-R1",
    ArR2 = "AR-R2",
    ArMerge = "AR-merge",
    EgR = "EG-R",
    EgMerge = "EG-merge",
    AfR1 = "AF-R1",
    AfR2 = "AF-R2",
    FairEgMerge = "EG-fair-merge",
    FairAfRank = "AF-fair-rank",
    Member = "member",
    // Over sets.
    AxSet = "AX-set",
    ExSet = "EX-set",
    ArSet = "AR-set",
    EgSet = "EG-set",
    EuLayer = "EU-layer",
    AfLayer = "AF-layer",
    FairAfLayer = "AF-fair-layer",
    FairEgSet = "EG-fair-set",
    FairEgLayer = "EG-fair-layer",
    Subset = "subset",
    InitSet = "init-set",
}

impl Rule {
    pub fn name(self) -> &'static str {
        NAMES.get(self as usize).copied().unwrap_or_default()
    }
}

#[derive(Clone, Copy, Default)]
pub struct Counts([u64; NAMES.len()]);

impl Counts {
    pub fn add(&mut self, rule: Rule) {
        if let Some(count) = self.0.get_mut(rule as usize) {
            *count = count.saturating_add(1);
        }
    }

    pub fn add_all(&mut self, more: &Self) {
        for (count, more) in self.0.iter_mut().zip(more.0) {
            *count = count.saturating_add(more);
        }
    }

    /// The rules that were applied at all.
    pub fn by_name(&self) -> impl Iterator<Item = (String, u64)> {
        NAMES.iter().map(ToString::to_string).zip(self.0).filter(|(_, count)| *count > 0)
    }
}
