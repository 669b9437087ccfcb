//! IICTL's bounds, and the review of a candidate: a path through the operands' upper bounds. Once the
//! operands are proved all along it, its states are lifted to cubes, which join the lower bound.

use super::correspondence::{self, Equality};
use super::cube::Cube;
use super::encoding::Encoding;
use super::faults::{FaultCheck, FaultStatus};
use super::lemmas::{CubeLayer, Lasso, Lemmas};
use super::lifting::{Lifter, lift};
use super::minimisation::needed_conjuncts;
use super::path::Path;
use super::system::{StepSolver, System};
use super::tuning;
use crate::limits::stop::Stop;
use crate::symbolic::state::Point;
use sctl_core::formula::{FormulaId, Modality, OperatorId};
use sctl_core::model::Model;
use sctl_sets::gates::Wire;
use std::rc::Rc;
use tracing::debug;

/// What the searches share.
pub struct Approximations<'m> {
    pub model: &'m Model,
    pub system: System<'m>,
    pub lemmas: Lemmas,
    pub fault_check: FaultCheck<'m>,
    pub lifter: Lifter,
    encoding: Option<Rc<Encoding>>,
    minimiser: Option<StepSolver<'m>>,
}

pub enum Review {
    /// This is yet to be decided.
    Waits(FormulaId, Point),
    /// It is refuted, or its sets are among the lemmas.
    Done,
    Fault,
}

impl<'m> Approximations<'m> {
    pub fn new(model: &'m Model, system: System<'m>) -> Self {
        Self {
            model,
            system,
            lemmas: Lemmas::default(),
            fault_check: FaultCheck::default(),
            lifter: Lifter::default(),
            encoding: None,
            minimiser: None,
        }
    }

    /// It is made when IC3 first runs.
    pub fn encoding(&mut self) -> Result<Rc<Encoding>, Stop> {
        if let Some(encoding) = &self.encoding {
            return Ok(encoding.clone());
        }
        let meter = self.system.meter;
        let encoding = meter.without_deadline(|| {
            let equalities = self.equalities()?;
            Encoding::new(&mut self.system, &equalities)
        })?;
        Ok(self.encoding.insert(encoding.into()).clone())
    }

    /// Those that hold at every state in question, if a short search finds them. A state that a
    /// formula names need not be reachable, and signals that different moves write are seldom equal.
    fn equalities(&mut self) -> Result<Vec<Equality>, Stop> {
        let system = &mut self.system;
        if system.function.moves != 1 || !system.circuit.named.is_empty() {
            return Ok(Vec::new());
        }
        let observed = [correspondence::values_ahead(system), system.atoms.clone()].concat();
        let search = || correspondence::find(system, &observed);
        let found = system.meter.within(tuning::CORRESPONDENCE_WORK, search)?;
        debug!(equalities = found.as_ref().map(Vec::len), "signal correspondence");
        Ok(found.unwrap_or_default())
    }

    /// The invariant that IC3 has found for `E[hold U target]`, with those equalities that it needs.
    pub fn invariant(&mut self, cubes: &[Cube], hold: Wire, target: Wire) -> Result<Wire, Stop> {
        let equalities = self.encoding()?.invariant;
        let whole = self.system.outside(equalities, cubes);
        if equalities == Wire::TRUE {
            return Ok(whole);
        }
        let system = &self.system;
        let solver = self.minimiser.get_or_insert_with(|| system.step_solver());
        let search = || needed_conjuncts(system, solver, whole, hold, target);
        let needed = system
            .meter
            .without_deadline(|| system.meter.within(tuning::MINIMISATION_WORK, search))?;
        Ok(needed.map_or(whole, |needed| self.system.circuit.gates.all(&needed)))
    }

    /// Where the formula is established.
    pub fn lower(&mut self, formula: FormulaId) -> Wire {
        self.lemmas.established(&mut self.system, self.model, formula)
    }

    /// Where it is not refuted.
    pub fn upper(&mut self, formula: FormulaId) -> Wire {
        !self.lower(!formula)
    }

    pub fn truth(&mut self, formula: FormulaId, point: &Point) -> Option<bool> {
        [true, false].into_iter().find(|&truth| {
            let set = self.lower(if truth { formula } else { !formula });
            self.system.contains(set, point)
        })
    }

