//! The tableau for LTL: hidden variables that follow a path, and say whether it can still be a counterexample.
//!
//! Clarke, Grumberg and Hamaguchi, "Another look at LTL model checking", CAV 1994. A future subformula has a
//! variable for its obligation, which the step before has guessed, and a past one for its truth at the position
//! before. Here no variable rules a step out: `ok` stays true as long as each obligation is met. So the product
//! has the model's own paths, and no new dead ends.

use super::{Linear, LinearId, Linears};
use crate::smv::Reader;
use crate::smv::entities::Moment;
use crate::smv::sort::Sort;
use crate::smv::spec::Stated;
use foldhash::HashMap;
use sctl_core::Numbered;
use sctl_core::error::Outcome;
use sctl_core::formula::{Formula, FormulaId, Formulas, Paths, Temporal, Term};
use sctl_core::model::Shape;
use sctl_core::program::{Expr, Kind, VariableId};
use sctl_core::relation::{Assignment, Choice, Relation};
use sctl_core::span::Span;
use sctl_core::types::Type;
use sctl_core::value::Scalar;
use sctl_core::variable::Variable;
use std::sync::Arc;

/// The negation of a spec.
struct Negation {
    all: Linears,
    /// Its subformulas, operands first. The last is `X` of the whole, and is owed from the start.
    within: Numbered<LinearId>,
    /// Those that have a variable.
    temporal: Numbered<LinearId>,
}

struct Tableau<'r, 'a> {
    reader: &'r mut Reader<'a>,
    relation: &'r mut Relation,
    /// The position of `ok` among the variables. The others follow it.
    ok: usize,
    span: Span,
}

impl<'a> Reader<'a> {
    fn negation(&mut self, stated: &Stated<'a>) -> Outcome<Negation> {
        let mut all = Linears::default();
        let spec = self.linear(stated, &mut all)?;
        let start = all.add(Linear::Next(!spec));
        let within = all.within(start);
        let is_temporal = |id: &LinearId| {
            !matches!(
                all.get(*id),
                Linear::Constant(_) | Linear::Atom(..) | Linear::And(_) | Linear::Or(_)
            )
        };
        let temporal = within.iter().copied().filter(is_temporal).collect();
        Ok(Negation { all, within, temporal })
    }

    /// How many variables [`Self::tableau`] adds.
    pub(in crate::smv) fn tableau_width(&mut self, stated: &Stated<'a>) -> Outcome<usize> {
        Ok(1 + if stated.kind() == "INVARSPEC" { 0 } else { self.negation(stated)?.temporal.len() })
    }

    /// Makes the model a product, and gives the formula that stands for the spec there.
    pub(in crate::smv) fn tableau(
        &mut self,
        stated: &Stated<'a>,
        relation: &mut Relation,
    ) -> Outcome<(FormulaId, Shape)> {
        let ok = self.model.variables.len();
        let span = stated.section.span;
        for number in 0..self.width - ok {
            let name = if number == 0 { "tableau.ok".into() } else { format!("tableau.{number}") };
            self.model.variables.push(Variable::new(name, Type::Bool, true));
        }
        if stated.kind() == "INVARSPEC" {
            let (node, owner) = self.body(stated)?;
            let invariant = self.typed(node, owner, Moment::Now, Sort::Boolean)?;
            let mut tableau = Tableau { reader: self, relation, ok, span };
            let is_broken = tableau.part(tableau.expr(Kind::Not(invariant.into())))?;
            let ok = tableau.keep_ok(vec![tableau.expr(Kind::Not(is_broken.into()))]);
            let formula =
                self.model.formulas.for_all(Paths::All, Temporal::Globally(ok), &[], Term::Here);
            return Ok((formula, Shape::Linear));
        }
        let negation = self.negation(stated)?;
        let mut tableau = Tableau { reader: self, relation, ok, span };
        let ok = tableau.payments(&negation).map(|payments| tableau.keep_ok(payments))?;
        tableau.guesses(&negation)?;
        let is_about_step = negation.all.atoms.iter().any(|atom| atom.is_about_step);
        Ok((
            !tableau.counterexample(&negation, ok),
            if is_about_step { Shape::Linear } else { Shape::Lagging },
        ))
    }
}

