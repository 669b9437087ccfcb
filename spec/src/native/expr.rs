//! Reads expressions.

use super::Reader;
use super::names::Meaning;
use super::pattern::Use;
use super::syntax::{Node, Rule};
use crate::error::{Fault, Outcome};
use crate::program::{Expr, Kind, Operator, Pattern, Role, Selector, VariableId};
use crate::source::Span;
use crate::tree::too_deep;
use crate::value::{FieldId, Scalar, Tag};

/// How tightly an infix operator binds, and what it computes if it groups to the left.
fn infix(text: &str) -> (u8, Option<Operator>) {
    let (level, operator) = match text {
        "||" => return (0, None),
        "&&" => return (1, None),
        "=" => (2, Operator::Equal),
        "!=" => (2, Operator::NotEqual),
        "<" => (2, Operator::Less),
        "<=" => (2, Operator::LessOrEqual),
        ">" => (2, Operator::Greater),
        ">=" => (2, Operator::GreaterOrEqual),
        "@" => return (3, None),
        "::" => return (4, None),
        "+" => (5, Operator::Add),
        "-" => (5, Operator::Subtract),
        "+." => (5, Operator::FloatAdd),
        "-." => (5, Operator::FloatSubtract),
        "*" => (6, Operator::Multiply),
        "/" => (6, Operator::Divide),
        "*." => (6, Operator::FloatMultiply),
        "/." => (6, Operator::FloatDivide),
        _ => (6, Operator::Modulo),
    };
    (level, Some(operator))
}

