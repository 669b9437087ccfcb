//! Compiles expressions to closures.

use super::choices::any;
use super::heap::Header;
use super::layout::Layout;
use super::machine::{Code, Machine, Routine, RoutineId};
use super::pattern::Matcher;
use super::word::{Evaluated, Failed, NIL, Word, from_float, from_scalar, to_float};
use crate::engines::explicit::tuning;
use crate::support::digraph::{Digraph, Node};
use foldhash::HashMap;
use sctl_core::program::{Expr, FunctionId, Kind, Operator, Program, Role};
use sctl_core::types::Type;
use sctl_core::value::Tag;
use std::collections::VecDeque;

enum Wanted {
    /// With the offset of its state.
    Function(FunctionId, usize),
    /// A constant with parts. Each heap builds it once.
    Constant(Routine),
}

pub struct Compiler<'m> {
    pub program: &'m Program,
    pub layout: &'m Layout,
    /// The words in one state, and where the state that variables refer to starts.
    pub width: usize,
    pub offset: usize,
    /// The expressions that have become code so far. Those that became masks do not count.
    pub nodes: usize,
    /// The routines that have a number and are not yet compiled.
    wanted: VecDeque<Wanted>,
    /// A definition is compiled once for each state that it is read in.
    numbers: HashMap<(FunctionId, usize), RoutineId>,
    routines: Vec<Routine>,
    numbered: usize,
    remembered: Vec<bool>,
    /// The values and definitions that come down to one constant.
    constants: Vec<Option<Word>>,
}

/// Builds one closure for each operator, so that none is decided at run time.
macro_rules! specialise {
    ($operator:expr, $make:ident) => {
        match $operator {
            Operator::Add => $make!(|a: Word, b| a.checked_add(b).ok_or(Failed)),
            Operator::Subtract => $make!(|a: Word, b| a.checked_sub(b).ok_or(Failed)),
            Operator::Equal => $make!(|a: Word, b| Ok(Word::from(a == b))),
            Operator::NotEqual => $make!(|a: Word, b| Ok(Word::from(a != b))),
            Operator::Less => $make!(|a: Word, b| Ok(Word::from(a < b))),
            Operator::LessOrEqual => $make!(|a: Word, b| Ok(Word::from(a <= b))),
            Operator::Greater => $make!(|a: Word, b| Ok(Word::from(a > b))),
            Operator::GreaterOrEqual => $make!(|a: Word, b| Ok(Word::from(a >= b))),
            other => $make!(move |a, b| apply(other, a, b)),
        }
    };
}

#[inline]
fn apply(operator: Operator, a: Word, b: Word) -> Evaluated {
    match operator {
        Operator::Add => a.checked_add(b).ok_or(Failed),
        Operator::Subtract => a.checked_sub(b).ok_or(Failed),
        Operator::Multiply => a.checked_mul(b).ok_or(Failed),
        Operator::Divide => a.checked_div(b).ok_or(Failed),
        Operator::Modulo => (b != 0).then(|| a.wrapping_rem(b)).ok_or(Failed),
        Operator::FloatAdd => from_float(to_float(a) + to_float(b)),
        Operator::FloatSubtract => from_float(to_float(a) - to_float(b)),
        Operator::FloatMultiply => from_float(to_float(a) * to_float(b)),
        Operator::FloatDivide => from_float(to_float(a) / to_float(b)),
        Operator::Equal => Ok((a == b).into()),
        Operator::NotEqual => Ok((a != b).into()),
        Operator::Less => Ok((a < b).into()),
        Operator::LessOrEqual => Ok((a <= b).into()),
        Operator::Greater => Ok((a > b).into()),
        Operator::GreaterOrEqual => Ok((a >= b).into()),
    }
}

/// Which functions each function calls.
fn call_graph(program: &Program) -> Digraph {
    let mut graph = Digraph::default();
    for function in &program.functions {
        let callees = function.body.descendants().filter_map(|expr| match expr.kind {
            Kind::Call(id, _) => Some(id.0 as Node),
            _ => None,
        });
        graph.push(callees.collect::<Vec<_>>());
    }
    graph
}

impl<'m> Compiler<'m> {
    pub fn new(program: &'m Program, layout: &'m Layout, width: usize) -> Self {
        let count = program.functions.len();
        let remembered = vec![false; count];
        let constants = vec![None; count];
        let mut compiler = Self {
            program,
            layout,
            width,
            offset: 0,
            nodes: 0,
            wanted: Default::default(),
            numbers: Default::default(),
            routines: Default::default(),
            numbered: Default::default(),
            remembered,
            constants,
        };
        let calls = call_graph(program);
        let groups = calls.components(|_| true);
        for group in groups.nodes().map(|group| groups.successors(group)) {
            for &id in group {
                let function = &program.functions[id as usize];
                compiler.remembered[id as usize] = function.role == Role::Function
                    && (calls.is_cyclic(group)
                        || calls.successors(id).len() > tuning::MEMOISED_CALLS);
                compiler.constants[id as usize] =
                    compiler.constant(&function.body).filter(|_| function.is_remembered());
            }
        }
        compiler
    }

