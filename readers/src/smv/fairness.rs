//! Reads `FAIRNESS` and `JUSTICE`, and makes dead ends unfair.

use super::Reader;
use super::entities::{InstanceId, Moment};
use super::sort::Sort;
use super::syntax::{Node, Rule, is_temporal};
use sctl_core::Numbered;
use sctl_core::error::Outcome;
use sctl_core::formula::{Formula, FormulaId, Paths, Predicate, Term};
use sctl_core::model::{Constraint, Dynamics};
use sctl_core::program::{Expr, Kind, VariableId};
use sctl_core::relation::{Reads, Relation, cyclic_slots};
use sctl_core::system::System;
use sctl_core::types::Type;
use sctl_core::variable::Variable;

/// A small model has fewer states than this, and each of its lists takes no more steps than that.
/// Certificates depend on both figures.
const SMALL_MODEL: usize = 1 << 12;
const SMALL_LIST: usize = 1 << 14;

impl<'a> Reader<'a> {
    /// Reads the constraints, and settles the width of a state, with `spare` more variables to come.
    ///
    /// A constraint about a step, such as `running`, gets a hidden variable that says whether the
    /// step into the state met it. The result is each such variable with its condition.
    pub(super) fn fairness(&mut self, spare: usize) -> Outcome<Vec<(usize, Expr)>> {
        let mut constraints = Vec::new();
        for (owner, section) in self.sections(Rule::constraint) {
            let node = section.get(Rule::expr)?;
            if ["FAIRNESS", "JUSTICE"].contains(&section.get(Rule::constraint_kind)?.text) {
                let on_step = !is_temporal(node) && self.is_about_step(node, owner)?;
                constraints.push((owner, node, on_step));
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
        Ok(markers)
    }

    /// Whether a state may lack a successor: `TRANS` and `INVAR` can rule out every step, and a
    /// cycle of assignments can be without a solution.
    pub(super) fn can_end(&self, relation: &Relation) -> bool {
        let has_cycle = |process| {
            !cyclic_slots(&relation.assignments_of(process, self.width), &self.model.program)
                .is_empty()
        };
        !relation.step.constraints.is_empty()
            || !relation.step.assignments.is_empty()
                && (0..relation.processes.len()).any(has_cycle)
                && self.always_goes_on(relation).is_none()
    }

    /// `Some` if the model is small and reaches no dead end. The constraint would then change no
    /// verdict, and certificates for such models are written without it.
    fn always_goes_on(&self, relation: &Relation) -> Option<()> {
        let mut model = self.model.clone();
        model.dynamics = Dynamics::Relation(relation.clone().into());
        model.limits.steps = SMALL_LIST;
        model.allow_for_definitions();
        let mut system = System::new(&model);
        let mut states = Numbered::from_iter(system.initial_states().ok()?);
        for position in 0..SMALL_MODEL {
            let Some(state) = states.get_index(position) else { return Some(()) };
            states.extend(system.successors(state).ok().filter(|next| !next.is_empty())?);
            if states.len() >= SMALL_MODEL {
                break;
            }
        }
        None
    }

    /// A dead end steps to itself, as in a native model. This constraint makes that loop unfair.
    pub(super) fn rule_out_dead_ends(&mut self) {
        let alive = Formula::Atom {
            predicate: Predicate::Deadlock,
            positive: false,
            arguments: vec![Term::Here],
        };
        let formula = self.model.formulas.add(alive);
        self.constrain("not a dead end".into(), formula, false);
    }

    pub(super) fn constrain(&mut self, text: String, formula: FormulaId, hidden: bool) {
        self.model.constrain(Constraint { text, formula, property: None, hidden });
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
