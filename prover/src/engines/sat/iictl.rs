//! IICTL: decides a formula at one state at a time, and generalises each answer to a set.
//!
//! Hassan, Bradley and Somenzi, "Incremental, inductive CTL model checking", CAV 2012. Each operator has
//! a lower bound, where it is proved, and an upper bound, outside which its dual is. A search for a path
//! may pass through the operands' upper bounds, and the path that it finds raises the next questions.
//!
//! The departures:
//!
//! - Several methods work on each question, in slices. The next slice goes to the one that has had least.
//! - `EG` is decided by rlive, by a lasso from bounded model checking, or by BDDs. The paper uses FAIR.

use super::backward::BackwardSearch;
use super::backward_dfs::BackwardDfs;
use super::bdd_fallback::BddFallback;
use super::bmc::Bmc;
use super::candidate::{Approximations, Review};
use super::ic3::{Finding, Ic3};
use super::lemmas::CubeLayer;
use super::next::{Successor, successor};
use super::path::{Path, Start};
use super::rlive::{Operands, Outcome, Rlive};
use super::system::{StepSolver, System};
use super::tuning;
use crate::limits::meter::Work;
use crate::limits::stop::Stop;
use crate::symbolic::state::{Point, StateBits};
use crate::symbolic::translation::Translation;
use foldhash::HashMap;
use sctl_core::formula::{Formula, FormulaId, Modality, OperatorId, Term};
use sctl_core::model::Model;
use sctl_sets::gates::Wire;
use tracing::trace;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Method {
    /// Goes on with the path that another has found.
    Review,
    Ic3,
    BackwardSearch,
    BackwardDfs,
    Bounded,
    Rlive,
    Diagrams,
    /// Searches backward for an operand, unasked. A set that covers everything ends the need to
    /// find out whether the rest is reachable.
    Ahead(OperatorId),
}

/// Whether the engine can go on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Progress {
    Made,
    /// The answer may depend on a state that faults.
    Blocked,
}

/// Where an operator is proved already.
#[derive(Clone, Copy)]
struct Known {
    /// A path may end here.
    ends: Wire,
    /// And it need not start here.
    proved: Wire,
}

/// The searches from one point, or with `None` from the initial states.
struct Searches<'m> {
    point: Option<Point>,
    ic3: Option<Ic3<'m>>,
    /// As it was when IC3 began its present search. If it grew with each layer of the backward search,
    /// IC3 would have to block all those too.
    known_to_ic3: Option<Known>,
    bmc: Option<Bmc<'m>>,
    dfs: Option<BackwardDfs<'m>>,
    rlive: Option<Rlive<'m>>,
    candidate: Option<Path>,
}

#[derive(Default)]
struct Table<'m> {
    searches: Vec<Searches<'m>>,
    backward: Option<BackwardSearch<'m>>,
    step: Option<StepSolver<'m>>,
    spent: HashMap<Method, Work>,
    has_abandoned_rlive: bool,
}

pub struct Iictl<'m> {
    pub translation: &'m Translation<'m>,
    pub approximations: Approximations<'m>,
    pub fallback: Option<BddFallback<'m>>,
    /// By existential operator.
    tables: HashMap<OperatorId, Table<'m>>,
    spent: HashMap<FormulaId, Work>,
}

impl Method {
    /// How many times its work counts.
    fn weight(self, system: &System<'_>) -> Work {
        let is_synchronous = system.function.moves == 1;
        match self {
            Self::BackwardSearch | Self::Ahead(_) if is_synchronous => {
                tuning::SYNCHRONOUS_BACKWARD_WEIGHT
            }
            Self::Diagrams if is_synchronous => tuning::SYNCHRONOUS_DIAGRAM_WEIGHT,
            Self::Diagrams => tuning::DIAGRAM_WEIGHT,
            Self::Bounded => tuning::BOUNDED_WEIGHT,
            Self::Review
            | Self::Ic3
            | Self::BackwardSearch
            | Self::BackwardDfs
            | Self::Rlive
            | Self::Ahead(_) => 1,
        }
    }
}

