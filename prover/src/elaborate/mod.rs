//! Prints a model's core, as `docs/core.md` defines it.
//!
//! Nobody need trust this: a checker that reads the text says what the text means.

mod dynamics;
mod expr;
mod formula;
mod layout;
mod names;

use crate::support::error::Error;
use formula::Recovery;
use layout::{Text, comment, form, list, noted, tall, word};
use names::{Namespace, Scope, is_plain, spelt, state};
use sctl_core::formula::FormulaId;
use sctl_core::model::{Dynamics, Meaning, Model, Spec};
use sctl_core::program::{Expr, Function, Kind, Role};
use sctl_core::property::Property;
use sctl_core::types::{Datatype, Type};
use sctl_core::value::{ConstructorId, Scalar, SymbolId};

/// The declarations of one kind. A blank line follows them.
type Section = Vec<Text>;

struct Printer<'m> {
    model: &'m Model,
    /// How each thing is spelt. The inputs follow the variables.
    types: Vec<String>,
    constructors: Vec<String>,
    variables: Vec<String>,
    functions: Vec<String>,
    atoms: Vec<String>,
    states: Vec<String>,
    scope: Scope,
}

/// The text of the model's core.
///
/// # Errors
/// If the product for an LTL spec cannot be built, or a formula is too large to write out.
pub fn elaborate(model: &crate::Model) -> Result<String, Error> {
    let model = &model.inner;
    model.limits.with_stack(|| {
        let mut out = String::new();
        comment(
            "A core of SCTL. Comments, and the names of things, have no bearing on any verdict.",
            0,
            &mut out,
        );
        for warning in &model.warnings {
            comment(&format!("warning: {warning}"), 0, &mut out);
        }
        for section in Printer::new(model).sections()?.iter().filter(|section| !section.is_empty())
        {
            out.push('\n');
            for declaration in section {
                declaration.write(0, 0, &mut out);
                out.push('\n');
            }
        }
        Ok(out)
    })?
}

/// For each function, whether the rest of the model calls it.
fn used_functions(model: &Model) -> Vec<bool> {
    let functions = &model.program.functions;
    let mut pending = model.expressions().split_off(functions.len());
    pending.extend(model.named_states.iter().flat_map(|state| &state.values));
    if let Dynamics::Rules { initial, .. } = &model.dynamics {
        pending.extend(initial);
    }
    let mut used = vec![false; functions.len()];
    while let Some(expr) = pending.pop() {
        for part in expr.descendants() {
            if let Kind::Call(id, _) = part.kind
                && !std::mem::replace(&mut used[id.0], true)
            {
                pending.push(&functions[id.0].body);
            }
        }
    }
    used
}

fn has_any_symbol(ty: &Type) -> bool {
    *ty == Type::Symbol || ty.parts().iter().any(has_any_symbol)
}

impl<'m> Printer<'m> {
    fn new(model: &'m Model) -> Self {
        let program = &model.program;
        let [mut types, mut globals, mut atoms, mut states]: [Namespace; 4] = Default::default();
        let variables = model.variables.iter().chain(model.inputs());
        let functions = program.functions.iter().zip(used_functions(model));
        Self {
            model,
            types: program.datatypes.iter().map(|own| types.declare(&own.name)).collect(),
            variables: variables.map(|own| globals.declare(&own.name)).collect(),
            constructors: program
                .constructors
                .iter()
                .map(|own| globals.declare(&own.name))
                .collect(),
            functions: functions
                .map(
                    |(own, is_used)| {
                        if is_used { globals.declare(&own.name) } else { String::new() }
                    },
                )
                .collect(),
            atoms: model
                .atoms
                .iter()
                .map(|own| atoms.declare(if is_plain(&own.name) { &own.name } else { "condition" }))
                .collect(),
            states: model.named_states.iter().map(|own| states.declare(&own.name)).collect(),
            scope: Scope::default(),
        }
    }

    fn is_relation(&self) -> bool {
        matches!(self.model.dynamics, Dynamics::Relation(_))
    }

    fn sections(&mut self) -> Result<Vec<Section>, Error> {
        let model = self.model;
        let mut header = vec![form("core", 1, [word(spelt(&model.name))])];
        for (name, value) in &model.parameters {
            let value = if value.parse::<i64>().is_ok() { value.clone() } else { spelt(value) };
            header.push(form("parameter", 2, [word(spelt(name)), word(value)]));
        }
        let mut sections = vec![header];
        match &model.dynamics {
            Dynamics::Rules { initial, components } => {
                sections.extend([self.datatypes(), self.starts(initial), self.functions()]);
                sections.extend(components.iter().map(|rules| vec![self.component(rules)]));
            }
            Dynamics::Netlist(_) => {
                return Err(Error::new(
                    "a circuit has no other core: its gates are what is checked",
                ));
            }
            Dynamics::Relation(relation) => {
                sections.extend([
                    vec![self.frame(relation)],
                    self.functions(),
                    self.relation(relation),
                ]);
            }
        }
        sections.extend([self.named_states(), self.atoms(), self.constraints()?]);
        sections.push(model.specs.iter().map(|spec| self.spec(spec)).collect::<Result<_, _>>()?);
        Ok(sections)
    }

