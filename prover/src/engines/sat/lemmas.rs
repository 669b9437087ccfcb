//! What the SAT engine has proved: for each operator a set, and the reasons for it.

use super::cube::{Cube, negation};
use super::lifting::LiftedStep;
use super::system::System;
use crate::limits::stop::Stop;
use crate::symbolic::proof::set_builder::SetProofBuilder;
use crate::symbolic::proof::writer::Route;
use crate::symbolic::sat::relation::Step;
use crate::symbolic::sat::solver::Time;
use crate::symbolic::sat::stepper::Stepper;
use crate::symbolic::state::{PartialState, Point};
use foldhash::HashMap;
use sctl_cert_format::{FairLayer, Hint, Layer, Method, SetProof, SetRef};
use sctl_core::formula::{self, Formula, FormulaId, Modality, OperatorId};
use sctl_core::model::Model;
use sctl_sets::gates::{Gate, Leaf, Slot, Wire};
use std::collections::BTreeSet;

/// A cube, and how its states go on.
#[derive(Clone)]
pub struct CubeLayer {
    pub cube: Cube,
    way: Option<(Step, Vec<(usize, bool)>)>,
    /// For a layer of `EU`, the one that it steps into.
    into: Option<usize>,
    /// Each of its states is in an earlier layer, which says how it goes on.
    is_joined: bool,
}

/// One cube for each state of a lasso.
pub struct Lasso {
    pub pieces: Vec<CubeLayer>,
    pub merge: usize,
    /// For each constraint, a position in the loop where it is established.
    pub witnesses: Vec<usize>,
}

/// A layer of a proof of `AF`.
pub struct Shoal {
    pub set: Wire,
    /// A constraint that fails on it. Without one, every step from it leads into earlier layers.
    pub refuted: Option<usize>,
}

#[derive(Default)]
struct Reasons {
    /// The union of all that follows.
    own: Option<Wire>,
    /// What the engine over diagrams has proved.
    from_diagrams: Option<Wire>,
    /// The layers of `EU`, or the cubes of `EX` with the cubes that they lead into.
    pieces: Vec<CubeLayer>,
    targets: Vec<Cube>,
    /// Sets that each meet the rule for `AX` or `AR`.
    sets: Vec<Wire>,
    lassos: Vec<Lasso>,
    shoals: Vec<Shoal>,
}

#[derive(Default)]
pub struct Lemmas {
    reasons: HashMap<OperatorId, Reasons>,
    /// Formulas' sets, since the last lemma was added, and those of atoms for good.
    lately: HashMap<FormulaId, Wire>,
    atoms: HashMap<FormulaId, Wire>,
}

impl CubeLayer {
    pub fn plain(cube: Cube) -> Self {
        Self { cube, way: None, into: None, is_joined: false }
    }

    pub fn joined(cube: Cube) -> Self {
        Self { is_joined: true, ..Self::plain(cube) }
    }

    pub fn stepping(LiftedStep { cube, step, choices }: LiftedStep, into: Option<usize>) -> Self {
        Self { cube, way: Some((step, choices)), into, is_joined: false }
    }

    fn layer(
        &self,
        system: &mut System<'_>,
        builder: &mut SetProofBuilder,
        into: Option<usize>,
    ) -> Layer {
        let set = system.circuit.gates.all(&self.cube);
        let hint = self.way.as_ref().and_then(|(step, choices)| {
            let Step::Move(step) = *step else { return None };
            let choices =
                choices.iter().map(|&(bit, value)| (bit as u32, SetRef(value.into()))).collect();
            Some(Hint {
                step: step as u32,
                choices,
                uses: Vec::from_iter(into.map(|layer| layer as u32)),
            })
        });
        Layer { set: builder.wire(system.gates(), set), hint }
    }
}

fn partial_state(system: &System<'_>, cube: &[Wire]) -> PartialState {
    let bit = |&wire: &Wire| {
        if let Gate::Leaf(Leaf::Bit(Slot::Current, bit)) = system.gates().get(wire) {
            Some((bit, !wire.is_negated()))
        } else {
            None
        }
    };
    PartialState(cube.iter().filter_map(bit).collect())
}

