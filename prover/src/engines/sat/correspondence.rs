//! Signal correspondence: finds the latches and gates that are constant, or equal to others, in all
//! reachable states.
//!
//! Van Eijk, "Sequential equivalence checking based on structural similarities", 2000, with the
//! speculative reduction of Mony, Baumgartner, Paruthi and Kanzelman, DAC 2005. Simulation suggests classes
//! of signals, and counterexamples split them until all equalities together are inductive. That finds
//! each constant that ternary simulation of one fixpoint would. Only signals that read no input take part,
//! since the result must be a set of states. For the same reason the induction is over one step. In the place
//! of more, the signals' values some steps ahead take part too, which relates a circuit to a retimed copy.

use super::cnf::{Cnf, SharedCnf};
use super::domain_solver::DomainSolver;
use super::gate_copy::GateCopy;
use super::simulator::{Simulator, Word, all_runs};
use super::system::System;
use super::tuning;
use crate::limits::meter::Work;
use crate::limits::stop::Stop;
use foldhash::{HashMap, HashSet};
use sctl_sets::gates::{Gate, Gates, Leaf, Slot, Wire};

/// A signal, and the constant, latch or earlier gate that it equals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Equality {
    pub signal: Wire,
    pub representative: Wire,
}

struct Refinement<'s, 'm> {
    system: &'s System<'m>,
    simulator: Simulator,
    random: fastrand::Rng,
    /// For each latch, its value in all initial states if it has one.
    resets: Vec<Option<bool>>,
    /// The candidates, each after those in its cone. Each wire is false in the first initial state.
    equalities: Vec<Equality>,
}

/// The states at which a round tests the candidates.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Case {
    Initial,
    /// The successors of states that meet them all.
    Inductive,
}

/// The equalities, each after those in its cone.
pub fn find(system: &System<'_>, observed: &[Wire]) -> Result<Vec<Equality>, Stop> {
    let mut refinement = Refinement::new(system, observed);
    refinement.simulate(tuning::FIRST_SIMULATED_STEPS)?;
    for case in [Case::Initial, Case::Inductive] {
        while !refinement.equalities.is_empty() && !refinement.round(case)? {}
    }
    Ok(refinement.equalities)
}

/// Wires for the values that the gates over latches take in the next steps, if those gates are few.
pub fn values_ahead(system: &mut System<'_>) -> Vec<Wire> {
    let latches = system.function.latches.iter();
    let next = HashMap::from_iter(latches.map(|latch| (latch.current, latch.next)));
    let mut ahead = Vec::new();
    for _ in 0..tuning::STEPS_AHEAD {
        let signals = signals(system, &[system.atoms.as_slice(), &ahead].concat());
        if signals.len() > tuning::FEW_SIGNALS {
            break;
        }
        let gates = &mut system.circuit.gates;
        ahead
            .extend(gates.substitute(&signals, |gates, leaf| next.get(&gates.leaf(leaf)).copied()));
    }
    ahead
}

/// The latches, and then the gates that read only latches.
fn signals(system: &System<'_>, observed: &[Wire]) -> Vec<Wire> {
    let gates = system.gates();
    let mut signals = Vec::from_iter(system.function.latches.iter().map(|latch| latch.current));
    let mut is_of_state = vec![false; gates.count()];
    for wire in gates.cone(system.function.roots().into_iter().chain(observed.to_vec()), |_| false)
    {
        is_of_state[wire.gate()] = match gates.get(wire) {
            Gate::False => true,
            Gate::Leaf(leaf) => matches!(leaf, Leaf::Bit(Slot::Current, _)),
            gate if gate.operands().all(|operand| is_of_state[operand.gate()]) => {
                signals.push(wire);
                true
            }
            _ => false,
        };
    }
    signals
}

