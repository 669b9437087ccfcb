//! Puts a small model and a certificate to the checker that is extracted from the Coq proofs.
//!
//! That checker takes states, sets and operators, where a certificate has their numbers. They are looked up
//! here as `docs/certificate-format.md` says, without the code of `sctl-check`. `proofs/driver.ml` reads the result.

use sctl_cert_format::{
    Bits, Certificate, Gate, Given, GivenStep, Lasso, LassoEnd, Layer, OperatorRef, Part, Proof,
    SetProof, SetRef, Sets, StateRef, States, Step, Verdict,
};
use sctl_core::Numbered;
use sctl_core::formula::{
    AtomId, Formula, FormulaId, Formulas, Modality, OperatorId, Predicate, Term,
};
use sctl_core::model::Model;
use sctl_core::state::State;
use sctl_core::system::System;
use sctl_sets::layout::Layout;
use std::collections::BTreeSet;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};

/// A state's position among all valid ones.
type Vertex = usize;

/// The running driver.
pub struct Extracted(Child);

impl Extracted {
    pub fn start() -> Self {
        let path =
            std::env::var("SCTL_EXTRACTED").expect("proofs/check builds the driver and names it");
        Self(Command::new(path).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap())
    }

    pub fn ask(&mut self, question: &str) -> String {
        let mut answer = String::new();
        self.0.stdin.as_mut().unwrap().write_all(format!("{question}\n").as_bytes()).unwrap();
        BufReader::new(self.0.stdout.as_mut().unwrap()).read_line(&mut answer).unwrap();
        assert!(answer.ends_with('\n'), "no answer to {question}");
        answer.trim_end().into()
    }

    /// A number that stands for nothing is a rejection.
    pub fn accepts(&mut self, tables: &Tables<'_>, certificate: &Certificate) -> bool {
        let mut names = BTreeSet::new();
        certificate.claims().all(|claim| names.insert(&claim.spec))
            && (certificate.format_version() == 1
                || certificate.parts.iter().all(|part| !part.claims.is_empty()))
            && certificate.parts.iter().all(|part| {
                tables.question(part).is_some_and(|question| self.ask(&question).parse().unwrap())
            })
    }
}

fn list<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    let items = Vec::from_iter(items.into_iter().map(|item| item.to_string()));
    [vec![items.len().to_string()], items].concat().join(" ")
}

fn try_list<T>(items: &[T], write: impl FnMut(&T) -> Option<String>) -> Option<String> {
    items.iter().map(write).collect::<Option<Vec<_>>>().map(list)
}

/// The application of an operator, without the operator.
pub fn place(binding: &[Term], at: Term) -> String {
    format!("{} {}", terms(binding), term(at))
}

fn term(term: Term) -> String {
    match term {
        Term::Here => "0".into(),
        Term::Outer(position) => format!("1 {position}"),
        Term::Named(position) => format!("2 {position}"),
    }
}

pub fn terms(terms: &[Term]) -> String {
    list(terms.iter().copied().map(term))
}

fn operator(formulas: &Formulas, modality: Modality) -> String {
    let kind = match modality {
        Modality::Ex(_) => 0,
        Modality::Ax(_) => 1,
        Modality::Eg(_) => 2,
        Modality::Af(_) => 3,
        Modality::FairEg(_) => 4,
        Modality::FairAf(_) => 5,
        Modality::Eu(..) => 6,
        Modality::Ar(..) => 7,
    };
    modality
        .operands()
        .into_iter()
        .fold(kind.to_string(), |text, operand| format!("{text} {}", normal(formulas, operand)))
}

/// `deadlock` is predicate 0, and the atoms follow.
pub fn normal(formulas: &Formulas, id: FormulaId) -> String {
    let chain = |link: u8, operands: &[FormulaId], end: &str| {
        operands.iter().rfold(end.into(), |rest, &operand| {
            format!("{link} {} {rest}", normal(formulas, operand))
        })
    };
    match formulas.get(id) {
        Formula::True => "0".into(),
        Formula::False => "1".into(),
        Formula::Atom { predicate, positive, arguments } => {
            let number = if let Predicate::Atom(atom) = predicate { atom.0 + 1 } else { 0 };
            format!("2 {} {number} {}", u8::from(*positive), terms(arguments))
        }
        Formula::And(operands) => chain(3, operands, "0"),
        Formula::Or(operands) => chain(4, operands, "1"),
        Formula::Modal { operator: own, binding, at } => {
            format!("5 {} {}", operator(formulas, formulas.modality(*own)), place(binding, *at))
        }
    }
}

