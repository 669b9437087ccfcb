//! Writes out indices, folds, loops and `any`s that have few values. Their constants then select
//! fields when the model is compiled, and guards can be tabulated. The checker does none of this.

use crate::engines::explicit::tuning;
use sctl_core::model::{Effect, Rule};
use sctl_core::program::{
    Binder, Domain, Expr, Kind, Local, Operator, Pattern, Program, Reduction, Selector,
};
use sctl_core::span::Span;
use sctl_core::types::Type;
use sctl_core::value::{Scalar, Tag, Value};

pub struct Unroller<'m> {
    program: &'m Program,
    budget: u64,
    /// The slots that stand for constants, with those.
    bound: Vec<(usize, Expr)>,
}

fn size(expr: &Expr) -> u64 {
    expr.descendants().count() as u64
}

fn constant(value: &Value, span: Span) -> Expr {
    match value.scalar() {
        Ok(scalar) => Expr::literal(scalar, span),
        Err(compound) => {
            let items = compound.items.iter().map(|item| constant(item, span));
            Expr::new(Kind::Build(compound.tag, items.collect()), span)
        }
    }
}

/// The operands, in the order of their evaluation.
fn operands(kind: &mut Kind) -> Vec<&mut Expr> {
    fn with<'e, T>(first: &'e mut Expr, rest: &'e mut [(T, Expr)]) -> Vec<&'e mut Expr> {
        std::iter::once(first).chain(rest.iter_mut().map(|(_, expr)| expr)).collect()
    }
    match kind {
        Kind::Literal(_) | Kind::Empty(_) | Kind::Fail(_) | Kind::Any(_) => Vec::new(),
        Kind::Local(_) | Kind::Variable(_) => Vec::new(),
        Kind::At(_, e) | Kind::Field(e, _) | Kind::Let(_, e) | Kind::Not(e) | Kind::Negate(e) => {
            vec![e]
        }
        Kind::Call(_, all) | Kind::Build(_, all) | Kind::And(all) | Kind::Or(all) => {
            all.iter_mut().collect()
        }
        Kind::Append(all) | Kind::Sequence(all) => all.iter_mut().collect(),
        Kind::Chain(first, rest) => with(first, rest),
        Kind::Update(first, rest) => with(first, rest),
        Kind::Match(first, rest) => with(first, rest),
        Kind::Prepend(heads, tail) => heads.iter_mut().chain([&mut **tail]).collect(),
        Kind::Index(a, b) | Kind::While(a, b) => vec![a, b],
        Kind::Case(branches) => branches.iter_mut().flat_map(|(a, b)| [a, b]).collect(),
        Kind::Set(_, path, value) | Kind::Assign(_, path, value) => {
            let indices = path.iter_mut().filter_map(|selector| match selector {
                Selector::Index(index) => Some(index),
                Selector::Field(_) => None,
            });
            std::iter::once(&mut **value).chain(indices).collect()
        }
        Kind::For(_, parts) => parts.iter_mut().collect(),
        Kind::Fold(_, binder, body) => match &mut binder.domain {
            Domain::Type(_) => vec![body],
            Domain::Among(_, collection) | Domain::Elements(collection) => vec![collection, body],
        },
        Kind::Word(_, both) => both.iter_mut().collect(),
    }
}

/// Collects the `any`s in order. False if one may be evaluated more than once.
fn choices<'e>(expr: &'e mut Expr, found: &mut Vec<&'e mut Expr>) -> bool {
    match expr.kind {
        Kind::Any(_) => {
            found.push(expr);
            true
        }
        Kind::While(..) | Kind::For(..) | Kind::Fold(..) => !has_choice(expr),
        _ => operands(&mut expr.kind).into_iter().all(|operand| choices(operand, found)),
    }
}

pub fn has_choice(expr: &Expr) -> bool {
    expr.descendants().any(|part| matches!(part.kind, Kind::Any(_)))
}

/// Whether evaluating it again, or not at all, changes nothing.
fn is_place(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Variable(_) => true,
        Kind::At(_, inner) | Kind::Field(inner, _) => is_place(inner),
        Kind::Index(array, index) => is_place(array) && matches!(index.kind, Kind::Literal(_)),
        _ => false,
    }
}

/// Whether none of these indices has a collection that can fault.
fn cannot_fault(indices: &[Binder]) -> bool {
    let mut collections = indices.iter().filter_map(|index| index.domain.collection());
    collections.all(|collection| matches!(collection.kind, Kind::Variable(_)))
}

fn integer(expr: &Expr) -> Option<i64> {
    if let Kind::Literal(Scalar::Int(number)) = expr.kind { Some(number) } else { None }
}

fn is_literal(expr: &Expr, scalar: Scalar) -> bool {
    matches!(expr.kind, Kind::Literal(own) if own == scalar)
}

