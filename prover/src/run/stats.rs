//! Counts the reachable states, one at a time and over sets by turns.

use crate::engine_api::count::{Counted, StateCounter, Stats};
use crate::engines::explicit::Compiled;
use crate::engines::{bdd, explicit};
use crate::input::model::Model;
use crate::input::options::{Engine, Options};
use crate::limits::meter::{MILLISECOND, Meter, Work};
use crate::limits::monitor::Monitor;
use crate::limits::stop::Stop;
use crate::support::error::Error;
use crate::symbolic::translation::Translation;

/// Turns double from this, so that a small model is counted before it is translated.
const FIRST_TURN: Work = 16 * MILLISECOND;

/// How a count of states ends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StatsOutcome {
    /// It is complete.
    Counted(Stats),
    /// A limit has ended it, for this reason.
    Unknown(String),
}

/// Counts the model's reachable states, transitions and deadlocks, as `sctl stats` does.
///
/// # Errors
/// If evaluating the model fails, or the options ask for an engine that cannot count its states.
pub fn stats(model: &Model, options: &Options) -> Result<StatsOutcome, Error> {
    match count_states(model, options)? {
        Counted::All(stats) => Ok(StatsOutcome::Counted(stats)),
        Counted::Unfinished(reason) => Ok(StatsOutcome::Unknown(reason)),
        Counted::Fault(fault) => Err(fault),
    }
}

fn count_states(model: &Model, options: &Options) -> Result<Counted, Error> {
    let monitor = Monitor::new(options);
    let translation = Translation::new(&model.inner, options, monitor.halt())?;
    if options.engine == Engine::Sat {
        return Err(Error::new("--engine sat cannot count states; use auto, explicit or bdd"));
    }
    monitor.watch(|| translation.require(options.engine))?;
    Ok(model.inner.limits.with_stack(|| {
        let compiled = Compiled::new(&model.inner);
        let meter = Meter::new(&monitor, None);
        let mut singly = explicit::Counter::new(&compiled, &meter, options);
        let counted = monitor.watch(|| match options.engine {
            Engine::Explicit => singly.count(),
            Engine::Bdd => bdd::Counter::new(&translation, &meter).count(),
            _ => by_turns(&meter, [&mut singly, &mut bdd::Counter::new(&translation, &meter)]),
        });
        let counted = counted.and_then(|counted| match counted {
            Counted::Unfinished(_) => monitor.poll().map(|()| counted),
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
fn by_turns(
    meter: &Meter<'_>,
    [first, second]: [&mut dyn StateCounter; 2],
) -> Result<Counted, Stop> {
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
