//! A model as a Kripke structure: initial states, successors of a state, truth of an atom.

use crate::Numbered;
use crate::error::{Fault, Outcome};
use crate::eval::Evaluator;
use crate::formula::AtomId;
use crate::model::{Assignment, Dynamics, Effect, Model, Rule, Variable};
use crate::program::{Expr, VariableId};
use crate::source::Span;
use crate::state::State;
use crate::value::Value;
use std::sync::atomic::AtomicBool;

/// How a step came about.
#[derive(Clone, Copy)]
pub enum Label<'a> {
    /// One rule of each component.
    Rules(&'a [&'a Rule]),
    /// The inputs of an SMV step, the running process among them.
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
            evaluator: Evaluator::new(&model.program, limits, model.variables.len()),
            buffer: Vec::new(),
            in_view: Vec::new(),
        }
    }

    /// Once `flag` is set, every task soon fails as it would at a limit.
    pub fn halted_by(mut self, flag: &'m AtomicBool) -> Self {
        self.evaluator.halt = flag;
        self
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
            Dynamics::Rules { initial, .. } => {
                let (model, mut values) = (self.model, self.constant_values(initial)?);
                let span = model
                    .open_starts
                    .first()
                    .map_or(Span::default(), |(variable, _)| initial[variable.0].span);
                let state = |position| {
                    model
                        .open_values(position)
                        .for_each(|(variable, value)| values[variable.0] = value);
                    let state = State::new(&values, &mut self.buffer);
                    self.evaluator
                        .charge(if position > 0 { 4 + state.size() / 8 } else { 0 }, span)
                        .map(|()| state)
                };
                (0..model.native_starts()).map(state).collect()
            }
            #[cfg(feature = "smv")]
            Dynamics::Relation(relation) => self.solve_initial(relation),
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

    /// Whether a state, whose values are within their types, is an initial one. It lists none.
    pub fn is_initial(&mut self, state: &State) -> Outcome<bool> {
        match &self.model.dynamics {
            Dynamics::Rules { initial, .. } => {
                let (mut values, mut own) = (self.constant_values(initial)?, Vec::new());
                state.unpack(&mut own);
                for (VariableId(open), ty) in &self.model.open_starts {
                    if self.model.program.conform(&own[*open], ty).is_ok() {
                        values[*open] = own[*open].clone();
                    }
                }
                Ok(State::new(&values, &mut self.buffer) == *state)
            }
            #[cfg(feature = "smv")]
            Dynamics::Relation(relation) => self.meets_initial(relation, state),
        }
    }

    /// Whether there is such a step, with all values within their types. Only SMV has inputs, and
    /// there no other step is looked at.
    pub fn is_step(&mut self, from: &State, inputs: &[Value], to: &State) -> Outcome<bool> {
        match &self.model.dynamics {
            Dynamics::Rules { .. } => Ok(inputs.is_empty() && self.successors(from)?.contains(to)),
            #[cfg(feature = "smv")]
            Dynamics::Relation(relation) => self.meets_step(relation, from, inputs, to),
        }
    }

    /// Visits every step from `state`, in order.
    pub fn steps(&mut self, state: &State, visit: &mut Visit<'_>) -> Outcome<()> {
        self.view(&[state]);
        match &self.model.dynamics {
            Dynamics::Rules { components, .. } => self.fire_rules(components, visit),
            #[cfg(feature = "smv")]
            Dynamics::Relation(relation) => self.solve_step(relation, visit),
        }
    }

    pub fn atom(&mut self, atom: AtomId, arguments: &[&State]) -> Outcome<bool> {
        self.test(&self.model.atoms[atom.0].body, arguments)
    }

    /// The truth of an atom's body, or of a part of it.
    pub fn test(&mut self, condition: &Expr, arguments: &[&State]) -> Outcome<bool> {
        self.view(arguments);
        self.evaluator.test(condition)
    }

    /// The state as `{name = value; ...}`.
    pub fn show(&self, state: &State) -> String {
        let (mut values, program) = (Vec::new(), &self.model.program);
        state.unpack(&mut values);
        let parts: Vec<_> = Variable::visible(&self.model.variables, &values)
            .map(|(variable, values)| {
                format!("{} = {}", variable.name, variable.show(values, program))
            })
            .collect();
        format!("{{{}}}", parts.join("; "))
    }

    /// The variables of a state that is given by one expression for each.
    pub fn constant_values(&mut self, exprs: &[Expr]) -> Outcome<Vec<Value>> {
        self.view(&[]);
        let mut values = Vec::new();
        for (variable, expr) in self.model.variables.iter().zip(exprs) {
            let value = self.evaluator.evaluate(expr)?;
            self.admit(variable, &value, expr.span)?;
            values.push(value);
        }
        Ok(values)
    }

    /// Enforces a variable's declared type.
    pub(crate) fn admit(&self, variable: &Variable, value: &Value, span: Span) -> Outcome<()> {
        if value.scalar().is_ok_and(|scalar| variable.ty.contains(scalar)) {
            return Ok(());
        }
        let program = &self.model.program;
        program.conform(value, &variable.ty).or_else(|(part, ty)| {
            let (name, part, ty) = (&variable.name, part.show(program), program.describe(ty));
            Fault::at(span, format!("`{name}` would hold {part}, which is outside {ty}"))
        })
    }

    /// Takes every combination of enabled rules, the last component's changing fastest.
    fn fire_rules(&mut self, components: &[Vec<Rule>], visit: &mut Visit<'_>) -> Outcome<()> {
        let mut enabled: Vec<_> =
            components.iter().map(|rules| Vec::with_capacity(rules.len().min(32))).collect();
        for (rules, enabled) in components.iter().zip(&mut enabled) {
            self.evaluator.enabled(rules, enabled)?;
        }
        if enabled.iter().any(Vec::is_empty) {
            return Ok(());
        }
        let (mut choice, mut chosen, mut next) = (vec![0; enabled.len()], Vec::new(), Vec::new());
        loop {
            chosen.clear();
            chosen.extend(enabled.iter().zip(&choice).map(|(rules, &index)| rules[index]));
            self.fire(&chosen, &mut next, visit)?;
            let Some(last) = (0..choice.len()).rfind(|&i| choice[i] + 1 < enabled[i].len()) else {
                return Ok(());
            };
            choice[last] += 1;
            choice[last + 1..].fill(0);
        }
    }

    fn fire(
        &mut self,
        rules: &[&Rule],
        next: &mut Vec<Value>,
        visit: &mut Visit<'_>,
    ) -> Outcome<()> {
        next.clone_from(&self.evaluator.variables);
        for rule in rules {
            match &rule.effect {
                Effect::Assign(assignments) => {
                    assignments.iter().try_for_each(|assignment| self.assign(assignment, next))?;
                }
                Effect::Each(list) => {
                    for value in self.evaluator.evaluate_list(list)? {
                        self.admit(&self.model.variables[0], &value, list.span)?;
                        self.emit(rules, &[value], visit)?;
                    }
                    return Ok(());
                }
            }
        }
        self.emit(rules, next, visit)
    }

    fn assign(&mut self, assignment: &Assignment, next: &mut [Value]) -> Outcome<()> {
        let Assignment { variable, path, value, span } = assignment;
        let value = self.evaluator.assign(&next[variable.0], path, value)?;
        self.admit(&self.model.variables[variable.0], &value, *span)?;
        next[variable.0] = value;
        Ok(())
    }

    fn emit(&mut self, rules: &[&Rule], values: &[Value], visit: &mut Visit<'_>) -> Outcome<()> {
        let state = State::new(values, &mut self.buffer);
        let span = rules.first().map_or(Span::default(), |rule| rule.span);
        self.evaluator.charge(4 + state.size() / 8, span)?;
        visit(Label::Rules(rules), state);
        Ok(())
    }
}