/// A function of `arity` states, as a digit for each choice of them.
fn table(count: usize, arity: usize, mut digit: impl FnMut(&[Vertex]) -> u8) -> String {
    let choices = (0..arity).fold(vec![Vec::new()], |all, _| {
        Vec::from_iter(
            all.iter()
                .flat_map(|start| (0..count).map(move |last| [start.as_slice(), &[last]].concat())),
        )
    });
    format!(
        "{arity} {}",
        String::from_iter(choices.iter().map(|choice| char::from(b'0' + digit(choice))))
    )
}

/// All valid states of a native model, by the plain evaluator.
pub struct Tables<'m> {
    model: &'m Model,
    codes: Vec<Vec<bool>>,
    initial: Vec<Vertex>,
    named: Vec<Vertex>,
    /// `None` where they fault.
    successors: Vec<Option<Vec<Vertex>>>,
    text: String,
}

impl<'m> Tables<'m> {
    pub fn new(model: &'m Model) -> Self {
        let (layout, mut system): (Layout, _) =
            (sctl_sets::translate::layout(model).unwrap(), System::new(model));
        let all = (0..1_u32 << layout.bits)
            .map(|code| Vec::from_iter((0..layout.bits).map(|bit| code >> bit & 1 == 1)));
        let (codes, states): (Vec<_>, Numbered<_>) = all
            .filter_map(|code| {
                layout.decode(&code).map(|values| (code, State::new(&values, &mut Vec::new())))
            })
            .unzip();
        let vertices = |own: Vec<State>| {
            Vec::from_iter(own.iter().map(|state| states.get_index_of(state).unwrap()))
        };
        let initial = vertices(system.initial_states().unwrap());
        let named = vertices(system.named_states().unwrap());
        let successors =
            Vec::from_iter(states.iter().map(|state| {
                system.successors(state).ok().map(|own| vertices(Vec::from_iter(own)))
            }));
        let steps = successors.iter().enumerate().map(|(vertex, own)| match own {
            None => "0".into(),
            Some(own) if own.is_empty() => format!("1 1 {vertex}"),
            Some(own) => format!("1 {}", list(own)),
        });
        let deadlock = table(states.len(), 1, |at| {
            successors[at[0]].as_ref().map_or(2, |own| own.is_empty().into())
        });
        let atoms = model.atoms.iter().enumerate().map(|(id, atom)| {
            table(states.len(), atom.arity, |at| {
                system
                    .atom(AtomId(id), &Vec::from_iter(at.iter().map(|&vertex| &states[vertex])))
                    .map_or(2, u8::from)
            })
        });
        let text = [
            list((0..states.len()).map(|vertex| u8::from(initial.contains(&vertex)))),
            list(steps),
            list([deadlock].into_iter().chain(atoms)),
            list(&named),
            model.longest_binding().to_string(),
            list(
                model.fairness.iter().map(|constraint| normal(&model.formulas, constraint.formula)),
            ),
        ];
        Self { model, codes, initial, named, successors, text: text.join(" ") }
    }

    /// The states by their numbers, and how many of them are initial.
    fn numbering(&self, part: &Part) -> Option<(Numbered<Vertex>, usize)> {
        let by_value = |all: &[Bits]| -> Option<Vec<Vertex>> {
            all.iter()
                .map(|bits| self.codes.iter().position(|code| Bits::new(code) == *bits))
                .collect()
        };
        let (initial, others) = match &part.given {
            Some(given) => (by_value(&given.initial)?, by_value(&given.others)?),
            None => (self.initial.clone(), Vec::new()),
        };
        let mut numbered = Numbered::default();
        for &vertex in &initial {
            numbered.insert(vertex).then_some(())?;
        }
        numbered.extend(&self.named);
        for &vertex in &others {
            numbered.insert(vertex).then_some(())?;
        }
        for step in part.given.iter().flat_map(|given| &given.steps) {
            let &from = numbered.get_index(step.from.0 as usize)?;
            let to = numbered.get_index(step.to.0 as usize)?;
            (step.inputs.0.is_empty() && self.successors[from].as_ref()?.contains(to))
                .then_some(())?;
        }
        for name in &part.states {
            let successors =
                self.successors[*numbered.get_index(name.parent.0 as usize)?].as_ref()?;
            numbered.insert(*successors.get(name.successor as usize)?).then_some(())?;
        }
        Some((numbered, initial.len()))
    }

