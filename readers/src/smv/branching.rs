//! Reads CTL, bounded operators included, into formulas.

use super::Reader;
use super::entities::{InstanceId, Moment};
use super::sort::Sort;
use super::syntax::{Node, Rule, bare, is_plain_disjunction, is_temporal};
use sctl_core::error::Outcome;
use sctl_core::formula::{AtomId, Formula, FormulaId, Formulas, Paths, Predicate, Temporal, Term};
use sctl_core::model::Atom;
use sctl_core::program::Expr;

/// Whether a bounded operator stands in it.
pub fn is_bounded(node: &Node<'_>) -> bool {
    matches!(node.rule, Rule::modality | Rule::until_kind)
        && node.children.is_empty()
        && node.text.contains('B')
        || node.children.iter().any(is_bounded)
}

/// The first and the last step of an operator such as `EBF 2..5`.
fn steps(operator: &Node<'_>) -> Outcome<(usize, usize)> {
    let numbers =
        operator.text.split(|c: char| !c.is_ascii_digit()).filter(|digits| !digits.is_empty());
    match numbers.map(|digits| digits.parse().unwrap_or(usize::MAX)).collect::<Vec<_>>()[..] {
        [first, last] if first <= last => Ok((first, last)),
        _ => operator.fail("the lower bound is above the upper one"),
    }
}

impl<'a> Reader<'a> {
    pub(super) fn atom(&mut self, name: String, body: Expr) -> FormulaId {
        let predicate = Predicate::Atom(AtomId(self.model.atoms.len()));
        self.model.atoms.push(Atom { name, arity: 1, body, is_inline: true });
        self.model.formulas.add(Formula::Atom {
            predicate,
            positive: true,
            arguments: vec![Term::Here],
        })
    }

    pub(super) fn formula(
        &mut self,
        node: &'a Node<'a>,
        owner: InstanceId,
        paths: Paths,
    ) -> Outcome<FormulaId> {
        self.deeper(node.span, |reader| reader.bare_formula(bare(node), owner, paths))
    }

    /// Each largest part without a temporal operator is one atom.
    fn bare_formula(
        &mut self,
        node: &'a Node<'a>,
        owner: InstanceId,
        paths: Paths,
    ) -> Outcome<FormulaId> {
        if !is_temporal(node) {
            let body = self.typed(node, owner, Moment::Now, Sort::Boolean)?;
            self.require_current(&body, node.span)?;
            return Ok(self.atom(self.text(node, owner), body));
        }
        let mut each = |nodes: &'a [Node<'a>]| {
            nodes
                .iter()
                .step_by(2)
                .map(|node| self.formula(node, owner, paths))
                .collect::<Outcome<Vec<_>>>()
        };
        let formula = match (node.rule, node.children.as_slice()) {
            (Rule::conjunction, parts) => Formula::And(each(parts)?),
            (Rule::disjunction, parts) if is_plain_disjunction(node) => Formula::Or(each(parts)?),
            (Rule::implication, parts) => {
                let mut operands = each(parts)?;
                for premise in operands.iter_mut().rev().skip(1) {
                    *premise = !*premise;
                }
                Formula::Or(operands)
            }
            (Rule::equivalence | Rule::disjunction | Rule::relation, parts) => {
                let operands = each(parts)?;
                let mut rest = parts.iter().skip(1).step_by(2).zip(&operands[1..]);
                return rest
                    .try_fold(operands[0], |left, (sign, &right)| self.connect(left, sign, right));
            }
            (Rule::sign, [signs @ .., operand]) if signs.iter().all(|sign| sign.text == "!") => {
                return self
                    .formula(operand, owner, paths)
                    .map(|f| if signs.len() % 2 == 1 { !f } else { f });
            }
            (Rule::until, [quantifier, f, kind, g]) => {
                let f = self.formula(f, owner, paths)?;
                let g = self.formula(g, owner, paths)?;
                return if is_bounded(kind) {
                    self.unroll(quantifier.text.contains('A'), [f, g], kind, paths)
                } else {
                    self.quantify(quantifier, Temporal::Until(f, g), paths)
                };
            }
            (Rule::modality, [modalities @ .., operand]) => {
                let operand = self.formula(operand, owner, paths)?;
                return modalities
                    .iter()
                    .try_rfold(operand, |f, modality| self.modal(modality, f, paths));
            }
            _ => return node.fail("a temporal operator cannot be used inside this expression"),
        };
        Ok(self.model.formulas.add(formula))
    }

    /// `node` is a prefix operator, after any number of `!`.
    fn modal(&mut self, node: &Node<'_>, f: FormulaId, paths: Paths) -> Outcome<FormulaId> {
        let has = |letters| node.text.contains(letters);
        let is_universal = node.text.contains('A');
        let formula = match () {
            () if has("BF") => self.unroll(is_universal, [Formulas::TRUE, f], node, paths)?,
            () if has("BG") => !self.unroll(!is_universal, [Formulas::TRUE, !f], node, paths)?,
            () if has("X") => self.quantify(node, Temporal::Next(f), paths)?,
            () if has("F") => self.quantify(node, Temporal::Finally(f), paths)?,
            () => self.quantify(node, Temporal::Globally(f), paths)?,
        };
        Ok(if node.text.matches('!').count() % 2 == 1 { !formula } else { formula })
    }

    /// `node` has the quantifier.
    fn quantify(
        &mut self,
        node: &Node<'_>,
        temporal: Temporal,
        paths: Paths,
    ) -> Outcome<FormulaId> {
        let quantify = if node.text.contains('A') { Formulas::for_all } else { Formulas::exists };
        let formula = quantify(&mut self.model.formulas, paths, temporal, &[], Term::Here);
        self.model.bounded(formula, node.span)
    }

    /// `A [f BU m..n g]` or `E [f BU m..n g]`, from the last step back.
    fn unroll(
        &mut self,
        is_universal: bool,
        [f, g]: [FormulaId; 2],
        operator: &Node<'_>,
        paths: Paths,
    ) -> Outcome<FormulaId> {
        let quantify = if is_universal { Formulas::for_all } else { Formulas::exists };
        let (first, last) = steps(operator)?;
        (0..last).try_rfold(g, |later, step| {
            let formulas = &mut self.model.formulas;
            let next = quantify(formulas, paths, Temporal::Next(later), &[], Term::Here);
            let going_on =
                if f == Formulas::TRUE { next } else { formulas.add(Formula::And(vec![f, next])) };
            let formula =
                if step < first { going_on } else { formulas.add(Formula::Or(vec![g, going_on])) };
            self.model.bounded(formula, operator.span)
        })
    }

    fn connect(
        &mut self,
        left: FormulaId,
        sign: &Node<'_>,
        right: FormulaId,
    ) -> Outcome<FormulaId> {
        let formulas = &mut self.model.formulas;
        let formula = match sign.text {
            "|" => Formula::Or(vec![left, right]),
            "<->" | "xnor" | "=" => formulas.same(left, right),
            "xor" | "!=" => formulas.same(left, !right),
            _ => return sign.fail("temporal formulas cannot be ordered"),
        };
        let formula = self.model.formulas.add(formula);
        self.model.bounded(formula, sign.span)
    }
}
