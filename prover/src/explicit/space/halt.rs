//! Why the search cannot go on.

use super::interner::StateId;
use crate::control::Stop;
use crate::engine::fault::Site;

#[derive(Debug)]
pub enum Halt {
    Stopped(Stop),
    Fault(Box<Site<StateId>>),
}

impl Halt {
    #[cold]
    pub fn fault(site: Site<StateId>) -> Self {
        Self::Fault(Box::new(site))
    }
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}