impl<'m> Iictl<'m> {
    pub fn new(translation: &'m Translation<'m>, approximations: Approximations<'m>) -> Self {
        Self {
            translation,
            approximations,
            fallback: None,
            tables: HashMap::default(),
            spent: HashMap::default(),
        }
    }

    /// The formula must be undecided at the point. `region` has it, and other states that are as
    /// much in question.
    pub fn refine(
        &mut self,
        formula: FormulaId,
        point: &Point,
        region: Option<Wire>,
    ) -> Result<Progress, Stop> {
        let model = self.approximations.model;
        let meter = self.approximations.system.meter;
        match model.formulas.get(formula) {
            Formula::And(operands) | Formula::Or(operands) => {
                let open: Vec<_> = operands
                    .iter()
                    .copied()
                    .filter(|&operand| self.approximations.truth(operand, point).is_none())
                    .collect();
                let Some(&operand) =
                    open.iter().min_by_key(|operand| self.spent.get(operand).copied().unwrap_or(0))
                else {
                    return Ok(Progress::Blocked);
                };
                let before = meter.spent();
                let progress = self.refine(operand, point, region);
                *self.spent.entry(operand).or_default() += meter.spent() - before + 1;
                progress
            }
            Formula::Modal { operator, binding, at } => {
                let state = |term: &Term| match *term {
                    Term::Here => point.here.clone(),
                    Term::Outer(position) => point.outer[position].clone(),
                    Term::Named(position) => {
                        StateBits(self.approximations.system.circuit.named[position].clone())
                    }
                };
                let arity = model.formulas.arity(*operator);
                let point =
                    Point { here: state(at), outer: binding[..arity].iter().map(state).collect() };
                let operator = existential(model, *operator);
                let mut table = self.tables.remove(&operator).unwrap_or_default();
                let progress = self.operator(
                    &mut table,
                    operator,
                    &point,
                    region.filter(|_| *at == Term::Here && binding.is_empty()),
                );
                self.tables.insert(operator, table);
                progress
            }
            Formula::True | Formula::False | Formula::Atom { .. } => Ok(Progress::Blocked),
        }
    }

    /// The position of the searches from a point. Those from a decided one are turned to new use.
    fn searches(
        &mut self,
        table: &mut Table<'m>,
        operator: OperatorId,
        point: Option<&Point>,
    ) -> usize {
        if let Some(position) =
            table.searches.iter().position(|searches| searches.point.as_ref() == point)
        {
            return position;
        }
        let Approximations { system, lemmas, .. } = &mut self.approximations;
        let sets = [operator, !operator].map(|own| lemmas.proved(system, own));
        let decided = table.searches.iter().position(|own| {
            own.point
                .as_ref()
                .is_some_and(|point| sets.iter().any(|&set| system.contains(set, point)))
        });
        let old = decided
            .or((table.searches.len() == tuning::OPEN_POINTS).then_some(0))
            .map(|position| table.searches.remove(position));
        let (mut ic3, mut bmc, rlive) =
            old.map_or((None, None, None), |old| (old.ic3, old.bmc, old.rlive));
        ic3.iter_mut().for_each(|ic3| ic3.reset(system));
        bmc.iter_mut().for_each(Bmc::reset);
        table.searches.push(Searches {
            point: point.cloned(),
            ic3,
            known_to_ic3: None,
            bmc,
            dfs: None,
            rlive,
            candidate: None,
        });
        table.searches.len() - 1
    }

