//! The solver's lemmas as blocks over sets.

use super::closure::Ring;
use super::solver::{Lemma, Reason, Solver};
use super::workspace::{ConeId, Workspace, stop_for};
use crate::circuit::{Bounds, Notebook, Point, Route};
use crate::control::Stop;
use foldhash::HashMap;
use sctl_cert_format::{FairLayer, Hint, Layer, Method, SetProof, SetRef};
use sctl_core::formula::{FormulaId, Modality, OperatorId};
use sctl_sets::bdd::{Bdd, Edge};

/// Copies diagrams into a notebook. No operation may move the nodes meanwhile.
struct Copier<'c, 'm> {
    work: &'c mut Workspace<'m>,
    notebook: &'c mut Notebook,
    copies: HashMap<usize, SetRef>,
}

impl Copier<'_, '_> {
    fn edge(&mut self, edge: Edge) -> SetRef {
        let set = match self.copies.get(&edge.node()) {
            _ if edge.node() == 0 => Notebook::NOWHERE,
            Some(&set) => set,
            None => {
                let manager = &self.work.space.manager;
                let columns = self.work.space.columns;
                let node = manager.nodes()[edge.node()];
                let test = self.notebook.leaf(columns.leaf(manager.order()[node.level as usize]));
                let operands = [test, self.edge(node.high), self.edge(node.low)];
                *self.copies.entry(edge.node()).or_insert(self.notebook.gate(operands))
            }
        };
        Notebook::negated_if(set, edge.is_negated())
    }

    fn layers(&mut self, cone: ConeId, rings: &[Ring]) -> Vec<Layer> {
        let layer = |Ring { set, group }: &Ring| {
            let step = group.and_then(|group| {
                self.work.moves(cone).images.group_of.iter().position(|&own| own == group)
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
            (_, Reason::Ways(cone, ways)) => SetProof::FairEg(
                whole(),
                ways.iter().map(|rings| self.layers(*cone, rings)).collect(),
            ),
            (_, Reason::Peels(peels)) => {
                let layers = peels.iter().map(|peel| {
                    let operands = [
                        self.edge(universe.edge()),
                        self.edge(!peel.left.edge()),
                        Notebook::NOWHERE,
                    ];
                    FairLayer {
                        set: self.notebook.gate(operands),
                        refuted: peel.refuted.map(|constraint| constraint as u32),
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

impl Solver<'_> {
    /// The checker takes steps the way that the solver has.
    pub fn method(&self) -> Method {
        if self.work.universe.is_true() { Method::Backward } else { Method::Forward }
    }
}

impl Bounds for Solver<'_> {
    fn holds(&mut self, formula: FormulaId, at: &Point) -> Result<bool, Stop> {
        let set = self.established(formula).map_err(|why| stop_for(self.work.meter, why))?;
        Ok(self.work.contains(&set, &at.here, &at.outer))
    }

    fn route(&mut self, operator: OperatorId, from: &Point) -> Result<Option<Route>, Stop> {
        Solver::route(self, operator, from).map_err(|why| stop_for(self.work.meter, why))
    }

    fn write(&mut self, operator: OperatorId, notebook: &mut Notebook) -> Result<(), Stop> {
        let modality = self.work.model.formulas.modality(operator);
        let method = self.method();
        notebook.order = self.work.order();
        let universe = self.universe();
        let mut copier = Copier { work: &mut self.work, notebook, copies: HashMap::default() };
        for lemma in self.lemmas.get(&operator).into_iter().flatten() {
            if let Some(proof) = copier.proof(modality, lemma, &universe) {
                copier.notebook.block(operator, method, proof);
            }
        }
        Ok(())
    }
}
