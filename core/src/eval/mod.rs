//! The plain evaluator: a walk over a well-typed expression.

mod data;
#[cfg(feature = "smv")]
mod relation;
mod rounds;
#[cfg(feature = "fast")]
mod shortcuts;

use crate::error::{Cause, Fault, Outcome};
use crate::finite::Choices;
use crate::limits::{Limits, NEVER};
use crate::operators::negate;
use crate::program::{Expr, FunctionId, Kind, Operator, Program, Role};
use crate::span::Span;
use crate::value::{Scalar, Value};
use crate::variable::Variable;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub use rounds::Instance;

/// The fault of a constant that reads the state.
pub const NO_STATE: &str = "a state variable cannot be read here";

/// A fault has been put in the evaluator. Leaving it out of the result keeps that in registers.
struct Faulted;

type Step<T = Value> = Result<T, Faulted>;

pub struct Evaluator<'p> {
    program: &'p Program,
    limits: Limits,
    /// Once this is set, evaluation ends as it does at the limit on steps.
    pub(crate) halt: &'p AtomicBool,
    /// The variables of the states in view, one state after another.
    pub(crate) variables: Vec<Value>,
    /// What one state consists of.
    state: &'p [Variable],
    /// The next state, as far as the running step has made it.
    pub(crate) next: Vec<Value>,
    /// The choices of the running step.
    pub(crate) choices: Choices,
    /// If there are any, each `any` takes its choices from these, and `taken` counts them.
    pub(crate) given: Option<Vec<u64>>,
    pub(crate) taken: usize,
    /// Where the current state starts in `variables`.
    offset: usize,
    /// The locals of all running functions, and where the innermost one's start.
    stack: Vec<Value>,
    frame: usize,
    /// Results of values, and of definitions with the `view` that they were computed in.
    known: Vec<Option<(u64, Value)>>,
    /// The definitions that faulted, likewise. A symmetric connective may ask for them again.
    #[cfg(feature = "smv")]
    failed: relation::Failures,
    /// Goes up whenever the variables in view may have changed.
    view: u64,
    steps: usize,
    depth: usize,
    fault: Option<Box<Fault>>,
}

impl<'p> Evaluator<'p> {
    pub fn new(program: &'p Program, limits: &Limits, state: &'p [Variable]) -> Self {
        Self {
            program,
            limits: *limits,
            halt: &NEVER,
            variables: Vec::new(),
            state,
            next: Vec::new(),
            choices: Choices::default(),
            given: None,
            taken: 0,
            offset: 0,
            stack: vec![Value::Unit; program.locals],
            frame: 0,
            known: Vec::new(),
            #[cfg(feature = "smv")]
            failed: Default::default(),
            view: 1,
            steps: 0,
            depth: 0,
            fault: None,
        }
    }

    /// Starts a new task, with a fresh allowance of steps and only the first `kept` states in view.
    pub(crate) fn reset(&mut self, kept: usize) {
        self.variables.truncate(kept * self.state.len());
        self.choices = Choices::default();
        self.steps = 0;
        self.forget_definitions();
    }

    /// To be called when a variable that may have been read gets another value.
    pub(crate) fn forget_definitions(&mut self) {
        self.view += 1;
    }

    /// Evaluates an expression that stands outside any function.
    pub fn evaluate(&mut self, expr: &Expr) -> Outcome<Value> {
        self.run(|this| this.value(expr))
    }

    /// As [`Self::evaluate`], for a condition.
    pub(crate) fn test(&mut self, expr: &Expr) -> Outcome<bool> {
        self.run(|this| this.truth(expr))
    }

    /// Counts work that is done outside the evaluator.
    pub(crate) fn charge(&mut self, steps: usize, span: Span) -> Outcome<()> {
        self.run(|this| this.spend(steps, span))
    }

    #[inline(always)]
    fn run<T>(&mut self, work: impl FnOnce(&mut Self) -> Step<T>) -> Outcome<T> {
        self.offset = 0;
        self.frame = 0;
        self.depth = 0;
        self.stack.truncate(self.program.locals);
        work(self).map_err(|Faulted| {
            self.fault
                .take()
                .unwrap_or_else(|| Fault::new(Span::default(), "evaluation failed", Cause::Invalid))
        })
    }

