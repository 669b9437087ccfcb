//! Resolves expressions.

use super::indices::Body;
use super::pattern::Use;
use super::scope::{Any, Meaning};
use super::{Resolver, refuse};
use crate::native::resolved::{
    Assignment, Collection, Expr, Gathering, Interval, Kind, Root, Selector,
};
use crate::native::syntax;
use crate::native::syntax::{Domain, Junction, Name, Quantity, Target};
use sctl_core::error::{Fault, Outcome};
use sctl_core::span::Span;
use sctl_core::value::Scalar;

type Written<'a> = &'a syntax::Expr<'a>;

const LOOSE_NEGATION: &str = "the `!` before this Boolean may negate it alone, as in a definition, or all of the comparison, as in a formula; write `(!a) ...` or `not a ...`";

impl<'a> Resolver<'a> {
    pub(super) fn exprs(&mut self, exprs: &'a [syntax::Expr<'a>]) -> Outcome<Vec<Expr>> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    fn boxed(&mut self, expr: Written<'a>) -> Outcome<Box<Expr>> {
        self.expr(expr).map(Box::new)
    }

    fn pair(&mut self, a: Written<'a>, b: Written<'a>) -> Outcome<Box<[Expr; 2]>> {
        Ok([self.expr(a)?, self.expr(b)?].into())
    }

    pub(super) fn expr(&mut self, expr: Written<'a>) -> Outcome<Expr> {
        use syntax::Kind as Syntax;
        let span = expr.span;
        let kind = match &*expr.kind {
            Syntax::Literal(literal) => Kind::Literal(self.literal(*literal)),
            Syntax::Reference(path, arguments) => {
                return self.reference(*path, arguments.as_deref());
            }
            Syntax::Not(inner) => Kind::Not(self.boxed(inner)?),
            Syntax::StartsWithNot(chain) if self.is_built_in(Name { text: "not", span })? => {
                self.negated.insert(span);
                Kind::Not(self.boxed(chain)?)
            }
            Syntax::StartsWithNot(chain) => return self.expr(chain),
            Syntax::AfterLooseNegation(inner) => {
                Kind::UnlessBoolean(self.boxed(inner)?, LOOSE_NEGATION.into())
            }
            Syntax::Negate(inner) => Kind::Negate(self.boxed(inner)?),
            Syntax::Junction(_, _, Some(connective)) => {
                return Fault::at(*connective, "in an expression, write `&&` and `||`");
            }
            Syntax::Junction(junction, operands, None) => {
                self.junction(*junction, operands, span)?
            }
            Syntax::Chain(first, rest) => {
                let first = self.boxed(first)?;
                let rest = rest.iter().map(|(operator, right)| Ok((*operator, self.expr(right)?)));
                Kind::Chain(first, rest.collect::<Outcome<_>>()?)
            }
            Syntax::OnSets(operator, a, b) => {
                Kind::OnSets(*operator, self.site(), self.pair(a, b)?)
            }
            Syntax::Prepend(heads, tail) => Kind::Prepend(self.exprs(heads)?, self.boxed(tail)?),
            Syntax::Append(lists) => Kind::Append(self.exprs(lists)?),
            Syntax::Tuple(items) => Kind::Tuple(self.exprs(items)?),
            Syntax::Collection(kind, items) => {
                Kind::Collection(*kind, self.site(), self.exprs(items)?)
            }
            Syntax::Numbers(first, end) => Kind::Numbers(self.pair(first, end)?),
            Syntax::Record(fields) => {
                let before = self.seen.anys + self.seen.assignments;
                let fields = self.fields(fields, Self::expr)?;
                let has_effects = self.seen.anys + self.seen.assignments > before;
                Kind::Record(self.shape(&fields), fields, has_effects)
            }
            Syntax::Field(record, name) => Kind::Field(self.boxed(record)?, self.field(name.text)),
            Syntax::Index(array, index) => Kind::Index(self.site(), self.pair(array, index)?),
            Syntax::Update(record, fields) => {
                Kind::Update(self.boxed(record)?, self.fields(fields, Self::expr)?)
            }
            Syntax::If(condition, yes, no) => {
                let condition = self.expr(condition)?;
                let yes = self.expr(yes)?;
                let no = match no {
                    Some(no) => self.expr(no)?,
                    None => self.node(Kind::Literal(Scalar::Unit), span)?,
                };
                Kind::If([condition, yes, no].into())
            }
            Syntax::Match(subject, arms) => self.arms(subject, arms)?,
            Syntax::While(condition, body) => Kind::While(self.pair(condition, body)?),
            Syntax::For(counter, interval, body) => {
                let [first, end] = *self.pair(&interval.first, &interval.end)?;
                let interval = Interval { first, end, half_open: interval.half_open }.into();
                self.scoped(|this| {
                    Ok(Kind::For(this.bind(*counter, false), interval, this.boxed(body)?))
                })?
            }
            Syntax::Sequence(items) => Kind::Sequence(self.scoped(|this| this.exprs(items))?),
            Syntax::Let(pattern, value) => {
                let value = self.boxed(value)?;
                Kind::Let(self.pattern(pattern, self.scope.locals.len(), Use::Binding)?, value)
            }
            Syntax::Set(target, value) => self.set(target, value)?,
            Syntax::Quantified(quantity, domains, body) => {
                self.quantified(*quantity, domains, body)?
            }
            Syntax::Comprehension(element, domains, condition) => {
                self.scoped(|this| this.comprehension(element, domains, condition.as_ref()))?
            }
            Syntax::Any(ty) => self.any(ty)?,
            Syntax::Temporal(..) => {
                return Fault::at(
                    span,
                    "a temporal operator cannot be used inside this expression",
                );
            }
        };
        self.node(kind, span)
    }

    fn junction(
        &mut self,
        junction: Junction,
        written: &'a [syntax::Expr<'a>],
        span: Span,
    ) -> Outcome<Kind> {
        let mut operands = self.exprs(written)?;
        Ok(match junction {
            Junction::And => {
                let places = written.iter().map(|operand| operand.extent.clone());
                self.model.conjunctions.insert(span, places.collect());
                Kind::And(operands)
            }
            Junction::Or => Kind::Or(operands),
            Junction::Iff => Kind::Iff(operands),
            Junction::Implies => {
                let conclusion = operands.pop();
                let negated =
                    |premise: Expr| Expr { span: premise.span, kind: Kind::Not(premise.into()) };
                Kind::Or(operands.into_iter().map(negated).chain(conclusion).collect())
            }
        })
    }

    fn arms(
        &mut self,
        subject: Written<'a>,
        arms: &'a [(syntax::Pattern<'a>, syntax::Expr<'a>)],
    ) -> Outcome<Kind> {
        let subject = self.boxed(subject)?;
        let first = self.scope.locals.len();
        let arms = arms.iter().map(|(pattern, result)| {
            self.scoped(|this| Ok((this.pattern(pattern, first, Use::Arm)?, this.expr(result)?)))
        });
        Ok(Kind::Match(subject, arms.collect::<Outcome<_>>()?))
    }

    fn quantified(
        &mut self,
        quantity: Quantity,
        domains: &'a [Domain<'a>],
        body: Written<'a>,
    ) -> Outcome<Kind> {
        let gathering = match quantity {
            Quantity::Forall => Gathering::Forall,
            Quantity::Exists => Gathering::Exists,
            Quantity::Count => Gathering::Count,
        };
        self.scoped(|this| {
            Ok(Kind::Over(gathering, this.indices(domains, Body::Expression)?, this.boxed(body)?))
        })
    }

    /// The union of `{element}` wherever the condition holds.
    fn comprehension(
        &mut self,
        element: Written<'a>,
        domains: &'a [Domain<'a>],
        condition: Option<Written<'a>>,
    ) -> Outcome<Kind> {
        let span = element.span;
        let indices = self.indices(domains, Body::Expression)?;
        let condition = condition.map(|condition| self.expr(condition)).transpose()?;
        let only = Kind::Collection(Collection::Set, self.site(), vec![self.expr(element)?]);
        let mut body = self.node(only, span)?;
        if let Some(condition) = condition {
            let none = Kind::Collection(Collection::Set, self.site(), Vec::new());
            let branches = [condition, body, self.node(none, span)?];
            body = self.node(Kind::If(branches.into()), span)?;
        }
        Ok(Kind::Over(Gathering::Union(self.site()), indices, body.into()))
    }

    fn any(&mut self, ty: &'a syntax::Type<'a>) -> Outcome<Kind> {
        self.seen.anys += 1;
        let message = match self.scope.place.any {
            Any::Allowed => return self.ty(ty).map(Kind::Any),
            Any::Never => {
                "`any` stands in what a rule assigns, or for a variable's whole value in `Init`"
            }
            Any::OverElements => {
                "this `any` may choose once for all elements, or anew for each; choose before with `let`, or give the index a type, as in `(x : T in s)`"
            }
        };
        Fault::at(ty.span, message)
    }

    /// `target <- value`
    fn set(&mut self, target: &'a Target<'a>, value: Written<'a>) -> Outcome<Kind> {
        let name = target.name;
        match self.look_up(name, false)?.ok_or_else(|| self.unknown_name(name))? {
            (Meaning::Local(id), _) if id.0 < self.scope.place.fixed => refuse(
                name,
                "this local is declared outside the quantifier, set or statement that assigns to it",
            ),
            (Meaning::Local(id), _) if !self.model.binders[id.0].is_index => self
                .assignment(Root::Local(id), target, value)
                .inspect(|_| self.seen.assignments += 1),
            _ => refuse(name, "`<-` assigns to locals only; to compare, write `< -`"),
        }
    }

    pub(super) fn assignment(
        &mut self,
        root: Root,
        target: &'a Target<'a>,
        value: Written<'a>,
    ) -> Outcome<Kind> {
        let before_path = self.seen.anys;
        let assignments = self.seen.assignments;
        let mut path = Vec::new();
        for selector in &target.path {
            path.push(match selector {
                syntax::Selector::Field(name) => Selector::Field(self.field(name.text)),
                syntax::Selector::Index(index) => Selector::Index(self.site(), self.expr(index)?),
            });
        }
        let before_value = self.seen.anys;
        let value = self.expr(value)?;
        let path_chooses_first = before_path < before_value
            && before_value < self.seen.anys
            && assignments == self.seen.assignments;
        Ok(Kind::Assign(Assignment { root, path, value, path_chooses_first }.into()))
    }
}
