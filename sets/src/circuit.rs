//! A model as Boolean functions of the bits of its states.
//!
//! Every function is right wherever the states in it are valid codes and nothing faults. Elsewhere
//! it may be anything.

use crate::gates::{Gates, Leaf, Slot, Wire};
use crate::layout::Layout;
use sctl_core::formula::{Predicate, Term};
use sctl_core::types::Type;
use std::collections::BTreeSet;

#[derive(Clone, Debug)]
pub struct Circuit {
    pub gates: Gates,
    pub state: Layout,
    /// An SMV model's inputs; or the bits of wide choices, and then the rule that each component takes.
    pub inputs: Layout,
    /// The current state's bits are a valid code.
    pub valid: Wire,
    /// So are the inputs.
    pub valid_inputs: Wire,
    pub initial: Condition,
    /// A state's successors are those of all moves.
    pub moves: Vec<Move>,
    /// For each move of a model with rules, what its `any`s choose, in order of evaluation.
    pub picks: Vec<Vec<Pick>>,
    /// A state's successors fault if any hazard applies to it.
    pub hazards: Vec<Hazard>,
    /// The current state has no successor, and its successors fault: gates, or the two leaves.
    pub dead: Wire,
    pub faulty: Wire,
    /// An atom's first argument is the current state, and the others are the outer ones.
    pub atoms: Vec<Condition>,
    /// The bits of the states that formulas name.
    pub named: Vec<Vec<bool>>,
}

/// One evaluation of an `any`. No verdict depends on this: it tells a prover how to retrace a step.
#[derive(Clone, Debug)]
pub struct Pick {
    /// Where it is evaluated at all.
    pub reached: Wire,
    pub ty: Type,
    pub source: Source,
}

#[derive(Clone, Debug)]
pub enum Source {
    /// The move is the one for these choices.
    Choices(Vec<u64>),
    /// The value's code starts at this input.
    Inputs(usize),
}

/// A truth value, and where computing it faults.
#[derive(Clone, Copy, Debug)]
pub struct Condition {
    pub holds: Wire,
    pub faults: Wire,
}

/// A relation between the current state and the next: for some inputs, every guard holds and every
/// effect is met. A bit without an effect keeps its value, and nothing reads it in the next state.
#[derive(Clone, Debug, Default)]
pub struct Move {
    pub guards: Vec<Wire>,
    pub effects: Vec<Effect>,
}

/// What a move does to some bits of the next state.
///
/// At a state that does not fault, some value of these bits always meets the effect, and no effect
/// reads its own bits through others. So one that nothing reads can be left out.
#[derive(Clone, Debug)]
pub struct Effect {
    pub bits: Vec<usize>,
    /// The function that each bit takes, if there is no choice.
    pub values: Option<Vec<Wire>>,
    pub condition: Wire,
}

/// It applies to a state that can take the `context` move with one of the `triggers` true.
#[derive(Clone, Debug)]
pub struct Hazard {
    pub triggers: Vec<Wire>,
    pub context: Move,
}

/// State bits whose next values depend only on each other and on inputs.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Cone(pub Vec<bool>);

impl Effect {
    pub fn wires(&self) -> impl Iterator<Item = Wire> {
        self.values.iter().flatten().copied().chain([self.condition])
    }

    pub fn is_in(&self, cone: &Cone) -> bool {
        self.bits.iter().any(|&bit| cone.0[bit])
    }

    /// Conditions that say all of it.
    pub fn conjuncts(&self, gates: &mut Gates) -> Vec<Wire> {
        let equation = |(&bit, &value): (&usize, &Wire)| {
            let next = gates.leaf(Leaf::Bit(Slot::Next, bit));
            gates.same(next, value)
        };
        self.bits
            .iter()
            .zip(self.values.iter().flatten())
            .map(equation)
            .chain([self.condition])
            .collect()
    }
}

impl Move {
    /// The bits that it may change.
    pub fn written(&self) -> BTreeSet<usize> {
        self.effects.iter().flat_map(|effect| &effect.bits).copied().collect()
    }

    /// Its guards, and the conditions of its effects.
    pub fn conditions(&self) -> Vec<Wire> {
        self.guards
            .iter()
            .copied()
            .chain(self.effects.iter().map(|effect| effect.condition))
            .collect()
    }

    /// The same move, as far as it bears on a cone.
    pub fn within(&self, cone: &Cone) -> Self {
        let effects = self.effects.iter().filter(|effect| effect.is_in(cone)).cloned().collect();
        Self { guards: self.guards.clone(), effects }
    }

