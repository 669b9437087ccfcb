//! Reads `Fairness` and `Spec`.

use super::Reader;
use super::indices::{Case, Chosen, indices};
use super::names::{BUILT_IN_FORMULAS, INITIAL_STATE, Meaning, declare};
use super::precedence::{Level, Split, is_negation, split};
use super::syntax::{Node, Rule, entries, in_word};
use crate::Numbered;
use crate::error::{Fault, Outcome};
use crate::formula::{AtomId, Formula, FormulaId, Formulas, Paths, Predicate, Temporal, Term};
use crate::model::{self, Atom, Constraint, NamedState, Shape, Spec, Variable};
use crate::program::{Expr, Kind};
use crate::source::Span;
use crate::tree::too_deep;
use crate::value::Scalar;
use foldhash::{HashMap, HashSet};

/// An operator being read.
#[derive(Default)]
pub struct Binder<'t> {
    /// The variable that it binds in the current operand, unless the state is implicit.
    pub variable: Option<&'t str>,
    /// The terms outside that its operands use.
    binding: Numbered<Term>,
}

pub struct FormulaReader<'r, 'a, 't> {
    pub(super) reader: &'r mut Reader<'a>,
    initial: Vec<Expr>,
    /// The entries of `Atomic`, and the members that have served as atoms.
    pub atoms: HashMap<String, AtomId>,
    members: HashMap<String, AtomId>,
    /// Constraints range over all paths.
    in_constraint: bool,
    /// `Fairness` has an entry, so a deadlock may lie on no fair path.
    has_constraints: bool,
    /// The top of the formula, then each operator around the current point.
    pub binders: Vec<Binder<'t>>,
    /// The indices in scope.
    pub chosen: Vec<Chosen>,
}

impl Reader<'_> {
    /// `fair` has the conditions of the fair rules.
    pub(super) fn properties(
        &mut self,
        model: &Node<'_>,
        initial: Vec<Expr>,
        fair: Vec<Atom>,
        has_modules: bool,
    ) -> Outcome<()> {
        let atoms = self
            .model
            .atoms
            .iter()
            .enumerate()
            .map(|(id, atom)| (atom.name.clone(), AtomId(id)))
            .collect();
        let (members, binders, chosen) = Default::default();
        let has_constraints = entries(model, Rule::fairness).next().is_some();
        let mut inner = FormulaReader {
            reader: self,
            initial,
            atoms,
            members,
            in_constraint: true,
            has_constraints,
            binders,
            chosen,
        };
        for entry in entries(model, Rule::fairness) {
            let node = entry.find(Rule::formula).unwrap_or(entry);
            if node.children[0].text.starts_with("forall") && node.children[0].rule == Rule::binder
            {
                let advice = "all must hold at once; for one constraint each, write `name (i : type) := ...`";
                inner
                    .reader
                    .model
                    .warnings
                    .add(node.span, format!("this is one constraint, so {advice}"));
            }
            let variable = inner.reader.constraint_variable(node, &inner.atoms)?;
            inner.binders = vec![Binder { variable, ..Binder::default() }];
            for (_, text, formula) in inner.entry(entry, node)? {
                let model = &mut *inner.reader.model;
                model.fairness.push(Constraint { text, formula, hidden: false });
                model.fair = Some(model.formulas.fair());
            }
        }
        fair.into_iter().for_each(|atom| inner.reader.constrain(atom, has_modules));
        (inner.binders, inner.in_constraint) = (vec![Binder::default()], false);
        let (mut names, mut full_names) = (HashMap::default(), HashSet::default());
        for spec in entries(model, Rule::specs) {
            let (name, node) = (spec.get(Rule::name)?, spec.get(Rule::formula)?);
            declare(&mut names, name, ())?;
            for (suffix, text, formula) in inner.entry(spec, node)? {
                let name = format!("{}{suffix}", name.text);
                if !full_names.insert(name.clone()) {
                    return spec.fail(format!("there are two specs named `{name}`"));
                }
                inner.reader.model.specs.push(Spec {
                    name,
                    text,
                    meaning: model::Meaning::Formula(formula),
                    shape: Shape::Branching,
                });
            }
        }
        Ok(())
    }
}

impl<'t> FormulaReader<'_, '_, 't> {
    pub fn add(&mut self, formula: Formula) -> FormulaId {
        self.reader.model.formulas.add(formula)
    }

    /// For each value of a spec's or a constraint's indices: what follows its name, its text and its formula.
    fn entry(
        &mut self,
        entry: &Node<'t>,
        node: &Node<'t>,
    ) -> Outcome<Vec<(String, String, FormulaId)>> {
        let (list, mut all) = (entry.find(Rule::indices), Vec::new());
        for case in self.reader.cases(&indices(list)?)? {
            if !case.guards.is_empty() {
                return entry
                    .fail("the indices of a spec or a constraint cannot depend on the state");
            }
            let values: Vec<_> = case
                .chosen
                .iter()
                .map(|chosen| format!("{} = {}", chosen.name, chosen.shown))
                .collect();
            let text = if values.is_empty() {
                node.flat_text()
            } else {
                format!("{}, for {}", node.flat_text(), values.join(", "))
            };
            all.push((case.suffix(), text, self.in_case(&case, node.children.as_slice())?));
        }
        Ok(all)
    }

