//! A model that has been read and type-checked.

use crate::error::Error;
use crate::typing;
use sctl_spec::limits::Limits;
use sctl_spec::model::Dynamics;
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
            if let Dynamics::Rules { .. } = inner.dynamics {
                System::new(&inner).initial_states()?;
            }
            Ok(types)
        })?;
        Ok(Self { types: types.map_err(|fault| inner.sources.explain(fault))?, inner })
    }

    #[doc(hidden)]
    pub fn inner(&self) -> &sctl_spec::model::Model {
        &self.inner
    }
}
