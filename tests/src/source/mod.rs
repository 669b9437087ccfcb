//! Native models as syntax trees, with an interpreter that follows `docs/language.md`.
//!
//! Nothing here uses the readers, the core or the engines. A tree is printed for the programs to
//! read, and interpreted with environments, so no name is resolved and nothing is expanded ahead.

pub mod answer;
mod evaluate;
mod expressions;
pub mod generate;
mod names;
pub mod print;
mod statements;
pub mod syntax;
pub mod verdicts;
