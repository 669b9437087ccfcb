//! Translates SMV's specs and fairness into formulas.

use super::Reader;
use super::expr::Moment;
use super::facts::Reads;
use super::hierarchy::InstanceId;
use super::names::Entity;
use super::sort::Sort;
use super::syntax::{Node, Rule, Smv, bare, is_plain_disjunction};
use crate::error::Outcome;
use crate::formula::{AtomId, Formula, FormulaId, Formulas, Paths, Predicate, Temporal, Term};
use crate::model::{Atom, Constraint, Spec, Variable};
use crate::program::{Expr, Kind, VariableId};
use crate::tree::{Grammar, too_deep};
use crate::types::Type;

fn any_within(node: &Node<'_>, test: fn(&Node<'_>) -> bool) -> bool {
    test(node) || node.children.iter().any(|child| any_within(child, test))
}

fn is_temporal(node: &Node<'_>) -> bool {
    any_within(node, |node| matches!(node.rule, Rule::modality | Rule::until))
}

fn is_bounded(node: &Node<'_>) -> bool {
    any_within(node, |node| {
        matches!(node.rule, Rule::modality | Rule::until_kind)
            && node.children.is_empty()
            && node.text.contains('B')
    })
}

impl<'a> Reader<'a> {
    /// Reads the fairness constraints, and settles the width of a state.
    ///
    /// A constraint about a step, such as `running`, gets a hidden variable that says whether the
    /// step into the state met it. The result is each such variable with its condition.
    pub(super) fn fairness(&mut self) -> Outcome<Vec<(usize, Expr)>> {
        let (mut constraints, mut can_end) = (Vec::new(), false);
        for (owner, section) in self.sections(Rule::constraint) {
            let node = section.get(Rule::expr)?;
            match section.get(Rule::constraint_kind)?.text {
                "FAIRNESS" | "JUSTICE" => {
                    let on_step = !is_temporal(node) && self.is_about_step(node, owner)?;
                    constraints.push((owner, node, on_step));
                }
                kind => can_end |= kind != "INIT",
            }
        }
        // What was read so far used a provisional frame.
        self.width = self.model.variables.len()
            + constraints.iter().filter(|(.., on_step)| *on_step).count();
        self.definitions = Default::default();
        self.facts.clear();
        self.model.program.functions.clear();
        let mut markers = Vec::new();
        for (owner, node, on_step) in constraints {
            let text = self.text(node, owner);
            let formula = if on_step {
                let index = self.model.variables.len();
                markers.push((index, self.typed(node, owner, Moment::Now, Sort::Boolean)?));
                self.model.variables.push(Variable {
                    name: text.clone(),
                    ty: Type::Bool,
                    hidden: true,
                });
                self.atom(text.clone(), Expr::new(Kind::Variable(VariableId(index)), node.span))
            } else {
                self.formula(node, owner, Paths::All)?
            };
            self.model.fairness.push(Constraint { text, formula });
        }
        // A dead end steps to itself, as in a native model. This constraint makes that loop unfair.
        if can_end {
            let alive = Formula::Atom {
                predicate: Predicate::Deadlock,
                positive: false,
                arguments: vec![Term::Here],
            };
            let formula = self.model.formulas.add(alive);
            self.model.fairness.push(Constraint { text: "not a dead end".into(), formula });
        }
        self.model.fair = (!self.model.fairness.is_empty()).then(|| self.model.formulas.fair());
        Ok(markers)
    }

    fn is_about_step(&mut self, node: &'a Node<'a>, owner: InstanceId) -> Outcome<bool> {
        let expr = self.typed(node, owner, Moment::Now, Sort::Boolean)?;
        Ok(self.facts_of(&expr).reads == Reads::Step)
    }

    fn text(&self, node: &Node<'_>, owner: InstanceId) -> String {
        let text = node.flat_text().trim_end_matches([';', ' ']).to_owned();
        match self.instances[owner.0].prefix.strip_suffix('.') {
            Some(path) => format!("{text} IN {path}"),
            None => text,
        }
    }

