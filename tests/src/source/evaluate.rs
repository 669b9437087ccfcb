//! The meaning of expressions and statements: a walk over the tree, with names looked up as it goes.

use super::syntax::{
    Expr, Finite, Index, Name, Pattern, Program, Quantifier, Routine, Selector, Shape, Statement,
    Variable,
};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    Bool(bool),
    Int(i64),
    /// The bits, and never those of -0.0.
    Float(u64),
    Symbol(char),
    /// A pair, an array, a list, or what an option holds.
    Row(Vec<Value>),
    Set(BTreeSet<Value>),
    /// A record by its fields, or an array by its keys.
    Table(BTreeMap<char, Value>),
}

/// The model's variables, and then the module's.
pub type State = Vec<Value>;

#[derive(Debug)]
pub struct Fault;

pub type Evaluated<T = Value> = Result<T, Fault>;

#[derive(Clone)]
pub enum Binding<'p> {
    Value(Value),
    Variable(usize),
    State(State),
    /// With how many of the environment's first names its body sees.
    Routine(&'p Routine, usize),
}

#[derive(Clone)]
pub struct Evaluation<'p> {
    pub program: &'p Program,
    pub names: Vec<(&'p str, Binding<'p>)>,
    /// Where the names of the model or module are.
    members: std::ops::Range<usize>,
    pub state: State,
    pub next: State,
    /// For each `any` so far, the position that it has chosen and how many there are.
    pub choices: Vec<(usize, usize)>,
    pub chosen: usize,
}

impl Value {
    pub fn truth(&self) -> bool {
        *self == Self::Bool(true)
    }

    pub fn number(&self) -> i64 {
        if let Self::Int(number) = *self { number } else { panic!("{self:?} is no integer") }
    }

    fn real(&self) -> f64 {
        if let Self::Float(bits) = *self { f64::from_bits(bits) } else { self.number() as f64 }
    }

    pub fn elements(&self) -> Vec<Self> {
        match self {
            Self::Row(items) => items.clone(),
            Self::Set(items) => items.iter().cloned().collect(),
            Self::Table(items) => items.values().cloned().collect(),
            _ => Vec::new(),
        }
    }

    /// Whether a state may hold it.
    pub fn is_in_range(&self) -> bool {
        !matches!(self, Self::Int(..0 | 3..)) && self.elements().iter().all(Self::is_in_range)
    }

    fn part(&mut self, key: &Self) -> Evaluated<&mut Self> {
        match (self, key) {
            (Self::Table(items), Self::Symbol(key)) => items.get_mut(key),
            (Self::Row(items), key) => {
                usize::try_from(key.number()).ok().and_then(|position| items.get_mut(position))
            }
            _ => None,
        }
        .ok_or(Fault)
    }
}

fn float(number: f64) -> Evaluated {
    if number.is_finite() { Ok(Value::Float((number + 0.0).to_bits())) } else { Err(Fault) }
}

fn operate(a: &Value, sign: &str, b: &Value) -> Evaluated {
    let integer = |compute: fn(i64, i64) -> Option<i64>| {
        compute(a.number(), b.number()).map(Value::Int).ok_or(Fault)
    };
    let is_in_b = |element: &Value| b.elements().contains(element);
    let those = |is_wanted: bool| {
        a.elements().into_iter().filter(|own| is_in_b(own) == is_wanted).collect()
    };
    Ok(match sign {
        "+" => integer(i64::checked_add)?,
        "-" => integer(i64::checked_sub)?,
        "*" => integer(i64::checked_mul)?,
        "/" => integer(i64::checked_div)?,
        "mod" => integer(i64::checked_rem)?,
        "+." => float(a.real() + b.real())?,
        "-." => float(a.real() - b.real())?,
        "*." => float(a.real() * b.real())?,
        "=" | "<->" => Value::Bool(a == b),
        "!=" => Value::Bool(a != b),
        "<" => Value::Bool(a.real() < b.real()),
        "<=" => Value::Bool(a.real() <= b.real()),
        ">" => Value::Bool(a.real() > b.real()),
        ">=" => Value::Bool(a.real() >= b.real()),
        "in" => Value::Bool(is_in_b(a)),
        "not in" => Value::Bool(!is_in_b(a)),
        "subset" => Value::Bool(a.elements().iter().all(is_in_b)),
        "union" => Value::Set(a.elements().into_iter().chain(b.elements()).collect()),
        "minus" => Value::Set(those(false)),
        "inter" => Value::Set(those(true)),
        "::" => Value::Row([vec![a.clone()], b.elements()].concat()),
        "@" => Value::Row([a.elements(), b.elements()].concat()),
        _ => panic!("unknown operator {sign}"),
    })
}

