//! A search that is about to decide a model's first spec, for the unit tests of its strategies.

use super::Search;
use super::strategy::PathQuery;
use super::table::{Binding, Link, Question};
use crate::engines::explicit::compiled::Compiled;
use crate::engines::explicit::space::{Space, StateId};
use crate::symbolic::fixture::{Fixture, leak};
use sctl_core::value::Value;

pub struct Case {
    pub search: Search<'static>,
    /// For the spec's outermost operator, which must be about paths.
    pub query: PathQuery,
    pub start: StateId,
}

impl Case {
    pub fn new(fixture: &Fixture) -> Self {
        let model = fixture.model;
        let mut space = Space::new(leak(Compiled::new(model)), fixture.meter, &Default::default());
        space.start().unwrap();
        let start = space.initial[0];
        let mut search = Search::new(space, None, false);
        let operator = *model.formulas.operators_in(model.specs[0].formula()).last().unwrap();
        let (existential, Question::Path { hold, end }) = search.question(operator) else {
            panic!("the spec is not about paths");
        };
        let table = search.add_table(existential, Binding::new());
        Self { search, query: PathQuery { table, binding: Binding::new(), hold, end }, start }
    }

    /// The value of the state's first variable.
    pub fn vertex(&self, state: StateId) -> i64 {
        match self.search.space.unpack(state).unwrap().values()[0] {
            Value::Int(number) => number,
            _ => panic!("the first variable is no integer"),
        }
    }

    pub fn verdict(&self) -> Option<bool> {
        self.search.verdict(self.query.table, self.start)
    }

    /// The path that the links give from the start, up to the target or a loop.
    pub fn path(&self) -> Vec<i64> {
        let links = &self.search.table(self.query.table).links;
        let mut path = vec![self.start];
        while let Link::Step(next) = links.get(path[path.len() - 1]) {
            path.push(next);
        }
        path.into_iter().map(|state| self.vertex(state)).collect()
    }

    pub fn first_loop(&self) -> Vec<i64> {
        let cycle = &self.search.table(self.query.table).loops[0];
        cycle.states.iter().map(|&state| self.vertex(state)).collect()
    }
}
