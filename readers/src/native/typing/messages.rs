//! Words for types that do not agree.

use super::graph::{Clash, Demand, Head, KeysId, Known, Node, Ty};
use super::{Inference, Typed};
use sctl_core::error::{Fault, Outcome};
use sctl_core::span::Span;
use sctl_core::value::Scalar;

/// The levels of a type that a message shows.
const SHOWN_LEVELS: usize = 4;

impl Inference<'_, '_> {
    pub(super) fn instantiate(&mut self, types: &[Ty], span: Span) -> Outcome<Vec<Ty>> {
        self.typed.graph.instantiate(types).or_else(|_| self.typed.too_large(span))
    }

    pub(super) fn agree(&mut self, found: Ty, expected: Ty, span: Span) -> Outcome<()> {
        let Err(clash) = self.typed.graph.unify(found, expected) else { return Ok(()) };
        let typed = &self.typed;
        let found = typed.show(found, SHOWN_LEVELS);
        let expected = typed.show(expected, SHOWN_LEVELS);
        match clash {
            Clash::TooLarge => typed.too_large(span),
            Clash::NoField(field) => {
                let fields = &typed.model.fields;
                let name = &typed.model.fields[field.0];
                let record = if found.starts_with("a record") { expected } else { found };
                let mut fault = Fault::unknown(
                    span,
                    "field",
                    name,
                    fields.iter().filter(|other| *other != name),
                );
                fault.message = format!("type error: {record} has no field `{name}`");
                Err(fault)
            }
            Clash::Keys(a, b) => {
                let a = typed.show_keys(a);
                let b = typed.show_keys(b);
                let readings = "their elements may be paired by key or by position";
                let advice =
                    "give both the same keys in the same order, or go through them one by one";
                Fault::at(
                    span,
                    format!(
                        "type error: arrays with the keys {a} and {b} meet here, and {readings}; {advice}"
                    ),
                )
            }
            Clash::Mismatch => {
                let is_set_wanted = expected.starts_with("set ") && found.starts_with("array ");
                let advice =
                    if is_set_wanted { "; here a set is written `set {a, b}`" } else { "" };
                Fault::at(
                    span,
                    format!("type error: expected {expected}, but this is {found}{advice}"),
                )
            }
        }
    }
}

impl Typed<'_> {
    pub(super) fn too_large<T>(&self, span: Span) -> Outcome<T> {
        Fault::limit(span, "the type of this is too large", "--max-nesting", self.limits.nesting)
    }

    pub(super) fn show_keys(&self, KeysId(id): KeysId) -> String {
        let show = |key: &Scalar| match *key {
            Scalar::Symbol(id) => self.model.symbols[id.0].as_str(),
            Scalar::Constant(id) => &self.model.constructors[id.0].name,
            Scalar::True => "true",
            _ => "false",
        };
        format!("{{{}}}", Vec::from_iter(self.graph.keys[id].iter().map(show)).join(", "))
    }

    fn show(&self, ty: Ty, levels: usize) -> String {
        let Some(levels) = levels.checked_sub(1) else { return "...".into() };
        let model = self.model;
        let part = |ty: &Ty| self.show(*ty, levels);
        let Known { head, parts, name, .. } = match self.graph.node(ty) {
            Node::Known(known) => known,
            Node::Open(Demand::Number) => return "a number".into(),
            Node::Open(Demand::Collection(element)) => {
                return format!("a list, an array or a set of {}", part(element));
            }
            Node::Open(Demand::Braces(element)) => {
                return format!("an array or a set of {}", part(element));
            }
            Node::Open(Demand::Fields(fields)) => {
                return format!("a record with the field `{}`", model.fields[fields[0].0.0]);
            }
            _ => return "_".into(),
        };
        match (*head, *name) {
            (Head::Variant(id), _) | (Head::Record(_), Some(id)) => {
                model.datatypes[id.0].name.clone()
            }
            (Head::Unit, _) => "unit".into(),
            (Head::Bool, _) => "bool".into(),
            (Head::Int, _) => "int".into(),
            (Head::Float, _) => "float".into(),
            (Head::Symbol, _) => "a #symbol".into(),
            (Head::List, _) => format!("list {}", part(&parts[0])),
            (Head::Array, _) => format!("array {}", part(&parts[0])),
            (Head::Set, _) => format!("set {}", part(&parts[0])),
            (Head::Keys(id), _) => self.show_keys(id),
            (Head::Tuple, _) => {
                format!("({})", Vec::from_iter(parts.iter().take(8).map(part)).join(", "))
            }
            (Head::Record(shape), None) => {
                let names =
                    model.shapes[shape.0].iter().map(|field| model.fields[field.0].as_str());
                format!("{{{}}}", Vec::from_iter(names).join("; "))
            }
        }
    }
}
