//! The rules over sets. Each is a few inclusions, which hold for all valid outer states.
//!
//! ⟦φ⟧ is where `φ` is established. all(T) is the states whose successors do not fault and are all
//! in T, and some(T) the same with one in T. A deadlock is its own successor.

use super::Sets;
use super::decide::{Question, StepHint};
use crate::error::Error;
use crate::rule_table::Rule;
use sctl_cert_format::{FairLayer, Layer, SetBlock, SetProof, SetRef};
use sctl_core::formula::Modality;
use sctl_sets::gates::Wire;

/// The checker at work on one block.
struct Block<'s, 'a> {
    sets: &'s mut Sets<'a>,
    /// The states that some rule has taken a step from.
    stepping: Wire,
}

/// Checks a block, and gives the set that it concludes.
pub fn check(
    sets: &mut Sets<'_>,
    modality: Modality,
    SetBlock { proof, concludes, .. }: &SetBlock,
) -> Result<Wire, Error> {
    let operands = modality
        .operands()
        .into_iter()
        .map(|operand| sets.established(operand))
        .collect::<Result<Vec<_>, _>>()?;
    let mut block = Block { sets, stepping: Wire::FALSE };
    let union = block.union(proof.union())?;
    let constraints = block.constraints(modality)?;
    let parts = block.parts(proof)?;
    block.sets.decider.focus(&[operands.as_slice(), &constraints, &parts].concat(), union);
    match (modality, proof, operands.as_slice()) {
        (Modality::Ax(_), SetProof::Ax(_), &[body]) => block.ax_set(body, union),
        (Modality::Ex(_), SetProof::Ex(layers), &[body]) => block.ex_set(body, layers),
        (Modality::Ar(..), SetProof::Ar(_), &[left, right]) => block.ar_set(left, right, union),
        (Modality::Eg(_), SetProof::Eg(layers), &[body]) => block.eg_set(body, layers, union),
        (Modality::Eu(..), SetProof::Eu(layers), &[left, right]) => {
            block.eu_layers(Rule::EuLayer, left, right, layers).map(drop)
        }
        (Modality::Af(_), SetProof::Af(layers), &[body]) => block.af_layers(body, layers),
        (Modality::FairAf(_), SetProof::FairAf(layers), &[body]) => {
            block.af_fair_layers(body, &constraints, layers)
        }
        (Modality::FairEg(_), SetProof::FairEg(_, layers), &[body]) => {
            block.eg_fair_set(body, &constraints, union, layers)
        }
        _ => Err(Error::rejected("its rules are those of another operator")),
    }?;
    block.note_deadlock()?;
    concludes.map_or(Ok(union), |subset| block.subset(subset, union))
}

impl Block<'_, '_> {
    /// ```text
    /// S ⊆ all(⟦φ⟧)
    /// ──────────── AX-set
    /// ⊢ AX(φ) on S
    /// ```
    fn ax_set(&mut self, body: Wire, set: Wire) -> Result<(), Error> {
        self.sets.apply(Rule::AxSet);
        self.all(Rule::AxSet, set, body, "the body is not proved at a successor")
    }

    /// ```text
    /// S ⊆ some(⟦φ⟧)
    /// ───────────── EX-set
    /// ⊢ EX(φ) on S
    /// ```
    fn ex_set(&mut self, body: Wire, pieces: &[Layer]) -> Result<(), Error> {
        self.sets.apply(Rule::ExSet);
        for piece in pieces {
            self.some(
                Rule::ExSet,
                piece,
                Wire::FALSE,
                &[],
                body,
                "the body is proved at no successor",
            )?;
        }
        Ok(())
    }

    /// The set is the merge context Γ: an inductive invariant.
    ///
    /// ```text
    /// S ⊆ ⟦φ2⟧    S ⊆ ⟦φ1⟧ ∪ all(S)
    /// ───────────────────────────── AR-set
    ///      ⊢ AR(φ1, φ2) on S
    /// ```
    fn ar_set(&mut self, left: Wire, right: Wire, set: Wire) -> Result<(), Error> {
        self.sets.apply(Rule::ArSet);
        self.inside(Rule::ArSet, set, right, "the second operand is not proved")?;
        let going_on = self.sets.gates().and(set, !left);
        self.all(Rule::ArSet, going_on, set, "a successor is outside the set")
    }

    /// ```text
    /// S ⊆ ⟦φ⟧    S ⊆ some(S)
    /// ────────────────────── EG-set
    ///      ⊢ EG(φ) on S
    /// ```
    fn eg_set(&mut self, body: Wire, pieces: &[Layer], set: Wire) -> Result<(), Error> {
        self.sets.apply(Rule::EgSet);
        self.inside(Rule::EgSet, set, body, "the body is not proved")?;
        for piece in pieces {
            self.some(Rule::EgSet, piece, Wire::FALSE, &[], set, "no successor is in the set")?;
        }
        Ok(())
    }

