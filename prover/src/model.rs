//! A model that has been read and type-checked.

use crate::error::Error;
use sctl_core::formula::{FormulaId, Formulas};
use sctl_core::limits::Limits;
use sctl_core::model::Dynamics;
use sctl_core::program::{Domain, Expr, Kind, Program};
use sctl_core::system::System;
use sctl_core::types::Type;
use std::path::Path;

/// No circuit has more nodes than this, so a model's size counts no further.
const LARGEST_SIZE: usize = 1 << 23;

/// A model, native or SMV, that is ready to be searched.
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) inner: sctl_core::model::Model,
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
        Self::checked(sctl_readers::load(path, parameters, limits)?)
    }

    #[doc(hidden)]
    pub fn checked(inner: sctl_core::model::Model) -> Result<Self, Error> {
        // A state that exists bounds the arrays that the layout will have to hold.
        if let Dynamics::Rules { initial, .. } = &inner.dynamics {
            let first = || System::new(&inner).constant_values(initial).map(drop);
            inner.limits.with_stack(first)?.map_err(|fault| inner.sources.explain(fault))?;
        }
        Ok(Self { inner })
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
        self.inner.variables.iter().all(|variable| is_fixed(program, &variable.ty, &fixed))
    }

    #[doc(hidden)]
    pub fn inner(&self) -> &sctl_core::model::Model {
        &self.inner
    }
}

fn is_fixed(program: &Program, ty: &Type, datatypes: &[bool]) -> bool {
    let fixed = |ty| is_fixed(program, ty, datatypes);
    match ty {
        Type::List(_) | Type::Array(_, None) => false,
        Type::Set(element) => {
            program.count(element).is_ok_and(|count| count <= sctl_sets::layout::MOST_ELEMENTS)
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

/// The nodes in all of a model's expressions, were its folds and indexed rules written out.
pub fn size(model: &sctl_core::model::Model) -> usize {
    let program = &model.program;
    let written = model.expressions().into_iter().map(|expr| written_out(program, expr));
    let copies = model.rules().map(|rule| {
        let once = rule
            .expressions()
            .map(|expr| written_out(program, expr))
            .fold(0, usize::saturating_add);
        let instances = rule.indices.iter().map(|index| rounds(program, &index.domain));
        once.saturating_mul(instances.fold(1, usize::saturating_mul).saturating_sub(1))
    });
    written.chain(copies).fold(0, usize::saturating_add).min(LARGEST_SIZE)
}

fn written_out(program: &Program, expr: &Expr) -> usize {
    let mut size = 1_usize;
    expr.kind.each_child(&mut |child| size = size.saturating_add(written_out(program, child)));
    match &expr.kind {
        Kind::Fold(_, binder, _) => size.saturating_mul(rounds(program, &binder.domain)),
        _ => size,
    }
}

fn rounds(program: &Program, domain: &Domain) -> usize {
    match domain {
        Domain::Type(ty) | Domain::Among(ty, _) => {
            program.count(ty).map_or(1, |count| count.try_into().unwrap_or(usize::MAX))
        }
        Domain::Elements(_) => 1,
    }
}

/// How many initial states a model with rules has, or `u64::MAX` if more.
pub fn native_starts(model: &sctl_core::model::Model) -> u64 {
    let counts =
        model.open_starts().into_iter().map(|(_, ty)| model.program.count(ty).unwrap_or(1));
    counts.fold(1, u64::saturating_mul)
}

/// Whether a name that the user has given stands for a spec. Without indices, it stands for all of them.
pub fn is_named(spec: &str, name: &str) -> bool {
    spec.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('('))
}

/// No names at all stand for every spec.
pub fn is_wanted(spec: &str, names: &[String]) -> bool {
    names.is_empty() || names.iter().any(|name| is_named(spec, name))
}