    fn operator(
        &mut self,
        table: &mut Table<'m>,
        operator: OperatorId,
        point: &Point,
        region: Option<Wire>,
    ) -> Result<Progress, Stop> {
        let modality = self.approximations.model.formulas.modality(operator);
        let meter = self.approximations.system.meter;
        let region = region.filter(|_| !matches!(modality, Modality::Ex(_)));
        let position = self.searches(table, operator, region.is_none().then_some(point));
        let mut methods = match modality {
            _ if table.searches[position].candidate.is_some() => vec![Method::Review],
            Modality::Eu(left, right) => {
                let operands = [left, right].map(|operand| self.approximations.upper(operand));
                let system = &self.approximations.system;
                let dfs = &mut table.searches[position].dfs;
                dfs.take_if(|own| !own.is_for(system, point, operands));
                let may_use_dfs = system.pre_images.is_some()
                    && !dfs.as_ref().is_some_and(BackwardDfs::is_hopeless);
                may_use_dfs
                    .then_some(Method::BackwardDfs)
                    .into_iter()
                    .chain([Method::Ic3, Method::Bounded])
                    .collect()
            }
            Modality::Eg(_) | Modality::FairEg(_) if !table.has_abandoned_rlive => {
                vec![Method::Bounded, Method::Rlive]
            }
            _ => vec![Method::Bounded],
        };
        if self.has_backward_work(table.backward.as_ref(), operator) {
            methods.push(Method::BackwardSearch);
        }
        for inner in self
            .approximations
            .model
            .formulas
            .operators_in(modality.operands())
            .into_iter()
            .map(|inner| existential(self.approximations.model, inner))
        {
            let inner_table = self.tables.remove(&inner).unwrap_or_default();
            if self.has_backward_work(inner_table.backward.as_ref(), inner) {
                methods.push(Method::Ahead(inner));
            }
            self.tables.insert(inner, inner_table);
        }
        methods.push(Method::Diagrams);
        let spent = |method: &Method| table.spent.get(method).copied().unwrap_or(0);
        let method = methods
            .into_iter()
            .min_by_key(|method| {
                (spent(method) + tuning::LEAST_SLICE) * method.weight(&self.approximations.system)
            })
            .unwrap_or(Method::Diagrams);
        let before = meter.spent();
        let slice = tuning::LEAST_SLICE.max(spent(&method) / tuning::SLICE_DIVISOR);
        trace!(operator = operator.0, ?method, slice, "IICTL gives a slice");
        let progress = match method {
            Method::Review => self.review(operator, &mut table.searches[position]),
            _ => meter
                .within(slice, || self.search(table, position, method, operator, point, region))
                .map(|done| done.unwrap_or(Progress::Made)),
        };
        // Diagrams that have done all they can are charged in full, or they would be asked without pause.
        *table.spent.entry(method).or_default() +=
            (meter.spent() - before).max(if method == Method::Diagrams { slice } else { 1 });
        progress
    }

    fn has_backward_work(
        &mut self,
        backward: Option<&BackwardSearch<'_>>,
        operator: OperatorId,
    ) -> bool {
        let Modality::Eu(left, right) = self.approximations.model.formulas.modality(operator)
        else {
            return false;
        };
        let operands = [left, right].map(|operand| self.approximations.lower(operand));
        let layers = self.approximations.lemmas.layers(operator).len();
        operands[1] != Wire::FALSE
            && backward.is_none_or(|backward| !backward.is_exhausted(operands, layers))
    }

    fn review(
        &mut self,
        operator: OperatorId,
        searches: &mut Searches<'m>,
    ) -> Result<Progress, Stop> {
        let (Some(path), meter) = (&searches.candidate, self.approximations.system.meter) else {
            return Ok(Progress::Made);
        };
        match meter.without_deadline(|| self.approximations.review(operator, path))? {
            Review::Waits(formula, point) => return self.refine(formula, &point, None),
            Review::Fault => return Ok(Progress::Blocked),
            Review::Done => searches.candidate = None,
        }
        Ok(Progress::Made)
    }

