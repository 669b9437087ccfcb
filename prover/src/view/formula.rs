//! Prints formulas, with labels for the states in them.

use sctl_core::formula::{Formula, FormulaId, Formulas, Modality, OperatorId, Predicate, Term};
use sctl_core::model::Model;

/// Shared subformulas can make a text exponential, so it ends after about this many bytes.
const LONGEST: usize = 400;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// Every variable written out, as in the calculus.
    Explicit,
    /// Plain CTL wherever that says the same, with fairness left unsaid as it is in a spec.
    Brief,
}

/// What the terms of one operand are called. An empty `here` is left implicit.
pub struct Names<'a> {
    pub here: &'a str,
    pub outer: &'a [String],
}

struct Printer<'m> {
    model: &'m Model,
    style: Style,
    text: String,
}

pub fn print(model: &Model, formula: FormulaId, names: &Names<'_>, style: Style) -> String {
    let mut printer = Printer { model, style, text: String::new() };
    printer.formula(formula, names, 0, false);
    crate::support::text::clip(&printer.text, LONGEST)
}

pub fn print_operator(model: &Model, operator: OperatorId, outer: &[String], at: &str) -> String {
    let mut printer = Printer { model, style: Style::Explicit, text: String::new() };
    printer.modal(model.formulas.modality(operator), outer, at, 0);
    crate::support::text::clip(&printer.text, LONGEST)
}

/// The formula without what the reader has added to say that a fair path goes on, or that it persists.
pub fn as_written(model: &Model, formula: FormulaId) -> FormulaId {
    let is_added = |added| [model.fair, model.formulas.persistent].contains(&Some(added));
    match *model.formulas.get(formula) {
        Formula::And(ref operands)
            if let [own, added] = operands[..]
                && is_added(added) =>
        {
            own
        }
        Formula::Or(ref operands)
            if let [own, added] = operands[..]
                && is_added(!added) =>
        {
            own
        }
        _ => formula,
    }
}

/// Under strong fairness, `EG f` is a stem and then a fair tail. This gives the one operator back.
pub fn as_stated(model: &Model, operator: OperatorId) -> Modality {
    let formulas = &model.formulas;
    let is_tail = |f, tail| match *formulas.get(tail) {
        Formula::Modal { operator, .. }
            if let Modality::FairEg(body) = formulas.modality(operator) =>
        {
            formulas.persistent.is_some_and(|own| *formulas.get(body) == Formula::And(vec![f, own]))
        }
        _ => false,
    };
    match formulas.modality(operator) {
        Modality::Eu(f, tail) if is_tail(f, tail) => Modality::FairEg(f),
        Modality::Ar(f, tail) if is_tail(!f, !tail) => Modality::FairAf(f),
        modality => modality,
    }
}

/// Then a fair path goes on from every state. Each mark's range counts its rules.
pub fn has_only_fair_rules(model: &Model) -> bool {
    let rules = model.variables.iter().map(|variable| match variable.ty {
        sctl_core::types::Type::Range(0, last)
            if variable.hidden && model.rules().next().is_some() =>
        {
            last
        }
        _ => 0,
    });
    usize::try_from(rules.sum::<i64>()) == Ok(model.fairness.len())
}

/// An operator on its own, in plain CTL wherever that says the same.
pub fn brief_operator(model: &Model, operator: OperatorId, outer: &[String]) -> String {
    let mut printer = Printer { model, style: Style::Brief, text: String::new() };
    printer.modal(model.formulas.modality(operator), outer, "", 0);
    crate::support::text::clip(&printer.text, LONGEST)
}

/// Whether the formula needs a name for the state that it is about.
pub fn needs_name(model: &Model, formula: FormulaId) -> bool {
    match model.formulas.get(formula) {
        Formula::True | Formula::False => false,
        Formula::Atom { arguments, .. } => arguments.len() > 1 && arguments.contains(&Term::Here),
        Formula::And(operands) | Formula::Or(operands) => {
            operands.iter().any(|&operand| needs_name(model, operand))
        }
        Formula::Modal { binding, .. } => binding.contains(&Term::Here),
    }
}

/// Names for an operator's outer variables.
pub fn outer_names(model: &Model, operator: OperatorId) -> Vec<String> {
    (1..=model.formulas.arity(operator)).map(|position| format!("outer{position}")).collect()
}

/// A call such as `near (a, b + 1)` has none.
fn has_operator(text: &str) -> bool {
    let (head, arguments) = text.split_at(text.find(" (").unwrap_or(text.len()));
    let mut depths = arguments.chars().scan(0, |depth, c| {
        *depth += i32::from(c == '(') - i32::from(c == ')');
        Some(*depth)
    });
    head == "not"
        || head.contains([' ', '=', '!', '<', '>', '&', '|'])
        || depths.by_ref().skip(1).any(|depth| depth == 0) && depths.next().is_some()
}

