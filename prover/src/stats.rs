//! Counts the reachable states, one at a time and over sets by turns.

use crate::bdd;
use crate::circuit::Translation;
use crate::control::{Control, Stop};
use crate::engine::count::{Census, Counted};
use crate::engine::{MILLISECOND, Meter, Work};
use crate::error::Error;
use crate::explicit::{self, Compiled};
use crate::model::Model;
use crate::options::{Engine, Options};

const FIRST_TURN: Work = 16 * MILLISECOND;

/// Counts the reachable states.
///
/// # Errors
/// If the options ask for an engine that cannot count this model's.
pub fn stats(model: &Model, options: &Options) -> Result<Counted, Error> {
    let control = Control::new(options);
    let translation = Translation::new(&model.inner, options, control.halt())?;
    if options.engine == Engine::Sat {
        return Err(Error::new("--engine sat cannot count states; use auto, explicit or bdd"));
    }
    control.watch(|| translation.require(options.engine))?;
    Ok(model.inner.limits.with_stack(|| {
        let compiled = Compiled::new(&model.inner);
        let meter = Meter::new(&control, None);
        let mut singly = explicit::Counter::new(&compiled, &meter, options);
        let counted = control.watch(|| match options.engine {
            Engine::Explicit => singly.count(),
            Engine::Bdd => bdd::Counter::new(&translation, &meter).count(),
            _ => by_turns(&meter, [&mut singly, &mut bdd::Counter::new(&translation, &meter)]),
        });
        let counted = counted.and_then(|counted| match counted {
            Counted::Unfinished(_) => control.poll().map(|()| counted),
            _ => Ok(counted),
        });
        counted.unwrap_or_else(|stop| {
            let so_far = if options.engine == Engine::Bdd {
                String::new()
            } else {
                format!(" after {} states", singly.found())
            };
            Counted::Unfinished(format!("{}{so_far}", stop.reason()))
        })
    })?)
}

/// If one gives up, the other has the rest of the time.
fn by_turns(meter: &Meter<'_>, [first, second]: [&mut dyn Census; 2]) -> Result<Counted, Stop> {
    let mut turn = FIRST_TURN;
    loop {
        match meter.within(turn, || first.count())? {
            Some(Counted::Unfinished(_)) => return second.count(),
            Some(counted) => return Ok(counted),
            None => {}
        }
        match meter.within(turn, || second.count())? {
            Some(Counted::Unfinished(_)) => return first.count(),
            Some(counted) => return Ok(counted),
            None => turn = turn.saturating_mul(2),
        }
    }
}