fn builtin(name: &str, arguments: Vec<Value>) -> Evaluated {
    let elements = if arguments.len() == 1 { arguments[0].elements() } else { arguments };
    match name {
        "min" => elements.into_iter().min().ok_or(Fault),
        "max" => elements.into_iter().max().ok_or(Fault),
        "count" => Ok(Value::Int(elements.iter().filter(|own| own.truth()).count() as i64)),
        _ => Ok(Value::Int(elements.len() as i64)),
    }
}

impl<'p> Evaluation<'p> {
    /// The scope of the model, or of its module.
    pub fn new(program: &'p Program, in_module: bool, state: State) -> Self {
        let mut names = Vec::new();
        if let Some((name, value)) = &program.parameter {
            names.push((name.text.as_str(), Binding::Value(Value::Int(*value))));
        }
        let file = names.len() + program.routines.len();
        names.extend(
            program
                .routines
                .iter()
                .map(|own| (own.name.text.as_str(), Binding::Routine(own, file))),
        );
        let (component, first) = match &program.module {
            Some(module) if in_module => (module, program.model.variables.len()),
            _ => (&program.model, 0),
        };
        if !program.state_is_value {
            let variables = component.variables.iter().zip(first..);
            names.extend(
                variables
                    .map(|(own, position)| (own.name.text.as_str(), Binding::Variable(position))),
            );
        }
        let end = names.len() + component.definitions.len();
        names.extend(
            component
                .definitions
                .iter()
                .map(|own| (own.name.text.as_str(), Binding::Routine(own, end))),
        );
        Self {
            program,
            names,
            members: file..end,
            next: state.clone(),
            state,
            choices: Vec::new(),
            chosen: 0,
        }
    }

    pub fn bind(&mut self, name: &'p Name, binding: Binding<'p>) {
        self.names.push((&name.text, binding));
    }

