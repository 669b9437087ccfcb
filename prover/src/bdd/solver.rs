//! Establishes formulas on sets, from the inside out.
//!
//! A universal operator holds where its dual cannot, so the two share a fixpoint. For that purpose
//! a state that faults, or whose operands are not established either way, counts for the dual.

use super::closure::{Closure, Ring, Style};
use super::core::{Core, Peel};
use super::workspace::{ConeId, Direction, Workspace};
use crate::model::cheapest_first;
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
    /// The rings of a closure in this cone.
    Rings(ConeId, Vec<Ring>),
    /// What was peeled off the dual's core.
    Peels(Vec<Peel>),
    /// For each constraint, the rings that lead to it.
    Ways(ConeId, Vec<Vec<Ring>>),
    /// Another engine has the proof.
    Elsewhere,
}

#[derive(Clone)]
pub struct Lemma {
    pub set: Bdd,
    pub reason: Reason,
}

pub struct Solver<'m> {
    pub work: Workspace<'m>,
    pub cone: ConeId,
    /// No lemma's set is inside a later one's.
    pub lemmas: HashMap<OperatorId, Vec<Lemma>>,
    /// Whether to do without the states that have no fair path, which most true specs can.
    pub is_hopeful: bool,
    /// Whether operands count only as far as they are established already.
    pub is_shallow: bool,
    /// The work that a search for a shorter path may take.
    pub allowance: crate::engine::Work,
    /// The operators whose whole sets are known, and whether that was while hopeful.
    whole: HashMap<OperatorId, bool>,
    closures: Vec<(ConeId, Closure)>,
    cores: Vec<(ConeId, Core)>,
}

impl<'m> Solver<'m> {
    /// It reasons about all states, and needs a cone before it takes a step.
    pub fn new(work: Workspace<'m>) -> Self {
        let cone = ConeId::default();
        Self {
            work,
            cone,
            lemmas: Default::default(),
            is_hopeful: false,
            is_shallow: false,
            allowance: 0,
            whole: Default::default(),
            closures: Default::default(),
            cores: Default::default(),
        }
    }

    pub fn universe(&self) -> Bdd {
        self.work.universe.clone()
    }

    pub fn is_whole(&self, operator: OperatorId) -> bool {
        self.whole.get(&operator).is_some_and(|&hopeful| !hopeful || self.is_hopeful)
    }

    pub fn proved(&mut self, operator: OperatorId) -> Result<Bdd, Aborted> {
        let mut lemmas = self.lemmas.get(&operator).into_iter().flatten();
        lemmas.try_fold(Bdd::constant(false), |all, lemma| self.work.manager().or(&all, &lemma.set))
    }

    /// ⟦φ⟧, by the lemmas so far.
    pub fn established(&mut self, formula: FormulaId) -> Result<Bdd, Aborted> {
        match self.work.model.formulas.get(formula) {
            Formula::True => Ok(Bdd::constant(true)),
            Formula::False => Ok(Bdd::constant(false)),
            Formula::Atom { predicate, positive, arguments } => {
                self.work.literal(*predicate, *positive, arguments)
            }
            Formula::And(operands) => {
                operands.iter().try_fold(Bdd::constant(true), |all, &operand| {
                    self.established(operand).and_then(|own| self.work.manager().and(&all, &own))
                })
            }
            Formula::Or(operands) => {
                operands.iter().try_fold(Bdd::constant(false), |all, &operand| {
                    self.established(operand).and_then(|own| self.work.manager().or(&all, &own))
                })
            }
            Formula::Modal { operator, binding, at } => {
                self.proved(*operator).and_then(|set| self.work.instance(&set, *at, binding))
            }
        }
    }

    /// Adds lemmas until the need is met, or cannot be. Gives ⟦φ⟧.
    pub fn establish(&mut self, formula: FormulaId, need: &Need) -> Result<Bdd, Aborted> {
        let model = self.work.model;
        let known = self.established(formula)?;
        if self.is_met(need, &known)? {
            return Ok(known);
        }
        match model.formulas.get(formula) {
            Formula::And(operands) => self.conjunction(operands, need)?,
            Formula::Or(operands) => self.disjunction(operands, need, known)?,
            Formula::Modal { .. } if self.is_hopeful && Some(!formula) == model.fair => {}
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
            Need::Whole => self.work.is_subset(&self.universe(), set),
            Need::All(wanted) => self.work.is_subset(wanted, set),
            Need::Any(wanted) => self.work.meets(wanted, set),
        }
    }

    /// Whether the need cannot be met outside `lost`.
    fn is_lost(&mut self, need: &Need, lost: &Bdd) -> Result<bool, Aborted> {
        match need {
            Need::Whole => Ok(false),
            Need::All(wanted) => self.work.meets(wanted, lost),
            Need::Any(wanted) => self.work.is_subset(wanted, lost),
        }
    }

