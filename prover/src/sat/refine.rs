//! Asks about one state, and widens each answer to a set, as in Hassan, Bradley and Somenzi's IICTL.
//!
//! Each call does one slice of work towards a formula's truth at a point, with the method that has
//! had least. A search for a path may pass wherever the operands are not refuted, and what it finds
//! raises the next questions.

use super::backward::Backward;
use super::borrow::Lender;
use super::bounded::Unrolling;
use super::candidate::{Knowledge, Review};
use super::descent::Descent;
use super::facts::Piece;
use super::ic3::{Finding, Ic3};
use super::next::{Successor, successor};
use super::question::{Path, Start};
use super::system::StepSolver;
use crate::circuit::{Code, Point, Translation};
use crate::control::Stop;
use crate::engine::{MILLISECOND, Work};
use foldhash::HashMap;
use sctl_core::formula::{Formula, FormulaId, Modality, OperatorId, Term};
use sctl_core::model::Model;
use sctl_sets::gates::Wire;

/// A method's slice is this much, or this fraction of all that it has had.
const SLICE: Work = MILLISECOND;
const GROWTH: Work = 3;
/// The most points for which one operator keeps its searches.
const OPEN_POINTS: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Method {
    /// Goes on with the path that another has found.
    Review,
    Ic3,
    Backward,
    Descent,
    Bounded,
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

/// The searches from one point, or with `None` from the initial states.
struct Searches<'m> {
    point: Option<Point>,
    ic3: Option<Ic3<'m>>,
    unrolling: Option<Unrolling<'m>>,
    descent: Option<Descent<'m>>,
    candidate: Option<Path>,
}

#[derive(Default)]
struct Table<'m> {
    searches: Vec<Searches<'m>>,
    backward: Option<Backward<'m>>,
    step: Option<StepSolver<'m>>,
    spent: HashMap<Method, Work>,
}

pub struct Refiner<'m> {
    pub translation: &'m Translation<'m>,
    pub known: Knowledge<'m>,
    pub lender: Option<Lender<'m>>,
    /// By existential operator.
    tables: HashMap<OperatorId, Table<'m>>,
    spent: HashMap<FormulaId, Work>,
}

impl Method {
    /// How many times its work counts. Bounded search seldom beats IC3, and diagrams have engines of their own.
    fn weight(self) -> Work {
        match self {
            Self::Review | Self::Ic3 | Self::Backward | Self::Descent | Self::Ahead(_) => 1,
            Self::Bounded => 3,
            Self::Diagrams => 6,
        }
    }
}

