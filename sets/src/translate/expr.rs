//! Expressions as wires, case by case as in the plain evaluator.
//!
//! Both sides of a branch are translated and then joined. Calls are inlined and loops unrolled.

use super::number::Number;
use super::symbolic::{MISMATCH, Symbolic, Unsupported};
use crate::circuit::Condition;
use crate::gates::{Gates, Wire};
use foldhash::HashMap;
use sctl_spec::error::Cause;
use sctl_spec::eval::Evaluator;
use sctl_spec::model::Model;
use sctl_spec::program::{Connectives, Expr, FunctionId, Kind, LocalId, Operator, Role};
use sctl_spec::source::Span;
use sctl_spec::value::Scalar;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The most gates, and expressions translated, in one circuit: some seconds and a gigabyte.
const LARGEST: usize = 1 << 23;
/// The most calls within one another, so that the stack holds them.
const DEEPEST: usize = 200;

/// Why an expression has no value.
#[derive(Clone, Copy)]
pub enum Stop {
    /// It faults wherever it is evaluated.
    Faults,
    Unsupported(Unsupported),
}

impl From<Unsupported> for Stop {
    fn from(why: Unsupported) -> Self {
        Self::Unsupported(why)
    }
}

pub type Step<T = Symbolic> = Result<T, Stop>;

/// A value, unless it always faults, and where it faults.
pub type Caught<T> = (Option<T>, Wire);

pub struct Translator<'m> {
    pub model: &'m Model,
    halt: &'m AtomicBool,
    pub gates: Gates,
    /// The variables of each state in view, and which state is the current one.
    states: Vec<Vec<Symbolic>>,
    view: usize,
    pub(super) locals: Vec<Option<Symbolic>>,
    /// Where the evaluation so far has faulted, if it is carried out at all.
    faults: Wire,
    known: HashMap<(FunctionId, Option<usize>), Caught<Symbolic>>,
    calls: Vec<FunctionId>,
    steps: usize,
    /// The expression that was begun last.
    pub span: Span,
}

impl<'m> Translator<'m> {
    pub fn new(model: &'m Model, halt: &'m AtomicBool) -> Self {
        let (gates, states, known, calls, span) = Default::default();
        let locals = vec![None; model.program.locals];
        Self {
            model,
            halt,
            gates,
            states,
            view: 0,
            locals,
            faults: Wire::FALSE,
            known,
            calls,
            steps: 0,
            span,
        }
    }

    pub fn look_at(&mut self, states: Vec<Vec<Symbolic>>) {
        self.states = states;
        self.known.retain(|(_, view), _| view.is_none());
    }

