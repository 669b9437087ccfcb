//! Witnesses and counterexamples: paths and fair lassos through the sets that CTL has established.
//!
//! Clarke, Grumberg, McMillan and Zhao, "Efficient generation of counterexamples and witnesses in
//! symbolic model checking", DAC 1995. Their method is `lasso_by_restarts`. Before it comes a greedy
//! walk that closes a loop at the first chance, which is cheaper and mostly shorter.

use super::ctl::CtlEvaluator;
use super::least_fixpoint::{LeastFixpoint, Ring, Strategy};
use super::model::{Direction, stop_for};
use super::tuning;
use crate::symbolic::proof::writer::Route;
use crate::symbolic::state::{Point, StateBits};
use sctl_core::formula::{Formula, FormulaId, Modality, OperatorId, Term};
use sctl_sets::bdd::{Aborted, Bdd};

/// States as far as the cone goes, and for a lasso the position that the last one repeats.
struct Walk {
    path: Vec<StateBits>,
    merge: Option<usize>,
}

impl CtlEvaluator<'_> {
    /// Runs a search that only improves a proof. `None` if it costs too much.
    fn optionally<T>(
        &mut self,
        search: impl FnOnce(&mut Self) -> Result<T, Aborted>,
    ) -> Result<Option<T>, Aborted> {
        let meter = self.symbolic.meter;
        Ok(meter.within(tuning::LEAST_SHORTENING_WORK.max(self.allowance), || {
            search(self).map_err(|why| stop_for(meter, why))
        })?)
    }

    fn operand_for(&mut self, formula: FormulaId, outer: &[StateBits]) -> Result<Bdd, Aborted> {
        let set = self.established(formula)?;
        let set = self.symbolic.bound(&set, outer)?;
        self.symbolic.space.manager.and(&set, &self.symbolic.universe)
    }

    /// Rings from `seed` up to one that meets `sources`: a shortest way if that is affordable.
    fn rings(&mut self, within: &Bdd, seed: &Bdd, sources: &Bdd) -> Result<Vec<Ring>, Aborted> {
        let search = |evaluator: &mut Self, strategy| {
            let position = evaluator.fixpoint(strategy, within.clone(), seed.clone(), true);
            Ok(evaluator
                .grow(position, |evaluator, reached| evaluator.symbolic.meets(reached, sources))?
                .0
                .rings
                .clone())
        };
        match self.optionally(|evaluator| search(evaluator, Strategy::BreadthFirst))? {
            Some(rings) => Ok(rings),
            None => {
                self.allowance = 0;
                search(self, self.strategy)
            }
        }
    }

    fn until_rings(
        &mut self,
        [left, right]: [FormulaId; 2],
        outer: &[StateBits],
        sources: &Bdd,
    ) -> Result<Vec<Ring>, Aborted> {
        let hold = self.operand_for(left, outer)?;
        let seed = self.operand_for(right, outer)?;
        let faulty = self.symbolic.faulty()?;
        let within = self.symbolic.manager().minus(&hold, &faulty)?;
        self.rings(&within, &seed, sources)
    }

    /// The members of `set` in the first ring that has any.
    fn lowest(&mut self, rings: &[Ring], set: &Bdd) -> Result<(usize, Bdd), Aborted> {
        let mut low = 0;
        let mut high = rings.len() - 1;
        while low < high {
            let middle = (low + high) / 2;
            (low, high) = if self.symbolic.meets(&rings[middle].set, set)? {
                (low, middle)
            } else {
                (middle + 1, high)
            };
        }
        Ok((low, self.symbolic.manager().and(&rings[low].set, set)?))
    }

    /// Those of `starts`, where the formula is established, from which its first path is shortest.
    pub fn nearest(&mut self, formula: FormulaId, starts: Bdd) -> Result<Bdd, Aborted> {
        let formulas = &self.symbolic.model.formulas;
        match formulas.get(formula) {
            _ if self.symbolic.is_single(&starts) => Ok(starts),
            Formula::And(operands) | Formula::Or(operands) => {
                operands.iter().try_fold(starts, |starts, &operand| {
                    let set = self.established(operand)?;
                    let own = self.symbolic.manager().and(&set, &starts)?;
                    if own.is_false() { Ok(starts) } else { self.nearest(operand, own) }
                })
            }
            Formula::Modal { operator, binding, at: Term::Here } if binding.is_empty() => {
                match formulas.modality(*operator) {
                    Modality::Eu(left, right) => {
                        let rings = self.until_rings([left, right], &[], &starts)?;
                        Ok(self.lowest(&rings, &starts)?.1)
                    }
                    _ => Ok(starts),
                }
            }
            _ => Ok(starts),
        }
    }

    fn only(&mut self, state: &StateBits) -> Result<Bdd, Aborted> {
        let cube = self.symbolic.cube(state, self.cone);
        self.symbolic.only(&cube)
    }

    fn successors(&mut self, state: &StateBits) -> Result<Bdd, Aborted> {
        let only = self.only(state)?;
        let after = self.symbolic.moves(self.cone).image(Direction::Forward, None, &only)?;
        Ok(if after.is_false() { only } else { after })
    }

    fn member(&self, set: &Bdd, near: &StateBits) -> Result<StateBits, Aborted> {
        self.symbolic
            .pick(set, Some(near), 0)
            .map(|point| point.here)
            .ok_or(Aborted::Internal("a path enters an empty set"))
    }

    /// Extends the path by the step that comes nearest to the seed. True if it gets there.
    fn descend(&mut self, rings: &[Ring], path: &mut Vec<StateBits>) -> Result<bool, Aborted> {
        let last = &path[path.len() - 1];
        let next = self.successors(last)?;
        let (level, best) = self.lowest(rings, &next)?;
        path.push(self.member(&best, last)?);
        Ok(level == 0)
    }

    /// Extends the path into `seed` through `within`, unless it ends there.
    fn go_to(
        &mut self,
        within: &Bdd,
        seed: &Bdd,
        path: &mut Vec<StateBits>,
    ) -> Result<(), Aborted> {
        let last = &path[path.len() - 1];
        if !self.symbolic.contains(seed, last, &[]) {
            let only = self.only(last)?;
            let rings = self.rings(within, seed, &only)?;
            while !self.descend(&rings, path)? {}
        }
        Ok(())
    }

    /// A shortest path from a state of `sources` into `target`, with every step from `within`.
    pub fn forward(
        &mut self,
        sources: &Bdd,
        within: &Bdd,
        target: &Bdd,
        near: &StateBits,
    ) -> Result<Option<Vec<StateBits>>, Aborted> {
        let mut fixpoint = LeastFixpoint::new(
            Direction::Forward,
            Strategy::BreadthFirst,
            within.clone(),
            sources.clone(),
        );
        while !self.symbolic.meets(fixpoint.reached(), target)? {
            if !fixpoint.grow(&mut self.symbolic.moves(self.cone))? {
                return Ok(None);
            }
        }
        let mut path = vec![
            self.symbolic
                .manager()
                .and(fixpoint.reached(), target)
                .and_then(|found| self.member(&found, near))?,
        ];
        for ring in fixpoint.rings.iter().rev().skip(1) {
            let later = &path[path.len() - 1];
            let only = self.only(later)?;
            let before = self.symbolic.moves(self.cone).image(Direction::Backward, None, &only)?;
            let manager = self.symbolic.manager();
            let before = manager.and(&before, &ring.set)?;
            let before = manager.and(&before, within)?;
            path.push(self.member(&before, later)?);
        }
        path.reverse();
        Ok(Some(path))
    }

    pub fn route(&mut self, operator: OperatorId, from: &Point) -> Result<Option<Route>, Aborted> {
        let modality = self.symbolic.model.formulas.modality(operator);
        let mut path = vec![from.here.clone()];
        let walk = match modality {
            Modality::Ex(body) => {
                let set = self.operand_for(body, &from.outer)?;
                self.descend(&[Ring { set, group: None }], &mut path)?;
                Some(Walk { path, merge: None })
            }
            Modality::Eu(left, right) => {
                let only = self.only(&from.here)?;
                let rings = self.until_rings([left, right], &from.outer, &only)?;
                if !self.symbolic.contains(&rings[0].set, &from.here, &[]) {
                    while !self.descend(&rings, &mut path)? {}
                }
                Some(Walk { path, merge: None })
            }
            _ => self.lasso(operator, from)?,
        };
        Ok(walk.map(|Walk { path, merge }| {
            let mut stem: Vec<_> =
                path[1..].iter().map(|state| self.symbolic.cube(state, self.cone)).collect();
            Route { cycle: stem.split_off(merge.unwrap_or(stem.len())), stem }
        }))
    }

    fn lasso(&mut self, operator: OperatorId, from: &Point) -> Result<Option<Walk>, Aborted> {
        let set = self.proved(operator)?;
        let set = self.symbolic.bound(&set, &from.outer)?;
        let mut goals = Vec::new();
        let model = self.symbolic.model;
        for constraint in model.constraints_for(model.formulas.modality(operator)) {
            goals.push(
                self.established(constraint)
                    .and_then(|met| self.symbolic.manager().and(&met, &set))?,
            );
        }
        let meter = self.symbolic.meter;
        let walk =
            || self.greedy_lasso(&set, &goals, &from.here).map_err(|why| stop_for(meter, why));
        let walked =
            meter.within(tuning::GREEDY_LASSO_WORK.max(2 * meter.spent()), walk)?.flatten();
        let length = |walk: &Option<Walk>| walk.as_ref().map_or(usize::MAX, |walk| walk.path.len());
        if length(&walked) <= tuning::SHORT_LASSO {
            return Ok(walked);
        }
        let searched =
            self.optionally(|evaluator| evaluator.lasso_by_restarts(&set, &goals, &from.here))?;
        Ok(if length(&searched) < length(&walked) { searched } else { walked })
    }

    /// Heads for each goal in turn, until a step back to an earlier state closes a loop through all.
    fn greedy_lasso(
        &mut self,
        set: &Bdd,
        goals: &[Bdd],
        start: &StateBits,
    ) -> Result<Option<Walk>, Aborted> {
        let mut path = vec![start.clone()];
        let mut latest = vec![None; goals.len()];
        while path.len() < tuning::LONGEST_GREEDY_LASSO {
            let position = path.len() - 1;
            let last = path[path.len() - 1].clone();
            for (_, latest) in goals
                .iter()
                .zip(&mut latest)
                .filter(|(goal, _)| self.symbolic.contains(goal, &last, &[]))
            {
                *latest = Some(position);
            }
            let next = self.successors(&last)?;
            let next = self.symbolic.manager().and(&next, set)?;
            let waiting = (0..goals.len()).min_by_key(|&goal| latest[goal]);
            let latest_start = waiting.map_or(Some(position), |goal| latest[goal]);
            if let Some(merge) = latest_start.and_then(|end| {
                path[..=end].iter().rposition(|state| self.symbolic.contains(&next, state, &[]))
            }) {
                path.push(path[merge].clone());
                return Ok(Some(Walk { path, merge: Some(merge) }));
            }
            let rings = match waiting {
                Some(goal) => self.rings(set, &goals[goal], &next)?,
                None => vec![Ring { set: set.clone(), group: None }],
            };
            let best = self.lowest(&rings, &next)?.1;
            path.push(self.member(&best, &last)?);
        }
        Ok(None)
    }

    /// Passes all goals and searches for a way back. If there is none, it starts afresh from further on.
    fn lasso_by_restarts(
        &mut self,
        set: &Bdd,
        goals: &[Bdd],
        start: &StateBits,
    ) -> Result<Walk, Aborted> {
        let mut path = vec![start.clone()];
        loop {
            let merge = path.len() - 1;
            for goal in goals {
                self.go_to(set, goal, &mut path)?;
            }
            let first = path[merge].clone();
            let last = path[path.len() - 1].clone();
            let home = self.only(&first)?;
            let next = self.successors(&last)?;
            let next = self.symbolic.manager().and(&next, set)?;
            if let Some(way) = self.forward(&next, set, &home, &first)? {
                path.extend(way);
                return Ok(Walk { path, merge: Some(merge) });
            }
            path.push(self.member(&next, &last)?);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::symbolic::bdd::ctl::Need;
    use crate::symbolic::fixture::Fixture;
    use crate::symbolic::state::PartialState;

    /// The stem after the initial state, and the cycle.
    fn witness(sections: &str) -> [Vec<i64>; 2] {
        let fixture = Fixture::graph(sections);
        let (symbolic, cone) = fixture.symbolic();
        let mut evaluator = CtlEvaluator::new(symbolic);
        evaluator.cone = cone;
        let formula = fixture.model.specs[0].formula().unwrap();
        evaluator.establish(formula, &Need::Whole).unwrap();
        let operator = *fixture.model.formulas.operators_in([formula]).last().unwrap();
        let start = Point { here: fixture.bits(0), outer: Vec::new() };
        let route = evaluator.route(operator, &start).unwrap().unwrap();
        let vertex =
            |state: &PartialState| (0..8).find(|&own| fixture.bits(own).is_in(state)).unwrap();
        [route.stem, route.cycle].map(|states| states.iter().map(vertex).collect())
    }

    #[test]
    fn a_path_is_a_shortest_one() {
        assert_eq!(witness("Spec { s := EF (n = 5); }"), [vec![3, 4, 5], vec![]]);
    }

    #[test]
    fn a_lasso_meets_the_constraint() {
        assert_eq!(witness("Fairness { n = 5; } Spec { s := EG TRUE; }"), [vec![3, 4], vec![5, 4]]);
    }
}
