//! Ciardo's saturation: the reachable states of processes that each touch only a few variables.
//!
//! The moves low in the order run to their fixpoint, on each part of the diagram separately, before
//! any higher one is applied. Parts are shared and finished early, so the diagram seldom grows
//! beyond its final size.

use super::workspace::Workspace;
use foldhash::HashMap;
use sctl_sets::bdd::{Bdd, Edge, Level, Manager, Stopped, Variable};
use sctl_sets::circuit::{Cone, Move};
use sctl_sets::gates::{Leaf, Slot, Wire};
use sctl_sets::images::Group;

/// With fewer groups than this there is nothing to gain.
const FEWEST_GROUPS: usize = 4;
/// Remembered parts are forgotten beyond this many, since they keep their nodes alive.
const MOST_PARTS: usize = 1 << 21;

pub struct Saturation {
    /// With the variables of the current state that each reads or writes.
    groups: Vec<(Group, Vec<Variable>)>,
    /// Guards that were left out, since they make every move read the whole state.
    assumed: Vec<Wire>,
    /// The order that the rest is for, and the groups by their topmost level.
    order: Vec<Variable>,
    tiers: Vec<(Level, Vec<usize>)>,
    /// For a part and a first tier: that part, and its fixpoint.
    parts: HashMap<(Edge, usize), (Bdd, Bdd)>,
    generation: u64,
}

impl Saturation {
    /// `None` if it does not suit the model.
    pub fn new(work: &mut Workspace<'_>, cone: &Cone) -> Result<Option<Self>, Stopped> {
        let circuit = &work.space.circuit;
        let guards: Vec<_> =
            circuit.moves.iter().map(|step| circuit.gates.conjuncts(&step.guards)).collect();
        let mut uses = std::collections::BTreeMap::<Wire, usize>::new();
        guards.iter().flatten().for_each(|&guard| *uses.entry(guard).or_default() += 1);
        let is_about_now = |guard: &Wire| {
            circuit
                .gates
                .leaves([*guard])
                .iter()
                .all(|leaf| matches!(leaf, Leaf::Bit(Slot::Current, _)))
        };
        let assumed: Vec<_> = uses
            .into_iter()
            .filter(|(_, uses)| 2 * uses > guards.len())
            .map(|(guard, _)| guard)
            .filter(is_about_now)
            .collect();
        let relaxed = circuit.moves.iter().zip(guards).map(|(step, mut guards)| {
            guards.retain(|guard| assumed.binary_search(guard).is_err());
            Move {
                guards,
                effects: step.effects.iter().filter(|effect| effect.is_in(cone)).cloned().collect(),
            }
        });
        let relaxed: Vec<_> = relaxed.filter(|step| !step.effects.is_empty()).collect();
        if relaxed.len() < FEWEST_GROUPS {
            return Ok(None);
        }
        let (images, columns) = (work.space.group(relaxed)?, work.space.columns);
        let touched = |group: Group| {
            let (conjuncts, written) = group.relation();
            let read = conjuncts
                .iter()
                .flat_map(|conjunct| work.space.manager.support(conjunct))
                .filter(|&variable| matches!(columns.leaf(variable), Leaf::Bit(Slot::Current, _)));
            let variables =
                read.chain(written.iter().map(|&bit| columns.bit(Slot::Current, bit))).collect();
            (group, variables)
        };
        let (groups, (order, tiers, parts)) =
            (images.groups.into_iter().map(touched).collect::<Vec<_>>(), Default::default());
        Ok((groups.len() >= FEWEST_GROUPS).then_some(Self {
            groups,
            assumed,
            order,
            tiers,
            parts,
            generation: 0,
        }))
    }

    /// All that the seed leads to. `None` if that includes a fault, or a state where a guard that
    /// was left out is false.
    pub fn run(&mut self, work: &mut Workspace<'_>, seed: &Bdd) -> Result<Option<Bdd>, Stopped> {
        let manager = &mut work.space.manager;
        if self.order != manager.order() {
            let mut tiers = std::collections::BTreeMap::<Level, Vec<usize>>::new();
            for (position, (_, variables)) in self.groups.iter().enumerate() {
                tiers
                    .entry(
                        variables
                            .iter()
                            .map(|&variable| manager.level(variable))
                            .min()
                            .unwrap_or(0),
                    )
                    .or_default()
                    .push(position);
            }
            (self.order, self.tiers) = (manager.order().to_vec(), tiers.into_iter().collect());
        }
        work.frozen.set(true);
        let reached = self.saturate(manager, seed.clone(), 0);
        work.frozen.set(false);
        self.parts = HashMap::default();
        let (reached, mut excluded) = (reached?, vec![work.faulty()?]);
        for &guard in &self.assumed {
            excluded.push(work.diagram(!guard)?);
        }
        excluded
            .iter()
            .try_fold(true, |clear, set| Ok(clear && !work.meets(&reached, set)?))
            .map(|clear| clear.then_some(reached))
    }

    fn remembered(&mut self, manager: &Manager<'_>) -> &mut HashMap<(Edge, usize), (Bdd, Bdd)> {
        if std::mem::replace(&mut self.generation, manager.generation) != manager.generation {
            let kept = if self.parts.len() > MOST_PARTS { 0 } else { usize::MAX };
            self.parts = std::mem::take(&mut self.parts)
                .into_iter()
                .take(kept)
                .map(|((_, tier), entry)| ((entry.0.edge(), tier), entry))
                .collect();
        }
        &mut self.parts
    }

    /// The fixpoint of the tiers from `tier` on.
    fn saturate(
        &mut self,
        manager: &mut Manager<'_>,
        part: Bdd,
        tier: usize,
    ) -> Result<Bdd, Stopped> {
        if part.edge().node() == 0 || tier == self.tiers.len() {
            return Ok(part);
        }
        if let Some((_, known)) = self.remembered(manager).get(&(part.edge(), tier)) {
            return Ok(known.clone());
        }
        let node = manager.open(part.edge());
        let result = if node.level < self.tiers[tier].0 {
            let [low, high] = [node.low, node.high].map(|edge| manager.handle(edge));
            let (low, high) =
                (self.saturate(manager, low, tier)?, self.saturate(manager, high, tier)?);
            manager
                .variable(self.order[node.level as usize])
                .and_then(|test| manager.mux(&test, &high, &low))?
        } else {
            let mut set = part.clone();
            loop {
                let before = self.saturate(manager, set, tier + 1)?;
                set = before.clone();
                for &group in &self.tiers[tier].1 {
                    set = self.groups[group]
                        .0
                        .after(manager, &set)
                        .and_then(|after| manager.or(&set, &after))?;
                }
                if set == before {
                    break set;
                }
            }
        };
        let parts = self.remembered(manager);
        parts.extend(
            [&part, &result].map(|key| ((key.edge(), tier), (key.clone(), result.clone()))),
        );
        Ok(result)
    }
}
