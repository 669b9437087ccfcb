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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::symbolic::fixture::Fixture;
    use sctl_sets::gates::{Leaf, Slot};

    #[test]
    fn counts_each_subset_of_eight_states() {
        let fixture = Fixture::graph("");
        let (mut symbolic, _) = fixture.symbolic();
        let columns = symbolic.space.columns;
        let is_current = |variable| matches!(columns.leaf(variable), Leaf::Bit(Slot::Current, _));
        for subset in 0..=u8::MAX {
            let members = Vec::from_iter((0..8).filter(|vertex| subset >> vertex & 1 == 1));
            let set = fixture.set(&mut symbolic, &members);
            assert_eq!(sat_count(symbolic.manager(), &set, is_current), members.len().into());
        }
    }
}
