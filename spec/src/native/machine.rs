//! Reads the sections of `Model`: the variables' types and first values, the rules and the atoms.

use super::Reader;
use super::instances::{Argument, Component, Member};
use super::names::{BUILT_IN_FORMULAS, INITIAL_STATE, Meaning, declare};
use super::rules::Rules;
use super::syntax::{Node, Rule, entries};
use crate::error::{Fault, Outcome};
use crate::model::{self, Atom, Dynamics, Variable};
use crate::program::{Expr, Kind};
use crate::value::Scalar;
use foldhash::HashMap;

/// The dynamics as they are gathered.
#[derive(Default)]
struct Parts {
    initial: Vec<Expr>,
    components: Vec<Vec<model::Rule>>,
    /// The conditions of the fair rules.
    fair: Vec<Atom>,
}

impl<'a> Reader<'a> {
    pub(super) fn machine(&mut self, node: &'a Node<'a>) -> Outcome<()> {
        let mut parts = Parts::default();
        if self.state_is_value {
            self.value_state(node, &mut parts)?;
        }
        if node.find(Rule::transitions).is_none() {
            return node.fail("this model has no `Transition`");
        }
        let mut model = Component::new(node, String::new(), 0);
        self.declare_members(&mut model, &mut Vec::new())?;
        self.read_bodies(&mut model)?;
        self.component(&mut model, &mut parts)?;
        let (marks, has_modules) =
            (self.model.variables.len() - parts.initial.len(), parts.components.len() > 1);
        parts.initial.extend(std::iter::repeat_n(Expr::literal(Scalar::Int(0), node.span), marks));
        self.model.dynamics =
            Dynamics::Rules { initial: parts.initial.clone(), components: parts.components };
        let mut atoms = HashMap::default();
        for atom in entries(node, Rule::atoms) {
            declare(&mut atoms, atom.get(Rule::name)?, ())?;
            self.atom(atom)?;
        }
        self.properties(node, parts.initial, parts.fair, has_modules)
    }

    /// Without `Var`, the state is one variable that starts as the value `init` or `ini`.
    fn value_state(&mut self, node: &Node<'_>, parts: &mut Parts) -> Outcome<()> {
        let has_own = INITIAL_STATE.iter().any(|name| self.is_own(name));
        let nearest = INITIAL_STATE.iter().filter(|name| !has_own || self.is_own(name));
        let mut found = nearest.filter_map(|name| self.declared_value(name, node.span).ok()?);
        let id = match (found.next(), found.next()) {
            (Some(id), None) => id,
            (Some(_), _) => return node.fail("both `init` and `ini` are declared; keep one"),
            _ => return node.fail("a model needs `Var` and `Init`, or a value named `init`"),
        };
        let value = &self.model.program.functions[id.0];
        parts.initial.push(Expr::new(Kind::Call(id, Vec::new()), value.span));
        self.model.variables.push(Variable::new("state".into(), value.result.clone(), false));
        Ok(())
    }

    /// Reads the current scope's component, with the instances inside it.
    fn component(&mut self, component: &mut Component<'a>, parts: &mut Parts) -> Outcome<()> {
        let position = parts.components.len();
        parts.components.extend(component.node.find(Rule::transitions).map(|_| Vec::new()));
        component.arguments.iter().try_for_each(|argument| self.check_argument(argument))?;
        for member in &mut component.members {
            match member {
                Member::Variable { id, ty, init } => {
                    let ty = self.ty(ty)?;
                    parts.initial.push(self.start(*id, &ty, init)?);
                    self.model.variables[id.0].ty = ty;
                }
                Member::Instance(instance) => {
                    self.within(instance, |reader, instance| reader.component(instance, parts))?;
                }
            }
        }
        // Now the definitions can see the types of the variables.
        if self.needs_types {
            component.defines.iter().try_for_each(|&(define, id)| self.body(define, id))?;
        }
        let mut rules = Rules::default();
        entries(component.node, Rule::transitions)
            .try_for_each(|entry| self.rules(entry, &component.prefix, &mut rules))?;
        parts.fair.extend(self.mark(&mut rules, &component.prefix)?);
        if component.node.find(Rule::transitions).is_some() {
            parts.components[position] = rules.all;
        }
        Ok(())
    }

    /// Evaluates a module's argument with no state in view, and holds it to its type.
    fn check_argument(&mut self, Argument { parameter, id, .. }: &Argument<'_>) -> Outcome<()> {
        let (ty, span) =
            (self.ty(parameter.get(Rule::ty)?)?, self.model.program.functions[id.0].body.span);
        let value = self.evaluate(&Expr::new(Kind::Call(*id, Vec::new()), span))?;
        let program = &mut self.model.program;
        if program.conform(&value, &ty).is_err() {
            let (name, shown, ty) =
                (&program.functions[id.0].name, value.show(program), program.describe(&ty));
            return Fault::at(
                span,
                format!("the argument `{name}` is {shown}, which is outside {ty}"),
            );
        }
        if let Ok(scalar) = value.scalar() {
            program.functions[id.0].body = Expr::literal(scalar, span);
        }
        Ok(())
    }

    /// An atom without a parameter list is about one state, and reads its variables directly.
    fn atom(&mut self, node: &Node<'_>) -> Outcome<()> {
        let (name, mut states) = (node.get(Rule::name)?, HashMap::default());
        if ["TRUE", "FALSE"].contains(&name.text) {
            return name.fail(format!("`{}` cannot name an atom", name.text));
        }
        self.note_hiding(name, &BUILT_IN_FORMULAS);
        for (position, state) in entries(node, Rule::states).enumerate() {
            declare(&mut states, state, Meaning::State(position))?;
        }
        let arity = if node.find(Rule::states).is_some() { states.len() } else { 1 };
        (self.scope.stateless, self.scope.frame) = (arity != 1, 0);
        let body = self.scoped(|reader| {
            reader.scope.locals.extend(states);
            reader.expression(node.get(Rule::expr)?)
        })?;
        self.scope.stateless = false;
        self.model.atoms.push(Atom { name: name.text.into(), arity, body });
        Ok(())
    }
}