    pub fn review(&mut self, operator: OperatorId, path: &Path) -> Result<Review, Stop> {
        let modality = self.model.formulas.modality(operator);
        let last = path.points.len() - 1;
        let operands = modality.operands();
        let mut witnesses = Vec::new();
        let mut needs: Vec<_> = match modality {
            Modality::Ex(body) => vec![(body, last)],
            Modality::Eu(left, right) => {
                let end = self
                    .lemmas
                    .layer_with(&self.system, operator, &path.points[last])
                    .is_none()
                    .then_some((right, last));
                end.into_iter().chain((0..last).map(|position| (left, position))).collect()
            }
            _ => (0..last).map(|position| (operands[0], position)).collect(),
        };
        for constraint in self.model.constraints_for(modality) {
            let Some(position) = (path.merge.unwrap_or(0)..last)
                .find(|&position| self.truth(constraint, &path.points[position]) != Some(false))
            else {
                return Ok(Review::Done);
            };
            witnesses.push(position);
            needs.push((constraint, position));
        }
        for (formula, position) in needs {
            match self.truth(formula, &path.points[position]) {
                Some(true) => {}
                Some(false) => return Ok(Review::Done),
                None => return Ok(Review::Waits(formula, path.points[position].clone())),
            }
        }
        let mut safe = Vec::new();
        for point in &path.points[..last] {
            let FaultStatus::Safe(cube) = self.fault_check.around(&self.system, point)? else {
                return Ok(Review::Fault);
            };
            safe.push(cube);
        }
        match modality {
            Modality::Ex(body) => self.lift_step(operator, body, path, &safe[0]),
            Modality::Eu(left, right) => self.lift_path(operator, [left, right], path, &safe),
            _ => self.keep_lasso(operator, path, witnesses),
        }?;
        Ok(Review::Done)
    }

    fn lift_step(
        &mut self,
        operator: OperatorId,
        body: FormulaId,
        path: &Path,
        safe: &Cube,
    ) -> Result<(), Stop> {
        let body = self.lower(body);
        let target = lift(&self.system, &path.points[1], &[body], |_| false)?;
        let lifted = self.lifter.step(
            &self.system,
            &path.points[0],
            &path.transitions[0],
            &target,
            safe,
            true,
        )?;
        self.lemmas.add_step(&mut self.system, operator, CubeLayer::stepping(lifted, None), target);
        Ok(())
    }

    fn lift_path(
        &mut self,
        operator: OperatorId,
        operands: [FormulaId; 2],
        path: &Path,
        safe: &[Cube],
    ) -> Result<(), Stop> {
        let [hold, target] = operands.map(|operand| self.lower(operand));
        let last = &path.points[path.points.len() - 1];
        let mut layer = match self.lemmas.layer_with(&self.system, operator, last) {
            Some(layer) => layer,
            None => {
                let cube = lift(&self.system, last, &[target], |_| false)?;
                self.lemmas.add_layer(&mut self.system, operator, CubeLayer::plain(cube))
            }
        };
        for ((point, transition), safe) in path.points.iter().zip(&path.transitions).zip(safe).rev()
        {
            let into = &self.lemmas.layers(operator)[layer].cube;
            let lifted = self.lifter.step(
                &self.system,
                point,
                transition,
                into,
                &[safe.as_slice(), &[hold]].concat(),
                false,
            )?;
            layer = self.lemmas.add_layer(
                &mut self.system,
                operator,
                CubeLayer::stepping(lifted, Some(layer)),
            );
        }
        Ok(())
    }

    fn keep_lasso(
        &mut self,
        operator: OperatorId,
        path: &Path,
        witnesses: Vec<usize>,
    ) -> Result<(), Stop> {
        let mut pieces = Vec::new();
        for (pair, transition) in path.points.windows(2).zip(&path.transitions) {
            let from = self.system.only(&pair[0]);
            let to = self.system.only(&pair[1]);
            pieces.push(CubeLayer::stepping(
                self.lifter.step(&self.system, &pair[0], transition, &to, &from, true)?,
                None,
            ));
        }
        self.lemmas.add_lasso(
            &mut self.system,
            operator,
            Lasso { pieces, merge: path.merge.unwrap_or(0), witnesses },
        );
        Ok(())
    }
}
