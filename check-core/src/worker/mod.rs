//! One thread's evaluator and tallies, and how it goes through a list of tasks.

#[cfg(feature = "fast")]
mod threads;

use crate::error::Error;
use crate::rule_table::Counts;
use sctl_cert_format::StateRef;
use sctl_core::model::Model;
use sctl_core::system::System;
use std::collections::BTreeSet;
use std::num::NonZeroUsize;

pub struct Worker<'m> {
    pub system: System<'m>,
    pub counts: Counts,
    /// The deadlocks whose step to themselves a rule has used.
    pub deadlocks: BTreeSet<StateRef>,
    #[cfg(feature = "fast")]
    sharing: threads::Sharing,
}

/// The results of some consecutive tasks, and the error of the next one if it had one.
pub struct Results<R>(pub Vec<R>, pub Option<Error>);

impl<R> Results<R> {
    /// Each result, and then the error.
    pub fn each(self) -> impl Iterator<Item = Result<R, Error>> {
        self.0.into_iter().map(Ok).chain(self.1.map(Err))
    }
}

impl<'m> Worker<'m> {
    #[cfg_attr(not(feature = "fast"), expect(unused_variables))]
    pub fn new(model: &'m Model, threads: Option<NonZeroUsize>) -> Self {
        Self {
            system: System::new(model),
            counts: Counts::default(),
            deadlocks: BTreeSet::new(),
            #[cfg(feature = "fast")]
            sharing: threads::Sharing::new(threads),
        }
    }

    /// Runs `task` on every item, with its position, unless one fails.
    #[cfg(not(feature = "fast"))]
    pub fn all<T, R>(
        &mut self,
        items: &[T],
        task: impl Fn(&mut Self, usize, &T) -> Result<R, Error>,
    ) -> Results<R> {
        let mut done = Vec::new();
        for (position, item) in items.iter().enumerate() {
            match task(self, position, item) {
                Ok(result) => done.push(result),
                Err(error) => return Results(done, Some(error)),
            }
        }
        Results(done, None)
    }
}
