//! Single states as bits.

use sctl_core::state::State;
use sctl_sets::layout::Layout;

/// The bits of a state.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct StateBits(pub Vec<bool>);

/// Values for some bits of a state.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct PartialState(pub Vec<(usize, bool)>);

/// A state, and the outer states that go with it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Point {
    pub here: StateBits,
    pub outer: Vec<StateBits>,
}

impl StateBits {
    pub fn cube(&self) -> PartialState {
        PartialState(self.0.iter().copied().enumerate().collect())
    }

    pub fn is_in(&self, cube: &PartialState) -> bool {
        cube.0.iter().all(|&(bit, value)| self.0[bit] == value)
    }

    /// `None` unless it is a valid code.
    pub fn state(&self, layout: &Layout) -> Option<State> {
        layout.decode(&self.0).map(|values| State::new(&values, &mut Vec::new()))
    }
}
