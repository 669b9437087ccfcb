//! A circuit of and-gates and latches, and its steps by simulation.
//!
//! The model's variables are the latches, all Boolean. A step takes any inputs that meet the
//! constraint, and gives each latch its next value. Nothing faults.

use crate::error::Outcome;
use crate::formula::AtomId;
use crate::span::Span;
use crate::state::State;
use crate::system::{Label, System, Visit};
use crate::value::{Scalar, Value};
use crate::variable::Variable;

/// A node or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Literal(usize);

/// A gate comes after its operands, and the first node is `False`.
#[derive(Clone, Copy, Debug)]
pub enum Node {
    False,
    Input(usize),
    Latch(usize),
    And(Literal, Literal),
}

#[derive(Clone, Copy, Debug)]
pub struct Latch {
    pub next: Literal,
    /// Without one, it starts at either value.
    pub reset: Option<bool>,
}

#[derive(Clone, Debug)]
pub struct Netlist {
    pub nodes: Vec<Node>,
    pub inputs: Vec<Variable>,
    pub latches: Vec<Latch>,
    pub constraint: Literal,
    /// What each of the model's atoms stands for. None reads an input.
    pub atoms: Vec<Literal>,
    pub file: Interface,
}

/// How a netlist relates to the file that it was read from. Only witnesses for other tools need this.
#[derive(Clone, Debug, Default)]
pub struct Interface {
    pub inputs: usize,
    /// The netlist's first latches are the file's.
    pub latches: usize,
    /// For each of the netlist's inputs, its position in the file. Those that the reader adds lie beyond.
    pub positions: Vec<usize>,
    pub properties: Vec<Property>,
}

#[derive(Clone, Debug)]
pub struct Property {
    pub spec: String,
    /// Such as `b0` or `j1`.
    pub label: String,
    /// It is a bad state that shows in the latches, and not only after the step that it is about.
    pub shows_at_once: bool,
}

impl Literal {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    pub fn of(node: usize) -> Self {
        Self(2 * node)
    }

    #[inline]
    pub fn node(self) -> usize {
        self.0 / 2
    }

    #[inline]
    pub fn is_negated(self) -> bool {
        self.0 % 2 == 1
    }

    pub fn negated_if(self, negate: bool) -> Self {
        Self(self.0 ^ usize::from(negate))
    }

    fn is_true(self, nodes: &[bool]) -> bool {
        nodes[self.node()] != self.is_negated()
    }
}

impl std::ops::Not for Literal {
    type Output = Self;
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// Counts up in binary, the last value fastest. False when it has gone round.
fn advance(values: &mut [Value]) -> bool {
    for value in values.iter_mut().rev() {
        let was_set = *value == Value::True;
        *value = Scalar::bool(!was_set).into();
        if !was_set {
            return true;
        }
    }
    false
}

impl Netlist {
    /// The values of the first `count` nodes. An input that is not given is false.
    fn simulate(&self, count: usize, latches: &[Value], inputs: &[Value]) -> Vec<bool> {
        let mut values = Vec::with_capacity(count);
        for node in &self.nodes[..count] {
            values.push(match *node {
                Node::False => false,
                Node::Input(input) => inputs.get(input) == Some(&Value::True),
                Node::Latch(latch) => latches[latch] == Value::True,
                Node::And(a, b) => a.is_true(&values) && b.is_true(&values),
            });
        }
        values
    }

    /// `None` if the inputs break the constraint.
    pub fn step(&self, latches: &[Value], inputs: &[Value]) -> Option<State> {
        let nodes = self.simulate(self.nodes.len(), latches, inputs);
        let next = self.latches.iter().map(|latch| Scalar::bool(latch.next.is_true(&nodes)).into());
        self.constraint.is_true(&nodes).then(|| State::new(&Vec::from_iter(next), &mut Vec::new()))
    }

    /// The literal of an atom. One that a question about vacuity has added as a mark is never asked for.
    pub fn atom(&self, AtomId(atom): AtomId) -> Literal {
        self.atoms.get(atom).copied().unwrap_or(Literal::FALSE)
    }

    pub fn holds(&self, atom: AtomId, state: &State) -> bool {
        let literal = self.atom(atom);
        literal.is_true(&self.simulate(literal.node() + 1, &state.values(), &[]))
    }

    pub fn is_initial(&self, state: &State) -> bool {
        let mut pairs = self.latches.iter().zip(state.values());
        pairs.all(|(latch, value)| latch.reset.is_none_or(|reset| reset == (value == Value::True)))
    }

    /// What one entry of a list counts towards the limit on steps.
    pub fn steps_for_a_state(&self) -> usize {
        4 + self.latches.len() + self.nodes.len() / 8
    }

    pub fn free_latches(&self) -> usize {
        self.latches.iter().filter(|latch| latch.reset.is_none()).count()
    }
}

impl System<'_> {
    /// Pays in advance for a list with one entry for each value of so many bits.
    fn charge_list(&mut self, netlist: &Netlist, bits: usize) -> Outcome<()> {
        let entries = u32::try_from(bits).ok().and_then(|bits| 1_usize.checked_shl(bits));
        let steps = entries.unwrap_or(usize::MAX).saturating_mul(netlist.steps_for_a_state());
        self.evaluator.charge(steps.min(usize::MAX / 2), Span::default())
    }

    pub(crate) fn reset_states(&mut self, netlist: &Netlist) -> Outcome<Vec<State>> {
        self.view(&[]);
        self.charge_list(netlist, netlist.free_latches())?;
        let mut free = vec![Value::False; netlist.free_latches()];
        let mut states = Vec::new();
        loop {
            let mut chosen = free.iter().cloned();
            let value = |latch: &Latch| match latch.reset {
                Some(reset) => Scalar::bool(reset).into(),
                None => chosen.next().unwrap_or(Value::False),
            };
            let values = Vec::from_iter(netlist.latches.iter().map(value));
            states.push(State::new(&values, &mut self.buffer));
            if !advance(&mut free) {
                return Ok(states);
            }
        }
    }

    pub(crate) fn try_inputs(
        &mut self,
        netlist: &Netlist,
        state: &State,
        visit: &mut Visit<'_>,
    ) -> Outcome<()> {
        self.charge_list(netlist, netlist.inputs.len())?;
        let latches = state.values();
        let mut inputs = vec![Value::False; netlist.inputs.len()];
        loop {
            if let Some(next) = netlist.step(&latches, &inputs) {
                visit(Label::Inputs(&inputs), next);
            }
            if !advance(&mut inputs) {
                return Ok(());
            }
        }
    }
}
