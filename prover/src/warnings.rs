//! What a user should hear even though it is no error.

use crate::prove::FIRST_ROUND;
use crate::search::{Env, Search};
use sctl_spec::model::Dynamics;

/// What is spent on finding out whether any path is fair.
const VACUITY_EFFORT: u64 = 20_000;

/// Whether a short search shows that the specs range over no path at all.
pub fn vacuity(search: &mut Search<'_>) -> Option<String> {
    let initial = search.space.initial.clone();
    if initial.is_empty() {
        return Some("the model has no initial state, so every spec is vacuously true".into());
    }
    let (fair, mut effort) = (search.model.fair?, FIRST_ROUND);
    search.space.keep_edges = true;
    loop {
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
        effort *= 4;
        match (undecided, &search.model.dynamics) {
            (true, _) if effort > 4 * VACUITY_EFFORT => return None,
            (true, _) => {}
            (_, Dynamics::Rules { .. }) => {
                return Some("no fair path starts at the initial state, so every A formula is vacuously true and every E formula false".into());
            }
            _ => {
                return Some(
                    "no fair path starts at any initial state, so every CTL spec is vacuously true"
                        .into(),
                );
            }
        }
    }
}
