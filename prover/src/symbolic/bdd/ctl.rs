//! Symbolic CTL model checking: the set of states where a formula holds, by fixpoints over BDDs.
//!
//! Burch, Clarke, McMillan, Dill and Hwang, "Symbolic model checking: 10^20 states and beyond",
//! LICS 1990. The departures:
//!
//! - A fixpoint stops as soon as it settles what is asked of it, and can be resumed.
//! - Each result is kept as a [`Lemma`] with its iterates, which become the certificate.
//! - Sets are lower bounds, since a state may fault. A universal operator holds where its dual
//!   cannot, so a state that faults, or where an operand is established neither way, counts for the dual.
//! - The first attempt assumes that a fair path starts everywhere. Most true specs hold even so, and
//!   then the fair states are never computed.

use super::emerson_lei::{EmersonLei, Iterate};
use super::least_fixpoint::{LeastFixpoint, Ring, Strategy};
use super::model::{ConeId, Direction, SymbolicModel, stop_for};
use super::tuning;
use crate::engine_api::cheapest_first;
use foldhash::HashMap;
use sctl_core::formula::{Formula, FormulaId, Modality, OperatorId, Term};
use sctl_sets::bdd::{Aborted, Bdd};

/// How much of a formula's set is wanted. Work stops as soon as that is settled either way.
#[derive(Clone)]
pub enum Need {
    Whole,
    All(Bdd),
    Any(Bdd),
}

/// Why an operator holds on a set.
#[derive(Clone)]
pub enum Reason {
    /// The set meets its rule by itself.
    Itself,
    /// The rings of a least fixpoint in this cone.
    Rings(ConeId, Vec<Ring>),
    /// The iterates of the dual's greatest fixpoint.
    Iterates(Vec<Iterate>),
    /// For each constraint, the rings that lead to it.
    RingsToConstraints(ConeId, Vec<Vec<Ring>>),
    /// Another engine has the proof.
    Elsewhere,
}

#[derive(Clone)]
pub struct Lemma {
    pub set: Bdd,
    pub reason: Reason,
}

pub struct CtlEvaluator<'m> {
    pub symbolic: SymbolicModel<'m>,
    pub cone: ConeId,
    /// No lemma's set is inside a later one's.
    pub lemmas: HashMap<OperatorId, Vec<Lemma>>,
    /// Whether a fair path is assumed to start everywhere, which can only make a universal formula harder.
    pub assumes_fair: bool,
    /// Whether operands count only as far as they are established already.
    pub is_shallow: bool,
    /// How `EU` and `AR` are iterated.
    pub strategy: Strategy,
    /// The work that a search for a shorter path may take.
    pub allowance: crate::limits::meter::Work,
    /// The operators whose whole sets are known, and whether that was under `assumes_fair`.
    whole: HashMap<OperatorId, bool>,
    least_fixpoints: Vec<(ConeId, LeastFixpoint)>,
    greatest_fixpoints: Vec<(ConeId, EmersonLei)>,
}

impl<'m> CtlEvaluator<'m> {
    /// It reasons about all states, and needs a cone before it takes a step.
    pub fn new(symbolic: SymbolicModel<'m>) -> Self {
        let cone = ConeId::default();
        Self {
            symbolic,
            cone,
            lemmas: Default::default(),
            assumes_fair: false,
            is_shallow: false,
            strategy: Strategy::Chaining,
            allowance: 0,
            whole: Default::default(),
            least_fixpoints: Default::default(),
            greatest_fixpoints: Default::default(),
        }
    }

    pub fn universe(&self) -> Bdd {
        self.symbolic.universe.clone()
    }

    pub fn is_whole(&self, operator: OperatorId) -> bool {
        self.whole.get(&operator).is_some_and(|&assumed_fair| !assumed_fair || self.assumes_fair)
    }

    pub fn proved(&mut self, operator: OperatorId) -> Result<Bdd, Aborted> {
        let mut lemmas = self.lemmas.get(&operator).into_iter().flatten();
        lemmas.try_fold(Bdd::constant(false), |all, lemma| {
            self.symbolic.manager().or(&all, &lemma.set)
        })
    }

