//! The reader of native models: from text to a [`Model`], resolving names on the way.

mod collections;
mod conditions;
mod constraint;
mod declarations;
mod declared;
mod expr;
mod fair;
mod formula;
mod hints;
mod imports;
mod indices;
mod instances;
mod machine;
mod names;
mod operators;
mod parameters;
mod pattern;
mod precedence;
mod quantifiers;
mod records;
mod rules;
mod start;
mod statements;
mod syntax;
mod types;
mod unread;

use crate::error::{Fault, Outcome};
use crate::eval::Evaluator;
use crate::model::Model;
use crate::program::{Expr, Kind};
use crate::source::{Sources, Span};
use crate::tree::{Grammar, too_deep};
use crate::value::Value;
use foldhash::HashSet;
use names::{Namespace, Scope};
use syntax::{Native, Node, Rule};

/// The state of reading one model.
struct Reader<'a> {
    model: &'a mut Model,
    /// The declarations of each file.
    namespaces: Vec<Namespace<'a>>,
    scope: Scope,
    /// The model has no `Var`: its state is one value.
    state_is_value: bool,
    /// Expressions built so far. Indexed rules and modules multiply them.
    size: usize,
    /// Quantifiers within one another. They nest without brackets.
    depth: usize,
    /// The datatypes that are still to be read.
    unread_types: usize,
    /// Some type is a set or an array indexed by an enumeration, so declared types bear on expressions.
    needs_types: bool,
    /// Where `{a, b}` stands.
    braces: HashSet<Span>,
}

pub fn read(
    sources: &mut Sources,
    parameters: &[(String, String)],
    model: &mut Model,
) -> Outcome<()> {
    let files = imports::gather(sources, &model.limits)?;
    let trees = files.iter().map(|file| Native::tree(&file.text, file.start, model.limits.nesting));
    let trees = trees.collect::<Outcome<Vec<_>>>()?;
    let mut models = trees.iter().flat_map(|tree| tree.all(Rule::model));
    let (Some(main), _) = (trees[0].find(Rule::model), models.next()) else {
        return Fault::at(Span::default(), "this file has no `Model`");
    };
    if let Some(second) = models.next() {
        return second.fail("there can be only one `Model`");
    }
    model.name = main.get(Rule::name)?.text.to_owned();
    let namespaces = files.iter().map(|file| Namespace::importing(&file.imports)).collect();
    let mut reader = Reader {
        model,
        namespaces,
        scope: Scope::default(),
        state_is_value: main.find(Rule::vars).is_none(),
        size: 0,
        depth: 0,
        unread_types: 0,
        needs_types: false,
        braces: HashSet::default(),
    };
    reader.declarations(&trees, main, parameters)?;
    reader.machine(main)
}

impl Reader<'_> {
    /// Makes an expression, within the limits on size and nesting.
    fn expr(&mut self, kind: Kind, span: Span) -> Outcome<Expr> {
        self.grow(1, span)?;
        self.model.limits.check_height(Expr::new(kind, span))
    }

    fn grow(&mut self, amount: usize, span: Span) -> Outcome<()> {
        self.size = self.size.saturating_add(amount);
        self.model.limits.check_expansion(self.size, span)
    }

    /// Reads an expression that is evaluated with no state in view.
    fn stateless_expression(&mut self, node: &Node<'_>) -> Outcome<Expr> {
        let outer = std::mem::replace(&mut self.scope.constant, true);
        let expr = self.expression(node);
        self.scope.constant = outer;
        expr
    }

    fn evaluate(&self, expr: &Expr) -> Outcome<Value> {
        Evaluator::new(&self.model.program, &self.model.limits, 0).evaluate(expr)
    }

    /// `None` if the expression reads a local from the slots before `outside`.
    fn evaluate_closed(&self, expr: &Expr, outside: usize) -> Option<Outcome<Value>> {
        let is_open = expr
            .descendants()
            .any(|part| matches!(part.kind, Kind::Local(id) | Kind::Set(id, ..) if id.0 < outside));
        (!is_open).then(|| self.evaluate(expr))
    }

    fn deeper<T>(&mut self, span: Span, read: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        if self.depth > self.model.limits.nesting {
            return too_deep(span, self.model.limits.nesting);
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    fn constant(&mut self, node: &Node<'_>) -> Outcome<Value> {
        self.stateless_expression(node).and_then(|expr| self.evaluate(&expr))
    }
}
