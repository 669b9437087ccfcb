//! Puts a file's gates in order, adds latches of the reader's own, and leaves out what nothing reads.

use super::parse::{File, Gate, Number, Section, Use};
use foldhash::{HashMap, HashSet};
use sctl_core::error::{Fault, Outcome};
use sctl_core::netlist::{Interface, Latch, Literal, Netlist, Node};
use sctl_core::span::Span;
use sctl_core::types::Type;
use sctl_core::variable::Variable;

/// What is known of one of the file's variables.
#[derive(Clone, Copy)]
enum Entry {
    /// The gate at this position, which has no node yet.
    Waiting(usize),
    /// Its operands are being given nodes.
    Open(usize),
    Done(Literal),
}

/// A netlist in the making. An input's node has its position in the file.
#[derive(Clone)]
pub struct Builder<'f> {
    file: &'f File,
    entries: HashMap<Number, Entry>,
    nodes: Vec<Node>,
    /// By node.
    reads_input: Vec<bool>,
    latches: Vec<Latch>,
    variables: Vec<Variable>,
    /// The file's inputs, and those that have been added.
    input_count: usize,
    pub constraint: Literal,
    pub atoms: Vec<Literal>,
    /// By node, its copy for formulas, which reads latches in the place of inputs.
    copies: HashMap<usize, Literal>,
}

impl<'f> Builder<'f> {
    pub fn new(file: &'f File) -> Outcome<Self> {
        let mut this = Self {
            file,
            entries: HashMap::default(),
            nodes: vec![Node::False],
            reads_input: vec![false],
            latches: Vec::new(),
            variables: Vec::new(),
            input_count: file.input_count,
            constraint: Literal::TRUE,
            atoms: Vec::new(),
            copies: HashMap::default(),
        };
        this.entries.reserve(file.inputs.len() + file.latches.len() + file.gates.len());
        for (position, latch) in file.latches.iter().enumerate() {
            let name = file.name(Section::Latch, position);
            let node = this.latch(name, false, Latch { next: Literal::FALSE, reset: latch.reset });
            this.define(Use { literal: latch.literal, span: latch.next.span }, Entry::Done(node))?;
        }
        for (position, &input) in file.inputs.iter().enumerate() {
            let node = this.add(Node::Input(position));
            this.define(input, Entry::Done(node))?;
        }
        for (position, gate) in file.gates.iter().enumerate() {
            this.define(gate.output, Entry::Waiting(position))?;
        }
        for gate in &file.gates {
            this.resolve(gate.output)?;
        }
        for (position, latch) in file.latches.iter().enumerate() {
            this.latches[position].next = this.resolve(latch.next)?;
        }
        for &output in &file.outputs {
            this.resolve(output)?;
        }
        for &constraint in &file.constraints {
            let own = this.resolve(constraint)?;
            this.constraint = this.and(this.constraint, own);
        }
        Ok(this)
    }

    fn define(&mut self, Use { literal, span }: Use, entry: Entry) -> Outcome<()> {
        if literal < 2 || literal % 2 == 1 {
            return Fault::at(
                span,
                format!("{literal} is a constant or negated, and cannot be defined"),
            );
        }
        if self.entries.insert(literal / 2, entry).is_some() {
            return Fault::at(span, format!("the literal {literal} is defined twice"));
        }
        Ok(())
    }

    fn entry(&mut self, literal: Number, span: Span) -> Outcome<Entry> {
        let variable = literal / 2;
        match self.entries.get(&variable) {
            Some(&entry) => Ok(entry),
            None if variable == 0 => Ok(Entry::Done(Literal::FALSE)),
            None if self.file.inputs.is_empty() && variable as usize <= self.file.input_count => {
                let entry = Entry::Done(self.add(Node::Input(variable as usize - 1)));
                self.entries.insert(variable, entry);
                Ok(entry)
            }
            None => Fault::at(span, format!("the literal {literal} is not defined")),
        }
    }