    fn in_case(&mut self, case: &Case, nodes: &[Node<'t>]) -> Outcome<FormulaId> {
        let length = nodes[nodes.len() - 1].end().0 - nodes[0].span.0;
        self.reader.grow(if case.chosen.is_empty() { 0 } else { length / 4 }, nodes[0].span)?;
        let (locals, chosen) = (self.reader.enter(case), self.chosen.len());
        self.chosen.extend(case.chosen.iter().cloned());
        let formula = self.chain(nodes)?;
        self.reader.scope.locals.truncate(locals);
        self.chosen.truncate(chosen);
        Ok(formula)
    }

    /// `forall` or `exists` around a formula. `forall x: f` is the negation of `exists x: not f`.
    fn quantified(&mut self, binder: &Node<'t>, body: &[Node<'t>]) -> Outcome<FormulaId> {
        let (nesting, mut operands) = (self.reader.model.limits.nesting, Vec::new());
        if self.chosen.len() > nesting {
            return too_deep(binder.span, nesting);
        }
        let dual = |formula: FormulaId| {
            if binder.children[0].text == "forall" { !formula } else { formula }
        };
        self.reader.scope.frame = 0;
        for case in self.reader.cases(&indices(binder.find(Rule::indices))?)? {
            let name = format!(
                "{} is in its set",
                case.chosen
                    .iter()
                    .map(|chosen| chosen.shown.as_str())
                    .collect::<Vec<_>>()
                    .join(", ")
            );
            let mut parts: Vec<_> = case
                .guards
                .iter()
                .map(|guard| self.new_atom(name.clone(), guard.clone(), vec![Term::Here]))
                .collect();
            parts.push(dual(self.in_case(&case, body)?));
            operands.push(if let [only] = parts[..] {
                only
            } else {
                self.add(Formula::And(parts))
            });
        }
        let some =
            if operands.is_empty() { Formulas::FALSE } else { self.add(Formula::Or(operands)) };
        Ok(dual(some))
    }

    fn formula(&mut self, node: &Node<'t>) -> Outcome<FormulaId> {
        match (node.rule, node.children.as_slice()) {
            (Rule::formula, chain) => self.chain(chain),
            (Rule::bracket, [inner]) => self.formula(inner),
            (Rule::application, [path, terms @ ..]) => self.atom(path, terms.first()),
            (Rule::bracketed, [quantifier, f, kind, g]) => {
                let name = format!("{}{}", quantifier.text, kind.text);
                self.modal(
                    &name,
                    node,
                    &[(None, f.children.as_slice()), (None, g.children.as_slice())],
                    Term::Here,
                )
            }
            (Rule::modal, [modality, arguments @ ..]) => {
                let name = modality.text;
                match (name.ends_with(['U', 'R']), arguments) {
                    (false, [f]) => self.modal(name, node, &[(None, &f.children[..])], Term::Here),
                    (true, [f, g]) => self.modal(name, node, &[(None, &f.children[..]), (None, &g.children[..])], Term::Here),
                    (false, [x, f, t]) => self.term(t.text, t.span).and_then(|t| self.modal(name, node, &[(Some(x), &f.children[..])], t)),
                    (true, [x, y, f, g, t]) => {
                        self.term(t.text, t.span).and_then(|t| self.modal(name, node, &[(Some(x), &f.children[..]), (Some(y), &g.children[..])], t))
                    }
                    (false, _) => node.fail(format!("write `{name}(x, formula, state)` or `{name} formula`")),
                    (true, _) => node.fail(format!("write `{name}(x, y, formula, formula, state)` or `{name}(formula, formula)`")),
                }
            }
            _ => self.condition(std::slice::from_ref(node)),
        }
    }

