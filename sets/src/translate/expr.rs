//! Expressions as wires, case by case as in the plain evaluator.
//!
//! Both sides of a branch are translated and then joined. Calls are inlined and loops unrolled.

use super::chooser::{Chooser, WideChoices};
use super::number::Number;
use super::symbolic::{MISMATCH, Symbolic, Unsupported};
use crate::circuit::Condition;
use crate::gates::{Gates, Wire};
use crate::layout::Layout;
use foldhash::HashMap;
use sctl_core::error::Cause;
use sctl_core::eval::Evaluator;
use sctl_core::model::Model;
use sctl_core::program::{Expr, FunctionId, Kind, Local, Operator, Role, VariableId};
use sctl_core::span::Span;
use sctl_core::value::Scalar;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The most gates, and expressions translated, in one circuit: some seconds and a gigabyte.
pub const LARGEST: usize = 1 << 23;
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

/// What assignments change.
#[derive(Clone, Default)]
pub struct Store {
    pub locals: Vec<Option<Symbolic>>,
    /// The variables that have been assigned, with their values in the next state.
    pub next: BTreeMap<VariableId, Symbolic>,
}

pub struct Translator<'m> {
    pub model: &'m Model,
    halt: &'m AtomicBool,
    pub gates: Gates,
    /// The variables of each state in view, and which state is the current one.
    states: Vec<Vec<Symbolic>>,
    view: usize,
    pub(super) layout: Layout,
    pub(super) store: Rc<Store>,
    /// How many assignments have been translated, so that a branch without any needs no join.
    pub(super) writes: usize,
    pub(super) chooser: Chooser,
    /// Where the evaluation so far has faulted, if it is carried out at all.
    faults: Wire,
    known: HashMap<(FunctionId, Option<usize>), Caught<Symbolic>>,
    calls: Vec<FunctionId>,
    steps: usize,
    /// The expression that was begun last.
    pub span: Span,
}

impl<'m> Translator<'m> {
    pub fn new(model: &'m Model, layout: Layout, wide: WideChoices, halt: &'m AtomicBool) -> Self {
        Self {
            model,
            halt,
            gates: Gates::default(),
            states: Vec::new(),
            view: 0,
            layout,
            store: Rc::default(),
            writes: 0,
            chooser: Chooser::new(wide),
            faults: Wire::FALSE,
            known: HashMap::default(),
            calls: Vec::new(),
            steps: 0,
            span: Span::default(),
        }
    }

    pub fn look_at(&mut self, states: Vec<Vec<Symbolic>>) {
        self.states = states;
        self.known.retain(|(_, view), _| view.is_none());
    }