    /// Gives nodes to a literal and all below it. Chains of gates can be millions long, so it does not recurse.
    pub fn resolve(&mut self, root: Use) -> Outcome<Literal> {
        let mut pending = Vec::new();
        loop {
            let Use { literal, span } = pending.last().copied().unwrap_or(root);
            match self.entry(literal, span)? {
                Entry::Done(node) if pending.pop().is_none() => {
                    return Ok(node.negated_if(literal % 2 == 1));
                }
                Entry::Done(_) => {}
                Entry::Waiting(position) | Entry::Open(position) => {
                    self.entries.insert(literal / 2, Entry::Open(position));
                    pending.extend(self.advance(&self.file.gates[position])?);
                }
            }
        }
    }

    /// Gives an open gate its node, or else gives an operand that it has to wait for.
    fn advance(&mut self, &Gate { output, operands }: &Gate) -> Outcome<Option<Use>> {
        let mut nodes = [Literal::FALSE; 2];
        for (node, literal) in nodes.iter_mut().zip(operands) {
            *node = match self.entry(literal, output.span)? {
                Entry::Done(node) => node.negated_if(literal % 2 == 1),
                Entry::Waiting(_) => return Ok(Some(Use { literal, ..output })),
                Entry::Open(_) => {
                    let message = format!("the gate {} depends on itself", output.literal);
                    return Fault::at(output.span, message);
                }
            };
        }
        let node = self.add(Node::And(nodes[0], nodes[1]));
        self.entries.insert(output.literal / 2, Entry::Done(node));
        Ok(None)
    }

    fn add(&mut self, node: Node) -> Literal {
        self.reads_input.push(match node {
            Node::And(a, b) => self.reads_input(a) || self.reads_input(b),
            _ => matches!(node, Node::Input(_)),
        });
        self.nodes.push(node);
        Literal::of(self.nodes.len() - 1)
    }

    pub fn reads_input(&self, literal: Literal) -> bool {
        self.reads_input[literal.node()]
    }

    pub fn and(&mut self, a: Literal, b: Literal) -> Literal {
        match (a, b) {
            (Literal::TRUE, other) | (other, Literal::TRUE) => other,
            _ => self.add(Node::And(a, b)),
        }
    }

    fn latch(&mut self, name: String, hidden: bool, latch: Latch) -> Literal {
        self.variables.push(Variable::new(name, Type::Bool, hidden));
        self.latches.push(latch);
        self.add(Node::Latch(self.latches.len() - 1))
    }

    fn input(&mut self) -> Literal {
        self.input_count += 1;
        self.add(Node::Input(self.input_count - 1))
    }

    /// A hidden latch that says whether the literal held in the last step.
    pub fn recorded(&mut self, literal: Literal, name: &str) -> Literal {
        self.latch(
            format!("{name} in the last step"),
            true,
            Latch { next: literal, reset: Some(false) },
        )
    }

    /// The same function, with a latch in the place of each input. That latch takes any value at each step.
    pub fn observed(&mut self, root: Literal) -> Literal {
        let mut pending = vec![root];
        let mut cone = HashSet::default();
        while let Some(literal) = pending.pop() {
            let node = literal.node();
            if self.reads_input(literal)
                && !self.copies.contains_key(&node)
                && cone.insert(node)
                && let Node::And(a, b) = self.nodes[node]
            {
                pending.extend([a, b]);
            }
        }
        let mut cone = Vec::from_iter(cone);
        // The inputs come first and in the file's order, which settles that of their latches.
        cone.sort_unstable_by_key(|&node| match self.nodes[node] {
            Node::Input(position) => (false, position),
            _ => (true, node),
        });
        for node in cone {
            let copy = match self.nodes[node] {
                Node::And(a, b) => self.and(self.copy(a), self.copy(b)),
                Node::Input(position) => self.observer(position),
                Node::False | Node::Latch(_) => Literal::of(node),
            };
            self.copies.insert(node, copy);
        }
        self.copy(root)
    }

