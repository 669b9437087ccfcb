//! The fast evaluator: a model compiled once into operations on packed states.
//!
//! It computes what `sctl_core::system::System` does, by other means. The tests compare the two.

mod bitwise;
mod cases;
mod choices;
mod compile;
mod distance;
mod folds;
mod guards;
mod heap;
mod indexed_rules;
mod layout;
mod machine;
mod masks;
mod netlist;
mod parts;
mod pattern;
mod places;
mod plain;
mod relation;
mod rules;
mod statements;
mod unpack;
mod unroll;
mod wide;
mod word;

pub use heap::Heap;
pub use machine::Machine;
pub use word::Evaluated;

use crate::engines::explicit::tuning;
use compile::Compiler;
use indexed_rules::IndexedRules;
use layout::Layout;
use machine::{Code, Routine};
use netlist::Simulator;
use places::Setter;
use relation::{Plan, sort_states};
use rules::Rules;
use sctl_core::finite::Choices;
use sctl_core::formula::{AtomId, Formula, FormulaId, Predicate, Term};
use sctl_core::limits::Limits;
use sctl_core::model::{Dynamics, Model, Rule};
use sctl_core::program::{Expr, VariableId};
use sctl_core::state::State;
use sctl_core::types::Type;
use std::borrow::Cow;
use unroll::{Unroller, has_choice};
use word::Failed;

enum Transition {
    Rules {
        initial: Vec<Setter>,
        /// How each variable with an open start is given a value.
        open: Vec<Setter>,
        rules: Steps,
    },
    Relation {
        initial: Plan,
        steps: Vec<Plan>,
    },
    Netlist(Simulator),
    /// An SMV model that only the plain evaluator gets right.
    Plain,
}

enum Steps {
    Unrolled(Rules),
    Indexed(IndexedRules),
}

/// How many rules there are once they are unrolled, and how many assignments in all of them.
#[derive(Clone, Copy, Default)]
pub struct Extent {
    pub rules: usize,
    pub assignments: usize,
}

pub struct Compiled<'m> {
    pub model: &'m Model,
    /// The words in a state.
    pub width: usize,
    /// Whether states point into a machine's heap, so that only that machine can read them.
    pub uses_heap: bool,
    pub extent: Extent,
    /// For each atom, about the steps that its code takes without counting them.
    pub atom_steps: Vec<usize>,
    layout: Layout,
    routines: Vec<Routine>,
    transition: Transition,
    named_states: Vec<Vec<Setter>>,
    atoms: Vec<Code>,
    /// For each atom, the distances to its being false and to its being true.
    distances: Vec<[Code; 2]>,
}

fn constant_state(compiler: &mut Compiler<'_>, values: &[Expr]) -> Vec<Setter> {
    let store = |(index, value): (usize, &Expr)| {
        let value = compiler.code(value);
        compiler.store(VariableId(index), &[], value)
    };
    values.iter().enumerate().map(store).collect()
}

impl Extent {
    fn of(components: &[Vec<Rule>]) -> Self {
        let rules = components.iter().flatten();
        let assignments = |rule: &Rule| statements::assigned(rule.effect.expr()).count().max(1);
        Self { rules: rules.clone().count(), assignments: rules.map(assignments).sum() }
    }
}

impl Steps {
    fn new(compiler: &mut Compiler<'_>, components: &[Vec<Rule>], limits: Limits) -> Self {
        let is_unrolled = |rule: &Rule| rule.indices.is_empty() && !has_choice(rule.effect.expr());
        if components.iter().flatten().all(is_unrolled) {
            Self::Unrolled(Rules::new(compiler, components, limits))
        } else {
            Self::Indexed(IndexedRules::new(compiler, components))
        }
    }
}