    fn search(
        &mut self,
        table: &mut Table<'m>,
        position: usize,
        method: Method,
        operator: OperatorId,
        point: &Point,
        region: Option<Wire>,
    ) -> Result<Progress, Stop> {
        let approximations = &mut self.approximations;
        let searches = &mut table.searches[position];
        let modality = approximations.model.formulas.modality(operator);
        let only = approximations.system.only(point);
        let set = region.unwrap_or_else(|| approximations.system.circuit.gates.all(&only));
        let Approximations { system, lemmas, .. } = approximations;
        let proved = if region.is_some() { lemmas.proved(system, operator) } else { Wire::FALSE };
        let mut known = Known { ends: lemmas.own(operator), proved };
        if method == Method::Ic3 {
            known = *searches.known_to_ic3.get_or_insert(known);
        }
        let Known { ends, proved } = known;
        let start = Start {
            set: approximations.system.circuit.gates.and(set, !proved),
            outer: point.outer.len(),
        };
        match (method, modality) {
            (Method::Diagrams, _) => {
                let fallback = self.fallback.get_or_insert_with(|| {
                    BddFallback::new(self.translation, &approximations.system)
                });
                fallback.try_operator(
                    &mut approximations.system,
                    &mut approximations.lemmas,
                    operator,
                    point,
                )?;
            }
            (Method::BackwardSearch, _) => {
                go_backward(approximations, &mut table.backward, operator)?
            }
            (Method::Ahead(inner), _) => {
                go_backward(
                    approximations,
                    &mut self.tables.entry(inner).or_default().backward,
                    inner,
                )?;
            }
            (Method::BackwardDfs, Modality::Eu(left, right)) => {
                let operands = [left, right].map(|operand| approximations.upper(operand));
                let dfs = searches.dfs.get_or_insert_with(|| {
                    BackwardDfs::new(&approximations.system, point, operands)
                });
                if let Some(cubes) = dfs.search(&approximations.system, point.outer.len())? {
                    searches.dfs = None;
                    let set = approximations.system.outside(Wire::TRUE, &cubes);
                    approximations.lemmas.add_set(&mut approximations.system, !operator, set);
                }
            }
            (_, Modality::Eu(left, right)) => {
                return until(
                    approximations,
                    searches,
                    method,
                    operator,
                    [left, right],
                    &start,
                    ends,
                );
            }
            (_, Modality::Ex(body)) => return self.next(table, position, operator, body, point),
            _ => {
                let hold = approximations.upper(modality.operands()[0]);
                let constraints: Vec<_> = approximations
                    .model
                    .constraints_for(modality)
                    .into_iter()
                    .map(|constraint| approximations.upper(constraint))
                    .collect();
                if method == Method::Rlive {
                    let rlive = searches.rlive.get_or_insert_with(Rlive::new);
                    match rlive.search(
                        approximations,
                        operator,
                        point,
                        Operands { hold, constraints },
                    )? {
                        Outcome::Lasso(lasso) => searches.candidate = Some(lasso),
                        Outcome::Refuted => {}
                        Outcome::Abandoned => table.has_abandoned_rlive = true,
                        Outcome::Fault => return Ok(Progress::Blocked),
                    }
                    return Ok(Progress::Made);
                }
                let bmc = searches.bmc.get_or_insert_with(|| Bmc::new(&approximations.system));
                searches.candidate =
                    Some(bmc.lasso(&approximations.system, &start, hold, &constraints)?);
            }
        }
        Ok(Progress::Made)
    }

