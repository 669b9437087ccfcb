//! Reads a rule's body into plain assignments.
//!
//! `for` is written out. A variable that is assigned under `if` or after `let` gets one assignment, whose
//! value does to a copy of the variable what the body does to it. Each `any` makes one rule for each value.

use super::Reader;
use super::indices::{Case, indices};
use super::names::Meaning;
use super::syntax::{Node, Rule};
use crate::Numbered;
use crate::error::Outcome;
use crate::model::Assignment;
use crate::program::{Expr, Kind, LocalId, Pattern, VariableId};
use crate::value::{Scalar, Value};

enum Statement {
    Assign(Assignment),
    Let(Expr),
    If(Expr, Vec<Statement>, Vec<Statement>),
}

/// The value that each `any` has in one reading of a rule: its position, and how many there are.
#[derive(Default)]
pub struct Picks {
    made: Vec<(u64, u64)>,
    used: usize,
}

impl Picks {
    /// The next combination, the last `any` changing fastest.
    pub fn next(mut self) -> Option<Self> {
        while self.made.pop_if(|(position, count)| *position + 1 == *count).is_some() {}
        self.made.last_mut()?.0 += 1;
        Some(Self { used: 0, ..self })
    }
}

fn assigned(statements: &[Statement], found: &mut Numbered<VariableId>) {
    for statement in statements {
        match statement {
            Statement::Assign(assignment) => _ = found.insert(assignment.variable),
            Statement::Let(_) => {}
            Statement::If(_, then, otherwise) => {
                [then, otherwise].into_iter().for_each(|part| assigned(part, found))
            }
        }
    }
}