/// The positions of the layers that a proof must have. If one is the set of all states, those are the ones that it rests on.
fn needed(system: &System<'_>, layers: &[CubeLayer]) -> Result<Vec<usize>, Stop> {
    let Some(whole) = layers.iter().position(|layer| layer.is_joined && layer.cube.is_empty())
    else {
        return Ok((0..layers.len()).collect());
    };
    let mut solver = system.solver();
    let mut outside = Vec::new();
    for layer in &layers[..whole] {
        let active = solver.fresh();
        solver.add_wires(system.gates(), Time::NOW, &negation(&layer.cube), &[!active]);
        outside.push(active);
    }
    let mut pending = BTreeSet::from([whole]);
    let mut found = Vec::new();
    while let Some(position) = pending.pop_last() {
        let layer = &layers[position];
        pending.extend(layer.into);
        if layer.is_joined {
            let inside = solver.literals(system.gates(), Time::NOW, &layer.cube);
            let is_covered = !solver.solve(&[&inside, &outside[..position]].concat())?;
            pending.extend(
                (0..position).filter(|&earlier| !is_covered || solver.is_needed(outside[earlier])),
            );
        }
        found.push(position);
    }
    found.reverse();
    Ok(found)
}

impl Lemmas {
    /// Where the operator is proved by this engine's own reasons.
    pub fn own(&self, operator: OperatorId) -> Wire {
        self.reasons.get(&operator).and_then(|reasons| reasons.own).unwrap_or(Wire::FALSE)
    }

    pub fn proved(&self, system: &mut System<'_>, operator: OperatorId) -> Wire {
        let from_diagrams = self.reasons.get(&operator).and_then(|reasons| reasons.from_diagrams);
        system.circuit.gates.or(self.own(operator), from_diagrams.unwrap_or(Wire::FALSE))
    }

    /// ⟦φ⟧.
    pub fn established(
        &mut self,
        system: &mut System<'_>,
        model: &Model,
        formula: FormulaId,
    ) -> Wire {
        if let Some(&wire) = self.lately.get(&formula).or(self.atoms.get(&formula)) {
            return wire;
        }
        let wire = match model.formulas.get(formula) {
            Formula::True => Some(Wire::TRUE),
            Formula::False => None,
            Formula::Atom { predicate, positive, arguments } => {
                // The only use that SMV has for these leaves is on paths, where they are false.
                let literal =
                    system.circuit.literal(*predicate, *positive, arguments).unwrap_or(Wire::FALSE);
                let wire = system.circuit.gates.substitute(&[literal], |_, leaf| {
                    matches!(leaf, Leaf::Dead | Leaf::Faulty).then_some(Wire::FALSE)
                })[0];
                return *self.atoms.entry(formula).or_insert(wire);
            }
            junction @ (Formula::And(operands) | Formula::Or(operands)) => {
                let each: Vec<_> = operands
                    .iter()
                    .map(|&operand| self.established(system, model, operand))
                    .collect();
                Some(if let Formula::And(_) = junction {
                    system.circuit.gates.all(&each)
                } else {
                    system.circuit.gates.any(&each)
                })
            }
            Formula::Modal { operator, binding, at: formula::Term::Here } if binding.is_empty() => {
                Some(self.proved(system, *operator))
            }
            Formula::Modal { operator, binding, at } => {
                let proved = self.proved(system, *operator);
                system.circuit.instance(proved, *at, binding)
            }
        };
        *self.lately.entry(formula).or_insert(wire.unwrap_or(Wire::FALSE))
    }

    pub fn layers(&self, operator: OperatorId) -> &[CubeLayer] {
        self.reasons.get(&operator).map_or(&[], |reasons| &reasons.pieces)
    }

    fn add(&mut self, system: &mut System<'_>, operator: OperatorId, set: Wire) -> &mut Reasons {
        let own = system.circuit.gates.or(self.own(operator), set);
        self.lately.clear();
        let reasons = self.reasons.entry(operator).or_default();
        reasons.own = Some(own);
        reasons
    }

