//! The core's type checker. It infers nothing: an expression's type follows from those of its parts.
//!
//! It also keeps each effect in its place. The evaluator and the circuit agree only on models that pass.

mod expr;
#[cfg(feature = "smv")]
mod relation;

use crate::error::{Fault, Outcome};
use crate::model::{Dynamics, Effect, Model, Rule};
use crate::program::{Domain, Expr, Kind, Role};
use crate::span::Span;
use crate::types::Type;
use foldhash::{HashMap, HashSet};

/// What an expression may do where it stands.
#[derive(Clone, Copy, Default)]
struct Context {
    reads_state: bool,
    /// The states that it may name, as an atom does.
    states: usize,
    chooses: bool,
    /// The component whose variables it may assign.
    component: Option<usize>,
    /// The number of folds over elements around it. It assigns only to locals of the same level.
    level: usize,
}

#[derive(Clone)]
struct Declared {
    ty: Type,
    /// The level at which it can be assigned, if at any.
    level: Option<usize>,
}

struct Checker<'m> {
    model: &'m Model,
    context: Context,
    /// By slot.
    locals: HashMap<usize, Declared>,
    /// By variable, the component that assigns to it.
    owners: HashMap<usize, usize>,
    /// The parts of types that were copied or compared. A type can double at each `let`.
    work: usize,
}

pub fn check(model: &Model) -> Outcome<()> {
    let mut checker = Checker {
        model,
        context: Context::default(),
        locals: Default::default(),
        owners: Default::default(),
        work: 0,
    };
    match &model.dynamics {
        Dynamics::Rules { initial, components } => checker.model(initial, components),
        #[cfg(feature = "smv")]
        Dynamics::Relation(relation) => relation.check(model),
        #[cfg(feature = "aiger")]
        Dynamics::Netlist(_) => Ok(()),
    }
}

impl Checker<'_> {
    fn model(&mut self, initial: &[Expr], components: &[Vec<Rule>]) -> Outcome<()> {
        let model = self.model;
        for function in &model.program.functions {
            let reads_state = function.role == Role::Define;
            self.context = Context { reads_state, ..Context::default() };
            for (slot, ty) in function.parameters.iter().enumerate() {
                self.locals.insert(slot, Declared { ty: ty.clone(), level: Some(0) });
            }
            self.expect(&function.body, function.result.as_ref().unwrap_or(&Type::Unit))?;
        }
        self.context = Context::default();
        for (variable, start) in model.variables.iter().zip(initial) {
            let Kind::Any(ty) = &start.kind else {
                self.expect(start, &variable.ty)?;
                continue;
            };
            self.finite(ty, start.span)?;
            if !model.program.is_within(ty, &variable.ty) {
                return Fault::at(start.span, "this type has values that the variable cannot hold");
            }
        }
        for named in &model.named_states {
            for (variable, value) in model.variables.iter().zip(&named.values) {
                self.expect(value, &variable.ty)?;
            }
        }
        for (component, rules) in components.iter().enumerate() {
            for rule in rules {
                self.rule(rule, component, components.len())?;
            }
        }
        for atom in &model.atoms {
            let states = atom.arity;
            let reads_state = atom.arity > 0;
            self.context = Context { reads_state, states, ..Context::default() };
            self.expect(&atom.body, &Type::Bool)?;
        }
        Ok(())
    }

    fn rule(&mut self, rule: &Rule, component: usize, components: usize) -> Outcome<()> {
        self.context = Context { reads_state: true, ..Context::default() };
        for index in &rule.indices {
            if let Domain::Elements(_) = index.domain {
                return Fault::at(rule.span, "a rule's index needs a type, for its order");
            }
            self.bind(index, rule.span)?;
        }
        self.expect(&rule.guard, &Type::Bool)?;
        self.context.chooses = true;
        match (&rule.effect, self.model.variables.as_slice()) {
            (Effect::Update(body), _) => {
                self.context.component = Some(component);
                self.expect(body, &Type::Unit)
            }
            (Effect::Each(list), [only]) if components == 1 => {
                self.expect(list, &Type::List(only.ty.clone().into()))
            }
            _ => Fault::at(rule.span, "a list of successors needs one variable and one component"),
        }
    }

    fn finite(&self, ty: &Type, span: Span) -> Outcome<()> {
        self.model.program.count(ty).map(drop).or_else(|why| Fault::at(span, why))
    }

    /// Counts the parts of a type that is about to be copied.
    fn charge(&mut self, ty: &Type, span: Span) -> Outcome<()> {
        self.work += 1;
        self.model.limits.check_expansion(self.work / 16, span)?;
        for part in ty.parts() {
            self.charge(part, span)?;
        }
        Ok(())
    }

    /// Requires two types to be the same but for their bounds and names.
    fn agree(&mut self, found: &Type, expected: &Type, span: Span) -> Outcome<()> {
        let program = &self.model.program;
        let mut pending = Vec::new();
        let mut assumed = HashSet::default();
        let mut next = Some((found, expected));
        while let Some((a, b)) = next {
            self.work += 1;
            let a = program.definition(a);
            let b = program.definition(b);
            let heads_agree = match (a, b) {
                (Type::Int | Type::Range(..), Type::Int | Type::Range(..))
                | (Type::Symbol | Type::Enum(_), Type::Symbol | Type::Enum(_))
                | (Type::List(_), Type::List(_))
                | (Type::Set(_), Type::Set(_))
                | (Type::Array(..), Type::Array(..)) => true,
                (Type::Tuple(a), Type::Tuple(b)) => a.len() == b.len(),
                (Type::Record(a, _), Type::Record(b, _)) => a == b,
                _ => a == b,
            };
            if !heads_agree {
                let a = program.describe(a);
                let b = program.describe(b);
                return Fault::at(span, format!("type error: expected {b}, but this is {a}"));
            }
            // A recursive type leads back to a pair that has been compared.
            let pair = (std::ptr::from_ref(a), std::ptr::from_ref(b));
            if pair.0 != pair.1 && !a.parts().is_empty() && assumed.insert(pair) {
                pending.extend(a.parts().iter().zip(b.parts()));
            }
            next = pending.pop();
        }
        self.model.limits.check_expansion(self.work / 16, span)
    }

    fn expect(&mut self, expr: &Expr, expected: &Type) -> Outcome<()> {
        let found = self.type_of(expr)?;
        self.agree(&found, expected, expr.span)
    }
}