    fn next(
        &mut self,
        table: &mut Table<'m>,
        position: usize,
        operator: OperatorId,
        body: FormulaId,
        point: &Point,
    ) -> Result<Progress, Stop> {
        let possible = self.approximations.upper(body);
        let approximations = &mut self.approximations;
        let step = table.step.get_or_insert_with(|| approximations.system.step_solver());
        let refuted = match successor(
            &approximations.system,
            step,
            &mut approximations.fault_check,
            point,
            possible,
        )? {
            Successor::Fault => return Ok(Progress::Blocked),
            Successor::Found(path) => {
                table.searches[position].candidate = Some(path);
                return Ok(Progress::Made);
            }
            Successor::None(cube) => cube,
            Successor::Itself => {
                match (approximations.truth(body, point), approximations.system.only(point)) {
                    (None, _) => return self.refine(body, point, None),
                    (Some(false), only) => only,
                    (Some(true), only) => {
                        approximations.lemmas.add_step(
                            &mut approximations.system,
                            operator,
                            CubeLayer::plain(only.clone()),
                            only,
                        );
                        return Ok(Progress::Made);
                    }
                }
            }
        };
        let set = approximations.system.circuit.gates.all(&refuted);
        approximations.lemmas.add_set(&mut approximations.system, !operator, set);
        Ok(Progress::Made)
    }
}

fn until<'m>(
    approximations: &mut Approximations<'m>,
    searches: &mut Searches<'m>,
    method: Method,
    operator: OperatorId,
    operands: [FormulaId; 2],
    start: &Start,
    ends: Wire,
) -> Result<Progress, Stop> {
    let [hold, target] = operands.map(|operand| approximations.upper(operand));
    let encoding = (method == Method::Ic3).then(|| approximations.encoding()).transpose()?;
    let system = &mut approximations.system;
    let target = system.circuit.gates.or(target, ends);
    let finding = match &encoding {
        Some(encoding) => searches
            .ic3
            .get_or_insert_with(|| Ic3::new(system, encoding.clone()))
            .search(system, start, hold, target)?,
        _ => Finding::Path(
            searches
                .bmc
                .get_or_insert_with(|| Bmc::new(system))
                .path(system, start, hold, target)?,
        ),
    };
    searches.known_to_ic3 = None;
    match finding {
        Finding::Fault => return Ok(Progress::Blocked),
        Finding::Path(path) => searches.candidate = Some(path),
        Finding::Invariant(cubes) => {
            let set = approximations.invariant(&cubes, hold, target)?;
            approximations.lemmas.add_set(&mut approximations.system, !operator, set);
        }
    }
    Ok(Progress::Made)
}

/// The existential one of an operator and its dual.
fn existential(model: &Model, operator: OperatorId) -> OperatorId {
    match model.formulas.modality(operator) {
        Modality::Ex(_) | Modality::Eu(..) | Modality::Eg(_) | Modality::FairEg(_) => operator,
        _ => !operator,
    }
}

fn go_backward<'m>(
    approximations: &mut Approximations<'m>,
    backward: &mut Option<BackwardSearch<'m>>,
    operator: OperatorId,
) -> Result<(), Stop> {
    let Modality::Eu(left, right) = approximations.model.formulas.modality(operator) else {
        return Ok(());
    };
    let operands = [left, right].map(|operand| approximations.lower(operand));
    backward.get_or_insert_with(|| BackwardSearch::new(&approximations.system)).search(
        approximations,
        operator,
        operands,
        approximations.model.formulas.arity(operator),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::sat::fixture::system;
    use crate::symbolic::fixture::Fixture;

    #[test]
    fn nested_operators_are_decided_at_a_state() {
        for (formula, expected) in [
            ("AG EF (n = 5)", true),
            ("AG EF (n = 1)", false),
            ("EF EG (n > 3)", true),
            ("AF (n = 3)", false),
        ] {
            let fixture = Fixture::graph(&format!("Spec {{ s := {formula}; }}"));
            let approximations = Approximations::new(fixture.model, system(&fixture));
            let mut iictl = Iictl::new(fixture.translation, approximations);
            let goal = fixture.model.specs[0].formula().unwrap();
            let start = Point { here: fixture.bits(0), outer: Vec::new() };
            while iictl.approximations.truth(goal, &start).is_none() {
                assert!(iictl.refine(goal, &start, None).unwrap() == Progress::Made);
            }
            assert_eq!(iictl.approximations.truth(goal, &start), Some(expected), "{formula}");
        }
    }
}
