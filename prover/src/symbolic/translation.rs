//! A model's circuit and its first command of variables, made once for all engines that ask.

use super::order::candidates::candidates;
use super::order::file::OrderFile;
use super::order::structure::VariableOrder;
use super::tuning;
use crate::input::options::{Deadlock, Engine, Options};
use crate::limits::meter::{Meter, Work};
use crate::limits::stop::Stop;
use crate::support::error::Error;
use sctl_cert_format::Part;
use sctl_core::model::Model;
use sctl_sets::circuit::Circuit;
use sctl_sets::translate::{WideChoices, translate_until};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use tracing::info;

/// A model's circuit, made when an engine first asks for it.
pub struct Translation<'a> {
    pub model: &'a Model,
    pub options: &'a Options,
    halt: &'a AtomicBool,
    order_file: Option<OrderFile>,
    circuit: OnceLock<Result<Circuit, String>>,
    order: OnceLock<VariableOrder>,
    other_orders: OnceLock<Vec<VariableOrder>>,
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
            other_orders: OnceLock::new(),
            fee: OnceLock::new(),
        })
    }

    /// The circuit, or why there is none. Use it within `Limits::with_stack`.
    pub fn circuit(&self) -> Result<&Circuit, String> {
        let circuit = self.circuit.get_or_init(|| self.translate());
        circuit.as_ref().map_err(|why| format!("the model has no circuit: {why}"))
    }

    fn translate(&self) -> Result<Circuit, String> {
        let circuit = translate_until(self.model, WideChoices::AsInputs, self.halt);
        match &circuit {
            Ok(circuit) => info!(
                bits = circuit.state.bits,
                inputs = circuit.inputs.bits,
                moves = circuit.moves.len(),
                gates = circuit.gates.count(),
                "the model is translated to a circuit"
            ),
            Err(why) => info!(?why, "the model has no circuit"),
        }
        circuit
    }

    /// Holds an engine back before it first asks for the circuit. The translation takes no turns, so
    /// its work is paid in advance, and a large model leaves the explicit engine more time.
    pub fn wait(&self, meter: &Meter<'_>) -> Result<(), Stop> {
        let fee = *self
            .fee
            .get_or_init(|| tuning::EXPRESSION_WORK * crate::input::size::size(self.model) as Work);
        meter.spend(fee.saturating_sub(meter.spent()))
    }

    pub fn order(&self, circuit: &Circuit) -> &VariableOrder {
        self.order.get_or_init(|| {
            let own = VariableOrder::of(self.model, circuit);
            self.order_file
                .as_ref()
                .map_or_else(|| own.clone(), |file| own.after(file.blocks(circuit)))
        })
    }

    /// Orders that are worth trying too, unless the user has given one.
    pub fn other_orders(&self, circuit: &Circuit) -> &[VariableOrder] {
        self.other_orders.get_or_init(|| {
            let mut orders = vec![self.order(circuit).clone()];
            if self.order_file.is_none() {
                for order in candidates(self.model, circuit) {
                    if !orders.contains(&order) {
                        orders.push(order);
                    }
                }
            }
            orders.split_off(1)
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
