//! Reads types.

use super::tree::Node;
use super::{Global, Parser, declare, look_up};
use crate::Numbered;
use crate::error::Outcome;
use crate::types::{Constructor, Datatype, DatatypeId, Type};
use crate::value::{ConstructorId, FieldId, Scalar, ShapeId};

impl<'t> Parser<'t> {
    pub(super) fn announce_type(&mut self, name: &Node<'t>, definition: &Node<'t>) -> Outcome<()> {
        let program = &mut self.model.program;
        let datatype = DatatypeId(program.datatypes.len());
        declare(&mut self.types, name, datatype)?;
        let mut ids = Vec::new();
        if let ("variant", constructors) = definition.form() {
            for constructor in constructors {
                let name = constructor.items.first().unwrap_or(constructor);
                let id = ConstructorId(program.constructors.len());
                declare(&mut self.globals, name, Global::Constructor(id))?;
                program.constructors.push(Constructor {
                    name: name.shown()?,
                    datatype,
                    payload: None,
                });
                ids.push(id);
            }
        }
        let definition = if ids.is_empty() { Type::Unit } else { Type::Variant(ids) };
        program.datatypes.push(Datatype { name: name.shown()?, definition, keys: Vec::new() });
        Ok(())
    }

    pub(super) fn datatype(
        &mut self,
        name: &Node<'t>,
        definition: &Node<'t>,
        keys: &[Node<'t>],
    ) -> Outcome<()> {
        let DatatypeId(id) = look_up(&self.types, name, "type")?;
        let keys = keys.iter().map(|key| self.scalar(key)).collect::<Outcome<_>>()?;
        self.model.program.datatypes[id].keys = keys;
        let Type::Variant(ids) = self.model.program.datatypes[id].definition.clone() else {
            let ty = self.ty(definition)?;
            if let Type::Named(_) = ty {
                return definition.fail("a type cannot be defined as another's name");
            }
            self.model.program.datatypes[id].definition = ty;
            return Ok(());
        };
        for (id, constructor) in ids.into_iter().zip(definition.form().1) {
            self.model.program.constructors[id.0].payload = match constructor.items.as_slice() {
                [] => None,
                [_, payload] => Some(self.ty(payload)?),
                _ => return constructor.fail("write `NAME` or `(NAME TYPE)`"),
            };
        }
        Ok(())
    }

    pub(super) fn ty(&mut self, node: &Node<'t>) -> Outcome<Type> {
        Ok(match (node.text, node.form()) {
            ("unit", _) => Type::Unit,
            ("bool", _) => Type::Bool,
            ("int", _) => Type::Int,
            ("float", _) => Type::Float,
            ("symbol", _) => Type::Symbol,
            _ if !node.is_list() => Type::Named(look_up(&self.types, node, "type")?),
            (_, ("range", [low, high])) => match (low.text.parse(), high.text.parse()) {
                (Ok(low), Ok(high)) if low <= high => Type::Range(low, high),
                _ => return node.fail("a range needs two integers, the least first"),
            },
            (_, ("enum", members @ [_, ..])) => {
                let each = members.iter().map(|member| self.scalar(member));
                let distinct = each.collect::<Outcome<Numbered<_>>>()?;
                let symbols = distinct.iter().filter(|own| matches!(own, Scalar::Symbol(_)));
                if symbols.count() != members.len() {
                    return node.fail("an enumeration has symbols, each once");
                }
                Type::Enum(distinct.into_iter().collect())
            }
            (_, ("list", [element])) => Type::List(self.ty(element)?.into()),
            (_, ("set", [element])) => Type::Set(self.ty(element)?.into()),
            (_, ("array", [element])) => Type::Array(self.ty(element)?.into(), None),
            (_, ("array", [element, length])) => {
                let length = length.text.parse().or_else(|_| length.fail("this is no length"))?;
                Type::Array(self.ty(element)?.into(), Some(length))
            }
            (_, ("tuple", parts)) => {
                Type::Tuple(parts.iter().map(|part| self.ty(part)).collect::<Outcome<_>>()?)
            }
            (_, ("record", fields)) => {
                let (fields, types) = self.fields(fields, Self::ty)?.into_iter().unzip();
                Type::Record(self.shape(fields), types)
            }
            _ => return node.fail("this is no type, or it has the wrong parts"),
        })
    }

    pub(super) fn field(&mut self, name: &Node<'t>) -> Outcome<FieldId> {
        Ok(FieldId(self.model.program.fields.insert_full(name.name()?).0))
    }

    /// Pairs of a field and what `read` makes of the node beside it.
    pub(super) fn fields<T>(
        &mut self,
        pairs: &[Node<'t>],
        read: fn(&mut Self, &Node<'t>) -> Outcome<T>,
    ) -> Outcome<Vec<(FieldId, T)>> {
        let mut seen = Numbered::default();
        let mut all = Vec::new();
        for pair in pairs {
            let [name, content] = pair.list()? else { return pair.fail("write `(FIELD ...)`") };
            let field = self.field(name)?;
            if !seen.insert(field) {
                return name.fail("this field is given twice");
            }
            all.push((field, read(self, content)?));
        }
        Ok(all)
    }

    /// Records with the same fields in another order are of another type.
    pub(super) fn shape(&mut self, fields: Vec<FieldId>) -> ShapeId {
        ShapeId(self.model.program.shapes.insert_full(fields).0)
    }
}
