//! Whether the specs range over no path at all, which a user should hear even though it is no error.

use super::search::{Env, Oracle, Search};
use super::tuning;
use crate::engine_api::fault::{NO_INITIAL_STATE, no_fair_path};

/// The warning, if a short search shows that it is due.
pub fn vacuity(search: &mut Search<'_>) -> Option<&'static str> {
    let initial = search.space.initial.clone();
    if !search.space.has_all_initial {
        return None;
    }
    if initial.is_empty() {
        return Some(NO_INITIAL_STATE);
    }
    let fair = search.model.fair?;
    let mut effort = tuning::FIRST_EFFORT;
    search.space.keep_edges = true;
    while effort <= tuning::VACUITY_EFFORT {
        let mut undecided = false;
        for &here in &initial {
            match search
                .eval(fair, Env { binding: &[], here }, (effort / initial.len() as u64).max(1))
                .ok()?
            {
                Some(true) => return None,
                verdict => undecided |= verdict.is_none(),
            }
        }
        if !undecided {
            return Some(no_fair_path(search.model));
        }
        effort *= 4;
    }
    None
}
