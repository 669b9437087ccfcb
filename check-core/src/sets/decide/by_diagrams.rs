//! Decides conditions with decision diagrams. This method is exact for every question.

use super::{Budget, Question, StepHint, Violation};
use foldhash::HashMap;
use sctl_core::Numbered;
use sctl_sets::bdd::{Aborted, Bdd, Edge};
use sctl_sets::circuit::{Circuit, Cone};
use sctl_sets::diagrams::{Columns, Known};
use sctl_sets::gates::{Leaf, Slot, Wire};
use sctl_sets::images::{Direction, Images, Space};

/// Takes a step from a set, with the moves and their manager at hand.
type Image<'f> =
    &'f dyn Fn(&mut Images, &mut sctl_sets::bdd::Manager<'_>, &Bdd) -> Result<Bdd, Aborted>;

pub struct Diagrams {
    pub space: Space<'static>,
    known: Known,
    /// Conditions whose conjunction says that all states in view are valid codes.
    valid: Vec<Wire>,
    /// What the questions are made of, and its cone once a step has been taken.
    focus: Vec<Wire>,
    cone: Option<Cone>,
    /// The set that the questions are about, until it has its diagram.
    subject: Option<Wire>,
    images: HashMap<Cone, Images>,
    /// The latest target of a question about some successor.
    latest: Option<Bdd>,
    /// The latest set that no step has left. Many blocks are about the same one, such as the reachable states.
    closed: Option<Bdd>,
}

impl Diagrams {
    pub fn new(mut circuit: Circuit, outer: usize, order: &[u32], budget: Budget) -> Self {
        let columns = Columns::new(&circuit, outer);
        let hinted =
            order.iter().map(|&column| column as usize).filter(|&column| column < columns.count);
        let order = Vec::from_iter(hinted.chain(0..columns.count).collect::<Numbered<_>>());
        let slots = std::iter::once(Slot::Current).chain((0..outer).map(Slot::Outer));
        let valid: Vec<_> = slots.map(|slot| circuit.moved(circuit.valid, slot)).collect();
        let valid = circuit.gates.conjuncts(&valid);
        Self {
            space: Space::new(circuit, columns, columns.manager(&order, Box::new(budget))),
            known: Default::default(),
            valid,
            focus: Default::default(),
            cone: Default::default(),
            subject: None,
            images: Default::default(),
            latest: Default::default(),
            closed: None,
        }
    }

    pub fn focus(&mut self, wires: &[Wire], subject: Wire) {
        self.subject = Some(subject);
        self.focus = wires.to_vec();
        self.cone = None;
        self.latest = None;
    }

    fn diagram(&mut self, wire: Wire) -> Result<Bdd, Aborted> {
        self.space.diagram(wire, &mut self.known)
    }

    pub fn decide(
        &mut self,
        question: Question<'_>,
        forward: bool,
    ) -> Result<Option<Violation>, Aborted> {
        let (Question::Inside(set, target)
        | Question::All(set, target)
        | Question::Some(set, target, _)) = question;
        if let Some(subject) = self.subject.take() {
            self.space.expected = self.diagram(subject)?;
        }
        if let Question::Inside(..) = question {
            let outside = self.space.circuit.gates.and(set, !target);
            return self.diagram(outside).and_then(|outside| self.violation(outside, false));
        }
        let set = self.diagram(set)?;
        if set.is_false() {
            return Ok(None);
        }
        let faulty = self.space.faulty_among(&set)?;
        if let Some(violation) = self.violation(faulty, true)? {
            return Ok(Some(violation));
        }
        // The target matters only at the set and its successors.
        let mut care = Bdd::constant(true);
        if forward && self.space.is_wide(target, &self.known) {
            care = self.closure(&set)?;
        }
        let target = self.space.diagram_within(&care, target, &mut self.known)?;
        match question {
            Question::Some(.., guide) => self.some(set, &target, guide),
            _ => self.all(&set, &target, forward),
        }
    }

    fn all(
        &mut self,
        set: &Bdd,
        target: &Bdd,
        forward: bool,
    ) -> Result<Option<Violation>, Aborted> {
        let outside = self.space.manager.minus(set, target)?;
        let stuck = self.space.dead_among(&outside)?;
        if let Some(violation) = self.violation(stuck, false)? {
            return Ok(Some(violation));
        }
        // Invalid codes in the set can only add to what it reaches, and the step back sorts them out.
        let forbidden = if forward && outside.is_false() {
            self.closure(set).and_then(|closure| self.space.manager.minus(&closure, target))?
        } else if forward {
            self.image(set, &|images, manager, set| images.image(manager, set, target))?
        } else {
            self.space.manager.not(target)
        };
        let staying = self.without_step(set.clone(), &forbidden)?;
        let leaving = self.space.manager.minus(set, &staying)?;
        self.violation(leaving, false)
    }

    /// The set and its successors, as far as the cone goes.
    fn closure(&mut self, set: &Bdd) -> Result<Bdd, Aborted> {
        if self.closed.as_ref() == Some(set) {
            return Ok(set.clone());
        }
        let beyond = self.image(set, &|images, manager, set| images.image(manager, set, set))?;
        if beyond.is_false() {
            self.closed = Some(set.clone());
        }
        self.space.manager.or(&beyond, set)
    }

