//! The labelling algorithm for `EU` and fair `EG`, on the explored part of the graph, in linear time:
//! backward reachability from proved states and from fair strongly connected components.
//!
//! Clarke, Emerson and Sistla, "Automatic verification of finite-state concurrent systems using temporal
//! logic specifications", 1986. Here the graph is partial, so a state is refuted only if it reaches
//! nothing unexplored.

use super::cycle::{Graph, is_fair, short_loop};
use super::memo::MemoTables;
use super::strategy::{Oracle, PathQuery};
use super::table::{End, Link};
use crate::engines::explicit::space::{Halt, StateId, StateMap};
use crate::engines::explicit::tuning;
use crate::support::digraph::{Digraph, Node};

/// What a state's edges out of the unsettled part say about it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Exits {
    Nothing,
    /// It leads to a state that is not explored, or not decided.
    Open,
    Proved(StateId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    None,
    Open,
    True,
}

/// The expanded, unsettled states of a region, as a graph of their own.
struct Subgraph {
    states: Vec<StateId>,
    edges: Digraph,
    marks: Vec<Mark>,
    reversed: Option<Digraph>,
}

impl Subgraph {
    fn view(&self) -> Graph<'_> {
        Graph { states: &self.states, edges: &self.edges }
    }

    /// Gives `mark` to every unmarked node that can reach one of `queue`, nearest first.
    fn spread(
        &mut self,
        mut queue: Vec<Node>,
        mark: Mark,
        mut reached: impl FnMut(StateId, StateId),
    ) {
        for &node in &queue {
            self.marks[node as usize] = mark;
        }
        let mut head = 0;
        while let Some(&node) = queue.get(head) {
            head += 1;
            for &source in
                self.reversed.get_or_insert_with(|| self.edges.reversed()).successors(node)
            {
                if self.marks[source as usize] == Mark::None {
                    self.marks[source as usize] = mark;
                    reached(self.states[source as usize], self.states[node as usize]);
                    queue.push(source);
                }
            }
        }
    }
}

/// `expanded` are the region's states whose successors it has, and `waiting` those whose operands are not all decided.
pub fn settle<'e>(
    search: &mut impl Oracle<'e>,
    query: &PathQuery,
    expanded: impl Iterator<Item = StateId>,
    waiting: impl Iterator<Item = StateId>,
) -> Result<(), Halt> {
    let states: Vec<_> =
        expanded.filter(|&state| search.verdict(query.table, state).is_none()).collect();
    search.space.keep_all(&states)?;
    let branching = search.space.tally.transitions / search.space.tally.lists.max(1) + 1;
    search.space.meter.request(states.len() * (32 + 8 * branching as usize))?;
    search.space.spend(states.len() as u64 * (1 + branching / 8))?;
    let mut nodes = StateMap::<Node>::default();
    for (&state, number) in states.iter().zip(1..) {
        nodes.set(state, number);
    }
    let (edges, mut exits) = subgraph(search, query, &states, &nodes);
    for node in waiting.filter_map(|state| nodes.get(state).checked_sub(1)) {
        if exits[node as usize] == Exits::Nothing {
            exits[node as usize] = Exits::Open;
        }
    }
    let mut graph =
        Subgraph { marks: vec![Mark::None; states.len()], states, edges, reversed: None };
    let mut proved = Vec::new();
    for (node, exit) in (0..).zip(&exits) {
        if let Exits::Proved(successor) = *exit {
            search.prove(query.table, graph.states[node as usize], Link::Step(successor));
            proved.push(node);
        }
    }
    search.space.meter.poll()?;
    prove_predecessors(search, query, &mut graph, proved);
    if !matches!(query.end, End::Target(_)) {
        prove_loops(search, query, &mut graph, &nodes)?;
    }
    search.space.meter.poll()?;
    let open = graph.edges.nodes().filter(|&node| {
        exits[node as usize] == Exits::Open && graph.marks[node as usize] == Mark::None
    });
    graph.spread(open.collect(), Mark::Open, |_, _| {});
    for (&state, _) in
        graph.states.iter().zip(&graph.marks).filter(|(_, mark)| **mark == Mark::None)
    {
        search.refute(query.table, state);
    }
    Ok(())
}

