//! A model as a Kripke structure: initial states, successors of a state, truth of an atom.

use crate::Numbered;
use crate::error::Outcome;
use crate::eval::{Evaluator, Instance};
use crate::formula::AtomId;
use crate::model::{Dynamics, Model, Rule};
use crate::program::{Expr, Kind};
use crate::span::Span;
use crate::state::State;
use crate::value::Value;
use crate::variable::Variable;

/// How a step came about.
#[derive(Clone, Copy)]
pub enum Label<'a> {
    /// One rule of each component.
    Rules(&'a [&'a Instance<'a>]),
    /// The inputs of a circuit, or of an SMV step with the running process among them.
    Inputs(&'a [Value]),
}

/// Receives each step: its label and the state that it leads to.
pub type Visit<'a> = dyn FnMut(Label<'_>, State) + 'a;

/// Runs a model with the plain evaluator. Use it within `Limits::with_stack`.
pub struct System<'m> {
    pub model: &'m Model,
    pub(crate) evaluator: Evaluator<'m>,
    pub(crate) buffer: Vec<u8>,
    /// The states whose variables the evaluator holds first.
    in_view: Vec<State>,
}

impl<'m> System<'m> {
    pub fn new(model: &'m Model) -> Self {
        Self::with_limits(model, &model.limits)
    }

    pub fn with_limits(model: &'m Model, limits: &crate::limits::Limits) -> Self {
        Self {
            model,
            evaluator: Evaluator::new(&model.program, limits, &model.variables),
            buffer: Vec::new(),
            in_view: Vec::new(),
        }
    }

    /// Starts a task about these states. Those that the last one began with are not unpacked again.
    pub(crate) fn view(&mut self, states: &[&State]) {
        let kept = self.in_view.iter().zip(states).take_while(|(old, new)| old == *new).count();
        self.in_view.truncate(kept);
        self.evaluator.reset(kept);
        for &state in &states[kept..] {
            state.unpack(&mut self.evaluator.variables);
            self.in_view.push(state.clone());
        }
    }

    /// The initial states in order, without duplicates.
    pub fn initial_states(&mut self) -> Outcome<Vec<State>> {
        match &self.model.dynamics {
            Dynamics::Rules { initial, .. } => self.starts(initial),
            #[cfg(feature = "smv")]
            Dynamics::Relation(relation) => self.solve_initial(relation),
            #[cfg(feature = "aiger")]
            Dynamics::Netlist(netlist) => self.reset_states(netlist),
        }
    }

    /// The states that `Term::Named` refers to.
    pub fn named_states(&mut self) -> Outcome<Vec<State>> {
        self.model
            .named_states
            .iter()
            .map(|named| Ok(State::new(&self.constant_values(&named.values)?, &mut self.buffer)))
            .collect()
    }

    /// The successors in order, without duplicates. At a deadlock there are none.
    pub fn successors(&mut self, state: &State) -> Outcome<Numbered<State>> {
        let mut successors = Numbered::with_capacity_and_hasher(28, Default::default());
        self.steps(state, &mut |_, successor| _ = successors.insert(successor))?;
        Ok(successors)
    }

    /// Visits every step from `state`, in order.
    pub fn steps(&mut self, state: &State, visit: &mut Visit<'_>) -> Outcome<()> {
        self.view(&[state]);
        match &self.model.dynamics {
            Dynamics::Rules { components, .. } => self.fire_rules(components, visit),
            #[cfg(feature = "smv")]
            Dynamics::Relation(relation) => self.solve_step(relation, visit),
            #[cfg(feature = "aiger")]
            Dynamics::Netlist(netlist) => self.try_inputs(netlist, state, visit),
        }
    }

    pub fn atom(&mut self, atom: AtomId, arguments: &[&State]) -> Outcome<bool> {
        #[cfg(feature = "aiger")]
        if let (Dynamics::Netlist(netlist), [state]) = (&self.model.dynamics, arguments) {
            return Ok(netlist.holds(atom, state));
        }
        self.test(&self.model.atoms[atom.0].body, arguments)
    }