    /// ⟦φ⟧, by the lemmas so far.
    pub fn established(&mut self, formula: FormulaId) -> Result<Bdd, Aborted> {
        match self.symbolic.model.formulas.get(formula) {
            Formula::True => Ok(Bdd::constant(true)),
            Formula::False => Ok(Bdd::constant(false)),
            Formula::Atom { predicate, positive, arguments } => {
                self.symbolic.literal(*predicate, *positive, arguments)
            }
            Formula::And(operands) => {
                operands.iter().try_fold(Bdd::constant(true), |all, &operand| {
                    self.established(operand)
                        .and_then(|own| self.symbolic.manager().and(&all, &own))
                })
            }
            Formula::Or(operands) => {
                operands.iter().try_fold(Bdd::constant(false), |all, &operand| {
                    self.established(operand).and_then(|own| self.symbolic.manager().or(&all, &own))
                })
            }
            Formula::Modal { operator, binding, at } => {
                self.proved(*operator).and_then(|set| self.symbolic.instance(&set, *at, binding))
            }
        }
    }

    /// Adds lemmas until the need is met, or cannot be. Gives ⟦φ⟧.
    pub fn establish(&mut self, formula: FormulaId, need: &Need) -> Result<Bdd, Aborted> {
        let model = self.symbolic.model;
        let known = self.established(formula)?;
        if self.is_met(need, &known)? {
            return Ok(known);
        }
        match model.formulas.get(formula) {
            Formula::And(operands) if self.race(operands, need, false)? => {}
            Formula::Or(operands) if self.race(operands, need, true)? => {}
            Formula::And(operands) => self.conjunction(operands, need)?,
            Formula::Or(operands) => self.disjunction(operands, need, known)?,
            Formula::Modal { .. } if self.assumes_fair && Some(!formula) == model.fair => {}
            Formula::Modal { operator, binding, at: Term::Here } if binding.is_empty() => {
                self.operator(*operator, need)?;
            }
            Formula::Modal { operator, .. } => self.operator(*operator, &Need::Whole)?,
            Formula::True | Formula::False | Formula::Atom { .. } => {}
        }
        self.established(formula)
    }

    fn is_met(&mut self, need: &Need, set: &Bdd) -> Result<bool, Aborted> {
        match need {
            Need::Whole => self.symbolic.is_subset(&self.universe(), set),
            Need::All(wanted) => self.symbolic.is_subset(wanted, set),
            Need::Any(wanted) => self.symbolic.meets(wanted, set),
        }
    }

    /// Whether the need cannot be met outside `lost`.
    fn is_lost(&mut self, need: &Need, lost: &Bdd) -> Result<bool, Aborted> {
        match need {
            Need::Whole => Ok(false),
            Need::All(wanted) => self.symbolic.meets(wanted, lost),
            Need::Any(wanted) => self.symbolic.is_subset(wanted, lost),
        }
    }

    /// At a single state, one operand can settle a connective while another is hopeless. So they take
    /// turns, until at most one is left. True if one has turned out established, or not, as is `decisive`.
    fn race(
        &mut self,
        operands: &[FormulaId],
        need: &Need,
        decisive: bool,
    ) -> Result<bool, Aborted> {
        let (Need::All(wanted) | Need::Any(wanted)) = need else { return Ok(false) };
        if !self.symbolic.is_single(wanted) {
            return Ok(false);
        }
        let meter = self.symbolic.meter;
        let mut open = cheapest_first(&self.symbolic.model.formulas, operands);
        let mut work = tuning::FIRST_OPERAND_TURN;
        while open.len() > 1 {
            for operand in std::mem::take(&mut open) {
                let attempt = || self.establish(operand, need).map_err(|why| stop_for(meter, why));
                match meter.within(work, attempt)? {
                    Some(set) if self.is_met(need, &set)? == decisive => return Ok(true),
                    Some(_) => {}
                    None => open.push(operand),
                }
            }
            work = work.saturating_mul(2);
        }
        Ok(false)
    }

    fn conjunction(&mut self, operands: &[FormulaId], need: &Need) -> Result<(), Aborted> {
        let mut possible = self.universe();
        for (position, operand) in
            cheapest_first(&self.symbolic.model.formulas, operands).into_iter().enumerate()
        {
            let own = match need {
                Need::Any(wanted) if position + 1 == operands.len() => {
                    Need::Any(self.symbolic.manager().and(wanted, &possible)?)
                }
                Need::Any(wanted) if self.symbolic.is_single(wanted) => need.clone(),
                Need::Any(_) => Need::Whole,
                _ => need.clone(),
            };
            possible = self
                .establish(operand, &own)
                .and_then(|set| self.symbolic.manager().and(&possible, &set))?;
            let lost = self.symbolic.manager().not(&possible);
            if possible.is_false() || self.is_lost(need, &lost)? {
                break;
            }
        }
        Ok(())
    }

