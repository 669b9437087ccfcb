//! What the SAT engine has proved: for each operator a set, and the reasons for it.

use super::system::{System, Term};
use super::widen::Widened;
use crate::circuit::{Cube, Notebook, Point, Route, Step};
use foldhash::HashMap;
use sctl_cert_format::{Hint, Layer, Method, SetProof, SetRef};
use sctl_sets::gates::{Gate, Leaf, Slot, Wire};
use sctl_spec::formula::{self, Formula, FormulaId, Modality, OperatorId};
use sctl_spec::model::Model;

/// A cube, and how its states go on.
#[derive(Clone)]
pub struct Piece {
    pub term: Term,
    way: Option<(Step, Vec<(usize, bool)>)>,
    /// For a layer of `EU`, the one that it steps into.
    into: Option<usize>,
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
        Self { term, way: None, into: None }
    }

    pub fn stepping(Widened { term, step, choices }: Widened, into: Option<usize>) -> Self {
        Self { term, way: Some((step, choices)), into }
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

    /// A path for an existential operator, if this engine's own reasons have the point.
    pub fn route(&self, system: &System<'_>, operator: OperatorId, point: &Point) -> Option<Route> {
        let (Reasons { pieces, targets, lassos, .. }, only) =
            (self.reasons.get(&operator)?, system.only(point));
        let cubes = |pieces: &[Piece]| {
            pieces.iter().map(|piece| cube(system, &piece.term)).collect::<Vec<_>>()
        };
        if let Some(first) = self.layer_with(system, operator, point) {
            let layers = std::iter::successors(pieces[first].into, |&layer| pieces[layer].into)
                .map(|layer| &pieces[layer].term);
            return Some(Route {
                stem: targets
                    .get(first)
                    .into_iter()
                    .chain(layers)
                    .map(|term| cube(system, term))
                    .collect(),
                cycle: Vec::new(),
            });
        }
        let (lasso, position) = lassos.iter().find_map(|lasso| {
            Some((lasso, lasso.pieces.iter().position(|piece| piece.term == only)?))
        })?;
        let entry = position.max(lasso.merge);
        let cycle =
            [cubes(&lasso.pieces[entry + 1..]), cubes(&lasso.pieces[lasso.merge..=entry])].concat();
        Some(Route { stem: cubes(&lasso.pieces[position + 1..entry + 1]), cycle })
    }

    pub fn write(
        &self,
        system: &mut System<'_>,
        operator: OperatorId,
        modality: Modality,
        notebook: &mut Notebook,
    ) {
        let Some(Reasons { pieces, sets, lassos, .. }) = self.reasons.get(&operator) else {
            return;
        };
        let layers: Vec<_> =
            pieces.iter().map(|piece| piece.layer(system, notebook, piece.into)).collect();
        let mut proofs = Vec::from_iter((!layers.is_empty()).then_some({
            if let Modality::Ex(_) = modality { SetProof::Ex(layers) } else { SetProof::Eu(layers) }
        }));
        if let (Modality::Ax(_), [_, ..]) = (modality, sets.as_slice()) {
            let union = self.own(operator);
            proofs.push(SetProof::Ax(notebook.wire(system.gates(), union)));
        } else {
            proofs.extend(sets.iter().map(|&set| SetProof::Ar(notebook.wire(system.gates(), set))));
        }
        proofs.extend(
            lassos.iter().map(|lasso| {
                lasso.proof(system, matches!(modality, Modality::FairEg(_)), notebook)
            }),
        );
        proofs.into_iter().for_each(|proof| notebook.block(operator, Method::Sat, proof));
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