impl<'m> Compiled<'m> {
    pub fn new(model: &'m Model) -> Self {
        let mut unroller = Unroller::new(&model.program);
        let mut program = Cow::Borrowed(&model.program);
        let mut conditions =
            Vec::from_iter(model.atoms.iter().map(|atom| Cow::Borrowed(&atom.body)));
        let mut unrolled = Vec::new();
        let types = || model.variables.iter().map(|variable| &variable.ty);
        let mut layout = Layout::default();
        layout.extend(&model.program, types());
        let width = layout.words;
        let uses_heap = layout.fields.iter().any(layout::Field::is_boxed);
        match &model.dynamics {
            Dynamics::Rules { components, .. } => {
                for rules in components {
                    let mut own = Vec::new();
                    for rule in rules {
                        unroller.rule(rule, &mut own);
                    }
                    unrolled.push(own);
                }
                for function in &mut program.to_mut().functions {
                    function.body = unroller.expr(&function.body);
                }
                for body in &mut conditions {
                    *body = Cow::Owned(unroller.expr(body));
                }
            }
            Dynamics::Netlist(_) => {}
            Dynamics::Relation(relation) => {
                layout.extend(&model.program, types());
                layout.extend(&model.program, relation.inputs.iter().map(|input| &input.ty));
            }
        }
        let extent = Extent::of(&unrolled);
        let mut compiler = Compiler::new(&program, &layout, width);
        let transition = match &model.dynamics {
            Dynamics::Rules { initial, .. } => Transition::Rules {
                initial: constant_state(&mut compiler, initial),
                open: model
                    .open_starts()
                    .into_iter()
                    .map(|(variable, _)| compiler.store(variable, &[], Code::Constant(0)))
                    .collect(),
                rules: Steps::new(&mut compiler, &unrolled, model.limits),
            },
            Dynamics::Netlist(netlist) => Transition::Netlist(Simulator::new(netlist, &layout)),
            Dynamics::Relation(relation) if plain::words_may_clash(model, relation) => {
                Transition::Plain
            }
            Dynamics::Relation(relation) => {
                let plans = relation.plans(&model.program, &model.variables);
                let initial = Plan::new(&mut compiler, plans, &plans.initial);
                let step = |plan| Plan::new(&mut compiler, plans, plan);
                Transition::Relation { initial, steps: plans.steps.iter().map(step).collect() }
            }
        };
        let named_states = model
            .named_states
            .iter()
            .map(|named| constant_state(&mut compiler, &named.values))
            .collect();
        let atom = |body: &Cow<'_, Expr>| {
            let before = compiler.nodes;
            (compiler.code(body), (compiler.nodes - before) / tuning::NODES_PER_STEP)
        };
        let (atoms, atom_steps) = conditions.iter().map(atom).unzip();
        let distances = conditions
            .iter()
            .map(|body| [false, true].map(|wanted| compiler.distance(body, wanted)))
            .collect();
        let routines = compiler.finish();
        Self {
            model,
            width,
            uses_heap,
            extent,
            atom_steps,
            layout,
            routines,
            transition,
            named_states,
            atoms,
            distances,
        }
    }

    pub fn machine(&self) -> Machine<'_> {
        let arity = self.model.atoms.iter().map(|atom| atom.arity).max().unwrap_or(0);
        let words = self.layout.words.max(arity * self.width);
        Machine::new(&self.routines, &self.layout, &self.model.program, self.model.limits, words)
    }

    /// Starts a task with these states in view.
    #[inline(always)]
    fn begin<'s>(&self, m: &mut Machine<'_>, states: impl IntoIterator<Item = &'s [u64]>) {
        if m.heap.len() > tuning::HEAP_GARBAGE_WORDS && !self.uses_heap {
            m.forget();
        }
        for (position, state) in states.into_iter().enumerate() {
            match state {
                [only] => m.words[position] = *only,
                _ => m.words[position * self.width..][..self.width].copy_from_slice(state),
            }
        }
        m.begin();
    }

    fn build(&self, m: &mut Machine<'_>, stores: &[Setter], out: &mut Vec<u64>) -> Evaluated<()> {
        let start = out.len();
        out.resize(start + self.width, 0);
        self.begin(m, []);
        m.choices = Choices::default();
        for store in stores {
            store.run(m, &mut out[start..])?;
        }
        Ok(())
    }

    /// Appends the solutions of some plans, which lie in the machine's words from `first` on.
    #[inline]
    fn solutions(
        &self,
        m: &mut Machine<'_>,
        plans: &[Plan],
        first: usize,
        out: &mut Vec<u64>,
    ) -> Evaluated<()> {
        let start = out.len();
        let mut append = |m: &mut Machine<'_>| {
            match self.width {
                1 => out.push(m.words[first]),
                width => out.extend_from_slice(&m.words[first..][..width]),
            }
            Ok(())
        };
        let result = plans.iter().try_for_each(|plan| plan.solve(m, &mut append, |_, _| {}));
        match result {
            Ok(()) => sort_states(out, start, self.width),
            Err(Failed) if m.is_spent() => {}
            Err(Failed) => out.truncate(start),
        }
        result
    }

    fn native_starts(
        &self,
        m: &mut Machine<'_>,
        initial: &[Setter],
        open: &[Setter],
        out: &mut Vec<u64>,
    ) -> Evaluated<()> {
        let mut state = Vec::new();
        self.build(m, initial, &mut state)?;
        out.extend_from_slice(&state);
        let types =
            Type::Tuple(self.model.open_starts().into_iter().map(|(_, ty)| ty.clone()).collect());
        for values in self.model.program.values(&types).skip(1) {
            m.spend(4 + 2 * open.len())?;
            for (setter, value) in open.iter().zip(values.elements()) {
                unpack::word(m, &value).and_then(|word| setter.write(m, &mut state, word))?;
            }
            out.extend_from_slice(&state);
        }
        Ok(())
    }

    /// Appends the initial states in order. If it spends the allowance, some of them are left in `out`.
    pub fn initial_states(&self, m: &mut Machine<'_>, out: &mut Vec<u64>) -> Evaluated<()> {
        self.begin(m, []);
        match &self.transition {
            Transition::Rules { initial, open, .. } => self.native_starts(m, initial, open, out),
            Transition::Relation { initial, .. } => {
                match self.solutions(m, std::slice::from_ref(initial), 0, out) {
                    Err(Failed) if !m.is_spent() => self.plain_initial_states(m, out),
                    result => result,
                }
            }
            Transition::Netlist(simulator) => simulator.initial_states(m, out),
            Transition::Plain => self.plain_initial_states(m, out),
        }
    }

    pub fn named_states(&self, m: &mut Machine<'_>, out: &mut Vec<u64>) -> Evaluated<()> {
        for stores in &self.named_states {
            self.build(m, stores, out)?;
        }
        Ok(())
    }

    /// Appends the successors in order, duplicates included. At a deadlock there are none. If an SMV model
    /// spends the allowance, some of them are left in `out`.
    #[inline]
    pub fn successors(
        &self,
        m: &mut Machine<'_>,
        state: &[u64],
        out: &mut Vec<u64>,
    ) -> Evaluated<()> {
        self.begin(m, [state]);
        match &self.transition {
            Transition::Rules { rules: Steps::Unrolled(rules), .. } => {
                rules.successors(m, self.width, out)
            }
            Transition::Rules { rules: Steps::Indexed(rules), .. } => {
                rules.successors(m, self.width, out)
            }
            Transition::Relation { steps, .. } => match self.solutions(m, steps, self.width, out) {
                Err(Failed) if !m.is_spent() => self.plain_successors(m, state, out),
                result => result,
            },
            Transition::Netlist(simulator) => simulator.successors(m, out),
            Transition::Plain => self.plain_successors(m, state, out),
        }
    }

    #[inline]
    pub fn atom<'s>(
        &self,
        m: &mut Machine<'_>,
        atom: AtomId,
        states: impl IntoIterator<Item = &'s [u64]>,
    ) -> Evaluated<bool> {
        self.begin(m, states);
        match &self.transition {
            Transition::Netlist(simulator) => Ok(simulator.holds(m, atom)),
            Transition::Rules { .. } => self.atoms[atom.0].holds(m),
            Transition::Relation { .. } => {
                self.atoms[atom.0].holds(m).or_else(|_| self.plain_atom(m, atom))
            }
            Transition::Plain => self.plain_atom(m, atom),
        }
    }

    /// A guess at how far the states are from giving the atom the value `wanted`.
    pub fn distance<'s>(
        &self,
        m: &mut Machine<'_>,
        atom: AtomId,
        wanted: bool,
        states: impl IntoIterator<Item = &'s [u64]>,
    ) -> u64 {
        self.begin(m, states);
        self.distances[atom.0][usize::from(wanted)].run(m).map_or(1, i64::unsigned_abs)
    }

    /// A formula about one state. It fails too if it has an operator or names another state.
    pub fn holds(&self, m: &mut Machine<'_>, formula: FormulaId, state: &[u64]) -> Evaluated<bool> {
        match self.model.formulas.get(formula) {
            Formula::True => Ok(true),
            Formula::False => Ok(false),
            Formula::And(operands) => operands
                .iter()
                .try_fold(true, |all, &operand| Ok(all && self.holds(m, operand, state)?)),
            Formula::Or(operands) => operands
                .iter()
                .try_fold(false, |any, &operand| Ok(any || self.holds(m, operand, state)?)),
            Formula::Atom { predicate: Predicate::Atom(atom), positive, arguments }
                if arguments.iter().all(|term| *term == Term::Here) =>
            {
                Ok(self.atom(m, *atom, arguments.iter().map(|_| state))? == *positive)
            }
            Formula::Atom { predicate: Predicate::Deadlock, positive, arguments }
                if arguments[0] == Term::Here =>
            {
                let mut successors = Vec::new();
                self.successors(m, state, &mut successors)
                    .map(|()| successors.is_empty() == *positive)
            }
            Formula::Atom { .. } | Formula::Modal { .. } => Err(Failed),
        }
    }

    /// The state for the plain evaluator, unless it is too large for that.
    pub fn unpack(&self, m: &Machine<'_>, state: &[u64]) -> Option<State> {
        Some(State::new(&unpack::values(m, state, 0..self.model.variables.len())?, &mut Vec::new()))
    }

    /// For each word of a state, the bits of the variables that `wanted` accepts.
    pub fn bits_of(&self, wanted: impl Fn(&sctl_core::variable::Variable) -> bool) -> Vec<u64> {
        let mut bits = vec![0; self.width];
        for (index, _) in
            self.model.variables.iter().enumerate().filter(|(_, variable)| wanted(variable))
        {
            let slot = self.layout.slot(VariableId(index));
            for field in &self.layout.fields[slot.first..][..slot.stride(0)] {
                bits[field.word] |= field.mask << field.shift;
            }
        }
        bits
    }
}
