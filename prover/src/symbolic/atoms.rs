//! What formulas read of a state.

use sctl_core::Numbered;
use sctl_core::formula::{Formula, FormulaId, Modality, Predicate};
use sctl_core::model::{Dynamics, Model, Rule};
use sctl_core::program::{Expr, Kind, VariableId};
use sctl_sets::circuit::Circuit;
use sctl_sets::gates::Wire;

/// The predicates in the formulas, and in the constraints if the formulas are under fairness.
pub fn predicates_in(
    model: &Model,
    roots: impl IntoIterator<Item = FormulaId>,
) -> Numbered<Predicate> {
    let mut formulas = Numbered::from_iter(roots);
    let mut found = Numbered::default();
    let mut done = 0;
    while let Some(&formula) = formulas.get_index(done) {
        done += 1;
        match model.formulas.get(formula) {
            Formula::True | Formula::False => {}
            Formula::Atom { predicate, .. } => _ = found.insert(*predicate),
            Formula::And(operands) | Formula::Or(operands) => formulas.extend(operands),
            Formula::Modal { operator, .. } => {
                let modality = model.formulas.modality(*operator);
                let is_fair = matches!(modality, Modality::FairEg(_) | Modality::FairAf(_));
                formulas.extend(
                    modality
                        .operands()
                        .into_iter()
                        .chain(model.fairness.iter().filter(|_| is_fair).map(|own| own.formula)),
                );
            }
        }
    }
    found
}

/// The wires that say where those predicates hold, and where they fault.
pub fn wires_in(
    model: &Model,
    circuit: &Circuit,
    roots: impl IntoIterator<Item = FormulaId>,
) -> Vec<Wire> {
    let wires = |predicate: Predicate| match predicate {
        Predicate::Atom(atom) => [circuit.atoms[atom.0].holds, circuit.atoms[atom.0].faults],
        Predicate::Deadlock => [circuit.dead, circuit.faulty],
    };
    predicates_in(model, roots).into_iter().flat_map(wires).collect()
}

/// The bits of hidden variables that no step reads, such as which fair rule the last one took.
pub fn marks(model: &Model, circuit: &Circuit) -> Vec<usize> {
    if !matches!(model.dynamics, Dynamics::Rules { .. }) {
        return Vec::new();
    }
    let mut is_mark = Vec::from_iter(model.variables.iter().map(|variable| variable.hidden));
    if is_mark.contains(&true) {
        let definitions = model.program.functions.iter().map(|function| &function.body);
        let all = model.rules().flat_map(Rule::expressions).chain(definitions);
        for expr in all.flat_map(Expr::descendants) {
            if let Kind::Variable(VariableId(read)) = expr.kind {
                is_mark[read] = false;
            }
        }
    }
    let places = circuit.state.places.iter().zip(is_mark).filter(|(_, is_mark)| *is_mark);
    places.flat_map(|(place, _)| place.bits()).collect()
}
