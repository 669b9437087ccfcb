//! Chooses a first order of variables by trying several on the reachable states.
//!
//! The order can decide between milliseconds and hours, sifting mends only so much, and no measure of the
//! structure predicts the best. So each candidate gets the same work, and those that have found the most
//! rings go on to the next round: successive halving, as in Karnin, Koren and Somekh, ICML 2013. The
//! declared order has the first round to itself, so that an easy model pays nothing.

use super::linear;
use super::reachability::Reachable;
use super::saturation::{RESORTED, Sorting};
use super::tuning;
use crate::limits::meter::{Meter, Work};
use crate::limits::stop::Stop;
use crate::symbolic::bdd::model::{SymbolicModel, stop_for};
use crate::symbolic::order::structure::VariableOrder;
use crate::symbolic::translation::Translation;
use sctl_core::Numbered;
use sctl_core::formula::FormulaId;
use sctl_sets::bdd::Aborted;
use sctl_sets::circuit::Circuit;
use std::cmp::Reverse;
use tracing::debug;

/// The model in one order, and its search once the moves have their diagrams.
pub struct Candidate<'m> {
    /// 0 is the declared order.
    number: usize,
    pub symbolic: SymbolicModel<'m>,
    pub search: Option<Reachable<'m>>,
}

pub struct Tournament<'m> {
    translation: &'m Translation<'m>,
    circuit: &'m Circuit,
    meter: &'m Meter<'m>,
    formulas: Vec<FormulaId>,
    candidates: Vec<Candidate<'m>>,
    /// The work for each candidate in this round, and the position of the one whose turn it is.
    work: Work,
    turn: usize,
    has_others: bool,
}

impl<'m> Candidate<'m> {
    pub fn search(
        &mut self,
        formulas: &[FormulaId],
    ) -> Result<(&mut Reachable<'m>, &mut SymbolicModel<'m>), Aborted> {
        let search = match &mut self.search {
            Some(search) => search,
            none => {
                let cone = self.symbolic.cone_of(formulas.iter().copied())?;
                let sortings =
                    if self.number == 0 { RESORTED } else { &[Sorting::First, Sorting::Unchanged] };
                none.insert(Reachable::new(&mut self.symbolic, &cone, true, sortings)?)
            }
        };
        Ok((search, &mut self.symbolic))
    }

    fn progress(&self) -> usize {
        self.search.as_ref().map_or(0, Reachable::progress)
    }
}

impl<'m> Tournament<'m> {
    /// The states are needed within the cone of these formulas.
    pub fn new(
        translation: &'m Translation<'m>,
        circuit: &'m Circuit,
        meter: &'m Meter<'m>,
        formulas: Vec<FormulaId>,
    ) -> Self {
        let mut tournament = Self {
            translation,
            circuit,
            meter,
            formulas,
            candidates: Vec::new(),
            work: tuning::FIRST_TOURNAMENT_ROUND,
            turn: 0,
            has_others: false,
        };
        tournament.enter(translation.order(circuit));
        tournament
    }

    fn enter(&mut self, order: &VariableOrder) {
        let symbolic = SymbolicModel::in_order(self.translation, self.circuit, self.meter, order);
        self.candidates.push(Candidate { number: self.candidates.len(), symbolic, search: None });
    }

    /// The winner has its search. If the meter stops this, the next call goes on.
    pub fn winner(&mut self) -> Result<Candidate<'m>, Stop> {
        let meter = self.meter;
        if !self.has_others && self.circuit.moves.len() >= tuning::FEWEST_EVENTS {
            // Many moves are built in about the same time in any order, and that cannot be resumed.
            let first = &mut self.candidates[0];
            let before = meter.spent();
            let build =
                || first.search(&self.formulas).map(drop).map_err(|why| stop_for(meter, why));
            meter.without_deadline(|| meter.within(tuning::FIRST_BUILD_WORK, build))?;
            self.work = self.work.max(meter.spent() - before);
            self.has_others = first.search.is_some() && self.work > tuning::LONGEST_RACED_BUILD;
        }
        loop {
            if self.turn == self.candidates.len() {
                self.end_round()?;
            }
            let is_last = self.has_others && self.candidates.len() == 1;
            let candidate = &mut self.candidates[self.turn];
            let mut attempt = |work| {
                let (search, symbolic) = candidate.search(&self.formulas)?;
                if is_last { Ok(()) } else { search.try_briefly(symbolic, work) }
            };
            let work = if is_last { Work::MAX } else { self.work };
            if meter.within(work, || attempt(work).map_err(|why| stop_for(meter, why)))?.is_some() {
                debug!(order = candidate.number, "an order of variables has won");
                return Ok(self.candidates.swap_remove(self.turn));
            }
            debug!(order = candidate.number, rings = candidate.progress(), "an order was tried");
            self.turn += 1;
        }
    }

    fn end_round(&mut self) -> Result<(), Stop> {
        if !std::mem::replace(&mut self.has_others, true) {
            let first = &mut self.candidates[0].symbolic;
            let meter = self.meter;
            let equations = meter.without_deadline(|| linear::equations(first));
            let equations = equations.map_err(|why| stop_for(meter, why))?;
            let mut orders = self.translation.other_orders(self.circuit).to_vec();
            orders.splice(..0, linear::orders(first, &equations));
            for order in Numbered::from_iter(orders) {
                self.enter(&order);
            }
            if self.candidates.len() > 1 {
                return self.meter.spend(tuning::CANDIDATES_WORK);
            }
        }
        self.candidates.sort_by_key(|candidate| Reverse(candidate.progress()));
        // Candidates that tie with the best cannot be told from it yet.
        let best = self.candidates[0].progress();
        let tied = self.candidates.iter().filter(|candidate| candidate.progress() == best).count();
        let is_final = self.work >= tuning::LAST_TOURNAMENT_ROUND;
        self.candidates.truncate(if is_final {
            1
        } else {
            tied.max(self.candidates.len().div_ceil(2))
        });
        self.work *= 2;
        self.turn = 0;
        Ok(())
    }
}
