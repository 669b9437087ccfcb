//! Reads `Fairness` and `Spec`.

use super::Reader;
use super::names::{BUILT_IN_FORMULAS, INITIAL_STATE, Meaning, declare};
use super::syntax::{Node, Rule, entries, in_word};
use crate::Numbered;
use crate::error::{Fault, Outcome};
use crate::formula::{AtomId, Formula, FormulaId, Formulas, Paths, Predicate, Temporal, Term};
use crate::model::{self, Atom, Constraint, NamedState, Shape, Spec};
use crate::program::{Expr, Kind};
use crate::tree::too_deep;
use crate::types::Type;
use foldhash::HashMap;

/// An operator being read.
#[derive(Default)]
struct Binder<'t> {
    /// The variable that it binds in the current operand, unless the state is implicit.
    variable: Option<&'t str>,
    /// The terms outside that its operands use.
    binding: Numbered<Term>,
}

struct FormulaReader<'r, 'a, 't> {
    reader: &'r mut Reader<'a>,
    initial: Vec<Expr>,
    atoms: HashMap<String, AtomId>,
    /// Constraints range over all paths.
    in_constraint: bool,
    /// The top of the formula, then each operator around the current point.
    binders: Vec<Binder<'t>>,
}

impl Reader<'_> {
    pub(super) fn properties(&mut self, model: &Node<'_>, initial: Vec<Expr>) -> Outcome<()> {
        let atoms = self
            .model
            .atoms
            .iter()
            .enumerate()
            .map(|(id, atom)| (atom.name.clone(), AtomId(id)))
            .collect();
        let mut inner = FormulaReader {
            reader: self,
            initial,
            atoms,
            in_constraint: true,
            binders: Vec::new(),
        };
        for node in entries(model, Rule::fairness) {
            let variable = inner.reader.constraint_variable(node)?;
            inner.binders = vec![Binder { variable, ..Binder::default() }];
            let formula = inner.formula(node)?;
            let model = &mut *inner.reader.model;
            model.fairness.push(Constraint { text: node.flat_text(), formula, hidden: false });
            model.fair = Some(model.formulas.fair());
        }
        (inner.binders, inner.in_constraint) = (vec![Binder::default()], false);
        let mut names = HashMap::default();
        for spec in entries(model, Rule::specs) {
            let (name, node) = (spec.get(Rule::name)?, spec.get(Rule::formula)?);
            declare(&mut names, name, ())?;
            let meaning = model::Meaning::Formula(inner.formula(node)?);
            inner.reader.model.specs.push(Spec {
                name: name.text.into(),
                text: node.flat_text(),
                meaning,
                shape: Shape::Branching,
            });
        }
        Ok(())
    }
}

impl<'t> FormulaReader<'_, '_, 't> {
    fn add(&mut self, formula: Formula) -> FormulaId {
        self.reader.model.formulas.add(formula)
    }

    fn formula(&mut self, node: &Node<'t>) -> Outcome<FormulaId> {
        match (node.rule, node.children.as_slice()) {
            (Rule::formula, chain) => self.chain(chain, &["->", "\\/", "/\\"]),
            (Rule::formula_operand, parts) => self.prefixed(parts),
            (Rule::application, [path, ..]) => self.atom(path, node.find(Rule::terms)),
            (Rule::bracketed, [quantifier, f, kind, g]) => {
                let name = format!("{}{}", quantifier.text, kind.text);
                self.modal(
                    &name,
                    node,
                    &[(None, std::slice::from_ref(f)), (None, std::slice::from_ref(g))],
                    Term::Here,
                )
            }
            (Rule::modal, [modality, arguments @ ..]) => {
                let (name, one) = (modality.text, std::slice::from_ref);
                match (name.ends_with(['U', 'R']), arguments) {
                    (false, [f]) => self.modal(name, node, &[(None, one(f))], Term::Here),
                    (true, [f, g]) => self.modal(name, node, &[(None, one(f)), (None, one(g))], Term::Here),
                    (false, [x, f, t]) => self.term(t).and_then(|t| self.modal(name, node, &[(Some(x), one(f))], t)),
                    (true, [x, y, f, g, t]) => {
                        self.term(t).and_then(|t| self.modal(name, node, &[(Some(x), one(f)), (Some(y), one(g))], t))
                    }
                    (false, _) => node.fail(format!("write `{name}(x, formula, state)` or `{name} formula`")),
                    (true, _) => node.fail(format!("write `{name}(x, y, formula, formula, state)` or `{name}(formula, formula)`")),
                }
            }
            _ => node.malformed(),
        }
    }

