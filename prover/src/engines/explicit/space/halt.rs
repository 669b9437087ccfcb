//! Why the search cannot go on.

use super::interner::StateId;
use crate::engine_api::fault::Site;
use crate::engines::explicit::compiled::Machine;
use crate::limits::stop::Stop;

#[derive(Debug)]
pub enum Halt {
    Stopped(Stop),
    Fault(Box<Site<StateId>>),
    /// The successors of this state, or else the initial states, take more steps to list than are allowed.
    TooWide(Option<StateId>),
    /// The search has seen enough of lists in part, and needs longer ones.
    TooNarrow,
}

impl Halt {
    #[cold]
    pub fn fault(site: Site<StateId>) -> Self {
        Self::Fault(Box::new(site))
    }
}

/// Why a machine has failed to list the successors of a state, or else the initial states.
#[cold]
pub fn unlisted(machine: &Machine<'_>, state: Option<StateId>) -> Halt {
    if machine.is_spent() { Halt::TooWide(state) } else { Halt::fault(site(state)) }
}

pub fn site(state: Option<StateId>) -> Site<StateId> {
    state.map_or(Site::Start(None), Site::Successors)
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}
