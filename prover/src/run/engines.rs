//! Chooses the engines of a run.

use super::subject::{PerSubject, Subject};
use crate::engine_api::Purpose;
use crate::engines::bdd::{BddEngine, Universe};
use crate::engines::explicit::ExplicitEngine;
use crate::engines::sat::SatEngine;
use crate::input::model::Model;
use crate::input::options::{Engine, Options, Store};
use crate::portfolio::EngineFactory;
use crate::support::error::Error;
use sctl_core::formula::Modality;
use sctl_core::model::Dynamics;

/// With more inputs or free latches than this, a circuit's lists of states are too long for the
/// explicit engine to be of use.
const MOST_LISTED_BITS: usize = 12;
/// And with more than this, it is seldom the first to answer.
const FEW_LISTED_BITS: usize = 6;

fn has_choices_beyond(model: &Model, bits: usize) -> bool {
    matches!(&model.inner.dynamics, Dynamics::Netlist(netlist)
        if netlist.inputs.len().max(netlist.free_latches()) > bits)
}

fn has_only_invariants(subject: &Subject<'_>) -> bool {
    let formulas = &subject.model.inner.formulas;
    let specs = subject.goals.iter().filter(|goal| goal.purpose == Purpose::Spec);
    let operators = formulas.operators_in(specs.map(|goal| goal.formula));
    operators.into_iter().all(|operator| matches!(formulas.modality(operator), Modality::Ar(..)))
}

/// The engines that the options ask for, in the order in which they win ties.
pub fn factories<'a>(
    subjects: &'a [Subject<'a>],
    options: &'a Options,
) -> Result<Vec<EngineFactory<'a>>, Error> {
    let model = subjects[0].model;
    let engine = match (options.engine, options.store) {
        (Engine::Bdd | Engine::Sat, Store::Bdd) => {
            return Err(Error::new("--store bdd is a setting of --engine explicit"));
        }
        (_, Store::Bdd) if !model.has_fixed_size() => {
            return Err(Error::new(
                "--store bdd needs states of a fixed size, without lists or recursive types; use --store hash",
            ));
        }
        (_, Store::Bdd) => Engine::Explicit,
        (Engine::Auto, _) if !model.has_fixed_size() => Engine::Explicit,
        (engine, _) => engine,
    };
    subjects[0].translation.require(engine)?;
    let explicit = EngineFactory {
        name: "explicit",
        weight: 1.0,
        build: Box::new(|meter, run| {
            run(&mut PerSubject::new(&|id| {
                let subject = &subjects[id.0];
                ExplicitEngine::new(subject.compiled(), meter, &subject.translation)
            }));
        }),
    };
    let bdd = |name, weight, universe| EngineFactory {
        name,
        weight,
        build: Box::new(move |meter, run| {
            run(&mut PerSubject::new(&|id| {
                let subject = &subjects[id.0];
                BddEngine::new(&subject.translation, meter, universe, &subject.goals)
            }));
        }),
    };
    let forward = bdd("bdd-forward", 2.0, Universe::Reachable);
    let is_circuit = matches!(model.inner.dynamics, Dynamics::Netlist(_));
    // Backward search over diagrams seldom decides an invariant of a circuit before IC3 does.
    let backward_weight =
        if is_circuit && subjects.iter().all(has_only_invariants) { 0.25 } else { 1.0 };
    let backward = bdd("bdd-backward", backward_weight, Universe::Valid);
    let sat = EngineFactory {
        name: "sat",
        // IC3 decides most invariants of circuits.
        weight: if is_circuit { 3.0 } else { 2.0 },
        build: Box::new(|meter, run| {
            run(&mut PerSubject::new(&|id| {
                let subject = &subjects[id.0];
                SatEngine::new(&subject.translation, meter, &subject.goals)
            }));
        }),
    };
    Ok(match engine {
        Engine::Auto if has_choices_beyond(model, MOST_LISTED_BITS) => vec![sat, forward, backward],
        Engine::Auto if has_choices_beyond(model, FEW_LISTED_BITS) => {
            vec![sat, forward, backward, explicit]
        }
        Engine::Auto => vec![explicit, forward, backward, sat],
        Engine::Explicit => vec![explicit],
        Engine::Bdd => vec![forward, backward],
        Engine::Sat => vec![sat],
    })
}
