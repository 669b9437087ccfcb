//! The plain evaluator: a walk over the expression, checking each value's tag as it is used.

mod data;

use crate::error::{Cause, Fault, Outcome};
use crate::limits::{Limits, NEVER};
use crate::model::Rule;
use crate::operators::negate;
use crate::program::{
    Connectives, Expr, FunctionId, Kind, LocalId, Operator, Program, Role, Selector,
};
use crate::source::Span;
use crate::value::{Scalar, Value};
use foldhash::HashMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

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
    /// The number of variables in one state.
    width: usize,
    /// Where the current state starts in `variables`.
    offset: usize,
    /// The locals of all running functions, and where the innermost one's start.
    stack: Vec<Value>,
    frame: usize,
    /// Results of values, and of definitions with the `view` that they were computed in.
    known: Vec<Option<(u64, Value)>>,
    /// The definitions that faulted, likewise. A symmetric connective may ask for them again.
    failed: HashMap<FunctionId, (u64, Box<Fault>)>,
    /// Goes up whenever the variables in view may have changed.
    view: u64,
    steps: usize,
    depth: usize,
    fault: Option<Box<Fault>>,
}

impl<'p> Evaluator<'p> {
    pub fn new(program: &'p Program, limits: &Limits, width: usize) -> Self {
        let (variables, stack, known, failed, fault) = Default::default();
        Self {
            program,
            limits: *limits,
            halt: &NEVER,
            variables,
            width,
            offset: 0,
            stack,
            frame: 0,
            known,
            failed,
            view: 1,
            steps: 0,
            depth: 0,
            fault,
        }
    }

    /// Starts a new task, with a fresh allowance of steps and only the first `kept` states in view.
    pub(crate) fn reset(&mut self, kept: usize) {
        self.variables.truncate(kept * self.width);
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

    /// Adds the rules whose guards hold to `enabled`.
    pub(crate) fn enabled<'r>(
        &mut self,
        rules: &'r [Rule],
        enabled: &mut Vec<&'r Rule>,
    ) -> Outcome<()> {
        self.run(|this| {
            for rule in rules {
                if this.truth(&rule.guard)? {
                    enabled.push(rule);
                }
            }
            Ok(())
        })
    }

    /// The elements of the list that an expression gives.
    pub(crate) fn evaluate_list(&mut self, expr: &Expr) -> Outcome<Vec<Value>> {
        self.run(|this| this.elements(expr))
    }

    /// A copy of `old` with the value of `new` at the end of `path`.
    #[inline]
    pub(crate) fn assign(&mut self, old: &Value, path: &[Selector], new: &Expr) -> Outcome<Value> {
        self.run(|this| match this.value(new)? {
            value if path.is_empty() => Ok(value),
            value => this.replace(old, path, value, new.span),
        })
    }

    /// Counts work that is done outside the evaluator.
    pub(crate) fn charge(&mut self, steps: usize, span: Span) -> Outcome<()> {
        self.run(|this| this.spend(steps, span))
    }

    #[inline(always)]
    fn run<T>(&mut self, work: impl FnOnce(&mut Self) -> Step<T>) -> Outcome<T> {
        (self.offset, self.frame, self.depth) = (0, 0, 0);
        if self.stack.len() != self.program.locals {
            self.stack.resize(self.program.locals, Value::Unit);
        }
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

    #[cold]
    #[inline(never)]
    fn mistyped<T>(&mut self, value: &Value, expected: &str, span: Span) -> Step<T> {
        self.fail(span, &format!("{} is not {expected}", value.show(self.program)))
    }

    #[inline]
    fn spend(&mut self, steps: usize, span: Span) -> Step<()> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps > self.limits.steps || self.halt.load(Relaxed) {
            return self.raise(Fault::limit(
                span,
                "evaluation takes too many steps",
                "--max-steps",
                self.limits.steps,
            ));
        }
        Ok(())
    }

    /// Most expressions are leaves, so they are told apart before the general case.
    #[inline(always)]
    fn value(&mut self, expr: &Expr) -> Step {
        match &expr.kind {
            Kind::Literal(scalar) => Ok((*scalar).into()),
            Kind::Local(id) => Ok(self.stack[self.frame + id.0].clone()),
            Kind::Variable(id) => match self.variables.get(self.offset + id.0) {
                Some(value) => Ok(value.clone()),
                None => self.fail(expr.span, "a state variable cannot be read here"),
            },
            _ => self.composite(expr),
        }
    }

    /// Each case is a call, so that this function needs no frame of its own.
    fn composite(&mut self, expr: &Expr) -> Step {
        let span = expr.span;
        match &expr.kind {
            Kind::Literal(_) | Kind::Local(_) | Kind::Variable(_) => {
                self.fail(span, "a leaf has no parts")
            }
            Kind::Fail(cause) => self.fail(span, cause),
            Kind::Not(_) | Kind::All(_) | Kind::Any(_) => {
                Ok(Scalar::bool(self.truth(expr)?).into())
            }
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
            Kind::Fold(reduction, local, parts) => self.fold(*reduction, *local, parts, span),
            #[cfg(feature = "smv")]
            Kind::Word(operation, operands) => self.word(*operation, operands, span),
        }
    }

