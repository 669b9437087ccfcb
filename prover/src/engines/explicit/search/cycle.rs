//! Builds a short loop through a component, meeting every fairness constraint on the way.

use super::strategy::{Oracle, PathQuery};
use super::table::Loop;
use crate::engine_api::fault::Site;
use crate::engines::explicit::space::{Halt, StateId};
use crate::support::digraph::{Digraph, Node};
use foldhash::{HashMap, HashSet};

/// Some states, as a graph of their own.
#[derive(Clone, Copy)]
pub struct Graph<'g> {
    pub states: &'g [StateId],
    pub edges: &'g Digraph,
}

/// Whether each constraint holds somewhere in the component.
pub fn is_fair<'e>(
    search: &mut impl Oracle<'e>,
    query: &PathQuery,
    graph: Graph<'_>,
    members: &[Node],
) -> Result<bool, Halt> {
    'constraints: for constraint in query.constraints(search.model) {
        for &node in members {
            if search.meets(constraint, graph.states[node as usize], 0)? {
                continue 'constraints;
            }
        }
        return Ok(false);
    }
    Ok(true)
}

/// Goes from `first` to the nearest state that meets a constraint not met yet, and so on, then back.
pub fn short_loop<'e>(
    search: &mut impl Oracle<'e>,
    query: &PathQuery,
    graph: Graph<'_>,
    members: &[Node],
    first: Node,
) -> Result<Loop, Halt> {
    let members: HashSet<Node> = members.iter().copied().collect();
    let mut unmet: Vec<_> = query.constraints(search.model).enumerate().collect();
    let mut path = vec![first];
    let mut witnesses = vec![0; unmet.len()];
    loop {
        let last = path[path.len() - 1];
        for (index, constraint) in std::mem::take(&mut unmet) {
            if search.meets(constraint, graph.states[last as usize], 0)? {
                witnesses[index] = path.len() as u32 - 1;
            } else {
                unmet.push((index, constraint));
            }
        }
        path.extend(nearest(graph, &members, last, |node| {
            let mut meets = |&(_, constraint): &(usize, _)| {
                search.meets(constraint, graph.states[node as usize], 0)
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

/// The nodes after `start` on a shortest path of at least one step to a node that is `wanted`.
fn nearest(
    graph: Graph<'_>,
    members: &HashSet<Node>,
    start: Node,
    mut wanted: impl FnMut(Node) -> Result<bool, Halt>,
) -> Result<Vec<Node>, Halt> {
    let mut parents = HashMap::default();
    let mut queue = std::collections::VecDeque::from([start]);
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
