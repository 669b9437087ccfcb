//! Clustering and early quantification: a conjunction of BDDs that is never built whole, since each
//! variable is quantified as soon as no later cluster reads it.

use crate::bdd::{Aborted, Bdd, Manager, Stage, Variable};
use foldhash::HashMap;
use std::collections::BTreeSet;

/// Conjuncts are joined up to this many nodes. Fewer, larger clusters mean fewer passes over a set.
const CLUSTER: usize = 2500;

/// Each cluster, with the variables that no later one has.
pub struct Schedule(pub Vec<Stage>);

/// Joins neighbours while their conjunction stays small.
pub fn clusters(manager: &mut Manager<'_>, conjuncts: Vec<Bdd>) -> Result<Vec<Bdd>, Aborted> {
    let mut clusters: Vec<(Bdd, usize)> = Vec::new();
    for conjunct in conjuncts.into_iter().filter(|conjunct| !conjunct.is_true()) {
        let size = manager.size(&conjunct);
        if let Some(last) = clusters.last_mut().filter(|(_, own)| own.max(&size) <= &CLUSTER) {
            let joined = manager.and(&last.0, &conjunct)?;
            let size = manager.size(&joined);
            if size <= CLUSTER {
                *last = (joined, size);
                continue;
            }
        }
        clusters.push((conjunct, size));
    }
    Ok(clusters.into_iter().map(|(cluster, _)| cluster).collect())
}

impl Schedule {
    /// Next comes the cluster that lets most variables go, for the fewest that it brings in.
    pub fn new(
        manager: &mut Manager<'_>,
        clusters: &[Bdd],
        bound: &BTreeSet<Variable>,
    ) -> Result<Self, Aborted> {
        let mut left: Vec<_> =
            clusters.iter().map(|cluster| (cluster.clone(), manager.support(cluster))).collect();
        let mut uses: HashMap<Variable, usize> = HashMap::default();
        for variable in left.iter().flat_map(|(_, support)| support) {
            *uses.entry(*variable).or_default() += 1;
        }
        let mut going: Vec<_> = bound
            .iter()
            .filter(|variable| !uses.contains_key(variable))
            .map(|&variable| (variable, true))
            .collect();
        let mut present = bound.clone();
        let mut stages = Vec::new();
        if left.is_empty() {
            left.push((Bdd::constant(true), BTreeSet::new()));
        }
        loop {
            let growth = |support: &BTreeSet<Variable>| -> isize {
                let gone = |variable| isize::from(bound.contains(variable) && uses[variable] == 1);
                support
                    .iter()
                    .map(|variable| isize::from(!present.contains(variable)) - 2 * gone(variable))
                    .sum()
            };
            let Some(best) = (0..left.len()).min_by_key(|&position| growth(&left[position].1))
            else {
                return Ok(Self(stages));
            };
            let (cluster, support) = left.remove(best);
            for variable in support {
                present.insert(variable);
                let uses = uses.entry(variable).and_modify(|uses| *uses -= 1).or_default();
                if *uses == 0 && bound.contains(&variable) {
                    going.push((variable, true));
                }
            }
            stages.push((cluster, manager.cube(&std::mem::take(&mut going))?));
        }
    }

    /// `set` and all clusters, for some values of the bound variables.
    pub fn apply(&self, manager: &mut Manager<'_>, set: &Bdd) -> Result<Bdd, Aborted> {
        self.0.iter().try_fold(set.clone(), |set, (cluster, variables)| {
            manager.and_exists(&set, cluster, variables)
        })
    }
}