    /// The truth of an atom's body, or of a part of it.
    pub fn test(&mut self, condition: &Expr, arguments: &[&State]) -> Outcome<bool> {
        self.view(arguments);
        self.evaluator.test(condition)
    }

    /// The state as `{name = value; ...}`.
    pub fn show(&self, state: &State) -> String {
        let values = state.values();
        let program = &self.model.program;
        let parts: Vec<_> = Variable::visible(&self.model.variables, &values)
            .map(|(variable, values)| {
                format!("{} = {}", variable.name, variable.show(values, program))
            })
            .collect();
        format!("{{{}}}", parts.join("; "))
    }

    /// The variables of a state that is given by one expression for each. An `any` gives its first value.
    pub fn constant_values(&mut self, exprs: &[Expr]) -> Outcome<Vec<Value>> {
        self.view(&[]);
        let mut values = Vec::new();
        for (variable, expr) in self.model.variables.iter().zip(exprs) {
            let value = self.evaluator.evaluate(expr)?;
            variable.admit(&value, &self.model.program, expr.span)?;
            values.push(value);
        }
        Ok(values)
    }

    /// One state for each choice of the `any`s. The type checker has seen that their values fit.
    fn starts(&mut self, initial: &[Expr]) -> Outcome<Vec<State>> {
        let mut values = self.constant_values(initial)?;
        let mut states = vec![State::new(&values, &mut self.buffer)];
        while self.evaluator.choices.advance() {
            let mut span = Span::default();
            for (value, start) in values.iter_mut().zip(initial) {
                if let Kind::Any(_) = start.kind {
                    *value = self.evaluator.evaluate(start)?;
                    span = start.span;
                }
            }
            states.push(self.pack(&values, span)?);
        }
        Ok(states)
    }

    /// A step chooses an enabled rule of each component in turn, and makes the choices within it.
    fn fire_rules(&mut self, components: &[Vec<Rule>], visit: &mut Visit<'_>) -> Outcome<()> {
        let enabled = components.iter().map(|rules| self.evaluator.enabled(rules));
        let enabled = enabled.collect::<Outcome<Vec<_>>>()?;
        if enabled.iter().any(Vec::is_empty) {
            return Ok(());
        }
        let mut chosen = Vec::new();
        loop {
            chosen.clear();
            self.evaluator.taken = 0;
            self.evaluator.next.clone_from(&self.evaluator.variables);
            let mut listed = None;
            for instances in &enabled {
                let position = self.evaluator.choices.pick(instances.len() as u64 - 1);
                let instance = &instances[usize::try_from(position).unwrap_or(0)];
                chosen.push(instance);
                listed = self.evaluator.fire(instance)?;
            }
            self.emit(&chosen, listed, visit)?;
            if !self.evaluator.choices.advance() {
                return Ok(());
            }
        }
    }

    /// Visits the state that the assignments have made, or else one for each value `listed`.
    fn emit(
        &mut self,
        chosen: &[&Instance<'_>],
        listed: Option<Vec<Value>>,
        visit: &mut Visit<'_>,
    ) -> Outcome<()> {
        let span = chosen.first().map_or(Span::default(), |instance| instance.rule.span);
        let Some(listed) = listed else {
            let next = std::mem::take(&mut self.evaluator.next);
            visit(Label::Rules(chosen), self.pack(&next, span)?);
            self.evaluator.next = next;
            return Ok(());
        };
        for value in listed {
            self.model.variables[0].admit(&value, &self.model.program, span)?;
            visit(Label::Rules(chosen), self.pack(&[value], span)?);
        }
        Ok(())
    }

    fn pack(&mut self, values: &[Value], span: Span) -> Outcome<State> {
        let state = State::new(values, &mut self.buffer);
        self.evaluator.charge(4 + state.size() / 8, span)?;
        Ok(state)
    }
}
