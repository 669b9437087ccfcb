//! The type checker for a relation. Plans and circuits agree with its meaning only if it passes.

use crate::error::{Fault, Outcome};
use crate::model::{Dynamics, Model};
use crate::program::{Expr, Kind, Operator, VariableId};
use crate::relation::{Assignments, Choice, Facts, Frame, Relation, cyclic_slots};
use crate::span::Span;
use crate::types::Type;
use crate::value::{Scalar, Tag};
use crate::word::limbs;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Sort {
    /// It always faults, so it fits anywhere.
    Fault,
    Boolean,
    Integer,
    /// A symbol or an integer.
    Enumerated,
    /// A word of so many limbs, and more than one.
    Wide(usize),
}

struct Checker<'m> {
    frame: Frame<'m>,
    /// The sort of each definition so far, and whether it reads the next state or an input.
    definitions: Vec<(Sort, bool)>,
    reads_step: bool,
}

impl Sort {
    fn of(ty: &Type) -> Self {
        match ty {
            Type::Bool => Self::Boolean,
            Type::Enum(members) if members.iter().any(|own| matches!(own, Scalar::Symbol(_))) => {
                Self::Enumerated
            }
            _ => Self::Integer,
        }
    }

    fn of_word(width: usize) -> Self {
        if limbs(width).len() == 1 { Self::Integer } else { Self::Wide(limbs(width).len()) }
    }

    /// The sort of a value that may have either.
    fn join(self, other: Self, span: Span) -> Outcome<Self> {
        match (self, other) {
            (Self::Fault, sort) | (sort, Self::Fault) => Ok(sort),
            _ if self == other => Ok(self),
            (Self::Integer, Self::Enumerated) | (Self::Enumerated, Self::Integer) => {
                Ok(Self::Enumerated)
            }
            _ => Fault::at(span, "type error: this mixes two types"),
        }
    }

    fn require(self, wanted: Self, span: Span) -> Outcome<Self> {
        if self.join(wanted, span)? != wanted {
            return Fault::at(span, "type error: this may be a symbol");
        }
        Ok(wanted)
    }
}

impl Relation {
    pub(crate) fn check(&self, model: &Model) -> Outcome<()> {
        let frame = self.frame(&model.variables);
        let mut checker = Checker { frame, definitions: Vec::new(), reads_step: false };
        for function in &model.program.functions {
            checker.reads_step = false;
            let sort = checker.sort(&function.body)?;
            checker.definitions.push((sort, checker.reads_step));
        }
        for expr in model.atoms.iter().map(|atom| &atom.body).chain(&self.initial.constraints) {
            checker.about_one_state(expr.span, |checker| checker.expect(expr, Sort::Boolean))?;
        }
        if let Some(atom) = model.atoms.iter().find(|atom| atom.arity != 1) {
            return Fault::at(atom.body.span, "a relation's atom is about one state");
        }
        for (&slot, assignment) in &self.initial.assignments {
            checker.about_one_state(assignment.span, |checker| {
                checker.reads_step = slot.0 >= frame.width;
                checker.choice(&assignment.values, slot)
            })?;
        }
        for constraint in &self.step.constraints {
            checker.expect(constraint, Sort::Boolean)?;
        }
        self.check_assignments(&mut checker)?;
        for assignments in std::iter::once(&self.initial.assignments).chain(&self.processes) {
            if let Some(slot) = cyclic_slots(assignments, &model.program).first() {
                return Fault::at(assignments[slot].span, "this assignment depends on itself");
            }
        }
        Ok(())
    }

    /// A step assigns to the next state only, except that each process gives the first input its name.
    fn check_assignments(&self, checker: &mut Checker<'_>) -> Outcome<()> {
        let width = checker.frame.width;
        let running = VariableId(2 * width);
        let names = Vec::from_iter(self.inputs[0].ty.members().into_iter().flatten().take(1 << 20));
        let name_of = |process: &Assignments| match process.get(&running).map(|own| &own.values) {
            Some(Choice::One(Expr { kind: Kind::Literal(name), .. })) => Some(*name),
            _ => None,
        };
        if !self.processes.iter().map(name_of).eq(names.into_iter().map(Some)) {
            let message = "each value of the first input needs a process that assigns it, in order";
            return Fault::at(Span::default(), message);
        }
        let own = self.processes.iter().flatten().filter(|(slot, _)| **slot != running);
        let own = own.map(|(slot, own)| (slot, own, self.step.assignments.contains_key(slot)));
        let shared = self.step.assignments.iter().map(|(slot, own)| (slot, own, false));
        for (&slot, assignment, is_repeated) in own.chain(shared) {
            if is_repeated || !(width..2 * width).contains(&slot.0) {
                let message = "this is assigned twice, or is not in the next state";
                return Fault::at(assignment.span, message);
            }
            checker.choice(&assignment.values, slot)?;
        }
        Ok(())
    }
}

