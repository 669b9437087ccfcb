//! Gives a lasso its shortest form: one round of its loop, entered as early as can be.
//!
//! A proof may go round several times or enter late, because hidden variables differ, or because the
//! loop belongs to an operator within the one that the stem belongs to.

use super::explainer::Explainer;
use super::shown::Route;
use crate::describe::steps::Values;
use crate::support::error::Error;
use sctl_cert_format::StateRef;

impl Explainer<'_, '_> {
    /// Whether two steps look the same: they start from the same values, and have the same label.
    fn look_alike(&mut self, a: [StateRef; 2], b: [StateRef; 2]) -> Result<bool, Error> {
        if a == b {
            return Ok(true);
        }
        let index = &mut *self.proof_index;
        let values =
            [index.state(a[0])?, index.state(b[0])?].map(|own| Values::of(index.model, &own));
        Ok(values[0] == values[1] && index.label(a[0], a[1])? == index.label(b[0], b[1])?)
    }

    /// Whether the steps of `round`, which ends with its last state's successor, repeat with this period.
    fn repeats(&mut self, round: &[StateRef], period: usize) -> Result<bool, Error> {
        for (&earlier, &later) in round.array_windows().zip(round[period..].array_windows()) {
            if !self.look_alike(earlier, later)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Shortens a lasso, but keeps the position `kept`, of which something is said.
    pub fn fold(&mut self, Route { states, cycle }: &mut Route, kept: usize) -> Result<(), Error> {
        let Some(cycle) = cycle else { return Ok(()) };
        let length = states.len() - cycle.start;
        states.push(cycle.next);
        let mut period = 1;
        while !length.is_multiple_of(period) || !self.repeats(&states[cycle.start..], period)? {
            period += 1;
        }
        let step = |position: usize| [states[position], states[position + 1]];
        while cycle.start > 0
            && cycle.start + period > kept + 1
            && self.look_alike(step(cycle.start - 1), step(cycle.start - 1 + period))?
        {
            cycle.start -= 1;
        }
        for witness in &mut cycle.witnesses {
            *witness = cycle.start + (*witness - cycle.start) % period;
        }
        cycle.next = states[cycle.start + period];
        states.truncate(cycle.start + period);
        Ok(())
    }

    /// If a route from the step `from` is all loop, the steps that led there may be on that loop too.
    /// This drops them from the route's end, and gives their number.
    pub fn roll_into_stem(&mut self, route: &mut Route, from: usize) -> Result<usize, Error> {
        let Route { states, cycle: Some(cycle) } = route else { return Ok(0) };
        let mut rolled = 0;
        while cycle.start == 0
            && from + 1 == self.next_step
            && let [_, .., last] = states[..]
            && let Some(&arrival) = self.arrivals.get(&(from - rolled))
            && self.look_alike(arrival, [last, cycle.next])?
        {
            states.pop();
            cycle.next = last;
            rolled += 1;
        }
        Ok(rolled)
    }
}