impl<'m> Refiner<'m> {
    pub fn new(translation: &'m Translation<'m>, known: Knowledge<'m>) -> Self {
        Self {
            translation,
            known,
            lender: None,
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
        let model = self.known.model;
        let meter = self.known.system.meter;
        match model.formulas.get(formula) {
            Formula::And(operands) | Formula::Or(operands) => {
                let open: Vec<_> = operands
                    .iter()
                    .copied()
                    .filter(|&operand| self.known.truth(operand, point).is_none())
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
                        Code(self.known.system.circuit.named[position].clone())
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
        let Knowledge { system, facts, .. } = &mut self.known;
        let sets = [operator, !operator].map(|own| facts.proved(system, own));
        let decided = table.searches.iter().position(|own| {
            own.point
                .as_ref()
                .is_some_and(|point| sets.iter().any(|&set| system.contains(set, point)))
        });
        let old = decided
            .or((table.searches.len() == OPEN_POINTS).then_some(0))
            .map(|position| table.searches.remove(position));
        let (mut ic3, mut unrolling) = old.map_or((None, None), |old| (old.ic3, old.unrolling));
        ic3.iter_mut().for_each(Ic3::reset);
        unrolling.iter_mut().for_each(Unrolling::reset);
        table.searches.push(Searches {
            point: point.cloned(),
            ic3,
            unrolling,
            descent: None,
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
        let modality = self.known.model.formulas.modality(operator);
        let meter = self.known.system.meter;
        let region = region.filter(|_| !matches!(modality, Modality::Ex(_)));
        let position = self.searches(table, operator, region.is_none().then_some(point));
        let mut methods = match modality {
            _ if table.searches[position].candidate.is_some() => vec![Method::Review],
            Modality::Eu(left, right) => {
                let operands = [left, right].map(|operand| self.known.upper(operand));
                let system = &self.known.system;
                let descent = &mut table.searches[position].descent;
                descent.take_if(|own| !own.is_for(system, point, operands));
                let may_descend =
                    system.direct.is_some() && !descent.as_ref().is_some_and(Descent::is_hopeless);
                may_descend
                    .then_some(Method::Descent)
                    .into_iter()
                    .chain([Method::Ic3, Method::Bounded])
                    .collect()
            }
            _ => vec![Method::Bounded],
        };
        if self.has_backward_work(table.backward.as_ref(), operator) {
            methods.push(Method::Backward);
        }
        for inner in self
            .known
            .model
            .formulas
            .operators_in(modality.operands())
            .into_iter()
            .map(|inner| existential(self.known.model, inner))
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
            .min_by_key(|method| (spent(method) + SLICE) * method.weight())
            .unwrap_or(Method::Diagrams);
        let before = meter.spent();
        let slice = SLICE.max(spent(&method) / GROWTH);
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

    fn has_backward_work(&mut self, backward: Option<&Backward<'_>>, operator: OperatorId) -> bool {
        let Modality::Eu(left, right) = self.known.model.formulas.modality(operator) else {
            return false;
        };
        let operands = [left, right].map(|operand| self.known.lower(operand));
        let layers = self.known.facts.layers(operator).len();
        operands[1] != Wire::FALSE
            && backward.is_none_or(|backward| !backward.is_exhausted(operands, layers))
    }

    fn review(
        &mut self,
        operator: OperatorId,
        searches: &mut Searches<'m>,
    ) -> Result<Progress, Stop> {
        let (Some(path), meter) = (&searches.candidate, self.known.system.meter) else {
            return Ok(Progress::Made);
        };
        match meter.without_deadline(|| self.known.review(operator, path))? {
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
        let known = &mut self.known;
        let searches = &mut table.searches[position];
        let modality = known.model.formulas.modality(operator);
        let only = known.system.only(point);
        let set = region.unwrap_or_else(|| known.system.circuit.gates.all(&only));
        let proved = if region.is_some() {
            known.facts.proved(&mut known.system, operator)
        } else {
            Wire::FALSE
        };
        let start =
            Start { set: known.system.circuit.gates.and(set, !proved), outer: point.outer.len() };
        match (method, modality) {
            (Method::Diagrams, _) => {
                let lender =
                    self.lender.get_or_insert_with(|| Lender::new(self.translation, &known.system));
                lender.lend(&mut known.system, &mut known.facts, operator, point)?;
            }
            (Method::Backward, _) => go_backward(known, &mut table.backward, operator)?,
            (Method::Ahead(inner), _) => {
                go_backward(known, &mut self.tables.entry(inner).or_default().backward, inner)?;
            }
            (Method::Descent, Modality::Eu(left, right)) => {
                let operands = [left, right].map(|operand| known.upper(operand));
                let descent = searches
                    .descent
                    .get_or_insert_with(|| Descent::new(&known.system, point, operands));
                if let Some(terms) = descent.search(&known.system, point.outer.len())? {
                    searches.descent = None;
                    known.facts.add_invariant(&mut known.system, !operator, &terms);
                }
            }
            (_, Modality::Eu(left, right)) => {
                return until(known, searches, method, operator, [left, right], &start);
            }
            (_, Modality::Ex(body)) => return self.next(table, position, operator, body, point),
            _ => {
                let hold = known.upper(modality.operands()[0]);
                let constraints: Vec<_> = known
                    .model
                    .constraints_for(modality)
                    .into_iter()
                    .map(|constraint| known.upper(constraint))
                    .collect();
                let unrolling =
                    searches.unrolling.get_or_insert_with(|| Unrolling::new(&known.system));
                searches.candidate =
                    Some(unrolling.lasso(&known.system, &start, hold, &constraints)?);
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
        let possible = self.known.upper(body);
        let known = &mut self.known;
        let step = table.step.get_or_insert_with(|| known.system.step_solver());
        let refuted = match successor(&known.system, step, &mut known.safety, point, possible)? {
            Successor::Fault => return Ok(Progress::Blocked),
            Successor::Found(path) => {
                table.searches[position].candidate = Some(path);
                return Ok(Progress::Made);
            }
            Successor::None(term) => term,
            Successor::Itself => match (known.truth(body, point), known.system.only(point)) {
                (None, _) => return self.refine(body, point, None),
                (Some(false), only) => only,
                (Some(true), only) => {
                    known.facts.add_step(
                        &mut known.system,
                        operator,
                        Piece::plain(only.clone()),
                        only,
                    );
                    return Ok(Progress::Made);
                }
            },
        };
        let set = known.system.circuit.gates.all(&refuted);
        known.facts.add_set(&mut known.system, !operator, set);
        Ok(Progress::Made)
    }
}

fn until<'m>(
    known: &mut Knowledge<'m>,
    searches: &mut Searches<'m>,
    method: Method,
    operator: OperatorId,
    operands: [FormulaId; 2],
    start: &Start,
) -> Result<Progress, Stop> {
    let [hold, target] = operands.map(|operand| known.upper(operand));
    let Knowledge { system, facts, .. } = known;
    let target = system.circuit.gates.or(target, facts.own(operator));
    let finding = match method {
        Method::Ic3 => searches
            .ic3
            .get_or_insert_with(|| Ic3::new(system))
            .search(system, start, hold, target)?,
        _ => Finding::Path(
            searches
                .unrolling
                .get_or_insert_with(|| Unrolling::new(system))
                .path(system, start, hold, target)?,
        ),
    };
    match finding {
        Finding::Fault => return Ok(Progress::Blocked),
        Finding::Path(path) => searches.candidate = Some(path),
        Finding::Invariant(terms) => facts.add_invariant(system, !operator, &terms),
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
    known: &mut Knowledge<'m>,
    backward: &mut Option<Backward<'m>>,
    operator: OperatorId,
) -> Result<(), Stop> {
    let Modality::Eu(left, right) = known.model.formulas.modality(operator) else { return Ok(()) };
    let operands = [left, right].map(|operand| known.lower(operand));
    backward.get_or_insert_with(|| Backward::new(&known.system)).search(
        known,
        operator,
        operands,
        known.model.formulas.arity(operator),
    )
}
