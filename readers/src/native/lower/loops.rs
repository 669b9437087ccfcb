//! Lowers loops, quantifiers and comprehensions in expressions and statements.

use super::Lowering;
use super::indices::Range;
use crate::native::resolved;
use crate::native::resolved::{BinderId, Gathering, Index, Interval, Role};
use sctl_core::error::{Fault, Outcome};
use sctl_core::program::{Binder, Domain, Expr, Kind, Operator, Pattern, Reduction, Selector};
use sctl_core::span::Span;
use sctl_core::types::Type;
use sctl_core::value::{Scalar, Tag, Value};

const UNORDERED: &str = "two rounds of this loop may assign to one place, and a set has no order: it may be run as written, or as the file first mentions its symbols and fields; write a list, as in `[#a; #b]`";

impl Lowering<'_> {
    /// `for counter in [first .. end] do body done`
    pub(super) fn counting(
        &mut self,
        counter: BinderId,
        interval: &Interval,
        body: &resolved::Expr,
        span: Span,
    ) -> Outcome<Expr> {
        if self.source.binders[counter.0].is_index {
            return self.counting_statement(counter, interval, body, span);
        }
        self.scoped(|this| {
            if !interval.half_open {
                let first = this.expr(&interval.first)?;
                let last = this.expr(&interval.end)?;
                let rounds = Kind::For(this.bind(counter), [first, last, this.expr(body)?].into());
                return this.node(rounds, span);
            }
            let mut items = Vec::new();
            let first = this.once(&interval.first, "first", &mut items)?;
            let end = this.once(&interval.end, "end", &mut items)?;
            let (runs, last) = this.half_open(&first, end)?;
            let rounds = Kind::For(this.bind(counter), [first, last, this.expr(body)?].into());
            let rounds = this.node(rounds, span)?;
            items.push(this.branch(runs, rounds, Expr::literal(Scalar::Unit, span))?);
            this.sequence(items, span)
        })
    }

    /// Whether `first ..< end` has any numbers, and then the last of them.
    fn half_open(&mut self, first: &Expr, end: Expr) -> Outcome<(Expr, Expr)> {
        let one = Expr::literal(Scalar::Int(1), end.span);
        Ok((
            self.binary(first.clone(), Operator::Less, end.clone())?,
            self.binary(end, Operator::Subtract, one)?,
        ))
    }

    /// The list `[first ..< end]`, built from its end.
    pub(super) fn numbers(
        &mut self,
        [first, end]: &[resolved::Expr; 2],
        span: Span,
    ) -> Outcome<Expr> {
        self.scoped(|this| {
            let mut items = Vec::new();
            let first = this.once(first, "first", &mut items)?;
            let end = this.once(end, "end", &mut items)?;
            let (runs, last) = this.half_open(&first, end)?;
            let list = this.temporary("list");
            let number = this.temporary("number");
            let read = |local| Expr::new(Kind::Local(local), span);
            let empty = this.node(Kind::Empty(Type::List(Type::Int.into())), span)?;
            items.push(this.node(Kind::Let(Pattern::Bind(list), empty.into()), span)?);
            let longer = this.node(Kind::Prepend(vec![read(number)], read(list).into()), span)?;
            let round = this.node(Kind::Set(list, Vec::new(), longer.into()), span)?;
            let rounds = this.node(Kind::For(number, [last, first, round].into()), span)?;
            items.push(this.branch(runs, rounds, Expr::literal(Scalar::Unit, span))?);
            items.push(read(list));
            this.sequence(items, span)
        })
    }

    fn counting_statement(
        &mut self,
        counter: BinderId,
        interval: &Interval,
        body: &resolved::Expr,
        span: Span,
    ) -> Outcome<Expr> {
        let (first, last) = self.bounds(interval)?;
        if first > last && interval.half_open {
            return self.sequence(Vec::new(), span);
        }
        if !self.source.binders[counter.0].is_in_constant {
            let [first, last] = [first, last].map(|bound| Expr::literal(Scalar::Int(bound), span));
            let rounds = self.scoped(|this| {
                Ok(Kind::For(this.bind(counter), [first, last, this.expr(body)?].into()))
            })?;
            return self.node(rounds, span);
        }
        let mut rounds = Vec::new();
        for number in (first..=last).chain((last..=first).rev().filter(|_| last < first)) {
            self.fix(counter, &Value::Int(number), &Type::Int, span)?;
            rounds.push(self.expr(body)?);
        }
        self.sequence(rounds, span)
    }

    pub(super) fn over(
        &mut self,
        gathering: Gathering,
        indices: &[Index],
        body: &resolved::Expr,
        span: Span,
    ) -> Outcome<Expr> {
        let [index, rest @ ..] = indices else {
            let body = self.expr(body)?;
            return if gathering == Gathering::Count { self.one_if(body) } else { Ok(body) };
        };
        let binder = &self.source.binders[index.binder.0];
        let domain = match &index.set {
            Some(collection) if !binder.is_index => Ok(Domain::Elements(self.expr(collection)?)),
            _ if binder.is_in_constant => Err(self.range(index)?),
            _ => self.range(index)?.domain(),
        };
        self.scoped(|this| match domain {
            Ok(domain) => {
                let binder = Binder { local: this.bind(index.binder), domain };
                let body = this.over(gathering, rest, body, span)?;
                this.node(Kind::Fold(reduction(gathering), binder.into(), body.into()), index.span)
            }
            Err(range) => this.written_out(gathering, indices, range, body, span),
        })
    }

    /// As [`Self::over`], with the first index replaced by each of its values.
    fn written_out(
        &mut self,
        gathering: Gathering,
        indices: &[Index],
        mut range: Range,
        body: &resolved::Expr,
        span: Span,
    ) -> Outcome<Expr> {
        let index = &indices[0];
        let mut items = Vec::new();
        let mut parts = Vec::new();
        if let Range::Type(_, _, collection) = &mut range {
            *collection =
                collection.take().map(|all| self.evaluated(all, "all", &mut items)).transpose()?;
        }
        let has_accidental_order =
            matches!(&range, Range::Listed(values, true) if !self.has_own_order(index, values));
        self.each_case(index, range, &mut |this, condition| {
            let mut part = this.over(gathering, &indices[1..], body, span)?;
            if let Some(condition) = condition {
                part = this
                    .neutral(gathering, span)
                    .and_then(|nothing| this.branch(condition, part, nothing))?;
            }
            parts.push(part);
            Ok(())
        })?;
        if has_accidental_order && depends_on_order(&parts) {
            return Fault::at(index.span, UNORDERED);
        }
        items.push(match gathering {
            _ if parts.is_empty() => self.neutral(gathering, span)?,
            Gathering::Forall => self.node(Kind::And(parts), span)?,
            Gathering::Exists => self.node(Kind::Or(parts), span)?,
            Gathering::Count | Gathering::Union(_) => {
                self.reduce(reduction(gathering), parts, span)?
            }
            Gathering::Each => self.sequence(parts, span)?,
        });
        self.sequence(items, span)
    }

    /// The value of a body that adds nothing.
    fn neutral(&mut self, gathering: Gathering, span: Span) -> Outcome<Expr> {
        let scalar = match gathering {
            Gathering::Union(site) => return self.empty(site, span),
            Gathering::Forall => Scalar::True,
            Gathering::Exists => Scalar::False,
            Gathering::Count => Scalar::Int(0),
            Gathering::Each => Scalar::Unit,
        };
        Ok(Expr::literal(scalar, span))
    }

    /// Whether the elements of a constant set are in an order that its own text shows. Symbols and
    /// fields are ordered by their first mention, which any other declaration can change.
    fn has_own_order(&mut self, index: &Index, values: &[Value]) -> bool {
        if !values.iter().any(has_symbol_or_record) {
            return true;
        }
        let mut set = index.set.as_ref();
        for _ in 0..self.model.limits.nesting {
            match set.map(|set| &set.kind) {
                Some(resolved::Kind::Call(id, ..))
                    if let declaration = &self.source.declarations[id.0]
                        && declaration.parameters.is_empty()
                        && declaration.role != Role::Argument =>
                {
                    set = Some(&declaration.body);
                }
                Some(resolved::Kind::Collection(_, _, items)) => {
                    let written = items.iter().map(|item| self.try_constant(item).ok().flatten());
                    return written.eq(values.iter().cloned().map(Some));
                }
                _ => break,
            }
        }
        false
    }
}

