//! Reads the sections of `Model`, and flattens module instances into it.

use super::Reader;
use super::names::{Meaning, Scope, declare};
use super::syntax::{Node, Rule};
use crate::error::{Fault, Outcome};
use crate::eval::Evaluator;
use crate::model::{self, Atom, Dynamics, Variable};
use crate::program::{Expr, Kind, Pattern, Role, VariableId};
use crate::source::Span;
use crate::types::Type;
use crate::value::{Scalar, Tag};
use foldhash::HashMap;

/// The dynamics as they are gathered.
#[derive(Default)]
struct Parts {
    initial: Vec<Expr>,
    components: Vec<Vec<model::Rule>>,
    /// The model and the modules being read, from the outermost in.
    open: Vec<Span>,
}

/// The entries of all sections of one kind.
pub fn entries<'n, 't>(owner: &'n Node<'t>, kind: Rule) -> impl Iterator<Item = &'n Node<'t>> {
    owner.all(kind).flat_map(|section| &section.children)
}

impl<'a> Reader<'a> {
    pub(super) fn machine(&mut self, node: &Node<'_>) -> Outcome<()> {
        let mut parts = Parts::default();
        if self.state_is_value {
            self.value_state(node, &mut parts)?;
        }
        if node.find(Rule::transitions).is_none() {
            return node.fail("this model has no `Transition`");
        }
        self.component(node, "", &mut parts)?;
        self.model.dynamics =
            Dynamics::Rules { initial: parts.initial.clone(), components: parts.components };
        let mut atoms = HashMap::default();
        for atom in entries(node, Rule::atoms) {
            declare(&mut atoms, atom.get(Rule::name)?, ())?;
            self.atom(atom)?;
        }
        self.properties(node, parts.initial)
    }

    /// Without `Var`, the state is one variable that starts as the value `init` or `ini`.
    fn value_state(&mut self, node: &Node<'_>, parts: &mut Parts) -> Outcome<()> {
        let found = ["init", "ini"].map(|name| self.resolve(name, node.span).ok());
        let id = match found {
            [Some(_), Some(_)] => return node.fail("both `init` and `ini` are declared; keep one"),
            [Some((Meaning::Function(id), _)), _] | [_, Some((Meaning::Function(id), _))]
                if self.model.program.functions[id.0].role == Role::Value =>
            {
                id
            }
            _ => return node.fail("a model needs `Var` and `Init`, or a value named `init`"),
        };
        let value = &self.model.program.functions[id.0];
        parts.initial.push(Expr::new(Kind::Call(id, Vec::new()), value.span));
        self.model.variables.push(Variable {
            name: "state".into(),
            ty: value.result.clone(),
            hidden: false,
        });
        Ok(())
    }

    /// Reads a model or an instance, whose variables' names begin with `prefix`.
    fn component(&mut self, node: &Node<'_>, prefix: &str, parts: &mut Parts) -> Outcome<()> {
        parts.open.push(node.span);
        let position = parts.components.len();
        parts.components.extend(node.find(Rule::transitions).map(|_| Vec::new()));
        let mut inits = HashMap::default();
        for init in entries(node, Rule::inits) {
            let name = init.get(Rule::name)?;
            if inits.insert(name.text, init.get(Rule::expr)?).is_some() {
                return name.fail(format!("`{}` is initialised twice", name.text));
            }
        }
        let mut defines = Vec::new();
        for define in entries(node, Rule::defines) {
            let name = define.get(Rule::name)?;
            let id = self.announce(&format!("{prefix}{}", name.text), Role::Define, define);
            declare(&mut self.scope.members, name, Meaning::Function(id))?;
            defines.push((define, id));
        }
        // Types and `Init` can use the definitions that mention no variable. All are read again
        // below, which reports the errors that are passed over here.
        for &(define, id) in &defines {
            _ = self.body(define, id);
        }
        for variable in entries(node, Rule::vars) {
            let name = variable.get(Rule::name)?;
            let Some(init) = inits.remove(name.text) else {
                let twice = self.scope.members.contains_key(name.text);
                return name.fail(format!(
                    "`{}` {}",
                    name.text,
                    if twice { "is declared twice" } else { "has no value in `Init`" }
                ));
            };
            self.variable(name, variable.get(Rule::ty)?, init, prefix, parts)?;
        }
        for init in entries(node, Rule::inits) {
            let name = init.get(Rule::name)?.text;
            if inits.contains_key(name) {
                return Err(Fault::unknown(init.span, "variable", name, self.scope.members.keys()));
            }
        }
        defines.into_iter().try_for_each(|(define, id)| self.body(define, id))?;
        for entry in entries(node, Rule::transitions) {
            self.rules(entry, prefix, &mut parts.components[position])?;
        }
        parts.open.pop();
        Ok(())
    }

