//! Questions about a model that the readers, the circuit and the prover ask. A check of single
//! states needs none of them.

use crate::error::{Cause, Error, Fault, Outcome};
use crate::formula::{Formula, FormulaId, Formulas, Modality, OperatorId};
use crate::model::{Dynamics, Effect, Meaning, Model, Rule, Spec};
use crate::program::{Expr, Kind, Program, VariableId};
use crate::source::Sources;
use crate::span::Span;
use crate::state::State;
use crate::system::{System, Visit};
use crate::types::Type;
use crate::value::{Scalar, Value};
use crate::variable::Variable;
use std::sync::atomic::AtomicBool;

impl Fault {
    #[cold]
    pub fn unknown(
        span: Span,
        kind: &str,
        name: &str,
        known: impl IntoIterator<Item = impl ToString>,
    ) -> Box<Self> {
        let known = known.into_iter().map(|name| name.to_string()).collect();
        let cause = Cause::UnknownName { name: name.to_owned(), known };
        Self::new(span, format!("unknown {kind} `{}`", name.replace('\n', "\\n")), cause)
    }
}

impl Sources {
    /// The rest of the file from a place on.
    pub fn text_from(&self, span: Span) -> &str {
        let file = self.files.iter().rfind(|file| file.start.0 <= span.0);
        file.and_then(|file| file.text.get(span.0 - file.start.0..)).unwrap_or_default()
    }
}

impl Type {
    /// The values of a type of finitely many scalars, in order.
    pub fn members(&self) -> Option<Box<dyn Iterator<Item = Scalar> + '_>> {
        Some(match self {
            Self::Bool => Box::new([Scalar::False, Scalar::True].into_iter()),
            Self::Range(low, high) => Box::new((*low..=*high).map(Scalar::Int)),
            Self::Enum(members) => Box::new(members.iter().copied()),
            Self::Variant(ids) => Box::new(ids.iter().copied().map(Scalar::Constant)),
            _ => return None,
        })
    }
}

impl Program {
    /// What an array of this type is indexed by. It is nothing for the integers from 0.
    pub fn keys(&self, ty: &Type) -> &[Scalar] {
        if let Type::Named(id) = ty { &self.datatypes[id.0].keys } else { &[] }
    }
}

impl Expr {
    pub fn children(&self) -> Vec<&Self> {
        let mut children = Vec::new();
        self.kind.each_child(&mut |child| children.push(child));
        children
    }

    /// The expression and all within it.
    pub fn descendants(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let expr = pending.pop()?;
            expr.kind.each_child(&mut |child| pending.push(child));
            Some(expr)
        })
    }
}

impl Effect {
    pub fn expr(&self) -> &Expr {
        let (Self::Update(expr) | Self::Each(expr)) = self;
        expr
    }
}

impl Rule {
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let collections = self.indices.iter().filter_map(|index| index.domain.collection());
        collections.chain([&self.guard, self.effect.expr()])
    }
}

impl Formulas {
    /// Every formula, operands first.
    pub fn ids(&self) -> impl Iterator<Item = FormulaId> + use<> {
        (0..self.formulas.len()).map(FormulaId)
    }

    /// The outer variables that an operator can read. Some uses bind more: the `EG` in an `ER` has the binding of the whole.
    pub fn arity(&self, id: OperatorId) -> usize {
        self.arities[id.0 / 2]
    }

    /// Each use of an operator, with its number of outer variables.
    pub fn applications(&self) -> impl Iterator<Item = (OperatorId, usize)> {
        self.formulas.iter().filter_map(|formula| match formula {
            Formula::Modal { operator, binding, .. } => Some((*operator, binding.len())),
            _ => None,
        })
    }
}

impl Spec {
    /// Its formula, if that is about the model which the spec belongs to.
    pub fn formula(&self) -> Option<FormulaId> {
        if let Meaning::Formula(formula) = self.meaning { Some(formula) } else { None }
    }
}

impl Model {
    /// The inputs of a step, which a model with rules does not have.
    pub fn inputs(&self) -> &[Variable] {
        match &self.dynamics {
            Dynamics::Rules { .. } => &[],
            #[cfg(feature = "smv")]
            Dynamics::Relation(relation) => &relation.inputs,
            #[cfg(feature = "aiger")]
            Dynamics::Netlist(netlist) => &netlist.inputs,
        }
    }

    /// The variables that start at any value of a type, each with that type.
    pub fn open_starts(&self) -> Vec<(VariableId, &Type)> {
        let initial = match &self.dynamics {
            Dynamics::Rules { initial, .. } => initial.as_slice(),
            #[cfg(feature = "smv")]
            Dynamics::Relation(_) => &[],
            #[cfg(feature = "aiger")]
            Dynamics::Netlist(_) => &[],
        };
        let open = initial.iter().enumerate().filter_map(|(position, start)| match &start.kind {
            Kind::Any(ty) => Some((VariableId(position), ty)),
            _ => None,
        });
        open.collect()
    }