    /// Reads every spec: those of the instances within a module come before its own.
    pub(super) fn specs(&mut self) -> Outcome<()> {
        let mut order: Vec<InstanceId> = Vec::new();
        let mut open = Vec::new();
        for (id, instance) in self.instances.iter().enumerate() {
            let parent = open
                .iter()
                .position(|&id| Some(id) == instance.parent)
                .map_or(0, |depth| depth + 1);
            order.extend(open.drain(parent..).rev());
            open.push(InstanceId(id));
        }
        let mut names = crate::Numbered::default();
        for owner in order.into_iter().chain(open.into_iter().rev()) {
            let sections = self.instances[owner.0].sections.clone();
            let labels: crate::Numbered<_> =
                sections.iter().filter_map(|section| label(section)).collect();
            let specs = sections
                .into_iter()
                .filter(|section| matches!(section.rule, Rule::spec | Rule::unchecked));
            for (section, number) in specs.zip(1_usize..) {
                let mut name = label(section).unwrap_or_else(|| format!("spec{number}"));
                while label(section).is_none() && labels.contains(name.as_str()) {
                    name.push('_');
                }
                name.insert_str(0, &self.instances[owner.0].prefix);
                if !names.insert(name.clone()) {
                    return section.fail(format!("there are two specs named `{name}`"));
                }
                let spec = self.spec(section, name, owner)?;
                self.grow(spec.text.len() / 8, section.span)?;
                self.model.specs.push(spec);
            }
        }
        Ok(())
    }

    fn spec(
        &mut self,
        section: &'a Node<'a>,
        name: String,
        mut owner: InstanceId,
    ) -> Outcome<Spec> {
        if let Some(kind) = section.find(Rule::unchecked_kind) {
            let body = section.find(Rule::remainder).unwrap_or(kind);
            let text = self.text(body, owner);
            let rule = [("LTLSPEC", Rule::ltl), ("COMPUTE", Rule::compute)]
                .into_iter()
                .find(|(name, _)| *name == kind.text);
            if let Some((_, rule)) = rule
                && let Err(fault) =
                    Smv::tree_of(rule, body.text, body.span, self.model.limits.nesting)
            {
                self.model.refused_by_nusmv(
                    fault.span,
                    &format!("in this {}: {}", kind.text, fault.message),
                );
            }
            return Ok(Spec {
                name,
                text,
                formula: Err(format!("{} is not supported", kind.text)),
            });
        }
        if let Some(context) = section.find(Rule::reference) {
            let Entity::Instance(id) = self.walk(&context.children, owner)? else {
                return context.fail("this is not a module instance");
            };
            owner = id;
        }
        let node = section.get(Rule::expr)?;
        let text = self.text(node, owner);
        if section.get(Rule::spec_kind)?.text == "INVARSPEC" {
            let formula = if self.is_about_step(node, owner)? {
                Err("an INVARSPEC over inputs or next() is not supported".into())
            } else {
                let invariant = self.formula(node, owner, Paths::All)?;
                Ok(self.model.formulas.for_all(
                    Paths::All,
                    Temporal::Globally(invariant),
                    &[],
                    Term::Here,
                ))
            };
            return Ok(Spec { name, text: format!("INVARSPEC {text}"), formula });
        }
        let formula = match self.model.fair {
            _ if is_bounded(node) => Err("bounded CTL is not supported".into()),
            None => Ok(self.formula(node, owner, Paths::All)?),
            // An initial state without a fair path is not judged.
            Some(fair) => {
                let formula = self.formula(node, owner, Paths::Fair)?;
                Ok(self.model.formulas.add(Formula::Or(vec![formula, !fair])))
            }
        };
        Ok(Spec { name, text, formula })
    }

    fn atom(&mut self, name: String, body: Expr) -> FormulaId {
        let predicate = Predicate::Atom(AtomId(self.model.atoms.len()));
        self.model.atoms.push(Atom { name, arity: 1, body });
        self.model.formulas.add(Formula::Atom {
            predicate,
            positive: true,
            arguments: vec![Term::Here],
        })
    }

    fn formula(
        &mut self,
        node: &'a Node<'a>,
        owner: InstanceId,
        paths: Paths,
    ) -> Outcome<FormulaId> {
        self.deeper(node.span, |reader| reader.bare_formula(bare(node), owner, paths))
    }