/// `nodes` holds one more than each state's position in `states`.
fn subgraph(
    search: &MemoTables<'_>,
    query: &PathQuery,
    states: &[StateId],
    nodes: &StateMap<Node>,
) -> (Digraph, Vec<Exits>) {
    let space = &search.space;
    let table = search.table(query.table);
    let piece = |states: &[StateId]| {
        let mut edges = Digraph::default();
        let mut exits = Vec::with_capacity(states.len());
        for &state in states {
            let mut exit = if space.is_partial(state) { Exits::Open } else { Exits::Nothing };
            edges.push(space.kept(state).unwrap_or_default().iter().filter_map(|&successor| {
                let node = nodes.get(successor).checked_sub(1);
                if node.is_none() && !matches!(exit, Exits::Proved(_)) {
                    match table.verdict(space, successor) {
                        Some(true) => exit = Exits::Proved(successor),
                        Some(false) => {}
                        None => exit = Exits::Open,
                    }
                }
                node
            }));
            exits.push(exit);
        }
        (edges, exits)
    };
    if states.len() <= tuning::SUBGRAPH_PIECE || !space.meter.is_alone() {
        return piece(states);
    }
    let mut edges = Digraph::default();
    let mut exits = Vec::new();
    for round in states.chunks(32 * tuning::SUBGRAPH_PIECE) {
        let mut parts: Vec<_> =
            round.chunks(tuning::SUBGRAPH_PIECE).map(|_| Default::default()).collect();
        space.pool.share(
            std::iter::repeat(()),
            round.chunks(tuning::SUBGRAPH_PIECE).zip(&mut parts),
            |(), (states, part)| *part = piece(states),
        );
        for (more, theirs) in parts {
            edges.append(&more);
            exits.extend(theirs);
        }
    }
    (edges, exits)
}

fn prove_predecessors<'e>(
    search: &mut impl Oracle<'e>,
    query: &PathQuery,
    graph: &mut Subgraph,
    proved: Vec<Node>,
) {
    graph.spread(proved, Mark::True, |state, successor| {
        _ = search.prove(query.table, state, Link::Step(successor));
    });
}

/// Finds a loop in each component that has one, starting with those nearest the roots.
fn prove_loops<'e>(
    search: &mut impl Oracle<'e>,
    query: &PathQuery,
    graph: &mut Subgraph,
    nodes: &StateMap<Node>,
) -> Result<(), Halt> {
    let components = graph.edges.components(|node| graph.marks[node as usize] == Mark::None);
    let cyclic = components
        .nodes()
        .map(|component| components.successors(component))
        .filter(|members| graph.edges.is_cyclic(members));
    let mut cyclic: Vec<_> =
        cyclic.map(|members| (members.iter().copied().min().unwrap_or(0), members)).collect();
    cyclic.sort_unstable_by_key(|(first, _)| *first);
    for (first, members) in cyclic {
        if graph.marks[first as usize] == Mark::None
            && is_fair(search, query, graph.view(), members)?
        {
            let cycle = short_loop(search, query, graph.view(), members, first)?;
            let on_loop = cycle.states.iter().map(|&state| nodes.get(state) - 1).collect();
            let (table, space) = search.table_mut(query.table);
            table.prove_loop(space, cycle);
            prove_predecessors(search, query, graph, on_loop);
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::explicit::search::fixture::Case;
    use crate::symbolic::fixture::Fixture;

    /// Runs the fixpoint with only these vertices explored.
    fn explored(constraints: &str, vertices: &[i64]) -> Case {
        let sections = format!("Fairness {{ {constraints} }} Spec {{ s := EG TRUE; }}");
        let mut case = Case::new(&Fixture::graph(&sections));
        let mut states = vec![case.start];
        for position in 0..vertices.len() {
            let mut successors = Vec::new();
            case.search.space.successors(states[position], &mut successors).unwrap();
            successors.retain(|&state| {
                vertices.contains(&case.vertex(state)) && !states.contains(&state)
            });
            states.extend(successors);
        }
        settle(&mut case.search, &case.query, states.into_iter(), std::iter::empty()).unwrap();
        case
    }

    #[test]
    fn a_fair_component_proves_all_that_reach_it() {
        let case = explored("n = 4; n = 5;", &[0, 1, 2, 3, 4, 5]);
        assert_eq!(case.path(), [0, 3, 4]);
        assert_eq!(case.first_loop(), [4, 5]);
    }

    #[test]
    fn a_state_is_refuted_only_once_all_that_it_reaches_is_explored() {
        assert_eq!(explored("n = 1; n = 5;", &[0, 1, 2]).verdict(), None);
        assert_eq!(explored("n = 1; n = 5;", &[0, 1, 2, 3, 4, 5]).verdict(), Some(false));
    }
}
