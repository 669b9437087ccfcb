//! Reads the values that the command line or a certificate gives the model's parameters.

use super::Reader;
use super::names::Meaning;
use super::syntax::{Node, Rule, in_word};
use crate::error::{Cause, Fault, Outcome};
use crate::types::Type;
use crate::value::{ConstructorId, Scalar, SymbolId, Value};

impl Reader<'_> {
    pub(super) fn argument(&mut self, text: &str, parameter: &Node<'_>) -> Outcome<Scalar> {
        let word = |name: &str| !name.is_empty() && name.chars().all(in_word);
        if text.strip_prefix('#').is_some_and(word) {
            let (id, _) = self.model.program.symbols.insert_full(text.into());
            return Ok(Scalar::Symbol(SymbolId(id)));
        }
        let constant = self.constructor_of(parameter.get(Rule::ty)?, text).map(Scalar::Constant);
        let scalar = text.parse().map(Scalar::bool).or(text.parse().map(Scalar::Int)).ok();
        constant.or(scalar).or_else(|| Scalar::float(text.parse().ok()?)).ok_or_else(|| {
            let message = format!("`{}` is not a value for this parameter", text.escape_debug());
            Fault::new(parameter.span, message, Cause::Parameter)
        })
    }

    /// A certificate stores a constructor's bare name, so the parameter's type is searched first.
    fn constructor_of(&self, ty: &Node<'_>, name: &str) -> Option<ConstructorId> {
        let program = &self.model.program;
        let datatype = self.declared(ty.text, ty.span, |namespace| &namespace.types).ok()?;
        let ids = match datatype.map(|id| program.definition(&program.datatypes[id.0].definition)) {
            Some(Type::Variant(ids)) => ids.as_slice(),
            _ => &[],
        };
        let in_scope = || match self.declared(name, ty.span, |namespace| &namespace.values) {
            Ok(Some(Meaning::Constructor(id))) => Some(id),
            _ => None,
        };
        let found = ids.iter().copied().find(|id| program.constructors[id.0].name == name);
        found.or_else(in_scope).filter(|id| program.constructors[id.0].payload.is_none())
    }

    /// Holds a parameter to its type, and records its value.
    pub(super) fn check_parameter(
        &mut self,
        node: &Node<'_>,
        given: &[(String, String)],
    ) -> Outcome<()> {
        let name = node.get(Rule::name)?;
        let (ty, value) = (self.ty(node.get(Rule::ty)?)?, self.constant(name)?);
        let (program, shown) = (&self.model.program, value.show(&self.model.program));
        if matches!(value, Value::Compound(_) | Value::Unit | Value::Nil) {
            return node.fail(
                "a model's parameter must be a Boolean, a number, a symbol or a constructor",
            );
        }
        if program.conform(&value, &ty).is_err() {
            let (name, ty) = (name.text, program.describe(&ty));
            let message = format!("the parameter `{name}` is {shown}, which is outside {ty}");
            let is_given = given.iter().any(|(other, _)| other == name);
            return Err(Fault::new(
                node.span,
                message,
                if is_given { Cause::Parameter } else { Cause::Invalid },
            ));
        }
        self.model.parameters.push((name.text.into(), shown));
        Ok(())
    }
}