    /// ```text
    /// ⊢ EU(φ1, φ2) on E    L ⊆ ⟦φ2⟧ ∪ ⟦φ1⟧    L ⊆ E ∪ ⟦φ2⟧ ∪ some(E)
    /// ────────────────────────────────────────────────────────────── EU-layer
    ///                  ⊢ EU(φ1, φ2) on E ∪ L
    /// ```
    ///
    /// It gives the union of the layers.
    fn eu_layers(
        &mut self,
        rule: Rule,
        left: Wire,
        right: Wire,
        layers: &[Layer],
    ) -> Result<Wire, Error> {
        let mut sets = Vec::new();
        let mut earlier = Wire::FALSE;
        for layer in layers {
            self.sets.apply(rule);
            let set = self.set(layer.set)?;
            let either = self.sets.gates().or(left, right);
            self.inside(rule, set, either, "neither operand is proved")?;
            self.some(rule, layer, right, &sets, earlier, "no successor is in an earlier layer")?;
            sets.push(set);
            earlier = self.sets.gates().or(earlier, set);
        }
        Ok(earlier)
    }

    /// ```text
    /// ⊢ AF(φ) on E    L ⊆ E ∪ ⟦φ⟧ ∪ all(E)
    /// ──────────────────────────────────── AF-layer
    ///        ⊢ AF(φ) on E ∪ L
    /// ```
    fn af_layers(&mut self, body: Wire, layers: &[SetRef]) -> Result<(), Error> {
        layers
            .iter()
            .try_fold(Wire::FALSE, |earlier, &layer| self.af_layer(body, earlier, layer))
            .map(drop)
    }

    fn af_layer(&mut self, body: Wire, earlier: Wire, layer: SetRef) -> Result<Wire, Error> {
        self.sets.apply(Rule::AfLayer);
        let (going_on, union) = self.new_part(body, earlier, layer)?;
        self.all(Rule::AfLayer, going_on, earlier, "a successor is in no earlier layer")?;
        Ok(union)
    }

    /// A path that stays in the layer for ever never meets the constraint `C`, so it is unfair.
    ///
    /// ```text
    /// ⊢ AF_fair(φ) on E    L ⊆ E ∪ ⟦φ⟧ ∪ ⟦¬C⟧    L ⊆ E ∪ ⟦φ⟧ ∪ all(E ∪ L)
    /// ─────────────────────────────────────────────────────────────────── AF-fair-layer
    ///                       ⊢ AF_fair(φ) on E ∪ L
    /// ```
    fn af_fair_layers(
        &mut self,
        body: Wire,
        negations: &[Wire],
        layers: &[FairLayer],
    ) -> Result<(), Error> {
        let layer = |earlier, &FairLayer { set, refuted }: &FairLayer| {
            let Some(number) = refuted else { return self.af_layer(body, earlier, set) };
            self.sets.apply(Rule::FairAfLayer);
            let Some(&negation) = negations.get(number as usize) else {
                return Err(Error::rejected(format!(
                    "AF-fair-layer fails: there is no constraint {number}"
                )));
            };
            let (going_on, union) = self.new_part(body, earlier, set)?;
            self.inside(
                Rule::FairAfLayer,
                going_on,
                negation,
                "the negation of the layer's constraint is not proved",
            )?;
            self.all(
                Rule::FairAfLayer,
                going_on,
                union,
                "a successor is in neither this layer nor an earlier one",
            )
            .map(|()| union)
        };
        layers.iter().try_fold(Wire::FALSE, layer).map(drop)
    }

    /// From anywhere in the set, a path through `φ` comes back to it where a constraint holds.
    ///
    /// ```text
    /// S ⊆ ⟦φ⟧    for each C:  ⊢ EU(φ, S ∧ C) on E,  S ⊆ some(E)
    /// ───────────────────────────────────────────────────────── EG-fair-set
    ///                    ⊢ EG_fair(φ) on S
    /// ```
    fn eg_fair_set(
        &mut self,
        body: Wire,
        constraints: &[Wire],
        set: Wire,
        layers: &[Vec<Layer>],
    ) -> Result<(), Error> {
        self.sets.apply(Rule::FairEgSet);
        self.inside(Rule::FairEgSet, set, body, "the body is not proved")?;
        // Without a constraint, nothing below would take a step.
        if layers.len() != constraints.len() || constraints.is_empty() {
            let given = layers.len();
            let needed = constraints.len();
            return Err(Error::rejected(format!(
                "EG-fair-set fails: there are layers for {given} of {needed} constraints"
            )));
        }
        for (&constraint, layers) in constraints.iter().zip(layers) {
            let met = self.sets.gates().and(set, constraint);
            let leading = self.eu_layers(Rule::FairEgLayer, body, met, layers)?;
            self.stepping = self.sets.gates().or(self.stepping, set);
            self.sets.require(
                Rule::FairEgSet,
                Question::Some(set, leading, None),
                "no successor is in a constraint's layers",
            )?;
        }
        Ok(())
    }

