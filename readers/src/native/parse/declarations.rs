//! Builds the trees of declarations, sections, rules and statements.

use super::grammar::{Node, Rule, entries};
use super::{Parser, name};
use crate::native::syntax;
use crate::native::syntax::{
    Atom, Datatype, Definition, Domain, Effect, Entry, Expr, File, Function, Machine, Name,
    Parameter, Statement,
};
use sctl_core::error::Outcome;
use sctl_core::span::Span;

impl Parser {
    fn each<'n, 't: 'n, T>(
        &mut self,
        nodes: impl IntoIterator<Item = &'n Node<'t>>,
        read: fn(&mut Self, &Node<'t>) -> Outcome<T>,
    ) -> Outcome<Vec<T>> {
        nodes.into_iter().map(|node| read(self, node)).collect()
    }

    /// The imports are left to the caller.
    pub(super) fn file<'t>(
        &mut self,
        tree: &Node<'t>,
        text: &'t str,
        start: Span,
    ) -> Outcome<File<'t>> {
        let is_function = |node: &&Node<'_>| matches!(node.rule, Rule::value | Rule::function);
        Ok(File {
            text,
            start,
            imports: Vec::new(),
            datatypes: self.each(tree.all(Rule::datatype), Self::datatype)?,
            functions: self.each(tree.children.iter().filter(is_function), Self::function)?,
            modules: self.each(tree.all(Rule::module), Self::machine)?,
            models: self.each(tree.all(Rule::model), Self::machine)?,
        })
    }

    fn datatype<'t>(&mut self, node: &Node<'t>) -> Outcome<Datatype<'t>> {
        let definition = match node.find(Rule::variants) {
            None => Definition::Type(self.ty(node.get(Rule::ty)?)?),
            Some(variants) => {
                let constructors = self.each(&variants.children, |this, constructor| {
                    let payload = this.each(constructor.all(Rule::ty), Self::ty)?.pop();
                    Ok((name(constructor.get(Rule::name)?), payload))
                })?;
                Definition::Variants(name(variants), constructors)
            }
        };
        Ok(Datatype { name: name(node.get(Rule::name)?), span: node.span, definition })
    }

    fn function<'t>(&mut self, node: &Node<'t>) -> Outcome<Function<'t>> {
        let parameters = node.find(Rule::tuple_pattern).map(|list| self.patterns(&list.children));
        let mut types = self.each(node.all(Rule::ty), Self::ty)?;
        let Some(body) = node.children.last() else { return node.malformed() };
        Ok(Function {
            name: name(node.get(Rule::name)?),
            span: node.span,
            parameters: parameters.transpose()?,
            gives: types.pop(),
            takes: types.pop(),
            body: self.expr(body)?,
        })
    }

    fn machine<'t>(&mut self, node: &Node<'t>) -> Outcome<Machine<'t>> {
        let variables = self.each(entries(node, Rule::vars), Self::typed)?;
        let rules = self.each(entries(node, Rule::transitions), Self::rules)?;
        let is_property =
            |own: &&Node<'_>| matches!(own.rule, Rule::atoms | Rule::fairness | Rule::specs);
        Ok(Machine {
            name: name(node.get(Rule::name)?),
            span: node.span,
            parameters: self.each(entries(node, Rule::parameters), Self::parameter)?,
            variables: node.find(Rule::vars).map(|_| variables),
            defines: self.each(entries(node, Rule::defines), Self::function)?,
            starts: self.each(entries(node, Rule::inits), Self::start)?,
            rules: node.find(Rule::transitions).map(|_| rules.into_iter().flatten().collect()),
            atoms: self.each(entries(node, Rule::atoms), Self::atom)?,
            constraints: self.each(entries(node, Rule::fairness), Self::entry)?,
            specs: self.each(entries(node, Rule::specs), Self::entry)?,
            properties: node.children.iter().find(is_property).map(|section| section.span),
        })
    }

    fn parameter<'t>(&mut self, node: &Node<'t>) -> Outcome<Parameter<'t>> {
        let (name, ty) = self.typed(node)?;
        Ok(Parameter { name, ty, default: self.each(node.all(Rule::expr), Self::expr)?.pop() })
    }

    fn start<'t>(&mut self, node: &Node<'t>) -> Outcome<(Name<'t>, Expr<'t>)> {
        Ok((name(node.get(Rule::name)?), self.expr(node.get(Rule::expr)?)?))
    }

    fn atom<'t>(&mut self, node: &Node<'t>) -> Outcome<Atom<'t>> {
        Ok(Atom {
            name: name(node.get(Rule::name)?),
            states: node.find(Rule::states).map(|list| list.children.iter().map(name).collect()),
            body: self.expr(node.get(Rule::expr)?)?,
        })
    }

    /// As [`Self::with_indices`], where the list is optional.
    fn indexed<'t, T>(
        &mut self,
        owner: Option<&Node<'t>>,
        read: impl FnOnce(&mut Self, Vec<Domain<'t>>) -> Outcome<T>,
    ) -> Outcome<T> {
        match owner.and_then(|owner| owner.find(Rule::indices)) {
            Some(list) => self.with_indices(list, read),
            None => read(self, Vec::new()),
        }
    }

    fn entry<'t>(&mut self, node: &Node<'t>) -> Outcome<Entry<'t>> {
        if node.rule == Rule::formula {
            return Ok(Entry { name: None, indices: Vec::new(), formula: self.expr(node)? });
        }
        self.indexed(Some(node), |this, indices| {
            let formula = this.expr(node.get(Rule::formula)?)?;
            Ok(Entry { name: node.find(Rule::name).map(name), indices, formula })
        })
    }

    /// The rules of one entry of `Transition`.
    fn rules<'t>(&mut self, node: &Node<'t>) -> Outcome<Vec<syntax::Rule<'t>>> {
        if node.rule == Rule::guarded {
            return Ok(vec![self.rule(node, None)?]);
        }
        let state = name(node.get(Rule::name)?);
        node.all(Rule::outcome).map(|outcome| self.rule(outcome, Some(state))).collect()
    }

    fn rule<'t>(&mut self, node: &Node<'t>, state: Option<Name<'t>>) -> Outcome<syntax::Rule<'t>> {
        let header = node.find(Rule::header);
        self.indexed(header, |this, indices| {
            let mut exprs = this.each(node.all(Rule::expr), Self::expr)?;
            let effect = match (state.and_then(|_| exprs.pop()), exprs.is_empty()) {
                (Some(list), true) => Effect::List(list),
                (Some(next), false) => Effect::State(next),
                (None, _) => Effect::Statements(this.block(node)?),
            };
            Ok(syntax::Rule {
                span: node.span,
                name: header.map(|header| header.find(Rule::name).map_or("rule", |name| name.text)),
                fairness: header.and_then(fairness),
                state,
                indices,
                guard: exprs.pop(),
                effect,
            })
        })
    }

    /// The statements that stand in `node`.
    fn block<'t>(&mut self, node: &Node<'t>) -> Outcome<Vec<Statement<'t>>> {
        let statements =
            node.children.iter().filter(|own| !matches!(own.rule, Rule::header | Rule::expr));
        self.deeper(1, node.span, |this| this.each(statements, Self::statement))
    }

    fn statement<'t>(&mut self, node: &Node<'t>) -> Outcome<Statement<'t>> {
        Ok(match (node.rule, node.children.as_slice()) {
            (Rule::assignment, [target, value]) => {
                Statement::Assign(self.target(target)?, self.expr(value)?)
            }
            (Rule::binding, [pattern, value]) => {
                Statement::Let(self.pattern(pattern)?, self.expr(value)?)
            }
            (Rule::branch, [condition, yes, no @ ..]) => {
                let condition = self.expr(condition)?;
                let yes = self.block(yes)?;
                Statement::If(condition, yes, self.each(no, Self::block)?.pop().unwrap_or_default())
            }
            (Rule::each, [counter, interval, body]) => {
                Statement::Count(name(counter), self.interval(interval)?, self.block(body)?)
            }
            (Rule::each, [list, body]) => self.with_indices(list, |this, indices| {
                Ok(Statement::Each(node.span, indices, this.block(body)?))
            })?,
            _ => return node.malformed(),
        })
    }
}

fn fairness(header: &Node<'_>) -> Option<syntax::Fairness> {
    header.find(Rule::fair)?;
    Some(match header.find(Rule::strong) {
        Some(_) => syntax::Fairness::Strong,
        None => syntax::Fairness::Weak,
    })
}
