//! The meaning of a model: its graph of states, and its specs by a search for fair cycles.

use super::answer::Answer;
use super::evaluate::{Binding, Evaluated, Evaluation, Fault, State, Value};
use super::syntax::{
    Component, Effect, Formula, Index, Program, Quantifier, Rule, Sort, Start, Term, Variable,
};
use std::collections::{BTreeMap, BTreeSet};

/// A model with more states, or a rule with more ways to choose, is passed over.
const MOST_STATES: usize = 120;
const MOST_CHOICES: usize = 2000;
/// A spec is judged at each initial state, and its nested operators at each pair of states.
const MOST_PAIRS: usize = 4000;

/// A fair rule: whether it is the module's, its position, and the values of its indices.
type Fair = (bool, usize, Vec<Value>);

/// For each state, whether it is in the set.
type States = Vec<bool>;

#[derive(Default)]
struct Graph {
    states: Vec<State>,
    /// For each state, its successors, each with the fair rules that lead there.
    steps: Vec<BTreeMap<usize, BTreeSet<Fair>>>,
    enabled: Vec<BTreeSet<Fair>>,
    deadlocks: BTreeSet<usize>,
    constraints: Vec<States>,
}

enum Stop {
    Fault,
    TooLarge,
}

impl From<Fault> for Stop {
    fn from(Fault: Fault) -> Self {
        Self::Fault
    }
}

/// An enabled rule, in the scope of its indices.
struct Instance<'p> {
    rule: &'p Rule,
    fair: Option<Fair>,
    scope: Evaluation<'p>,
}

fn every_value(sort: Sort) -> Vec<Value> {
    let integers = || (0..3).map(Value::Int);
    let truths = || [false, true].map(Value::Bool).into_iter();
    let pairs =
        || integers().flat_map(|number| truths().map(move |truth| vec![number.clone(), truth]));
    match sort {
        Sort::Bool => truths().collect(),
        Sort::Int => integers().collect(),
        Sort::Symbol => "pq".chars().map(Value::Symbol).collect(),
        Sort::Array => {
            truths().flat_map(|a| truths().map(move |b| Value::Row(vec![a.clone(), b]))).collect()
        }
        Sort::Set => (0..8)
            .map(|mask| {
                Value::Set(integers().filter(|own| mask >> own.number() & 1 == 1).collect())
            })
            .collect(),
        Sort::Pair => pairs().map(Value::Row).collect(),
        Sort::Record => {
            pairs().map(|pair| Value::Table("fg".chars().zip(pair).collect())).collect()
        }
        Sort::Option => {
            integers().map(|own| vec![own]).chain([Vec::new()]).map(Value::Row).collect()
        }
        _ => panic!("no variable starts at any {sort:?}"),
    }
}

fn initial_states(program: &Program) -> Vec<State> {
    let variables =
        program.model.variables.iter().chain(program.module.iter().flat_map(|own| &own.variables));
    variables.fold(vec![Vec::new()], |states, Variable { sort, start, .. }| {
        let values = match start {
            Start::Value(expr) => {
                vec![Evaluation::new(program, false, Vec::new()).value(expr).unwrap()]
            }
            Start::Keyed(numbers) => {
                vec![Value::Table("pq".chars().zip(numbers.map(Value::Int)).collect())]
            }
            Start::Any => every_value(*sort),
        };
        let longer = |state: &State| {
            Vec::from_iter(values.iter().map(|value| [state.clone(), vec![value.clone()]].concat()))
        };
        states.iter().flat_map(longer).collect()
    })
}

/// The scope under each combination of the indices' values, with those values.
fn combinations<'p>(
    scope: Evaluation<'p>,
    indices: &'p [Index],
) -> Evaluated<Vec<(Evaluation<'p>, Vec<Value>)>> {
    let mut all = vec![(scope, Vec::new())];
    for index in indices {
        for (mut scope, values) in std::mem::take(&mut all) {
            for value in scope.domain(index)? {
                let mut inner = scope.clone();
                inner.bind(&index.name, Binding::Value(value.clone()));
                all.push((inner, [values.clone(), vec![value]].concat()));
            }
        }
    }
    Ok(all)
}

fn enabled<'p>(
    program: &'p Program,
    component: &'p Component,
    in_module: bool,
    state: &State,
) -> Evaluated<Vec<Instance<'p>>> {
    let mut scope = Evaluation::new(program, in_module, state.clone());
    if program.state_is_value {
        scope.bind(&component.variables[0].name, Binding::Value(state[0].clone()));
    }
    let mut found = Vec::new();
    for (position, rule) in component.rules.iter().enumerate() {
        for (mut scope, values) in combinations(scope.clone(), &rule.indices)? {
            if scope.truth(&rule.guard)? {
                found.push(Instance {
                    rule,
                    fair: rule.is_fair.then_some((in_module, position, values)),
                    scope,
                });
            }
        }
    }
    Ok(found)
}