    /// The value of a leaf that is an integer, read in place.
    #[inline(always)]
    fn integer_leaf(&self, expr: &Expr) -> Option<i64> {
        let value = match expr.kind {
            Kind::Literal(Scalar::Int(number)) => return Some(number),
            Kind::Variable(id) => self.variables.get(self.offset + id.0)?,
            Kind::Local(id) => &self.stack[self.frame + id.0],
            _ => return None,
        };
        if let Value::Int(number) = *value { Some(number) } else { None }
    }

    /// Most conditions compare two such leaves, so they too are told apart first.
    #[inline(always)]
    fn truth(&mut self, expr: &Expr) -> Step<bool> {
        if let Kind::Chain(left, rest) = &expr.kind
            && let [(operator, right)] = rest.as_slice()
            && let Some(left) = self.integer_leaf(left)
            && let Some(right) = self.integer_leaf(right)
            && let Ok(truth) = operator.compare(left, right)
        {
            return Ok(truth == Scalar::True);
        }
        self.condition(expr)
    }

    fn condition(&mut self, expr: &Expr) -> Step<bool> {
        let value = match &expr.kind {
            Kind::Not(inner) => return Ok(!self.truth(inner)?),
            Kind::All(operands) | Kind::Any(operands) => {
                let decisive = matches!(expr.kind, Kind::Any(_));
                if self.program.connectives == Connectives::Symmetric {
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
            other => self.mistyped(&other, "a Boolean", expr.span),
        }
    }

    /// Any operand with the `decisive` value decides, whichever others fault. A limit is no fault
    /// of the model, and is never passed over.
    #[inline(never)]
    fn symmetric(&mut self, operands: &[Expr], decisive: bool) -> Step<bool> {
        let (depth, mut first_fault) = (self.depth, None);
        for operand in operands {
            match self.truth(operand) {
                Ok(truth) if truth == decisive => return Ok(decisive),
                Ok(_) => {}
                Err(Faulted) => {
                    let fault = self.fault.take_if(|fault| fault.cause != Cause::Limit);
                    first_fault.get_or_insert(fault.ok_or(Faulted)?);
                    self.depth = depth;
                }
            }
        }
        first_fault.map_or(Ok(!decisive), |fault| self.raise(Err(fault)))
    }

    fn integer(&mut self, expr: &Expr) -> Step<i64> {
        match self.value(expr)? {
            Value::Int(number) => Ok(number),
            other => self.mistyped(&other, "an integer", expr.span),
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

    #[cfg(feature = "smv")]
    #[inline(never)]
    fn word(
        &mut self,
        operation: crate::smv::word::Operation,
        [a, b]: &[Expr; 2],
        span: Span,
    ) -> Step {
        let (a, b) = (self.value(a)?, self.value(b)?);
        self.spend(operation.steps(), span)?;
        operation.apply(&a, &b).or_else(|why| self.fail(span, why))
    }

    #[inline(never)]
    fn at(&mut self, position: usize, inner: &Expr) -> Step {
        let outer = std::mem::replace(&mut self.offset, position * self.width);
        self.view += 1;
        let result = self.value(inner);
        (self.offset, self.view) = (outer, self.view + 1);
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
    fn repeat(&mut self, condition: &Expr, body: &Expr, span: Span) -> Step {
        while self.truth(condition)? {
            self.spend(1, span)?;
            self.value(body)?;
        }
        Ok(Value::Unit)
    }

    #[inline(never)]
    fn count(&mut self, counter: LocalId, [first, last, body]: &[Expr; 3], span: Span) -> Step {
        let (mut count, last) = (self.integer(first)?, self.integer(last)?);
        loop {
            self.spend(1, span)?;
            self.stack[self.frame + counter.0] = Value::Int(count);
            self.value(body)?;
            if count == last {
                return Ok(Value::Unit);
            }
            count += if count < last { 1 } else { -1 };
        }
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
        if !self.failed.is_empty()
            && let Some((_, fault)) = self.failed.get(&id).filter(|(when, _)| *when == view)
        {
            return self.raise(Err(fault.clone()));
        }
        let frame = self.stack.len();
        for argument in arguments {
            let argument = self.value(argument)?;
            self.stack.push(argument);
        }
        self.spend(if function.role == Role::Value { 0 } else { 1 + function.locals / 8 }, span)?;
        self.depth += function.body.height;
        if self.depth > self.limits.depth {
            return self.raise(Fault::limit(
                span,
                "recursion is too deep",
                "--max-depth",
                self.limits.depth,
            ));
        }
        self.stack.extend((arguments.len()..function.locals).map(|_| Value::Unit));
        let caller = std::mem::replace(&mut self.frame, frame);
        // A value has an allowance of its own, so that no task depends on which came first.
        let spent = (function.role == Role::Value).then(|| std::mem::take(&mut self.steps));
        let Ok(result) = self.value(&function.body) else {
            if let Some(fault) = &mut self.fault {
                fault.leave(&function.name, span);
                if function.role == Role::Define && function.is_remembered() {
                    self.failed.insert(id, (view, fault.clone()));
                }
            }
            return Err(Faulted);
        };
        self.stack.truncate(frame);
        (self.frame, self.depth) = (caller, self.depth - function.body.height);
        if function.is_remembered() {
            self.steps = spent.unwrap_or(self.steps);
            self.known.resize(self.known.len().max(id.0 + 1), None);
            self.known[id.0] = Some((view, result.clone()));
        }
        Ok(result)
    }
}
