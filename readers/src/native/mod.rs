//! The reader of native models, in four phases. Each sees only what the one before has made.
//!
//! | phase | gives |
//! | --- | --- |
//! | [`parse`] | a [`syntax`] tree for each file |
//! | [`resolve`] | one [`resolved`] model, in which each use of a name is its binder's id |
//! | [`typing`] | a type for each expression |
//! | [`lower`] | the core, which its own type checker then confirms |

mod lower;
mod parse;
mod resolve;
mod resolved;
mod syntax;
mod typing;

use crate::warnings::Warnings;
use sctl_core::error::Outcome;
use sctl_core::limits::Limits;
use sctl_core::model::Model;
use sctl_core::source::Sources;

pub use parse::LEVELS;

pub fn read(
    sources: &mut Sources,
    parameters: &[(String, String)],
    limits: &Limits,
    warnings: &mut Warnings,
) -> Outcome<Model> {
    let texts = parse::Texts::default();
    let files = parse::with_imports(sources, &texts, limits)?;
    let resolved = resolve::model(&files, parameters, limits, warnings)?;
    drop(files);
    let typed = typing::infer(&resolved, limits, warnings)?;
    let model = lower::model(&typed, limits, warnings)?;
    sctl_core::typing::check(&model)?;
    Ok(model)
}
