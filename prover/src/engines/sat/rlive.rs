//! rlive: decides `EG`, with or without fairness, at one state by a depth-first search over calls of IC3.
//!
//! Xia, Cimatti, Griggio and Li, "Avoiding the shoals: a new approach to liveness checking", CAV 2024. The
//! search extends a path to each constraint in turn, and then by one step. A state that comes again closes a fair
//! lasso. Where IC3 finds no way on, its invariant is a *shoal*: no fair path has any of its states, and later
//! searches avoid it. The departures:
//!
//! - There are several constraints, and the path must stay in the operand.
//! - A SAT solver cannot show the checker that a set has no dead end. Where a model may have those, the checker
//!   needs the shoals as a diagram for that, so the search is abandoned if they are too large for one.
//! - The shoals, in the order in which they are found, are the layers of a proof of the dual `AF`.

use super::candidate::Approximations;
use super::ic3::{Finding, Ic3};
use super::lemmas::Shoal;
use super::next::{Successor, successor};
use super::path::{Path, Start};
use super::system::StepSolver;
use super::tuning;
use crate::limits::stop::Stop;
use crate::symbolic::state::Point;
use sctl_core::formula::OperatorId;
use sctl_sets::gates::{Gates, Wire};
use tracing::trace;

pub enum Outcome {
    Lasso(Path),
    /// The state is in a shoal.
    Refuted,
    Abandoned,
    Fault,
}

/// The upper bounds of the operand and of the constraints.
#[derive(PartialEq, Eq)]
pub struct Operands {
    pub hold: Wire,
    pub constraints: Vec<Wire>,
}

pub struct Rlive<'m> {
    operands: Operands,
    path: Path,
    /// The positions in the path from which the searches have started, the present one last. The searches
    /// are for each constraint in turn and then for a step, again and again.
    stack: Vec<usize>,
    ic3: Option<Ic3<'m>>,
    /// IC3's frames are those of the present search.
    is_resumed: bool,
    step: Option<StepSolver<'m>>,
}

/// What one search has found.
enum Extension {
    Path(Path),
    Shoal(Shoal),
    Abandoned,
    Fault,
}

fn is_large(gates: &Gates, set: Wire) -> bool {
    gates.cone([set], |_| false).len() > tuning::FEW_SHOAL_GATES
}

impl<'m> Rlive<'m> {
    pub fn new() -> Self {
        Self {
            operands: Operands { hold: Wire::TRUE, constraints: Vec::new() },
            path: Path { points: Vec::new(), transitions: Vec::new(), merge: None },
            stack: Vec::new(),
            ic3: None,
            is_resumed: false,
            step: None,
        }
    }

    /// `operator` is the existential one. It goes on from the last call if the question is the same.
    pub fn search(
        &mut self,
        approximations: &mut Approximations<'m>,
        operator: OperatorId,
        point: &Point,
        operands: Operands,
    ) -> Result<Outcome, Stop> {
        if self.operands != operands || self.path.points.first() != Some(point) {
            let Approximations { system, lemmas, .. } = approximations;
            if self.operands.hold != operands.hold {
                lemmas.add_shoal(system, !operator, Shoal { set: !operands.hold, refuted: None });
            }
            self.operands = operands;
            self.path = Path { points: vec![point.clone()], transitions: Vec::new(), merge: None };
            self.stack = vec![0];
            self.is_resumed = false;
        }
        while let Some(&position) = self.stack.last() {
            self.path.points.truncate(position + 1);
            self.path.transitions.truncate(position);
            let shoals = approximations.lemmas.own(!operator);
            approximations.system.meter.spend(tuning::SCHEDULING_WORK)?;
            if approximations.system.contains(shoals, &self.path.points[position]) {
                self.stack.pop();
                self.is_resumed = false;
                continue;
            }
            let extension = self.extend(approximations, !shoals)?;
            self.is_resumed = false;
            match extension {
                Extension::Fault => return Ok(Outcome::Fault),
                Extension::Abandoned => return Ok(Outcome::Abandoned),
                Extension::Shoal(shoal) => {
                    trace!(depth = self.stack.len(), ?shoal.refuted, "rlive has a shoal");
                    approximations.lemmas.add_shoal(&mut approximations.system, !operator, shoal);
                }
                Extension::Path(path) => {
                    trace!(
                        depth = self.stack.len(),
                        steps = path.transitions.len(),
                        "rlive goes on"
                    );
                    if let Some(lasso) = self.append(path) {
                        self.path.points.clear();
                        return Ok(Outcome::Lasso(lasso));
                    }
                }
            }
        }
        self.path.points.clear();
        Ok(Outcome::Refuted)
    }

