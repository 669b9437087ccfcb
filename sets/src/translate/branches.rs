//! Expressions that are evaluated only under a condition. Their faults, assignments and choices
//! count only where it holds.

use super::expr::{Step, Stop, Store, Translator};
use super::symbolic::{Symbolic, Unsupported};
use crate::gates::Wire;
use sctl_core::program::{Connectives, Expr};
use std::collections::BTreeSet;
use std::rc::Rc;

impl Translator<'_> {
    /// The store that is `yes` where `test` holds, and elsewhere `no`.
    fn join(&mut self, test: Wire, yes: &Store, no: &Store) -> Result<Rc<Store>, Unsupported> {
        self.spend(yes.locals.len() + yes.next.len())?;
        let mut joined = Store::default();
        for pair in yes.locals.iter().zip(&no.locals) {
            // A local that cannot be joined is dropped, and reading it then fails.
            joined.locals.push(match pair {
                (Some(yes), Some(no)) => Symbolic::mux(&mut self.gates, test, yes, no).ok(),
                _ => None,
            });
        }
        for &variable in BTreeSet::from_iter(yes.next.keys().chain(no.next.keys())) {
            let old = self.current(variable).clone();
            let [yes, no] = [yes, no].map(|store| store.next.get(&variable).unwrap_or(&old));
            joined.next.insert(variable, Symbolic::mux(&mut self.gates, test, yes, no)?);
        }
        Ok(joined.into())
    }

    /// Runs `work` where `reached` holds, and keeps its faults and choices to there. The result is
    /// `None` if it always faults.
    fn confined<T>(
        &mut self,
        reached: impl FnOnce(&mut Self) -> Wire,
        work: impl FnOnce(&mut Self) -> Step<T>,
    ) -> Step<Option<T>> {
        let first = self.chooser.picks.len();
        let (value, faults) = self.catch(work)?;
        if faults != Wire::FALSE || self.chooser.picks.len() > first {
            let reached = reached(self);
            for pick in &mut self.chooser.picks[first..] {
                pick.reached = self.gates.and(reached, pick.reached);
            }
            let faults = self.gates.and(reached, faults);
            self.fault_if(faults)?;
        }
        Ok(value)
    }

    /// Runs `work` where all `conditions` hold. Their conjunction is built only if it is needed,
    /// and then replaces them.
    pub fn only_if<T>(
        &mut self,
        conditions: &mut Vec<Wire>,
        work: impl FnOnce(&mut Self) -> Step<T>,
    ) -> Step<Option<T>> {
        let mut reached = |this: &mut Self| {
            *conditions = vec![this.gates.all(conditions)];
            conditions[0]
        };
        let before = self.store.clone();
        let writes = self.writes;
        let value = self.confined(&mut reached, work)?;
        let after = std::mem::replace(&mut self.store, before.clone());
        if self.writes > writes && value.is_some() {
            let reached = reached(self);
            self.store = self.join(reached, &after, &before)?;
        }
        Ok(value)
    }

    /// The result of the first branch whose test holds; it is a fault if none does.
    pub fn first_of<B>(
        &mut self,
        branches: impl IntoIterator<Item = B>,
        test: impl Fn(&mut Self, &B) -> Step<Wire>,
        result: impl Fn(&mut Self, &B) -> Step,
    ) -> Step {
        let writes = self.writes;
        let mut open = Wire::TRUE;
        let mut taken = Vec::new();
        for branch in branches {
            self.spend(1)?;
            let Some(holds) = self.confined(|_| open, |this| test(this, &branch))? else { break };
            let chosen = self.gates.and(open, holds);
            if chosen != Wire::FALSE {
                let before = self.store.clone();
                let value = self.confined(|_| chosen, |this| result(this, &branch))?;
                let after = std::mem::replace(&mut self.store, before);
                taken.extend(value.map(|value| (holds, value, after)));
            }
            open = self.gates.and(open, !holds);
            if open == Wire::FALSE {
                break;
            }
        }
        self.fault_if(open)?;
        let (_, mut value, mut store) = taken.pop().ok_or(Stop::Faults)?;
        for (holds, own, own_store) in taken.into_iter().rev() {
            value = Symbolic::mux(&mut self.gates, holds, &own, &value)?;
            if self.writes > writes {
                store = self.join(holds, &own_store, &store)?;
            }
        }
        self.store = store;
        Ok(value)
    }

    /// The conjunction of the operands, each `negated` or not.
    pub fn junction(&mut self, operands: &[Expr], negated: bool) -> Step<Wire> {
        if self.model.program.connectives == Connectives::Symmetric {
            return self.symmetric(operands, negated);
        }
        let mut so_far = Vec::new();
        for operand in operands {
            let holds = self.only_if(&mut so_far, |this| this.truth(operand))?;
            so_far.push(holds.map_or(Wire::TRUE, |holds| holds.negated_if(negated)));
            if so_far.last() == Some(&Wire::FALSE) {
                break;
            }
        }
        Ok(self.gates.all(&so_far))
    }

    /// It faults where an operand does and none is false.
    fn symmetric(&mut self, operands: &[Expr], negated: bool) -> Step<Wire> {
        let mut not_false = Vec::new();
        let mut faults = Vec::new();
        for operand in operands {
            let (holds, own) = self.catch(|this| this.truth(operand))?;
            let holds = holds.map_or(Wire::TRUE, |holds| holds.negated_if(negated));
            faults.push(own);
            not_false.push(self.gates.or(holds, own));
            if not_false.last() == Some(&Wire::FALSE) {
                break;
            }
        }
        let holds = self.gates.all(&not_false);
        let any_fault = self.gates.any(&faults);
        let faults = self.gates.and(holds, any_fault);
        self.fault_if(faults)?;
        Ok(holds)
    }
}