    fn datatypes(&self) -> Section {
        let program = &self.model.program;
        let mut all = Vec::from_iter(
            program.datatypes.iter().zip(&self.types).map(|(own, name)| self.datatype(own, name)),
        );
        // The bits of a `symbol` in a state depend on which symbols there are.
        if self.model.variables.iter().any(|variable| has_any_symbol(&variable.ty)) {
            let symbols = Type::Enum(
                (0..program.symbols.len()).map(|id| Scalar::Symbol(SymbolId(id))).collect(),
            );
            all.push(form("type", 1, [word(spelt("all symbols")), self.ty(&symbols)]));
        }
        all
    }

    fn datatype(&self, datatype: &Datatype, name: &str) -> Text {
        let definition = match &datatype.definition {
            Type::Variant(ids) => {
                let constructor = |id: &ConstructorId| {
                    let name = &self.constructors[id.0];
                    let payload = &self.model.program.constructors[id.0].payload;
                    payload.as_ref().map_or_else(|| word(name), |ty| form(name, 1, [self.ty(ty)]))
                };
                form("variant", 0, ids.iter().map(constructor))
            }
            other => self.ty(other),
        };
        let keys = datatype.keys.iter().map(|&key| self.scalar(key));
        form("type", 1, [word(name), definition].into_iter().chain(keys))
    }

    fn functions(&mut self) -> Section {
        let mut all = Vec::new();
        for (function, name) in self.model.program.functions.iter().zip(self.functions.clone()) {
            if !name.is_empty() {
                all.push(self.scoped(|this| this.function(function, word(name))));
            }
        }
        all
    }

    fn function(&mut self, function: &Function, name: Text) -> Text {
        let Some(result) = function.result.as_ref().map(|ty| self.ty(ty)) else {
            return form("define", 1, [name, self.expr(&function.body)]);
        };
        if function.role == Role::Value {
            return form("value", 2, [name, result, self.expr(&function.body)]);
        }
        let mut parameters = Vec::new();
        for (slot, ty) in function.parameters.iter().enumerate() {
            let is_use = |expr: &Expr| match expr.kind {
                Kind::Local(local) | Kind::Set(local, ..) if local.slot == slot => Some(local),
                _ => None,
            };
            let name = match function.body.descendants().find_map(is_use) {
                Some(local) => self.bind(local),
                None => word(self.scope.bind(slot, "unused")),
            };
            parameters.push(list(2, [name, self.ty(ty)]));
        }
        let head = if function.role == Role::Define { "define" } else { "function" };
        form(head, 3, [name, list(1, parameters), result, self.expr(&function.body)])
    }

    fn named_states(&mut self) -> Section {
        let each = self.model.named_states.iter().zip(self.states.clone());
        each.map(|(own, name)| {
            form("state", 1, std::iter::once(word(name)).chain(self.exprs(&own.values)))
        })
        .collect()
    }

    fn atoms(&mut self) -> Section {
        let mut all = Vec::new();
        for (atom, name) in self.model.atoms.iter().zip(self.atoms.clone()) {
            let states = list(1, (0..atom.arity).map(|position| word(state(position))));
            let kind = if atom.is_inline { "condition" } else { "atom" };
            let text = form(kind, 2, [word(name), states, self.expr(&atom.body)]);
            all.push(if is_plain(&atom.name) { text } else { noted(&atom.name, text) });
        }
        all
    }

    fn formula(&self, stated: Option<&Property>, formula: FormulaId) -> Result<Text, Error> {
        Ok(match stated {
            Some(property) => self.property(property, 0),
            None => self.property(&Recovery::new(self.model).property(formula, 0)?, 0),
        })
    }

    fn constraints(&self) -> Result<Section, Error> {
        let mut all = Vec::new();
        let persistence = self.model.persistence.iter().map(|own| ("persistence", own));
        let fairness = self.model.fairness.iter().map(|own| ("fairness", own));
        for (kind, constraint) in persistence.chain(fairness) {
            let formula = self.formula(constraint.property.as_ref(), constraint.formula)?;
            all.push(noted(&constraint.text, form(kind, 1, [word(state(0)), formula])));
        }
        Ok(all)
    }

    fn spec(&self, spec: &Spec) -> Result<Text, Error> {
        let name = word(spelt(&spec.name));
        let text = match &spec.meaning {
            Meaning::Formula(formula) => form(
                "spec",
                2,
                [name, word(state(0)), self.formula(spec.property.as_ref(), *formula)?],
            ),
            Meaning::Unchecked(reason) => {
                form("spec", 1, [name, form("unchecked", 1, [word(spelt(reason))])])
            }
            Meaning::Product(_) => {
                let product = self.model.product(spec)?.unwrap_or_default();
                let declarations = Printer::new(&product).sections()?.into_iter().flatten();
                form("spec", 1, [name, tall(form("product", 0, declarations))])
            }
        };
        Ok(noted(&spec.text, text))
    }
}
