//! Lists the steps from a state, or draws some where they are too many.
//!
//! A rule's `any`s can simply be given random choices. A relation has to be solved, so there a SAT
//! solver gets random bits to aim for.

use crate::describe::steps::{Labeller, Values, inputs_label};
use crate::limits::meter::Meter;
use crate::symbolic::sat::stepper::Stepper;
use crate::symbolic::state::StateBits;
use indexmap::IndexMap;
use sctl_core::error::{Cause, Outcome};
use sctl_core::model::{Dynamics, Model};
use sctl_core::netlist::Netlist;
use sctl_core::program::VariableId;
use sctl_core::state::State;
use sctl_core::system::{Label, System};
use sctl_core::value::{Scalar, Value};
use sctl_sets::circuit::Circuit;

/// The evaluation steps for a whole list. A longer one would slow each step of a run.
const LIST_STEPS: usize = 1 << 17;
/// The most choices that are offered.
const OFFERED: usize = 60;
/// How often a draw is made for an offer, where there is no list.
const DRAWS: usize = 20;
/// The random choices that one step is given. Any further `any` takes its first value.
const CHOICES: usize = 1024;

/// A step, or an initial state.
#[derive(Clone)]
pub struct Choice {
    pub(super) label: String,
    pub(super) state: State,
}

pub struct Sampler<'m> {
    model: &'m Model,
    meter: &'m Meter<'m>,
    random: fastrand::Rng,
    /// One has the model's own limits, and the other those for a list.
    patient: System<'m>,
    hasty: System<'m>,
    labeller: Labeller,
    /// A list has proved too long: of the initial states, and of steps.
    is_wide: [bool; 2],
    solver: Option<(Circuit, Stepper<'m>)>,
}

/// Each method gives `None` if the model faults. A `from` of `None` asks for initial states.
impl<'m> Sampler<'m> {
    pub fn new(model: &'m Model, seed: u64, meter: &'m Meter<'m>) -> Self {
        let mut limits = model.limits;
        limits.steps = limits.steps.min(LIST_STEPS);
        Self {
            model,
            meter,
            random: fastrand::Rng::with_seed(seed),
            patient: System::new(model),
            hasty: System::with_limits(model, &limits),
            labeller: Labeller::default(),
            is_wide: [false; 2],
            solver: None,
        }
    }

    /// Some choices, and whether there may be others.
    pub fn some(&mut self, from: Option<&State>) -> Option<(Vec<Choice>, bool)> {
        let mut choices = Vec::new();
        let is_listed = self.list(from, &mut choices)?;
        for _ in (0..DRAWS).filter(|_| !is_listed) {
            choices.extend(self.draw(from)?);
        }
        // Choices that differ only in hidden variables look the same.
        let mut seen = foldhash::HashSet::default();
        choices
            .retain(|own| seen.insert((own.label.clone(), Values::of(self.model, &own.state).0)));
        let is_sample = !is_listed && !choices.is_empty() || choices.len() > OFFERED;
        while choices.len() > OFFERED {
            choices.remove(self.random.usize(..choices.len()));
        }
        Some((choices, is_sample))
    }

    /// Each enabled rule is as likely as any other, however many successors it has.
    pub fn one(&mut self, from: Option<&State>) -> Option<Option<Choice>> {
        let mut choices = Vec::new();
        if !self.list(from, &mut choices)? {
            choices = self.draw(from)?;
        }
        let mut by_label = IndexMap::<_, Vec<_>>::new();
        for choice in &choices {
            by_label.entry(&choice.label).or_default().push(choice);
        }
        let group = self.random.choice(by_label.values());
        Some(group.and_then(|group| self.random.choice(group)).map(|&choice| choice.clone()))
    }

    /// False if the list is too long.
    fn list(&mut self, from: Option<&State>, choices: &mut Vec<Choice>) -> Option<bool> {
        let is_wide = &mut self.is_wide[usize::from(from.is_some())];
        if *is_wide {
            return Some(false);
        }
        match all(&mut self.hasty, &mut self.labeller, from, None) {
            Ok(found) => *choices = found,
            Err(fault) if fault.cause == Cause::Limit => *is_wide = true,
            Err(_) => return None,
        }
        Some(!*is_wide)
    }