    /// Compiles the routines that the code so far calls.
    pub fn routines(&mut self) -> &[Routine] {
        while let Some(wanted) = self.wanted.pop_front() {
            let routine = match wanted {
                Wanted::Constant(routine) => routine,
                Wanted::Function(id, offset) => {
                    let function = &self.program.functions[id.0];
                    let body = self.at(offset, |compiler| compiler.code(&function.body));
                    Routine { body, locals: function.locals, height: function.body.height }
                }
            };
            self.routines.push(routine);
        }
        &self.routines
    }

    pub fn finish(mut self) -> Vec<Routine> {
        self.routines();
        self.routines
    }

    /// Compiles with variables read from the state at `offset`.
    pub fn at<T>(&mut self, offset: usize, compile: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.offset, offset);
        let result = compile(self);
        self.offset = outer;
        result
    }

    /// The value of arithmetic on literals and constants, unless it fails.
    pub fn constant(&self, expr: &Expr) -> Option<Word> {
        match &expr.kind {
            Kind::Literal(scalar) => Some(from_scalar(*scalar)),
            Kind::Empty(Type::List(_)) => Some(NIL),
            Kind::Call(id, _) => self.constants[id.0],
            Kind::Not(inner) => Some(self.constant(inner)? ^ 1),
            Kind::Negate(inner) => self.constant(inner)?.checked_neg(),
            Kind::Chain(first, rest) => {
                rest.iter().try_fold(self.constant(first)?, |a, (operator, b)| {
                    apply(*operator, a, self.constant(b)?).ok()
                })
            }
            _ => None,
        }
    }

    pub fn codes<'x>(&mut self, exprs: impl IntoIterator<Item = &'x Expr>) -> Box<[Code]> {
        exprs.into_iter().map(|expr| self.code(expr)).collect()
    }

    pub fn code(&mut self, expr: &Expr) -> Code {
        self.nodes += 1;
        if let Some(word) = self.constant(expr) {
            return Code::Constant(word);
        }
        if let Some(test) = self.test(expr) {
            return Code::Test(test);
        }
        if let Some(code) = self.load(expr) {
            return code;
        }
        match &expr.kind {
            Kind::Literal(_) | Kind::Fail(_) | Kind::Variable(_) => Code::closure(|_| Err(Failed)),
            Kind::Local(local) => Code::Local(local.slot),
            Kind::Empty(Type::Set(_)) => self.fixed(Tag::Set, &[]),
            Kind::Empty(_) => self.fixed(Tag::Array, &[]),
            Kind::Any(ty) => any(ty.clone()),
            Kind::Assign(variable, path, value) => self.assign(*variable, path, value),
            Kind::At(position, inner) => {
                self.at(position * self.width, |compiler| compiler.code(inner))
            }
            Kind::Call(id, arguments) => self.call(*id, arguments),
            Kind::Not(inner) => {
                let inner = self.code(inner);
                Code::closure(move |m| Ok(inner.run(m)? ^ 1))
            }
            Kind::Negate(inner) => {
                let inner = self.code(inner);
                Code::closure(move |m| inner.run(m)?.checked_neg().ok_or(Failed))
            }
            Kind::And(operands) => self.junction(operands, true),
            Kind::Or(operands) => self.junction(operands, false),
            Kind::Chain(first, rest) => self.chain(first, rest),
            Kind::Case(branches) => self.case(branches),
            Kind::Match(subject, arms) => {
                let subject = self.code(subject);
                let arms: Box<[_]> = arms
                    .iter()
                    .map(|(pattern, result)| (Matcher::new(pattern), self.code(result)))
                    .collect();
                Code::closure(move |m| {
                    let subject = subject.run(m)?;
                    arms.iter()
                        .find(|(matcher, _)| matcher.bind(m, subject))
                        .ok_or(Failed)?
                        .1
                        .run(m)
                })
            }
            Kind::Let(pattern, value) => {
                let matcher = Matcher::new(pattern);
                let value = self.code(value);
                Code::closure(move |m| {
                    value
                        .run(m)
                        .and_then(|value| matcher.bind(m, value).then_some(NIL).ok_or(Failed))
                })
            }
            Kind::Sequence(items) => {
                let items = self.codes(items);
                Code::closure(move |m| items.iter().try_fold(NIL, |_, item| item.run(m)))
            }
            Kind::While(test, body) => {
                let test = self.code(test);
                let body = self.code(body);
                Code::closure(move |m| {
                    while test.holds(m)? {
                        m.spend(1)?;
                        body.run(m)?;
                    }
                    Ok(NIL)
                })
            }
            Kind::For(counter, parts) => {
                let slot = counter.slot;
                let [first, last, body] = parts.each_ref().map(|part| self.code(part));
                Code::closure(move |m| count(m, slot, &first, &last, &body))
            }
            Kind::Fold(reduction, binder, body) => self.fold(*reduction, binder, body),
            Kind::Build(tag, items) if self.is_fixed(expr, tuning::CONSTANT_FOLDING_HEIGHT) => {
                self.fixed(*tag, items)
            }
            Kind::Build(tag, items) => self.build(*tag, items),
            Kind::Prepend(heads, tail) => {
                let heads = self.codes(heads);
                let tail = self.code(tail);
                Code::closure(move |m| {
                    let start = m.push_all(&heads)?;
                    let tail = tail.run(m)?;
                    m.prepend(start, tail)
                })
            }
            Kind::Append(lists) => {
                let lists = self.codes(lists);
                Code::closure(move |m| append(m, &lists))
            }
            Kind::Field(record, field) => self.field(record, *field),
            Kind::Index(array, index) => self.index(array, index),
            Kind::Update(record, fields) => self.update(record, fields),
            Kind::Set(local, path, value) => self.set(*local, path, value),
            Kind::Word(operation, operands) => self.bitwise(*operation, operands),
        }
    }

    /// Whether it is built of constants alone, to at most this height.
    fn is_fixed(&self, expr: &Expr, height: usize) -> bool {
        match &expr.kind {
            Kind::Build(_, items) => {
                height > 0 && items.iter().all(|item| self.is_fixed(item, height - 1))
            }
            Kind::Call(id, _) if self.program.functions[id.0].role == Role::Value => true,
            Kind::Empty(_) => true,
            _ => self.constant(expr).is_some(),
        }
    }

    fn fixed(&mut self, tag: Tag, items: &[Expr]) -> Code {
        let body = self.build(tag, items);
        let routine = self.want(Wanted::Constant(Routine { body, locals: 0, height: 0 }));
        Code::closure(move |m| m.call_once(routine, u64::MAX))
    }

    fn build(&mut self, tag: Tag, items: &[Expr]) -> Code {
        let header = Header::new(tag, items.len());
        let items = self.codes(items);
        if tag == Tag::Set {
            return Code::closure(move |m| m.push_all(&items).and_then(|start| m.build_set(start)));
        }
        Code::closure(move |m| m.push_all(&items).and_then(|start| m.build(header, start)))
    }

    fn want(&mut self, wanted: Wanted) -> RoutineId {
        self.wanted.push_back(wanted);
        self.numbered += 1;
        RoutineId(self.numbered - 1)
    }

    fn call(&mut self, id: FunctionId, arguments: &[Expr]) -> Code {
        let role = self.program.functions[id.0].role;
        let key = (id, if role == Role::Define { self.offset } else { 0 });
        let routine = self
            .numbers
            .get(&key)
            .copied()
            .unwrap_or_else(|| self.want(Wanted::Function(id, key.1)));
        self.numbers.insert(key, routine);
        match (role, arguments) {
            (Role::Value, _) => Code::closure(move |m| m.call_once(routine, u64::MAX)),
            (Role::Define, []) => Code::closure(move |m| m.call_once(routine, m.view)),
            (_, [a]) if self.remembered[id.0] => {
                let a = self.code(a);
                Code::closure(move |m| a.run(m).and_then(|a| m.call_remembered(routine, [a, 0])))
            }
            (_, [a, b]) if self.remembered[id.0] => {
                let a = self.code(a);
                let b = self.code(b);
                Code::closure(move |m| {
                    let arguments = [a.run(m)?, b.run(m)?];
                    m.call_remembered(routine, arguments)
                })
            }
            _ => {
                let arguments = self.codes(arguments);
                Code::closure(move |m| {
                    m.push_all(&arguments).and_then(|frame| m.call(routine, frame))
                })
            }
        }
    }

    fn chain(&mut self, first: &Expr, rest: &[(Operator, Expr)]) -> Code {
        let left = self.code(first);
        let [(operator, right)] = rest else {
            let rest: Box<[_]> =
                rest.iter().map(|(operator, operand)| (*operator, self.code(operand))).collect();
            return Code::closure(move |m| {
                rest.iter()
                    .try_fold(left.run(m)?, |a, (operator, b)| apply(*operator, a, b.run(m)?))
            });
        };
        let right = self.code(right);
        macro_rules! binary {
            ($compute:expr) => {
                match right {
                    Code::Constant(b) => Code::closure(move |m| $compute(left.run(m)?, b)),
                    _ => Code::closure(move |m| $compute(left.run(m)?, right.run(m)?)),
                }
            };
        }
        specialise!(*operator, binary)
    }
}

fn count(m: &mut Machine<'_>, slot: usize, first: &Code, last: &Code, body: &Code) -> Evaluated {
    let mut number = first.run(m)?;
    let last = last.run(m)?;
    loop {
        m.spend(1)?;
        m.stack[m.frame + slot] = number;
        body.run(m)?;
        if number == last {
            return Ok(NIL);
        }
        number += if number < last { 1 } else { -1 };
    }
}

/// The last list that is not empty becomes the tail, so it is not copied.
fn append(m: &mut Machine<'_>, lists: &[Code]) -> Evaluated {
    let start = m.stack.len();
    let mut tail = NIL;
    for list in lists {
        let list = list.run(m)?;
        if list != NIL {
            m.stack.extend(m.heap.elements(std::mem::replace(&mut tail, list)));
        }
    }
    m.prepend(start, tail)
}
