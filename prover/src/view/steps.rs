//! Describes a state, and the step that led to it.

use sctl_spec::model::{Dynamics, Model, Rule, Variable};
use sctl_spec::state::State;
use sctl_spec::system::{Label, System};
use sctl_spec::value::{Tag, Value};
use serde::{Serialize, Serializer};

/// Names and values, in the model's order. In JSON, an object.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Values(pub Vec<(String, String)>);

impl Serialize for Values {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

impl Values {
    /// Every visible variable, with records and arrays taken apart.
    pub fn of(model: &Model, state: &State) -> Self {
        let (mut values, mut found) = (Vec::new(), Self::default());
        state.unpack(&mut values);
        for (variable, limbs) in Variable::visible(&model.variables, &values) {
            if variable.word.is_some() {
                found.0.push((variable.name.clone(), variable.show(limbs, &model.program)));
                continue;
            }
            let value = &limbs[0];
            let whole_record = values.len() == 1
                && variable.name == "state"
                && matches!(value, Value::Compound(c) if matches!(c.tag, Tag::Record(_)));
            found.flatten(
                model,
                if whole_record { String::new() } else { variable.name.clone() },
                value,
            );
        }
        found
    }

    fn flatten(&mut self, model: &Model, name: String, value: &Value) {
        let program = &model.program;
        match value {
            Value::Compound(array) if array.tag == Tag::Array && !array.items.is_empty() => {
                array.items.iter().enumerate().for_each(|(index, item)| {
                    self.flatten(model, format!("{name}[{index}]"), item)
                });
            }
            Value::Compound(record) if let Tag::Record(shape) = record.tag => {
                for (field, item) in program.shapes[shape.0].iter().zip(&record.items) {
                    let dot = if name.is_empty() { "" } else { "." };
                    self.flatten(model, format!("{name}{dot}{}", program.fields[field.0]), item);
                }
            }
            _ => self.0.push((name, show(model, value))),
        }
    }

    /// The entries that `before` does not have.
    pub fn changed_since(&self, before: &Self) -> Self {
        let aligned = self.0.len() == before.0.len();
        let changed = self
            .0
            .iter()
            .enumerate()
            .filter(|(index, entry)| !aligned || before.0[*index] != **entry);
        Self(changed.map(|(_, entry)| entry.clone()).collect())
    }

    pub fn text(&self) -> String {
        self.0
            .iter()
            .map(|(name, value)| format!("{name} = {value}"))
            .collect::<Vec<_>>()
            .join(", ")
    }
}

/// A value in the model's own language.
pub fn show(model: &Model, value: &Value) -> String {
    match (&model.dynamics, value.show(&model.program)) {
        (Dynamics::Relation(_), text) if matches!(value, Value::False | Value::True) => {
            text.to_uppercase()
        }
        (_, text) => text.trim_end().to_owned(),
    }
}

fn rule_name(model: &Model, rule: &Rule) -> String {
    let place = || model.sources.place(rule.span).map_or(0, |place| place.line);
    rule.name.clone().unwrap_or_else(|| format!("line {}", place()))
}

/// The rule, or the process and inputs, of the first step from one state to another.
pub fn label(system: &mut System<'_>, from: &State, to: &State) -> String {
    let (model, mut found) = (system.model, None);
    _ = system.steps(from, &mut |label, successor| {
        if found.is_none() && successor == *to {
            found = Some(match label {
                Label::Rules(rules) => {
                    rules.iter().map(|rule| rule_name(model, rule)).collect::<Vec<_>>().join(" + ")
                }
                Label::Inputs(values) => inputs_label(model, values),
            });
        }
    });
    found.unwrap_or_else(|| "deadlock".into())
}

/// The process and inputs of an SMV step.
pub fn inputs_label(model: &Model, values: &[Value]) -> String {
    let entry = |(input, limbs): (&Variable, &[Value])| {
        (
            input.name.clone(),
            input.word.map_or_else(|| show(model, &limbs[0]), |word| word.show(limbs)),
        )
    };
    let text = Values(Variable::visible(model.inputs(), values).map(entry).collect()).text();
    if text.is_empty() { "step".into() } else { text }
}
