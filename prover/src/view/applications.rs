//! Finds the rule that a block applies at a state.

use sctl_cert_format::{Lasso, Proof, StateRef};

#[derive(Clone, Copy)]
pub enum Application<'c> {
    Ex(StateRef),
    Ax,
    EuR1,
    EuR2(StateRef),
    ArR1,
    ArR2,
    AfR1,
    AfR2,
    /// A lasso, and the state's first position on it.
    Eg(&'c Lasso, usize),
    /// The rank, and the constraint that it refutes.
    Rank(usize, Option<usize>),
}

/// A block's states in order of their numbers, each with the list that it stands in and its position there.
pub struct Applications<'c> {
    proof: &'c Proof,
    places: Vec<(StateRef, u32, u32)>,
}

type List<'c> = Box<dyn ExactSizeIterator<Item = StateRef> + 'c>;

/// The states where a block applies rules, list by list.
pub fn lists(proof: &Proof) -> Vec<List<'_>> {
    fn plain(states: &sctl_cert_format::States) -> List<'_> {
        Box::new(states.0.iter().copied())
    }
    match proof {
        Proof::Ex(steps) => vec![Box::new(steps.iter().map(|step| step.from))],
        Proof::Ax(states) => vec![plain(states)],
        Proof::Eu { r1, r2 } => vec![plain(r1), Box::new(r2.iter().map(|step| step.from))],
        Proof::Ar { r1, r2 } | Proof::Af { r1, r2 } => vec![plain(r1), plain(r2)],
        Proof::Eg(lassos) | Proof::FairEg(lassos) => {
            lassos.iter().map(|lasso| plain(&lasso.path)).collect()
        }
        Proof::FairAf { r1, ranks } => {
            [r1].into_iter().chain(ranks.iter().map(|rank| &rank.states)).map(plain).collect()
        }
    }
}

impl<'c> Applications<'c> {
    pub fn new(proof: &'c Proof) -> Self {
        let mut places = Vec::new();
        for (list, states) in (0..).zip(lists(proof)) {
            places.reserve(states.len());
            places.extend((0..).zip(states).map(|(position, state)| (state, list, position)));
        }
        places.sort_unstable();
        Self { proof, places }
    }

    /// Where a block has several rules for a state, the first counts: its premises came before it.
    pub fn at(&self, state: StateRef) -> Option<Application<'c>> {
        let &(_, list, position) = self
            .places
            .get(self.places.partition_point(|place| place.0 < state))
            .filter(|place| place.0 == state)?;
        let list = list as usize;
        let position = position as usize;
        Some(match (self.proof, list) {
            (Proof::Ex(steps), _) => Application::Ex(steps[position].to),
            (Proof::Ax(_), _) => Application::Ax,
            (Proof::Eu { .. }, 0) => Application::EuR1,
            (Proof::Eu { r2, .. }, _) => Application::EuR2(r2[position].to),
            (Proof::Ar { .. }, 0) => Application::ArR1,
            (Proof::Ar { .. }, _) => Application::ArR2,
            (Proof::Af { .. } | Proof::FairAf { .. }, 0) => Application::AfR1,
            (Proof::Af { .. }, _) => Application::AfR2,
            (Proof::Eg(lassos) | Proof::FairEg(lassos), _) => {
                Application::Eg(&lassos[list], position)
            }
            (Proof::FairAf { ranks, .. }, _) => {
                Application::Rank(list - 1, ranks[list - 1].refuted.map(|number| number as usize))
            }
        })
    }
}
