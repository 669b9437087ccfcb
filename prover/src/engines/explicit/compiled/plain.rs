//! Hands an SMV model's hard cases to the plain evaluator, which defines their meaning.
//!
//! Compiled code stops at the first fault, though another conjunct may make that harmless. It
//! also cannot tell a symbol from one of the most negative integers.

use super::Compiled;
use super::machine::Machine;
use super::word::{Evaluated, Failed, from_scalar};
use sctl_core::formula::AtomId;
use sctl_core::model::Model;
use sctl_core::program::VariableId;
use sctl_core::relation::{Facts, Relation};
use sctl_core::state::State;
use sctl_core::system::System;
use sctl_core::types::Type;
use sctl_core::value::{Scalar, SymbolId};

/// Whether some integer of the model may have the word of a symbol.
pub fn words_may_clash(model: &Model, relation: &Relation) -> bool {
    let frame = relation.frame(&model.variables);
    let definitions = Facts::of_definitions(&model.program, frame);
    let above_symbols = from_scalar(Scalar::Symbol(SymbolId(model.program.symbols.len())));
    let is_low = |member: &Scalar| matches!(member, Scalar::Int(number) if *number < above_symbols);
    let mut types = frame.state.iter().chain(frame.inputs).map(|variable| &variable.ty);
    types.any(|ty| matches!(ty, Type::Enum(members) if members.iter().any(is_low)))
        || model
            .expressions()
            .iter()
            .any(|expr| Facts::of(expr, &definitions, frame).least < above_symbols.into())
}

impl Compiled<'_> {
    fn pack(&self, state: &State, out: &mut Vec<u64>) -> Evaluated<()> {
        let start = out.len();
        let mut values = Vec::new();
        out.resize(start + self.width, 0);
        state.unpack(&mut values);
        for (index, value) in values.iter().enumerate() {
            let slot = self.layout.slot(VariableId(index));
            let value = value.scalar().map_err(|_| Failed)?;
            let field = &self.layout.fields[slot.first];
            let bits = match &slot.element {
                Type::Enum(members) => {
                    members.iter().position(|&m| m == value).ok_or(Failed)? as u64
                }
                _ => field.encode(from_scalar(value))?,
            };
            field.write(&mut out[start..], bits);
        }
        Ok(())
    }

    #[cold]
    pub(super) fn plain_initial_states(
        &self,
        m: &Machine<'_>,
        out: &mut Vec<u64>,
    ) -> Evaluated<()> {
        let states =
            System::new(self.model).halted_by(m.halt).initial_states().map_err(|_| Failed)?;
        for state in &states {
            self.pack(state, out)?;
        }
        Ok(())
    }

    #[cold]
    pub(super) fn plain_successors(
        &self,
        m: &Machine<'_>,
        state: &[u64],
        out: &mut Vec<u64>,
    ) -> Evaluated<()> {
        let state = self.unpack(m, state).ok_or(Failed)?;
        let successors =
            System::new(self.model).halted_by(m.halt).successors(&state).map_err(|_| Failed)?;
        for successor in &successors {
            self.pack(successor, out)?;
        }
        Ok(())
    }

    /// An SMV atom is about one state, which the machine has in view.
    #[cold]
    pub(super) fn plain_atom(&self, m: &Machine<'_>, atom: AtomId) -> Evaluated<bool> {
        let state = self.unpack(m, &m.words).ok_or(Failed)?;
        System::new(self.model).halted_by(m.halt).atom(atom, &[&state]).map_err(|_| Failed)
    }
}
