//! What the SAT engine has proved: for each operator a set, and the reasons for it.

use super::system::System;
use super::term::{Term, negation};
use super::widen::Widened;
use crate::circuit::{Cube, Notebook, Point, Route, Step, Stepper, Time};
use crate::control::Stop;
use foldhash::HashMap;
use sctl_cert_format::{Hint, Layer, Method, SetProof, SetRef};
use sctl_core::formula::{self, Formula, FormulaId, Modality, OperatorId};
use sctl_core::model::Model;
use sctl_sets::gates::{Gate, Leaf, Slot, Wire};
use std::collections::BTreeSet;

/// A cube, and how its states go on.
#[derive(Clone)]
pub struct Piece {
    pub term: Term,
    way: Option<(Step, Vec<(usize, bool)>)>,
    /// For a layer of `EU`, the one that it steps into.
    into: Option<usize>,
    /// Each of its states is in an earlier layer, which says how it goes on.
    is_joined: bool,
}

/// One piece for each state of a lasso.
pub struct Lasso {
    pub pieces: Vec<Piece>,
    pub merge: usize,
    /// For each constraint, a position in the loop where it is established.
    pub witnesses: Vec<usize>,
}

#[derive(Default)]
struct Reasons {
    /// The union of all that follows.
    own: Option<Wire>,
    /// What the engine over diagrams has proved.
    borrowed: Option<Wire>,
    /// The layers of `EU`, or the pieces of `EX` with the cubes that they lead into.
    pieces: Vec<Piece>,
    targets: Vec<Term>,
    /// Sets that each meet the rule for `AX` or `AR`.
    sets: Vec<Wire>,
    lassos: Vec<Lasso>,
}

#[derive(Default)]
pub struct Facts {
    reasons: HashMap<OperatorId, Reasons>,
    /// Formulas' sets, since the last fact was added, and those of atoms for good.
    lately: HashMap<FormulaId, Wire>,
    atoms: HashMap<FormulaId, Wire>,
}

impl Piece {
    pub fn plain(term: Term) -> Self {
        Self { term, way: None, into: None, is_joined: false }
    }

    pub fn joined(term: Term) -> Self {
        Self { is_joined: true, ..Self::plain(term) }
    }

    pub fn stepping(Widened { term, step, choices }: Widened, into: Option<usize>) -> Self {
        Self { term, way: Some((step, choices)), into, is_joined: false }
    }

    fn layer(
        &self,
        system: &mut System<'_>,
        notebook: &mut Notebook,
        into: Option<usize>,
    ) -> Layer {
        let set = system.circuit.gates.all(&self.term);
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
        Layer { set: notebook.wire(system.gates(), set), hint }
    }
}

fn cube(system: &System<'_>, term: &[Wire]) -> Cube {
    let bit = |&wire: &Wire| {
        if let Gate::Leaf(Leaf::Bit(Slot::Current, bit)) = system.gates().get(wire) {
            Some((bit, !wire.is_negated()))
        } else {
            None
        }
    };
    Cube(term.iter().filter_map(bit).collect())
}

