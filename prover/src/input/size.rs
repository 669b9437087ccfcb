//! Estimates of a model's size, from its text alone.

use sctl_core::program::{Domain, Expr, Kind, Program};

/// No circuit has more nodes than this, so a model's size counts no further.
const LARGEST_SIZE: usize = 1 << 23;

/// The nodes in all of a model's expressions, were its folds and indexed rules written out.
pub fn size(model: &sctl_core::model::Model) -> usize {
    if let sctl_core::model::Dynamics::Netlist(netlist) = &model.dynamics {
        // A gate is much less work than an expression.
        return (netlist.nodes.len() / 4).min(LARGEST_SIZE);
    }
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
