//! Describes a state, and the step that led to it.

use super::lists::abridge;
use super::signals::{Word, words};
use foldhash::HashMap;
use sctl_core::eval::Instance;
use sctl_core::model::{Dynamics, Model};
use sctl_core::program::Program;
use sctl_core::span::Span;
use sctl_core::state::State;
use sctl_core::system::{Label, System};
use sctl_core::types::Type;
use sctl_core::value::{Tag, Value};
use sctl_core::variable::Variable;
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
        let mut values = Vec::new();
        let mut found = Self::default();
        state.unpack(&mut values);
        if let Dynamics::Netlist(_) = model.dynamics {
            return Self::of_signals(&model.variables, &values);
        }
        for (variable, limbs) in Variable::visible(&model.variables, &values) {
            if variable.word.is_some() {
                found.0.push((variable.name.clone(), variable.show(limbs, &model.program)));
                continue;
            }
            let value = &limbs[0];
            let whole_record = model.variables[1..].iter().all(|other| other.hidden)
                && variable.name == "state"
                && matches!(value, Value::Compound(c) if matches!(c.tag, Tag::Record(_)));
            found.flatten(
                model,
                if whole_record { String::new() } else { variable.name.clone() },
                value,
                &variable.ty,
            );
        }
        found
    }

    fn of_signals(variables: &[Variable], values: &[Value]) -> Self {
        Self(words(variables, values).into_iter().map(Word::entry).collect())
    }

    fn flatten(&mut self, model: &Model, name: String, value: &Value, ty: &Type) {
        let program = &model.program;
        match value {
            Value::Compound(array) if array.tag == Tag::Array && !array.items.is_empty() => {
                for (index, item) in array.items.iter().enumerate() {
                    self.flatten(
                        model,
                        indexed(program, &name, ty, index),
                        item,
                        part_type(program, ty, index),
                    );
                }
            }
            Value::Compound(record) if let Tag::Record(shape) = record.tag => {
                for (position, (field, item)) in
                    program.shapes[shape.0].iter().zip(&record.items).enumerate()
                {
                    let dot = if name.is_empty() { "" } else { "." };
                    self.flatten(
                        model,
                        format!("{name}{dot}{}", program.fields[field.0]),
                        item,
                        part_type(program, ty, position),
                    );
                }
            }
            _ => self.0.push((name, show(model, value))),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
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

    /// As [`Self::changed_since`], with only the part of each long list that has changed.
    pub fn abridged_since(&self, before: &Self) -> Self {
        let mut changed = self.changed_since(before);
        for (name, value) in &mut changed.0 {
            if let Some((_, old)) =
                before.0.iter().find(|(own, _)| value.starts_with(['[', '(', '{']) && own == name)
            {
                *value = abridge(old, value);
            }
        }
        changed
    }

    /// These variables, and after a bar the values that follow from them.
    pub fn beside(&self, derived: &Self) -> String {
        match (self.0.is_empty(), derived.0.is_empty()) {
            (true, true) => "no change".into(),
            (_, true) => self.text(),
            _ => format!("{}  | {}", self.text(), derived.text()),
        }
    }

    pub fn text(&self) -> String {
        self.0
            .iter()
            .map(|(name, value)| format!("{name} = {value}"))
            .collect::<Vec<_>>()
            .join(", ")
    }
}

/// The name of an element of an array of this type.
pub fn indexed(program: &Program, name: &str, ty: &Type, position: usize) -> String {
    let key = program.keys(ty).get(position);
    format!("{name}[{}]", key.map_or_else(|| position.to_string(), |&key| program.show(key)))
}

/// The type of a part of an array or a record.
pub fn part_type<'p>(program: &'p Program, ty: &'p Type, position: usize) -> &'p Type {
    match program.definition(ty) {
        Type::Array(element, _) => element,
        other => other.parts().get(position).unwrap_or(&Type::Unit),
    }
}

/// A value in the model's own language.
pub fn show(model: &Model, value: &Value) -> String {
    match (&model.dynamics, value.show(&model.program)) {
        (Dynamics::Relation(_), text) if matches!(value, Value::False | Value::True) => {
            text.to_uppercase()
        }
        (Dynamics::Netlist(_), _) => u8::from(*value == Value::True).to_string(),
        (_, text) => text.trim_end().to_owned(),
    }
}

/// Names steps. A proof often asks about many steps from one state.
#[derive(Default)]
pub struct Labeller {
    /// The line of each rule without a name.
    lines: HashMap<Span, usize>,
    /// The latest source, and once it has come twice, the labels of all its steps.
    source: Option<State>,
    labels: HashMap<State, String>,
}

impl Labeller {
    /// The rule, or the process and inputs, of the first step from one state to another.
    pub fn label(&mut self, system: &mut System<'_>, from: &State, to: &State) -> String {
        let model = system.model;
        let is_again = self.source.replace(from.clone()).as_ref() == Some(from);
        if !is_again {
            self.labels = HashMap::default();
        }
        if !self.labels.contains_key(to) {
            _ = system.steps(from, &mut |label, successor| {
                if (is_again || successor == *to) && !self.labels.contains_key(&successor) {
                    let text = self.text(model, label);
                    self.labels.insert(successor, text);
                }
            });
        }
        self.labels.get(to).cloned().unwrap_or_else(|| "deadlock".into())
    }

    /// The rule of a step in which the `any`s make these choices.
    pub fn label_choosing(
        &mut self,
        system: &mut System<'_>,
        from: &State,
        choices: &[u64],
        to: &State,
    ) -> String {
        let model = system.model;
        let mut found = None;
        _ = system.steps_choosing(from, choices, &mut |label, successor| {
            if successor == *to && found.is_none() {
                found = Some(self.text(model, label));
            }
        });
        found.unwrap_or_default()
    }

    pub fn text(&mut self, model: &Model, label: Label<'_>) -> String {
        match label {
            Label::Rules(instances) => {
                Vec::from_iter(instances.iter().map(|instance| self.name(model, instance)))
                    .join(" + ")
            }
            Label::Inputs(values) => inputs_label(model, values),
        }
    }

    fn name(&mut self, model: &Model, Instance { rule, indices }: &Instance<'_>) -> String {
        let Some(name) = &rule.name else {
            let line = || model.sources.place(rule.span).map_or(0, |place| place.line);
            return format!("line {}", self.lines.entry(rule.span).or_insert_with(line));
        };
        let indices = Vec::from_iter(indices.iter().map(|index| show(model, index))).join(", ");
        // The reader has put the indices that it wrote out in the name.
        match name.strip_suffix(')') {
            _ if indices.is_empty() => name.clone(),
            Some(start) => format!("{start}, {indices})"),
            None => format!("{name}({indices})"),
        }
    }
}

/// The inputs of a step, and in SMV its process.
pub fn inputs_label(model: &Model, values: &[Value]) -> String {
    let entry = |(input, limbs): (&Variable, &[Value])| {
        (
            input.name.clone(),
            input.word.map_or_else(|| show(model, &limbs[0]), |word| word.show(limbs)),
        )
    };
    let text = match model.dynamics {
        Dynamics::Netlist(_) => Values::of_signals(model.inputs(), values).text(),
        _ => Values(Variable::visible(model.inputs(), values).map(entry).collect()).text(),
    };
    if text.is_empty() { "step".into() } else { text }
}