impl Tableau<'_, '_> {
    fn expr(&self, kind: Kind) -> Expr {
        Expr::new(kind, self.span)
    }

    fn constant(&self, truth: bool) -> Expr {
        Expr::literal(Scalar::bool(truth), self.span)
    }

    fn now(&self, variable: usize) -> Expr {
        self.expr(Kind::Variable(VariableId(variable)))
    }

    fn next(&self, variable: usize) -> Expr {
        self.now(self.reader.width + variable)
    }

    fn variable(&self, negation: &Negation, id: LinearId) -> usize {
        self.ok + 1 + negation.temporal.get_index_of(&id).unwrap_or_default()
    }

    fn atom(&mut self, variable: usize) -> FormulaId {
        self.reader.atom(self.reader.model.variables[variable].name.clone(), self.now(variable))
    }

    fn assign(&mut self, variable: usize, at_first: bool, values: Choice) {
        let first = Assignment::of(self.constant(at_first));
        let later = Assignment { values, span: self.span };
        self.relation.initial.assignments.insert(VariableId(variable), first);
        self.relation
            .step
            .assignments
            .insert(VariableId(self.reader.width + variable), Arc::new(later));
    }

    /// A condition of the spec's negation, as a definition of its own that the relation lists.
    fn part(&mut self, condition: Expr) -> Outcome<Expr> {
        let span = condition.span;
        let id = self.reader.define(condition, "LTLSPEC");
        self.relation.parts.push(id);
        self.reader.expr(Kind::Call(id, Vec::new()), span)
    }

    fn while_ok(&self, conditions: Vec<Expr>) -> Expr {
        self.expr(Kind::And([vec![self.now(self.ok)], conditions].concat()))
    }

    /// `ok` is true until a step breaks one of the conditions.
    fn keep_ok(&mut self, conditions: Vec<Expr>) -> FormulaId {
        self.assign(self.ok, true, Choice::One(self.while_ok(conditions)));
        self.atom(self.ok)
    }

    /// For each future subformula, that a step pays it if it is owed. This also sets the past ones' variables.
    fn payments(&mut self, negation: &Negation) -> Outcome<Vec<Expr>> {
        // For each subformula, the condition on a step under which it holds where the step starts.
        let mut holds = HashMap::<LinearId, Expr>::default();
        let mut payments = Vec::new();
        for &id in &negation.within {
            let formula = negation.all.get(id);
            let variable = self.variable(negation, id);
            let span = self.span;
            let of = |operand: &LinearId| holds[operand].clone();
            let either =
                |f, g, rest| Kind::Or(vec![of(g), Expr::new(Kind::And(vec![of(f), rest]), span)]);
            let both =
                |f, g, rest| Kind::And(vec![of(g), Expr::new(Kind::Or(vec![of(f), rest]), span)]);
            let own = match formula {
                &Linear::Constant(truth) => self.constant(truth),
                &Linear::Atom(atom, true) => negation.all.atoms[atom].condition.clone(),
                &Linear::Atom(atom, false) => {
                    self.expr(Kind::Not(negation.all.atoms[atom].condition.clone().into()))
                }
                Linear::And(operands) => self.expr(Kind::And(operands.iter().map(of).collect())),
                Linear::Or(operands) => self.expr(Kind::Or(operands.iter().map(of).collect())),
                Linear::Next(_) => self.next(variable),
                Linear::Until(f, g) => self.expr(either(f, g, self.next(variable))),
                Linear::Release(f, g) => self.expr(both(f, g, self.next(variable))),
                Linear::Previous(..) => self.now(variable),
                Linear::Since(f, g) => self.expr(either(f, g, self.now(variable))),
                Linear::Trigger(f, g) => self.expr(both(f, g, self.now(variable))),
            };
            let own = match *formula {
                Linear::Atom(atom, _) if atom < negation.all.own_atoms => self.part(own)?,
                _ => self.reader.share(own, "LTLSPEC")?,
            };
            let if_owed = |payment| {
                self.expr(Kind::Or(vec![self.expr(Kind::Not(self.now(variable).into())), payment]))
            };
            match formula {
                Linear::Next(f) => payments.push(if_owed(of(f))),
                Linear::Until(..) | Linear::Release(..) => payments.push(if_owed(own.clone())),
                Linear::Previous(f, at_first) => {
                    self.assign(variable, *at_first, Choice::One(self.while_ok(vec![of(f)])));
                }
                Linear::Since(..) | Linear::Trigger(..) => {
                    self.assign(
                        variable,
                        matches!(formula, Linear::Trigger(..)),
                        Choice::One(self.while_ok(vec![own.clone()])),
                    );
                }
                _ => {}
            }
            holds.insert(id, own);
        }
        Ok(payments)
    }

