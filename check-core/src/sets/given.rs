//! States that a certificate gives by value. The plain evaluator confirms each start and each step.

use crate::error::Error;
use crate::graph::Graph;
use crate::worker::Worker;
use sctl_cert_format::{Bits, ChosenStep, Given, GivenStep, StateRef};
use sctl_core::state::State;
use sctl_core::value::Value;
use sctl_sets::layout::Layout;

fn values(layout: &Layout, bits: &Bits) -> Result<Vec<Value>, Error> {
    let values = bits.unpack(layout.bits).and_then(|bits| layout.decode(&bits));
    values.ok_or_else(|| Error::rejected("a state or the inputs of a step are not a valid code"))
}

pub fn add_given(
    graph: &mut Graph<'_>,
    worker: &mut Worker<'_>,
    given: &Given,
    chosen: &[ChosenStep],
) -> Result<(), Error> {
    let model = graph.model;
    let layouts = sctl_sets::translate::layout(model)
        .and_then(|state| Ok((state, Layout::new(&model.program, model.inputs(), &[])?)));
    let (layout, inputs) =
        layouts.map_err(|why| Error::rejected(format!("states have no bits: {why}")))?;
    let state = |bits| Ok(State::new(&values(&layout, bits)?, &mut Vec::new()));
    graph.add_roots(worker, given.initial.iter().map(state).collect::<Result<_, Error>>()?)?;
    for number in graph.initial.clone() {
        let state = graph.state(number)?.clone();
        if !worker.system.is_initial(&state).map_err(|fault| graph.fault(fault, &[number]))? {
            return Err(Error::rejected(format!("{} is not an initial state", graph.show(number))));
        }
    }
    for bits in &given.others {
        graph.add_new(state(bits)?)?;
    }
    for &GivenStep { from, inputs: ref bits, to } in &given.steps {
        let is_step = worker
            .system
            .is_step(graph.state(from)?, &values(&inputs, bits)?, graph.state(to)?)
            .map_err(|fault| graph.fault(fault, &[from, to]))?;
        add_step(graph, (from, to), is_step, "inputs")?;
    }
    for &ChosenStep { from, ref choices, to } in chosen {
        let target = graph.state(to)?;
        let mut is_step = false;
        worker
            .system
            .steps_choosing(graph.state(from)?, choices, &mut |_, next| is_step |= next == *target)
            .map_err(|fault| graph.fault(fault, &[from]))?;
        add_step(graph, (from, to), is_step, "choices")?;
    }
    Ok(())
}

/// `evidence` names what the certificate gave to show that this is a step.
fn add_step(
    graph: &mut Graph<'_>,
    (from, to): (StateRef, StateRef),
    is_step: bool,
    evidence: &str,
) -> Result<(), Error> {
    if !is_step {
        return Err(Error::rejected(format!(
            "the given {evidence} do not lead from {} to {}",
            graph.show(from),
            graph.show(to)
        )));
    }
    graph.given_steps.entry(from).or_default().insert(to);
    Ok(())
}
