//! Reads the text form of the core, which `docs/core.md` defines.
//!
//! There is no precedence, no overloading and no inference, and nothing is expanded. No name hides
//! another, so none can be captured.

mod expr;
mod formula;
#[cfg(feature = "smv")]
mod relation;
mod tree;
mod types;

use crate::Numbered;
use crate::error::{Cause, Error, Fault, Outcome};
use crate::formula::AtomId;
use crate::limits::Limits;
use crate::model::{Atom, Dynamics, Effect, Model, NamedState, Rule};
use crate::program::{Expr, Function, FunctionId, Role, VariableId};
use crate::source::Sources;
use crate::span::Span;
use crate::types::DatatypeId;
use crate::value::{ConstructorId, Scalar};
use crate::variable::Variable;
use foldhash::HashMap;
use std::path::Path;
use tree::Node;

pub use expr::{OPERATORS, REDUCTIONS, may_mix};

/// What a name stands for in an expression.
#[derive(Clone, Copy)]
enum Global {
    Function(FunctionId),
    Constructor(ConstructorId),
    Variable(VariableId),
}

#[derive(Default)]
struct Parser<'t> {
    model: Model,
    types: HashMap<String, DatatypeId>,
    globals: HashMap<String, Global>,
    atoms: HashMap<String, AtomId>,
    named_states: HashMap<String, usize>,
    specs: HashMap<String, ()>,
    /// The locals in scope, each at its slot.
    locals: Numbered<&'t str>,
    /// The slots that the current function needs.
    frame: usize,
    /// The states in scope: an atom's, or those of a formula and its operators.
    states: Numbered<&'t str>,
    initial: Vec<Expr>,
    components: Vec<Vec<Rule>>,
}

/// Whether a file is a core. The text decides, since the digest does not cover the file's name.
pub fn is_core(sources: &Sources) -> bool {
    let text = sources.texts().next().unwrap_or_default().trim_start();
    text.starts_with(';') || text.starts_with("(core")
}

/// Reads and checks a core. Any `parameters` must be the ones that it was printed with.
pub fn parse(
    path: &Path,
    bytes: &[u8],
    parameters: &[(String, String)],
    limits: &Limits,
) -> Result<Model, Error> {
    let mut sources = Sources::default();
    sources.add(path, bytes)?;
    let read = || {
        if !is_core(&sources) {
            return Fault::at(Span(0), "this is not a core; `sctl elaborate` prints a model's");
        }
        model(&tree::read(&sources.files[0], limits.nesting)?, limits)
    };
    let model = limits.with_stack(read)?.map_err(|fault| sources.explain(fault))?;
    if let Some((name, value)) = parameters.iter().find(|own| !model.parameters.contains(own)) {
        let message = format!("this core was not printed with the parameter {name} = {value}");
        return Err(Error { about_parameter: true, ..Error::new(message, Cause::Parameter) });
    }
    Ok(Model { sources, ..model })
}