impl Reader<'_> {
    /// `any ty`
    pub(super) fn pick(&mut self, node: &Node<'_>) -> Outcome<Expr> {
        let ty = self.ty(node)?;
        let count = self.finite(&ty, node.span)?;
        let Some(Picks { made, used }) = self.scope.picks.as_mut().filter(|_| !self.scope.constant)
        else {
            return node.fail(
                "`any` stands in what a rule assigns, or for a variable's whole value in `Init`",
            );
        };
        made.extend((*used == made.len()).then_some((0, count)));
        let value = self.model.program.member(&ty, made[*used].0);
        *used += 1;
        self.quote(&value, node.span)
    }

    pub(super) fn assignments(&mut self, rule: &Node<'_>) -> Outcome<Vec<Assignment>> {
        let statements = self.block(rule)?;
        let mut indirect = Numbered::default();
        for (position, statement) in statements.iter().enumerate() {
            match statement {
                Statement::Assign(_) => {}
                Statement::If(..) => assigned(std::slice::from_ref(statement), &mut indirect),
                Statement::Let(_) => {
                    assigned(&statements[position..], &mut indirect);
                    break;
                }
            }
        }
        let (copy, span, mut whole) = (self.scope.frame, rule.span, Vec::new());
        for &variable in &indirect {
            self.scope.frame = copy;
            let local = self.hidden_local();
            let start = self.expr(
                Kind::Let(Pattern::Bind(local), Expr::new(Kind::Variable(variable), span).into()),
                span,
            )?;
            let items = [
                vec![start],
                self.on_copy(&statements, variable, local)?,
                vec![Expr::new(Kind::Local(local), span)],
            ]
            .concat();
            whole.push(Assignment {
                variable,
                path: Vec::new(),
                value: self.sequence(items, span)?,
                span,
            });
        }
        let direct = statements.into_iter().filter_map(|statement| match statement {
            Statement::Assign(assignment) if !indirect.contains(&assignment.variable) => {
                Some(assignment)
            }
            _ => None,
        });
        Ok(direct.chain(whole).collect())
    }

    /// What the statements do to one variable, as assignments to `copy`.
    fn on_copy(
        &mut self,
        statements: &[Statement],
        variable: VariableId,
        copy: LocalId,
    ) -> Outcome<Vec<Expr>> {
        let (mut items, mut needed) = (Vec::new(), 0);
        for statement in statements {
            let (item, is_needed) = match statement {
                Statement::Assign(Assignment { variable: own, path, value, span })
                    if *own == variable =>
                {
                    (self.expr(Kind::Set(copy, path.clone(), value.clone().into()), *span)?, true)
                }
                Statement::Assign(assignment) => {
                    (Expr::literal(Scalar::Unit, assignment.span), false)
                }
                Statement::Let(binding) => (binding.clone(), false),
                Statement::If(condition, then, otherwise) => {
                    let (then, otherwise) = (
                        self.on_copy(then, variable, copy)?,
                        self.on_copy(otherwise, variable, copy)?,
                    );
                    let is_needed = then.len() + otherwise.len() > 0;
                    let [then, otherwise] = [then, otherwise].map(|items| {
                        Expr::new(
                            Kind::Sequence(
                                [items, vec![Expr::literal(Scalar::Unit, condition.span)]].concat(),
                            ),
                            condition.span,
                        )
                    });
                    (self.only_if(condition.clone(), then, otherwise)?, is_needed)
                }
            };
            self.grow(item.descendants().count(), item.span)?;
            items.extend((is_needed || matches!(statement, Statement::Let(_))).then_some(item));
            needed = if is_needed { items.len() } else { needed };
        }
        items.truncate(needed);
        Ok(items)
    }

    fn block(&mut self, block: &Node<'_>) -> Outcome<Vec<Statement>> {
        self.scoped(|reader| {
            let mut statements = Vec::new();
            for node in &block.children {
                match (node.rule, node.children.as_slice()) {
                    (Rule::assignment, [target, value]) => statements.push(
                        reader
                            .with_locals_fixed(|reader| reader.assignment(target, value, node))?,
                    ),
                    (Rule::binding, _) => statements.push(Statement::Let(
                        reader.with_locals_fixed(|reader| reader.expression(node))?,
                    )),
                    (Rule::branch, [condition, then, otherwise @ ..]) => {
                        let (condition, then) = (
                            reader.with_locals_fixed(|reader| reader.expression(condition))?,
                            reader.block(then)?,
                        );
                        statements.push(Statement::If(
                            condition,
                            then,
                            otherwise
                                .first()
                                .map_or(Ok(Vec::new()), |block| reader.block(block))?,
                        ));
                    }
                    (Rule::each, _) => statements.extend(reader.each(node)?.into_iter().flatten()),
                    _ => {}
                }
            }
            Ok(statements)
        })
    }

    fn assignment(
        &mut self,
        target: &Node<'_>,
        value: &Node<'_>,
        node: &Node<'_>,
    ) -> Outcome<Statement> {
        if target.find(Rule::field).is_some()
            && self.scope.instances.contains(target.children[0].text)
        {
            return target.fail("only an instance's own rules can assign to its variables");
        }
        let (Meaning::Variable(variable), path, ty) = self.target(target)? else {
            return target.fail(format!("`{}` is not a state variable", target.text));
        };
        Ok(Statement::Assign(Assignment {
            variable,
            path,
            value: self.expression_of(value, ty.as_ref())?,
            span: node.span,
        }))
    }

    fn each(&mut self, node: &Node<'_>) -> Outcome<Vec<Vec<Statement>>> {
        let cases = match node.children.as_slice() {
            [name, interval, _] => {
                let (first, last) = self.bounds(interval)?;
                let numbers: Box<dyn Iterator<Item = i64>> =
                    match first > last && interval.find(Rule::below).is_none() {
                        true => Box::new((last..=first).rev()),
                        false => Box::new(first..=last),
                    };
                let case = |number| {
                    self.choose(name, &Value::Int(number))
                        .map(|chosen| Case { chosen: vec![chosen], guards: Vec::new() })
                };
                numbers.map(case).collect::<Outcome<_>>()?
            }
            _ => {
                self.with_locals_fixed(|reader| reader.cases(&indices(node.find(Rule::indices))?))?
            }
        };
        self.each_case(cases, |reader, guards| {
            let body = reader.block(node.get(Rule::block)?)?;
            Ok(guards
                .into_iter()
                .rfold(body, |body, guard| vec![Statement::If(guard, body, Vec::new())]))
        })
    }
}
