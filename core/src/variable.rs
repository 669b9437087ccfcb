//! State variables, and whether a value lies within the type of one.

use crate::error::{Fault, Outcome};
use crate::program::Program;
use crate::span::Span;
use crate::types::Type;
use crate::value::{Tag, Value};

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub ty: Type,
    /// Bookkeeping that the reader added, and the user never sees.
    pub hidden: bool,
    /// The type of the SMV word that this is, or is a limb of. Limbs are neighbours with one name.
    #[cfg(feature = "smv")]
    pub word: Option<crate::word::WordType>,
}

impl Variable {
    pub fn new(name: String, ty: Type, hidden: bool) -> Self {
        Self {
            name,
            ty,
            hidden,
            #[cfg(feature = "smv")]
            word: None,
        }
    }

    /// The range check: it is a fault if the value lies outside the variable's type.
    #[inline]
    pub fn admit(&self, value: &Value, program: &Program, span: Span) -> Outcome<()> {
        if value.scalar().is_ok_and(|scalar| self.ty.contains(scalar)) {
            return Ok(());
        }
        program.conform(value, &self.ty).or_else(|(part, ty)| {
            let name = &self.name;
            let part = part.show(program);
            let ty = program.describe(ty);
            Fault::at(span, format!("`{name}` would hold {part}, which is outside {ty}"))
        })
    }

    /// The variables that a user sees, each with its value, or for a word with its limbs.
    pub fn visible<'a>(
        variables: &'a [Self],
        mut values: &'a [Value],
    ) -> impl Iterator<Item = (&'a Self, &'a [Value])> {
        let groups = variables.chunk_by(|a, b| a.name == b.name && !a.hidden && !b.hidden);
        let each =
            groups.filter_map(move |group| Some((&group[0], values.split_off(..group.len())?)));
        each.filter(|(variable, _)| !variable.hidden)
    }

    /// What [`Self::visible`] gives for this variable, as text.
    pub fn show(&self, values: &[Value], program: &Program) -> String {
        #[cfg(feature = "smv")]
        if let Some(word) = self.word {
            return word.show(values);
        }
        values.iter().map(|value| value.show(program)).collect()
    }
}

impl Program {
    /// Finds the first part of `value` that lies outside its declared type.
    pub fn conform<'a>(
        &'a self,
        value: &'a Value,
        ty: &'a Type,
    ) -> Result<(), (&'a Value, &'a Type)> {
        let ty = self.definition(ty);
        let all = |items: &'a [Value], ty| items.iter().try_for_each(|item| self.conform(item, ty));
        let compound = match value.scalar() {
            Err(compound) => compound,
            Ok(scalar) if ty.contains(scalar) => return Ok(()),
            Ok(_) => return Err((value, ty)),
        };
        let pairwise = |types: &'a [Type]| {
            compound.items.iter().zip(types).try_for_each(|(item, ty)| self.conform(item, ty))
        };
        match (compound.tag, compound.items.as_slice(), ty) {
            (Tag::Cons, [head, tail], Type::List(element)) => {
                self.conform(head, element).and_then(|()| self.conform(tail, ty))
            }
            (Tag::Array, items, Type::Array(element, length))
                if length.is_none_or(|length| length == items.len()) =>
            {
                all(items, element)
            }
            (Tag::Set, items, Type::Set(element)) => all(items, element),
            (Tag::Tuple, items, Type::Tuple(types)) if items.len() == types.len() => {
                pairwise(types)
            }
            (Tag::Record(shape), _, Type::Record(declared, types)) if shape == *declared => {
                pairwise(types)
            }
            (Tag::Variant(id), items, Type::Variant(ids)) if ids.contains(&id) => {
                all(items, self.payload(id))
            }
            _ => Err((value, ty)),
        }
    }
}
