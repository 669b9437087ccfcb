//! What the engines over sets share: the model's circuit, an order for its bits, a SAT solver, and
//! the writing of proofs.

mod atoms;
mod choices;
mod notebook;
mod numbering;
mod order;
mod order_file;
mod relation;
mod solver;
mod stepper;
mod witness;

pub use atoms::{predicates_in, wires_in};
pub use notebook::Notebook;
pub use order::Order;
pub use relation::{Relation, Step};
pub use solver::{Literal, Solver, Time};
pub use stepper::{Code, Cube, Stepper};
pub use witness::{Bounds, Point, Route, Writer};

use crate::control::Stop;
use crate::engine::{Meter, Work};
use crate::error::Error;
use crate::options::{Deadlock, Engine, Options};
use order_file::OrderFile;
use sctl_cert_format::Part;
use sctl_core::model::Model;
use sctl_sets::circuit::Circuit;
use sctl_sets::translate::{WideChoices, translate_until};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Each engine's work in translating one node of an expression, and in taking its copy.
const EXPRESSION: Work = 2500;

/// A model's circuit, made when an engine first asks for it.
pub struct Translation<'a> {
    pub model: &'a Model,
    pub options: &'a Options,
    halt: &'a AtomicBool,
    order_file: Option<OrderFile>,
    circuit: OnceLock<Result<Circuit, String>>,
    order: OnceLock<Order>,
    fee: OnceLock<Work>,
}

impl<'a> Translation<'a> {
    pub fn new(
        model: &'a Model,
        options: &'a Options,
        halt: &'a AtomicBool,
    ) -> Result<Self, Error> {
        let order_file =
            options.order.as_deref().map(|path| OrderFile::read(path, model)).transpose()?;
        Ok(Self {
            model,
            options,
            halt,
            order_file,
            circuit: OnceLock::new(),
            order: OnceLock::new(),
            fee: OnceLock::new(),
        })
    }

    /// The circuit, or why there is none. Use it within `Limits::with_stack`.
    pub fn circuit(&self) -> Result<&Circuit, String> {
        let circuit = self
            .circuit
            .get_or_init(|| translate_until(self.model, WideChoices::AsInputs, self.halt));
        circuit.as_ref().map_err(|why| format!("the model has no circuit: {why}"))
    }

    /// Holds an engine back before it first asks for the circuit. The translation takes no turns, so
    /// its work is paid in advance, and a large model leaves the explicit engine more time.
    pub fn wait(&self, meter: &Meter<'_>) -> Result<(), Stop> {
        let fee = *self.fee.get_or_init(|| EXPRESSION * crate::model::size(self.model) as Work);
        meter.spend(fee.saturating_sub(meter.spent()))
    }

    pub fn order(&self, circuit: &Circuit) -> &Order {
        self.order.get_or_init(|| {
            let own = Order::of(self.model, circuit);
            self.order_file
                .as_ref()
                .map_or_else(|| own.clone(), |file| own.after(file.blocks(circuit)))
        })
    }

    /// Tells the checker of a part that needs the circuit, if wide choices are inputs there.
    pub fn declare_inputs(&self, part: &mut Part) {
        let needs_circuit = part.sets.is_some() || part.given.is_some();
        if needs_circuit && self.circuit().is_ok_and(Circuit::has_wide_choices) {
            part.chosen.get_or_insert_default();
        }
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.order_file.iter().flat_map(|file| file.warnings.clone())
    }

    pub fn deadlock_is_error(&self) -> bool {
        self.options.deadlock == Deadlock::Error
    }

    /// Fails if the engine needs a circuit, and there is none.
    pub fn require(&self, engine: Engine) -> Result<(), Error> {
        if let Engine::Auto | Engine::Explicit = engine {
            return Ok(());
        }
        let made = self.model.limits.with_stack(|| self.circuit().map(drop))?;
        match made {
            Err(why) if !self.halt.load(Relaxed) => {
                Err(Error::new(format!("{why}; use --engine explicit or auto")))
            }
            _ => Ok(()),
        }
    }
}

/// The bits that say which fair rule the last step took. No step reads them.
pub fn marks(model: &Model, circuit: &Circuit) -> Vec<usize> {
    let is_native = matches!(model.dynamics, sctl_core::model::Dynamics::Rules { .. });
    let hidden = model
        .variables
        .iter()
        .zip(&circuit.state.places)
        .filter(|(variable, _)| is_native && variable.hidden);
    hidden.flat_map(|(_, place)| place.bits()).collect()
}