    fn disjunction(
        &mut self,
        operands: &[FormulaId],
        need: &Need,
        mut known: Bdd,
    ) -> Result<(), Aborted> {
        let mut operands = cheapest_first(&self.symbolic.model.formulas, operands);
        operands
            .retain(|&operand| !self.assumes_fair || Some(!operand) != self.symbolic.model.fair);
        for (position, &operand) in operands.iter().enumerate() {
            let own = match need {
                Need::All(wanted) => {
                    let rest = self.symbolic.manager().minus(wanted, &known)?;
                    if position + 1 == operands.len() || self.symbolic.is_single(&rest) {
                        Need::All(rest)
                    } else {
                        Need::Whole
                    }
                }
                _ => need.clone(),
            };
            known = self
                .establish(operand, &own)
                .and_then(|set| self.symbolic.manager().or(&known, &set))?;
            if self.is_met(need, &known)? {
                break;
            }
        }
        Ok(())
    }

    /// The universe's states in which an operand is established, or with `!wanted` in which it is not.
    fn operand(&mut self, formula: FormulaId, wanted: bool) -> Result<Bdd, Aborted> {
        let set = if self.is_shallow {
            self.established(formula)
        } else {
            self.establish(formula, &Need::Whole)
        }?;
        let universe = self.universe();
        let manager = self.symbolic.manager();
        if wanted { manager.and(&universe, &set) } else { manager.minus(&universe, &set) }
    }

    pub fn operator(&mut self, operator: OperatorId, need: &Need) -> Result<(), Aborted> {
        if self.is_whole(operator) {
            return Ok(());
        }
        let modality = self.symbolic.model.formulas.modality(operator);
        let constraints = self.symbolic.model.constraints_for(modality);
        let (lemma, is_whole) = match modality {
            Modality::Ex(body) => (self.next(body, true)?, true),
            Modality::Ax(body) => (self.next(body, false)?, true),
            Modality::Eu(left, right) => self.until(left, right, need)?,
            Modality::Ar(left, right) => self.release(left, right, need)?,
            Modality::Eg(body) | Modality::FairEg(body) => {
                self.globally(body, &constraints, need)?
            }
            Modality::Af(body) | Modality::FairAf(body) => {
                self.finally(body, &constraints, need)?
            }
        };
        self.learn(operator, lemma)?;
        if is_whole && !self.is_shallow {
            // Only a universal operator under fairness has the states without a fair path for an operand.
            let formulas = &self.symbolic.model.formulas;
            let unfair =
                self.symbolic.model.fair.and_then(|fair| formulas.operators_in([!fair]).pop());
            let has_assumed_fair = self.assumes_fair
                && unfair.is_some_and(|unfair| {
                    formulas.operators_in(modality.operands()).contains(&unfair)
                });
            self.whole.insert(operator, has_assumed_fair);
        }
        Ok(())
    }

    pub fn learn(&mut self, operator: OperatorId, lemma: Lemma) -> Result<(), Aborted> {
        let known = self.proved(operator)?;
        let mut kept = Vec::new();
        if !self.symbolic.is_subset(&lemma.set, &known)? {
            for earlier in self.lemmas.get(&operator).cloned().unwrap_or_default() {
                if !self.symbolic.is_subset(&earlier.set, &lemma.set)? {
                    kept.push(earlier);
                }
            }
            kept.push(lemma);
            self.lemmas.insert(operator, kept);
        }
        Ok(())
    }

    fn next(&mut self, body: FormulaId, existential: bool) -> Result<Lemma, Aborted> {
        let target = self.operand(body, existential)?;
        let dead = self.symbolic.dead()?;
        let faulty = self.symbolic.faulty()?;
        let universe = self.universe();
        let moves = self.symbolic.moves(self.cone);
        let sound = moves.manager.minus(&universe, &faulty)?;
        let stepping = moves.manager.minus(&sound, &dead)?;
        let staying = moves.manager.and(&sound, &dead)?;
        // No step leaves the universe.
        let missing = if target == universe {
            Bdd::constant(false)
        } else {
            moves.images.without_step(moves.manager, &stepping, &target)?
        };
        let staying = moves.manager.minus(&staying, &target)?;
        let missing = moves.manager.or(&missing, &staying)?;
        Ok(Lemma {
            set: if existential { moves.manager.minus(&sound, &missing)? } else { missing },
            reason: Reason::Itself,
        })
    }