/// What a rule makes of a next state, under every sequence of choices.
fn outcomes(instance: &Instance<'_>, next: &State) -> Result<BTreeSet<State>, Stop> {
    let mut found = BTreeSet::new();
    let mut choices = Vec::new();
    for _ in 0..MOST_CHOICES {
        let mut scope = instance.scope.clone();
        scope.next = next.clone();
        scope.choices = choices;
        match &instance.rule.effect {
            Effect::Statements(statements) => scope.block(statements)?,
            Effect::State(expr) => {
                scope.next[0] = Some(scope.value(expr)?).filter(Value::is_in_range).ok_or(Fault)?;
            }
        }
        found.insert(scope.next);
        choices = scope.choices;
        while choices.pop_if(|(position, count)| *position + 1 == *count).is_some() {}
        let Some((position, _)) = choices.last_mut() else { return Ok(found) };
        *position += 1;
    }
    Err(Stop::TooLarge)
}

impl Graph {
    fn new(program: &Program) -> Result<Self, Stop> {
        let mut graph = Self { states: initial_states(program), ..Self::default() };
        while let Some(state) = graph.states.get(graph.steps.len()).cloned() {
            if graph.states.len() > MOST_STATES {
                return Err(Stop::TooLarge);
            }
            graph.expand(program, &state)?;
        }
        for constraint in &program.constraints {
            let holds = |state: &State| {
                Evaluation::new(program, false, state.clone()).truth(constraint).unwrap()
            };
            graph.constraints.push(graph.states.iter().map(holds).collect());
        }
        Ok(graph)
    }

    fn expand(&mut self, program: &Program, state: &State) -> Result<(), Stop> {
        let mut components = vec![enabled(program, &program.model, false, state)?];
        if let Some(module) = &program.module {
            components.push(enabled(program, module, true, state)?);
        }
        self.enabled.push(components.iter().flatten().filter_map(|own| own.fair.clone()).collect());
        let mut partial = BTreeSet::from([(state.clone(), BTreeSet::new())]);
        if components.iter().any(Vec::is_empty) {
            self.deadlocks.insert(self.steps.len());
            self.enabled[self.steps.len()].clear();
            components.clear();
        }
        for instances in components {
            for (next, taken) in std::mem::take(&mut partial) {
                for instance in &instances {
                    let taken = BTreeSet::from_iter(taken.iter().chain(&instance.fair).cloned());
                    partial.extend(
                        outcomes(instance, &next)?.into_iter().map(|next| (next, taken.clone())),
                    );
                }
            }
        }
        let mut steps = BTreeMap::<_, BTreeSet<_>>::new();
        for (next, taken) in partial {
            let number =
                self.states.iter().position(|own| *own == next).unwrap_or(self.states.len());
            if number == self.states.len() {
                self.states.push(next);
            }
            steps.entry(number).or_default().extend(taken);
        }
        self.steps.push(steps);
        Ok(())
    }

    fn numbers(&self) -> std::ops::Range<usize> {
        0..self.states.len()
    }

    fn before(&self, set: &States) -> States {
        self.steps.iter().map(|steps| steps.keys().any(|&next| set[next])).collect()
    }

    fn until(&self, within: &States, goal: States) -> States {
        let more = self.before(&goal);
        let larger =
            Vec::from_iter(self.numbers().map(|state| goal[state] || within[state] && more[state]));
        if larger == goal { goal } else { self.until(within, larger) }
    }

    /// Where a fair path starts that stays in the set: it ends in a component that meets every demand.
    fn forever(&self, within: &States) -> States {
        let leading_to = |target: usize| {
            let only = Vec::from_iter(self.numbers().map(|state| state == target && within[state]));
            self.before(&self.until(within, only))
        };
        let leads = Vec::from_iter(self.numbers().map(leading_to));
        let rules = BTreeSet::from_iter(self.enabled.iter().flatten());
        let is_fair = |state: usize| {
            let component = Vec::from_iter(
                self.numbers().filter(|&other| leads[state][other] && leads[other][state]),
            );
            let is_served = |rule: &&Fair| {
                let takes = |(next, taken): (&usize, &BTreeSet<Fair>)| {
                    component.contains(next) && taken.contains(rule)
                };
                component.iter().any(|&own| {
                    !self.enabled[own].contains(rule) || self.steps[own].iter().any(takes)
                })
            };
            !component.is_empty()
                && self.constraints.iter().all(|holds| component.iter().any(|&own| holds[own]))
                && rules.iter().all(is_served)
        };
        self.until(within, self.numbers().map(is_fair).collect())
    }
}

struct Judge<'p> {
    graph: &'p Graph,
    /// Where some fair path starts.
    fair: States,
    initial: usize,
}

fn complement(set: &States) -> States {
    set.iter().map(|is_in| !is_in).collect()
}

fn pointwise(a: &States, b: &States, join: fn(bool, bool) -> bool) -> States {
    a.iter().zip(b).map(|(&a, &b)| join(a, b)).collect()
}

