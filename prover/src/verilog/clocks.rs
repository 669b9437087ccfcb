//! A step can stand for a cycle only if all registers take the same edge of one input, and nothing else reads it.

use super::gates::Converter;
use super::json::{Bit, Design};
use crate::support::error::Error;
use sctl_core::Numbered;
use sctl_sets::gates::Gate;

fn refuse(why: &str) -> Result<(), Error> {
    Err(Error::new(format!(
        "{why}; with --multiclock, each clock is an input that may change at any step"
    )))
}

/// `stated` is the design before any pass has added flip-flops of its own.
pub fn require_one(converter: &mut Converter<'_>, stated: &Design) -> Result<(), Error> {
    let mut edges = Numbered::default();
    let mut names = Vec::new();
    for cell in converter.flip_flops().filter(|cell| cell.kind != "$_FF_") {
        let is_falling = cell.kind == "$_DFF_N_";
        if edges.insert(converter.wire(cell.bit("C"))?.negated_if(is_falling)) {
            let name =
                if let Bit::Net(net) = cell.bit("C") { converter.nets.name(net) } else { None };
            let edge = if is_falling { "negedge" } else { "posedge" };
            names.push(format!("`{edge} {}`", name.unwrap_or("(an expression)")));
        }
    }
    names.sort();
    let Some(&clock) = edges.first() else { return Ok(()) };
    if edges.len() > 1 {
        return refuse(&format!("the design has several clocks: {}", names.join(", ")));
    }
    if stated
        .modules
        .values()
        .flat_map(|module| module.cells.values())
        .any(|cell| cell.kind == "$ff")
    {
        return refuse(&format!("the design has both {} and `$global_clock`", names[0]));
    }
    let mut ports = Vec::new();
    for (_, bit) in converter.port_bits("input") {
        ports.push(converter.wire(bit)?);
    }
    if !ports.contains(&clock.plain()) {
        return refuse(&format!("the clock {} is no input of the top module", names[0]));
    }
    let design = &converter.design;
    let properties = [&design.bad, &design.constraints, &design.justice, &design.fairness];
    let covers =
        design.outputs.iter().filter(|(name, _)| name.starts_with(super::properties::COVER));
    let roots = properties.into_iter().flatten().chain(covers).map(|(_, wire)| *wire);
    let read = design.gates.leaves(roots.chain(design.latches.iter().map(|latch| latch.next)));
    if matches!(design.gates.get(clock), Gate::Leaf(leaf) if read.contains(&leaf)) {
        return refuse(&format!("the clock {} is also read as data", names[0]));
    }
    Ok(())
}