    /// Splits at each of `connectives` in turn. `a -> b -> c` is `not a \/ not b \/ c`.
    fn chain(&mut self, nodes: &[Node<'t>], connectives: &[&str]) -> Outcome<FormulaId> {
        let [connective, tighter @ ..] = connectives else { return self.formula(&nodes[0]) };
        let parts =
            nodes.split(|node| node.text == *connective).map(|part| self.chain(part, tighter));
        let mut operands = parts.collect::<Outcome<Vec<_>>>()?;
        if *connective == "->" {
            operands.iter_mut().rev().skip(1).for_each(|premise| *premise = !*premise);
        }
        Ok(match (operands.as_slice(), *connective) {
            ([only], _) => *only,
            (_, "/\\") => self.add(Formula::And(operands)),
            _ => self.add(Formula::Or(operands)),
        })
    }

    fn prefixed(&mut self, nodes: &[Node<'t>]) -> Outcome<FormulaId> {
        let negations = nodes
            .iter()
            .take_while(|node| {
                node.rule == Rule::formula_prefix && ["not", "!"].contains(&node.text)
            })
            .count();
        let formula = match &nodes[negations..] {
            [only] => self.formula(only)?,
            [operator, operand @ ..] => {
                self.modal(operator.text, operator, &[(None, operand)], Term::Here)?
            }
            [] => return nodes[0].malformed(),
        };
        Ok(if negations % 2 == 1 { !formula } else { formula })
    }

    /// Reads an operator such as `AU`. Each operand comes with the variable bound in it.
    fn modal(
        &mut self,
        name: &str,
        node: &Node<'t>,
        operands: &[(Option<&Node<'t>>, &[Node<'t>])],
        at: Term,
    ) -> Outcome<FormulaId> {
        let nesting = self.reader.model.limits.nesting;
        if self.binders.len() > nesting {
            return too_deep(node.span, nesting);
        }
        let (depth, mut formulas) = (self.binders.len(), Vec::new());
        self.binders.push(Binder::default());
        for (variable, operand) in operands {
            if let Some(variable) = variable.filter(|v| !v.text.chars().all(in_word)) {
                return variable.fail("this must be the name of a state variable");
            }
            variable.iter().for_each(|variable| self.reader.note_hiding(variable, &INITIAL_STATE));
            self.binders[depth].variable = variable.map(|variable| variable.text);
            formulas.push(self.prefixed(operand)?);
        }
        let binding: Vec<_> = self.binders.remove(depth).binding.into_iter().collect();
        let temporal = match (&name[1..], formulas.as_slice()) {
            ("X", [f]) => Temporal::Next(*f),
            ("F", [f]) => Temporal::Finally(*f),
            ("G", [f]) => Temporal::Globally(*f),
            ("U", [f, g]) => Temporal::Until(*f, *g),
            ("R", [f, g]) => Temporal::Release(*f, *g),
            _ => return node.malformed(),
        };
        let model = &mut *self.reader.model;
        let paths =
            if self.in_constraint || model.fairness.is_empty() { Paths::All } else { Paths::Fair };
        let quantify = if name.starts_with('A') { Formulas::for_all } else { Formulas::exists };
        Ok(quantify(&mut model.formulas, paths, temporal, &binding, at))
    }

    fn atom(&mut self, path: &Node<'t>, terms: Option<&Node<'t>>) -> Outcome<FormulaId> {
        let (predicate, arity) = match (path.text, self.atoms.get(path.text), terms) {
            (_, Some(&id), _) => (Predicate::Atom(id), self.reader.model.atoms[id.0].arity),
            (name, ..) if self.is_condition(name) => {
                let (id, body) =
                    (AtomId(self.reader.model.atoms.len()), self.reader.expression(path)?);
                self.reader.model.atoms.push(Atom { name: name.into(), arity: 1, body });
                self.atoms.insert(name.into(), id);
                (Predicate::Atom(id), 1)
            }
            ("TRUE", _, None) => return Ok(Formulas::TRUE),
            ("FALSE", _, None) => return Ok(Formulas::FALSE),
            ("deadlock", ..) => {
                let model = &mut *self.reader.model;
                if !self.in_constraint && !model.fairness.is_empty() {
                    let advice = "so this misses those that are unfair; check for deadlocks without `Fairness`";
                    model.warnings.add(path.span, format!("specs range over fair paths only, and a `deadlock` may lie on none, {advice}"));
                }
                (Predicate::Deadlock, 1)
            }
            (name, ..) => return Err(Fault::unknown(path.span, "atom", name, self.atoms.keys())),
        };
        let arguments = match terms {
            Some(terms) => {
                terms.children.iter().map(|term| self.term(term)).collect::<Outcome<_>>()?
            }
            None => vec![Term::Here; arity.min(1)],
        };
        if arguments.len() != arity {
            return path.fail(format!(
                "`{}` takes {arity} state(s), not {}",
                path.text,
                arguments.len()
            ));
        }
        Ok(self.add(Formula::Atom { predicate, positive: true, arguments }))
    }

    /// Whether a member serves as an atom. One that is no Boolean leaves a built-in in view.
    fn is_condition(&self, name: &str) -> bool {
        let model = &self.reader.model;
        match self.reader.scope.members.get(name) {
            Some(Meaning::Variable(id)) if BUILT_IN_FORMULAS.contains(&name) => {
                *model.program.definition(&model.variables[id.0].ty) == Type::Bool
            }
            member => member.is_some(),
        }
    }

    fn term(&mut self, node: &Node<'t>) -> Outcome<Term> {
        let depth = self.binders.iter().rposition(|binder| binder.variable == Some(node.text));
        if depth.is_none()
            && let Some(position) = self.named_state(node)?
        {
            return Ok(Term::Named(position));
        }
        let Some(depth) = depth else {
            let bound = self.binders.iter().filter_map(|binder| binder.variable);
            return Err(Fault::unknown(
                node.span,
                "state",
                &node.flat_text(),
                bound.chain(["ini"]),
            ));
        };
        // Each operator between the variable's binder and its use takes it into its binding.
        let pass = |term, binder: &mut Binder<'_>| Term::Outer(binder.binding.insert_full(term).0);
        Ok(self.binders[depth + 1..].iter_mut().fold(Term::Here, pass))
    }

    fn named_state(&mut self, node: &Node<'t>) -> Outcome<Option<usize>> {
        let reader = &mut *self.reader;
        let name = if node.text == "init" { "ini" } else { node.text };
        let declared = reader.declared_value(node.text, node.span);
        if name == "ini" && !reader.state_is_value && matches!(declared, Ok(Some(_))) {
            let message = format!(
                "in a formula, `{}` is the initial state, and not the declared value",
                node.text
            );
            reader.model.warnings.add(node.span, message);
        }
        if let Some(position) =
            reader.model.named_states.iter().position(|named| named.name == name)
        {
            return Ok(Some(position));
        }
        let values = match declared {
            _ if name == "ini" => self.initial.clone(),
            Err(ambiguity) => return Err(ambiguity),
            Ok(Some(id)) => {
                let value = Expr::new(Kind::Call(id, Vec::new()), node.span);
                let names: Vec<_> =
                    reader.model.variables.iter().map(|variable| variable.name.clone()).collect();
                let parts = names.iter().map(|name| match reader.state_is_value {
                    true => Ok(value.clone()),
                    false => {
                        let field = reader.field(name);
                        reader.expr(Kind::Field(value.clone().into(), field), node.span)
                    }
                });
                parts.collect::<Outcome<_>>()?
            }
            Ok(None) => return Ok(None),
        };
        reader.model.named_states.push(NamedState { name: name.into(), values });
        Ok(Some(reader.model.named_states.len() - 1))
    }
}
