//! Reads types.

use super::Reader;
use super::syntax::{Node, Rule, sole};
use crate::Numbered;
use crate::error::{Fault, Outcome};
use crate::program::{Expr, Kind};
use crate::tree::too_deep;
use crate::types::{Datatype, DatatypeId, Type};
use crate::value::Value;

impl Reader<'_> {
    /// `list t[3]` is a list of arrays, and `t[2][3]` is indexed in the order written.
    pub(super) fn ty(&mut self, node: &Node<'_>) -> Outcome<Type> {
        let containers = node.all(Rule::container).count() + node.all(Rule::set_of).count();
        self.needs_types |= node.find(Rule::set_of).is_some();
        let Some([base, sizes @ ..]) = node.children.get(containers..) else {
            return node.malformed();
        };
        // Layers without brackets escape the parser's bound on nesting, so they have their own.
        if containers + sizes.len() > 16 {
            return too_deep(node.span, 16);
        }
        let mut ty = self.base_type(base)?;
        for size in sizes.iter().rev() {
            ty = self.array(ty, size.get(Rule::expr)?)?;
        }
        let wrap = |ty: Type, container: &Node<'_>| match container.text {
            "list" => Type::List(ty.into()),
            "array" => Type::Array(ty.into(), None),
            _ => Type::Set(ty.into()),
        };
        Ok(node.children[..containers].iter().rfold(ty, wrap))
    }

    fn base_type(&mut self, node: &Node<'_>) -> Outcome<Type> {
        Ok(match (node.rule, node.children.as_slice()) {
            (Rule::range, _) => match self.bounds(node)? {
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

    /// `size` is a length, or else names or spells the type of the indices.
    fn array(&mut self, element: Type, size: &Node<'_>) -> Outcome<Type> {
        let is_value = self.resolve(size.text, size.span, false).is_ok();
        let is_type = self
            .declared(size.text, size.span, |namespace| &namespace.types)
            .is_ok_and(|id| id.is_some())
            || ["Bool", "bool"].contains(&size.text);
        let index = match sole(size) {
            Some(path) if is_type && !is_value => self.base_type(path)?,
            Some(braces) if braces.rule == Rule::braced => {
                let symbols = braces.children.iter().map(|item| {
                    sole(item).filter(|item| item.rule == Rule::symbol).map_or_else(
                        || item.fail("this must be a #symbol"),
                        |item| self.scalar(item),
                    )
                });
                Type::Enum(symbols.collect::<Outcome<Numbered<_>>>()?.into_iter().collect())
            }
            _ => {
                let length = usize::try_from(self.bound(size)?);
                return length.map_or_else(
                    |_| size.fail("an array's length cannot be negative"),
                    |length| Ok(Type::Array(element.into(), Some(length))),
                );
            }
        };
        let (count, program) = (self.finite(&index, size.span)?, &mut self.model.program);
        let definition = Type::Array(element.into(), Some(count.try_into().unwrap_or(usize::MAX)));
        let keys = match program.definition(&index) {
            Type::Range(0, _) => return Ok(definition),
            Type::Variant(ids)
                if ids.iter().any(|id| program.constructors[id.0].payload.is_some()) =>
            {
                None
            }
            Type::Range(..) => None,
            ty => ty.members().map(Vec::from_iter),
        };
        if keys.is_none() {
            return size.fail("an array is indexed by a range from 0, by Bool, by symbols or by bare constructors");
        }
        self.needs_types = true;
        program.datatypes.push(Datatype {
            name: format!("array by {}", size.flat_text()),
            definition,
            keys,
        });
        Ok(Type::Named(DatatypeId(program.datatypes.len() - 1)))
    }

    /// The first and the last of `a .. b` or `a ..< b`.
    pub(super) fn bounds(&mut self, range: &Node<'_>) -> Outcome<(i64, i64)> {
        match range.children.as_slice() {
            [first, last] => Ok((self.bound(first)?, self.bound(last)?)),
            [first, _, end] => Ok((
                self.bound(first)?,
                self.bound(end)?.checked_sub(1).map_or_else(|| end.fail("integer overflow"), Ok)?,
            )),
            _ => range.malformed(),
        }
    }

    fn bound(&mut self, node: &Node<'_>) -> Outcome<i64> {
        let (outside, expr) = (self.scope.frame, self.stateless_expression(node)?);
        let is_variable = |part: &Expr| matches!(part.kind, Kind::Variable(_));
        match self.evaluate_closed(&expr, outside) {
            Some(Ok(Value::Int(number))) => Ok(number),
            Some(Ok(_)) => node.fail("this must be an integer"),
            Some(Err(fault)) if !expr.descendants().any(is_variable) => Err(fault),
            _ => node.fail("this bound must be a constant; a quantifier can go over others as `(i in [a ..< b])`"),
        }
    }
}
