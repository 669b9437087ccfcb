//! Small models for the unit tests of the algorithms. Everything is leaked, so that it can be borrowed freely.

use super::bdd::model::{ConeId, SymbolicModel};
use super::state::StateBits;
use super::translation::Translation;
use crate::limits::meter::Meter;
use crate::limits::monitor::Monitor;
use sctl_core::model::Model;
use sctl_core::value::Value;
use sctl_sets::bdd::Bdd;
use sctl_sets::circuit::{Circuit, Cone};

/// A loop through 0, 1 and 2, from which 3 leads to a loop through 4 and 5. Nothing leads to 6 or 7.
pub const EDGES: [(i64, i64); 10] =
    [(0, 1), (1, 2), (2, 0), (2, 3), (0, 3), (3, 4), (4, 5), (5, 4), (6, 7), (7, 0)];

pub struct Fixture {
    pub model: &'static Model,
    pub meter: &'static Meter<'static>,
    pub translation: &'static Translation<'static>,
}

pub fn leak<T>(value: T) -> &'static T {
    Box::leak(Box::new(value))
}

impl Fixture {
    pub fn new(text: &str) -> Self {
        let model = sctl_readers::parse("test".as_ref(), text.as_bytes(), &[], &Default::default());
        let model = leak(model.unwrap());
        let options = leak(Default::default());
        let monitor = leak(Monitor::new(options));
        let translation = leak(Translation::new(model, options, monitor.halt()).unwrap());
        Self { model, meter: leak(Meter::new(monitor, None)), translation }
    }

    /// The variable `n` starts at 0, and follows [`EDGES`]. `sections` has the specs, and any constraints.
    pub fn graph(sections: &str) -> Self {
        let rules = EDGES.map(|(from, to)| format!("n = {from} : {{ n := {to}; }};")).concat();
        Self::new(&format!(
            "Model m() {{ Var {{ n : (0 .. 7); }} Init {{ n := 0; }} Transition {{ {rules} }} {sections} }}"
        ))
    }

    pub fn circuit(&self) -> &'static Circuit {
        self.translation.circuit().unwrap()
    }

    pub fn bits(&self, vertex: i64) -> StateBits {
        StateBits(self.circuit().state.encode(&[Value::Int(vertex)]).unwrap())
    }

    pub fn vertex(&self, bits: &StateBits) -> i64 {
        (0..8).find(|&vertex| self.bits(vertex) == *bits).unwrap()
    }

    /// The model as BDDs, with the cone of all its bits.
    pub fn symbolic(&self) -> (SymbolicModel<'static>, ConeId) {
        let mut symbolic = SymbolicModel::new(self.translation, self.circuit(), self.meter);
        let cone = symbolic.enter(&Cone(vec![true; self.circuit().state.bits])).unwrap();
        (symbolic, cone)
    }

    pub fn set(&self, symbolic: &mut SymbolicModel<'_>, vertices: &[i64]) -> Bdd {
        let mut set = Bdd::constant(false);
        for &vertex in vertices {
            let only = symbolic.only(&self.bits(vertex).cube()).unwrap();
            set = symbolic.manager().or(&set, &only).unwrap();
        }
        set
    }

    pub fn members(&self, symbolic: &SymbolicModel<'_>, set: &Bdd) -> Vec<i64> {
        (0..8).filter(|&vertex| symbolic.contains(set, &self.bits(vertex), &[])).collect()
    }
}