    pub fn set_from_diagrams(&mut self, operator: OperatorId, set: Wire) {
        self.lately.clear();
        self.reasons.entry(operator).or_default().from_diagrams = Some(set);
    }

    /// Gives its position.
    pub fn add_layer(
        &mut self,
        system: &mut System<'_>,
        operator: OperatorId,
        piece: CubeLayer,
    ) -> usize {
        let set = system.circuit.gates.all(&piece.cube);
        let pieces = &mut self.add(system, operator, set).pieces;
        pieces.push(piece);
        pieces.len() - 1
    }

    pub fn add_step(
        &mut self,
        system: &mut System<'_>,
        operator: OperatorId,
        piece: CubeLayer,
        target: Cube,
    ) {
        self.add_layer(system, operator, piece);
        self.reasons.entry(operator).or_default().targets.push(target);
    }

    pub fn add_set(&mut self, system: &mut System<'_>, operator: OperatorId, set: Wire) {
        self.add(system, operator, set).sets.push(set);
    }

    pub fn add_shoal(&mut self, system: &mut System<'_>, operator: OperatorId, shoal: Shoal) {
        self.add(system, operator, shoal.set).shoals.push(shoal);
    }

    pub fn add_lasso(&mut self, system: &mut System<'_>, operator: OperatorId, lasso: Lasso) {
        let each: Vec<_> =
            lasso.pieces.iter().map(|piece| system.circuit.gates.all(&piece.cube)).collect();
        let set = system.circuit.gates.any(&each);
        self.add(system, operator, set).lassos.push(lasso);
    }

    /// The first of the operator's layers that has the point.
    pub fn layer_with(
        &self,
        system: &System<'_>,
        operator: OperatorId,
        point: &Point,
    ) -> Option<usize> {
        let only = system.only(point);
        self.layers(operator)
            .iter()
            .position(|piece| piece.cube.iter().all(|wire| only.binary_search(wire).is_ok()))
    }

    /// The cubes after the point on a way through the layers of `EX` or `EU`, if one has the point.
    fn stem(
        &self,
        system: &System<'_>,
        operator: OperatorId,
        point: &Point,
    ) -> Result<Option<Vec<PartialState>>, Stop> {
        let (Some(Reasons { pieces, targets, .. }), Some(mut layer)) =
            (self.reasons.get(&operator), self.layer_with(system, operator, point))
        else {
            return Ok(None);
        };
        let mut stem = Vec::from_iter(targets.get(layer).map(|cube| partial_state(system, cube)));
        let mut stepper = None;
        let mut here = point.clone();
        let mut walked = 0;
        while let Some(next) = pieces[layer].into {
            stem.push(partial_state(system, &pieces[next].cube));
            layer = next;
            // Which way a joined layer goes on depends on the state, so the path up to it is made definite.
            if pieces[layer].is_joined {
                let stepper =
                    stepper.get_or_insert_with(|| Stepper::new(&system.circuit, system.meter));
                for step in &mut stem[walked..] {
                    let Some((state, _)) = stepper.step(&here.here, step)? else { return Ok(None) };
                    *step = state.cube();
                    here.here = state;
                }
                let Some(first) = self.layer_with(system, operator, &here) else { return Ok(None) };
                layer = first;
                walked = stem.len();
            }
        }
        Ok(Some(stem))
    }

    /// A path for an existential operator, if this engine's own reasons have the point.
    pub fn route(
        &self,
        system: &System<'_>,
        operator: OperatorId,
        point: &Point,
    ) -> Result<Option<Route>, Stop> {
        let stem = self.stem(system, operator, point)?;
        Ok(stem
            .map(|stem| Route { stem, cycle: Vec::new() })
            .or_else(|| self.lasso(system, operator, point)))
    }

