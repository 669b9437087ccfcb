//! A model that has been read and type-checked.

use crate::support::error::Error;
use sctl_core::limits::Limits;
use sctl_core::model::Dynamics;
use sctl_core::program::Program;
use sctl_core::system::System;
use sctl_core::types::Type;
use std::path::Path;
use tracing::info;

/// A model, native, SMV or AIGER, that is ready to be searched.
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
        Self::read(path, parameters, None, limits)
    }

    /// Reads an AIGER circuit, and a file of CTL formulas over its signals.
    ///
    /// # Errors
    /// As [`Self::load`].
    pub fn load_with_ctl(circuit: &Path, ctl: &Path, limits: &Limits) -> Result<Self, Error> {
        Self::read(circuit, &[], Some(ctl), limits)
    }

    #[doc(hidden)]
    pub fn read(
        path: &Path,
        parameters: &[(String, String)],
        ctl: Option<&Path>,
        limits: &Limits,
    ) -> Result<Self, Error> {
        info!(?path, "reading the model");
        let bytes = sctl_core::source::read(path, limits)?;
        let inner = sctl_readers::parse_with_ctl(path, &bytes, parameters, ctl, limits)?;
        info!(variables = inner.variables.len(), specs = inner.specs.len(), "the model is read");
        Self::checked(inner)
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
