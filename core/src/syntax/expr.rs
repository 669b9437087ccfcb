//! Reads expressions and patterns.

use super::tree::Node;
use super::{Global, Parser, look_up, named};
use crate::error::Outcome;
use crate::program::{Binder, Domain, Expr, Kind, Local, Operator, Pattern, Reduction, Selector};
use crate::value::{Scalar, SymbolId, Tag};

pub const OPERATORS: [(Operator, &str); 15] = [
    (Operator::Add, "+"),
    (Operator::Subtract, "-"),
    (Operator::Multiply, "*"),
    (Operator::Divide, "/"),
    (Operator::Modulo, "mod"),
    (Operator::FloatAdd, "+."),
    (Operator::FloatSubtract, "-."),
    (Operator::FloatMultiply, "*."),
    (Operator::FloatDivide, "/."),
    (Operator::Equal, "="),
    (Operator::NotEqual, "!="),
    (Operator::Less, "<"),
    (Operator::LessOrEqual, "<="),
    (Operator::Greater, ">"),
    (Operator::GreaterOrEqual, ">="),
];

pub const REDUCTIONS: [(Reduction, &str); 7] = [
    (Reduction::Exists, "exists"),
    (Reduction::Forall, "forall"),
    (Reduction::Sum, "sum"),
    (Reduction::Least, "least"),
    (Reduction::Greatest, "greatest"),
    (Reduction::Union, "union"),
    (Reduction::Each, "each"),
];

/// Whether two operators may follow each other in one list.
pub fn may_mix(a: Operator, b: Operator) -> bool {
    use Operator::*;
    let groups: [&[_]; 4] = [
        &[Add, Subtract],
        &[Multiply, Divide, Modulo],
        &[FloatAdd, FloatSubtract],
        &[FloatMultiply, FloatDivide],
    ];
    a == b || groups.iter().any(|group| group.contains(&a) && group.contains(&b))
}

impl<'t> Parser<'t> {
    /// Brings a local into scope.
    pub(super) fn bind(&mut self, name: &Node<'t>) -> Outcome<Local> {
        if !name.text.starts_with('$') || !self.locals.insert(name.text) {
            return name.fail("a new local starts with `$`, and differs from those in scope");
        }
        self.frame = self.frame.max(self.locals.len());
        self.model.program.locals = self.model.program.locals.max(self.frame);
        self.local(name)
    }

    fn local(&mut self, node: &Node<'t>) -> Outcome<Local> {
        let Some(slot) = self.locals.get_index_of(node.text) else {
            return node.fail(format!("unknown local `{}`", node.text));
        };
        let (name, _) = self.model.program.local_names.insert_full(node.shown()?[1..].into());
        Ok(Local { slot, name })
    }

    /// Runs `read`, and then takes the locals that it has bound out of scope.
    fn scoped<T>(&mut self, read: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let outer = self.locals.len();
        let result = read(self);
        self.locals.truncate(outer);
        result
    }

    pub(super) fn scalar(&mut self, node: &Node<'t>) -> Outcome<Scalar> {
        match self.expr(node)?.kind {
            Kind::Literal(scalar) => Ok(scalar),
            _ => node.fail("expected a literal"),
        }
    }

