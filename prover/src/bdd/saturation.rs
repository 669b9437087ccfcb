//! The reachable states of processes that each touch only a few variables: chooses the moves and the orders to saturate in.

use super::forest::Set;
use super::plantation::Plantation;
use super::workspace::{Direction, Workspace, stop_for};
use crate::engine::Work;
use sctl_sets::bdd::{Aborted, Bdd};
use sctl_sets::circuit::{Circuit, Cone, Effect, Move};
use sctl_sets::gates::{Leaf, Slot, Wire};
use std::collections::{BTreeMap, BTreeSet};

/// With fewer groups than this there is nothing to gain.
const FEWEST_GROUPS: usize = 4;

/// A bit is a hub if at least this many groups touch it, and half as many again as touch most.
const HUB: usize = 8;

/// A fixpoint may take this many turns to be copied. In the workspace's order it can be far larger.
const COPYING: Work = 4;

pub struct Saturation<'m> {
    moves: Vec<Move>,
    /// Guards that were left out, since they make every move read much of the state.
    assumed: Vec<Wire>,
    /// By bit: whether many groups touch it, and how many moves do.
    is_hub: Vec<bool>,
    traffic: Vec<usize>,
    /// The order decides between a blink and never, and neither of these always wins.
    trials: Vec<Trial<'m>>,
}

/// How the columns are sorted, after the hubs have been put last. A move then begins at its own
/// process, and not where all others do.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Sorting {
    /// As in the workspace, which keeps neighbours together, and which sifting improves.
    Workspace,
    /// The more moves touch a column, the lower it lies, and the sooner those moves have their fixpoint.
    Traffic,
}

struct Trial<'m> {
    sorting: Sorting,
    plantation: Option<Plantation<'m>>,
}

/// What a turn of saturation has come to.
pub enum Progress {
    Reached(Bdd),
    NotYet,
    Unsuitable,
}

/// The guards that most moves share, if they are invariant or so broad that they had better be.
fn assumptions(
    work: &mut Workspace<'_>,
    bits: &Cone,
    guards: &[Vec<Wire>],
    seed: &Bdd,
) -> Result<Vec<Wire>, Aborted> {
    let mut uses = BTreeMap::<Wire, usize>::new();
    for &guard in guards.iter().flatten() {
        *uses.entry(guard).or_default() += 1;
    }
    let width = bits.0.iter().filter(|&&inside| inside).count();
    let cone = work.enter(bits)?;
    let mut assumed = Vec::new();
    for (guard, _) in uses.into_iter().filter(|(_, uses)| 2 * uses > guards.len()) {
        let leaves = work.space.circuit.gates.leaves([guard]);
        let mut is_invariant = || -> Result<bool, Aborted> {
            let broken = work.diagram(!guard)?;
            Ok(!work.meets(seed, &broken)?
                && work
                    .moves(cone)
                    .image(Direction::Backward, None, &broken)
                    .and_then(|before| work.is_subset(&before, &broken))?)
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
    pub fn new(work: &mut Workspace<'_>, cone: &Cone, seed: &Bdd) -> Result<Option<Self>, Aborted> {
        let Circuit { moves, gates, .. } = &work.space.circuit;
        if moves.len() < FEWEST_GROUPS {
            return Ok(None);
        }
        let guards: Vec<_> = moves.iter().map(|step| gates.conjuncts(&step.guards)).collect();
        let assumed = assumptions(work, cone, &guards, seed)?;
        Ok(Self::without(assumed, &work.space.circuit, cone, guards))
    }

    fn without(
        assumed: Vec<Wire>,
        circuit: &Circuit,
        cone: &Cone,
        guards: Vec<Vec<Wire>>,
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
        if groups.len() < FEWEST_GROUPS {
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
        let least = HUB.max(touched[touched.len() / 2] * 3 / 2);
        let is_hub = hubs.into_iter().map(|count| count >= least).collect();
        let trials = [Sorting::Workspace, Sorting::Traffic]
            .map(|sorting| Trial { sorting, plantation: None })
            .into();
        Some(Self { moves, assumed, is_hub, traffic, trials })
    }

    fn wanted_order(&self, work: &Workspace<'_>, trial: &Trial<'_>) -> Vec<usize> {
        let is_sorted = trial.sorting == Sorting::Traffic;
        if let Some(planted) = trial.plantation.as_ref().filter(|_| is_sorted) {
            return planted.order.clone();
        }
        let mut order = work.order();
        order.sort_by_key(|&column| {
            (self.is_hub.get(column) == Some(&true), self.traffic.get(column).filter(|_| is_sorted))
        });
        order
    }

    /// Looks for all that the seed leads to, with this much work in each order.
    pub fn run(
        &mut self,
        work: &mut Workspace<'m>,
        seed: &Bdd,
        turn: Work,
    ) -> Result<Progress, Aborted> {
        let meter = work.meter;
        for position in 0..self.trials.len() {
            let attempt = || self.attempt(work, seed, position).map_err(|why| stop_for(meter, why));
            let Some(set) = meter.within(turn, attempt)?.flatten() else {
                continue;
            };
            let planted = self.trials[position]
                .plantation
                .as_ref()
                .ok_or(Aborted::Internal("a fixpoint has no nodes"))?;
            let copy = || planted.diagram(work, set).map_err(|why| stop_for(meter, why));
            if let Some(reached) = meter.within(COPYING.saturating_mul(turn), copy)? {
                return self.judge(work, reached);
            }
        }
        self.trials
            .retain(|trial| !trial.plantation.as_ref().is_some_and(|own| own.forest.is_full()));
        Ok(if self.trials.is_empty() { Progress::Unsuitable } else { Progress::NotYet })
    }

    /// `None` if it takes too many nodes, or an earlier trial has the same order.
    fn attempt(
        &mut self,
        work: &mut Workspace<'m>,
        seed: &Bdd,
        position: usize,
    ) -> Result<Option<Set>, Aborted> {
        let order = self.wanted_order(work, &self.trials[position]);
        if self.trials[..position]
            .iter()
            .flat_map(|trial| &trial.plantation)
            .any(|earlier| earlier.order == order)
        {
            return Ok(None);
        }
        let plantation = &mut self.trials[position].plantation;
        plantation.take_if(|own| own.order != order);
        let Plantation { forest, seed, .. } = match plantation {
            Some(planted) => planted,
            None => plantation.insert(Plantation::new(work, &self.moves, order, seed)?),
        };
        match forest.saturate(*seed) {
            Err(_) if forest.is_full() => Ok(None),
            set => Ok(Some(set?)),
        }
    }

    /// The set is of no use if it has a fault, or a state where a guard that was left out is false.
    fn judge(&self, work: &mut Workspace<'m>, reached: Bdd) -> Result<Progress, Aborted> {
        let mut excluded = vec![work.faulty()?];
        for &guard in &self.assumed {
            excluded.push(work.diagram(!guard)?);
        }
        for set in &excluded {
            if work.meets(&reached, set)? {
                return Ok(Progress::Unsuitable);
            }
        }
        Ok(Progress::Reached(reached))
    }
}