/// The positions of the layers that a proof must have. If one is the set of all states, those are the ones that it rests on.
fn needed(system: &System<'_>, layers: &[Piece]) -> Result<Vec<usize>, Stop> {
    let Some(whole) = layers.iter().position(|layer| layer.is_joined && layer.term.is_empty())
    else {
        return Ok((0..layers.len()).collect());
    };
    let mut solver = system.solver();
    let mut outside = Vec::new();
    for layer in &layers[..whole] {
        let active = solver.fresh();
        solver.add_wires(system.gates(), Time::NOW, &negation(&layer.term), &[!active]);
        outside.push(active);
    }
    let mut pending = BTreeSet::from([whole]);
    let mut found = Vec::new();
    while let Some(position) = pending.pop_last() {
        let layer = &layers[position];
        pending.extend(layer.into);
        if layer.is_joined {
            let inside = solver.literals(system.gates(), Time::NOW, &layer.term);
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

impl Facts {
    /// Where the operator is proved by this engine's own reasons.
    pub fn own(&self, operator: OperatorId) -> Wire {
        self.reasons.get(&operator).and_then(|reasons| reasons.own).unwrap_or(Wire::FALSE)
    }

    pub fn proved(&self, system: &mut System<'_>, operator: OperatorId) -> Wire {
        let borrowed = self.reasons.get(&operator).and_then(|reasons| reasons.borrowed);
        system.circuit.gates.or(self.own(operator), borrowed.unwrap_or(Wire::FALSE))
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

    pub fn layers(&self, operator: OperatorId) -> &[Piece] {
        self.reasons.get(&operator).map_or(&[], |reasons| &reasons.pieces)
    }

    fn add(&mut self, system: &mut System<'_>, operator: OperatorId, set: Wire) -> &mut Reasons {
        let own = system.circuit.gates.or(self.own(operator), set);
        self.lately.clear();
        let reasons = self.reasons.entry(operator).or_default();
        reasons.own = Some(own);
        reasons
    }

    pub fn borrow(&mut self, operator: OperatorId, set: Wire) {
        self.lately.clear();
        self.reasons.entry(operator).or_default().borrowed = Some(set);
    }

    /// Gives its position.
    pub fn add_layer(
        &mut self,
        system: &mut System<'_>,
        operator: OperatorId,
        piece: Piece,
    ) -> usize {
        let set = system.circuit.gates.all(&piece.term);
        let pieces = &mut self.add(system, operator, set).pieces;
        pieces.push(piece);
        pieces.len() - 1
    }

    pub fn add_step(
        &mut self,
        system: &mut System<'_>,
        operator: OperatorId,
        piece: Piece,
        target: Term,
    ) {
        self.add_layer(system, operator, piece);
        self.reasons.entry(operator).or_default().targets.push(target);
    }

    pub fn add_set(&mut self, system: &mut System<'_>, operator: OperatorId, set: Wire) {
        self.add(system, operator, set).sets.push(set);
    }

    /// The states outside all these cubes.
    pub fn add_invariant(&mut self, system: &mut System<'_>, operator: OperatorId, terms: &[Term]) {
        let clauses: Vec<_> = terms.iter().map(|term| !system.circuit.gates.all(term)).collect();
        let invariant = system.circuit.gates.all(&clauses);
        self.add_set(system, operator, invariant);
    }

    pub fn add_lasso(&mut self, system: &mut System<'_>, operator: OperatorId, lasso: Lasso) {
        let each: Vec<_> =
            lasso.pieces.iter().map(|piece| system.circuit.gates.all(&piece.term)).collect();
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
            .position(|piece| piece.term.iter().all(|wire| only.binary_search(wire).is_ok()))
    }

    /// The cubes after the point on a way through the layers of `EX` or `EU`, if one has the point.
    fn stem(
        &self,
        system: &System<'_>,
        operator: OperatorId,
        point: &Point,
    ) -> Result<Option<Vec<Cube>>, Stop> {
        let (Some(Reasons { pieces, targets, .. }), Some(mut layer)) =
            (self.reasons.get(&operator), self.layer_with(system, operator, point))
        else {
            return Ok(None);
        };
        let mut stem = Vec::from_iter(targets.get(layer).map(|term| cube(system, term)));
        let mut stepper = None;
        let mut here = point.clone();
        let mut walked = 0;
        while let Some(next) = pieces[layer].into {
            stem.push(cube(system, &pieces[next].term));
            layer = next;
            // Which way a joined layer goes on depends on the state, so the path up to it is made definite.
            if pieces[layer].is_joined {
                let stepper =
                    stepper.get_or_insert_with(|| Stepper::new(&system.circuit, system.meter));
                for cube in &mut stem[walked..] {
                    let Some((state, _)) = stepper.step(&here.here, cube)? else { return Ok(None) };
                    *cube = state.cube();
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
        let cubes = |pieces: &[Piece]| {
            pieces.iter().map(|piece| cube(system, &piece.term)).collect::<Vec<_>>()
        };
        let (lasso, position) = lassos.iter().find_map(|lasso| {
            Some((lasso, lasso.pieces.iter().position(|piece| piece.term == only)?))
        })?;
        let entry = position.max(lasso.merge);
        let cycle =
            [cubes(&lasso.pieces[entry + 1..]), cubes(&lasso.pieces[lasso.merge..=entry])].concat();
        Some(Route { stem: cubes(&lasso.pieces[position + 1..entry + 1]), cycle })
    }

    /// `method_for` gives the checker's method for a block about the union of some sets.
    pub fn write(
        &self,
        system: &mut System<'_>,
        operator: OperatorId,
        modality: Modality,
        notebook: &mut Notebook,
        mut method_for: impl FnMut(&System<'_>, &[Wire]) -> Result<Method, Stop>,
    ) -> Result<(), Stop> {
        let Some(Reasons { pieces, sets, lassos, .. }) = self.reasons.get(&operator) else {
            return Ok(());
        };
        let kept = needed(system, pieces)?;
        if !kept.is_empty() {
            let position = |layer| kept.binary_search(&layer).ok();
            let layers = kept
                .iter()
                .map(|&layer| {
                    pieces[layer].layer(system, notebook, pieces[layer].into.and_then(position))
                })
                .collect();
            let proof = if let Modality::Ex(_) = modality {
                SetProof::Ex(layers)
            } else {
                SetProof::Eu(layers)
            };
            // Only a joined layer is compared with all before it.
            let cubes: Vec<_> =
                kept.iter().map(|&layer| system.circuit.gates.all(&pieces[layer].term)).collect();
            let joined = kept.iter().filter(|&&layer| pieces[layer].is_joined).count();
            notebook.block(
                operator,
                method_for(system, if 10 * joined > kept.len() { &cubes } else { &[] })?,
                proof,
            );
        }
        if let (Modality::Ax(_), [_, ..]) = (modality, sets.as_slice()) {
            let union = notebook.wire(system.gates(), self.own(operator));
            notebook.block(operator, Method::Sat, SetProof::Ax(union));
        } else {
            for &set in sets {
                let proof = SetProof::Ar(notebook.wire(system.gates(), set));
                notebook.block(operator, method_for(system, &[set])?, proof);
            }
        }
        for lasso in lassos {
            let proof = lasso.proof(system, matches!(modality, Modality::FairEg(_)), notebook);
            notebook.block(operator, Method::Sat, proof);
        }
        Ok(())
    }
}

impl Lasso {
    fn proof(&self, system: &mut System<'_>, is_fair: bool, notebook: &mut Notebook) -> SetProof {
        let layers: Vec<_> =
            self.pieces.iter().map(|piece| piece.layer(system, notebook, None)).collect();
        if !is_fair {
            return SetProof::Eg(layers);
        }
        let set = layers.iter().fold(Notebook::NOWHERE, |union, layer| {
            notebook.gate([layer.set, Notebook::negated_if(Notebook::NOWHERE, true), union])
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