    /// What an operator's rules need of the constraints: each under `EG_fair`, and the negation of
    /// each under `AF_fair`.
    pub fn constraints_for(&self, modality: Modality) -> Vec<FormulaId> {
        let all = self.fairness.iter().map(|constraint| constraint.formula);
        match modality {
            Modality::FairEg(_) => all.collect(),
            Modality::FairAf(_) => all.map(|constraint| !constraint).collect(),
            _ => Vec::new(),
        }
    }

    /// The model that a spec's formula is about, if that is not this one.
    pub fn product(&self, spec: &Spec) -> Result<Option<Self>, Error> {
        let Meaning::Product(product) = &spec.meaning else { return Ok(None) };
        let built = self.limits.with_stack(|| product.build(&self.limits))?;
        let product = built.map_err(|fault| self.sources.explain(fault))?;
        Ok(Some(Self { sources: self.sources.clone(), ..product }))
    }

    /// The most outer variables that an operator has.
    pub fn longest_binding(&self) -> usize {
        self.formulas.applications().map(|(_, arity)| arity).max().unwrap_or(0)
    }

    /// The rules of all components.
    pub fn rules(&self) -> impl Iterator<Item = &Rule> {
        match &self.dynamics {
            Dynamics::Rules { components, .. } => components.iter().flatten(),
            #[cfg(feature = "smv")]
            Dynamics::Relation(_) => [].iter().flatten(),
            #[cfg(feature = "aiger")]
            Dynamics::Netlist(_) => [].iter().flatten(),
        }
    }

    /// The expressions of the functions, the steps and the atoms, without those inside them.
    pub fn expressions(&self) -> Vec<&Expr> {
        let mut all = Vec::from_iter(self.program.functions.iter().map(|function| &function.body));
        all.extend(self.atoms.iter().map(|atom| &atom.body));
        all.extend(self.rules().flat_map(Rule::expressions));
        #[cfg(feature = "smv")]
        if let Dynamics::Relation(relation) = &self.dynamics {
            all.extend(relation.expressions());
        }
        all
    }
}

impl<'m> System<'m> {
    /// Once `flag` is set, every task soon fails as it would at a limit.
    pub fn halted_by(mut self, flag: &'m AtomicBool) -> Self {
        self.evaluator.halt = flag;
        self
    }

    /// The value of an expression that reads only the current state.
    pub fn value(&mut self, expr: &Expr, state: &State) -> Outcome<Value> {
        self.view(&[state]);
        self.evaluator.evaluate(expr)
    }

    /// Whether a state, whose values are within their types, is an initial one. It lists none.
    pub fn is_initial(&mut self, state: &State) -> Outcome<bool> {
        match &self.model.dynamics {
            Dynamics::Rules { initial, .. } => {
                let mut wanted = self.constant_values(initial)?;
                let values = state.values();
                for (VariableId(open), ty) in self.model.open_starts() {
                    if self.model.program.conform(&values[open], ty).is_ok() {
                        wanted[open] = values[open].clone();
                    }
                }
                Ok(wanted == values)
            }
            #[cfg(feature = "smv")]
            Dynamics::Relation(relation) => self.meets_initial(relation, state),
            #[cfg(feature = "aiger")]
            Dynamics::Netlist(netlist) => Ok(netlist.is_initial(state)),
        }
    }

    /// Whether there is such a step, with all values within their types. Where there are inputs,
    /// no other step is looked at.
    pub fn is_step(&mut self, from: &State, inputs: &[Value], to: &State) -> Outcome<bool> {
        match &self.model.dynamics {
            Dynamics::Rules { .. } => Ok(inputs.is_empty() && self.successors(from)?.contains(to)),
            #[cfg(feature = "smv")]
            Dynamics::Relation(relation) => self.meets_step(relation, from, inputs, to),
            #[cfg(feature = "aiger")]
            Dynamics::Netlist(netlist) => {
                Ok(netlist.step(&from.values(), inputs).as_ref() == Some(to))
            }
        }
    }

    /// Visits only the steps in which each `any` makes the next of these choices.
    pub fn steps_choosing(
        &mut self,
        state: &State,
        choices: &[u64],
        visit: &mut Visit<'_>,
    ) -> Outcome<()> {
        self.evaluator.given = Some(choices.to_vec());
        let outcome = self.steps(state, visit);
        self.evaluator.given = None;
        outcome
    }
}
