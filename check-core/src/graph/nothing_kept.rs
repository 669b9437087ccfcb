//! Stands in for `kept` in a build without the feature `fast`: each list is computed when it is needed.

use super::Next;
use sctl_cert_format::StateRef;

#[derive(Default)]
pub struct Kept {}

impl Kept {
    pub fn wants(&self, _: StateRef) -> bool {
        false
    }

    pub fn get(&self, _: StateRef) -> Option<Next<'_>> {
        None
    }
}
