//! Reads SMV expressions, checking their types.

use super::Reader;
use super::entities::{Entity, InstanceId, Moment};
use super::sort::{Lowered, Sort};
use super::syntax::{Node, Rule, bare, is_plain_disjunction};
use super::word::{LIMB, Word, WordType, limbs};
use sctl_core::error::{Cause, Fault, Outcome};
use sctl_core::eval::Evaluator;
use sctl_core::program::{Expr, Kind, Operator, VariableId};
use sctl_core::relation::Choice;
use sctl_core::relation::Reads;
use sctl_core::span::Span;
use sctl_core::types::Type;
use sctl_core::value::{Scalar, Value};
use sctl_core::variable::Variable;

/// The value of a variable whose type has one integer and nothing else.
fn only_integer(variable: &Variable) -> Option<Scalar> {
    match &variable.ty {
        Type::Range(low, high) if low == high => Some(Scalar::Int(*low)),
        Type::Enum(members) if let [only @ Scalar::Int(_)] = members.as_slice() => Some(*only),
        _ => None,
    }
}

fn is_connective(node: &Node<'_>) -> bool {
    matches!(node.rule, Rule::conjunction | Rule::implication | Rule::sign)
        || node.rule == Rule::disjunction && is_plain_disjunction(node)
}

impl<'a> Reader<'a> {
    pub(super) fn lower(
        &mut self,
        node: &'a Node<'a>,
        owner: InstanceId,
        moment: Moment,
    ) -> Outcome<Lowered> {
        let node = bare(node);
        match self.deeper(node.span, |reader| reader.lower_bare(node, owner, moment))? {
            // Only the connectives that a spec is written with may divide it into parts.
            (
                Choice::One(expr @ Expr { kind: Kind::And(_) | Kind::Or(_) | Kind::Not(_), .. }),
                sort,
            ) if self.is_at_specs && self.definitions.is_idle() && !is_connective(node) => {
                let expr = Expr { span: node.span, ..expr };
                Ok((Choice::One(self.share(expr, "condition")?), sort))
            }
            lowered => Ok(lowered),
        }
    }

    fn lower_bare(
        &mut self,
        node: &'a Node<'a>,
        owner: InstanceId,
        moment: Moment,
    ) -> Outcome<Lowered> {
        let span = node.span;
        match (node.rule, node.children.as_slice()) {
            (Rule::reference, path) => {
                self.walk(path, owner).and_then(|entity| self.entity(entity, moment, span))
            }
            (Rule::selectors, _) => {
                self.structure(node, owner).and_then(|entity| self.entity(entity, moment, span))
            }
            (Rule::call | Rule::filled, _) if self.may_be_array(node) => {
                self.structure(node, owner).and_then(|entity| self.entity(entity, moment, span))
            }
            (Rule::set, [only]) => self.lower(only, owner, moment),
            (Rule::next, [inner]) if moment == Moment::Now => {
                self.lower(inner, owner, Moment::Next)
            }
            (Rule::next, _) => node.fail("`next()` cannot be used here"),
            (Rule::range, _) => self
                .bounds(node, owner)
                .map(|(low, high)| (Choice::Range(low, high), Sort::Integer)),
            (Rule::set | Rule::union_of, parts) => {
                let parts = parts
                    .iter()
                    .step_by(if node.rule == Rule::set { 1 } else { 2 })
                    .map(|part| self.lower(part, owner, moment))
                    .collect::<Outcome<Vec<_>>>()?;
                let sort = parts
                    .iter()
                    .try_fold(parts[0].1, |sort, (_, other)| sort.join(*other, span))?;
                if let Sort::Word(_) = sort {
                    return node.fail("there are no sets of words");
                }
                Ok((Choice::Union(parts.into_iter().map(|(part, _)| part).collect()), sort))
            }
            (Rule::cases | Rule::ternary, _) => self.branches(node, owner, moment, &[]),
            _ => {
                let (kind, sort) = self.operation(node, owner, moment)?;
                Ok((Choice::One(self.expr(kind, span)?), sort))
            }
        }
    }

