//! States and paths as text, for the engines' messages and for the views.

pub mod derived;
pub mod lines;
mod lists;
pub mod signals;
pub mod steps;