impl<'s, 'm> Refinement<'s, 'm> {
    fn new(system: &'s System<'m>, observed: &[Wire]) -> Self {
        let initial = HashSet::from_iter(system.gates().conjuncts(&[system.circuit.initial.holds]));
        let reset = |current: Wire| {
            [false, true].into_iter().find(|&value| initial.contains(&current.negated_if(!value)))
        };
        let resets = Vec::from_iter(system.function.latches.iter().map(|own| reset(own.current)));
        let mut random = fastrand::Rng::with_seed(0);
        let mut simulator = Simulator::new(system.gates(), &system.function, observed);
        for (value, reset) in simulator.state_mut().iter_mut().zip(&resets) {
            *value = reset.map_or_else(|| random.u64(..), all_runs);
        }
        simulator.evaluate(|_| 0);
        let constant = |wire: Wire| Equality {
            signal: wire.negated_if(simulator.value(wire) % 2 == 1),
            representative: Wire::FALSE,
        };
        let equalities = signals(system, observed).into_iter().map(constant).collect();
        Self { system, simulator, random, resets, equalities }
    }

    /// Splits the classes by the signals' present values.
    fn split(&mut self) {
        let mut leaders: HashMap<(Wire, Word), Wire> = HashMap::default();
        self.equalities.retain_mut(|Equality { signal, representative }| {
            let value = self.simulator.value(*signal);
            if value != self.simulator.value(*representative) {
                *representative = *leaders.entry((*representative, value)).or_insert(*signal);
            }
            signal != representative
        });
    }

    /// Goes on at random, until so many steps in a row have split no class. Each state that it
    /// comes to meets all equalities that are inductive.
    fn simulate(&mut self, idle_steps: usize) -> Result<(), Stop> {
        let mut idle = 0;
        while idle < idle_steps {
            let before = self.equalities.len();
            self.simulator.evaluate(|_| self.random.u64(..));
            self.split();
            self.simulator.step();
            self.system.meter.spend(self.simulator.work() + tuning::SPLIT_WORK * before as Work)?;
            idle = if self.equalities.len() == before { idle + 1 } else { 0 };
        }
        Ok(())
    }

    /// Replaces each signal by its representative. Gives the two that they have become, where those differ.
    fn merge(&self, copy: &mut GateCopy, gates: &mut Gates) -> Vec<(Equality, [Wire; 2])> {
        let mut pairs = Vec::new();
        for &equality in &self.equalities {
            let wires = [equality.signal, equality.representative];
            let [own, image] = wires.map(|wire| copy.copy(self.system.gates(), gates, wire));
            copy.set(equality.signal, image);
            if own != image {
                pairs.push((equality, [own, image]));
            }
        }
        pairs
    }

    /// Tests every candidate. True if none has failed.
    fn round(&mut self, case: Case) -> Result<bool, Stop> {
        let System { function, meter, .. } = self.system;
        let source = self.system.gates();
        let mut gates = Gates::default();
        let mut before = GateCopy::default();
        let mut after = GateCopy::default();
        let mut clauses = Vec::new();
        if case == Case::Inductive {
            for (_, [own, image]) in self.merge(&mut before, &mut gates) {
                clauses.extend([[own, !image], [!own, image]]);
            }
            let conditions = function.latches.iter().map(|latch| latch.condition);
            for wire in conditions.chain([function.guard]).filter(|&wire| wire != Wire::TRUE) {
                clauses.push([before.copy(source, &mut gates, wire); 2]);
            }
        }
        for (latch, reset) in function.latches.iter().zip(&self.resets) {
            match (case, reset) {
                (Case::Inductive, _) => {
                    after.set(latch.current, before.copy(source, &mut gates, latch.next));
                }
                (Case::Initial, Some(value)) => after.set(latch.current, Wire::constant(*value)),
                (Case::Initial, None) => {}
            }
        }
        let pairs = self.merge(&mut after, &mut gates);
        meter.spend(tuning::COPIED_GATE_WORK * (gates.count() + self.equalities.len()) as Work)?;
        let cnf = Cnf::new(gates).shared();
        let mut solver = DomainSolver::new(cnf.clone(), meter);
        clauses.into_iter().for_each(|clause| solver.add_clause(clause));
        let mut all_hold = true;
        let mut standing: Option<HashMap<Wire, Wire>> = None;
        for (equality, [own, image]) in pairs {
            let is_refuted = |standing: &HashMap<Wire, Wire>| {
                standing.get(&equality.signal) != Some(&equality.representative)
            };
            if standing.as_ref().is_some_and(is_refuted) {
                continue;
            }
            solver.narrow();
            if solver.solve(&[own, !image], None)? || solver.solve(&[!own, image], None)? {
                all_hold = false;
                self.follow(case, &solver, &cnf)?;
                let each = self.equalities.iter().map(|own| (own.signal, own.representative));
                standing = Some(each.collect());
            }
        }
        Ok(all_hold)
    }

