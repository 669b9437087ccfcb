//! Writes the lemmas of [`super::ctl`] as a certificate's blocks over sets.

use super::ctl::{CtlEvaluator, Lemma, Reason};
use super::least_fixpoint::Ring;
use super::model::{ConeId, SymbolicModel, stop_for};
use crate::limits::stop::Stop;
use crate::symbolic::proof::set_builder::SetProofBuilder;
use crate::symbolic::proof::writer::{Established, Route};
use crate::symbolic::state::Point;
use foldhash::HashMap;
use sctl_cert_format::{FairLayer, Hint, Layer, Method, SetProof, SetRef};
use sctl_core::formula::{FormulaId, Modality, OperatorId};
use sctl_sets::bdd::{Bdd, Edge};

/// Copies diagrams into the proof. No operation may move the nodes meanwhile.
struct Copier<'c, 'm> {
    symbolic: &'c mut SymbolicModel<'m>,
    builder: &'c mut SetProofBuilder,
    copies: HashMap<usize, SetRef>,
}

impl Copier<'_, '_> {
    fn edge(&mut self, edge: Edge) -> SetRef {
        let set = match self.copies.get(&edge.node()) {
            _ if edge.node() == 0 => SetProofBuilder::EMPTY,
            Some(&set) => set,
            None => {
                let manager = &self.symbolic.space.manager;
                let columns = self.symbolic.space.columns;
                let node = manager.nodes()[edge.node()];
                let test = self.builder.leaf(columns.leaf(manager.order()[node.level as usize]));
                let operands = [test, self.edge(node.high), self.edge(node.low)];
                *self.copies.entry(edge.node()).or_insert(self.builder.gate(operands))
            }
        };
        SetProofBuilder::negated_if(set, edge.is_negated())
    }

    fn layers(&mut self, cone: ConeId, rings: &[Ring]) -> Vec<Layer> {
        let layer = |Ring { set, group }: &Ring| {
            let step = group.and_then(|group| {
                self.symbolic.moves(cone).images.group_of.iter().position(|&own| own == group)
            });
            Layer {
                set: self.edge(set.edge()),
                hint: step.map(|step| Hint { step: step as u32, ..Hint::default() }),
            }
        };
        rings.iter().map(layer).collect()
    }

    fn proof(
        &mut self,
        modality: Modality,
        Lemma { set, reason }: &Lemma,
        universe: &Bdd,
    ) -> Option<SetProof> {
        let mut whole = || self.edge(set.edge());
        Some(match (modality, reason) {
            (_, Reason::Elsewhere) => return None,
            (Modality::Ex(_), _) => SetProof::Ex(vec![Layer { set: whole(), hint: None }]),
            (Modality::Eg(_), _) => SetProof::Eg(vec![Layer { set: whole(), hint: None }]),
            (Modality::Ax(_), _) => SetProof::Ax(whole()),
            (_, Reason::Itself) => SetProof::Ar(whole()),
            (_, Reason::Rings(cone, rings)) => SetProof::Eu(self.layers(*cone, rings)),
            (_, Reason::RingsToConstraints(cone, ways)) => SetProof::FairEg(
                whole(),
                ways.iter().map(|rings| self.layers(*cone, rings)).collect(),
            ),
            (_, Reason::Iterates(iterates)) => {
                let layers = iterates.iter().map(|iterate| {
                    let operands = [
                        self.edge(universe.edge()),
                        self.edge(!iterate.remaining.edge()),
                        SetProofBuilder::EMPTY,
                    ];
                    FairLayer {
                        set: self.builder.gate(operands),
                        refuted: iterate.refuted.map(|constraint| constraint as u32),
                    }
                });
                if let Modality::Af(_) = modality {
                    SetProof::Af(layers.map(|layer| layer.set).collect())
                } else {
                    SetProof::FairAf(layers.collect())
                }
            }
        })
    }
}

impl CtlEvaluator<'_> {
    /// The checker takes steps the way that the evaluator has.
    pub fn method(&self) -> Method {
        if self.symbolic.universe.is_true() { Method::Backward } else { Method::Forward }
    }
}

impl Established for CtlEvaluator<'_> {
    fn holds(&mut self, formula: FormulaId, at: &Point) -> Result<bool, Stop> {
        let set = self.established(formula).map_err(|why| stop_for(self.symbolic.meter, why))?;
        Ok(self.symbolic.contains(&set, &at.here, &at.outer))
    }

    fn route(&mut self, operator: OperatorId, from: &Point) -> Result<Option<Route>, Stop> {
        CtlEvaluator::route(self, operator, from).map_err(|why| stop_for(self.symbolic.meter, why))
    }

    fn write(&mut self, operator: OperatorId, builder: &mut SetProofBuilder) -> Result<(), Stop> {
        let modality = self.symbolic.model.formulas.modality(operator);
        let method = self.method();
        builder.order = self.symbolic.order();
        let universe = self.universe();
        let mut copier =
            Copier { symbolic: &mut self.symbolic, builder, copies: HashMap::default() };
        for lemma in self.lemmas.get(&operator).into_iter().flatten() {
            if let Some(proof) = copier.proof(modality, lemma, &universe) {
                copier.builder.block(operator, method, proof);
            }
        }
        Ok(())
    }
}