/// A simpler form of a node whose operands have become constants.
fn simplified(kind: &mut Kind) -> Option<Expr> {
    match kind {
        Kind::Match(subject, arms) if let Kind::Literal(scalar) = subject.kind => {
            let differs =
                |pattern: &Pattern| matches!(pattern, Pattern::Literal(own) if *own != scalar);
            match arms.iter().find(|(pattern, _)| !differs(pattern))? {
                (Pattern::Literal(_) | Pattern::Wildcard, result) => Some(result.clone()),
                _ => None,
            }
        }
        Kind::Chain(left, rest) if let [(operator, right)] = rest.as_slice() => {
            let (&Kind::Literal(a), &Kind::Literal(b)) = (&left.kind, &right.kind) else {
                return None;
            };
            Some(Expr::literal(operator.apply(&a.into(), &b.into()).ok()?, left.span))
        }
        Kind::Case(branches) => {
            match branches.iter().find(|(test, _)| !is_literal(test, Scalar::False))? {
                (test, result) if is_literal(test, Scalar::True) => Some(result.clone()),
                _ => None,
            }
        }
        _ => None,
    }
}

impl<'m> Unroller<'m> {
    pub fn new(program: &'m Program) -> Self {
        Self { program, budget: tuning::UNROLLING_NODES, bound: Vec::new() }
    }

    fn afford(&mut self, copies: u64, nodes: u64) -> Option<()> {
        self.budget = self.budget.checked_sub(copies.checked_mul(nodes)?)?;
        Some(())
    }

    pub fn expr(&mut self, expr: &Expr) -> Expr {
        let mut copy = expr.clone();
        self.rewrite(&mut copy);
        copy
    }

    fn rewrite(&mut self, expr: &mut Expr) {
        let span = expr.span;
        let unrolled = match &expr.kind {
            Kind::Local(local) => self
                .bound
                .iter()
                .rfind(|(slot, _)| *slot == local.slot)
                .map(|(_, value)| value.clone()),
            Kind::Fold(reduction, binder, body) => self.fold(*reduction, binder, body),
            Kind::For(counter, parts) => self.count(*counter, parts),
            _ => None,
        };
        *expr = unrolled.unwrap_or_else(|| {
            let mut kind = std::mem::replace(&mut expr.kind, Kind::Literal(Scalar::Unit));
            for operand in operands(&mut kind) {
                self.rewrite(operand);
            }
            simplified(&mut kind).unwrap_or_else(|| Expr::new(kind, span))
        });
    }

    fn with<T>(&mut self, local: Local, value: Expr, work: impl FnOnce(&mut Self) -> T) -> T {
        self.bound.push((local.slot, value));
        let result = work(self);
        self.bound.pop();
        result
    }

    /// Each value of a binder, with the condition that it is taken, if there is one.
    fn cases(
        &mut self,
        binder: &Binder,
        nodes: u64,
        span: Span,
    ) -> Option<Vec<(Expr, Option<Expr>)>> {
        let (ty, collection) = match &binder.domain {
            Domain::Type(ty) => (ty, None),
            Domain::Among(ty, collection) => (ty, Some(self.expr(collection))),
            Domain::Elements(_) => return None,
        };
        let count = self.program.count(ty).ok()?;
        if collection.as_ref().is_some_and(|collection| {
            count > tuning::MOST_UNROLLED_MEMBERS || !is_place(collection)
        }) {
            return None;
        }
        let largest = self.program.choose(ty, &mut |last| last).size() as u64;
        self.afford(count, nodes + largest)?;
        let case = |value| {
            let value = constant(&value, span);
            let element = Expr::new(Kind::Local(binder.local), span);
            let is_value = Expr::new(
                Kind::Chain(element.into(), vec![(Operator::Equal, value.clone())]),
                span,
            );
            let is_member = collection.clone().map(|collection| {
                let binder = Binder { local: binder.local, domain: Domain::Elements(collection) };
                Expr::new(Kind::Fold(Reduction::Exists, binder.into(), is_value.into()), span)
            });
            (value, is_member)
        };
        Some(self.program.values(ty).map(case).collect())
    }