    fn lasso(&self, system: &System<'_>, operator: OperatorId, point: &Point) -> Option<Route> {
        let Reasons { lassos, .. } = self.reasons.get(&operator)?;
        let only = system.only(point);
        let states = |pieces: &[CubeLayer]| {
            pieces.iter().map(|piece| partial_state(system, &piece.cube)).collect::<Vec<_>>()
        };
        let (lasso, position) = lassos.iter().find_map(|lasso| {
            Some((lasso, lasso.pieces.iter().position(|piece| piece.cube == only)?))
        })?;
        let entry = position.max(lasso.merge);
        let cycle =
            [states(&lasso.pieces[entry + 1..]), states(&lasso.pieces[lasso.merge..=entry])]
                .concat();
        Some(Route { stem: states(&lasso.pieces[position + 1..entry + 1]), cycle })
    }

    /// `method_for` gives the checker's method for a block about the union of some sets.
    pub fn write(
        &self,
        system: &mut System<'_>,
        operator: OperatorId,
        modality: Modality,
        builder: &mut SetProofBuilder,
        mut method_for: impl FnMut(&System<'_>, &[Wire]) -> Result<Method, Stop>,
    ) -> Result<(), Stop> {
        let Some(Reasons { pieces, sets, lassos, shoals, .. }) = self.reasons.get(&operator) else {
            return Ok(());
        };
        let kept = needed(system, pieces)?;
        if !kept.is_empty() {
            let position = |layer| kept.binary_search(&layer).ok();
            let layers = kept
                .iter()
                .map(|&layer| {
                    pieces[layer].layer(system, builder, pieces[layer].into.and_then(position))
                })
                .collect();
            let proof = if let Modality::Ex(_) = modality {
                SetProof::Ex(layers)
            } else {
                SetProof::Eu(layers)
            };
            // Only a joined layer is compared with all before it.
            let states: Vec<_> =
                kept.iter().map(|&layer| system.circuit.gates.all(&pieces[layer].cube)).collect();
            let joined = kept.iter().filter(|&&layer| pieces[layer].is_joined).count();
            builder.block(
                operator,
                method_for(system, if 10 * joined > kept.len() { &states } else { &[] })?,
                proof,
            );
        }
        if let (Modality::Ax(_), [_, ..]) = (modality, sets.as_slice()) {
            let union = builder.wire(system.gates(), self.own(operator));
            builder.block(operator, Method::Sat, SetProof::Ax(union));
        } else {
            for &set in sets {
                let proof = SetProof::Ar(builder.wire(system.gates(), set));
                builder.block(operator, method_for(system, &[set])?, proof);
            }
        }
        if !shoals.is_empty() {
            let layers = shoals.iter().map(|Shoal { set, refuted }| FairLayer {
                set: builder.wire(system.gates(), *set),
                refuted: refuted.map(|constraint| constraint as u32),
            });
            let proof = match modality {
                Modality::Af(_) => SetProof::Af(layers.map(|layer| layer.set).collect()),
                _ => SetProof::FairAf(layers.collect()),
            };
            builder.block(operator, Method::Sat, proof);
        }
        for lasso in lassos {
            let proof = lasso.proof(system, matches!(modality, Modality::FairEg(_)), builder);
            builder.block(operator, Method::Sat, proof);
        }
        Ok(())
    }
}

impl Lasso {
    fn proof(
        &self,
        system: &mut System<'_>,
        is_fair: bool,
        builder: &mut SetProofBuilder,
    ) -> SetProof {
        let layers: Vec<_> =
            self.pieces.iter().map(|piece| piece.layer(system, builder, None)).collect();
        if !is_fair {
            return SetProof::Eg(layers);
        }
        let set = layers.iter().fold(SetProofBuilder::EMPTY, |union, layer| {
            builder.gate([
                layer.set,
                SetProofBuilder::negated_if(SetProofBuilder::EMPTY, true),
                union,
            ])
        });
        // Backwards from the witness to the path's start, then from the loop's end to the witness.
        let leading = |&witness: &usize| {
            layers[..=witness]
                .iter()
                .rev()
                .chain(layers[witness + 1..].iter().rev())
                .cloned()
                .collect()
        };
        SetProof::FairEg(set, self.witnesses.iter().map(leading).collect())
    }
}
