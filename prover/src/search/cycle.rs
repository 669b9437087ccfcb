//! Builds a short loop through a component, meeting every fairness constraint on the way.

use super::settle::Subgraph;
use super::table::Loop;
use super::{Goal, Search};
use crate::components::Node;
use crate::control::{Halt, Site};
use foldhash::{HashMap, HashSet};

impl Search<'_> {
    /// Whether each constraint holds somewhere in the component.
    pub(super) fn is_fair(
        &mut self,
        goal: &Goal,
        graph: &Subgraph,
        members: &[Node],
    ) -> Result<bool, Halt> {
        'constraints: for constraint in self.constraints(goal) {
            for &node in members {
                if self.meets(constraint, graph.states[node as usize], 0)? {
                    continue 'constraints;
                }
            }
            return Ok(false);
        }
        Ok(true)
    }

    /// Goes from `first` to the nearest state that meets a constraint not met yet, and so on, then back.
    pub(super) fn short_loop(
        &mut self,
        goal: &Goal,
        graph: &Subgraph,
        members: &[Node],
        first: Node,
    ) -> Result<Loop, Halt> {
        let members: HashSet<Node> = members.iter().copied().collect();
        let mut unmet: Vec<_> = self.constraints(goal).enumerate().collect();
        let (mut path, mut witnesses) = (vec![first], vec![0; unmet.len()]);
        loop {
            let last = path[path.len() - 1];
            for (index, constraint) in std::mem::take(&mut unmet) {
                if self.meets(constraint, graph.states[last as usize], 0)? {
                    witnesses[index] = path.len() as u32 - 1;
                } else {
                    unmet.push((index, constraint));
                }
            }
            path.extend(nearest(graph, &members, last, |node| {
                let mut meets = |&(_, constraint): &(usize, _)| {
                    self.meets(constraint, graph.states[node as usize], 0)
                };
                unmet.iter().try_fold(unmet.is_empty() && node == first, |found, entry| {
                    Ok(found || meets(entry)?)
                })
            })?);
            if unmet.is_empty() {
                path.pop();
                return Ok(Loop {
                    states: path.into_iter().map(|node| graph.states[node as usize]).collect(),
                    witnesses,
                });
            }
        }
    }
}

/// The nodes after `start` on a shortest path of at least one step to a node that is `wanted`.
fn nearest(
    graph: &Subgraph,
    members: &HashSet<Node>,
    start: Node,
    mut wanted: impl FnMut(Node) -> Result<bool, Halt>,
) -> Result<Vec<Node>, Halt> {
    let (mut parents, mut queue) = (HashMap::default(), std::collections::VecDeque::from([start]));
    while let Some(node) = queue.pop_front() {
        for &next in graph.edges.successors(node) {
            if !members.contains(&next) || parents.contains_key(&next) {
                continue;
            }
            parents.insert(next, node);
            if wanted(next)? {
                let mut path: Vec<_> = std::iter::successors(Some(next), |node| {
                    Some(parents[node]).filter(|&parent| parent != start)
                })
                .collect();
                path.reverse();
                return Ok(path);
            }
            queue.push_back(next);
        }
    }
    Err(Halt::fault(Site::Internal("a fair component has no fair loop")))
}
