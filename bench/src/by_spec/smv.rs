//! Writes a circuit and its specs for NuSMV, with one definition for each gate.

use anyhow::{Result, anyhow, bail};
use sctl_core::formula::{Formula, FormulaId, Modality, Predicate};
use sctl_core::model::{Dynamics, Model};
use sctl_core::netlist::{Literal, Netlist, Node};

pub struct Translation {
    pub text: String,
    /// The names of its specs. NuSMV answers in an order of its own, so each starts with a false
    /// definition that has its position here: `s0`, `s1` and so on.
    specs: Vec<String>,
}

impl Translation {
    /// The spec and the verdict in a line of NuSMV's output, if it has them.
    pub fn answer(&self, line: &str) -> Option<(&str, bool)> {
        let (position, rest) = line.strip_prefix("-- specification (s")?.split_once(' ')?;
        let verdict = rest.rsplit_once(" is ")?.1.parse().ok()?;
        Some((self.specs.get(position.parse::<usize>().ok()?)?, verdict))
    }
}

/// One for the model's formulas, and one for each justice property, which has constraints of its own.
pub fn translate(model: &Model) -> Result<Vec<Translation>> {
    let mut translations = vec![with_formulas(model)?];
    for spec in &model.specs {
        if let Some(product) = model.product(spec).map_err(|error| anyhow!("{error}"))? {
            translations.push(with_formulas(&product)?);
        }
    }
    translations.retain(|translation| !translation.specs.is_empty());
    Ok(translations)
}

fn literal(literal: Literal) -> String {
    format!("{}n{}", if literal.is_negated() { "!" } else { "" }, literal.node())
}

fn constant(truth: bool) -> &'static str {
    if truth { "TRUE" } else { "FALSE" }
}

fn with_formulas(model: &Model) -> Result<Translation> {
    let Dynamics::Netlist(netlist) = &model.dynamics else { bail!("the model is no circuit") };
    let mut text = String::from("MODULE main\n");
    for (number, node) in netlist.nodes.iter().enumerate() {
        text += &match *node {
            Node::False => format!("DEFINE n{number} := FALSE;\n"),
            Node::Input(_) => format!("IVAR n{number} : boolean;\n"),
            Node::And(a, b) => format!("DEFINE n{number} := {} & {};\n", literal(a), literal(b)),
            Node::Latch(latch) => {
                let latch = netlist.latches[latch];
                let reset = latch.reset.map(|own| format!("init(n{number}) := {};", constant(own)));
                format!(
                    "VAR n{number} : boolean; ASSIGN {} next(n{number}) := {};\n",
                    reset.unwrap_or_default(),
                    literal(latch.next)
                )
            }
        };
    }
    text += &format!("TRANS {}\n", literal(netlist.constraint));
    for constraint in &model.fairness {
        text += &format!("FAIRNESS {}\n", formula(model, netlist, constraint.formula));
    }
    let mut specs = Vec::new();
    for spec in &model.specs {
        if let Some(own) = spec.formula() {
            let mark = format!("s{}", specs.len());
            let own = formula(model, netlist, own);
            text += &format!("DEFINE {mark} := FALSE;\nCTLSPEC {mark} | {own}\n");
            specs.push(spec.name.clone());
        }
    }
    Ok(Translation { text, specs })
}

/// NuSMV sees only states with a fair path, so none of them is a deadlock.
fn formula(model: &Model, netlist: &Netlist, id: FormulaId) -> String {
    let text = |id| formula(model, netlist, id);
    let joined = |operands: &[FormulaId], connective| {
        format!("({})", Vec::from_iter(operands.iter().map(|&own| text(own))).join(connective))
    };
    match model.formulas.get(id) {
        _ if model.fair == Some(id) => "TRUE".into(),
        _ if model.fair == Some(!id) => "FALSE".into(),
        Formula::True => "TRUE".into(),
        Formula::False => "FALSE".into(),
        Formula::Atom { predicate: Predicate::Deadlock, positive, .. } => {
            constant(!positive).into()
        }
        Formula::Atom { predicate: Predicate::Atom(atom), positive, .. } => {
            literal(netlist.atom(*atom).negated_if(!positive))
        }
        Formula::And(operands) => joined(operands, " & "),
        Formula::Or(operands) => joined(operands, " | "),
        Formula::Modal { operator, .. } => match model.formulas.modality(*operator) {
            Modality::Ex(body) => format!("(EX {})", text(body)),
            Modality::Ax(body) => format!("(AX {})", text(body)),
            Modality::Eu(left, right) => format!("E [ {} U {} ]", text(left), text(right)),
            Modality::Ar(left, right) => format!("!E [ {} U {} ]", text(!left), text(!right)),
            Modality::Eg(body) | Modality::FairEg(body) => format!("(EG {})", text(body)),
            Modality::Af(body) | Modality::FairAf(body) => format!("(AF {})", text(body)),
        },
    }
}