    /// Each claim's spec, and the operators by their numbers.
    fn formulas(&self, part: &Part) -> Option<(Vec<FormulaId>, Vec<OperatorId>)> {
        let spec = |name: &str| match name {
            // A prover claims this unasked, where no fair path starts.
            "?fair" => Some(!self.model.fair.unwrap_or(Formulas::TRUE)),
            _ => self.model.specs.iter().find(|spec| spec.name == name)?.formula(),
        };
        let specs =
            part.claims.iter().map(|claim| spec(&claim.spec)).collect::<Option<Vec<_>>>()?;
        let goals = specs
            .iter()
            .zip(&part.claims)
            .map(|(&spec, claim)| if claim.verdict == Verdict::True { spec } else { !spec });
        Some((specs.clone(), self.model.operators(goals).into_iter().collect()))
    }

    fn question(&self, part: &Part) -> Option<String> {
        let (numbered, initial) = self.numbering(part)?;
        let (specs, operators) = self.formulas(part)?;
        let formulas = &self.model.formulas;
        let names = Names(&numbered);
        let operator = |OperatorRef(number)| {
            Some(operator(formulas, formulas.modality(*operators.get(number as usize)?)))
        };
        let set_blocks = match &part.sets {
            None => list::<u8>([]),
            Some(sets) => {
                let signals = Signals::new(self, sets)?;
                try_list(&sets.blocks, |block| {
                    let part = block.concludes.map_or(Some("0".into()), |set| {
                        Some(format!("1 {}", signals.union(&[set])?))
                    });
                    Some(format!(
                        "{} {} {}",
                        operator(block.operator)?,
                        signals.proof(&block.proof)?,
                        part?
                    ))
                })
                .filter(|_| !self.reads_beyond_a_binding(sets, &operators))?
            }
        };
        let claims =
            try_list(&Vec::from_iter(part.claims.iter().zip(specs)), |&(claim, spec)| match claim
                .verdict
            {
                Verdict::True => Some(format!("{} 0", normal(formulas, spec))),
                Verdict::False(start) => {
                    Some(format!("{} 1 {}", normal(formulas, spec), names.state(start)?))
                }
            });
        let parts = [
            self.text.clone(),
            list(&numbered),
            if part.given.is_some() {
                format!("1 {}", list(numbered.iter().take(initial)))
            } else {
                "0".into()
            },
            u8::from(part.given.is_some() || part.sets.is_some()).to_string(),
            set_blocks,
            try_list(&part.blocks, |block| {
                Some(format!(
                    "{} {} {}",
                    operator(block.operator)?,
                    names.states(&block.binding)?,
                    names.proof(&block.proof)?
                ))
            })?,
            claims?,
        ];
        Some(format!("check {}", parts.join(" ")))
    }

    /// The same part, with all its states and steps given by value. Only the first `starts` are given as initial.
    pub fn by_value(&self, part: &Part, starts: usize) -> Option<Part> {
        let (numbered, initial) = self.numbering(part).filter(|_| part.given.is_none())?;
        let mut states =
            Vec::from_iter(numbered.iter().map(|&vertex| Bits::new(&self.codes[vertex])));
        let first = u32::try_from(states.len() - part.states.len()).unwrap();
        let steps = part.states.iter().zip(first..).map(|(name, to)| GivenStep {
            from: name.parent,
            inputs: Bits::new(&[]),
            to: StateRef(to),
        });
        let others = states.split_off(starts.min(initial));
        Some(Part {
            given: Some(Given { initial: states, others, steps: steps.collect() }),
            states: Vec::new(),
            ..part.clone()
        })
    }

    /// Whether some block concludes a set whose gates read an outer state that a use of its operator does not bind.
    fn reads_beyond_a_binding(&self, sets: &Sets, operators: &[OperatorId]) -> bool {
        let mut needs = vec![0];
        needs.extend(
            (0..=sets.outer as usize)
                .flat_map(|outer| std::iter::repeat_n(outer, sets.bits as usize)),
        );
        for Gate(operands) in &sets.gates {
            needs.push(operands.iter().map(|set| needs[set.0 as usize / 2]).max().unwrap());
        }
        sets.blocks.iter().any(|block| {
            let concluded = block.concludes.map_or_else(|| block.proof.union(), |set| vec![set]);
            self.model.formulas.applications().any(|(operator, length)| {
                operator == operators[block.operator.0 as usize]
                    && concluded.iter().any(|set| needs[set.0 as usize / 2] > length)
            })
        })
    }
}

fn refuted(constraint: Option<u32>) -> String {
    constraint.map_or("0".into(), |number| format!("1 {number}"))
}

