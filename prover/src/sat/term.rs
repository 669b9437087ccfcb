//! Cubes.

use sctl_sets::gates::Wire;

/// A conjunction of wires, in ascending order. Nearly always they are leaves or their negations.
pub type Term = Vec<Wire>;

/// The term with these wires, unless they contradict each other.
pub fn consistent(mut wires: Vec<Wire>) -> Option<Term> {
    wires.sort_unstable();
    wires.dedup();
    (wires.first() != Some(&Wire::FALSE) && wires.windows(2).all(|pair| pair[0] != !pair[1]))
        .then_some(wires)
}

/// The clause that says "not in this cube".
pub fn negation(term: &[Wire]) -> Vec<Wire> {
    term.iter().map(|&wire| !wire).collect()
}