    /// ```text
    /// ⊢ φ on S    S' ⊆ S
    /// ────────────────── subset
    ///     ⊢ φ on S'
    /// ```
    fn subset(&mut self, subset: SetRef, set: Wire) -> Result<Wire, Error> {
        self.sets.apply(Rule::Subset);
        let subset = self.set(subset)?;
        self.inside(Rule::Subset, subset, set, "the block does not prove this")?;
        Ok(subset)
    }
}

/// The conditions that several rules share.
impl Block<'_, '_> {
    fn set(&self, set: SetRef) -> Result<Wire, Error> {
        self.sets.signals.get(set)
    }

    fn union(&mut self, sets: impl IntoIterator<Item = SetRef>) -> Result<Wire, Error> {
        let each = sets.into_iter().map(|set| self.set(set)).collect::<Result<Vec<_>, _>>()?;
        Ok(each.into_iter().fold(Wire::FALSE, |union, set| self.sets.gates().or(union, set)))
    }

    /// Every set in a proof.
    fn parts(&self, proof: &SetProof) -> Result<Vec<Wire>, Error> {
        let inner = if let SetProof::FairEg(_, all) = proof { all.as_slice() } else { &[] };
        proof
            .union()
            .into_iter()
            .chain(inner.iter().flatten().map(|layer| layer.set))
            .map(|set| self.set(set))
            .collect()
    }

    /// ⟦C⟧ for each constraint under `EG_fair`, and ⟦¬C⟧ under `AF_fair`.
    fn constraints(&mut self, modality: Modality) -> Result<Vec<Wire>, Error> {
        let formulas = self.sets.model.constraints_for(modality);
        formulas.into_iter().map(|formula| self.sets.established(formula)).collect()
    }

    /// The states of a layer where `AF` is not proved yet, and all that it is proved at afterwards.
    fn new_part(
        &mut self,
        body: Wire,
        earlier: Wire,
        layer: SetRef,
    ) -> Result<(Wire, Wire), Error> {
        let set = self.set(layer)?;
        let gates = self.sets.gates();
        let new = gates.and(set, !earlier);
        Ok((gates.and(new, !body), gates.or(earlier, set)))
    }

    fn inside(&mut self, rule: Rule, set: Wire, cover: Wire, failure: &str) -> Result<(), Error> {
        self.sets.require(rule, Question::Inside(set, cover), failure)
    }

    fn all(&mut self, rule: Rule, set: Wire, target: Wire, failure: &str) -> Result<(), Error> {
        self.stepping = self.sets.gates().or(self.stepping, set);
        self.sets.require(rule, Question::All(set, target), failure)
    }

    /// `layer ⊆ exempt ∪ some(target)`. The target includes all `earlier` layers, and a layer need
    /// not show again what they have shown.
    fn some(
        &mut self,
        rule: Rule,
        layer: &Layer,
        exempt: Wire,
        earlier: &[Wire],
        target: Wire,
        failure: &str,
    ) -> Result<(), Error> {
        let set = self.set(layer.set)?;
        let going_on = self.sets.gates().and(set, !exempt);
        let guide = layer.hint.as_ref().map(|hint| {
            let choices = hint
                .choices
                .iter()
                .filter_map(|&(bit, set)| Some((bit as usize, self.set(set).ok()?)))
                .collect();
            let used: Vec<_> = hint
                .uses
                .iter()
                .filter_map(|&position| earlier.get(position as usize).copied())
                .collect();
            let narrow = (!used.is_empty()).then(|| (going_on, self.sets.gates().any(&used)));
            StepHint { step: hint.step as usize, choices, narrow }
        });
        let new =
            if earlier.is_empty() { going_on } else { self.sets.gates().and(going_on, !target) };
        self.stepping = self.sets.gates().or(self.stepping, going_on);
        self.sets.require(rule, Question::Some(new, target, guide.as_ref()), failure)
    }

    /// Tells the auditor if a rule may have let a deadlock step to itself.
    fn note_deadlock(&mut self) -> Result<(), Error> {
        if let Some(violation) = self.sets.decider.deadlock_in(self.stepping)? {
            self.sets.deadlocks.push(self.sets.show(&violation));
        }
        Ok(())
    }
}
