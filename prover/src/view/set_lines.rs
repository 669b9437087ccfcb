//! Blocks over sets as sequents, and which of them rests on which.

use super::formula::{outer_names, print_operator};
use super::sets::{SetBlockId, SetIndex, rule_and_layers};
use sctl_core::Numbered;
use sctl_core::formula::{Formula, FormulaId};
use sctl_core::model::Model;

pub struct SetLine {
    pub formula: String,
    pub rule: &'static str,
    pub note: Option<String>,
    pub premises: Vec<SetBlockId>,
}

impl SetLine {
    pub fn new(model: &Model, sets: &SetIndex<'_>, block: SetBlockId) -> Self {
        let operator = sets.operators[block.0];
        let (rule, layers) = rule_and_layers(&sets.block(block).proof);
        let outer = outer_names(model, operator);
        let members =
            if outer.is_empty() { "s".into() } else { format!("(s, {})", outer.join(", ")) };
        let modality = model.formulas.modality(operator);
        let constraints = model.constraints_for(modality);
        Self {
            formula: format!(
                "{} for every {members} in {}",
                print_operator(model, operator, &outer, "s"),
                block.name()
            ),
            rule,
            note: (layers.len() > 1).then(|| format!("{} layers", layers.len())),
            premises: premises_of(model, sets, modality.operands().into_iter().chain(constraints)),
        }
    }
}

/// The blocks for the outermost operators in these formulas.
pub fn premises_of(
    model: &Model,
    sets: &SetIndex<'_>,
    roots: impl IntoIterator<Item = FormulaId>,
) -> Vec<SetBlockId> {
    let mut formulas = Numbered::from_iter(roots);
    let mut blocks = Numbered::default();
    let mut done = 0;
    while let Some(&formula) = formulas.get_index(done) {
        done += 1;
        match model.formulas.get(formula) {
            Formula::And(operands) | Formula::Or(operands) => formulas.extend(operands),
            Formula::Modal { operator, .. } => {
                blocks.extend(sets.blocks_of(*operator).iter().copied());
            }
            Formula::True | Formula::False | Formula::Atom { .. } => {}
        }
    }
    blocks.into_iter().collect()
}
