//! The definitions and declared atoms that a spec reads. A trace shows them beside the variables.

use super::steps::{Values, show};
use sctl_core::Numbered;
use sctl_core::formula::{AtomId, Formula, FormulaId, Predicate};
use sctl_core::model::{Dynamics, Model};
use sctl_core::program::{Expr, FunctionId, Kind, Role};
use sctl_core::relation::{Facts, Reads};
use sctl_core::state::State;
use sctl_core::system::System;
use sctl_core::types::Type;
use sctl_core::value::{Scalar, Tag, Value};
use sctl_core::word::WordType;

/// A generated model has definitions by the thousand. So many are shown, the nearest to the spec first.
const MOST: usize = 24;

/// Something with a name, whose value follows from the current state.
#[derive(Clone)]
pub struct Named {
    pub name: String,
    source: Source,
    /// A relation's definitions declare no type, but may be words.
    pub ty: Option<Type>,
    pub word: Option<WordType>,
}

#[derive(Clone)]
enum Source {
    Atom(AtomId),
    Definition(Expr),
}

impl Named {
    fn atom(model: &Model, id: AtomId) -> Self {
        let name = model.atoms[id.0].name.clone();
        Self { name, source: Source::Atom(id), ty: Some(Type::Bool), word: None }
    }

    /// `None` if it faults.
    pub fn value(&self, system: &mut System<'_>, state: &State) -> Option<Value> {
        match &self.source {
            Source::Atom(atom) => Some(Scalar::bool(system.atom(*atom, &[state]).ok()?).into()),
            Source::Definition(call) => system.value(call, state).ok(),
        }
    }
}

#[derive(Clone, Default)]
pub struct Derived(pub Vec<Named>);

/// The atoms as they stand in the formulas, without those of fairness.
fn atoms_in(model: &Model, roots: impl IntoIterator<Item = FormulaId>) -> Numbered<AtomId> {
    let formulas = &model.formulas;
    let mut pending = Numbered::from_iter(roots);
    let mut atoms = Numbered::default();
    let mut done = 0;
    while let Some(&formula) = pending.get_index(done) {
        done += 1;
        match formulas.get(formula) {
            _ if formulas.persistent.is_some_and(|own| own == formula || own == !formula) => {}
            Formula::Atom { predicate: Predicate::Atom(atom), .. } => _ = atoms.insert(*atom),
            Formula::And(operands) | Formula::Or(operands) => pending.extend(operands),
            Formula::Modal { operator, .. } => {
                pending.extend(formulas.modality(*operator).operands())
            }
            _ => {}
        }
    }
    atoms
}

fn calls(expr: &Expr) -> Vec<FunctionId> {
    let call = |own: &Expr| if let Kind::Call(id, _) = own.kind { Some(id) } else { None };
    let mut calls = Vec::from_iter(expr.descendants().filter_map(call));
    calls.reverse();
    calls
}

impl Derived {
    pub fn read_by(model: &Model, formulas: impl IntoIterator<Item = FormulaId>) -> Self {
        if let Dynamics::Netlist(_) = model.dynamics {
            return Self::outputs(model, formulas);
        }
        let mut found = Vec::new();
        let mut functions = Numbered::default();
        for id in atoms_in(model, formulas) {
            let atom = &model.atoms[id.0];
            // A Boolean variable or definition serves as an atom of the same name.
            let is_alias = matches!(atom.body.kind, Kind::Variable(id) if model.variables[id.0].name == atom.name)
                || matches!(atom.body.kind, Kind::Call(id, _) if model.program.functions[id.0].name == atom.name);
            if !atom.is_inline && atom.arity == 1 && !is_alias {
                found.push(Named::atom(model, id));
            }
            functions.extend(calls(&atom.body));
        }
        let mut facts = Vec::new();
        if let Dynamics::Relation(relation) = &model.dynamics {
            functions.extend(&relation.parts);
            facts = Facts::of_definitions(&model.program, relation.frame(&model.variables));
        }
        let mut done = 0;
        while let Some(&id) = functions.get_index(done).filter(|_| found.len() < MOST) {
            done += 1;
            functions.extend(calls(&model.program.functions[id.0].body));
            if facts.get(id.0).is_none_or(|own| !matches!(own.reads, Reads::Step | Reads::Nothing))
            {
                found.extend(definition(model, id));
            }
        }
        found.truncate(MOST);
        Self(found)
    }

    /// The signals of a circuit that formulas name, unless they are latches.
    fn outputs(model: &Model, formulas: impl IntoIterator<Item = FormulaId>) -> Self {
        let latches: foldhash::HashSet<_> = model.variables.iter().map(|own| &own.name).collect();
        let named = atoms_in(model, formulas).into_iter().map(|id| Named::atom(model, id));
        // The reader's own atoms are named by a phrase.
        let outputs = named.filter(|own| !latches.contains(&own.name) && !own.name.contains(' '));
        Self(outputs.take(MOST).collect())
    }

    /// One that faults at this state is shown as such.
    pub fn values(&self, system: &mut System<'_>, state: &State) -> Values {
        let entry = |named @ Named { name, word, .. }: &Named| {
            let text = match (named.value(system, state), word) {
                (Some(value), Some(word)) => word.show(limbs(&value)),
                (Some(value), None) => show(system.model, &value),
                (None, _) => "(undefined)".into(),
            };
            (name.clone(), text)
        };
        Values(self.0.iter().map(entry).collect())
    }
}

/// The limbs of a word.
pub fn limbs(word: &Value) -> &[Value] {
    word.parts(Tag::Array).unwrap_or(std::slice::from_ref(word))
}

/// `None` unless the model's author has declared it, without parameters.
fn definition(model: &Model, id: FunctionId) -> Option<Named> {
    let function = &model.program.functions[id.0];
    let (name, word) = match &model.dynamics {
        _ if function.role != Role::Define || !function.parameters.is_empty() => return None,
        Dynamics::Relation(relation) if !sctl_core::syntax::is_core(&model.sources) => {
            relation.declared.get(&id).map(|own| (own.name.clone(), own.word))?
        }
        _ => (function.name.clone(), None),
    };
    let expr = Expr::new(Kind::Call(id, Vec::new()), function.body.span);
    Some(Named { name, source: Source::Definition(expr), ty: function.result.clone(), word })
}
