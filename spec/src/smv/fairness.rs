//! Reads `FAIRNESS` and `JUSTICE`, and makes dead ends unfair.

use super::Reader;
use super::expr::Moment;
use super::facts::Reads;
use super::hierarchy::InstanceId;
use super::sort::Sort;
use super::syntax::{Node, Rule, is_temporal};
use crate::error::Outcome;
use crate::formula::{Formula, FormulaId, Paths, Predicate, Term};
use crate::model::{Constraint, Variable};
use crate::program::{Expr, Kind, VariableId};
use crate::types::Type;

impl<'a> Reader<'a> {
    /// Reads the constraints, and settles the width of a state, with `spare` more variables to come.
    ///
    /// A constraint about a step, such as `running`, gets a hidden variable that says whether the
    /// step into the state met it. The result is each such variable with its condition.
    pub(super) fn fairness(&mut self, spare: usize) -> Outcome<Vec<(usize, Expr)>> {
        let (mut constraints, mut can_end) = (Vec::new(), false);
        for (owner, section) in self.sections(Rule::constraint) {
            let node = section.get(Rule::expr)?;
            match section.get(Rule::constraint_kind)?.text {
                "FAIRNESS" | "JUSTICE" => {
                    let on_step = !is_temporal(node) && self.is_about_step(node, owner)?;
                    constraints.push((owner, node, on_step));
                }
                kind => can_end |= kind != "INIT",
            }
        }
        // What was read so far used a provisional frame.
        self.width = self.model.variables.len()
            + constraints.iter().filter(|(.., on_step)| *on_step).count()
            + spare;
        self.definitions = Default::default();
        self.facts.clear();
        self.model.program.functions.clear();
        let mut markers = Vec::new();
        for (owner, node, on_step) in constraints {
            let text = self.text(node, owner);
            let formula = if on_step {
                let index = self.model.variables.len();
                markers.push((index, self.typed(node, owner, Moment::Now, Sort::Boolean)?));
                self.model.variables.push(Variable::new(text.clone(), Type::Bool, true));
                self.atom(text.clone(), Expr::new(Kind::Variable(VariableId(index)), node.span))
            } else {
                self.formula(node, owner, Paths::All)?
            };
            self.constrain(text, formula, false);
        }
        // A dead end steps to itself, as in a native model. This constraint makes that loop unfair.
        if can_end {
            let alive = Formula::Atom {
                predicate: Predicate::Deadlock,
                positive: false,
                arguments: vec![Term::Here],
            };
            let formula = self.model.formulas.add(alive);
            self.constrain("not a dead end".into(), formula, false);
        }
        Ok(markers)
    }

    pub(super) fn constrain(&mut self, text: String, formula: FormulaId, hidden: bool) {
        self.model.fairness.push(Constraint { text, formula, hidden });
        self.model.fair = Some(self.model.formulas.fair());
    }

    /// The paths that specs range over.
    pub(super) fn paths(&self) -> Paths {
        if self.model.fair.is_some() { Paths::Fair } else { Paths::All }
    }

    pub(super) fn is_about_step(&mut self, node: &'a Node<'a>, owner: InstanceId) -> Outcome<bool> {
        let expr = self.typed(node, owner, Moment::Now, Sort::Boolean)?;
        Ok(self.facts_of(&expr).reads == Reads::Step)
    }
}