fn reduction(gathering: Gathering) -> Reduction {
    match gathering {
        Gathering::Forall => Reduction::Forall,
        Gathering::Exists => Reduction::Exists,
        Gathering::Count => Reduction::Sum,
        Gathering::Union(_) => Reduction::Union,
        Gathering::Each => Reduction::Each,
    }
}

fn has_symbol_or_record(value: &Value) -> bool {
    match value {
        Value::Compound(own) => {
            matches!(own.tag, Tag::Record(_)) || own.items.iter().any(has_symbol_or_record)
        }
        _ => matches!(value, Value::Symbol(_)),
    }
}

/// Whether two rounds may assign different values to one place.
fn depends_on_order(rounds: &[Expr]) -> bool {
    /// Beyond this many, the assignments are not compared in pairs.
    const MOST: usize = 4096;
    let each = rounds.iter().enumerate().flat_map(|(round, body)| {
        body.descendants().filter_map(move |expr| match &expr.kind {
            Kind::Assign(variable, path, value) => Some((round, variable, path, literal(value))),
            _ => None,
        })
    });
    let assignments = Vec::from_iter(each);
    assignments.len() > MOST
        || assignments.iter().any(|(round, variable, path, value)| {
            let mut later =
                assignments.iter().filter(|other| other.0 > *round && other.1 == *variable);
            later.any(|(_, _, other_path, other_value)| {
                let is_same_value = value.is_some() && value == other_value;
                !is_same_value && !path.iter().zip(*other_path).any(|(a, b)| are_apart(a, b))
            })
        })
}

fn literal(expr: &Expr) -> Option<Scalar> {
    if let Kind::Literal(scalar) = expr.kind { Some(scalar) } else { None }
}

fn are_apart(a: &Selector, b: &Selector) -> bool {
    match (a, b) {
        (Selector::Field(a), Selector::Field(b)) => a != b,
        (Selector::Index(a), Selector::Index(b)) => {
            literal(a).zip(literal(b)).is_some_and(|(a, b)| a != b)
        }
        _ => false,
    }
}