impl<'p> Judge<'p> {
    fn exists(&self, kind: &str, operands: &[States]) -> States {
        let graph = self.graph;
        let fairly = |set: &States| pointwise(set, &self.fair, |a, b| a && b);
        match (kind, operands) {
            ("X", [f]) => graph.before(&fairly(f)),
            ("F", [f]) => graph.until(&vec![true; f.len()], fairly(f)),
            ("G", [f]) => graph.forever(f),
            ("U", [f, g]) => graph.until(f, fairly(g)),
            ("R", [f, g]) => {
                let released = graph.until(g, fairly(&pointwise(f, g, |a, b| a && b)));
                pointwise(&released, &graph.forever(g), |a, b| a || b)
            }
            _ => panic!("unknown operator {kind}"),
        }
    }

    fn operator(&self, name: &str, operands: &[States]) -> States {
        let Some(kind) = name.strip_prefix('A') else { return self.exists(&name[1..], operands) };
        let (_, dual) = [("X", "X"), ("F", "G"), ("G", "F"), ("U", "R"), ("R", "U")]
            .into_iter()
            .find(|own| own.0 == kind)
            .unwrap();
        complement(&self.exists(dual, &Vec::from_iter(operands.iter().map(complement))))
    }

    fn term(&self, scope: &mut Evaluation<'p>, term: &Term) -> usize {
        let Term::Bound(name) = term else { return self.initial };
        let Binding::State(state) = scope.look_up(name) else { panic!("{name:?} is no state") };
        self.graph.states.iter().position(|own| own == state).unwrap()
    }

    fn holds(&self, scope: &mut Evaluation<'p>, formula: &'p Formula, here: usize) -> bool {
        let states = &self.graph.states;
        match formula {
            Formula::Condition(expr) => {
                scope.state = states[here].clone();
                scope.truth(expr).unwrap()
            }
            Formula::Atom(name, terms) => {
                let atom =
                    scope.program.atoms.iter().find(|own| own.name.text == name.text).unwrap();
                let arguments = terms
                    .iter()
                    .map(|term| Binding::State(states[self.term(scope, term)].clone()))
                    .collect();
                scope.apply(atom, scope.model_scope(), arguments).unwrap().truth()
            }
            Formula::Deadlock(term) => self.graph.deadlocks.contains(&self.term(scope, term)),
            Formula::Not(inner) => !self.holds(scope, inner, here),
            Formula::Infix(left, sign, right) => {
                let [left, right] = [left, right].map(|own| self.holds(scope, own, here));
                match *sign {
                    "/\\" | "&&" => left && right,
                    "\\/" | "||" => left || right,
                    "->" => !left || right,
                    _ => left == right,
                }
            }
            Formula::Quantified(quantifier, index, body) => {
                let mut values = scope.domain(index).unwrap().into_iter();
                let holds =
                    |value| scope.with(&index.name, value, |scope| self.holds(scope, body, here));
                if *quantifier == Quantifier::Forall {
                    values.all(holds)
                } else {
                    values.any(holds)
                }
            }
            Formula::Modal(name, operands, start) => {
                let mut at = |(bound, operand): &'p (_, Formula), state: usize| {
                    scope.scoped(|scope| {
                        scope.bind(bound, Binding::State(states[state].clone()));
                        self.holds(scope, operand, state)
                    })
                };
                let sets = Vec::from_iter(
                    operands
                        .iter()
                        .map(|own| self.graph.numbers().map(|state| at(own, state)).collect()),
                );
                self.operator(name, &sets)[self.term(scope, start)]
            }
            Formula::Plain(name, operands) => {
                let set = |operand| {
                    self.graph.numbers().map(|state| self.holds(scope, operand, state)).collect()
                };
                self.operator(name, &Vec::from_iter(operands.iter().map(set)))[here]
            }
        }
    }
}

/// What the language's page says of a model. `None` if it is too large for these means.
pub fn interpret(program: &Program) -> Option<Answer> {
    let graph = match Graph::new(program) {
        Ok(graph) => graph,
        Err(Stop::Fault) => return Some(Answer::Fault),
        Err(Stop::TooLarge) => return None,
    };
    let starts = initial_states(program).len();
    if starts * graph.states.len().pow(2) > MOST_PAIRS {
        return None;
    }
    let mut judge =
        Judge { graph: &graph, fair: graph.forever(&vec![true; graph.states.len()]), initial: 0 };
    let mut verdicts = Vec::new();
    for spec in &program.specs {
        for (mut scope, _) in
            combinations(Evaluation::new(program, false, Vec::new()), spec.index.as_slice())
                .unwrap()
        {
            verdicts.push((0..starts).all(|start| {
                judge.initial = start;
                judge.holds(&mut scope, &spec.formula, start)
            }));
        }
    }
    let transitions = graph.steps.iter().map(BTreeMap::len).sum::<usize>() - graph.deadlocks.len();
    let counts = [graph.states.len(), transitions, graph.deadlocks.len()].map(|count| count as u64);
    Some(Answer::Decided { counts, verdicts })
}
