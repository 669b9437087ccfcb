//! One linear pass over a region, which settles every state that its explored part decides.

use super::region::{Phase, Region};
use super::table::{End, Link};
use super::{Goal, Search};
use crate::components::{Digraph, Node};
use crate::control::Halt;
use crate::space::{StateId, StateMap};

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
pub struct Subgraph {
    pub states: Vec<StateId>,
    pub edges: Digraph,
    marks: Vec<Mark>,
    reversed: Option<Digraph>,
}

impl Subgraph {
    /// Gives `mark` to every unmarked node that can reach one of `queue`, nearest first.
    fn spread(
        &mut self,
        mut queue: Vec<Node>,
        mark: Mark,
        mut reached: impl FnMut(StateId, StateId),
    ) {
        queue.iter().for_each(|&node| self.marks[node as usize] = mark);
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

impl Search<'_> {
    pub(super) fn settle(&mut self, goal: &Goal, region: &mut Region) -> Result<(), Halt> {
        let unsettled = |state: &StateId| {
            region.phases.get(*state) == Phase::Expanded
                && self.verdict(goal.table, *state).is_none()
        };
        let states: Vec<_> = region.states.iter().copied().filter(unsettled).collect();
        self.space.keep_all(&states)?;
        let branching = self.space.tally.transitions / self.space.tally.lists.max(1) + 1;
        self.space.control.request(states.len() * (32 + 8 * branching as usize))?;
        let mut nodes = StateMap::<Node>::default();
        states.iter().zip(1..).for_each(|(&state, number)| nodes.set(state, number));
        let (edges, mut outlooks) = self.subgraph(goal, &states, &nodes);
        for node in region.waiting().filter_map(|state| nodes.get(state).checked_sub(1)) {
            if outlooks[node as usize] == Outlook::Nothing {
                outlooks[node as usize] = Outlook::Open;
            }
        }
        let mut graph =
            Subgraph { marks: vec![Mark::None; states.len()], states, edges, reversed: None };
        let mut proved = Vec::new();
        for (node, outlook) in (0..).zip(&outlooks) {
            if let Outlook::Proved(successor) = *outlook {
                self.prove(goal.table, graph.states[node as usize], Link::Step(successor));
                proved.push(node);
            }
        }
        self.space.control.poll()?;
        self.prove_predecessors(goal, &mut graph, proved);
        if !matches!(goal.end, End::Target(_)) {
            self.prove_loops(goal, &mut graph, &nodes)?;
        }
        self.space.control.poll()?;
        let open = graph.edges.nodes().filter(|&node| {
            outlooks[node as usize] == Outlook::Open && graph.marks[node as usize] == Mark::None
        });
        graph.spread(open.collect(), Mark::Open, |_, _| {});
        for (&state, _) in
            graph.states.iter().zip(&graph.marks).filter(|(_, mark)| **mark == Mark::None)
        {
            self.refute(goal.table, state);
        }
        Ok(())
    }

    /// `nodes` holds one more than each state's position in `states`.
    fn subgraph(
        &self,
        goal: &Goal,
        states: &[StateId],
        nodes: &StateMap<Node>,
    ) -> (Digraph, Vec<Outlook>) {
        let (space, table) = (&self.space, self.table(goal.table));
        let piece = |states: &[StateId]| {
            let (mut edges, mut outlooks) = (Digraph::default(), Vec::with_capacity(states.len()));
            for &state in states {
                let mut outlook = Outlook::Nothing;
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
        if states.len() <= PIECE {
            return piece(states);
        }
        let (mut edges, mut outlooks) = (Digraph::default(), Vec::new());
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

    fn prove_predecessors(&mut self, goal: &Goal, graph: &mut Subgraph, proved: Vec<Node>) {
        graph.spread(proved, Mark::True, |state, successor| {
            _ = self.prove(goal.table, state, Link::Step(successor))
        });
    }

    /// Finds a loop in each component that has one, starting with those nearest the roots.
    fn prove_loops(
        &mut self,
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
            if graph.marks[first as usize] == Mark::None && self.is_fair(goal, graph, members)? {
                let cycle = self.short_loop(goal, graph, members, first)?;
                let on_loop = cycle.states.iter().map(|&state| nodes.get(state) - 1).collect();
                let (table, space) = self.table_mut(goal.table);
                table.prove_loop(space, cycle);
                self.prove_predecessors(goal, graph, on_loop);
            }
        }
        Ok(())
    }
}