impl Checker<'_> {
    fn about_one_state(
        &mut self,
        span: Span,
        check: impl FnOnce(&mut Self) -> Outcome<Sort>,
    ) -> Outcome<()> {
        self.reads_step = false;
        check(self)?;
        if self.reads_step {
            return Fault::at(span, "the next state and the inputs cannot be used here");
        }
        Ok(())
    }

    fn choice(&mut self, choice: &Choice, slot: VariableId) -> Outcome<Sort> {
        let wanted = Sort::of(&self.frame.variable(slot).ty);
        match choice {
            Choice::One(expr) => _ = self.sort(expr)?.join(wanted, expr.span)?,
            Choice::Range(..) => _ = Sort::Integer.join(wanted, Span::default())?,
            Choice::Union(parts) => {
                parts.iter().try_for_each(|part| self.choice(part, slot).map(drop))?;
            }
            Choice::Case(branches, _) => {
                for (condition, result) in branches {
                    self.expect(condition, Sort::Boolean)?;
                    self.choice(result, slot)?;
                }
            }
        }
        Ok(wanted)
    }

    fn expect(&mut self, expr: &Expr, wanted: Sort) -> Outcome<Sort> {
        self.sort(expr)?.require(wanted, expr.span)
    }

    fn all(&mut self, exprs: &[Expr], wanted: Sort) -> Outcome<Sort> {
        exprs.iter().try_fold(wanted, |_, expr| self.expect(expr, wanted))
    }

    fn sort(&mut self, expr: &Expr) -> Outcome<Sort> {
        let span = expr.span;
        Ok(match &expr.kind {
            Kind::Literal(Scalar::False | Scalar::True) => Sort::Boolean,
            Kind::Literal(Scalar::Int(_)) => Sort::Integer,
            Kind::Literal(Scalar::Symbol(_)) => Sort::Enumerated,
            Kind::Fail(_) => Sort::Fault,
            Kind::Variable(slot) => {
                self.reads_step |= slot.0 >= self.frame.width;
                Sort::of(&self.frame.variable(*slot).ty)
            }
            Kind::Call(id, arguments) => match self.definitions.get(id.0) {
                Some(&(sort, reads_step)) if arguments.is_empty() => {
                    self.reads_step |= reads_step;
                    sort
                }
                _ => return Fault::at(span, "this needs an earlier definition, without arguments"),
            },
            Kind::Not(inner) => self.expect(inner, Sort::Boolean)?,
            Kind::Negate(inner) => self.expect(inner, Sort::Integer)?,
            Kind::And(operands) | Kind::Or(operands) => self.all(operands, Sort::Boolean)?,
            Kind::Chain(first, rest) => {
                let mut left = self.sort(first)?;
                for (operator, right) in rest {
                    left = operate(*operator, left, self.sort(right)?, right.span)?;
                }
                left
            }
            Kind::Case(branches) if !branches.is_empty() => {
                branches.iter().try_fold(Sort::Fault, |joined, (condition, result)| {
                    self.expect(condition, Sort::Boolean)?;
                    self.sort(result)?.join(joined, result.span)
                })?
            }
            Kind::Build(Tag::Array, items) if items.len() > 1 => {
                self.all(items, Sort::Integer).map(|_| Sort::Wide(items.len()))?
            }
            Kind::Word(operation, operands) => {
                for (operand, width) in operands.iter().zip(operation.operand_widths) {
                    self.expect(operand, Sort::of_word(width))?;
                }
                Sort::of_word(operation.width)
            }
            _ => return Fault::at(span, "this has no type in a relation"),
        })
    }
}

fn operate(operator: Operator, left: Sort, right: Sort, span: Span) -> Outcome<Sort> {
    use Operator::*;
    let both = left.join(right, span)?;
    match operator {
        Equal | NotEqual if !matches!(both, Sort::Wide(_)) => Ok(Sort::Boolean),
        Less | LessOrEqual | Greater | GreaterOrEqual => {
            both.require(Sort::Integer, span).map(|_| Sort::Boolean)
        }
        Add | Subtract | Multiply | Divide | Modulo => both.require(Sort::Integer, span),
        _ => Fault::at(span, "type error: this operator is not for these operands"),
    }
}

impl Model {
    /// A relation's definitions cannot recur, so no chain of them is a runaway.
    pub fn allow_for_definitions(&mut self) {
        if let Dynamics::Relation(relation) = &self.dynamics {
            let facts = Facts::of_definitions(&self.program, relation.frame(&self.variables));
            let deepest = facts.iter().map(|facts| facts.depth).max().unwrap_or(0);
            self.limits.depth = self.limits.depth.max(deepest);
        }
    }
}
