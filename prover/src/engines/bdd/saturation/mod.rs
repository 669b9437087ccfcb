//! Saturation: the reachable states of an asynchronous model, whose moves each touch few variables.
//!
//! Ciardo, Lüttgen and Siminiceanu, "Saturation: an efficient iteration strategy for symbolic
//! state-space generation", TACAS 2001. The algorithm is in [`nodes`]. The departures:
//!
//! - The diagrams are binary, and an event is any relation, with no Kronecker form.
//! - A guard that most moves share would make every event span the whole order. It is left out, and
//!   the result is used only if the guard holds throughout it.
//! - Two orders of variables are tried in turns.

mod encoding;
mod nodes;

use crate::engines::bdd::tuning;
use crate::limits::meter::Work;
use crate::symbolic::bdd::model::{Direction, SymbolicModel, stop_for};
use encoding::Encoding;
use nodes::Set;
use sctl_sets::bdd::{Aborted, Bdd};
use sctl_sets::circuit::{Circuit, Cone, Effect, Move};
use sctl_sets::gates::{Leaf, Slot, Wire};
use std::collections::{BTreeMap, BTreeSet};

pub struct Saturation<'m> {
    cone: Cone,
    moves: Vec<Move>,
    /// Guards that were left out, since they make every move read much of the state.
    assumed: Vec<Wire>,
    /// By bit: whether many groups touch it, and how many moves do.
    is_hub: Vec<bool>,
    traffic: Vec<usize>,
    /// The order can decide between milliseconds and hours, and neither of these is always better.
    trials: Vec<Trial<'m>>,
}

/// How the engine's own order is changed. That keeps neighbours together, and sifting improves it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sorting {
    /// It is taken as it is at the first turn, and stays.
    First,
    Unchanged,
    /// The hubs are put last. A move then begins at its own process, and not where all others do.
    HubsLast,
    /// Beyond that, the more moves touch a column, the lower it lies, and the sooner those moves have their fixpoint.
    Traffic,
}

struct Trial<'m> {
    sorting: Sorting,
    encoding: Option<Encoding<'m>>,
}

/// What is tried with the declared order, which was not made for saturation.
pub const RESORTED: &[Sorting] = &[Sorting::HubsLast, Sorting::Traffic];

/// What a turn of saturation has come to.
pub enum Progress {
    Reached(Bdd),
    NotYet,
    Unsuitable,
}

/// The guards that most moves share, if they are invariant or so broad that they had better be.
fn assumptions(
    symbolic: &mut SymbolicModel<'_>,
    bits: &Cone,
    guards: &[Vec<Wire>],
    seed: &Bdd,
) -> Result<Vec<Wire>, Aborted> {
    let mut uses = BTreeMap::<Wire, usize>::new();
    for &guard in guards.iter().flatten() {
        *uses.entry(guard).or_default() += 1;
    }
    let width = bits.0.iter().filter(|&&inside| inside).count();
    let cone = symbolic.enter(bits)?;
    let mut assumed = Vec::new();
    for (guard, _) in uses.into_iter().filter(|(_, uses)| 2 * uses > guards.len()) {
        let leaves = symbolic.space.circuit.gates.leaves([guard]);
        let mut is_invariant = || -> Result<bool, Aborted> {
            let broken = symbolic.diagram(!guard)?;
            Ok(!symbolic.meets(seed, &broken)?
                && symbolic
                    .moves(cone)
                    .image(Direction::Backward, None, &broken)
                    .and_then(|before| symbolic.is_subset(&before, &broken))?)
        };
        if leaves.iter().all(|leaf| matches!(leaf, Leaf::Bit(Slot::Current, _)))
            && (4 * leaves.len() > width || is_invariant()?)
        {
            assumed.push(guard);
        }
    }
    Ok(assumed)
}

impl<'m> Saturation<'m> {
    /// `None` if it does not suit the model.
    pub fn new(
        symbolic: &mut SymbolicModel<'_>,
        cone: &Cone,
        seed: &Bdd,
        sortings: &[Sorting],
    ) -> Result<Option<Self>, Aborted> {
        let Circuit { moves, gates, .. } = &symbolic.space.circuit;
        if moves.len() < tuning::FEWEST_EVENTS {
            return Ok(None);
        }
        let guards: Vec<_> = moves.iter().map(|step| gates.conjuncts(&step.guards)).collect();
        let assumed = assumptions(symbolic, cone, &guards, seed)?;
        Ok(Self::without(assumed, &symbolic.space.circuit, cone, guards, sortings))
    }