struct Names<'n>(&'n Numbered<Vertex>);

impl Names<'_> {
    fn state(&self, StateRef(number): StateRef) -> Option<String> {
        self.0.get_index(number as usize).map(Vertex::to_string)
    }

    fn states(&self, states: &[StateRef]) -> Option<String> {
        try_list(states, |&state| self.state(state))
    }

    fn proof(&self, proof: &Proof) -> Option<String> {
        let states = |States(own): &States| self.states(own);
        let steps = |own: &[Step]| {
            try_list(own, |step| {
                Some(format!("{} {}", self.state(step.from)?, self.state(step.to)?))
            })
        };
        let lasso = |Lasso { path, end }: &Lasso| match end {
            LassoEnd::Merge { position, witnesses } => {
                Some(format!("{} 0 {position} {}", states(path)?, list(witnesses)))
            }
            LassoEnd::Proved(state) => Some(format!("{} 1 {}", states(path)?, self.state(*state)?)),
        };
        Some(match proof {
            Proof::Ex(own) => format!("0 {}", steps(own)?),
            Proof::Ax(own) => format!("1 {}", states(own)?),
            Proof::Eg(lassos) => format!("2 {}", try_list(lassos, lasso)?),
            Proof::Af { r1, r2 } => format!("3 {} {}", states(r1)?, states(r2)?),
            Proof::FairEg(lassos) => format!("4 {}", try_list(lassos, lasso)?),
            Proof::FairAf { r1, ranks } => {
                format!(
                    "5 {} {}",
                    states(r1)?,
                    try_list(ranks, |rank| Some(format!(
                        "{} {}",
                        states(&rank.states)?,
                        refuted(rank.refuted)
                    )))?
                )
            }
            Proof::Eu { r1, r2 } => format!("6 {} {}", states(r1)?, steps(r2)?),
            Proof::Ar { r1, r2 } => format!("7 {} {}", states(r1)?, states(r2)?),
        })
    }
}

struct Signals<'s> {
    codes: &'s [Vec<bool>],
    sets: &'s Sets,
}

impl<'s> Signals<'s> {
    fn new(tables: &'s Tables<'_>, sets: &'s Sets) -> Option<Self> {
        let leaves = 1 + (1 + sets.outer) * sets.bits;
        let is_ordered = sets
            .gates
            .iter()
            .zip(leaves..)
            .all(|(gate, own)| gate.0.iter().all(|set| set.0 / 2 < own));
        let fits = sets.bits as usize == tables.codes[0].len()
            && sets.outer as usize <= tables.model.longest_binding();
        (is_ordered && fits).then_some(Self { codes: &tables.codes, sets })
    }

    fn union(&self, parts: &[SetRef]) -> Option<String> {
        let count = 1 + (1 + self.sets.outer) * self.sets.bits + self.sets.gates.len() as u32;
        let is_in = |values: &[bool], SetRef(set)| values[set as usize / 2] != (set % 2 == 1);
        parts.iter().all(|set| set.0 / 2 < count).then(|| {
            table(self.codes.len(), 1 + self.sets.outer as usize, |states| {
                let mut values = vec![false];
                values.extend(states.iter().flat_map(|&vertex| &self.codes[vertex]));
                for &Gate([test, yes, no]) in &self.sets.gates {
                    values.push(is_in(&values, if is_in(&values, test) { yes } else { no }));
                }
                parts.iter().any(|&set| is_in(&values, set)).into()
            })
        })
    }

    fn proof(&self, proof: &SetProof) -> Option<String> {
        let whole = self.union(&proof.union())?;
        let one = |set| self.union(&[set]);
        let layers = |own: &Vec<Layer>| try_list(own, |layer| one(layer.set));
        Some(match proof {
            SetProof::Ex(_) => format!("0 {whole}"),
            SetProof::Ax(_) => format!("1 {whole}"),
            SetProof::Eg(_) => format!("2 {whole}"),
            SetProof::Af(own) => format!("3 {}", try_list(own, |&set| one(set))?),
            SetProof::FairEg(_, all) => format!("4 {whole} {}", try_list(all, layers)?),
            SetProof::FairAf(own) => format!(
                "5 {}",
                try_list(own, |layer| Some(format!(
                    "{} {}",
                    one(layer.set)?,
                    refuted(layer.refuted)
                )))?
            ),
            SetProof::Eu(own) => format!("6 {}", layers(own)?),
            SetProof::Ar(_) => format!("7 {whole}"),
        })
    }
}
