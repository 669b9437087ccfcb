//! Reads types.

use super::Reader;
use super::syntax::{Node, Rule};
use crate::Numbered;
use crate::error::{Fault, Outcome};
use crate::tree::too_deep;
use crate::types::Type;
use crate::value::Value;

impl Reader<'_> {
    /// `list t[3]` is a list of arrays, and `t[2][3]` is indexed in the order written.
    pub(super) fn ty(&mut self, node: &Node<'_>) -> Outcome<Type> {
        let containers = node.all(Rule::container).count();
        let Some([base, sizes @ ..]) = node.children.get(containers..) else {
            return node.malformed();
        };
        // Layers without brackets escape the parser's bound on nesting, so they have their own.
        if containers + sizes.len() > 16 {
            return too_deep(node.span, 16);
        }
        let mut ty = self.base_type(base)?;
        for size in sizes.iter().rev() {
            let length = usize::try_from(self.bound(size.get(Rule::expr)?)?);
            let Ok(length) = length else {
                return size.fail("an array's length cannot be negative");
            };
            ty = Type::Array(ty.into(), Some(length));
        }
        let wrap = |ty: Type, container: &Node<'_>| match container.text {
            "list" => Type::List(ty.into()),
            _ => Type::Array(ty.into(), None),
        };
        Ok(node.children[..containers].iter().rfold(ty, wrap))
    }

    fn base_type(&mut self, node: &Node<'_>) -> Outcome<Type> {
        Ok(match (node.rule, node.children.as_slice()) {
            (Rule::range, [low, high]) => match (self.bound(low)?, self.bound(high)?) {
                (low, high) if low <= high => Type::Range(low, high),
                (low, high) => return node.fail(format!("the range ({low} .. {high}) is empty")),
            },
            (Rule::tuple_type, [only]) => self.ty(only)?,
            (Rule::tuple_type, all) => {
                Type::Tuple(all.iter().map(|ty| self.ty(ty)).collect::<Outcome<_>>()?)
            }
            (Rule::enumeration, symbols) => {
                let members = symbols.iter().map(|symbol| self.scalar(symbol));
                Type::Enum(members.collect::<Outcome<Numbered<_>>>()?.into_iter().collect())
            }
            (Rule::record_type, typed) => {
                let mut fields = Vec::new();
                for field in typed {
                    fields.push((
                        self.field(field.get(Rule::name)?.text),
                        self.ty(field.get(Rule::ty)?)?,
                    ));
                }
                let (shape, types) = self.shape(fields, node.span)?;
                Type::Record(shape, types)
            }
            _ => match (
                self.declared(node.text, node.span, |namespace| &namespace.types)?,
                node.text,
            ) {
                (Some(id), _) => Type::Named(id),
                (None, "Bool" | "bool") => Type::Bool,
                (None, "int") => Type::Int,
                (None, "float") => Type::Float,
                (None, "unit") => Type::Unit,
                (None, name) => {
                    let own = &self.namespaces[self.scope.file];
                    let declared = own.types.keys().chain(own.modules.keys()).map(String::as_str);
                    let known = declared.chain(["Bool", "int", "float", "unit"]);
                    return Err(Fault::unknown(node.span, "type", name, known));
                }
            },
        })
    }

    fn bound(&mut self, node: &Node<'_>) -> Outcome<i64> {
        match self.constant(node)? {
            Value::Int(number) => Ok(number),
            _ => node.fail("this must be an integer"),
        }
    }
}