    /// A `case` or a `?:`, or the element at `indices` of one that chooses among arrays.
    fn branches(
        &mut self,
        node: &'a Node<'a>,
        owner: InstanceId,
        moment: Moment,
        indices: &[i64],
    ) -> Outcome<Lowered> {
        let mut branches = Vec::new();
        for pair in node.children.chunks(2) {
            let test = match pair {
                [test, _] => self.typed(test, owner, moment, Sort::Boolean)?,
                _ => Expr::literal(Scalar::True, node.span),
            };
            branches.push((test, self.element(&pair[pair.len() - 1], owner, moment, indices)?));
        }
        self.case(branches, node.span)
    }

    /// The element at `indices` of an array; with no indices, the expression itself.
    pub(super) fn element(
        &mut self,
        node: &'a Node<'a>,
        owner: InstanceId,
        moment: Moment,
        indices: &[i64],
    ) -> Outcome<Lowered> {
        if indices.is_empty() {
            return self.lower(node, owner, moment);
        }
        if matches!(bare(node).rule, Rule::cases | Rule::ternary) {
            return self
                .deeper(node.span, |reader| reader.branches(bare(node), owner, moment, indices));
        }
        let mut entity = self.structure(node, owner)?;
        for index in indices {
            let element = match self.open(entity)? {
                Entity::Array(first, elements) => elements
                    .iter()
                    .zip(first..=i64::MAX)
                    .find(|(_, own)| own == index)
                    .map(|(element, _)| element.clone()),
                _ => None,
            };
            entity = element.map_or_else(
                || node.fail("this must be an array with the indices of the one that is assigned"),
                Ok,
            )?;
        }
        self.entity(entity, moment, node.span)
    }

    pub(super) fn scalar(
        &mut self,
        node: &'a Node<'a>,
        owner: InstanceId,
        moment: Moment,
    ) -> Outcome<(Expr, Sort)> {
        match self.lower(node, owner, moment)? {
            (Choice::One(expr), sort) => Ok((expr, sort)),
            _ => node.fail("a set can only be assigned, or stand beside `in`"),
        }
    }

    pub(super) fn typed(
        &mut self,
        node: &'a Node<'a>,
        owner: InstanceId,
        moment: Moment,
        sort: Sort,
    ) -> Outcome<Expr> {
        match self.scalar(node, owner, moment)? {
            (expr, found) if found == sort => Ok(expr),
            _ if sort == Sort::Boolean => node.fail("this must be a Boolean"),
            _ => node.fail("this must be an integer"),
        }
    }

    /// An array's index: an integer, or a word. As in NuSMV, even a signed word's bits are read as unsigned.
    fn index(
        &mut self,
        node: &'a Node<'a>,
        owner: InstanceId,
        moment: Moment,
    ) -> Outcome<(Expr, Sort)> {
        match self.scalar(node, owner, moment)? {
            index @ (_, Sort::Integer | Sort::Word(WordType { width: ..=LIMB, .. })) => Ok(index),
            _ => node.fail("this must be an integer"),
        }
    }

    /// The element that a computed index picks. A signed word must lie within the bounds with its sign too.
    fn selected(
        &mut self,
        (index, sort): (Expr, Sort),
        first: i64,
        elements: Vec<Lowered>,
        span: Span,
    ) -> Outcome<Lowered> {
        let index = self.share(index, "index")?;
        let number = |number| Expr::literal(Scalar::Int(number), span);
        let fault = Expr::new(Kind::Fail("the index is out of bounds"), index.span);
        let beyond = (Choice::One(fault), elements[0].1);
        let mut branches = Vec::new();
        if let Sort::Word(ty @ WordType { signed: true, .. }) = sort {
            let value = self.integer_of(Word { expr: index.clone(), ty })?;
            branches.push((self.binary(value, Operator::Less, number(first))?, beyond.clone()));
        }
        for (element, own) in elements.into_iter().zip(first..=i64::MAX) {
            branches.push((self.binary(index.clone(), Operator::Equal, number(own))?, element));
        }
        branches.push((Expr::literal(Scalar::True, span), beyond));
        self.case(branches, span)
    }

