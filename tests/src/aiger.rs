//! Small circuits, and what the AIGER 1.9 report says of them. The crate `flussab-aiger` reads and
//! writes their files. Nothing here uses the product's code.

use flussab::DeferredWriter;
use flussab_aiger::aig::{Aig, AndGate, Latch, Renumber, RenumberConfig};
use flussab_aiger::{ascii, binary};
use std::collections::BTreeSet;

/// The latches or the inputs, the first in the lowest bit.
pub type Bits = usize;

pub struct Circuit(pub Aig<usize>);

/// A state and the inputs that it is given.
pub type Frame = (Bits, Bits);

impl Circuit {
    /// Its variables and its gates are in no order.
    pub fn random(random: &mut fastrand::Rng, latches: usize) -> Self {
        let (inputs, gates) = (random.usize(..4), random.usize(..10));
        let max_var_index = inputs + latches + gates + random.usize(..3);
        let mut unused = Vec::from_iter((1..=max_var_index).map(|variable| 2 * variable));
        random.shuffle(&mut unused);
        let mut aig =
            Aig { max_var_index, inputs: unused.drain(..inputs).collect(), ..Aig::default() };
        let states = Vec::from_iter(unused.drain(..latches));
        let mut known = [&[0][..], &aig.inputs, &states, &states].concat();
        let pick = |random: &mut fastrand::Rng, known: &[usize]| {
            known[random.usize(..known.len())] + random.usize(..2)
        };
        for output in unused.drain(..gates) {
            aig.and_gates
                .push(AndGate { inputs: [pick(random, &known), pick(random, &known)], output });
            known.push(output);
        }
        random.shuffle(&mut aig.and_gates);
        for state in states {
            let initialization = [Some(false), Some(false), Some(true), None][random.usize(..4)];
            aig.latches.push(Latch { state, next_state: pick(random, &known), initialization });
        }
        let mut some = |most: usize, sign: usize| {
            let count = random.usize(..=most);
            // A gate is mostly false, and its negation mostly true.
            let gate = |random: &mut fastrand::Rng| {
                known[known.len() - 1 - random.usize(..=gates.min(known.len() - 1))] + sign
            };
            Vec::from_iter(
                (0..count).map(|_| if random.bool() { gate(random) } else { pick(random, &known) }),
            )
        };
        aig.outputs = some(2, 0);
        aig.bad_state_properties = some(2, 0);
        aig.invariant_constraints = some(1, 1);
        aig.fairness_constraints = some(1, 1);
        aig.justice_properties = some(2, 0).iter().map(|_| some(2, 0)).collect();
        Self(aig)
    }

    /// The crate wants spare variables in the header if there are properties, so it gets a digit more.
    pub fn parse(text: &[u8]) -> Self {
        let text = [b"aag 9", &text[4..]].concat();
        Self(
            ascii::Parser::from_read(text.as_slice(), ascii::Config::default())
                .unwrap()
                .parse()
                .unwrap(),
        )
    }

    pub fn ascii(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        ascii::Writer::new(&mut DeferredWriter::from_write(&mut bytes)).write_aig(&self.0);
        bytes
    }

    pub fn binary(&self) -> Vec<u8> {
        let (ordered, _) = Renumber::renumber_aig(RenumberConfig::default(), &self.0).unwrap();
        let mut bytes = Vec::new();
        binary::Writer::new(DeferredWriter::from_write(&mut bytes)).write_ordered_aig(&ordered);
        bytes
    }

    pub fn holds(&self, literal: usize, frame @ (state, inputs): Frame) -> bool {
        let plain = literal & !1;
        let value = if let Some(input) = self.0.inputs.iter().position(|&own| own == plain) {
            inputs >> input & 1 == 1
        } else if let Some(latch) = self.0.latches.iter().position(|own| own.state == plain) {
            state >> latch & 1 == 1
        } else {
            let gate = self.0.and_gates.iter().find(|gate| gate.output == plain);
            gate.is_some_and(|gate| gate.inputs.iter().all(|&operand| self.holds(operand, frame)))
        };
        value != (literal % 2 == 1)
    }

    pub fn next(&self, frame: Frame) -> Bits {
        let latches = self.0.latches.iter().enumerate();
        latches.map(|(bit, latch)| usize::from(self.holds(latch.next_state, frame)) << bit).sum()
    }

    pub fn is_initial(&self, state: Bits) -> bool {
        let mut latches = self.0.latches.iter().enumerate();
        latches.all(|(bit, latch)| {
            latch.initialization.is_none_or(|own| own == (state >> bit & 1 == 1))
        })
    }

    pub fn is_allowed(&self, frame: Frame) -> bool {
        self.0.invariant_constraints.iter().all(|&own| self.holds(own, frame))
    }