    fn variable(
        &mut self,
        name: &Node<'_>,
        ty: &Node<'_>,
        init: &Node<'_>,
        prefix: &str,
        parts: &mut Parts,
    ) -> Outcome<()> {
        let full_name = format!("{prefix}{}", name.text);
        self.grow(full_name.len(), name.span)?;
        if let Some((file, module)) =
            self.declared(ty.text, ty.span, |namespace| &namespace.modules)?
        {
            if parts.open.contains(&module.span) || parts.open.len() > self.model.limits.nesting {
                return ty.fail(format!(
                    "the module `{}` contains itself, or is nested too deeply",
                    ty.text
                ));
            }
            let arguments = self.instance_arguments(ty, init)?;
            let outer = std::mem::replace(&mut self.scope, Scope { file, ..Scope::default() });
            self.bind_arguments(module, arguments, init)?;
            self.component(module, &format!("{full_name}."), parts)?;
            let members = std::mem::replace(&mut self.scope, outer).members;
            self.grow(members.len(), name.span)?;
            self.scope.members.extend(
                members
                    .into_iter()
                    .map(|(member, meaning)| (format!("{}.{member}", name.text), meaning)),
            );
            return Ok(());
        }
        let (ty, value) = (self.ty(ty)?, self.expression(init)?);
        parts.initial.push(self.spread(value, &ty)?);
        declare(
            &mut self.scope.members,
            name,
            Meaning::Variable(VariableId(self.model.variables.len())),
        )?;
        self.model.variables.push(Variable { name: full_name, ty, hidden: false });
        Ok(())
    }

    /// Lets an array start from a list, or from one value for all its elements.
    fn spread(&mut self, init: Expr, ty: &Type) -> Outcome<Expr> {
        let (program, limits, span) = (&self.model.program, self.model.limits, init.span);
        let Type::Array(element, length) = program.definition(ty).clone() else { return Ok(init) };
        let value = Evaluator::new(program, &limits, 0).evaluate(&init)?;
        let is_element = program.conform(&value, &element).is_ok();
        if let Kind::Prepend(items, tail) = &init.kind
            && matches!(tail.kind, Kind::Literal(Scalar::Nil))
            && !is_element
        {
            return self.expr(Kind::Build(Tag::Array, items.clone()), span);
        }
        let Some(length) = length.filter(|_| is_element || value.parts(Tag::Array).is_none())
        else {
            return Ok(init);
        };
        if length > limits.state_size {
            return Fault::limit(
                span,
                "this array is too large",
                "--max-state-size",
                limits.state_size,
            );
        }
        self.grow(length, span)?;
        // `let x = init; [|x; x; ...|]` stays small however large `init` is.
        let one = if matches!(*element, Type::Array(..)) && !is_element {
            self.spread(init, &element)?
        } else {
            init
        };
        let local = self.scoped(|reader| Ok(reader.local("")))?;
        let bind = self.expr(Kind::Let(Pattern::Bind(local), one.into()), span)?;
        let array = self.expr(
            Kind::Build(Tag::Array, vec![Expr::new(Kind::Local(local), span); length]),
            span,
        )?;
        self.sequence(vec![bind, array], span)
    }

    /// The arguments in `p := counter(1, 2)`.
    fn instance_arguments(&mut self, module: &Node<'_>, init: &Node<'_>) -> Outcome<Vec<Expr>> {
        let call = init.get(Rule::operand)?.find(Rule::call).filter(|call| call.text == init.text);
        let Some(call) =
            call.filter(|call| call.find(Rule::path).is_some_and(|path| path.text == module.text))
        else {
            return init.fail(format!("an instance starts as `{}(arguments)`", module.text));
        };
        entries(call, Rule::group).map(|argument| self.expression(argument)).collect()
    }

    fn bind_arguments(
        &mut self,
        module: &Node<'_>,
        arguments: Vec<Expr>,
        init: &Node<'_>,
    ) -> Outcome<()> {
        let parameters: Vec<_> = entries(module, Rule::parameters).collect();
        if parameters.len() != arguments.len() {
            return init.fail(format!(
                "this module takes {} argument(s), not {}",
                parameters.len(),
                arguments.len()
            ));
        }
        if let Some(section) =
            [Rule::atoms, Rule::fairness, Rule::specs].iter().find_map(|&rule| module.find(rule))
        {
            return section.fail("only the `Model` can have this section");
        }
        for (parameter, argument) in parameters.into_iter().zip(arguments) {
            let (name, ty) = (parameter.get(Rule::name)?, self.ty(parameter.get(Rule::ty)?)?);
            let program = &self.model.program;
            let value = Evaluator::new(program, &self.model.limits, 0).evaluate(&argument)?;
            if program.conform(&value, &ty).is_err() {
                let (name, shown, ty) = (name.text, value.show(program), program.describe(&ty));
                return Fault::at(
                    argument.span,
                    format!("the argument `{name}` is {shown}, which is outside {ty}"),
                );
            }
            let meaning = match value.scalar() {
                Ok(scalar) => Meaning::Constant(scalar),
                Err(_) => {
                    let id = self.announce(name.text, Role::Value, parameter);
                    let program = &mut self.model.program;
                    (program.functions[id.0].body, program.functions[id.0].locals) =
                        (argument, program.locals);
                    Meaning::Function(id)
                }
            };
            declare(&mut self.scope.members, name, meaning)?;
        }
        Ok(())
    }

    /// An atom without a parameter list is about one state, and reads its variables directly.
    fn atom(&mut self, node: &Node<'_>) -> Outcome<()> {
        let (name, mut states) = (node.get(Rule::name)?, HashMap::default());
        if ["TRUE", "FALSE"].contains(&name.text) {
            return name.fail(format!("`{}` cannot name an atom", name.text));
        }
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