    fn without(
        assumed: Vec<Wire>,
        circuit: &Circuit,
        cone: &Cone,
        guards: Vec<Vec<Wire>>,
        sortings: &[Sorting],
    ) -> Option<Self> {
        let relaxed = circuit.moves.iter().zip(guards).map(|(step, mut guards)| {
            guards.retain(|guard| assumed.binary_search(guard).is_err());
            Move { guards, ..step.within(cone) }
        });
        let moves: Vec<_> = relaxed.filter(|step| !step.effects.is_empty()).collect();
        let mut groups = BTreeMap::<_, BTreeSet<usize>>::new();
        let mut traffic = vec![0; circuit.state.bits];
        for step in &moves {
            groups.entry(step.written()).or_default();
        }
        if groups.len() < tuning::FEWEST_EVENTS {
            return None;
        }
        for step in &moves {
            let wires =
                step.guards.iter().copied().chain(step.effects.iter().flat_map(Effect::wires));
            let read = circuit
                .gates
                .leaves(wires)
                .into_iter()
                .filter_map(|leaf| if let Leaf::Bit(_, bit) = leaf { Some(bit) } else { None });
            let touched = BTreeSet::from_iter(read.chain(step.written()));
            for &bit in &touched {
                traffic[bit] += 1;
            }
            groups.entry(step.written()).or_default().extend(touched);
        }
        let mut hubs = vec![0; circuit.state.bits];
        for &bit in groups.values().flatten() {
            hubs[bit] += 1;
        }
        let mut touched: Vec<_> = hubs.iter().copied().filter(|&count| count > 0).collect();
        touched.sort_unstable();
        let least = tuning::HUB_DEGREE.max(touched[touched.len() / 2] * 3 / 2);
        let is_hub = hubs.into_iter().map(|count| count >= least).collect();
        let trials = sortings.iter().map(|&sorting| Trial { sorting, encoding: None }).collect();
        Some(Self { cone: cone.clone(), moves, assumed, is_hub, traffic, trials })
    }

    fn wanted_order(&self, symbolic: &SymbolicModel<'_>, trial: &Trial<'_>) -> Vec<usize> {
        let is_sorted = trial.sorting == Sorting::Traffic;
        if let Some(encoding) =
            trial.encoding.as_ref().filter(|_| is_sorted || trial.sorting == Sorting::First)
        {
            return encoding.order.clone();
        }
        let mut order = symbolic.order();
        if matches!(trial.sorting, Sorting::First | Sorting::Unchanged) {
            return order;
        }
        order.sort_by_key(|&column| {
            (self.is_hub.get(column) == Some(&true), self.traffic.get(column).filter(|_| is_sorted))
        });
        order
    }

    /// Looks for all that the seed leads to, with this much work in each order.
    pub fn run(
        &mut self,
        symbolic: &mut SymbolicModel<'m>,
        seed: &Bdd,
        turn: Work,
    ) -> Result<Progress, Aborted> {
        let meter = symbolic.meter;
        for position in 0..self.trials.len() {
            let attempt =
                || self.attempt(symbolic, seed, position).map_err(|why| stop_for(meter, why));
            let Some(set) = meter.within(turn, attempt)?.flatten() else {
                continue;
            };
            let encoding = self.trials[position]
                .encoding
                .as_ref()
                .ok_or(Aborted::Internal("a fixpoint has no nodes"))?;
            let copy = || encoding.diagram(symbolic, set).map_err(|why| stop_for(meter, why));
            if let Some(reached) = meter.within(tuning::COPYING_TURNS.saturating_mul(turn), copy)? {
                return self.judge(symbolic, reached);
            }
        }
        self.trials.retain(|trial| !trial.encoding.as_ref().is_some_and(|own| own.nodes.is_full()));
        Ok(if self.trials.is_empty() { Progress::Unsuitable } else { Progress::NotYet })
    }

    /// `None` if it takes too many nodes, or an earlier trial has the same order.
    fn attempt(
        &mut self,
        symbolic: &mut SymbolicModel<'m>,
        seed: &Bdd,
        position: usize,
    ) -> Result<Option<Set>, Aborted> {
        let order = self.wanted_order(symbolic, &self.trials[position]);
        if self.trials[..position]
            .iter()
            .flat_map(|trial| &trial.encoding)
            .any(|earlier| earlier.order == order)
        {
            return Ok(None);
        }
        let encoding = &mut self.trials[position].encoding;
        encoding.take_if(|own| own.order != order);
        let Encoding { nodes, seed, .. } = match encoding {
            Some(encoding) => encoding,
            None if self.assumed.is_empty() && order == symbolic.order() => {
                encoding.insert(Encoding::of_engine(symbolic, &self.cone, seed)?)
            }
            None => encoding.insert(Encoding::new(symbolic, &self.moves, order, seed)?),
        };
        match nodes.saturate(*seed) {
            Err(_) if nodes.is_full() => Ok(None),
            set => Ok(Some(set?)),
        }
    }

    /// The set is of no use if it has a fault, or a state where a guard that was left out is false.
    fn judge(&self, symbolic: &mut SymbolicModel<'m>, reached: Bdd) -> Result<Progress, Aborted> {
        let mut excluded = vec![symbolic.faulty_among(&reached)?];
        for &guard in &self.assumed {
            excluded.push(symbolic.diagram(!guard)?);
        }
        for set in &excluded {
            if symbolic.meets(&reached, set)? {
                return Ok(Progress::Unsuitable);
            }
        }
        Ok(Progress::Reached(reached))
    }
}
