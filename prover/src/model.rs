//! A model that has been read and type-checked.

use crate::error::Error;
use crate::typing;
use sctl_spec::formula::{FormulaId, Formulas};
use sctl_spec::limits::Limits;
use sctl_spec::model::Dynamics;
use sctl_spec::program::{Expr, Program};
use sctl_spec::system::System;
use sctl_spec::types::Type;
use std::path::Path;

/// A model, native or SMV, that is ready to be searched.
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) inner: sctl_spec::model::Model,
    /// The types of the state variables.
    pub(crate) types: Vec<Type>,
}

impl Model {
    /// Reads a model and its imports. `parameters` are pairs of a name and a value.
    ///
    /// # Errors
    /// If a file cannot be read, or the model has a syntax, name or type error.
    pub fn load(path: &Path, parameters: &[(String, String)]) -> Result<Self, Error> {
        Self::load_with_limits(path, parameters, &Limits::default())
    }

    /// As [`Self::load`], with other bounds on reading and evaluating the model.
    ///
    /// # Errors
    /// As [`Self::load`].
    pub fn load_with_limits(
        path: &Path,
        parameters: &[(String, String)],
        limits: &Limits,
    ) -> Result<Self, Error> {
        Self::checked(sctl_spec::load(path, parameters, limits)?)
    }

    #[doc(hidden)]
    pub fn checked(inner: sctl_spec::model::Model) -> Result<Self, Error> {
        let types = inner.limits.with_stack(|| {
            let types = typing::check(&inner)?;
            // A state that exists bounds the arrays that the layout will have to hold.
            if let Dynamics::Rules { initial, .. } = &inner.dynamics {
                System::new(&inner).constant_values(initial)?;
            }
            Ok(types)
        })?;
        Ok(Self { types: types.map_err(|fault| inner.sources.explain(fault))?, inner })
    }

    /// Whether there is a bound on the size of a state.
    pub(crate) fn has_fixed_size(&self) -> bool {
        let program = &self.inner.program;
        // A datatype is of fixed size once all that it mentions are, so a recursive one never is.
        let mut fixed = vec![false; program.datatypes.len()];
        while let Some(id) = (0..fixed.len())
            .find(|&id| !fixed[id] && is_fixed(program, &program.datatypes[id].definition, &fixed))
        {
            fixed[id] = true;
        }
        self.types.iter().all(|ty| is_fixed(program, ty, &fixed))
    }

    #[doc(hidden)]
    pub fn inner(&self) -> &sctl_spec::model::Model {
        &self.inner
    }
}

fn is_fixed(program: &Program, ty: &Type, datatypes: &[bool]) -> bool {
    let fixed = |ty| is_fixed(program, ty, datatypes);
    match ty {
        Type::List(_) | Type::Array(_, None) => false,
        Type::Set(element) => {
            program.count(element).is_some_and(|count| count <= sctl_sets::layout::MOST_ELEMENTS)
        }
        Type::Array(element, Some(_)) => fixed(element),
        Type::Tuple(parts) | Type::Record(_, parts) => parts.iter().all(fixed),
        Type::Variant(ids) => {
            ids.iter().flat_map(|id| &program.constructors[id.0].payload).all(fixed)
        }
        Type::Named(id) => datatypes[id.0],
        _ => true,
    }
}

/// The operands, those without operators first: they need no search and no block.
pub fn cheapest_first(formulas: &Formulas, operands: &[FormulaId]) -> Vec<FormulaId> {
    let mut operands = operands.to_vec();
    operands.sort_by_cached_key(|&operand| !formulas.operators_in([operand]).is_empty());
    operands
}

/// The nodes in all of a model's expressions.
pub fn size(model: &sctl_spec::model::Model) -> usize {
    model.expressions().into_iter().flat_map(Expr::descendants).count()
}

/// Whether a name that the user has given stands for a spec. Without indices, it stands for all of them.
pub fn is_named(spec: &str, name: &str) -> bool {
    spec.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('('))
}

/// No names at all stand for every spec.
pub fn is_wanted(spec: &str, names: &[String]) -> bool {
    names.is_empty() || names.iter().any(|name| is_named(spec, name))
}