    /// Each largest part without a temporal operator is one atom.
    fn bare_formula(
        &mut self,
        node: &'a Node<'a>,
        owner: InstanceId,
        paths: Paths,
    ) -> Outcome<FormulaId> {
        if !is_temporal(node) {
            let body = self.typed(node, owner, Moment::Now, Sort::Boolean)?;
            self.require_current(&body, node.span)?;
            return Ok(self.atom(self.text(node, owner), body));
        }
        let mut each = |nodes: &'a [Node<'a>]| {
            nodes
                .iter()
                .step_by(2)
                .map(|node| self.formula(node, owner, paths))
                .collect::<Outcome<Vec<_>>>()
        };
        let formula = match (node.rule, node.children.as_slice()) {
            _ if is_bounded(node) => return node.fail("bounded CTL is not supported"),
            (Rule::conjunction, parts) => Formula::And(each(parts)?),
            (Rule::disjunction, parts) if is_plain_disjunction(node) => Formula::Or(each(parts)?),
            (Rule::implication, parts) => {
                let mut operands = each(parts)?;
                operands.iter_mut().rev().skip(1).for_each(|premise| *premise = !*premise);
                Formula::Or(operands)
            }
            (Rule::equivalence | Rule::disjunction | Rule::relation, parts) => {
                let operands = each(parts)?;
                let mut rest = parts.iter().skip(1).step_by(2).zip(&operands[1..]);
                return rest
                    .try_fold(operands[0], |left, (sign, &right)| self.connect(left, sign, right));
            }
            (Rule::sign, [signs @ .., operand]) if signs.iter().all(|sign| sign.text == "!") => {
                return self
                    .formula(operand, owner, paths)
                    .map(|f| if signs.len() % 2 == 1 { !f } else { f });
            }
            (Rule::until, [quantifier, f, _, g]) => {
                let until =
                    Temporal::Until(self.formula(f, owner, paths)?, self.formula(g, owner, paths)?);
                return self.quantify(quantifier, until, paths);
            }
            (Rule::modality, [modalities @ .., operand]) => {
                return modalities.iter().try_rfold(
                    self.formula(operand, owner, paths)?,
                    |f, modality| {
                        let temporal = match modality.text.chars().last() {
                            Some('X') => Temporal::Next(f),
                            Some('F') => Temporal::Finally(f),
                            _ => Temporal::Globally(f),
                        };
                        self.quantify(modality, temporal, paths)
                    },
                );
            }
            _ => return node.fail("a temporal operator cannot be used inside this expression"),
        };
        Ok(self.model.formulas.add(formula))
    }

    /// `node` has the quantifier, after any number of `!`.
    fn quantify(
        &mut self,
        node: &Node<'_>,
        temporal: Temporal,
        paths: Paths,
    ) -> Outcome<FormulaId> {
        let quantify = if node.text.contains('A') { Formulas::for_all } else { Formulas::exists };
        let formula = quantify(&mut self.model.formulas, paths, temporal, &[], Term::Here);
        self.bounded(if node.text.matches('!').count() % 2 == 1 { !formula } else { formula }, node)
    }

    fn connect(
        &mut self,
        left: FormulaId,
        sign: &Node<'_>,
        right: FormulaId,
    ) -> Outcome<FormulaId> {
        let formulas = &mut self.model.formulas;
        let mut same = |right: FormulaId| {
            let cases = vec![
                formulas.add(Formula::And(vec![left, right])),
                formulas.add(Formula::And(vec![!left, !right])),
            ];
            Formula::Or(cases)
        };
        let formula = match sign.text {
            "|" => Formula::Or(vec![left, right]),
            "<->" | "xnor" | "=" => same(right),
            "xor" | "!=" => same(!right),
            _ => return sign.fail("temporal formulas cannot be ordered"),
        };
        let formula = self.model.formulas.add(formula);
        self.bounded(formula, sign)
    }

    /// Chains of operators nest without brackets, and `<->` doubles its operands.
    fn bounded(&self, formula: FormulaId, node: &Node<'_>) -> Outcome<FormulaId> {
        let (extent, limits) = (self.model.formulas.extent(formula), &self.model.limits);
        if extent.height / 4 > limits.nesting {
            return too_deep(node.span, limits.nesting);
        }
        limits.check_expansion(extent.connectives.saturating_mul(64), node.span).map(|()| formula)
    }
}

fn label(spec: &Node<'_>) -> Option<String> {
    Some(spec.find(Rule::label)?.find(Rule::reference)?.flat_text())
}
