//! Lowers the fairness of rules to constraints on states. `docs/calculus.md` says why this is right.
//!
//! A hidden variable says which fair rule the last step took, or is 0. A weakly fair rule asks to be
//! taken or not enabled, again and again.
//!
//! A strongly fair rule has a hidden flag, *dormant*. Any step may set the flags of all rules that are
//! not enabled, and a step from a state where a rule is enabled clears its flag. The rule asks to be
//! taken or dormant, again and again; and from some point on, no dormant rule may be enabled.

use super::Lowering;
use crate::native::resolved::Component;
use crate::native::syntax::Fairness;
use sctl_core::error::{Fault, Outcome};
use sctl_core::formula::Predicate;
use sctl_core::model::{Constraint, Effect, Rule};
use sctl_core::program::{Expr, Function, Kind, Operator, Role, VariableId};
use sctl_core::property::{Property, StateName};
use sctl_core::span::Span;
use sctl_core::types::Type;
use sctl_core::value::Scalar;
use sctl_core::variable::Variable;

pub struct FairRule {
    text: String,
    /// What a path that is fair to it meets again and again.
    recurring: Expr,
    dormant: Option<Dormant>,
}

/// The flag of a strongly fair rule.
struct Dormant {
    flag: VariableId,
    is_enabled: Expr,
}

fn read(variable: VariableId, span: Span) -> Expr {
    Expr::new(Kind::Variable(variable), span)
}

impl Lowering<'_> {
    /// Adds the hidden variables of a component, and makes each of its rules set them.
    pub(super) fn fair_rules(
        &mut self,
        component: &Component,
        rules: &mut [Rule],
        kinds: &[Option<Fairness>],
    ) -> Outcome<Vec<FairRule>> {
        let count = kinds.iter().flatten().map(|_| 1).sum();
        let mut fair_rules = Vec::new();
        if count == 0 {
            return Ok(fair_rules);
        }
        let name = format!("{}last fair rule", component.prefix);
        let last_taken = self.hidden_variable(name, Type::Range(0, count));
        let mut number = 0;
        for (rule, &kind) in rules.iter_mut().zip(kinds) {
            number += i64::from(kind.is_some());
            let mark = Expr::literal(Scalar::Int(kind.map_or(0, |_| number)), rule.span);
            if let Some(kind) = kind {
                let is_taken =
                    self.binary(read(last_taken, rule.span), Operator::Equal, mark.clone())?;
                fair_rules.push(self.fair_rule(rule, kind, is_taken)?);
            }
            self.also(rule, Kind::Assign(last_taken, Vec::new(), mark.into()))?;
        }
        let flags = Vec::from_iter(fair_rules.iter().filter_map(|rule| rule.dormant.as_ref()));
        for rule in rules.iter_mut().filter(|_| !flags.is_empty()) {
            let sets_all = self.node(Kind::Any(Type::Bool), rule.span)?;
            let set = self.update_flags(&flags, true, rule.span)?;
            let kept = self.update_flags(&flags, false, rule.span)?;
            let update = self.branch(sets_all, set, kept)?;
            self.also(rule, update.kind)?;
        }
        Ok(fair_rules)
    }

    fn hidden_variable(&mut self, name: String, ty: Type) -> VariableId {
        self.model.variables.push(Variable::new(name, ty, true));
        VariableId(self.model.variables.len() - 1)
    }

    fn fair_rule(&mut self, rule: &Rule, kind: Fairness, is_taken: Expr) -> Outcome<FairRule> {
        let name = rule.name.as_deref().unwrap_or_default();
        let guard = self.copy(&rule.guard)?;
        let (excuse, otherwise, dormant) = match kind {
            Fairness::Weak => ("not enabled", self.not(guard)?, None),
            Fairness::Strong => {
                let flag = self.hidden_variable(format!("{name} is dormant"), Type::Bool);
                let definition = self.add_function(Function {
                    result: Some(Type::Bool),
                    locals: self.model.program.locals,
                    ..Function::new(format!("{name} is enabled"), Role::Define, guard)
                });
                let is_enabled = self.node(Kind::Call(definition, Vec::new()), rule.span)?;
                ("never again enabled", read(flag, rule.span), Some(Dormant { flag, is_enabled }))
            }
        };
        Ok(FairRule {
            text: format!("rule {name} (taken or {excuse})"),
            recurring: self.node(Kind::Or(vec![is_taken, otherwise]), rule.span)?,
            dormant,
        })
    }

    /// Clears the flags of the enabled rules. It sets the others, or else keeps them as they are.
    fn update_flags(&mut self, flags: &[&Dormant], sets: bool, span: Span) -> Outcome<Expr> {
        let mut statements = Vec::new();
        for Dormant { flag, is_enabled } in flags {
            let mut value = self.not(is_enabled.clone())?;
            if !sets {
                value = self.node(Kind::And(vec![read(*flag, span), value]), span)?;
            }
            statements.push(self.node(Kind::Assign(*flag, Vec::new(), value.into()), span)?);
        }
        self.node(Kind::Sequence(statements), span)
    }

    /// Adds a statement after a rule's own.
    fn also(&mut self, rule: &mut Rule, statement: Kind) -> Outcome<()> {
        let Effect::Update(Expr { kind: Kind::Sequence(statements), .. }) = &mut rule.effect else {
            return Fault::at(
                rule.span,
                "beside a fair rule, write each entry as `guard : state`, and not as a list",
            );
        };
        let mut statements = std::mem::take(statements);
        statements.push(self.node(statement, rule.span)?);
        rule.effect = Effect::Update(self.node(Kind::Sequence(statements), rule.span)?);
        Ok(())
    }

    /// From some point on, no dormant rule is enabled. This must come before any other constraint.
    pub(super) fn keep_dormant(&mut self, rules: &[FairRule], has_modules: bool) -> Outcome<()> {
        let mut cases = Vec::new();
        for Dormant { flag, is_enabled } in rules.iter().filter_map(|rule| rule.dormant.as_ref()) {
            let span = is_enabled.span;
            let both = self.node(Kind::And(vec![read(*flag, span), is_enabled.clone()]), span)?;
            cases.push(self.not(both)?);
        }
        let Some(span) = cases.first().map(|case| case.span) else { return Ok(()) };
        let body = self.node(Kind::And(cases), span)?;
        let constraint = self.of_rules("no dormant rule is enabled".into(), body, has_modules)?;
        self.model.persist(Constraint { hidden: true, ..constraint });
        Ok(())
    }

    pub(super) fn be_fair_to(&mut self, rules: Vec<FairRule>, has_modules: bool) -> Outcome<()> {
        for FairRule { text, recurring, dormant } in rules {
            // A deadlock takes no step, so it cannot set a flag.
            let constraint = self.of_rules(text, recurring, has_modules || dormant.is_some())?;
            self.model.constrain(constraint);
        }
        Ok(())
    }

    /// Where modules step together, a rule whose guard holds is still not enabled at a deadlock. So
    /// a deadlock may have to meet the constraint too.
    fn of_rules(&mut self, text: String, body: Expr, or_deadlock: bool) -> Outcome<Constraint> {
        let span = body.span;
        let here = vec![StateName::Bound(0)];
        let mut property = self.new_atom(text.clone(), body, here.clone());
        if or_deadlock {
            property = Property::Or(vec![property, Property::Atom(Predicate::Deadlock, here)]);
        }
        let formula = self.model.normalise(&property, span)?;
        Ok(Constraint { text, formula, property: Some(property), hidden: false })
    }
}
