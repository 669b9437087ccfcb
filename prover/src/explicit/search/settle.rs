//! One linear pass over a region, which settles every state that its explored part decides.

use super::cycle::{Graph, is_fair, short_loop};
use super::ledger::Ledger;
use super::strategy::{Goal, Oracle};
use super::table::{End, Link};
use crate::components::{Digraph, Node};
use crate::explicit::space::Halt;
use crate::explicit::space::{StateId, StateMap};

/// States to a thread when the graph is built.
const PIECE: usize = 1 << 14;

/// What a state's edges out of the unsettled part say about it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Outlook {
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
    goal: &Goal,
    expanded: impl Iterator<Item = StateId>,
    waiting: impl Iterator<Item = StateId>,
) -> Result<(), Halt> {
    let states: Vec<_> =
        expanded.filter(|&state| search.verdict(goal.table, state).is_none()).collect();
    search.space.keep_all(&states)?;
    let branching = search.space.tally.transitions / search.space.tally.lists.max(1) + 1;
    search.space.meter.request(states.len() * (32 + 8 * branching as usize))?;
    search.space.spend(states.len() as u64 * (1 + branching / 8))?;
    let mut nodes = StateMap::<Node>::default();
    for (&state, number) in states.iter().zip(1..) {
        nodes.set(state, number);
    }
    let (edges, mut outlooks) = subgraph(search, goal, &states, &nodes);
    for node in waiting.filter_map(|state| nodes.get(state).checked_sub(1)) {
        if outlooks[node as usize] == Outlook::Nothing {
            outlooks[node as usize] = Outlook::Open;
        }
    }
    let mut graph =
        Subgraph { marks: vec![Mark::None; states.len()], states, edges, reversed: None };
    let mut proved = Vec::new();
    for (node, outlook) in (0..).zip(&outlooks) {
        if let Outlook::Proved(successor) = *outlook {
            search.prove(goal.table, graph.states[node as usize], Link::Step(successor));
            proved.push(node);
        }
    }
    search.space.meter.poll()?;
    prove_predecessors(search, goal, &mut graph, proved);
    if !matches!(goal.end, End::Target(_)) {
        prove_loops(search, goal, &mut graph, &nodes)?;
    }
    search.space.meter.poll()?;
    let open = graph.edges.nodes().filter(|&node| {
        outlooks[node as usize] == Outlook::Open && graph.marks[node as usize] == Mark::None
    });
    graph.spread(open.collect(), Mark::Open, |_, _| {});
    for (&state, _) in
        graph.states.iter().zip(&graph.marks).filter(|(_, mark)| **mark == Mark::None)
    {
        search.refute(goal.table, state);
    }
    Ok(())
}

/// `nodes` holds one more than each state's position in `states`.
fn subgraph(
    search: &Ledger<'_>,
    goal: &Goal,
    states: &[StateId],
    nodes: &StateMap<Node>,
) -> (Digraph, Vec<Outlook>) {
    let space = &search.space;
    let table = search.table(goal.table);
    let piece = |states: &[StateId]| {
        let mut edges = Digraph::default();
        let mut outlooks = Vec::with_capacity(states.len());
        for &state in states {
            let mut outlook =
                if space.is_partial(state) { Outlook::Open } else { Outlook::Nothing };
            edges.push(space.kept(state).unwrap_or_default().iter().filter_map(|&successor| {
                let node = nodes.get(successor).checked_sub(1);
                if node.is_none() && !matches!(outlook, Outlook::Proved(_)) {
                    match table.verdict(space, successor) {
                        Some(true) => outlook = Outlook::Proved(successor),
                        Some(false) => {}
                        None => outlook = Outlook::Open,
                    }
                }
                node
            }));
            outlooks.push(outlook);
        }
        (edges, outlooks)
    };
    if states.len() <= PIECE || !space.meter.is_alone() {
        return piece(states);
    }
    let mut edges = Digraph::default();
    let mut outlooks = Vec::new();
    for round in states.chunks(32 * PIECE) {
        let mut parts: Vec<_> = round.chunks(PIECE).map(|_| Default::default()).collect();
        space.crew.share(
            std::iter::repeat(()),
            round.chunks(PIECE).zip(&mut parts),
            |(), (states, part)| *part = piece(states),
        );
        for (more, theirs) in parts {
            edges.append(&more);
            outlooks.extend(theirs);
        }
    }
    (edges, outlooks)
}

fn prove_predecessors<'e>(
    search: &mut impl Oracle<'e>,
    goal: &Goal,
    graph: &mut Subgraph,
    proved: Vec<Node>,
) {
    graph.spread(proved, Mark::True, |state, successor| {
        _ = search.prove(goal.table, state, Link::Step(successor));
    });
}

/// Finds a loop in each component that has one, starting with those nearest the roots.
fn prove_loops<'e>(
    search: &mut impl Oracle<'e>,
    goal: &Goal,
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
            && is_fair(search, goal, graph.view(), members)?
        {
            let cycle = short_loop(search, goal, graph.view(), members, first)?;
            let on_loop = cycle.states.iter().map(|&state| nodes.get(state) - 1).collect();
            let (table, space) = search.table_mut(goal.table);
            table.prove_loop(space, cycle);
            prove_predecessors(search, goal, graph, on_loop);
        }
    }
    Ok(())
}