    fn conjunction(&mut self, operands: &[FormulaId], need: &Need) -> Result<(), Aborted> {
        let mut possible = self.universe();
        for (position, operand) in
            cheapest_first(&self.work.model.formulas, operands).into_iter().enumerate()
        {
            let own = match need {
                Need::Any(wanted) if position + 1 == operands.len() => {
                    Need::Any(self.work.manager().and(wanted, &possible)?)
                }
                Need::Any(wanted) if self.work.is_single(wanted) => need.clone(),
                Need::Any(_) => Need::Whole,
                _ => need.clone(),
            };
            possible = self
                .establish(operand, &own)
                .and_then(|set| self.work.manager().and(&possible, &set))?;
            let lost = self.work.manager().not(&possible);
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
        let mut operands = cheapest_first(&self.work.model.formulas, operands);
        operands.retain(|&operand| !self.is_hopeful || Some(!operand) != self.work.model.fair);
        for (position, &operand) in operands.iter().enumerate() {
            let own = match need {
                Need::All(wanted) => {
                    let rest = self.work.manager().minus(wanted, &known)?;
                    if position + 1 == operands.len() || self.work.is_single(&rest) {
                        Need::All(rest)
                    } else {
                        Need::Whole
                    }
                }
                _ => need.clone(),
            };
            known = self
                .establish(operand, &own)
                .and_then(|set| self.work.manager().or(&known, &set))?;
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
        let manager = self.work.manager();
        if wanted { manager.and(&universe, &set) } else { manager.minus(&universe, &set) }
    }

    pub fn operator(&mut self, operator: OperatorId, need: &Need) -> Result<(), Aborted> {
        if self.is_whole(operator) {
            return Ok(());
        }
        let modality = self.work.model.formulas.modality(operator);
        let constraints = self.work.model.constraints_for(modality);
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
            let formulas = &self.work.model.formulas;
            let unfair = self.work.model.fair.map(|fair| formulas.operators_in([!fair])[0]);
            let has_hoped = self.is_hopeful
                && unfair.is_some_and(|unfair| {
                    formulas.operators_in(modality.operands()).contains(&unfair)
                });
            self.whole.insert(operator, has_hoped);
        }
        Ok(())
    }

    pub fn learn(&mut self, operator: OperatorId, lemma: Lemma) -> Result<(), Aborted> {
        let known = self.proved(operator)?;
        let mut kept = Vec::new();
        if !self.work.is_subset(&lemma.set, &known)? {
            for earlier in self.lemmas.get(&operator).cloned().unwrap_or_default() {
                if !self.work.is_subset(&earlier.set, &lemma.set)? {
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
        let dead = self.work.dead()?;
        let faulty = self.work.faulty()?;
        let universe = self.universe();
        let moves = self.work.moves(self.cone);
        let sound = moves.manager.minus(&universe, &faulty)?;
        let stepping = moves.manager.minus(&sound, &dead)?;
        let staying = moves.manager.and(&sound, &dead)?;
        // No step leaves the universe.
        let missing = if target == universe {
            Bdd::constant(false)
        } else {
            moves.images.without_step(moves.manager, stepping, &target)?
        };
        let staying = moves.manager.minus(&staying, &target)?;
        let missing = moves.manager.or(&missing, &staying)?;
        Ok(Lemma {
            set: if existential { moves.manager.minus(&sound, &missing)? } else { missing },
            reason: Reason::Itself,
        })
    }

    /// The position of the closure that leads to `seed` through `within`.
    pub fn closure(&mut self, style: Style, within: Bdd, seed: Bdd, with_rings: bool) -> usize {
        let style =
            if self.work.moves(self.cone).images.groups.len() > 1 { style } else { Style::Breadth };
        let fits = |(cone, own): &(ConeId, Closure)| {
            (*cone, own.style, &own.within, &own.seed) == (self.cone, style, &within, &seed)
                && (own.keeps_rings || !with_rings)
        };
        self.closures.iter().position(fits).unwrap_or_else(|| {
            self.closures.push((self.cone, Closure::new(Direction::Backward, style, within, seed)));
            self.closures.len() - 1
        })
    }

    /// Grows a closure until `is_enough`. Gives it, and whether it is complete.
    pub fn grow(
        &mut self,
        position: usize,
        is_enough: impl Fn(&mut Self, &Bdd) -> Result<bool, Aborted>,
    ) -> Result<(&mut Closure, bool), Aborted> {
        loop {
            let reached = self.closures[position].1.reached().clone();
            let is_complete = reached == self.work.universe;
            if is_complete || is_enough(self, &reached)? {
                return Ok((&mut self.closures[position].1, is_complete));
            }
            if !self.closures[position].1.grow(&mut self.work.moves(self.cone))? {
                return Ok((&mut self.closures[position].1, true));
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
        let faulty = self.work.faulty()?;
        let cone = self.cone;
        let within = if seed.is_false() {
            seed.clone()
        } else {
            self.operand(left, true).and_then(|hold| self.work.manager().minus(&hold, &faulty))?
        };
        let position = self.closure(Style::Chained, within, seed, true);
        let (closure, is_whole) =
            self.grow(position, |solver, reached| solver.is_met(need, reached))?;
        Ok((
            Lemma {
                set: closure.reached().clone(),
                reason: Reason::Rings(cone, closure.rings.clone()),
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
        let faulty = self.work.faulty()?;
        let manager = self.work.manager();
        let stuck = manager.and(&going_on, &faulty)?;
        let within = manager.minus(&going_on, &faulty)?;
        let seed = manager.or(&failing, &stuck)?;
        let position = self.closure(Style::Chained, within, seed, false);
        let (closure, is_whole) =
            self.grow(position, |solver, reached| solver.is_lost(need, reached))?;
        let lost = closure.reached().clone();
        if is_whole && !matches!(need, Need::Whole) {
            closure.forget_rings();
        }
        let set = if is_whole {
            self.work.space.manager.minus(&self.work.universe, &lost)?
        } else {
            Bdd::constant(false)
        };
        Ok((Lemma { set, reason: Reason::Itself }, is_whole))
    }

    /// Shrinks a core until `is_enough` holds of what it has lost. Gives it, and whether it is complete.
    fn shrink(
        &mut self,
        mut fresh: Core,
        is_enough: impl Fn(&mut Self, &Bdd) -> Result<bool, Aborted>,
    ) -> Result<(&Core, bool), Aborted> {
        // No step leaves the universe.
        fresh.is_trimmed = *fresh.left() == self.work.universe;
        let same = |(cone, own): &(ConeId, Core)| {
            (*cone, &own.peels[0].left, &own.exempt, &own.constraints)
                == (self.cone, fresh.left(), &fresh.exempt, &fresh.constraints)
        };
        let position = self.cores.iter().position(same).unwrap_or(self.cores.len());
        if position == self.cores.len() {
            self.cores.push((self.cone, fresh));
        }
        loop {
            let lost = self.work.manager().not(self.cores[position].1.left());
            let is_complete = lost.is_true();
            if is_complete || is_enough(self, &lost)? {
                return Ok((&self.cores[position].1, is_complete));
            }
            if !self.cores[position].1.shrink(&mut self.work.moves(self.cone))? {
                return Ok((&self.cores[position].1, true));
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
        let dead = self.work.dead()?;
        let faulty = self.work.faulty()?;
        let cone = self.cone;
        let constraints = constraints
            .iter()
            .map(|&constraint| self.operand(constraint, true))
            .collect::<Result<_, _>>()?;
        let universe = self.universe();
        let manager = self.work.manager();
        let either = manager.or(&dead, &faulty)?;
        let exempt = manager.and(&either, &universe)?;
        let fresh = Core::new(manager.minus(&hold, &faulty)?, exempt, constraints);
        let (core, is_whole) = self.shrink(fresh, |solver, lost| solver.is_lost(need, lost))?;
        let ways = core.ways.iter().flatten().map(|way| way.rings.clone()).collect();
        let set = if is_whole { core.left().clone() } else { Bdd::constant(false) };
        Ok((Lemma { set, reason: Reason::Ways(cone, ways) }, is_whole))
    }

    fn finally(
        &mut self,
        body: FormulaId,
        negations: &[FormulaId],
        need: &Need,
    ) -> Result<(Lemma, bool), Aborted> {
        let hold = self.operand(body, false)?;
        let dead = self.work.dead()?;
        let faulty = self.work.faulty()?;
        let faulty = self.work.space.manager.and(&faulty, &self.work.universe)?;
        let mut constraints = Vec::new();
        for &negation in negations {
            constraints.push(
                self.operand(negation, false)
                    .and_then(|possible| self.work.manager().or(&possible, &faulty))?,
            );
        }
        let universe = self.universe();
        let manager = self.work.manager();
        let either = manager.or(&dead, &faulty)?;
        let exempt = manager.and(&either, &universe)?;
        let (core, is_whole) = self
            .shrink(Core::new(hold, exempt, constraints), |solver, lost| {
                solver.is_met(need, lost)
            })?;
        let left = core.left().clone();
        let peels = core.peels.clone();
        Ok((
            Lemma {
                set: self.work.space.manager.minus(&self.work.universe, &left)?,
                reason: Reason::Peels(peels),
            },
            is_whole,
        ))
    }
}
