//! Rules with indices or `any`s of too many values to unroll. Their instances are tried one by one,
//! as the plain evaluator does.

use super::choices::Values;
use super::compile::Compiler;
use super::machine::{Code, Machine};
use super::rules::Update;
use super::word::{Evaluated, Failed, Word};
use sctl_core::finite::Choices;
use sctl_core::model::Rule;

struct IndexedRule {
    /// Each index's slot and values.
    indices: Vec<(usize, Values)>,
    guard: Code,
    update: Update,
}

/// An enabled rule, with the values of its indices.
type Instance<'r> = (&'r IndexedRule, Vec<Word>);

pub struct IndexedRules {
    components: Vec<Vec<IndexedRule>>,
}

impl IndexedRule {
    fn new(compiler: &mut Compiler<'_>, rule: &Rule) -> Self {
        let indices =
            rule.indices.iter().map(|index| (index.local.slot, compiler.values_of(&index.domain)));
        Self {
            indices: indices.collect(),
            guard: compiler.code(&rule.guard),
            update: Update::new(compiler, &rule.effect),
        }
    }

    /// Adds the enabled instances in which the first `bound` indices have their present values.
    fn instances<'r>(
        &'r self,
        m: &mut Machine<'_>,
        bound: usize,
        found: &mut Vec<Instance<'r>>,
    ) -> Evaluated<()> {
        let Some((slot, values)) = self.indices.get(bound) else {
            if self.guard.holds(m)? {
                found.push((self, self.indices.iter().map(|(slot, _)| m.stack[*slot]).collect()));
            }
            return Ok(());
        };
        let start = values.push(m)?;
        for value in m.stack.split_off(start) {
            m.stack[*slot] = value;
            self.instances(m, bound + 1, found)?;
        }
        Ok(())
    }
}

impl IndexedRules {
    pub fn new(compiler: &mut Compiler<'_>, components: &[Vec<Rule>]) -> Self {
        let component =
            |rules: &Vec<Rule>| rules.iter().map(|rule| IndexedRule::new(compiler, rule)).collect();
        Self { components: components.iter().map(component).collect() }
    }

    /// Appends the successors of the state in the machine, duplicates included.
    pub fn successors(
        &self,
        m: &mut Machine<'_>,
        width: usize,
        out: &mut Vec<u64>,
    ) -> Evaluated<()> {
        let mut enabled = Vec::new();
        for rules in &self.components {
            let mut found = Vec::new();
            for rule in rules {
                rule.instances(m, 0, &mut found)?;
            }
            enabled.push(found);
        }
        if enabled.iter().any(Vec::is_empty) {
            return Ok(());
        }
        m.choices = Choices::default();
        loop {
            m.spend(4 + width)?;
            let start = out.len();
            for (position, instances) in enabled.iter().enumerate() {
                let chosen = m.choices.pick(instances.len() as u64 - 1);
                let (rule, values) = instances.get(chosen as usize).ok_or(Failed)?;
                for ((slot, _), value) in rule.indices.iter().zip(values) {
                    m.stack[*slot] = *value;
                }
                match position {
                    0 => rule.update.fire(m, width, out)?,
                    _ => rule.update.apply(m, &mut out[start..])?,
                }
            }
            if !m.choices.advance() {
                return Ok(());
            }
        }
    }
}