    /// The value of an index, unless it reads a variable or faults.
    pub(super) fn try_constant(
        &mut self,
        node: &'a Node<'a>,
        owner: InstanceId,
    ) -> Outcome<Option<i64>> {
        let (expr, _) = self.index(node, owner, Moment::Now)?;
        match self.constant_value(&expr) {
            Err(fault) if fault.cause == Cause::Limit => Err(fault),
            value => Ok(value.ok()),
        }
    }

    pub(super) fn constant(&mut self, node: &'a Node<'a>, owner: InstanceId) -> Outcome<i64> {
        let expr = self.typed(node, owner, Moment::Now, Sort::Integer)?;
        self.constant_value(&expr)
    }

    pub(super) fn constant_value(&self, expr: &Expr) -> Outcome<i64> {
        if self.facts_of(expr).reads == Reads::Nothing
            && let Value::Int(number) =
                Evaluator::new(&self.model.program, &self.model.limits, &[]).evaluate(expr)?
        {
            return Ok(number);
        }
        Fault::at(expr.span, "this must be a constant")
    }

    pub(super) fn bounds(&mut self, node: &'a Node<'a>, owner: InstanceId) -> Outcome<(i64, i64)> {
        let (Rule::range, [low, _, high]) = (node.rule, node.children.as_slice()) else {
            return node.fail("this must be a range");
        };
        let low = self.constant(low, owner)?;
        let high = self.constant(high, owner)?;
        if low > high {
            node.fail(format!("the range {low}..{high} is empty"))
        } else {
            Ok((low, high))
        }
    }

    pub(super) fn entity(
        &mut self,
        entity: Entity<'a>,
        moment: Moment,
        span: Span,
    ) -> Outcome<Lowered> {
        let (kind, sort) = match (entity, moment) {
            (Entity::Symbol(id), _) => (Kind::Literal(Scalar::Symbol(id)), Sort::Symbolic),
            // NuSMV takes these for constants, so they can stand in types.
            (Entity::Variable(index), Moment::Now)
                if let Some(only) = only_integer(&self.model.variables[index]) =>
            {
                (Kind::Literal(only), Sort::Integer)
            }
            (Entity::Input(index), Moment::Now)
                if !self.is_flat
                    && let Some(only) = only_integer(&self.inputs[index]) =>
            {
                (Kind::Literal(only), Sort::Integer)
            }
            (Entity::Variable(index), Moment::Now) => {
                self.slot(index, Sort::of(&self.model.variables[index]), span)?
            }
            (Entity::Variable(index), Moment::Next) => {
                self.slot(self.width + index, Sort::of(&self.model.variables[index]), span)?
            }
            (Entity::Input(index), Moment::Now) => {
                self.slot(2 * self.width + index, Sort::of(&self.inputs[index]), span)?
            }
            (Entity::Bits { word, bounds, owner }, _) => {
                let word =
                    self.deeper(span, |reader| reader.entity((*word).clone(), moment, span))?;
                self.bits(word, bounds, owner).map(|word| (word.expr.kind, Sort::Word(word.ty)))?
            }
            (Entity::Running(process), Moment::Now) => {
                let Some(name) = self.process_name(process) else {
                    return Fault::at(span, "this must be a constant");
                };
                let selector = Expr::new(Kind::Variable(VariableId(2 * self.width)), span);
                (
                    Kind::Chain(
                        selector.into(),
                        vec![(Operator::Equal, Expr::literal(name, span))],
                    ),
                    Sort::Boolean,
                )
            }
            (Entity::Input(_) | Entity::Running(_), Moment::Next) => {
                return Fault::at(span, "an input has no next value");
            }
            (Entity::Definition(definition), _) => {
                let (mut value, sort) = self.defined_value(definition, moment, None)?;
                // A message about this use of it then points here.
                if let Choice::One(expr) = &mut value {
                    expr.span = span;
                }
                return Ok((value, sort));
            }
            (Entity::Element(definition, path), _) => {
                return self.defined_value(definition, moment, Some(path));
            }
            (Entity::Next(inner), Moment::Now) => {
                return self.entity((*inner).clone(), Moment::Next, span);
            }
            (Entity::Next(_), Moment::Next) => {
                return Fault::at(span, "`next()` cannot be used here");
            }
            // `_process_selector_` is compared with the names of processes.
            (Entity::Instance(id), _)
                if self.processes.len() > 1
                    && let Some(name) = self
                        .processes
                        .iter()
                        .position(|&p| p == id)
                        .and_then(|p| self.process_name(p)) =>
            {
                (Kind::Literal(name), Sort::Symbolic)
            }
            (Entity::Select { index, owner, first, elements }, _) => {
                let index = self.index(index, owner, moment)?;
                let each = elements.iter().map(|element| {
                    self.deeper(span, |reader| reader.entity(element.clone(), moment, span))
                });
                let elements = each.collect::<Outcome<_>>()?;
                return self.selected(index, first, elements, span);
            }
            (Entity::Instance(_) | Entity::Array(..), _) => {
                return Fault::at(span, "a whole array or module instance is not a value");
            }
        };
        Ok((Choice::One(self.expr(kind, span)?), sort))
    }