    /// The position of the least fixpoint that leads to `seed` through `within`.
    pub fn fixpoint(
        &mut self,
        strategy: Strategy,
        within: Bdd,
        seed: Bdd,
        with_rings: bool,
    ) -> usize {
        let strategy = if self.symbolic.moves(self.cone).images.groups.len() > 1 {
            strategy
        } else {
            Strategy::BreadthFirst
        };
        let fits = |(cone, own): &(ConeId, LeastFixpoint)| {
            (*cone, own.strategy, &own.within, &own.seed) == (self.cone, strategy, &within, &seed)
                && (own.keeps_rings || !with_rings)
        };
        self.least_fixpoints.iter().position(fits).unwrap_or_else(|| {
            self.least_fixpoints
                .push((self.cone, LeastFixpoint::new(Direction::Backward, strategy, within, seed)));
            self.least_fixpoints.len() - 1
        })
    }

    /// Grows a least fixpoint until `is_enough`. Gives it, and whether it is complete.
    pub fn grow(
        &mut self,
        position: usize,
        is_enough: impl Fn(&mut Self, &Bdd) -> Result<bool, Aborted>,
    ) -> Result<(&mut LeastFixpoint, bool), Aborted> {
        loop {
            let reached = self.least_fixpoints[position].1.reached().clone();
            let is_complete = reached == self.symbolic.universe;
            if is_complete || is_enough(self, &reached)? {
                return Ok((&mut self.least_fixpoints[position].1, is_complete));
            }
            if !self.least_fixpoints[position].1.grow(&mut self.symbolic.moves(self.cone))? {
                return Ok((&mut self.least_fixpoints[position].1, true));
            }
        }
    }

    fn until(
        &mut self,
        left: FormulaId,
        right: FormulaId,
        need: &Need,
    ) -> Result<(Lemma, bool), Aborted> {
        let seed = self.operand(right, true)?;
        let faulty = self.symbolic.faulty()?;
        let cone = self.cone;
        let within = if seed.is_false() {
            seed.clone()
        } else {
            self.operand(left, true)
                .and_then(|hold| self.symbolic.manager().minus(&hold, &faulty))?
        };
        let position = self.fixpoint(self.strategy, within, seed, true);
        let (fixpoint, is_whole) =
            self.grow(position, |evaluator, reached| evaluator.is_met(need, reached))?;
        Ok((
            Lemma {
                set: fixpoint.reached().clone(),
                reason: Reason::Rings(cone, fixpoint.rings.clone()),
            },
            is_whole,
        ))
    }

    fn release(
        &mut self,
        left: FormulaId,
        right: FormulaId,
        need: &Need,
    ) -> Result<(Lemma, bool), Aborted> {
        let failing = self.operand(right, false)?;
        let going_on = self.operand(left, false)?;
        let faulty = self.symbolic.faulty()?;
        let manager = self.symbolic.manager();
        let stuck = manager.and(&going_on, &faulty)?;
        let within = manager.minus(&going_on, &faulty)?;
        let seed = manager.or(&failing, &stuck)?;
        let position = self.fixpoint(self.strategy, within, seed, false);
        let (fixpoint, is_whole) =
            self.grow(position, |evaluator, reached| evaluator.is_lost(need, reached))?;
        let lost = fixpoint.reached().clone();
        if is_whole && !matches!(need, Need::Whole) {
            fixpoint.forget_rings();
        }
        let set = if is_whole {
            self.symbolic.space.manager.minus(&self.symbolic.universe, &lost)?
        } else {
            Bdd::constant(false)
        };
        Ok((Lemma { set, reason: Reason::Itself }, is_whole))
    }