    fn without_step(&mut self, set: Bdd, target: &Bdd) -> Result<Bdd, Aborted> {
        self.image(&set, &|images, manager, set| images.without_step(manager, set, target))
    }

    fn some(
        &mut self,
        mut set: Bdd,
        target: &Bdd,
        guide: Option<&StepHint>,
    ) -> Result<Option<Violation>, Aborted> {
        if let Some(&StepHint { step, .. }) = guide {
            let leading = self.image(target, &|images, manager, target| {
                let group =
                    images.group_of.get(step).and_then(|&group| images.groups.get_mut(group));
                group.map_or(Ok(Bdd::constant(false)), |group| {
                    group.step_within(manager, Direction::Backward, target, &set)
                })
            })?;
            set = self.space.manager.minus(&set, &leading)?;
        }
        // Layers mostly lead into the one before, so what is new in the target is tried first.
        let mut parts = vec![target.clone()];
        if let Some(earlier) = self.latest.replace(target.clone()).filter(|_| !set.is_false()) {
            let new = self.space.manager.minus(target, &earlier)?;
            if self.space.manager.size(&new) < self.space.manager.size(target) {
                parts.push(new);
            }
        }
        while let Some(part) = parts.pop().filter(|_| !set.is_false()) {
            set = self.without_step(set, &part)?;
        }
        let inside = self.space.manager.and(&set, target)?;
        let looping = self.space.dead_among(&inside)?;
        set = self.space.manager.minus(&set, &looping)?;
        self.violation(set, false)
    }

    /// Applies the moves within the cone of everything in focus.
    fn image(&mut self, set: &Bdd, image: Image<'_>) -> Result<Bdd, Aborted> {
        if set.is_false() {
            return Ok(set.clone());
        }
        if self.cone.is_none() {
            // A dead end is decided by the guards, which every cone has. A fault may read any bit.
            let mut roots = self.focus.clone();
            if self.space.circuit.gates.leaves(roots.iter().copied()).contains(&Leaf::Faulty) {
                roots.extend(self.space.fault_support()?);
            }
            self.cone = Some(self.space.circuit.cone(roots));
        }
        let cone =
            self.cone.as_ref().ok_or(Aborted::Internal("a step was taken without a cone"))?;
        if !self.images.contains_key(cone) {
            self.images.insert(cone.clone(), self.space.images(cone)?);
        }
        image(
            self.images.get_mut(cone).ok_or(Aborted::Internal("a cone has no images"))?,
            &mut self.space.manager,
            set,
        )
    }

    fn valid_part(&mut self, mut set: Bdd) -> Result<Bdd, Aborted> {
        for condition in self.valid.clone().into_iter().rev() {
            if set.is_false() {
                break;
            }
            set = self
                .diagram(condition)
                .and_then(|condition| self.space.manager.and(&set, &condition))?;
        }
        Ok(set)
    }

    /// A valid state in the set, if it has one.
    fn violation(&mut self, set: Bdd, faults: bool) -> Result<Option<Violation>, Aborted> {
        let set = self.valid_part(set)?;
        let columns = self.space.columns;
        Ok(self.space.manager.pick(&set, |_| false).map(|values| {
            let ones: foldhash::HashSet<_> = values
                .into_iter()
                .filter(|(_, value)| *value)
                .map(|(variable, _)| columns.leaf(variable))
                .collect();
            Violation::new(
                &self.space.circuit,
                columns.depth - 2,
                |leaf| ones.contains(&leaf),
                faults,
            )
        }))
    }

    pub fn count_initial_states(&mut self) -> Result<usize, Aborted> {
        let initial = self.diagram(self.space.circuit.initial.holds)?;
        let manager = &self.space.manager;
        let columns = self.space.columns;
        // For each level, how many bits of the current state lie above it.
        let is_bit =
            |variable| usize::from(matches!(columns.leaf(variable), Leaf::Bit(Slot::Current, _)));
        let above: Vec<_> = manager
            .order()
            .iter()
            .scan(0, |sum, &variable| Some(std::mem::replace(sum, *sum + is_bit(variable))))
            .collect();
        let rank = |edge| {
            above
                .get(manager.open(edge).level as usize)
                .copied()
                .unwrap_or(self.space.circuit.state.bits)
        };
        let mut counts: HashMap<Edge, usize> =
            [(Edge::FALSE, 0), (Edge::TRUE, 1)].into_iter().collect();
        let from = |counts: &HashMap<Edge, usize>, edge, first| {
            (first..rank(edge))
                .take(usize::BITS as usize)
                .fold(counts.get(&edge).copied().unwrap_or(0), |count, _| count.saturating_mul(2))
        };
        for node in manager
            .nodes_of(&[&initial])
            .into_iter()
            .filter_map(|node| u32::try_from(2 * node).ok())
        {
            for edge in [Edge(node), !Edge(node)] {
                let [low, high] = [manager.open(edge).low, manager.open(edge).high]
                    .map(|child| from(&counts, child, rank(edge) + 1));
                counts.insert(edge, low.saturating_add(high));
            }
        }
        Ok(from(&counts, initial.edge(), 0))
    }
}
