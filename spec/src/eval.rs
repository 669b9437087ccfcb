//! The plain evaluator: a walk over the expression, checking each value's tag as it is used.

use crate::error::{Fault, Outcome};
use crate::limits::Limits;
use crate::operators::negate;
use crate::program::{Expr, FunctionId, Kind, Operator, Pattern, Program, Role, Selector};
use crate::source::Span;
use crate::value::{Compound, FieldId, Scalar, Tag, Value};
use std::rc::Rc;

pub struct Evaluator<'p> {
    program: &'p Program,
    limits: Limits,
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
    /// Goes up whenever the variables in view may have changed.
    view: u64,
    steps: usize,
    depth: usize,
}

impl<'p> Evaluator<'p> {
    pub fn new(program: &'p Program, limits: &Limits, width: usize) -> Self {
        Self {
            program,
            limits: *limits,
            variables: Vec::new(),
            width,
            offset: 0,
            stack: Vec::new(),
            frame: 0,
            known: Vec::new(),
            view: 0,
            steps: 0,
            depth: 0,
        }
    }

    /// Starts a new task, with a fresh allowance of steps and no state in view.
    pub(crate) fn reset(&mut self) {
        self.variables.clear();
        self.steps = 0;
    }

    /// Evaluates an expression that stands outside any function.
    pub fn evaluate(&mut self, expr: &Expr) -> Outcome<Value> {
        self.enter();
        self.value(expr)
    }

    /// As [`Self::evaluate`], for a condition.
    pub fn test(&mut self, expr: &Expr) -> Outcome<bool> {
        self.enter();
        self.truth(expr)
    }

    fn enter(&mut self) {
        (self.offset, self.frame, self.depth, self.view) = (0, 0, 0, self.view + 1);
        if self.stack.len() != self.program.locals {
            self.stack.resize(self.program.locals, Value::UNIT);
        }
    }