    pub(super) fn exprs(&mut self, nodes: &[Node<'t>]) -> Outcome<Vec<Expr>> {
        nodes.iter().map(|node| self.expr(node)).collect()
    }

    fn boxed(&mut self, node: &Node<'t>) -> Outcome<Box<Expr>> {
        self.expr(node).map(Box::new)
    }

    pub(super) fn expr(&mut self, node: &Node<'t>) -> Outcome<Expr> {
        let kind = match node.items.as_slice() {
            [] => self.word(node)?,
            [first, sign, ..] if named(&OPERATORS, sign.text).is_some() => {
                Kind::Chain(self.boxed(first)?, self.chain(&node.items[1..])?)
            }
            [head, operands @ ..] => self.scoped(|this| this.list(head, operands))?,
        };
        Ok(Expr::new(kind, node.span))
    }

    fn word(&mut self, node: &Node<'t>) -> Outcome<Kind> {
        let text = node.text;
        let scalar = match text {
            _ if node.is_list() => Scalar::Unit,
            "true" | "false" => Scalar::bool(text == "true"),
            _ if text.starts_with('$') => return self.local(node).map(Kind::Local),
            _ if text.starts_with('#') => self.symbol(text.into()),
            _ if text.starts_with(|first: char| first == '-' || first.is_ascii_digit()) => {
                let float =
                    || Scalar::float(text.parse().ok().filter(|_| text.contains(['.', 'e']))?);
                let number = text.parse().ok().map(Scalar::Int).or_else(float);
                number.map_or_else(|| node.fail("this is no number of 64 bits"), Ok)?
            }
            _ => match look_up(&self.globals, node, "name")? {
                Global::Function(id) => return Ok(Kind::Call(id, Vec::new())),
                Global::Variable(id) => return Ok(Kind::Variable(id)),
                Global::Constructor(id) => Scalar::Constant(id),
            },
        };
        Ok(Kind::Literal(scalar))
    }

    pub(super) fn symbol(&mut self, name: String) -> Scalar {
        Scalar::Symbol(SymbolId(self.model.program.symbols.insert_full(name).0))
    }

    /// Operators and operands in turn. They group to the left, so only those that all readers
    /// would group so may mix.
    fn chain(&mut self, nodes: &[Node<'t>]) -> Outcome<Vec<(Operator, Expr)>> {
        let mut rest: Vec<(Operator, Expr)> = Vec::new();
        for pair in nodes.chunks(2) {
            let (Some(operator), [sign, operand]) = (named(&OPERATORS, pair[0].text), pair) else {
                return pair[0].fail("expected an operator and its operand");
            };
            if rest.last().is_some_and(|(last, _)| !may_mix(*last, operator)) {
                return sign.fail("these operators need parentheses between them");
            }
            rest.push((operator, self.expr(operand)?));
        }
        Ok(rest)
    }

    fn list(&mut self, head: &Node<'t>, operands: &[Node<'t>]) -> Outcome<Kind> {
        let nil = || Expr::literal(Scalar::Nil, head.span).into();
        Ok(match (head.text, operands) {
            ("not", [inner]) => Kind::Not(self.boxed(inner)?),
            ("negate", [inner]) => Kind::Negate(self.boxed(inner)?),
            ("and", _) => Kind::And(self.exprs(operands)?),
            ("or", _) => Kind::Or(self.exprs(operands)?),
            ("if", _) => Kind::Case(self.branches(operands, Self::expr)?),
            ("empty", [ty]) => Kind::Empty(self.ty(ty)?),
            ("any", [ty]) => Kind::Any(self.ty(ty)?),
            ("tuple", _) => Kind::Build(Tag::Tuple, self.exprs(operands)?),
            ("array", _) => Kind::Build(Tag::Array, self.exprs(operands)?),
            ("set", _) => Kind::Build(Tag::Set, self.exprs(operands)?),
            ("list", _) => Kind::Prepend(self.exprs(operands)?, nil()),
            ("cons", [heads @ .., tail]) => Kind::Prepend(self.exprs(heads)?, self.boxed(tail)?),
            ("append", _) => Kind::Append(self.exprs(operands)?),
            ("record", _) => {
                let (fields, values) = self.fields(operands, Self::expr)?.into_iter().unzip();
                Kind::Build(Tag::Record(self.shape(fields)), values)
            }
            ("with", [record, fields @ ..]) => {
                Kind::Update(self.boxed(record)?, self.fields(fields, Self::expr)?)
            }
            ("field", [record, name]) => Kind::Field(self.boxed(record)?, self.field(name)?),
            ("index", [array, index]) => Kind::Index(self.boxed(array)?, self.boxed(index)?),
            ("match", [subject, arms @ ..]) => {
                let subject = self.boxed(subject)?;
                Kind::Match(subject, arms.iter().map(|arm| self.arm(arm)).collect::<Outcome<_>>()?)
            }
            ("do", _) => {
                Kind::Sequence(operands.iter().map(|item| self.item(item)).collect::<Outcome<_>>()?)
            }
            ("<-" | ":=", [target, new]) => match (head.text, self.target(target)?) {
                ("<-", (Kind::Local(local), path)) => Kind::Set(local, path, self.boxed(new)?),
                (":=", (Kind::Variable(id), path)) => Kind::Assign(id, path, self.boxed(new)?),
                _ => return target.fail("`<-` assigns to a local, and `:=` to a state variable"),
            },
            ("while", [condition, body]) => Kind::While(self.boxed(condition)?, self.boxed(body)?),
            ("for", [counter, first, last, body]) => {
                let first = self.expr(first)?;
                let last = self.expr(last)?;
                Kind::For(self.bind(counter)?, [first, last, self.expr(body)?].into())
            }
            (name, [binder, body]) if let Some(reduction) = named(&REDUCTIONS, name) => {
                Kind::Fold(reduction, self.binder(binder)?.into(), self.boxed(body)?)
            }
            (name, [inner]) if let Some(position) = self.states.get_index_of(name) => {
                Kind::At(position, self.boxed(inner)?)
            }
            #[cfg(feature = "smv")]
            ("next" | "symbol" | "fault" | "word", _) => self.relation_expr(head, operands)?,
            _ => match look_up(&self.globals, head, "function or form")? {
                Global::Function(id) => Kind::Call(id, self.exprs(operands)?),
                Global::Constructor(id) => Kind::Build(Tag::Variant(id), self.exprs(operands)?),
                Global::Variable(_) => return head.fail("a variable takes no arguments"),
            },
        })
    }

    /// Conditions and results in turn. A last result without a condition is for all other cases.
    pub(super) fn branches<T>(
        &mut self,
        nodes: &[Node<'t>],
        read: fn(&mut Self, &Node<'t>) -> Outcome<T>,
    ) -> Outcome<Vec<(Expr, T)>> {
        let branch = |pair: &[Node<'t>]| match pair {
            [condition, result] => Ok((self.expr(condition)?, read(self, result)?)),
            _ => Ok((Expr::literal(Scalar::True, pair[0].span), read(self, &pair[0])?)),
        };
        nodes.chunks(2).map(branch).collect()
    }

    /// An item of `do`. The locals of a `let` are in scope for the items after it.
    fn item(&mut self, node: &Node<'t>) -> Outcome<Expr> {
        let ("let", [pattern, value]) = node.form() else { return self.expr(node) };
        let value = self.boxed(value)?;
        Ok(Expr::new(Kind::Let(self.pattern(pattern)?, value), node.span))
    }

    fn arm(&mut self, node: &Node<'t>) -> Outcome<(Pattern, Expr)> {
        let [pattern, result] = node.list()? else { return node.fail("write `(PATTERN RESULT)`") };
        self.scoped(|this| Ok((this.pattern(pattern)?, this.expr(result)?)))
    }

    /// What an assignment changes, and the path to the part that it replaces.
    fn target(&mut self, node: &Node<'t>) -> Outcome<(Kind, Vec<Selector>)> {
        let mut kind = self.expr(node)?.kind;
        let mut path = Vec::new();
        loop {
            let (whole, selector) = match kind {
                Kind::Field(record, field) => (record, Selector::Field(field)),
                Kind::Index(array, index) => (array, Selector::Index(*index)),
                root => return Ok((root, path)),
            };
            path.insert(0, selector);
            kind = whole.kind;
        }
    }

    pub(super) fn binder(&mut self, node: &Node<'t>) -> Outcome<Binder> {
        let domain = match node.items.as_slice() {
            [_, ty] => Domain::Type(self.ty(ty)?),
            [_, word, all] if word.text == "in" => Domain::Elements(self.expr(all)?),
            [_, ty, word, all] if word.text == "in" => Domain::Among(self.ty(ty)?, self.expr(all)?),
            _ => return node.fail("write `($x TYPE)`, `($x in ALL)` or `($x TYPE in ALL)`"),
        };
        Ok(Binder { local: self.bind(&node.items[0])?, domain })
    }

    fn pattern(&mut self, node: &Node<'t>) -> Outcome<Pattern> {
        let (head, parts) = match node.items.split_first() {
            None if node.text == "_" => return Ok(Pattern::Wildcard),
            None if node.text.starts_with('$') => return self.bind(node).map(Pattern::Bind),
            None => return self.scalar(node).map(Pattern::Literal),
            Some(split) => split,
        };
        let tag = match head.text {
            "list" if parts.is_empty() => return Ok(Pattern::Literal(Scalar::Nil)),
            "cons" => Tag::Cons,
            "tuple" => Tag::Tuple,
            "array" => Tag::Array,
            _ => match look_up(&self.globals, head, "constructor")? {
                Global::Constructor(id) => Tag::Variant(id),
                _ => return head.fail("expected a constructor"),
            },
        };
        Ok(Pattern::Parts(
            tag,
            parts.iter().map(|part| self.pattern(part)).collect::<Outcome<_>>()?,
        ))
    }
}
