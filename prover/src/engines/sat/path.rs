//! What the searches for a path are asked, and what they answer.

use super::system::{System, Transition};
use crate::symbolic::sat::solver::{SatSolver, Time};
use crate::symbolic::state::Point;
use sctl_sets::gates::Wire;

/// Where paths start. A search keeps what it has learned while this only shrinks.
#[derive(Clone, PartialEq, Eq)]
pub struct Start {
    pub set: Wire,
    /// The outer states of each member.
    pub outer: usize,
}

/// States, and the steps between them.
#[derive(Clone)]
pub struct Path {
    pub points: Vec<Point>,
    pub transitions: Vec<Transition>,
    /// For a lasso, the position that the last point repeats.
    pub merge: Option<usize>,
}

impl Path {
    /// The first `length` steps in a solution.
    pub fn read(
        system: &System<'_>,
        solver: &mut SatSolver<'_>,
        length: usize,
        outer: usize,
    ) -> Self {
        let points = (0..=length).map(|time| system.point(solver, Time(time), outer)).collect();
        Self {
            points,
            transitions: (0..length).map(|time| system.transition(solver, Time(time))).collect(),
            merge: None,
        }
    }
}
