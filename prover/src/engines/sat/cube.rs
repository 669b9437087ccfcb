//! Cubes.

use sctl_sets::gates::Wire;

/// A conjunction of wires, in ascending order. Nearly always they are leaves or their negations.
pub type Cube = Vec<Wire>;

/// The cube with these wires, unless they contradict each other.
pub fn consistent(mut wires: Vec<Wire>) -> Option<Cube> {
    wires.sort_unstable();
    wires.dedup();
    (wires.first() != Some(&Wire::FALSE) && wires.windows(2).all(|pair| pair[0] != !pair[1]))
        .then_some(wires)
}

/// The clause that says "not in this cube".
pub fn negation(cube: &[Wire]) -> Vec<Wire> {
    cube.iter().map(|&wire| !wire).collect()
}