    /// The same move without the effects that only its successors depend on.
    pub fn enabling(&self, gates: &Gates) -> Self {
        let mut needed = Cone(vec![false; self.written().last().map_or(0, |last| last + 1)]);
        let mut effects = Vec::new();
        let mut others = self.effects.clone();
        let mut fresh = self.guards.clone();
        while !fresh.is_empty() {
            for leaf in gates.leaves(fresh) {
                if let Leaf::Bit(Slot::Next, bit) = leaf
                    && let Some(needed) = needed.0.get_mut(bit)
                {
                    *needed = true;
                }
            }
            let first = effects.len();
            effects.extend(others.extract_if(.., |effect| effect.is_in(&needed)));
            fresh = effects[first..].iter().flat_map(Effect::wires).collect();
        }
        Self { guards: self.guards.clone(), effects }
    }
}

impl Circuit {
    /// Whether some `any` reads inputs.
    pub fn has_wide_choices(&self) -> bool {
        self.picks.iter().flatten().any(|pick| matches!(pick.source, Source::Inputs(_)))
    }

    /// The cone of influence of `roots`, and of whether the moves are enabled.
    pub fn cone(&self, roots: impl IntoIterator<Item = Wire>) -> Cone {
        let mut writers = vec![Vec::new(); self.state.bits];
        for effect in self.moves.iter().flat_map(|step| &step.effects) {
            for &bit in &effect.bits {
                writers[bit].push(effect);
            }
        }
        let mut cone = vec![false; self.state.bits];
        let mut seen = vec![false; self.gates.count()];
        let mut wires: Vec<_> =
            self.moves.iter().flat_map(|step| &step.guards).copied().chain(roots).collect();
        let mut bits = Vec::new();
        while !wires.is_empty() || !bits.is_empty() {
            if let Some(wire) =
                wires.pop().filter(|wire| !std::mem::replace(&mut seen[wire.gate()], true))
            {
                match self.gates.get(wire) {
                    crate::gates::Gate::Leaf(Leaf::Bit(_, bit)) => bits.push(bit),
                    gate => wires.extend(gate.operands()),
                }
            }
            if let Some(bit) = bits.pop().filter(|&bit| !std::mem::replace(&mut cone[bit], true)) {
                wires.extend(writers[bit].iter().flat_map(|effect| effect.wires()));
                bits.extend(
                    writers[bit].iter().flat_map(|effect| &effect.bits).filter(|&&bit| !cone[bit]),
                );
            }
        }
        Cone(cone)
    }

    /// Where a predicate is established, or its negation unless `positive`: nowhere that it faults.
    pub fn literal(
        &mut self,
        predicate: Predicate,
        positive: bool,
        arguments: &[Term],
    ) -> Option<Wire> {
        let Condition { holds, faults } = match predicate {
            Predicate::Atom(atom) => self.atoms[atom.0],
            Predicate::Deadlock => Condition { holds: self.dead, faults: self.faulty },
        };
        let established = self.gates.and(holds.negated_if(!positive), !faults);
        match arguments {
            [at, binding @ ..] => self.instance(established, *at, binding),
            [] => Some(established),
        }
    }

    /// A function of the current and the outer states, applied to `at` and `binding`. `None` if it
    /// reads more outer states than that.
    pub fn instance(&mut self, wire: Wire, at: Term, binding: &[Term]) -> Option<Wire> {
        let named = &self.named;
        let mut complete = true;
        let wires = self.gates.substitute(&[wire], |gates, leaf| {
            let term = match leaf {
                Leaf::Bit(Slot::Current, _) | Leaf::Dead | Leaf::Faulty => Some(at),
                Leaf::Bit(Slot::Outer(position), _) => binding.get(position).copied(),
                Leaf::Bit(Slot::Next, _) | Leaf::Input(_) => None,
            };
            match (term, leaf) {
                (Some(Term::Here), Leaf::Bit(_, bit)) => {
                    Some(gates.leaf(Leaf::Bit(Slot::Current, bit)))
                }
                (Some(Term::Outer(position)), Leaf::Bit(_, bit)) => {
                    Some(gates.leaf(Leaf::Bit(Slot::Outer(position), bit)))
                }
                (Some(Term::Named(position)), Leaf::Bit(_, bit)) => {
                    Some(Wire::constant(named[position][bit]))
                }
                _ => {
                    complete &= term == Some(Term::Here);
                    None
                }
            }
        });
        wires.first().copied().filter(|_| complete)
    }

    /// The current state is this one.
    pub fn only(&mut self, state: &[bool]) -> Wire {
        let bit = |(bit, &value): (usize, &bool)| {
            self.gates.leaf(Leaf::Bit(Slot::Current, bit)).negated_if(!value)
        };
        let bits: Vec<_> = state.iter().enumerate().map(bit).collect();
        self.gates.all(&bits)
    }

    /// A function of the current state, said of the state in `slot`.
    pub fn moved(&mut self, wire: Wire, slot: Slot) -> Wire {
        self.gates.substitute(&[wire], |gates, leaf| match leaf {
            Leaf::Bit(Slot::Current, bit) => Some(gates.leaf(Leaf::Bit(slot, bit))),
            _ => None,
        })[0]
    }
}