    /// `a -> b -> c` is `not a \/ not b \/ c`.
    fn chain(&mut self, nodes: &[Node<'t>]) -> Outcome<FormulaId> {
        if self.is_expression(nodes) {
            return self.condition(nodes);
        }
        let Some(Split { level, parts, signs }) =
            split(nodes).filter(|split| split.level < Level::Comparison)
        else {
            return self.prefixed(nodes);
        };
        let mut operands =
            parts.into_iter().map(|part| self.chain(part)).collect::<Outcome<Vec<_>>>()?;
        match level {
            Level::Equivalence => {
                let model = &mut *self.reader.model;
                return signs.iter().zip(&operands[1..]).try_fold(
                    operands[0],
                    |left, (sign, &right)| {
                        let same = model.formulas.same(left, right);
                        let formula = model.formulas.add(same);
                        model.bounded(formula, sign.span)
                    },
                );
            }
            Level::Implication => {
                operands.iter_mut().rev().skip(1).for_each(|premise| *premise = !*premise)
            }
            _ => {}
        }
        Ok(self.add(if level == Level::And {
            Formula::And(operands)
        } else {
            Formula::Or(operands)
        }))
    }

    fn prefixed(&mut self, nodes: &[Node<'t>]) -> Outcome<FormulaId> {
        let negations = nodes.iter().take_while(|node| is_negation(node)).count();
        let formula = match &nodes[negations..] {
            rest if negations > 0 => self.chain(rest)?,
            [binder, body @ ..] if binder.rule == Rule::binder => self.quantified(binder, body)?,
            [operator, operand @ ..] if operator.rule == Rule::formula_prefix => {
                self.modal(operator.text, operator, &[(None, operand)], Term::Here)?
            }
            [operand] if let [only] = operand.children.as_slice() => self.formula(only)?,
            _ => self.condition(nodes)?,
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
            formulas.push(self.chain(operand)?);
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
        let (predicate, arity) = match (
            path.text,
            self.atoms.get(path.text).or(self.members.get(path.text)),
            terms,
        ) {
            (_, Some(&id), _) => (Predicate::Atom(id), self.reader.model.atoms[id.0].arity),
            (name, ..) if self.is_condition(name) => {
                let (id, body) =
                    (AtomId(self.reader.model.atoms.len()), self.reader.expression(path)?);
                self.reader.model.atoms.push(Atom { name: name.into(), arity: 1, body });
                self.members.insert(name.into(), id);
                (Predicate::Atom(id), 1)
            }
            ("TRUE", _, None) => return Ok(Formulas::TRUE),
            ("FALSE", _, None) => return Ok(Formulas::FALSE),
            ("deadlock", ..) => {
                let model = &mut *self.reader.model;
                if !self.in_constraint && self.has_constraints {
                    let advice = "so this misses those that are unfair; check for deadlocks without `Fairness`";
                    model.warnings.add(path.span, format!("specs range over fair paths only, and a `deadlock` may lie on none, {advice}"));
                }
                (Predicate::Deadlock, 1)
            }
            (name, ..) => return Err(Fault::unknown(path.span, "atom", name, self.atoms.keys())),
        };
        let arguments = match terms {
            Some(terms) => terms
                .children
                .iter()
                .map(|term| self.term(term.text, term.span))
                .collect::<Outcome<_>>()?,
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
    pub fn is_condition(&self, name: &str) -> bool {
        let is_variable = matches!(self.reader.scope.members.get(name), Some(Meaning::Variable(_)));
        self.reader.may_be_boolean(name) || is_variable && !BUILT_IN_FORMULAS.contains(&name)
    }

    pub fn term(&mut self, name: &str, span: Span) -> Outcome<Term> {
        let mut depth = self.binders.iter().rposition(|binder| binder.variable == Some(name));
        // Of several initial states, `ini` is the one that the spec is judged at.
        if depth.is_none()
            && INITIAL_STATE.contains(&name)
            && !self.reader.model.open_starts.is_empty()
        {
            if self.in_constraint {
                return Fault::at(
                    span,
                    "there are several initial states, so a constraint cannot name one",
                );
            }
            depth = Some(0);
        }
        if depth.is_none()
            && let Some(position) = self.named_state(name, span)?
        {
            return Ok(Term::Named(position));
        }
        let Some(depth) = depth else {
            let bound = self.binders.iter().filter_map(|binder| binder.variable);
            return Err(Fault::unknown(
                span,
                "state",
                &name.split_whitespace().collect::<Vec<_>>().join(" "),
                bound.chain(["ini"]),
            ));
        };
        // Each operator between the variable's binder and its use takes it into its binding.
        let pass = |term, binder: &mut Binder<'_>| Term::Outer(binder.binding.insert_full(term).0);
        Ok(self.binders[depth + 1..].iter_mut().fold(Term::Here, pass))
    }

    fn named_state(&mut self, written: &str, span: Span) -> Outcome<Option<usize>> {
        let reader = &mut *self.reader;
        let name = if written == "init" { "ini" } else { written };
        let declared = reader.declared_value(written, span);
        if name == "ini" && !reader.state_is_value && matches!(declared, Ok(Some(_))) {
            let message = format!(
                "in a formula, `{}` is the initial state, and not the declared value",
                written
            );
            reader.model.warnings.add(span, message);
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
                let value = Expr::new(Kind::Call(id, Vec::new()), span);
                let variables = reader.model.variables.clone();
                let parts = variables.iter().map(|Variable { name, hidden, .. }| {
                    match reader.state_is_value {
                        _ if *hidden => Ok(Expr::literal(Scalar::Int(0), span)),
                        true => Ok(value.clone()),
                        false => {
                            let field = reader.field(name);
                            reader.expr(Kind::Field(value.clone().into(), field), span)
                        }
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
