//! Expands the operators on sets, the built-in functions and `..<` into folds and loops.

use super::Reader;
use super::names::Meaning;
use super::precedence::infix;
use super::syntax::{Node, Rule};
use crate::error::{Cause, Outcome};
use crate::program::{Expr, Kind, LocalId, Operator, Pattern, Reduction};
use crate::source::Span;
use crate::value::{Scalar, Tag};

pub const BUILT_IN_FUNCTIONS: [&str; 6] = ["not", "length", "size", "count", "min", "max"];

impl Reader<'_> {
    pub(super) fn hidden_local(&mut self) -> LocalId {
        let local = self.local("");
        self.scope.locals.pop();
        local
    }

    /// `collection` is made before the local, so that it cannot use the same slot.
    fn fold(
        &mut self,
        reduction: Reduction,
        collection: Expr,
        span: Span,
        body: impl FnOnce(&mut Self, Expr) -> Outcome<Expr>,
    ) -> Outcome<Expr> {
        let local = self.hidden_local();
        let body = body(self, Expr::new(Kind::Local(local), span))?;
        self.expr(Kind::Fold(reduction, local, [collection, body].into()), span)
    }

    /// The fold of these very values.
    pub(super) fn reduce(
        &mut self,
        reduction: Reduction,
        items: Vec<Expr>,
        span: Span,
    ) -> Outcome<Expr> {
        let all = self.expr(Kind::Build(Tag::Array, items), span)?;
        self.fold(reduction, all, span, |_, item| Ok(item))
    }

    /// Builds an expression that uses `value` any number of times, and evaluates it once.
    fn sharing(
        &mut self,
        value: Expr,
        build: impl FnOnce(&mut Self, Expr) -> Outcome<Expr>,
    ) -> Outcome<Expr> {
        if let Kind::Literal(_) | Kind::Variable(_) = value.kind {
            return build(self, value);
        }
        let (local, span) = (self.hidden_local(), value.span);
        let items = vec![
            self.expr(Kind::Let(Pattern::Bind(local), value.into()), span)?,
            build(self, Expr::new(Kind::Local(local), span))?,
        ];
        self.sequence(items, span)
    }

    fn binary(&mut self, left: Expr, operator: Operator, right: Expr) -> Outcome<Expr> {
        let span = right.span;
        self.expr(Kind::Chain(left.into(), vec![(operator, right)]), span)
    }

    pub(super) fn only_if(
        &mut self,
        condition: Expr,
        then: Expr,
        otherwise: Expr,
    ) -> Outcome<Expr> {
        let span = condition.span;
        self.expr(
            Kind::Case(vec![(condition, then), (Expr::literal(Scalar::True, span), otherwise)]),
            span,
        )
    }

    pub(super) fn set_of(&mut self, items: Vec<Expr>, span: Span) -> Outcome<Expr> {
        self.expr(Kind::Build(Tag::Set, items), span)
    }

    pub(super) fn member(&mut self, element: Expr, collection: Expr, span: Span) -> Outcome<Expr> {
        self.sharing(element, |reader, element| {
            reader.fold(Reduction::Any, collection, span, |reader, own| {
                reader.binary(own, Operator::Equal, element)
            })
        })
    }

    /// The set of the elements of `left` that are in `right`, or of those that are not.
    fn selection(&mut self, left: Expr, right: Expr, inside: bool, span: Span) -> Outcome<Expr> {
        let select = |reader: &mut Self, element: Expr, right| {
            let (mut kept, is_inside) =
                ([Vec::new(), vec![element.clone()]], reader.member(element, right, span)?);
            kept.rotate_left(inside.into());
            let [then, otherwise] = kept.map(|items| Expr::new(Kind::Build(Tag::Set, items), span));
            reader.only_if(is_inside, then, otherwise)
        };
        // A fold over the one value keeps the result a fold.
        let right = self.expr(Kind::Build(Tag::Array, vec![right]), span)?;
        self.fold(Reduction::Union, right, span, |reader, right| {
            reader.fold(Reduction::Union, left, span, |reader, element| {
                select(reader, element, right)
            })
        })
    }

    /// An operator that is a word, or any other in a chain with one.
    pub(super) fn on_sets(
        &mut self,
        mut left: Expr,
        sign: &Node<'_>,
        mut right: Expr,
    ) -> Outcome<Expr> {
        let span = sign.span;
        match (sign.text, infix(sign.text).1) {
            (_, Some(operator)) => self.binary(left, operator, right),
            ("union", _) => {
                self.make_set(&mut left);
                self.make_set(&mut right);
                self.reduce(Reduction::Union, vec![left, right], span)
            }
            ("minus" | "inter", _) => self.selection(left, right, sign.text == "inter", span),
            ("subset", _) => {
                let (outside, none) =
                    (self.selection(left, right, false, span)?, self.set_of(Vec::new(), span)?);
                self.binary(outside, Operator::Equal, none)
            }
            ("in", _) => self.member(left, right, span),
            _ => self.member(left, right, span).and_then(|inside| self.not(inside)),
        }
    }

    /// Whether a call of this name means the built-in. Only what can be called hides one.
    pub(super) fn is_built_in(&mut self, path: &Node<'_>) -> Outcome<bool> {
        if !BUILT_IN_FUNCTIONS.contains(&path.text) {
            return Ok(false);
        }
        match self.resolve(path.text, path.span, true) {
            Ok((Meaning::Function(id), _)) => {
                Ok(self.model.program.functions[id.0].is_remembered())
            }
            Ok((Meaning::Constructor(id), _)) => {
                Ok(self.model.program.constructors[id.0].payload.is_none())
            }
            Ok((meaning, _)) => Ok(!matches!(meaning, Meaning::State(_))),
            Err(fault) if matches!(fault.cause, Cause::UnknownName { .. }) => Ok(true),
            Err(ambiguity) => Err(ambiguity),
        }
    }

    pub(super) fn built_in(&mut self, name: &Node<'_>, group: &Node<'_>) -> Outcome<Expr> {
        let (is_negated_outside, span) = (self.scope.negated.take() == Some(name.span), name.span);
        let reduction = match name.text {
            "min" => Reduction::Least,
            "max" => Reduction::Greatest,
            _ => Reduction::Sum,
        };
        let body = |reader: &mut Self, element| {
            if name.text == "count" { reader.one_if(element) } else { Ok(element) }
        };
        match (name.text, <[Expr; 1]>::try_from(self.expressions(&group.children)?)) {
            ("not", Ok([operand])) if is_negated_outside => Ok(operand),
            ("not", Ok([operand])) => self.not(operand),
            ("length" | "size", Ok([all])) => {
                self.fold(reduction, all, span, |_, _| Ok(Expr::literal(Scalar::Int(1), span)))
            }
            (_, Ok([all])) => self.fold(reduction, all, span, body),
            ("count" | "min" | "max", Err(items)) if !items.is_empty() => self
                .expr(Kind::Build(Tag::Array, items), span)
                .and_then(|all| self.fold(reduction, all, span, body)),
            _ => name.fail(format!("`{}` takes one argument", name.text)),
        }
    }

    /// A loop from `first` up to just below `end`, which may not run at all.
    pub(super) fn upwards(
        &mut self,
        counter: LocalId,
        first: Expr,
        end: Expr,
        body: Expr,
    ) -> Outcome<Expr> {
        let span = first.span;
        self.sharing(first, |reader, first| {
            reader.sharing(end, |reader, end| {
                let runs = reader.binary(first.clone(), Operator::Less, end.clone())?;
                let last =
                    reader.binary(end, Operator::Subtract, Expr::literal(Scalar::Int(1), span))?;
                let rounds = reader.expr(Kind::For(counter, [first, last, body].into()), span)?;
                reader.only_if(runs, rounds, Expr::literal(Scalar::Unit, span))
            })
        })
    }

    /// The list `[first ..< end]`, built from its end.
    pub(super) fn numbers(&mut self, first: &Node<'_>, end: &Node<'_>) -> Outcome<Expr> {
        let (span, first, end) = (first.span, self.expression(first)?, self.expression(end)?);
        let (list, done) = (self.hidden_local(), self.hidden_local());
        let local = |id| Expr::new(Kind::Local(id), span);
        self.sharing(first, |reader, first| {
            reader.sharing(end, |reader, end| {
                let steps = vec![
                    (Operator::Subtract, local(done)),
                    (Operator::Add, first.clone()),
                    (Operator::Subtract, Expr::literal(Scalar::Int(1), span)),
                ];
                let number = reader.expr(Kind::Chain(end.clone().into(), steps), span)?;
                let longer = reader.expr(Kind::Prepend(vec![number], local(list).into()), span)?;
                let body = reader.expr(Kind::Set(list, Vec::new(), longer.into()), span)?;
                let start = reader.expr(
                    Kind::Let(Pattern::Bind(list), Expr::literal(Scalar::Nil, span).into()),
                    span,
                )?;
                let items = vec![start, reader.upwards(done, first, end, body)?, local(list)];
                reader.sequence(items, span)
            })
        })
    }

    /// A set in braces: by its elements, as a filter, or as a comprehension.
    pub(super) fn set(&mut self, node: &Node<'_>) -> Outcome<Expr> {
        match (node.rule, node.children.as_slice()) {
            (Rule::set_literal, [inner]) => self.set(inner),
            (Rule::filter, [domain, condition]) => {
                self.comprehension(node, &domain.children[0], Some(condition))
            }
            (_, [element, generators]) if generators.rule == Rule::generators => {
                self.comprehension(generators, element, generators.find(Rule::expr))
            }
            (_, items) => self.expressions(items).and_then(|items| self.set_of(items, node.span)),
        }
    }
}