    /// Shrinks a greatest fixpoint until `is_enough` holds of what it has lost. Gives it, and whether it is complete.
    fn shrink(
        &mut self,
        mut fresh: EmersonLei,
        is_enough: impl Fn(&mut Self, &Bdd) -> Result<bool, Aborted>,
    ) -> Result<(&EmersonLei, bool), Aborted> {
        // No step leaves the universe.
        fresh.is_trimmed = *fresh.remaining() == self.symbolic.universe;
        let same = |(cone, own): &(ConeId, EmersonLei)| {
            (*cone, &own.iterates[0].remaining, &own.exempt, &own.constraints)
                == (self.cone, fresh.remaining(), &fresh.exempt, &fresh.constraints)
        };
        let position =
            self.greatest_fixpoints.iter().position(same).unwrap_or(self.greatest_fixpoints.len());
        if position == self.greatest_fixpoints.len() {
            self.greatest_fixpoints.push((self.cone, fresh));
        }
        loop {
            let lost = self.symbolic.manager().not(self.greatest_fixpoints[position].1.remaining());
            let is_complete = lost.is_true();
            if is_complete || is_enough(self, &lost)? {
                return Ok((&self.greatest_fixpoints[position].1, is_complete));
            }
            if !self.greatest_fixpoints[position].1.shrink(&mut self.symbolic.moves(self.cone))? {
                return Ok((&self.greatest_fixpoints[position].1, true));
            }
        }
    }

    fn globally(
        &mut self,
        body: FormulaId,
        constraints: &[FormulaId],
        need: &Need,
    ) -> Result<(Lemma, bool), Aborted> {
        let hold = self.operand(body, true)?;
        let dead = self.symbolic.dead()?;
        let faulty = self.symbolic.faulty()?;
        let cone = self.cone;
        let constraints = constraints
            .iter()
            .map(|&constraint| self.operand(constraint, true))
            .collect::<Result<_, _>>()?;
        let universe = self.universe();
        let manager = self.symbolic.manager();
        let either = manager.or(&dead, &faulty)?;
        let exempt = manager.and(&either, &universe)?;
        let fresh = EmersonLei::new(manager.minus(&hold, &faulty)?, exempt, constraints);
        let (iteration, is_whole) =
            self.shrink(fresh, |evaluator, lost| evaluator.is_lost(need, lost))?;
        let ways = iteration.searches.iter().flatten().map(|way| way.rings.clone()).collect();
        let set = if is_whole { iteration.remaining().clone() } else { Bdd::constant(false) };
        Ok((Lemma { set, reason: Reason::RingsToConstraints(cone, ways) }, is_whole))
    }

    fn finally(
        &mut self,
        body: FormulaId,
        negations: &[FormulaId],
        need: &Need,
    ) -> Result<(Lemma, bool), Aborted> {
        let hold = self.operand(body, false)?;
        let dead = self.symbolic.dead()?;
        let faulty = self.symbolic.faulty()?;
        let faulty = self.symbolic.space.manager.and(&faulty, &self.symbolic.universe)?;
        let mut constraints = Vec::new();
        for &negation in negations {
            constraints.push(
                self.operand(negation, false)
                    .and_then(|possible| self.symbolic.manager().or(&possible, &faulty))?,
            );
        }
        let universe = self.universe();
        let manager = self.symbolic.manager();
        let either = manager.or(&dead, &faulty)?;
        let exempt = manager.and(&either, &universe)?;
        let (iteration, is_whole) = self
            .shrink(EmersonLei::new(hold, exempt, constraints), |evaluator, lost| {
                evaluator.is_met(need, lost)
            })?;
        let left = iteration.remaining().clone();
        let iterates = iteration.iterates.clone();
        Ok((
            Lemma {
                set: self.symbolic.space.manager.minus(&self.symbolic.universe, &left)?,
                reason: Reason::Iterates(iterates),
            },
            is_whole,
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::symbolic::fixture::Fixture;

    #[test]
    fn a_formula_and_its_negation_divide_the_states() {
        let cases: [(&str, &[i64]); 5] = [
            ("EX (n = 3)", &[0, 2]),
            ("AF (n = 4)", &[3, 4, 5]),
            ("EG (n != 2)", &[0, 3, 4, 5, 6, 7]),
            ("E [(n != 0) U (n = 3)]", &[1, 2, 3]),
            ("AG EF (n = 5) /\\ AX (n < 3)", &[1, 7]),
        ];
        for (formula, expected) in cases {
            let fixture = Fixture::graph(&format!("Spec {{ s := {formula}; }}"));
            let (symbolic, cone) = fixture.symbolic();
            let mut evaluator = CtlEvaluator::new(symbolic);
            evaluator.cone = cone;
            let formula = fixture.model.specs[0].formula().unwrap();
            let [holds, fails] =
                [formula, !formula].map(|own| evaluator.establish(own, &Need::Whole).unwrap());
            assert_eq!(fixture.members(&evaluator.symbolic, &holds), expected);
            assert_eq!(evaluator.symbolic.manager().not(&holds), fails);
        }
    }
}