    /// Translates an expression outside any function.
    pub fn top<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Step<T>,
    ) -> Result<Caught<T>, Unsupported> {
        self.locals.fill(None);
        self.catch(work)
    }

    pub fn condition(&mut self, expr: &Expr) -> Result<Condition, Unsupported> {
        let (holds, faults) = self.top(|this| this.truth(expr))?;
        Ok(Condition { holds: holds.unwrap_or(Wire::FALSE), faults })
    }

    /// Runs `work`, and keeps its faults apart.
    pub(super) fn catch<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Step<T>,
    ) -> Result<Caught<T>, Unsupported> {
        let outer = std::mem::replace(&mut self.faults, Wire::FALSE);
        let result = work(self);
        match (result, std::mem::replace(&mut self.faults, outer)) {
            (Ok(value), faults) => Ok((Some(value), faults)),
            (Err(Stop::Faults), _) => Ok((None, Wire::TRUE)),
            (Err(Stop::Unsupported(why)), _) => Err(why),
        }
    }

    pub fn fault_if(&mut self, condition: Wire) -> Step<()> {
        self.faults = self.gates.or(self.faults, condition);
        if self.faults == Wire::TRUE { Err(Stop::Faults) } else { Ok(()) }
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), Unsupported> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps.max(self.gates.count()) > LARGEST {
            Err("the circuit is too large")
        } else if self.halt.load(Relaxed) {
            Err("its translation was stopped")
        } else {
            Ok(())
        }
    }

    /// The result of the first branch whose test holds; it is a fault if none does.
    pub fn first_of<B>(
        &mut self,
        branches: impl IntoIterator<Item = B>,
        test: impl Fn(&mut Self, &B) -> Step<Wire>,
        result: impl Fn(&mut Self, &B) -> Step,
    ) -> Step {
        let (mut open, mut taken) = (Wire::TRUE, Vec::new());
        for branch in branches {
            self.spend(1 + self.locals.len())?;
            let (holds, faults) = self.catch(|this| test(this, &branch))?;
            let faults = self.gates.and(open, faults);
            self.fault_if(faults)?;
            let Some(holds) = holds else { break };
            let chosen = self.gates.and(open, holds);
            if chosen != Wire::FALSE {
                let before = self.locals.clone();
                let (value, faults) = self.catch(|this| result(this, &branch))?;
                let (after, faults) =
                    (std::mem::replace(&mut self.locals, before), self.gates.and(chosen, faults));
                self.fault_if(faults)?;
                taken.extend(value.map(|value| (holds, value, after)));
            }
            open = self.gates.and(open, !holds);
            if open == Wire::FALSE {
                break;
            }
        }
        self.fault_if(open)?;
        let (_, mut value, mut locals) = taken.pop().ok_or(Stop::Faults)?;
        for (holds, own, own_locals) in taken.into_iter().rev() {
            value = Symbolic::mux(&mut self.gates, holds, &own, &value)?;
            for (local, own) in locals.iter_mut().zip(own_locals) {
                // One that a branch lacks is out of scope, and one of two types is never read.
                *local = own.zip(local.take()).and_then(|(own, other)| {
                    Symbolic::mux(&mut self.gates, holds, &own, &other).ok()
                });
            }
        }
        self.locals = locals;
        Ok(value)
    }

    pub fn value(&mut self, expr: &Expr) -> Step {
        self.spend(1)?;
        self.span = expr.span;
        Ok(match &expr.kind {
            Kind::Literal(scalar) => Symbolic::scalar(*scalar)?,
            Kind::Fail(_) => return Err(Stop::Faults),
            Kind::Local(id) => self.locals[id.0].clone().ok_or(MISMATCH)?,
            Kind::Variable(id) => self
                .states
                .get(self.view)
                .and_then(|state| state.get(id.0))
                .cloned()
                .ok_or(Stop::Faults)?,
            Kind::At(position, inner) => {
                let outer = std::mem::replace(&mut self.view, *position);
                let result = self.value(inner);
                self.view = outer;
                result?
            }
            Kind::Call(id, arguments) => self.call(*id, arguments)?,
            Kind::Not(inner) => Symbolic::Bool(!self.truth(inner)?),
            Kind::All(operands) => Symbolic::Bool(self.junction(operands, false)?),
            Kind::Any(operands) => Symbolic::Bool(!self.junction(operands, true)?),
            Kind::Negate(inner) => {
                let negated = self.integer(inner)?.negate(&mut self.gates);
                self.checked(&negated)?
            }
            Kind::Chain(first, rest) => {
                rest.iter().try_fold(self.value(first)?, |left, (operator, right)| {
                    self.value(right).and_then(|right| self.operate(*operator, &left, &right))
                })?
            }
            Kind::Case(branches) => self.first_of(
                branches,
                |this, (test, _)| this.truth(test),
                |this, (_, result)| this.value(result),
            )?,
            Kind::Sequence(items) => {
                items.iter().try_fold(Symbolic::unit(), |_, item| self.value(item))?
            }
            Kind::While(condition, body) => self.repeat(condition, body)?,
            Kind::For(counter, parts) => self.count(*counter, parts)?,
            #[cfg(feature = "smv")]
            Kind::Word(operation, operands) => self.word(*operation, operands)?,
            _ => self.data(expr)?,
        })
    }

    pub fn truth(&mut self, expr: &Expr) -> Step<Wire> {
        match self.value(expr)? {
            Symbolic::Bool(wire) => Ok(wire),
            _ => Err(MISMATCH.into()),
        }
    }

    pub(super) fn integer(&mut self, expr: &Expr) -> Step<Number> {
        self.value(expr).and_then(|value| self.number(&value))
    }

    pub(super) fn number(&mut self, value: &Symbolic) -> Step<Number> {
        match value.integer_part(&mut self.gates)? {
            (Wire::TRUE, number) => Ok(number),
            _ => Err(MISMATCH.into()),
        }
    }

    /// The conjunction of the operands, each `negated` or not.
    fn junction(&mut self, operands: &[Expr], negated: bool) -> Step<Wire> {
        let (mut not_false, mut faults) = (Vec::new(), Vec::new());
        let is_symmetric = self.model.program.connectives == Connectives::Symmetric;
        for operand in operands {
            let before = self.locals.clone();
            let (holds, own) = self.catch(|this| this.truth(operand))?;
            let holds = holds.map_or(Wire::TRUE, |holds| holds.negated_if(negated));
            // From left to right, an operand has its faults and effects only if it is reached.
            if !is_symmetric && (own != Wire::FALSE || !before.is_empty()) {
                let reached = self.gates.all(&not_false);
                not_false = vec![reached];
                let own = self.gates.and(reached, own);
                self.fault_if(own)?;
                self.spend(before.len())?;
                for (local, before) in self.locals.iter_mut().zip(before) {
                    *local = local.take().zip(before).and_then(|(after, before)| {
                        Symbolic::mux(&mut self.gates, reached, &after, &before).ok()
                    });
                }
            }
            faults.extend(is_symmetric.then_some(own));
            not_false.push(if is_symmetric { self.gates.or(holds, own) } else { holds });
            if not_false.last() == Some(&Wire::FALSE) {
                break;
            }
        }
        let (holds, any_fault) = (self.gates.all(&not_false), self.gates.any(&faults));
        let faults = self.gates.and(holds, any_fault);
        self.fault_if(faults).map(|()| holds)
    }

    /// A result beyond 64 bits is a fault.
    fn checked(&mut self, number: &Number) -> Step {
        let (fits, number) = number.within(&mut self.gates, i64::MIN.into(), i64::MAX.into());
        self.fault_if(!fits).map(|()| Symbolic::Number(number))
    }

    pub(super) fn operate(
        &mut self,
        operator: Operator,
        left: &Symbolic,
        right: &Symbolic,
    ) -> Step {
        if let Operator::Equal | Operator::NotEqual | Operator::Same = operator {
            if operator != Operator::Same && !left.is_comparable(right) {
                return Err(Stop::Unsupported("it compares lists, or values of different types"));
            }
            return Ok(Symbolic::Bool(
                left.equal(&mut self.gates, right)?.negated_if(operator == Operator::NotEqual),
            ));
        }
        let (a, b) = (self.number(left)?, self.number(right)?);
        let gates = &mut self.gates;
        let result = match operator {
            Operator::Less => return Ok(Symbolic::Bool(a.less(gates, &b))),
            Operator::Greater => return Ok(Symbolic::Bool(b.less(gates, &a))),
            Operator::LessOrEqual => return Ok(Symbolic::Bool(!b.less(gates, &a))),
            Operator::GreaterOrEqual => return Ok(Symbolic::Bool(!a.less(gates, &b))),
            Operator::Add => a.add(gates, &b),
            Operator::Subtract => b.negate(gates).add(gates, &a),
            Operator::Multiply => a.multiply(gates, &b),
            Operator::Divide | Operator::Modulo => {
                let ([quotient, remainder], by_zero) =
                    (a.divide(gates, &b), b.equal(gates, &Number::constant(0)));
                self.fault_if(by_zero)?;
                if operator == Operator::Divide { quotient } else { remainder }
            }
            _ => return Err(MISMATCH.into()),
        };
        self.checked(&result)
    }

    fn repeat(&mut self, condition: &Expr, body: &Expr) -> Step {
        loop {
            match self.truth(condition)? {
                Wire::TRUE => _ = self.value(body)?,
                Wire::FALSE => return Ok(Symbolic::unit()),
                _ => return Err(Stop::Unsupported("the length of a loop depends on the state")),
            }
        }
    }

    fn count(&mut self, counter: LocalId, [first, last, body]: &[Expr; 3]) -> Step {
        let (first, last) = (self.integer(first)?, self.integer(last)?);
        if first.low != first.high || last.low != last.high {
            return Err(Stop::Unsupported("the length of a loop depends on the state"));
        }
        for round in 0..=(last.low - first.low).abs() {
            let count = first.low + round * (last.low - first.low).signum();
            self.locals[counter.0] = Some(Symbolic::Number(Number::constant(count)));
            self.value(body)?;
        }
        Ok(Symbolic::unit())
    }

    pub fn call(&mut self, id: FunctionId, arguments: &[Expr]) -> Step {
        let (model, function) = (self.model, &self.model.program.functions[id.0]);
        let key = (id, (function.role == Role::Define).then_some(self.view));
        let (value, faults) = match self.known.get(&key) {
            Some(known) => known.clone(),
            None if function.role == Role::Value => {
                let call = Expr::new(Kind::Call(id, Vec::new()), function.span);
                match Evaluator::new(&model.program, &model.limits, 0).evaluate(&call) {
                    Ok(value) => (Some(Symbolic::constant(&value)?), Wire::FALSE),
                    Err(fault) if fault.cause == Cause::Limit => {
                        return Err(Stop::Unsupported("a value hits a limit"));
                    }
                    Err(_) => (None, Wire::TRUE),
                }
            }
            None => {
                let mut frame = arguments
                    .iter()
                    .map(|argument| self.value(argument).map(Some))
                    .collect::<Step<Vec<_>>>()?;
                let levels: usize =
                    self.calls.iter().map(|id| model.program.functions[id.0].body.height).sum();
                if self.calls.contains(&id)
                    || self.calls.len() > DEEPEST
                    || levels > 4 * model.limits.nesting
                {
                    return Err(Stop::Unsupported(
                        "a function is recursive, or calls nest too deeply",
                    ));
                }
                frame.resize(function.locals.max(frame.len()), None);
                let caller = std::mem::replace(&mut self.locals, frame);
                self.calls.push(id);
                let result = self.catch(|this| this.value(&function.body));
                (self.locals, _) = (caller, self.calls.pop());
                result?
            }
        };
        if function.is_remembered() {
            self.known.insert(key, (value.clone(), faults));
        }
        self.fault_if(faults).and(value.ok_or(Stop::Faults))
    }

    pub(super) fn literal_is(&mut self, value: &Symbolic, scalar: Scalar) -> Step<Wire> {
        match self.operate(Operator::Equal, value, &Symbolic::scalar(scalar)?)? {
            Symbolic::Bool(wire) => Ok(wire),
            _ => Err(MISMATCH.into()),
        }
    }
}