    pub fn look_up(&mut self, name: &Name) -> &mut Binding<'p> {
        let innermost = self.names.iter_mut().rfind(|(own, _)| *own == name.text);
        &mut innermost.unwrap_or_else(|| panic!("{name:?} is not declared")).1
    }

    pub fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.names.len();
        let result = work(self);
        self.names.truncate(outer);
        result
    }

    /// A routine's body sees the names around its declaration, and its parameters.
    pub fn apply(
        &mut self,
        routine: &'p Routine,
        seen: usize,
        arguments: Vec<Binding<'p>>,
    ) -> Evaluated {
        let callers = self.names.split_off(seen);
        for (name, argument) in routine.parameters.iter().zip(arguments) {
            self.bind(name, argument);
        }
        let result = self.value(&routine.body);
        self.names.truncate(seen);
        self.names.extend(callers);
        result
    }

    pub fn model_scope(&self) -> usize {
        self.members.end
    }

    fn all(&mut self, exprs: &'p [Expr]) -> Evaluated<Vec<Value>> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    pub fn truth(&mut self, expr: &'p Expr) -> Evaluated<bool> {
        Ok(self.value(expr)?.truth())
    }

    pub fn value(&mut self, expr: &'p Expr) -> Evaluated {
        Ok(match expr {
            Expr::Bool(truth) => Value::Bool(*truth),
            Expr::Int(number) => Value::Int(*number),
            Expr::Float(number) => float(*number)?,
            Expr::Symbol(symbol) => Value::Symbol(*symbol),
            Expr::State => self.state[0].clone(),
            Expr::Name(name) => self.named(name, &[])?,
            Expr::Call(name, arguments) => self.named(name, arguments)?,
            Expr::Member(name) => {
                let is_named = |own: &Variable| own.name.text == name.text;
                let position =
                    self.program.module.iter().flat_map(|own| &own.variables).position(is_named);
                self.state[self.program.model.variables.len() + position.unwrap()].clone()
            }
            Expr::Prefix("-", inner) => operate(&Value::Int(0), "-", &self.value(inner)?)?,
            Expr::Prefix("-.", inner) => float(-self.value(inner)?.real())?,
            Expr::Prefix(_, inner) => Value::Bool(!self.truth(inner)?),
            Expr::Infix(a, "&&", b) => Value::Bool(self.truth(a)? && self.truth(b)?),
            Expr::Infix(a, "||", b) => Value::Bool(self.truth(a)? || self.truth(b)?),
            Expr::Infix(a, "->", b) => Value::Bool(!self.truth(a)? || self.truth(b)?),
            Expr::Infix(a, sign, b) => operate(&self.value(a)?, sign, &self.value(b)?)?,
            Expr::Builtin(name, arguments) => builtin(name, self.all(arguments)?)?,
            Expr::Build(Shape::Set, items) => Value::Set(self.all(items)?.into_iter().collect()),
            Expr::Build(Shape::Record, items) => {
                Value::Table("fg".chars().zip(self.all(items)?).collect())
            }
            Expr::Build(Shape::ReversedRecord, items) => {
                Value::Table("gf".chars().zip(self.all(items)?).collect())
            }
            Expr::Build(_, items) => Value::Row(self.all(items)?),
            Expr::Numbers(count) => Value::Row((0..*count).map(Value::Int).collect()),
            Expr::Part(whole, selector) => self.value(whole)?.part(&self.key(selector)?)?.clone(),
            Expr::With(record, field, new) => {
                let mut record = self.value(record)?;
                *record.part(&Value::Symbol(field.parse().unwrap()))? = self.value(new)?;
                record
            }
            Expr::If(parts) => {
                let branch = if self.truth(&parts[0])? { &parts[1] } else { &parts[2] };
                self.value(branch)?
            }
            Expr::Match(subject, arms) => {
                let subject = self.value(subject)?;
                let arm = |(pattern, result): &'p (Pattern, Expr)| {
                    self.scoped(|this| this.matches(pattern, &subject).then(|| this.value(result)))
                };
                arms.iter().find_map(arm).ok_or(Fault)??
            }
            Expr::Sequence(statements, result) => self.scoped(|this| {
                for statement in statements {
                    this.carry_out(statement)?;
                }
                this.value(result)
            })?,
            Expr::Quantified(quantifier, index, body) => {
                self.quantified(*quantifier, index, body)?
            }
            Expr::Comprehension(element, index, condition) => {
                let mut set = BTreeSet::new();
                for value in self.domain(index)? {
                    self.with(&index.name, value.clone(), |this| {
                        if this.truth(condition)? {
                            set.insert(element.as_ref().map_or(Ok(value), |own| this.value(own))?);
                        }
                        Ok(())
                    })?;
                }
                Value::Set(set)
            }
            Expr::Any(ty) => {
                let values = self.finite(ty)?;
                if self.chosen == self.choices.len() {
                    self.choices.push((0, values.len()));
                }
                self.chosen += 1;
                values[self.choices[self.chosen - 1].0].clone()
            }
            Expr::At(name, inner) => self.at(name, inner)?,
        })
    }

    fn named(&mut self, name: &Name, arguments: &'p [Expr]) -> Evaluated {
        match self.look_up(name).clone() {
            Binding::Value(value) => Ok(value),
            Binding::Variable(position) => Ok(self.state[position].clone()),
            Binding::State(state) => Ok(state[0].clone()),
            Binding::Routine(routine, seen) => {
                let arguments = self.all(arguments)?.into_iter().map(Binding::Value).collect();
                self.apply(routine, seen, arguments)
            }
        }
    }

    /// Within `s(...)`, no state hides a name of the model.
    fn at(&mut self, name: &Name, inner: &'p Expr) -> Evaluated {
        let Binding::State(state) = self.look_up(name).clone() else {
            panic!("{name:?} is no state")
        };
        let outer = std::mem::replace(&mut self.state, state);
        let is_behind_a_state = |text: &str| {
            let innermost = self.names.iter().rfind(|(own, _)| *own == text);
            matches!(innermost, Some((_, Binding::State(_))))
        };
        let opened =
            self.names[self.members.clone()].iter().filter(|(text, _)| is_behind_a_state(text));
        let opened = Vec::from_iter(opened.cloned());
        let result = self.scoped(|this| {
            this.names.extend(opened);
            this.value(inner)
        });
        self.state = outer;
        result
    }

    fn key(&mut self, selector: &'p Selector) -> Evaluated {
        match selector {
            Selector::Field(field) => Ok(Value::Symbol(field.parse().unwrap())),
            Selector::Index(index) => self.value(index),
        }
    }

    pub fn with<T>(
        &mut self,
        name: &'p Name,
        value: Value,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.scoped(|this| {
            this.bind(name, Binding::Value(value));
            work(this)
        })
    }

    fn finite(&mut self, ty: &'p Finite) -> Evaluated<Vec<Value>> {
        Ok(match ty {
            Finite::Bool => vec![Value::Bool(false), Value::Bool(true)],
            Finite::Below(bound) => (0..self.value(bound)?.number()).map(Value::Int).collect(),
            Finite::Range(first, last) => (*first..=*last).map(Value::Int).collect(),
            Finite::Symbols(symbols) => symbols.map(Value::Symbol).into(),
        })
    }

    pub fn domain(&mut self, index: &'p Index) -> Evaluated<Vec<Value>> {
        let elements = index
            .collection
            .as_ref()
            .map(|own| self.value(own))
            .transpose()?
            .map(|own| own.elements());
        let Some(ty) = &index.ty else { return Ok(elements.unwrap()) };
        let mut values = self.finite(ty)?;
        values.retain(|value| elements.as_ref().is_none_or(|elements| elements.contains(value)));
        Ok(values)
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        index: &'p Index,
        body: &'p Expr,
    ) -> Evaluated {
        let mut truths = Vec::new();
        for value in self.domain(index)? {
            let truth = self.with(&index.name, value, |this| this.truth(body))?;
            truths.push(truth);
            if index.ty.is_some()
                && quantifier == if truth { Quantifier::Exists } else { Quantifier::Forall }
            {
                break;
            }
        }
        Ok(match quantifier {
            Quantifier::Forall => Value::Bool(!truths.contains(&false)),
            Quantifier::Exists => Value::Bool(truths.contains(&true)),
            Quantifier::Count => Value::Int(truths.iter().filter(|&&truth| truth).count() as i64),
        })
    }

    fn matches(&mut self, pattern: &'p Pattern, value: &Value) -> bool {
        let items = value.elements();
        match pattern {
            Pattern::Wildcard => true,
            Pattern::Bind(name) => {
                self.bind(name, Binding::Value(value.clone()));
                true
            }
            Pattern::Int(number) => value.number() == *number,
            Pattern::Parts(Shape::Cons, parts) => {
                items.split_first().is_some_and(|(head, tail)| {
                    self.matches(&parts[0], head)
                        && self.matches(&parts[1], &Value::Row(tail.to_vec()))
                })
            }
            Pattern::Parts(_, parts) => {
                parts.len() == items.len()
                    && parts.iter().zip(&items).all(|(part, item)| self.matches(part, item))
            }
        }
    }

    pub fn block(&mut self, statements: &'p [Statement]) -> Evaluated<()> {
        self.scoped(|this| statements.iter().try_for_each(|statement| this.carry_out(statement)))
    }

    fn rounds(
        &mut self,
        name: &'p Name,
        values: Vec<Value>,
        body: &'p [Statement],
    ) -> Evaluated<()> {
        for value in values {
            self.with(name, value, |this| this.block(body))?;
        }
        Ok(())
    }

    fn carry_out(&mut self, statement: &'p Statement) -> Evaluated<()> {
        match statement {
            Statement::Let(pattern, value) => {
                let value = self.value(value)?;
                self.matches(pattern, &value).then_some(()).ok_or(Fault)
            }
            Statement::Assign(name, selector, _, new) => self.assign(name, selector.as_ref(), new),
            Statement::If(condition, yes, no) => {
                let branch = if self.truth(condition)? { yes } else { no };
                self.block(branch)
            }
            Statement::Count(name, first, sign, bound, body) => {
                let first = self.value(first)?.number();
                let bound = self.value(bound)?.number();
                let numbers: Vec<_> = match *sign {
                    "..<" => (first..bound).collect(),
                    _ if first <= bound => (first..=bound).collect(),
                    _ => (bound..=first).rev().collect(),
                };
                self.rounds(name, numbers.into_iter().map(Value::Int).collect(), body)
            }
            Statement::For(index, body) => {
                self.domain(index).and_then(|values| self.rounds(&index.name, values, body))
            }
            Statement::While(condition, body) => {
                while self.truth(condition)? {
                    self.block(body)?;
                }
                Ok(())
            }
        }
    }

    /// The value comes first, then the old value of the target, and then its index.
    fn assign(
        &mut self,
        name: &Name,
        selector: Option<&'p Selector>,
        new: &'p Expr,
    ) -> Evaluated<()> {
        let new = self.value(new)?;
        let mut whole = match self.look_up(name).clone() {
            Binding::Value(value) => value,
            Binding::Variable(position) => self.next[position].clone(),
            _ => panic!("{name:?} cannot be assigned"),
        };
        match selector {
            Some(selector) => *whole.part(&self.key(selector)?)? = new,
            None => whole = new,
        }
        match *self.look_up(name) {
            Binding::Variable(_) if !whole.is_in_range() => return Err(Fault),
            Binding::Variable(position) => self.next[position] = whole,
            _ => *self.look_up(name) = Binding::Value(whole),
        }
        Ok(())
    }
}