    #[cold]
    fn raise<T>(&mut self, outcome: Outcome<T>) -> Step<T> {
        outcome.map_err(|fault| {
            self.fault = Some(fault);
            Faulted
        })
    }

    #[cold]
    #[inline(never)]
    fn fail<T>(&mut self, span: Span, message: &str) -> Step<T> {
        self.raise(Fault::at(span, message))
    }

    /// The type checker rules this out.
    #[cold]
    fn mistyped<T>(&mut self, span: Span) -> Step<T> {
        self.fail(span, "this has the wrong type")
    }

    #[cold]
    fn exceed<T>(&mut self, span: Span, what: &str, flag: &str, limit: usize) -> Step<T> {
        self.raise(Fault::limit(span, what, flag, limit))
    }

    #[inline]
    fn spend(&mut self, steps: usize, span: Span) -> Step<()> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps > self.limits.steps || self.halt.load(Relaxed) {
            let what = "evaluation takes too many steps";
            return self.exceed(span, what, "--max-steps", self.limits.steps);
        }
        Ok(())
    }

    /// Most expressions are leaves, so they are told apart before the general case.
    #[inline(always)]
    fn value(&mut self, expr: &Expr) -> Step {
        match &expr.kind {
            Kind::Literal(scalar) => Ok((*scalar).into()),
            Kind::Local(id) => Ok(self.stack[self.frame + id.slot].clone()),
            Kind::Variable(id) => match self.variables.get(self.offset + id.0) {
                Some(value) => Ok(value.clone()),
                None => self.fail(expr.span, NO_STATE),
            },
            _ => self.composite(expr),
        }
    }

    /// Each case is a call, so that this function needs no frame of its own.
    fn composite(&mut self, expr: &Expr) -> Step {
        let span = expr.span;
        match &expr.kind {
            Kind::Literal(_) | Kind::Local(_) | Kind::Variable(_) => self.mistyped(span),
            Kind::Empty(ty) => self.empty(ty, span),
            Kind::Fail(cause) => self.fail(span, cause),
            Kind::Not(_) | Kind::And(_) | Kind::Or(_) => Ok(Scalar::bool(self.truth(expr)?).into()),
            Kind::At(position, inner) => self.at(*position, inner),
            Kind::Call(id, arguments) => self.call(*id, arguments, span),
            Kind::Negate(inner) => self.negate(inner, span),
            Kind::Chain(first, rest) => self.chain(first, rest),
            Kind::Case(branches) => self.case(branches, span),
            Kind::Sequence(items) => self.sequence(items),
            Kind::While(condition, body) => self.repeat(condition, body, span),
            Kind::For(counter, parts) => self.count(*counter, parts, span),
            Kind::Build(tag, items) => self.compound(*tag, items, span),
            Kind::Prepend(heads, tail) => self.prepend(heads, tail),
            Kind::Append(lists) => self.append(lists, span),
            Kind::Field(record, field) => self.field(record, *field),
            Kind::Index(array, index) => self.index(array, index),
            Kind::Update(record, fields) => self.update(record, fields),
            Kind::Match(subject, arms) => self.matching(subject, arms, span),
            Kind::Let(pattern, subject) => self.binding(pattern, subject, span),
            Kind::Set(id, path, new) => self.set(*id, path, new),
            Kind::Fold(reduction, binder, body) => self.fold(*reduction, binder, body, span),
            Kind::Any(ty) => self.any(ty, span),
            Kind::Assign(variable, path, new) => self.assign(*variable, path, new, span),
            #[cfg(feature = "smv")]
            Kind::Word(operation, operands) => self.word(*operation, operands, span),
        }
    }

    #[cfg(not(feature = "fast"))]
    fn truth(&mut self, expr: &Expr) -> Step<bool> {
        self.condition(expr)
    }

    fn condition(&mut self, expr: &Expr) -> Step<bool> {
        let value = match &expr.kind {
            Kind::Not(inner) => return Ok(!self.truth(inner)?),
            Kind::And(operands) | Kind::Or(operands) => {
                let decisive = matches!(expr.kind, Kind::Or(_));
                #[cfg(feature = "smv")]
                if self.program.connectives == crate::program::Connectives::Symmetric {
                    return self.symmetric(operands, decisive);
                }
                for operand in operands {
                    if self.truth(operand)? == decisive {
                        return Ok(decisive);
                    }
                }
                return Ok(!decisive);
            }
            Kind::Chain(first, rest) => self.chain(first, rest)?,
            _ => self.value(expr)?,
        };
        match value {
            Value::True => Ok(true),
            Value::False => Ok(false),
            _ => self.mistyped(expr.span),
        }
    }

    fn integer(&mut self, expr: &Expr) -> Step<i64> {
        match self.value(expr)? {
            Value::Int(number) => Ok(number),
            _ => self.mistyped(expr.span),
        }
    }

    #[inline(never)]
    fn negate(&mut self, inner: &Expr, span: Span) -> Step {
        negate(&self.value(inner)?).map(Value::from).or_else(|why| self.fail(span, why))
    }

    #[inline(never)]
    fn chain(&mut self, first: &Expr, rest: &[(Operator, Expr)]) -> Step {
        let mut left = self.value(first)?;
        for (operator, operand) in rest {
            let right = self.value(operand)?;
            if let Value::Compound(compared) = &right {
                self.spend(compared.size, operand.span)?;
            }
            left = match operator.apply(&left, &right) {
                Ok(result) => result.into(),
                Err(why) => return self.fail(operand.span, why),
            };
        }
        Ok(left)
    }

    #[inline(never)]
    fn at(&mut self, position: usize, inner: &Expr) -> Step {
        let outer = std::mem::replace(&mut self.offset, position * self.state.len());
        self.view += 1;
        let result = self.value(inner);
        self.offset = outer;
        self.view += 1;
        result
    }

    #[inline(never)]
    fn case(&mut self, branches: &[(Expr, Expr)], span: Span) -> Step {
        for (condition, result) in branches {
            if matches!(condition.kind, Kind::Literal(Scalar::True)) || self.truth(condition)? {
                return self.value(result);
            }
        }
        self.fail(span, "no case applies")
    }

    #[inline(never)]
    fn sequence(&mut self, items: &[Expr]) -> Step {
        items.iter().try_fold(Value::Unit, |_, item| self.value(item))
    }

    #[inline(never)]
    fn call(&mut self, id: FunctionId, arguments: &[Expr], span: Span) -> Step {
        let function = &self.program.functions[id.0];
        let view = if function.role == Role::Define { self.view } else { 0 };
        if function.is_remembered()
            && let Some(Some((when, value))) = self.known.get(id.0)
            && *when == view
        {
            return Ok(value.clone());
        }
        #[cfg(feature = "smv")]
        self.fail_again(id, view)?;
        let frame = self.stack.len();
        for argument in arguments {
            let argument = self.value(argument)?;
            self.stack.push(argument);
        }
        self.spend(if function.role == Role::Value { 0 } else { 1 + function.locals / 8 }, span)?;
        self.depth += function.body.height;
        if self.depth > self.limits.depth {
            return self.exceed(span, "recursion is too deep", "--max-depth", self.limits.depth);
        }
        self.stack.extend((arguments.len()..function.locals).map(|_| Value::Unit));
        let caller = std::mem::replace(&mut self.frame, frame);
        // A value has an allowance of its own, so that no task depends on which came first.
        let spent = (function.role == Role::Value).then(|| std::mem::take(&mut self.steps));
        let Ok(result) = self.value(&function.body) else {
            if let Some(fault) = &mut self.fault {
                fault.leave(&function.name, span);
            }
            #[cfg(feature = "smv")]
            self.note_failure(id, view);
            return Err(Faulted);
        };
        self.stack.truncate(frame);
        self.frame = caller;
        self.depth -= function.body.height;
        if function.is_remembered() {
            self.steps = spent.unwrap_or(self.steps);
            self.known.resize(self.known.len().max(id.0 + 1), None);
            self.known[id.0] = Some((view, result.clone()));
        }
        Ok(result)
    }
}