    fn copy(&self, literal: Literal) -> Literal {
        self.copies
            .get(&literal.node())
            .map_or(literal, |copy| copy.negated_if(literal.is_negated()))
    }

    fn observer(&mut self, position: usize) -> Literal {
        let next = self.input();
        self.latch(self.file.name(Section::Input, position), false, Latch { next, reset: None })
    }

    pub fn has_free_latches(&self) -> bool {
        self.latches.iter().any(|latch| latch.reset.is_none())
    }

    /// Gives the circuit one initial state, whose successors are the initial states that it had. The
    /// result is false in that state only.
    pub fn start_earlier(&mut self) -> Literal {
        let count = self.latches.len();
        let started =
            self.latch("started".into(), true, Latch { next: Literal::TRUE, reset: Some(false) });
        for position in 0..count {
            let Latch { next, reset } = self.latches[position];
            let first =
                reset.map_or_else(|| self.input(), |reset| Literal::FALSE.negated_if(reset));
            let (later, first) = (self.and(started, next), self.and(!started, first));
            let next = !self.and(!later, !first);
            self.latches[position] = Latch { next, reset: reset.or(Some(false)) };
        }
        self.constraint = !self.and(started, !self.constraint);
        started
    }

    /// The netlist and its latches, without the nodes and inputs that nothing reads.
    pub fn finish(self) -> (Netlist, Vec<Variable>) {
        let mut is_read = vec![false; self.nodes.len()];
        let roots = self.latches.iter().map(|latch| latch.next).chain(self.atoms.iter().copied());
        for literal in roots.chain([self.constraint, Literal::FALSE]) {
            is_read[literal.node()] = true;
        }
        let mut positions = Vec::new();
        for (number, node) in self.nodes.iter().enumerate().rev() {
            match *node {
                Node::And(a, b) if is_read[number] => {
                    [a, b].iter().for_each(|own| is_read[own.node()] = true)
                }
                Node::Input(position) if is_read[number] => positions.push(position),
                _ => {}
            }
        }
        positions.sort_unstable();
        let mut numbers = Vec::with_capacity(self.nodes.len());
        let moved = |numbers: &[usize], own: Literal| {
            Literal::of(numbers[own.node()]).negated_if(own.is_negated())
        };
        let mut nodes = Vec::new();
        for (&node, is_read) in self.nodes.iter().zip(is_read) {
            numbers.push(nodes.len());
            nodes.extend(is_read.then(|| match node {
                Node::And(a, b) => Node::And(moved(&numbers, a), moved(&numbers, b)),
                Node::Input(position) => {
                    Node::Input(positions.partition_point(|&own| own < position))
                }
                Node::False | Node::Latch(_) => node,
            }));
        }
        let file = self.file;
        let input = |&position: &usize| {
            Variable::new(
                file.name(Section::Input, position),
                Type::Bool,
                position >= file.input_count,
            )
        };
        let latch = |&Latch { next, reset }| Latch { next: moved(&numbers, next), reset };
        let netlist = Netlist {
            nodes,
            inputs: distinct(positions.iter().map(input).collect()),
            latches: self.latches.iter().map(latch).collect(),
            constraint: moved(&numbers, self.constraint),
            atoms: self.atoms.iter().map(|&atom| moved(&numbers, atom)).collect(),
            file: Interface {
                inputs: file.input_count,
                latches: file.latches.len(),
                positions,
                properties: Vec::new(),
            },
        };
        (netlist, distinct(self.variables))
    }
}

/// A name that comes again gets a number, so that traces tell the two apart.
fn distinct(mut variables: Vec<Variable>) -> Vec<Variable> {
    let mut seen = HashMap::<String, usize>::default();
    for variable in &mut variables {
        let count = seen.entry(variable.name.clone()).or_default();
        *count += 1;
        if *count > 1 {
            variable.name += &format!("'{count}");
        }
    }
    variables
}