impl Reader<'_> {
    pub(super) fn expression(&mut self, node: &Node<'_>) -> Outcome<Expr> {
        let span = node.span;
        let kind = match (node.rule, node.children.as_slice()) {
            (Rule::expr, chain) => return self.chain(chain),
            (Rule::operand, _) => return self.operand(node),
            (Rule::name | Rule::path, _) => return self.reference(node, None),
            (Rule::call, [path, argument @ ..]) => return self.reference(path, argument.first()),
            (Rule::group, items) => {
                return self.expressions(items).and_then(|items| self.tuple(items, span));
            }
            (Rule::sequence, items) => {
                return self
                    .scoped(|reader| reader.expressions(items))
                    .and_then(|items| self.sequence(items, span));
            }
            (Rule::array | Rule::braced, items) => {
                Kind::Build(Tag::Array, self.expressions(items)?)
            }
            (Rule::list, []) => Kind::Literal(Scalar::Nil),
            (Rule::list, items) => {
                Kind::Prepend(self.expressions(items)?, Expr::literal(Scalar::Nil, span).into())
            }
            (Rule::record, _) => return self.record(node),
            (Rule::binding, [pattern, value]) => {
                let value = self.expression(value)?;
                Kind::Let(
                    self.pattern(pattern, self.scope.locals.len(), Use::Binding)?,
                    value.into(),
                )
            }
            (Rule::set, [target, value]) => match self.target(target)? {
                (Meaning::Local(id), path) => Kind::Set(id, path, self.expression(value)?.into()),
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
            (Rule::for_loop, [name, first, last, body]) => {
                let (first, last) = (self.expression(first)?, self.expression(last)?);
                self.scoped(|reader| {
                    Ok(Kind::For(
                        reader.local(name.text),
                        [first, last, reader.expression(body)?].into(),
                    ))
                })?
            }
            _ => Kind::Literal(self.scalar(node)?),
        };
        self.expr(kind, span)
    }

    fn expressions(&mut self, nodes: &[Node<'_>]) -> Outcome<Vec<Expr>> {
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

    /// Splits `operand (infix operand)*` at its loosest operators.
    fn chain(&mut self, nodes: &[Node<'_>]) -> Outcome<Expr> {
        let operators = || nodes.iter().skip(1).step_by(2).map(|node| infix(node.text));
        let Some(loosest) = operators().map(|(level, _)| level).min() else {
            return self.expression(&nodes[0]);
        };
        let parts = nodes.split(|node| node.rule == Rule::infix && infix(node.text).0 == loosest);
        let mut operands =
            parts.clone().map(|part| self.chain(part)).collect::<Outcome<Vec<_>>>()?;
        let kind = match loosest {
            0 => Kind::Any(operands),
            1 => {
                let places = parts.map(|part| part[0].span..part[part.len() - 1].end());
                self.model.conjunctions.insert(nodes[0].span, places.collect());
                Kind::All(operands)
            }
            3 => Kind::Append(operands),
            4 => {
                let tail = operands.remove(operands.len() - 1);
                Kind::Prepend(operands, tail.into())
            }
            _ => {
                let operators = operators()
                    .filter(|(level, _)| *level == loosest)
                    .filter_map(|(_, operator)| operator);
                Kind::Chain(operands.remove(0).into(), operators.zip(operands).collect())
            }
        };
        self.expr(kind, nodes[0].span)
    }

    fn operand(&mut self, node: &Node<'_>) -> Outcome<Expr> {
        let (prefixes, rest) = node.children.split_at(node.all(Rule::prefix).count());
        let [primary, postfixes @ ..] = rest else { return node.malformed() };
        let mut expr = self.expression(primary)?;
        for postfix in postfixes {
            let kind = match (postfix.rule, postfix.children.as_slice()) {
                (Rule::field, [name]) => Kind::Field(expr.into(), self.field(name.text)),
                (Rule::index, [index]) => Kind::Index(expr.into(), self.expression(index)?.into()),
                (Rule::update, [record]) => {
                    let fields = self.fields(record)?;
                    let ids = fields.iter().map(|(field, _)| (*field, ())).collect();
                    self.distinct(ids, record.span)?;
                    Kind::Update(expr.into(), fields)
                }
                _ => return postfix.malformed(),
            };
            expr = self.expr(kind, node.span)?;
        }
        prefixes.iter().try_rfold(expr, |expr, prefix| {
            let kind = if prefix.text == "!" { Kind::Not } else { Kind::Negate };
            self.expr(kind(expr.into()), prefix.span)
        })
    }

    /// A record holds its fields in its shape's order. If they assign to locals, it matters that
    /// they are evaluated as written, so each goes through a local of its own.
    fn record(&mut self, node: &Node<'_>) -> Outcome<Expr> {
        let (mut fields, mut items) = (self.fields(node)?, Vec::new());
        for (_, value) in fields.iter_mut().filter(|_| node.text.contains("<-")) {
            let (local, span) = (self.scoped(|reader| Ok(reader.local("")))?, value.span);
            let value = std::mem::replace(value, Expr::new(Kind::Local(local), span));
            items.push(self.expr(Kind::Let(Pattern::Bind(local), value.into()), span)?);
        }
        let (shape, values) = self.shape(fields, node.span)?;
        items.push(self.expr(Kind::Build(Tag::Record(shape), values), node.span)?);
        self.sequence(items, node.span)
    }

    fn fields(&mut self, record: &Node<'_>) -> Outcome<Vec<(FieldId, Expr)>> {
        let fields = record.children.iter();
        fields
            .map(|field| {
                Ok((
                    self.field(field.get(Rule::name)?.text),
                    self.expression(field.get(Rule::expr)?)?,
                ))
            })
            .collect()
    }

    /// The left of an assignment.
    pub(super) fn target(&mut self, node: &Node<'_>) -> Outcome<(Meaning, Vec<Selector>)> {
        let [name, selectors @ ..] = node.children.as_slice() else { return node.malformed() };
        if selectors.len() > 16 {
            return too_deep(node.span, 16);
        }
        let (meaning, _) = self.resolve(name.text, name.span, false)?;
        let path = selectors.iter().map(|selector| match selector.find(Rule::name) {
            Some(field) => Ok(Selector::Field(self.field(field.text))),
            None => self.expression(selector.get(Rule::expr)?).map(Selector::Index),
        });
        Ok((meaning, path.collect::<Outcome<_>>()?))
    }

    /// A dotted name, perhaps applied to arguments.
    fn reference(&mut self, path: &Node<'_>, applied: Option<&Node<'_>>) -> Outcome<Expr> {
        let (name, span) = (path.text, path.span);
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

    fn mention(&mut self, meaning: Meaning, path: &Node<'_>) -> Outcome<Kind> {
        let (name, program) = (path.text, &self.model.program);
        let role = if let Meaning::Function(id) = meaning {
            Some(program.functions[id.0].role)
        } else {
            None
        };
        if self.scope.stateless
            && (matches!(meaning, Meaning::Variable(_)) || role == Some(Role::Define))
        {
            return path.fail(format!("`{name}` depends on a state; say which, as in `s({name})`"));
        }
        Ok(match meaning {
            Meaning::Local(id) => Kind::Local(id),
            Meaning::Constant(scalar) => Kind::Literal(scalar),
            Meaning::Variable(id) => Kind::Variable(id),
            Meaning::State(position) => Kind::At(position, self.whole_state(path.span)?.into()),
            Meaning::Function(id) if role != Some(Role::Function) => Kind::Call(id, Vec::new()),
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
            Meaning::Function(id) if program.functions[id.0].role == Role::Function => {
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
        for index in 0..self.model.variables.len() {
            let field = self.field(&self.model.variables[index].name.clone());
            fields.push((field, self.expr(Kind::Variable(VariableId(index)), span)?));
        }
        let (shape, items) = self.shape(fields, span)?;
        self.expr(Kind::Build(Tag::Record(shape), items), span)
    }
}