    /// Splits the classes by the solver's counterexample, with random values for what that leaves open.
    fn follow(
        &mut self,
        case: Case,
        solver: &DomainSolver<'_>,
        cnf: &SharedCnf,
    ) -> Result<(), Stop> {
        let source = self.system.gates();
        let gates = &mut cnf.borrow_mut().gates;
        let random = &mut self.random;
        let mut value = |wire: Wire| {
            let Gate::Leaf(leaf) = source.get(wire) else { return 0 };
            solver.value(gates.leaf(leaf)).map_or_else(|| random.u64(..), all_runs)
        };
        let latches = self.system.function.latches.iter().zip(&self.resets);
        for (own, (latch, reset)) in self.simulator.state_mut().iter_mut().zip(latches) {
            let reset = reset.filter(|_| case == Case::Initial);
            *own = reset.map_or_else(|| value(latch.current), all_runs);
        }
        if case == Case::Inductive {
            self.simulator.evaluate(&mut value);
            self.simulator.step();
        }
        self.simulate(tuning::LATER_SIMULATED_STEPS)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::sat::fixture::system;
    use crate::symbolic::fixture::Fixture;

    /// `late` stays false for longer than any simulation runs.
    #[test]
    fn finds_what_is_inductive_and_no_more() {
        let fixture = Fixture::new(
            "MODULE main IVAR i : boolean;
             VAR a : boolean; b : boolean; never : boolean; late : boolean; n : unsigned word[16];
             INIT !a & b & !never & !late & n = 0ud16_0
             ASSIGN next(a) := a xor i; next(b) := b xor i; next(never) := a & b;
               next(n) := n + 0ud16_1; next(late) := n = 0ud16_50000;
             INVARSPEC !never & !late",
        );
        let system = system(&fixture);
        let latches = Vec::from_iter(system.function.latches.iter().map(|own| own.current));
        let mut found = find(&system, &[]).unwrap();
        found.retain(|own| latches.contains(&own.signal.plain()));
        let expected = [(!latches[1], latches[0]), (latches[2], Wire::FALSE)];
        assert_eq!(
            found,
            expected.map(|(signal, representative)| Equality { signal, representative })
        );
    }

    /// One side has two latches after a gate, and the other two before it. No signal of the second equals the first's `x`.
    #[test]
    fn values_ahead_relate_a_retimed_copy() {
        let fixture = Fixture::new(
            "MODULE main IVAR i : boolean; j : boolean;
             VAR bad : boolean; x : boolean; y : boolean; a : boolean; b : boolean; c : boolean; d : boolean;
             INIT !bad & !x & !y & !a & !b & !c & !d
             ASSIGN next(x) := i & j; next(y) := x; next(a) := i; next(b) := j; next(c) := a; next(d) := b;
               next(bad) := y xor (c & d);
             INVARSPEC !bad",
        );
        let mut system = system(&fixture);
        let never = Equality { signal: system.leaves[0][0], representative: Wire::FALSE };
        assert!(!find(&system, &[]).unwrap().contains(&never));
        let ahead = values_ahead(&mut system);
        assert!(find(&system, &ahead).unwrap().contains(&never));
    }
}
