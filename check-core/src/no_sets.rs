//! Stands in for `sets` in a build without that feature: it refuses whatever would need it.

use crate::Options;
use crate::error::{Error, ErrorKind};
use crate::graph::Graph;
use crate::part::Checker;
use crate::report::Tally;
use crate::worker::Worker;
use sctl_cert_format::{ChosenStep, Given, Part, SetBlock};
use sctl_core::formula::{FormulaId, OperatorId};
use sctl_core::model::Model;
use sctl_core::state::State;

fn absent<T>() -> Result<T, Error> {
    Err(Error::new(
        ErrorKind::Input,
        "the certificate uses sets or states by value, and this build has no rules for them",
    ))
}

pub fn add_given(
    _: &mut Graph<'_>,
    _: &mut Worker<'_>,
    _: &Given,
    _: &[ChosenStep],
) -> Result<(), Error> {
    absent()
}

pub fn conclude_as_a_set(_: &mut Checker<'_>, _: FormulaId) -> Result<(), Error> {
    absent()
}

/// No value of this type exists.
pub struct Sets<'a>(&'a std::convert::Infallible);

impl Sets<'_> {
    pub fn new(_: &Model, part: &Part, _: &Options, _: usize) -> Result<Option<Self>, Error> {
        if part.sets.is_some() { absent() } else { Ok(None) }
    }

    pub fn block(&mut self, _: OperatorId, _: &SetBlock, _: &str) -> Result<(), Error> {
        match *self.0 {}
    }

    pub fn covers_initial_states(&mut self, _: OperatorId) -> bool {
        match *self.0 {}
    }

    pub fn members(&self) -> Members<'_> {
        match *self.0 {}
    }

    pub fn finish(self, _: &mut Tally) -> Result<(), Error> {
        match *self.0 {}
    }

    pub fn member(&self, _: OperatorId, _: &[&State], _: &State) -> bool {
        match *self.0 {}
    }
}

pub type Members<'a> = &'a Sets<'a>;