    /// A step may put a future subformula off only where something around it is owed, or may be remembered.
    fn guesses(&mut self, negation: &Negation) -> Outcome<()> {
        let mut askers = HashMap::<LinearId, Vec<Expr>>::default();
        for &id in negation.within.iter().rev() {
            let formula = negation.all.get(id);
            let variable = self.variable(negation, id);
            let mut own = askers.remove(&id).unwrap_or_default();
            if matches!(formula, Linear::Until(..) | Linear::Release(..)) {
                own.push(self.now(variable));
            }
            let is_asked = self.reader.share(self.expr(Kind::Or(own)), "LTLSPEC")?;
            let operands_asked = match formula {
                Linear::Next(_) => self.now(variable),
                Linear::Previous(..) | Linear::Since(..) | Linear::Trigger(..) => {
                    self.constant(true)
                }
                _ => is_asked.clone(),
            };
            for operand in formula.operands() {
                askers.entry(operand).or_default().push(operands_asked.clone());
            }
            if let Linear::Next(_) | Linear::Until(..) | Linear::Release(..) = formula {
                let [no, yes] = [false, true].map(|truth| Choice::One(self.constant(truth)));
                let branches = vec![
                    (self.while_ok(vec![is_asked]), Choice::Union(vec![no.clone(), yes])),
                    (self.constant(true), no),
                ];
                self.assign(
                    variable,
                    negation.within.last() == Some(&id),
                    Choice::Case(branches, self.span),
                );
            }
        }
        Ok(())
    }

    /// Some fair path from here keeps `ok` true, and puts no `U` off for ever.
    fn counterexample(&mut self, negation: &Negation, ok: FormulaId) -> FormulaId {
        let mut those = |wanted: fn(&Linear) -> bool| {
            let each = negation.temporal.iter().filter(|&&id| wanted(negation.all.get(id)));
            each.map(|&id| !self.atom(self.variable(negation, id))).collect::<Vec<_>>()
        };
        let temporal = if negation
            .temporal
            .iter()
            .any(|&id| matches!(negation.all.get(id), Linear::Release(..)))
        {
            for paid in those(|formula| matches!(formula, Linear::Until(..))) {
                self.reader.constrain("an `U` of the tableau is not owed".into(), paid, true);
            }
            Temporal::Globally(ok)
        } else {
            // Without `V`, such a path comes to a state where nothing is owed, and any fair path from there will do.
            let paid = those(|formula| matches!(formula, Linear::Next(_) | Linear::Until(..)));
            Temporal::Until(
                ok,
                self.reader.model.formulas.add(Formula::And([vec![ok], paid].concat())),
            )
        };
        let paths = self.reader.paths();
        Formulas::exists(&mut self.reader.model.formulas, paths, temporal, &[], Term::Here)
    }
}