    /// Translates an expression outside any function, and leaves the store as it was.
    pub fn top<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Step<T>,
    ) -> Result<Caught<T>, Unsupported> {
        let before = self.store.clone();
        let result = self.catch(work);
        self.store = before;
        result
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

    pub fn current(&self, variable: VariableId) -> &Symbolic {
        &self.states[0][variable.0]
    }

    pub fn local(&self, local: Local) -> Step {
        Ok(self.store.locals.get(local.slot).cloned().flatten().ok_or(MISMATCH)?)
    }

    pub fn bind_local(&mut self, local: Local, value: Symbolic) {
        let locals = &mut Rc::make_mut(&mut self.store).locals;
        locals.resize(locals.len().max(local.slot + 1), None);
        locals[local.slot] = Some(value);
    }

    /// Runs `work`, and then forgets the locals that it has added.
    pub fn scope<T>(&mut self, work: impl FnOnce(&mut Self) -> Step<T>) -> Step<T> {
        let in_scope = self.store.locals.len();
        let result = work(self);
        if self.store.locals.len() > in_scope {
            Rc::make_mut(&mut self.store).locals.truncate(in_scope);
        }
        result
    }

    pub fn value(&mut self, expr: &Expr) -> Step {
        self.spend(1)?;
        self.span = expr.span;
        Ok(match &expr.kind {
            Kind::Literal(scalar) => Symbolic::scalar(*scalar)?,
            Kind::Fail(_) => return Err(Stop::Faults),
            Kind::Local(local) => self.local(*local)?,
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
            Kind::And(operands) => Symbolic::Bool(self.junction(operands, false)?),
            Kind::Or(operands) => Symbolic::Bool(!self.junction(operands, true)?),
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
            Kind::Sequence(items) => self.scope(|this| {
                items.iter().try_fold(Symbolic::unit(), |_, item| this.value(item))
            })?,
            Kind::While(condition, body) => self.repeat(condition, body)?,
            Kind::For(counter, parts) => self.scope(|this| this.count(*counter, parts))?,
            Kind::Fold(reduction, binder, body) => {
                self.scope(|this| this.fold(*reduction, binder, body))?
            }
            Kind::Any(ty) => self.any(ty)?,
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
        let value = self.value(expr)?;
        self.number(&value)
    }

    pub(super) fn number(&mut self, value: &Symbolic) -> Step<Number> {
        match value.integer_part(&mut self.gates)? {
            (Wire::TRUE, number) => Ok(number),
            _ => Err(MISMATCH.into()),
        }
    }

    /// A result beyond 64 bits is a fault.
    pub(super) fn checked(&mut self, number: &Number) -> Step {
        let (fits, number) = number.within(&mut self.gates, i64::MIN.into(), i64::MAX.into());
        self.fault_if(!fits)?;
        Ok(Symbolic::Number(number))
    }

    pub(super) fn operate(
        &mut self,
        operator: Operator,
        left: &Symbolic,
        right: &Symbolic,
    ) -> Step {
        if let Operator::Equal | Operator::NotEqual = operator {
            return Ok(Symbolic::Bool(
                left.equal(&mut self.gates, right)?.negated_if(operator == Operator::NotEqual),
            ));
        }
        let a = self.number(left)?;
        let b = self.number(right)?;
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
                let [quotient, remainder] = a.divide(gates, &b);
                let by_zero = b.equal(gates, &Number::constant(0));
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

    fn count(&mut self, counter: Local, [first, last, body]: &[Expr; 3]) -> Step {
        let first = self.integer(first)?;
        let last = self.integer(last)?;
        if first.low != first.high || last.low != last.high {
            return Err(Stop::Unsupported("the length of a loop depends on the state"));
        }
        for round in 0..=(last.low - first.low).abs() {
            let count = first.low + round * (last.low - first.low).signum();
            self.bind_local(counter, Symbolic::Number(Number::constant(count)));
            self.value(body)?;
        }
        Ok(Symbolic::unit())
    }

    pub fn call(&mut self, id: FunctionId, arguments: &[Expr]) -> Step {
        let model = self.model;
        let function = &self.model.program.functions[id.0];
        let key = (id, (function.role == Role::Define).then_some(self.view));
        let (value, faults) = match self.known.get(&key) {
            Some(known) => known.clone(),
            None if function.role == Role::Value => {
                let call = Expr::new(Kind::Call(id, Vec::new()), function.body.span);
                match Evaluator::new(&model.program, &model.limits, &[]).evaluate(&call) {
                    Ok(value) => (Some(Symbolic::constant(&value)?), Wire::FALSE),
                    Err(fault) if fault.cause == Cause::Limit => {
                        return Err(Stop::Unsupported("a value hits a limit"));
                    }
                    Err(_) => (None, Wire::TRUE),
                }
            }
            None => {
                let locals = arguments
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
                let own = Store { locals, next: BTreeMap::new() };
                let caller = std::mem::replace(&mut self.store, own.into());
                let writes = self.writes;
                self.calls.push(id);
                let result = self.catch(|this| this.value(&function.body));
                self.calls.pop();
                self.store = caller;
                self.writes = writes;
                result?
            }
        };
        if function.is_remembered() {
            self.known.insert(key, (value.clone(), faults));
        }
        self.fault_if(faults).and(value.ok_or(Stop::Faults))
    }

    pub(super) fn literal_is(&mut self, value: &Symbolic, scalar: Scalar) -> Step<Wire> {
        Ok(value.equal(&mut self.gates, &Symbolic::scalar(scalar)?)?)
    }
}