    /// The variable at a slot, or the word whose first limb is there.
    fn slot(&mut self, slot: usize, sort: Sort, span: Span) -> Outcome<(Kind, Sort)> {
        let Sort::Word(ty) = sort else { return Ok((Kind::Variable(VariableId(slot)), sort)) };
        let limbs = (slot..slot + limbs(ty.width).len())
            .map(|slot| self.expr(Kind::Variable(VariableId(slot)), span));
        Ok((Word::of_limbs(limbs.collect::<Outcome<_>>()?, ty, span).expr.kind, sort))
    }

    /// `word[high : low]`
    fn bits(&mut self, word: Lowered, bounds: &'a Node<'a>, owner: InstanceId) -> Outcome<Word> {
        let ((Choice::One(expr), Sort::Word(ty)), [high, low]) = (word, bounds.children.as_slice())
        else {
            return bounds.fail("what comes before this is not a word");
        };
        match [self.constant(low, owner)?, self.constant(high, owner)?].map(usize::try_from) {
            [Ok(low), Ok(high)] if low <= high && high < ty.width => {
                self.slice(Word { expr, ty }, low..high + 1)
            }
            _ => bounds.fail(format!(
                "the type {ty} has the bits [{}:0], the higher bound first",
                ty.width - 1
            )),
        }
    }

    /// The value that the first input has while a process runs.
    pub(super) fn process_name(&self, process: usize) -> Option<Scalar> {
        if let Type::Enum(names) = &self.inputs[0].ty { names.get(process).copied() } else { None }
    }

    pub(super) fn case(&mut self, branches: Vec<(Expr, Lowered)>, span: Span) -> Outcome<Lowered> {
        let sort = branches
            .iter()
            .try_fold(branches[0].1.1, |sort, (test, (_, other))| sort.join(*other, test.span))?;
        let has_set = branches.iter().any(|(_, (result, _))| !matches!(result, Choice::One(_)));
        let branches = branches.into_iter().map(|(test, (result, _))| (test, result));
        if has_set {
            return Ok((Choice::Case(branches.collect(), span), sort));
        }
        let plain = branches.filter_map(|(test, result)| {
            if let Choice::One(result) = result { Some((test, result)) } else { None }
        });
        Ok((Choice::One(self.expr(Kind::Case(plain.collect()), span)?), sort))
    }
}
