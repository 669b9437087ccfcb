//! One thread's evaluator and tallies, and how it goes through a list of tasks.

#[cfg(feature = "threads")]
mod threads;

use crate::error::Error;
use crate::rule_table::Counts;
use sctl_cert_format::StateRef;
use sctl_core::model::Model;
use sctl_core::system::System;
use std::collections::BTreeSet;
use std::num::NonZeroUsize;

/// The bytes of results at which [`Worker::some`] ends early.
const ROOM: usize = 32 << 20;

pub struct Worker<'m> {
    pub system: System<'m>,
    pub counts: Counts,
    /// The deadlocks whose step to themselves a rule has used.
    pub deadlocks: BTreeSet<StateRef>,
    #[cfg(feature = "threads")]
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
    #[cfg_attr(not(feature = "threads"), expect(unused_variables))]
    pub fn new(model: &'m Model, threads: Option<NonZeroUsize>) -> Self {
        Self {
            system: System::new(model),
            counts: Counts::default(),
            deadlocks: BTreeSet::new(),
            #[cfg(feature = "threads")]
            sharing: threads::Sharing::new(threads),
        }
    }

    /// Runs `task` on every item, with its position, unless one fails.
    pub fn all<T: Sync, R: Send>(
        &mut self,
        items: &[T],
        task: impl Fn(&mut Self, usize, &T) -> Result<R, Error> + Sync,
    ) -> Results<R> {
        self.some(items, |_| 0, task)
    }

    /// As [`Self::all`], but once the results weigh many bytes, it may stop after any item.
    #[cfg(not(feature = "threads"))]
    pub fn some<T, R>(
        &mut self,
        items: &[T],
        weigh: fn(&R) -> usize,
        task: impl Fn(&mut Self, usize, &T) -> Result<R, Error>,
    ) -> Results<R> {
        let mut done = Vec::new();
        let mut bytes = 0;
        for (position, item) in items.iter().enumerate() {
            match task(self, position, item) {
                Ok(result) => done.push(result),
                Err(error) => return Results(done, Some(error)),
            }
            bytes += done.last().map_or(0, weigh);
            if bytes > ROOM {
                break;
            }
        }
        Results(done, None)
    }
}