    fn draw(&mut self, from: Option<&State>) -> Option<Vec<Choice>> {
        match (&self.model.dynamics, from) {
            (Dynamics::Rules { initial, .. }, None) => {
                let mut values = self.patient.constant_values(initial).ok()?;
                for (VariableId(open), ty) in self.model.open_starts() {
                    values[open] =
                        self.model.program.choose(ty, &mut |last| self.random.u64(..=last));
                }
                Some(vec![Choice::initial(State::new(&values, &mut Vec::new()))])
            }
            (Dynamics::Rules { .. }, Some(_)) => {
                let given = Vec::from_iter((0..CHOICES).map(|_| self.random.u64(..)));
                all(&mut self.patient, &mut self.labeller, from, Some(&given)).ok()
            }
            (Dynamics::Netlist(netlist), _) if let Some(choice) = self.guess(netlist, from) => {
                Some(vec![choice])
            }
            _ => self
                .solve(from)
                .or_else(|| all(&mut self.patient, &mut self.labeller, from, None).ok()),
        }
    }

    /// Random bits, unless they break a circuit's constraints.
    fn guess(&mut self, netlist: &Netlist, from: Option<&State>) -> Option<Choice> {
        let mut bit = |fixed: Option<bool>| {
            Value::from(Scalar::bool(fixed.unwrap_or_else(|| self.random.bool())))
        };
        let Some(from) = from else {
            let values = Vec::from_iter(netlist.latches.iter().map(|latch| bit(latch.reset)));
            return Some(Choice::initial(State::new(&values, &mut Vec::new())));
        };
        let inputs = Vec::from_iter(netlist.inputs.iter().map(|_| bit(None)));
        let state = netlist.step(&from.values(), &inputs)?;
        Some(Choice { label: inputs_label(self.model, &inputs), state })
    }

    /// `None` also if there is no circuit. The plain evaluator confirms what the solver finds.
    fn solve(&mut self, from: Option<&State>) -> Option<Vec<Choice>> {
        if self.solver.is_none() {
            let circuit = sctl_sets::translate::translate(self.model).ok()?;
            let stepper = Stepper::new(&circuit, self.meter);
            self.solver = Some((circuit, stepper));
        }
        let (circuit, stepper) = self.solver.as_mut()?;
        let Some(from) = from else {
            let found = Stepper::random_start(circuit, self.meter, &mut self.random).ok()?;
            let Some(bits) = found else { return Some(Vec::new()) };
            let state = bits.state(&circuit.state)?;
            return self.patient.is_initial(&state).ok()?.then(|| vec![Choice::initial(state)]);
        };
        let bits = StateBits(circuit.state.encode(&from.values())?);
        let Some((next, inputs)) = stepper.random_step(&bits, &mut self.random).ok()? else {
            return Some(Vec::new());
        };
        let (state, inputs) = (next.state(&circuit.state)?, circuit.inputs.decode(&inputs)?);
        let is_step = self.patient.is_step(from, &inputs, &state).ok()?;
        is_step.then(|| vec![Choice { label: inputs_label(self.model, &inputs), state }])
    }
}

impl Choice {
    fn initial(state: State) -> Self {
        Self { label: "initial".into(), state }
    }
}

/// All choices, or those in which the `any`s choose as `given`.
fn all(
    system: &mut System<'_>,
    labeller: &mut Labeller,
    from: Option<&State>,
    given: Option<&[u64]>,
) -> Outcome<Vec<Choice>> {
    let Some(from) = from else {
        return Ok(system.initial_states()?.into_iter().map(Choice::initial).collect());
    };
    let model = system.model;
    let mut choices = Vec::new();
    let mut visit = |label: Label<'_>, state| {
        choices.push(Choice { label: labeller.text(model, label), state })
    };
    match given {
        Some(given) => system.steps_choosing(from, given, &mut visit)?,
        None => system.steps(from, &mut visit)?,
    }
    Ok(choices)
}