pub fn predicate_name(model: &Model, predicate: Predicate) -> String {
    match predicate {
        Predicate::Deadlock => "deadlock".into(),
        Predicate::Atom(id) if has_operator(&model.atoms[id.0].name) => {
            format!("({})", model.atoms[id.0].name)
        }
        Predicate::Atom(id) => model.atoms[id.0].name.clone(),
    }
}

impl Printer<'_> {
    fn term(&self, term: Term, names: &Names<'_>) -> String {
        match term {
            Term::Here => names.here.into(),
            Term::Outer(position) => names.outer.get(position).cloned().unwrap_or_default(),
            Term::Named(position) => self.model.named_states[position].name.clone(),
        }
    }

    fn formula(&mut self, id: FormulaId, names: &Names<'_>, depth: usize, bracket: bool) {
        match self.model.formulas.get(id) {
            _ if self.text.len() > LONGEST => {}
            Formula::True => self.text += "TRUE",
            Formula::False => self.text += "FALSE",
            Formula::Atom { predicate, positive, arguments } => {
                let arguments = arguments
                    .iter()
                    .map(|&term| self.term(term, names))
                    .collect::<Vec<_>>()
                    .join(", ");
                let arguments =
                    if arguments.is_empty() { arguments } else { format!("({arguments})") };
                self.text += &format!(
                    "{}{}{arguments}",
                    if *positive { "" } else { "not " },
                    predicate_name(self.model, *predicate)
                );
            }
            Formula::And(_) | Formula::Or(_)
                if self.style == Style::Brief && as_written(self.model, id) != id =>
            {
                self.formula(as_written(self.model, id), names, depth, bracket);
            }
            formula @ (Formula::And(operands) | Formula::Or(operands)) => {
                let connective = if matches!(formula, Formula::And(_)) { " /\\ " } else { " \\/ " };
                for (index, &operand) in operands.iter().enumerate() {
                    self.text += if index > 0 {
                        connective
                    } else if bracket {
                        "("
                    } else {
                        ""
                    };
                    self.formula(operand, names, depth, true);
                }
                self.text += if bracket { ")" } else { "" };
            }
            Formula::Modal { operator, binding, at } => {
                let outer: Vec<_> = binding.iter().map(|&term| self.term(term, names)).collect();
                let modality = match self.style {
                    Style::Brief => as_stated(self.model, *operator),
                    Style::Explicit => self.model.formulas.modality(*operator),
                };
                self.modal(modality, &outer, &self.term(*at, names), depth);
            }
        }
    }

    fn modal(&mut self, modality: Modality, outer: &[String], at: &str, depth: usize) {
        let brief = self.style == Style::Brief;
        let (name, operands) = match modality {
            Modality::Eu(Formulas::TRUE, f) if brief => ("EF", vec![f]),
            Modality::Ar(Formulas::FALSE, f) if brief => ("AG", vec![f]),
            Modality::Ex(f) => ("EX", vec![f]),
            Modality::Ax(f) => ("AX", vec![f]),
            Modality::Eu(f, g) => ("EU", vec![f, g]),
            Modality::Ar(f, g) => ("AR", vec![f, g]),
            Modality::Eg(f) => ("EG", vec![f]),
            Modality::Af(f) => ("AF", vec![f]),
            Modality::FairEg(f) => (if brief { "EG" } else { "EG_fair" }, vec![f]),
            Modality::FairAf(f) => (if brief { "AF" } else { "AF_fair" }, vec![f]),
        };
        let implicit = brief
            && at.is_empty()
            && !operands.iter().any(|&operand| needs_name(self.model, operand));
        let variable = |index: usize| {
            if implicit {
                String::new()
            } else {
                format!(
                    "{}{}",
                    ["x", "y"][index],
                    if depth == 0 { String::new() } else { depth.to_string() }
                )
            }
        };
        let variables: Vec<_> = (0..operands.len()).map(variable).collect();
        let prefix_form = implicit && operands.len() == 1;
        self.text += &if implicit {
            format!("{name}{}", if prefix_form { " " } else { "(" })
        } else {
            format!("{name}({}, ", variables.join(", "))
        };
        for (index, (&operand, here)) in operands.iter().zip(&variables).enumerate() {
            self.text += if index > 0 { ", " } else { "" };
            self.formula(operand, &Names { here, outer }, depth + 1, prefix_form);
        }
        if !prefix_form {
            self.text += &if at.is_empty() { ")".into() } else { format!(", {at})") };
        }
    }
}
