//! Finds SMV's specs, names them, and gives each its meaning.

use super::Reader;
use super::branching::is_bounded;
use super::entities::{Entity, InstanceId};
use super::syntax::{Node, Rule, Smv};
use crate::tree::Grammar;
use sctl_core::Numbered;
use sctl_core::error::{Cause, Outcome};
use sctl_core::formula::{Formula, FormulaId, Paths, Temporal, Term};
use sctl_core::model::{Meaning, Shape, Spec};

/// A spec as it stands in one instance.
pub struct Stated<'a> {
    pub name: String,
    pub section: &'a Node<'a>,
    pub owner: InstanceId,
}

impl Stated<'_> {
    /// `SPEC`, `LTLSPEC` and so on.
    pub fn kind(&self) -> &str {
        self.section.children[0].text
    }
}

fn label(spec: &Node<'_>) -> Option<String> {
    Some(spec.find(Rule::label)?.find(Rule::reference)?.flat_text())
}

/// What follows the keyword and the name of a spec that is parsed on its own.
pub fn remainder<'n, 't>(section: &'n Node<'t>) -> &'n Node<'t> {
    section.find(Rule::remainder).unwrap_or(&section.children[0])
}

impl<'a> Reader<'a> {
    pub(super) fn text(&self, node: &Node<'_>, owner: InstanceId) -> String {
        let text = node.flat_text().trim_end_matches([';', ' ']).to_owned();
        match self.instances[owner.0].prefix.strip_suffix('.') {
            Some(path) => format!("{text} IN {path}"),
            None => text,
        }
    }

    /// Every spec: those of the instances within a module come before its own.
    pub(super) fn stated(&self) -> Outcome<Vec<Stated<'a>>> {
        let mut order = Vec::new();
        let mut open = Vec::new();
        for (id, instance) in self.instances.iter().enumerate() {
            let parent = open
                .iter()
                .position(|&id| Some(id) == instance.parent)
                .map_or(0, |depth| depth + 1);
            order.extend(open.drain(parent..).rev());
            open.push(InstanceId(id));
        }
        let mut names = Numbered::default();
        let mut all = Vec::new();
        for owner in order.into_iter().chain(open.into_iter().rev()) {
            let sections = &self.instances[owner.0].sections;
            let labels: Numbered<_> =
                sections.iter().filter_map(|section| label(section)).collect();
            let specs = sections
                .iter()
                .filter(|section| matches!(section.rule, Rule::spec | Rule::unchecked));
            for (&section, number) in specs.zip(1_usize..) {
                let mut name = label(section).unwrap_or_else(|| format!("spec{number}"));
                while label(section).is_none() && labels.contains(name.as_str()) {
                    name.push('_');
                }
                name.insert_str(0, &self.instances[owner.0].prefix);
                if !names.insert(name.clone()) {
                    return section.fail(format!("there are two specs named `{name}`"));
                }
                all.push(Stated { name, section, owner });
            }
        }
        Ok(all)
    }

    /// A spec's expression, and the instance whose names it uses.
    pub(super) fn body(
        &mut self,
        &Stated { section, owner, .. }: &Stated<'a>,
    ) -> Outcome<(&'a Node<'a>, InstanceId)> {
        let parsed = self
            .linear
            .get(&section.span)
            .map_or(Ok(section), Result::as_ref)
            .map_err(Clone::clone)?;
        let Some(context) = parsed.find(Rule::reference) else {
            return Ok((parsed.get(Rule::expr)?, owner));
        };
        match self.walk(&context.children, owner)? {
            Entity::Instance(id) => Ok((parsed.get(Rule::expr)?, id)),
            _ => context.fail("this is not a module instance"),
        }
    }

    pub(super) fn spec(&mut self, stated: &Stated<'a>) -> Outcome<Spec> {
        let name = stated.name.clone();
        let kind = stated.kind();
        let span = stated.section.span;
        if stated.section.rule == Rule::unchecked {
            let body = remainder(stated.section);
            let meaning = match kind {
                "LTLSPEC" => self.leniently(kind, |reader| reader.linear_spec(stated)),
                _ => self.unsupported(kind, body),
            };
            return Ok(Spec {
                name,
                text: self.text(body, stated.owner),
                span,
                meaning,
                property: None,
                shape: Shape::Linear,
            });
        }
        let (node, owner) = self.body(stated)?;
        let text = self.text(node, owner);
        if kind == "INVARSPEC" {
            let meaning = if self.is_about_step(node, owner)? {
                self.product(&name)
            } else {
                let invariant = Temporal::Globally(self.formula(node, owner, Paths::All)?);
                Meaning::Formula(self.model.formulas.for_all(
                    Paths::All,
                    invariant,
                    &[],
                    Term::Here,
                ))
            };
            return Ok(Spec {
                name,
                text: format!("INVARSPEC {text}"),
                span,
                meaning,
                property: None,
                shape: Shape::Branching,
            });
        }
        if let Some(&(_, compassion)) = self.compassion.first() {
            self.warnings.add(compassion.span, "as in NuSMV, CTL specs do not assume `COMPASSION`");
        }
        let read = |reader: &mut Self| {
            let formula = reader.formula(node, owner, reader.paths())?;
            Ok(Meaning::Formula(reader.where_fair(formula)))
        };
        let meaning = if is_bounded(node) { self.leniently(kind, read) } else { read(self)? };
        Ok(Spec { name, text, span, meaning, property: None, shape: Shape::Branching })
    }

    /// An initial state without a fair path is not judged.
    pub(super) fn where_fair(&mut self, formula: FormulaId) -> FormulaId {
        self.model
            .fair
            .map_or(formula, |fair| self.model.formulas.add(Formula::Or(vec![formula, !fair])))
    }

    /// A file stays readable with a mistake in LTL or bounded CTL. Only that spec is left unknown.
    fn leniently(
        &mut self,
        kind: &str,
        read: impl FnOnce(&mut Self) -> Outcome<Meaning>,
    ) -> Meaning {
        let size = self.size;
        read(self).unwrap_or_else(|fault| {
            let message = format!("in this {kind}: {}", fault.message);
            match fault.cause {
                Cause::Limit => self.warnings.add(fault.span, message),
                _ => self.warnings.refused_by_nusmv(fault.span, &message),
            }
            self.size = size;
            Meaning::Unchecked(format!("it cannot be read: {}", fault.message))
        })
    }

    fn unsupported(&mut self, kind: &str, body: &Node<'_>) -> Meaning {
        if kind == "COMPUTE"
            && let Err(fault) =
                Smv::tree_of(Rule::compute, body.text, body.span, self.model.limits.nesting)
        {
            self.warnings
                .refused_by_nusmv(fault.span, &format!("in this {kind}: {}", fault.message));
        }
        Meaning::Unchecked(format!("{kind} is not supported"))
    }
}