    fn fold(&mut self, reduction: Reduction, binder: &Binder, body: &Expr) -> Option<Expr> {
        let span = body.span;
        let neutral = match reduction {
            Reduction::Exists => Scalar::False,
            Reduction::Forall => Scalar::True,
            Reduction::Each => Scalar::Unit,
            Reduction::Sum => Scalar::Int(0),
            Reduction::Least | Reduction::Greatest | Reduction::Union => return None,
        };
        let node = |kind| Expr::new(kind, span);
        let mut terms = Vec::new();
        for (value, condition) in self.cases(binder, size(body), span)? {
            let term = self.with(binder.local, value, |this| this.expr(body));
            terms.push(match condition {
                None => term,
                Some(condition) => {
                    let otherwise =
                        (Expr::literal(Scalar::True, span), Expr::literal(neutral, span));
                    node(Kind::Case(vec![(condition, term), otherwise]))
                }
            });
        }
        Some(node(match reduction {
            Reduction::Exists => Kind::Or(terms),
            Reduction::Forall => Kind::And(terms),
            Reduction::Each => Kind::Sequence(terms),
            // Only the total may overflow, so the terms are not added one by one.
            _ => {
                let terms = node(Kind::Build(Tag::Array, terms));
                let own = Binder { local: binder.local, domain: Domain::Elements(terms) };
                Kind::Fold(reduction, own.into(), node(Kind::Local(binder.local)).into())
            }
        }))
    }

    /// Only a loop that assigns to the state or chooses gains from this.
    fn count(&mut self, counter: Local, [first, last, body]: &[Expr; 3]) -> Option<Expr> {
        let gains = |part: &Expr| matches!(part.kind, Kind::Assign(..) | Kind::Any(_));
        let sets_counter =
            |part: &Expr| matches!(part.kind, Kind::Set(own, ..) if own.slot == counter.slot);
        if !body.descendants().any(gains) || body.descendants().any(sets_counter) {
            return None;
        }
        let first = integer(&self.expr(first))?;
        let last = integer(&self.expr(last))?;
        let rounds =
            Some(first.abs_diff(last)).filter(|&rounds| rounds < tuning::MOST_UNROLLED_COPIES)? + 1;
        self.afford(rounds, size(body))?;
        let step = if first < last { 1 } else { -1 };
        let round = |round| {
            let value = Expr::literal(Scalar::Int(first + round * step), body.span);
            self.with(counter, value, |this| this.expr(body))
        };
        Some(Expr::new(Kind::Sequence((0..rounds as i64).map(round).collect()), body.span))
    }

    /// Adds rules that together have the same steps as this one, in the same order.
    pub fn rule(&mut self, rule: &Rule, rules: &mut Vec<Rule>) {
        self.instances(rule, &rule.indices, &[], rules);
    }

    fn instances(
        &mut self,
        rule: &Rule,
        left: &[Binder],
        conditions: &[Expr],
        rules: &mut Vec<Rule>,
    ) {
        let span = rule.span;
        // A condition moves into the guard, behind the collections of any later indices that stay.
        if let [index, rest @ ..] = left
            && (matches!(index.domain, Domain::Type(_)) || cannot_fault(rest))
            && let Some(cases) = self.cases(index, rule.expressions().map(size).sum(), span)
        {
            for (value, condition) in cases {
                let conditions = Vec::from_iter(conditions.iter().cloned().chain(condition));
                self.with(index.local, value, |this| {
                    this.instances(rule, rest, &conditions, rules);
                });
            }
            return;
        }
        let mut indices = left.to_vec();
        for index in &mut indices {
            if let Domain::Among(_, collection) = &mut index.domain {
                self.rewrite(collection);
            }
        }
        let guard = conditions.iter().cloned().chain([self.expr(&rule.guard)]);
        let guard = Expr::new(Kind::And(guard.collect()), span);
        let mut body = self.expr(rule.effect.expr());
        let bodies = if left.is_empty() { self.chosen(&mut body, size(&guard)) } else { None };
        for body in bodies.unwrap_or_else(|| vec![body]) {
            let effect = match rule.effect {
                Effect::Update(_) => Effect::Update(body),
                Effect::Each(_) => Effect::Each(body),
            };
            rules.push(Rule {
                name: None,
                span,
                indices: indices.clone(),
                guard: guard.clone(),
                effect,
            });
        }
    }

    /// The body under each combination of its choices. An `any` that is not reached gives duplicates.
    fn chosen(&mut self, body: &mut Expr, other_nodes: u64) -> Option<Vec<Expr>> {
        let nodes = size(body) + other_nodes;
        let mut found = Vec::new();
        if !choices(body, &mut found) || found.is_empty() {
            return None;
        }
        let types = found.iter().filter_map(|any| match &any.kind {
            Kind::Any(ty) => Some(ty.clone()),
            _ => None,
        });
        let all = Type::Tuple(types.collect());
        let count =
            self.program.count(&all).ok().filter(|&count| count <= tuning::MOST_UNROLLED_COPIES)?;
        self.afford(count, nodes)?;
        let program = self.program;
        let copy = |values: Value| {
            let mut copy = body.clone();
            let mut found = Vec::new();
            choices(&mut copy, &mut found);
            for (any, value) in found.into_iter().zip(values.elements()) {
                *any = constant(&value, any.span);
            }
            self.expr(&copy)
        };
        Some(program.values(&all).map(copy).collect())
    }
}
