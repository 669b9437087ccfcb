//! The blocks that a claim rests on, and their sizes.

use super::applications::lists;
use super::formula::{brief_operator, outer_names};
use super::index::ProofIndex;
use foldhash::HashMap;
use sctl_core::formula::{Formula, FormulaId, Formulas, Modality, OperatorId};
use serde::Serialize;

/// The most entries in a text.
const LINES: usize = 24;

/// One entry for each operator, the outermost first.
#[derive(Default, Serialize)]
#[serde(transparent)]
pub struct Outline(pub Vec<Entry>);

#[derive(Serialize)]
pub struct Entry {
    pub formula: String,
    /// Its blocks of single states, one for each binding, and the states in all of them.
    pub blocks: usize,
    pub states: usize,
    /// The names of its blocks over sets.
    pub sets: Vec<String>,
    /// The least number of sequents that those states take.
    #[serde(skip)]
    sequents: usize,
}

/// For each operator of a part, its blocks of single states and their states.
pub struct Sizes(HashMap<OperatorId, (usize, usize)>);

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The sequents that a formula takes at each state, short of any operator.
fn least_sequents(formulas: &Formulas, formula: FormulaId) -> usize {
    match formulas.get(formula) {
        Formula::Atom { .. } => 1,
        Formula::And(operands) => {
            1 + operands
                .iter()
                .filter(|&&operand| matches!(formulas.get(operand), Formula::Atom { .. }))
                .count()
        }
        Formula::Or(_) => 1,
        Formula::True | Formula::False | Formula::Modal { .. } => 0,
    }
}

impl Sizes {
    pub fn new(proof_index: &ProofIndex<'_>) -> Self {
        let mut sizes = HashMap::<_, (usize, usize)>::default();
        for (operator, block) in proof_index.blocks() {
            let (blocks, states) = sizes.entry(operator).or_default();
            *blocks += 1;
            *states += lists(&block.proof).iter().map(ExactSizeIterator::len).sum::<usize>();
        }
        Self(sizes)
    }

    pub fn outline(&self, proof_index: &ProofIndex<'_>, goal: FormulaId) -> Outline {
        let model = proof_index.model;
        let entry = |operator| {
            let (blocks, states) = self.0.get(&operator).copied().unwrap_or_default();
            let sets: Vec<_> = proof_index
                .sets
                .iter()
                .flat_map(|sets| sets.blocks_of(operator))
                .map(|block| block.name())
                .collect();
            let outer = outer_names(model, operator);
            let (formula, each) = match model.formulas.modality(operator) {
                _ if blocks + sets.len() == 0 => return None,
                Modality::FairEg(Formulas::TRUE) => ("a fair path starts".into(), 0),
                Modality::FairAf(Formulas::FALSE) => ("no fair path starts".into(), 0),
                Modality::Ar(_, body) | Modality::Eg(body) | Modality::FairEg(body) => {
                    (brief_operator(model, operator, &outer), least_sequents(&model.formulas, body))
                }
                _ => (brief_operator(model, operator, &outer), 0),
            };
            Some(Entry { formula, blocks, states, sets, sequents: states.saturating_mul(1 + each) })
        };
        Outline(model.operators([goal]).into_iter().rev().filter_map(entry).collect())
    }
}

impl Outline {
    pub fn least_sequents(&self) -> usize {
        self.0.iter().fold(0, |sum, entry| sum.saturating_add(entry.sequents))
    }

    /// As in "2 blocks with 40 states, and 1 set".
    pub fn total(&self) -> String {
        let sum = |part: fn(&Entry) -> usize| self.0.iter().map(part).sum();
        size(
            sum(|entry| entry.blocks),
            sum(|entry| entry.states),
            Some(sum(|entry| entry.sets.len()))
                .filter(|&sets| sets > 0)
                .map(|sets| counted(sets, "set")),
        )
    }

    pub fn lines(&self) -> Vec<String> {
        let line = |Entry { formula, blocks, states, sets, .. }: &Entry| {
            let names =
                (!sets.is_empty()).then(|| crate::support::text::clip(&sets.join(", "), 60));
            format!("{formula}: {}", size(*blocks, *states, names))
        };
        let rest = (self.0.len() > LINES).then(|| format!("... {} operators in all", self.0.len()));
        self.0.iter().take(LINES).map(line).chain(rest).collect()
    }
}

fn size(blocks: usize, states: usize, sets: Option<String>) -> String {
    let singly = (blocks > 0)
        .then(|| format!("{} with {}", counted(blocks, "block"), counted(states, "state")));
    let all: Vec<_> = singly.into_iter().chain(sets).collect();
    if all.is_empty() { "no block".into() } else { all.join(", and ") }
}