    pub(crate) fn spend(&mut self, steps: usize, span: Span) -> Outcome<()> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps > self.limits.steps {
            return Fault::limit(
                span,
                "evaluation takes too many steps",
                "--max-steps",
                self.limits.steps,
            );
        }
        Ok(())
    }

    /// Most expressions are leaves, so they are told apart before the general case.
    #[inline(always)]
    fn value(&mut self, expr: &Expr) -> Outcome<Value> {
        match &expr.kind {
            Kind::Literal(scalar) => Ok(Value::Scalar(*scalar)),
            Kind::Local(id) => Ok(self.stack[self.frame + id.0].clone()),
            Kind::Variable(id) => match self.variables.get(self.offset + id.0) {
                Some(value) => Ok(value.clone()),
                None => Fault::at(expr.span, "a state variable cannot be read here"),
            },
            _ => self.composite(expr),
        }
    }

    fn composite(&mut self, expr: &Expr) -> Outcome<Value> {
        let span = expr.span;
        match &expr.kind {
            Kind::Literal(_) | Kind::Local(_) | Kind::Variable(_) => self.value(expr),
            Kind::Not(_) | Kind::All(_) | Kind::Any(_) => {
                Ok(Scalar::bool(self.truth(expr)?).into())
            }
            Kind::At(position, inner) => self.at(*position, inner),
            Kind::Call(id, arguments) => self.call(*id, arguments, span),
            Kind::Negate(inner) => {
                negate(&self.value(inner)?).map(Value::from).or_else(|why| Fault::at(span, why))
            }
            Kind::Chain(first, rest) => self.chain(first, rest),
            Kind::Build(tag, items) => {
                self.values(items).and_then(|items| self.build(*tag, items, span))
            }
            Kind::Prepend(heads, tail) => {
                self.values(heads).and_then(|heads| self.prepend(heads, tail))
            }
            Kind::Append(lists) => self.append(lists, span),
            Kind::Field(record, field) => {
                let record = self.value(record)?;
                let (record, position) = self.field(&record, *field, span)?;
                Ok(record.items[position].clone())
            }
            Kind::Index(array, index) => {
                let array = self.value(array)?;
                let (array, position) = self.element(&array, index)?;
                Ok(array.items[position].clone())
            }
            Kind::Update(record, fields) => self.update(record, fields),
            Kind::Case(branches) => {
                for (condition, result) in branches {
                    if self.truth(condition)? {
                        return self.value(result);
                    }
                }
                Fault::at(span, "no case applies")
            }
            Kind::Match(subject, arms) => {
                let subject = self.value(subject)?;
                for (pattern, result) in arms {
                    if self.bind(pattern, &subject, span)? {
                        return self.value(result);
                    }
                }
                self.unmatched(&subject, span)
            }
            Kind::Sequence(items) => items.iter().try_fold(Value::UNIT, |_, item| self.value(item)),
            Kind::Let(pattern, subject) => {
                let subject = self.value(subject)?;
                if self.bind(pattern, &subject, span)? {
                    Ok(Value::UNIT)
                } else {
                    self.unmatched(&subject, span)
                }
            }
            Kind::Set(id, path, new) => {
                let (new, slot) = (self.value(new)?, self.frame + id.0);
                self.stack[slot] = self.replace(&self.stack[slot].clone(), path, new, span)?;
                Ok(Value::UNIT)
            }
            Kind::While(condition, body) => {
                while self.truth(condition)? {
                    self.spend(1, span)?;
                    self.value(body)?;
                }
                Ok(Value::UNIT)
            }
            Kind::For(counter, parts) => {
                let [first, last, body] = &**parts;
                let (mut count, last) = (self.integer(first)?, self.integer(last)?);
                loop {
                    self.spend(1, span)?;
                    self.stack[self.frame + counter.0] = Scalar::Int(count).into();
                    self.value(body)?;
                    if count == last {
                        return Ok(Value::UNIT);
                    }
                    count += if count < last { 1 } else { -1 };
                }
            }
        }
    }

    fn truth(&mut self, expr: &Expr) -> Outcome<bool> {
        let value = match &expr.kind {
            Kind::Not(inner) => return Ok(!self.truth(inner)?),
            Kind::All(operands) | Kind::Any(operands) => {
                let decisive = matches!(expr.kind, Kind::Any(_));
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
            Value::Scalar(Scalar::True) => Ok(true),
            Value::Scalar(Scalar::False) => Ok(false),
            other => self.mistyped(&other, "a Boolean", expr.span),
        }
    }

    fn integer(&mut self, expr: &Expr) -> Outcome<i64> {
        match self.value(expr)? {
            Value::Scalar(Scalar::Int(number)) => Ok(number),
            other => self.mistyped(&other, "an integer", expr.span),
        }
    }

    fn values(&mut self, exprs: &[Expr]) -> Outcome<Vec<Value>> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    #[inline(always)]
    fn chain(&mut self, first: &Expr, rest: &[(Operator, Expr)]) -> Outcome<Value> {
        let mut left = self.value(first)?;
        for (operator, operand) in rest {
            let right = self.value(operand)?;
            if let Value::Compound(compared) = &right {
                self.spend(compared.size, operand.span)?;
            }
            left =
                operator.apply(&left, &right).or_else(|why| Fault::at(operand.span, why))?.into();
        }
        Ok(left)
    }

    fn at(&mut self, position: usize, inner: &Expr) -> Outcome<Value> {
        let outer = std::mem::replace(&mut self.offset, position * self.width);
        self.view += 1;
        let result = self.value(inner);
        (self.offset, self.view) = (outer, self.view + 1);
        result
    }

    fn call(&mut self, id: FunctionId, arguments: &[Expr], span: Span) -> Outcome<Value> {
        let function = &self.program.functions[id.0];
        let view = if function.role == Role::Define { self.view } else { 0 };
        if function.role != Role::Function
            && let Some(Some((when, value))) = self.known.get(id.0)
            && *when == view
        {
            return Ok(value.clone());
        }
        let frame = self.stack.len();
        for argument in arguments {
            let argument = self.value(argument)?;
            self.stack.push(argument);
        }
        self.spend(1 + function.locals / 8, span)?;
        self.depth += function.body.height;
        if self.depth > self.limits.depth {
            return Fault::limit(span, "recursion is too deep", "--max-depth", self.limits.depth);
        }
        self.stack.resize_with(frame + function.locals, || Value::UNIT);
        let caller = std::mem::replace(&mut self.frame, frame);
        let result = self.value(&function.body).map_err(|mut fault| {
            fault.function.get_or_insert_with(|| function.name.clone());
            fault
        })?;
        self.stack.truncate(frame);
        (self.frame, self.depth) = (caller, self.depth - function.body.height);
        if function.role != Role::Function {
            self.known.resize(self.known.len().max(id.0 + 1), None);
            self.known[id.0] = Some((view, result.clone()));
        }
        Ok(result)
    }

    /// Matches `value` against `pattern`, filling the pattern's locals.
    fn bind(&mut self, pattern: &Pattern, value: &Value, span: Span) -> Outcome<bool> {
        match (pattern, value) {
            (Pattern::Wildcard, _) => {}
            (Pattern::Bind(id), _) => self.stack[self.frame + id.0] = value.clone(),
            (Pattern::Literal(scalar), _) => {
                let same = value.equals(&Value::Scalar(*scalar));
                return same
                    .map_or_else(|| self.mistyped(value, "of the pattern's type", span), Ok);
            }
            (Pattern::Parts(tag, patterns), Value::Compound(compound))
                if *tag == compound.tag && patterns.len() == compound.items.len() =>
            {
                for (pattern, item) in patterns.iter().zip(&compound.items) {
                    if !self.bind(pattern, item, span)? {
                        return Ok(false);
                    }
                }
            }
            (Pattern::Parts(Tag::Cons, _), Value::Scalar(Scalar::Nil))
            | (Pattern::Parts(Tag::Variant(_), _), Value::Scalar(Scalar::Constant(_))) => {
                return Ok(false);
            }
            (Pattern::Parts(tag, _), Value::Compound(compound))
                if matches!(
                    (tag, compound.tag),
                    (Tag::Array, Tag::Array) | (Tag::Variant(_), Tag::Variant(_))
                ) =>
            {
                return Ok(false);
            }
            (Pattern::Parts(..), _) => return self.mistyped(value, "of the pattern's type", span),
        }
        Ok(true)
    }

    fn build(&mut self, tag: Tag, items: Vec<Value>, span: Span) -> Outcome<Value> {
        self.spend(items.len(), span)?;
        let compound = Compound::new(tag, items);
        if compound.size > self.limits.state_size {
            return Fault::limit(
                span,
                "a value is too large",
                "--max-state-size",
                self.limits.state_size,
            );
        }
        if compound.depth > self.limits.depth {
            return Fault::limit(span, "a value is too deep", "--max-depth", self.limits.depth);
        }
        Ok(Value::Compound(compound))
    }

    fn prepend(&mut self, heads: Vec<Value>, tail: &Expr) -> Outcome<Value> {
        let list = self.value(tail)?;
        if !matches!(list, Value::Scalar(Scalar::Nil)) && list.parts(Tag::Cons).is_none() {
            return self.mistyped(&list, "a list", tail.span);
        }
        heads
            .into_iter()
            .try_rfold(list, |list, head| self.build(Tag::Cons, vec![head, list], tail.span))
    }

    fn append(&mut self, lists: &[Expr], span: Span) -> Outcome<Value> {
        let Some((last, others)) = lists.split_last() else {
            return Fault::at(span, "nothing to append");
        };
        let mut heads = Vec::new();
        for other in others {
            let list = self.value(other)?;
            heads.extend(self.elements(&list, other.span)?);
        }
        self.prepend(heads, last)
    }

    pub(crate) fn elements(&mut self, list: &Value, span: Span) -> Outcome<Vec<Value>> {
        let elements = list.list().map_or_else(|| self.mistyped(list, "a list", span), Ok)?;
        self.spend(elements.len(), span)?;
        Ok(elements)
    }

    fn field<'v>(
        &self,
        value: &'v Value,
        field: FieldId,
        span: Span,
    ) -> Outcome<(&'v Rc<Compound>, usize)> {
        if let Value::Compound(record) = value
            && let Tag::Record(shape) = record.tag
            && let Ok(position) = self.program.shapes[shape.0].binary_search(&field)
        {
            return Ok((record, position));
        }
        self.mistyped(
            value,
            &format!("a record with a field `{}`", self.program.fields[field.0]),
            span,
        )
    }

    fn element<'v>(
        &mut self,
        value: &'v Value,
        index: &Expr,
    ) -> Outcome<(&'v Rc<Compound>, usize)> {
        let number = self.integer(index)?;
        match (value, usize::try_from(number)) {
            (Value::Compound(array), position) if array.tag == Tag::Array => match position {
                Ok(position) if position < array.items.len() => Ok((array, position)),
                _ => {
                    let length = array.items.len();
                    Fault::at(
                        index.span,
                        format!("index {number} is out of bounds for an array of {length}"),
                    )
                }
            },
            _ => self.mistyped(value, "an array", index.span),
        }
    }

    fn update(&mut self, record: &Expr, fields: &[(FieldId, Expr)]) -> Outcome<Value> {
        let old = self.value(record)?;
        let Value::Compound(compound) = &old else {
            return self.mistyped(&old, "a record", record.span);
        };
        let mut items = compound.items.clone();
        for (field, new) in fields {
            let (_, position) = self.field(&old, *field, new.span)?;
            items[position] = self.value(new)?;
        }
        self.build(compound.tag, items, record.span)
    }

    /// A copy of `old` with `new` at the end of `path`.
    pub(crate) fn replace(
        &mut self,
        old: &Value,
        path: &[Selector],
        new: Value,
        span: Span,
    ) -> Outcome<Value> {
        let (compound, position) = match path.first() {
            None => return Ok(new),
            Some(Selector::Field(field)) => self.field(old, *field, span)?,
            Some(Selector::Index(index)) => self.element(old, index)?,
        };
        let mut items = compound.items.clone();
        items[position] = self.replace(&compound.items[position], &path[1..], new, span)?;
        self.build(compound.tag, items, span)
    }

    #[cold]
    fn unmatched<T>(&self, value: &Value, span: Span) -> Outcome<T> {
        Fault::at(span, format!("no pattern matches {}", value.show(self.program)))
    }

    #[cold]
    fn mistyped<T>(&self, value: &Value, expected: &str, span: Span) -> Outcome<T> {
        Fault::at(span, format!("{} is not {expected}", value.show(self.program)))
    }
}
