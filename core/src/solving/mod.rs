//! Runs a relation: [`meaning`] says when a frame meets its conditions, and [`solve`] lists those that do.

mod meaning;
mod solve;