fn model(nodes: &[Node<'_>], limits: &Limits) -> Outcome<Model> {
    let Some((("core", [name]), nodes)) = nodes.split_first().map(|(h, rest)| (h.form(), rest))
    else {
        return Fault::at(Span(0), "a core starts with `(core NAME)`");
    };
    let model = Model { name: name.name()?, limits: *limits, ..Model::default() };
    let mut parser = Parser { model, ..Parser::default() };
    for node in nodes {
        parser.announce(node)?;
    }
    #[cfg(feature = "smv")]
    let nodes = parser.relation(nodes)?;
    for node in nodes {
        parser.declaration(node)?;
    }
    let Parser { mut model, initial, components, .. } = parser;
    if matches!(model.dynamics, Dynamics::Rules { .. }) {
        model.dynamics = Dynamics::Rules { initial, components };
    }
    crate::typing::check(&model)?;
    #[cfg(feature = "smv")]
    model.allow_for_definitions();
    Ok(model)
}

fn declare<T>(table: &mut HashMap<String, T>, name: &Node<'_>, meaning: T) -> Outcome<()> {
    match table.insert(name.name()?, meaning) {
        Some(_) => name.fail(format!("`{}` is declared twice", name.text)),
        None => Ok(()),
    }
}

fn look_up<T: Copy>(table: &HashMap<String, T>, name: &Node<'_>, kind: &str) -> Outcome<T> {
    let found = table.get(&name.name()?).copied();
    found.map_or_else(|| name.fail(format!("unknown {kind} `{}`", name.text)), Ok)
}

fn named<T: Copy>(table: &[(T, &str)], word: &str) -> Option<T> {
    table.iter().find(|(_, name)| *name == word).map(|(meaning, _)| *meaning)
}

impl<'t> Parser<'t> {
    /// Types and functions may be used before they are declared.
    fn announce(&mut self, node: &Node<'t>) -> Outcome<()> {
        let (role, name) = match node.form() {
            ("type", [name, definition, ..]) => return self.announce_type(name, definition),
            ("value", [name, ..]) => (Role::Value, name),
            ("function", [name, ..]) => (Role::Function, name),
            ("define", [name, ..]) => (Role::Define, name),
            _ => return Ok(()),
        };
        let functions = &mut self.model.program.functions;
        declare(&mut self.globals, name, Global::Function(FunctionId(functions.len())))?;
        let body = Expr::literal(Scalar::Unit, node.span);
        functions.push(Function::new(name.shown()?, role, body));
        Ok(())
    }

    fn declaration(&mut self, node: &Node<'t>) -> Outcome<()> {
        self.locals.clear();
        self.states.clear();
        match node.form() {
            ("parameter", [name, value]) => {
                self.model.parameters.push((name.name()?, value.name()?));
            }
            ("type", [name, definition, keys @ ..]) => self.datatype(name, definition, keys)?,
            #[cfg(feature = "smv")]
            _ if self.is_relation() && self.relation_declaration(node)? => {}
            ("value", [name, ty, body]) => self.function(name, &[], ty, body)?,
            ("function" | "define", [name, parameters, result, body]) => {
                self.function(name, parameters.list()?, result, body)?;
            }
            (kind @ ("variable" | "hidden"), [name, ty, start]) => {
                if !self.named_states.is_empty() {
                    return node.fail("variables come before the named states");
                }
                let variable = Variable::new(name.shown()?, self.ty(ty)?, kind == "hidden");
                let start = self.expr(start)?;
                declare(&mut self.globals, name, Global::Variable(VariableId(self.initial.len())))?;
                self.model.variables.push(variable);
                self.initial.push(start);
            }
            ("rules", rules) if node.is_list() => {
                let rules = rules.iter().map(|rule| self.rule(rule)).collect::<Outcome<_>>()?;
                self.components.push(rules);
            }
            ("state", [name, values @ ..]) if values.len() == self.model.variables.len() => {
                let state = NamedState { name: name.shown()?, values: self.exprs(values)? };
                declare(&mut self.named_states, name, self.model.named_states.len())?;
                self.model.named_states.push(state);
            }
            (kind @ ("atom" | "condition"), [name, states, body]) => {
                for state in states.list()? {
                    self.bind_state(state)?;
                }
                let arity = self.states.len();
                let body = self.expr(body)?;
                declare(&mut self.atoms, name, AtomId(self.model.atoms.len()))?;
                let is_inline = kind == "condition";
                self.model.atoms.push(Atom { name: name.shown()?, arity, body, is_inline });
            }
            ("fairness", [state, formula]) => {
                let constraint = self.constraint(state, formula)?;
                self.model.constrain(constraint);
            }
            ("persistence", [state, formula]) => {
                if self.model.persistence.is_some() || self.model.fair.is_some() {
                    return node.fail("`persistence` comes once, before any `fairness`");
                }
                let constraint = self.constraint(state, formula)?;
                self.model.persist(constraint);
            }
            ("spec", [name, state, formula]) => self.spec(name, state, formula)?,
            _ => return node.fail("this is no declaration, or it has the wrong parts"),
        }
        Ok(())
    }

    fn function(
        &mut self,
        name: &Node<'t>,
        parameters: &[Node<'t>],
        result: &Node<'t>,
        body: &Node<'t>,
    ) -> Outcome<()> {
        self.frame = 0;
        let mut types = Vec::new();
        for parameter in parameters {
            let [name, ty] = parameter.list()? else { return parameter.fail("write `($x TYPE)`") };
            self.bind(name)?;
            types.push(self.ty(ty)?);
        }
        let result = Some(self.ty(result)?);
        let body = self.expr(body)?;
        if let Global::Function(id) = look_up(&self.globals, name, "function")? {
            let function = &mut self.model.program.functions[id.0];
            *function = Function {
                parameters: types,
                result,
                locals: self.frame,
                body,
                ..function.clone()
            };
        }
        Ok(())
    }

    fn rule(&mut self, node: &Node<'t>) -> Outcome<Rule> {
        let ("rule", [name, indices, guard, effect]) = node.form() else {
            return node.fail("write `(rule NAME (INDEX ...) GUARD EFFECT)`");
        };
        self.locals.clear();
        if indices.list()?.len() > self.model.limits.nesting {
            return Fault::too_deep(indices.span, self.model.limits.nesting);
        }
        Ok(Rule {
            name: if name.text == "_" { None } else { Some(name.name()?) },
            span: node.span,
            indices: indices
                .items
                .iter()
                .map(|index| self.binder(index))
                .collect::<Outcome<_>>()?,
            guard: self.expr(guard)?,
            effect: match effect.form() {
                ("successors", [list]) => Effect::Each(self.expr(list)?),
                _ => Effect::Update(self.expr(effect)?),
            },
        })
    }
}