    /// Searches on from the end of the path, within `open`.
    fn extend(
        &mut self,
        approximations: &mut Approximations<'m>,
        open: Wire,
    ) -> Result<Extension, Stop> {
        let point = &self.path.points[self.path.points.len() - 1];
        let turn = (self.stack.len() - 1) % (self.operands.constraints.len() + 1);
        let Some(&constraint) = self.operands.constraints.get(turn) else {
            let Approximations { system, fault_check, .. } = approximations;
            let step = self.step.get_or_insert_with(|| system.step_solver());
            return Ok(match successor(system, step, fault_check, point, open)? {
                Successor::Found(path) => Extension::Path(path),
                Successor::None(_) if system.may_end() && is_large(system.gates(), open) => {
                    Extension::Abandoned
                }
                Successor::None(cube) => {
                    Extension::Shoal(Shoal { set: system.circuit.gates.all(&cube), refuted: None })
                }
                Successor::Itself => Extension::Abandoned,
                Successor::Fault => Extension::Fault,
            });
        };
        if approximations.system.contains(constraint, point) {
            let points = vec![point.clone()];
            return Ok(Extension::Path(Path { points, transitions: Vec::new(), merge: None }));
        }
        let encoding = approximations.encoding()?;
        let system = &mut approximations.system;
        let only = system.only(point);
        let start = Start { set: system.circuit.gates.all(&only), outer: point.outer.len() };
        let target = system.circuit.gates.and(open, constraint);
        let ic3 = self.ic3.get_or_insert_with(|| Ic3::new(system, encoding.clone()));
        if !std::mem::replace(&mut self.is_resumed, true) {
            ic3.reset(system);
        }
        Ok(match ic3.search(system, &start, open, target)? {
            Finding::Path(path) => Extension::Path(path),
            Finding::Fault => Extension::Fault,
            Finding::Invariant(cubes) => {
                let set = system.outside(encoding.invariant, &cubes);
                Extension::Shoal(Shoal { set, refuted: Some(turn) })
            }
        })
    }

    /// Gives a lasso if the extension comes to a state from before the latest visit to every constraint.
    fn append(&mut self, extension: Path) -> Option<Path> {
        let first_new = self.path.points.len();
        self.path.points.extend(extension.points.into_iter().skip(1));
        self.path.transitions.extend(extension.transitions);
        // Each search but the one for a step ends where its constraint holds.
        let round = self.stack.len().checked_sub(self.operands.constraints.len() + 1);
        let latest_merge = round.map(|search| self.stack[search]);
        self.stack.push(self.path.points.len() - 1);
        let earlier = &self.path.points[..=latest_merge?];
        (first_new..self.path.points.len()).find_map(|end| {
            let merge = earlier.iter().rposition(|own| *own == self.path.points[end])?;
            Some(Path {
                points: self.path.points[..=end].to_vec(),
                transitions: self.path.transitions[..end].to_vec(),
                merge: Some(merge),
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::sat::fixture::Graph;

    fn search(avoided: &[i64], constraints: &[&[i64]]) -> Option<Vec<i64>> {
        let mut graph = Graph::new();
        let hold = !graph.set(avoided);
        let constraints = constraints.iter().map(|own| graph.set(own)).collect();
        let point = graph.point(0);
        let Graph { fixture, system } = graph;
        let operator = fixture.model.operators(fixture.model.specs[0].formula())[0];
        let mut approximations = Approximations::new(fixture.model, system);
        let operands = Operands { hold, constraints };
        match Rlive::new().search(&mut approximations, operator, &point, operands).unwrap() {
            Outcome::Lasso(Path { points, merge, .. }) => {
                let mut cycle =
                    Vec::from_iter(points[merge?..].iter().map(|own| fixture.vertex(&own.here)));
                cycle.sort_unstable();
                cycle.dedup();
                Some(cycle)
            }
            Outcome::Refuted => None,
            Outcome::Abandoned => panic!("the graph has no dead end"),
            Outcome::Fault => panic!("nothing faults"),
        }
    }

    #[test]
    fn one_loop_must_meet_all_constraints_within_the_operand() {
        assert_eq!(search(&[], &[&[0, 4], &[3, 5]]), Some(vec![4, 5]));
        assert_eq!(search(&[4], &[]), Some(vec![0, 1, 2]));
        assert_eq!(search(&[], &[&[1], &[5]]), None);
        assert_eq!(search(&[1, 5], &[]), None);
    }
}
