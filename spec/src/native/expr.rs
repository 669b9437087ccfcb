//! Reads expressions.

use super::Reader;
use super::names::Meaning;
use super::operators::TEMPORAL;
use super::pattern::Use;
use super::syntax::{Node, Rule};
use crate::error::{Fault, Outcome};
use crate::program::{Expr, Kind, Pattern, Role, Selector, VariableId};
use crate::source::Span;
use crate::tree::too_deep;
use crate::types::Type;
use crate::value::{FieldId, Scalar, Tag};

impl Reader<'_> {
    pub(super) fn expression(&mut self, node: &Node<'_>) -> Outcome<Expr> {
        let span = node.span;
        let kind = match (node.rule, node.children.as_slice()) {
            (Rule::expr | Rule::formula, chain) => return self.chain(chain),
            (Rule::operand | Rule::formula_operand, _) => return self.operand(node),
            (Rule::modal | Rule::bracketed | Rule::formula_prefix, _) => {
                return node.fail(TEMPORAL);
            }
            (Rule::any, [ty]) => return self.pick(ty),
            (Rule::set_literal | Rule::filter, _) | (Rule::braced, []) => return self.set(node),
            (Rule::braced, [_, generators]) if generators.rule == Rule::generators => {
                return self.set(node);
            }
            (Rule::list, [first, below, end]) if below.rule == Rule::below => {
                return self.numbers(first, end);
            }
            (Rule::name | Rule::path, _) => return self.reference(node, None),
            (Rule::call | Rule::application, [path, argument @ ..]) => {
                return self.reference(path, argument.first());
            }
            (Rule::group | Rule::bracket, items) => {
                return self.expressions(items).and_then(|items| self.tuple(items, span));
            }
            (Rule::sequence, items) => {
                return self
                    .scoped(|reader| reader.expressions(items))
                    .and_then(|items| self.sequence(items, span));
            }
            (Rule::array | Rule::braced, items) => {
                self.braces.extend((node.rule == Rule::braced).then_some(span));
                Kind::Build(Tag::Array, self.expressions(items)?)
            }
            (Rule::list, []) => Kind::Literal(Scalar::Nil),
            (Rule::list, items) => {
                Kind::Prepend(self.expressions(items)?, Expr::literal(Scalar::Nil, span).into())
            }
            (Rule::record, _) => return self.record(node),
            (Rule::binding, [pattern, value]) => {
                let value = self.expression(value)?;
                let (ty, pattern) = (
                    self.likely_type(&value),
                    self.pattern(pattern, self.scope.locals.len(), Use::Binding)?,
                );
                if let (Some(ty), Pattern::Bind(local)) = (ty, &pattern) {
                    self.scope.types.insert(*local, ty);
                }
                Kind::Let(pattern, value.into())
            }
            (Rule::set, [target, value]) => match self.target(target)? {
                (Meaning::Local(id), ..) if id.0 < self.scope.fixed => {
                    return target.fail("this local is declared outside the quantifier, set or statement that assigns to it");
                }
                (Meaning::Local(id), path, ty) => {
                    Kind::Set(id, path, self.expression_of(value, ty.as_ref())?.into())
                }
                _ => return target.fail("`<-` assigns to locals only; to compare, write `< -`"),
            },
            (Rule::conditional, [condition, yes, no @ ..]) => {
                let first = (self.expression(condition)?, self.expression(yes)?);
                let no = no
                    .first()
                    .map_or(Ok(Expr::literal(Scalar::Unit, span)), |no| self.expression(no))?;
                Kind::Case(vec![first, (Expr::literal(Scalar::True, span), no)])
            }
            (Rule::matching, [subject, arms @ ..]) => {
                let (subject, first) = (self.expression(subject)?, self.scope.locals.len());
                let arms = arms.iter().map(|arm| {
                    let (pattern, body) = (arm.get(Rule::pattern)?, arm.get(Rule::sequence)?);
                    self.scoped(|reader| {
                        Ok((reader.pattern(pattern, first, Use::Arm)?, reader.expression(body)?))
                    })
                });
                Kind::Match(subject.into(), arms.collect::<Outcome<_>>()?)
            }
            (Rule::while_loop, [condition, body]) => {
                Kind::While(self.expression(condition)?.into(), self.expression(body)?.into())
            }
            (Rule::for_loop, [name, interval, body]) => {
                return self.for_loop(name, interval, body, span);
            }
            _ => Kind::Literal(self.scalar(node)?),
        };
        self.expr(kind, span)
    }

    fn for_loop(
        &mut self,
        name: &Node<'_>,
        interval: &Node<'_>,
        body: &Node<'_>,
        span: Span,
    ) -> Outcome<Expr> {
        let (first, last) = (
            self.expression(&interval.children[0])?,
            self.expression(&interval.children[interval.children.len() - 1])?,
        );
        let (counter, body) =
            self.scoped(|reader| Ok((reader.local(name.text), reader.expression(body)?)))?;
        if interval.find(Rule::below).is_some() {
            return self.upwards(counter, first, last, body);
        }
        self.expr(Kind::For(counter, [first, last, body].into()), span)
    }

    pub(super) fn expressions(&mut self, nodes: &[Node<'_>]) -> Outcome<Vec<Expr>> {
        nodes.iter().map(|node| self.expression(node)).collect()
    }

    pub(super) fn sequence(&mut self, items: Vec<Expr>, span: Span) -> Outcome<Expr> {
        <[Expr; 1]>::try_from(items)
            .map(|[only]| only)
            .or_else(|items| self.expr(Kind::Sequence(items), span))
    }

    fn tuple(&mut self, mut items: Vec<Expr>, span: Span) -> Outcome<Expr> {
        match items.len() {
            0 | 1 => Ok(items.pop().unwrap_or(Expr::literal(Scalar::Unit, span))),
            _ => self.expr(Kind::Build(Tag::Tuple, items), span),
        }
    }

    /// A record holds its fields in its shape's order. If they assign to locals, it matters that
    /// they are evaluated as written, so each goes through a local of its own.
    fn record(&mut self, node: &Node<'_>) -> Outcome<Expr> {
        let (mut fields, mut items) = (self.fields(node)?, Vec::new());
        for (_, value) in fields.iter_mut().filter(|_| node.text.contains("<-")) {
            let (local, span) = (self.hidden_local(), value.span);
            let value = std::mem::replace(value, Expr::new(Kind::Local(local), span));
            items.push(self.expr(Kind::Let(Pattern::Bind(local), value.into()), span)?);
        }
        let (shape, values) = self.shape(fields, node.span)?;
        items.push(self.expr(Kind::Build(Tag::Record(shape), values), node.span)?);
        self.sequence(items, node.span)
    }

    pub(super) fn fields(&mut self, record: &Node<'_>) -> Outcome<Vec<(FieldId, Expr)>> {
        let fields = record.children.iter();
        fields
            .map(|field| {
                let id = self.field(field.get(Rule::name)?.text);
                Ok((
                    id,
                    self.expression_of(
                        field.get(Rule::expr)?,
                        self.type_of_field(None, id).as_ref(),
                    )?,
                ))
            })
            .collect()
    }

    /// The left of an assignment, with its type if that is declared.
    pub(super) fn target(
        &mut self,
        node: &Node<'_>,
    ) -> Outcome<(Meaning, Vec<Selector>, Option<Type>)> {
        let [name, selectors @ ..] = node.children.as_slice() else { return node.malformed() };
        if selectors.len() > 16 {
            return too_deep(node.span, 16);
        }
        let (meaning, _) = self.resolve(name.text, name.span, false)?;
        let (mut path, mut ty) = (
            Vec::new(),
            match meaning {
                Meaning::Variable(id) => Some(self.model.variables[id.0].ty.clone()),
                Meaning::Local(id) => self.scope.types.get(&id).cloned(),
                _ => None,
            },
        );
        for selector in selectors {
            if let Some(name) = selector.find(Rule::name) {
                let field = self.field(name.text);
                path.push(Selector::Field(field));
                ty = self.type_of_field(ty.as_ref(), field);
            } else {
                let index = self.expression(selector.get(Rule::expr)?)?;
                path.push(Selector::Index(self.position(ty.as_ref(), index)?));
                ty = ty.and_then(|ty| self.type_of_element(&ty));
            }
        }
        Ok((meaning, path, ty))
    }

    /// A dotted name, perhaps applied to arguments.
    fn reference(&mut self, path: &Node<'_>, applied: Option<&Node<'_>>) -> Outcome<Expr> {
        let (name, span) = (path.text, path.span);
        if let Some(applied) = applied
            && self.is_built_in(path)?
        {
            return self.built_in(path, applied);
        }
        let (meaning, fields) = self.resolve(name, span, applied.is_some())?;
        let kind = match applied {
            Some(applied) if fields.is_empty() => self.application(meaning, path, applied)?,
            Some(_) => return path.fail(format!("`{name}` is not a function")),
            None => self.mention(meaning, path)?,
        };
        let expr = self.expr(kind, span)?;
        fields.split('.').skip(1).try_fold(expr, |record, name| {
            let field = self.field(name);
            self.expr(Kind::Field(record.into(), field), span)
        })
    }

    fn require_state(&self, meaning: Meaning, path: &Node<'_>) -> Outcome<()> {
        let is_definition = matches!(meaning, Meaning::Function(id) if self.model.program.functions[id.0].role == Role::Define);
        if self.scope.stateless && (is_definition || matches!(meaning, Meaning::Variable(_))) {
            return path
                .fail(format!("`{0}` depends on a state; say which, as in `s({0})`", path.text));
        }
        Ok(())
    }

    pub(super) fn mention(&mut self, meaning: Meaning, path: &Node<'_>) -> Outcome<Kind> {
        let (name, program) = (path.text, &self.model.program);
        self.require_state(meaning, path)?;
        Ok(match meaning {
            Meaning::Local(id) => Kind::Local(id),
            Meaning::Constant(scalar) => Kind::Literal(scalar),
            Meaning::Variable(id) => Kind::Variable(id),
            Meaning::State(position) => Kind::At(position, self.whole_state(path.span)?.into()),
            Meaning::Function(id) if program.functions[id.0].is_remembered() => {
                Kind::Call(id, Vec::new())
            }
            Meaning::Constructor(id) if program.constructors[id.0].payload.is_none() => {
                Kind::Literal(Scalar::Constant(id))
            }
            Meaning::Function(_) | Meaning::Constructor(_) => {
                return path.fail(format!("`{name}` needs arguments"));
            }
        })
    }

    fn application(
        &mut self,
        meaning: Meaning,
        path: &Node<'_>,
        applied: &Node<'_>,
    ) -> Outcome<Kind> {
        let (name, span, program) = (path.text, path.span, &self.model.program);
        match meaning {
            Meaning::State(position) => {
                let outer = (self.scope.stateless, self.scope.in_state);
                (self.scope.stateless, self.scope.in_state) = (false, true);
                let inner = self.expression(applied)?;
                (self.scope.stateless, self.scope.in_state) = outer;
                Ok(Kind::At(position, inner.into()))
            }
            Meaning::Constructor(id) if program.constructors[id.0].payload.is_some() => {
                Ok(Kind::Build(Tag::Variant(id), vec![self.expression(applied)?]))
            }
            Meaning::Function(id) if !program.functions[id.0].is_remembered() => {
                self.require_state(meaning, path)?;
                let (arity, given) =
                    (program.functions[id.0].parameters.len(), applied.children.len());
                match arity {
                    1 if given > 0 || applied.rule != Rule::group => {
                        Ok(Kind::Call(id, vec![self.expression(applied)?]))
                    }
                    _ if arity == given && applied.rule == Rule::group => {
                        Ok(Kind::Call(id, self.expressions(&applied.children)?))
                    }
                    _ => {
                        Fault::at(span, format!("`{name}` takes {arity} argument(s), not {given}"))
                    }
                }
            }
            _ => Fault::at(span, format!("`{name}` takes no arguments")),
        }
    }

    /// The current state as a value: a record of the variables, unless the state is one value.
    fn whole_state(&mut self, span: Span) -> Outcome<Expr> {
        if self.state_is_value {
            return self.expr(Kind::Variable(VariableId(0)), span);
        }
        let mut fields = Vec::new();
        for index in 0..self.model.variables.iter().take_while(|variable| !variable.hidden).count()
        {
            let field = self.field(&self.model.variables[index].name.clone());
            fields.push((field, self.expr(Kind::Variable(VariableId(index)), span)?));
        }
        let (shape, items) = self.shape(fields, span)?;
        self.expr(Kind::Build(Tag::Record(shape), items), span)
    }
}
