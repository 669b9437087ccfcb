//! Counts the satisfying assignments of a BDD, in time linear in its size.

use foldhash::HashMap;
use num_bigint::BigUint;
use sctl_sets::bdd::{Bdd, Edge, Manager, Variable};

/// The values of the `counted` variables that make the function true. It must read no others.
pub fn sat_count(
    manager: &Manager<'_>,
    function: &Bdd,
    counted: impl Fn(Variable) -> bool,
) -> BigUint {
    // For each level, the counted variables from there down.
    let mut below = vec![0_usize; manager.order().len() + 1];
    for (level, &variable) in manager.order().iter().enumerate().rev() {
        below[level] = below[level + 1] + usize::from(counted(variable));
    }
    let mut counts: HashMap<usize, BigUint> = [(0, BigUint::ZERO)].into_iter().collect();
    let over = |counts: &HashMap<usize, BigUint>, edge: Edge, variables: usize| {
        let own = below.get(manager.open(edge).level as usize).copied().unwrap_or(0);
        let plain = &counts[&edge.node()] << variables.saturating_sub(own);
        if edge.is_negated() { (BigUint::from(1_u8) << variables) - plain } else { plain }
    };
    for number in manager.nodes_of(&[function]) {
        let node = manager.nodes()[number];
        let variables = below[node.level as usize + 1];
        counts.insert(
            number,
            over(&counts, node.low, variables) + over(&counts, node.high, variables),
        );
    }
    over(&counts, function.edge(), below[0])
}
