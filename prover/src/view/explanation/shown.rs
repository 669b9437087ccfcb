//! The paths that an explanation has gone along.

use sctl_cert_format::StateRef;

/// The states of a path, and its loop if it ends in one.
#[derive(Clone)]
pub struct Route {
    pub states: Vec<StateRef>,
    pub cycle: Option<Loop>,
}

#[derive(Clone)]
pub struct Loop {
    /// The position where it starts, and those where the constraints are met.
    pub start: usize,
    pub witnesses: Vec<usize>,
    /// The last state's successor. It may differ from the loop's first in hidden variables.
    pub next: StateRef,
}

/// A lasso that the explanation has shown.
pub struct ShownLasso {
    pub states: Vec<StateRef>,
    pub start: usize,
    /// The step at which each state is shown.
    pub steps: Vec<usize>,
    pub is_fair: bool,
}

impl ShownLasso {
    /// The first position from which a lasso goes the same way as this one, and the step here that it is then at.
    pub fn joined_by(&self, states: &[StateRef], start: usize) -> Option<(usize, usize)> {
        let own = &self.states[self.start..];
        let other = &states[start..];
        let is_turn = |&turn: &usize| {
            own.len() == other.len() && own[turn..].iter().chain(&own[..turn]).eq(other)
        };
        let mut theirs = start;
        let mut ours = self.start + (0..own.len()).find(is_turn)?;
        while theirs > 0 {
            let before =
                [ours.checked_sub(1), (ours == self.start).then_some(self.states.len() - 1)];
            let Some(before) = before
                .into_iter()
                .flatten()
                .find(|&before| self.states[before] == states[theirs - 1])
            else {
                break;
            };
            theirs -= 1;
            ours = before;
        }
        Some((theirs, self.steps[ours]))
    }
}