    /// Those from a state that meet the constraints.
    pub fn frames(&self, state: Bits) -> impl Iterator<Item = Frame> {
        (0..1 << self.0.inputs.len())
            .map(move |inputs| (state, inputs))
            .filter(|&own| self.is_allowed(own))
    }

    /// The frames on the paths from these states.
    fn reached(&self, starts: impl IntoIterator<Item = Bits>) -> BTreeSet<Frame> {
        let mut pending = Vec::from_iter(starts);
        let mut found = BTreeSet::new();
        while let Some(state) = pending.pop() {
            pending.extend(
                self.frames(state).filter(|&own| found.insert(own)).map(|own| self.next(own)),
            );
        }
        found
    }

    fn reachable(&self) -> BTreeSet<Frame> {
        self.reached((0..1 << self.0.latches.len()).filter(|&state| self.is_initial(state)))
    }

    pub fn can_meet(&self, literal: usize) -> bool {
        self.reachable().into_iter().any(|frame| self.holds(literal, frame))
    }

    /// In a file without properties, they are the outputs.
    pub fn bad_states(&self) -> &[usize] {
        let is_old = self.0.bad_state_properties.is_empty() && self.0.justice_properties.is_empty();
        if is_old { &self.0.outputs } else { &self.0.bad_state_properties }
    }

    /// Whether a loop over these frames meets all that a justice property asks for.
    pub fn is_just(&self, property: usize, round: &[Frame]) -> bool {
        let mut wanted =
            self.0.justice_properties[property].iter().chain(&self.0.fairness_constraints);
        !round.is_empty()
            && wanted.all(|&literal| round.iter().any(|&frame| self.holds(literal, frame)))
    }

    fn has_witness(&self, property: usize) -> bool {
        self.reachable().into_iter().any(|(state, _)| {
            let comes_back =
                |frame: &Frame| self.reached([self.next(*frame)]).iter().any(|own| own.0 == state);
            self.is_just(
                property,
                &Vec::from_iter(self.reached([state]).into_iter().filter(comes_back)),
            )
        })
    }

    /// The bad states, and then the justice properties.
    pub fn verdicts(&self) -> Vec<bool> {
        let safe = self.bad_states().iter().map(|&bad| !self.can_meet(bad));
        safe.chain((0..self.0.justice_properties.len()).map(|own| !self.has_witness(own))).collect()
    }

    /// Whether the lines between `1` and `.` are a witness for the property that they name.
    pub fn is_witness(&self, lines: &[&str]) -> bool {
        let bits = |line: &str, count: usize| {
            assert_eq!(line.len(), count);
            line.bytes().rfold(0, |bits, digit| 2 * bits + usize::from(digit == b'1'))
        };
        let first = bits(lines[1], self.0.latches.len());
        let (mut state, mut frames) = (first, Vec::new());
        for line in &lines[2..] {
            frames.push((state, bits(line, self.0.inputs.len())));
            state = self.next(frames[frames.len() - 1]);
        }
        let property = lines[0][1..].parse().unwrap();
        let shows = match frames.iter().position(|frame| frame.0 == state) {
            _ if lines[0].starts_with('b') => {
                frames.last().is_some_and(|&last| self.holds(self.bad_states()[property], last))
            }
            start => start.is_some_and(|start| self.is_just(property, &frames[start..])),
        };
        shows && self.is_initial(first) && frames.iter().all(|&frame| self.is_allowed(frame))
    }

    /// Whether a witness circuit follows this one, and its property is inductive and excludes these bad states.
    pub fn is_certified_by(&self, witness: &Self, bad: &[usize]) -> bool {
        let own = |(state, inputs): Frame| {
            (state % (1 << self.0.latches.len()), inputs % (1 << self.0.inputs.len()))
        };
        let is_good = |frame| !witness.holds(witness.0.bad_state_properties[0], frame);
        let states = 0..1 << witness.0.latches.len();
        let mut frames = states
            .flat_map(|state| (0..1 << witness.0.inputs.len()).map(move |inputs| (state, inputs)));
        let mut resets = self.0.latches.iter().zip(&witness.0.latches);
        resets.all(|(a, b)| a.initialization == b.initialization)
            && frames.all(|frame| {
                let next = witness.next(frame);
                let follows = own((next, 0)).0 == self.next(own(frame))
                    && witness.is_allowed(frame) == self.is_allowed(own(frame));
                let is_safe = || {
                    bad.iter().all(|&bad| !self.holds(bad, own(frame)))
                        && witness.frames(next).all(is_good)
                };
                follows
                    && (!witness.is_allowed(frame)
                        || if is_good(frame) { is_safe() } else { !witness.is_initial(frame.0) })
            })
    }
}
