//! Random well-typed expressions.

use super::names::{Generator, Meaning};
use super::syntax::{Expr, Finite, Index, Name, Pattern, Quantifier, Selector, Shape, Sort};

/// The sorts that can be written out. An array with keys can only be declared.
pub const WRITTEN: [Sort; 13] = [
    Sort::Bool,
    Sort::Bool,
    Sort::Int,
    Sort::Int,
    Sort::Int,
    Sort::Float,
    Sort::Symbol,
    Sort::Array,
    Sort::List,
    Sort::Set,
    Sort::Pair,
    Sort::Record,
    Sort::Option,
];

pub fn infix(left: Expr, sign: &'static str, right: Expr) -> Expr {
    Expr::Infix(left.into(), sign, right.into())
}

/// An integer from 0 to just below `count`.
pub fn wrapped(number: Expr, count: i64) -> Expr {
    let rest = infix(number, "mod", Expr::Int(count));
    infix(infix(rest, "+", Expr::Int(count)), "mod", Expr::Int(count))
}

impl Generator {
    pub fn named(&mut self, sort: Sort) -> Option<Expr> {
        let state_is_value = self.state == Some(sort);
        if state_is_value && self.has_current_state && self.one_in(3) {
            return Some(Expr::State);
        }
        let suits = |meaning: &Meaning| match *meaning {
            Meaning::Constant(own)
            | Meaning::Local(own)
            | Meaning::Variable(own)
            | Meaning::Member(own) => own == sort,
            Meaning::State => state_is_value,
            _ => false,
        };
        self.visible(suits).map(|(name, meaning)| match meaning {
            Meaning::Member(_) => Expr::Member(name),
            _ => Expr::Name(name),
        })
    }

    pub fn keyed(&mut self) -> Option<Expr> {
        let orders = self.pick(&[[['p', 'q'], ['q', 'p']], [['q', 'p'], ['p', 'q']]]);
        orders.into_iter().find_map(|keys| self.named(Sort::Keyed(keys)))
    }

    pub fn expr(&mut self, sort: Sort, depth: usize) -> Expr {
        if (depth == 0 || self.one_in(5))
            && !self.one_in(5)
            && let Some(name) = self.named(sort)
        {
            return name;
        }
        let Some(depth) = depth.checked_sub(1) else { return self.literal(sort, 0) };
        let general = if self.one_in(3) { self.of_any_sort(sort, depth) } else { None };
        general.unwrap_or_else(|| match sort {
            Sort::Bool => self.boolean(depth),
            Sort::Int => self.integer(depth),
            Sort::Float if self.one_in(4) => Expr::Prefix("-.", self.expr(sort, depth).into()),
            Sort::Float => self.operation(sort, &["+.", "-.", "*."], depth),
            Sort::List => self.list(depth),
            Sort::Set => self.set(depth),
            Sort::Record if self.one_in(2) => {
                let (field, own) = self.pick(&[("f", Sort::Int), ("g", Sort::Bool)]);
                Expr::With(self.expr(sort, depth).into(), field, self.expr(own, depth).into())
            }
            _ => self.literal(sort, depth),
        })
    }

    pub fn literal(&mut self, sort: Sort, depth: usize) -> Expr {
        let count = self.random.usize(..3);
        let (shape, parts) = match sort {
            Sort::Bool => return Expr::Bool(self.random.bool()),
            Sort::Int => return Expr::Int(self.random.i64(0..3)),
            Sort::Float => return Expr::Float(self.pick(&[0.0, 0.5, 1.5, 2.0])),
            Sort::Symbol => return Expr::Symbol(self.pick(&['p', 'q'])),
            Sort::Keyed(_) => unreachable!("it has no literal"),
            Sort::Array => (Shape::Array, vec![Sort::Bool; 2]),
            Sort::List => (Shape::List, vec![Sort::Int; count]),
            Sort::Set => (Shape::Set, vec![Sort::Int; count]),
            Sort::Pair => (Shape::Pair, vec![Sort::Int, Sort::Bool]),
            Sort::Record if count == 0 => (Shape::ReversedRecord, vec![Sort::Bool, Sort::Int]),
            Sort::Record => (Shape::Record, vec![Sort::Int, Sort::Bool]),
            Sort::Option => (Shape::Option, vec![Sort::Int; count.min(1)]),
        };
        Expr::Build(shape, parts.into_iter().map(|part| self.expr(part, depth)).collect())
    }

    fn operation(&mut self, operands: Sort, signs: &[&'static str], depth: usize) -> Expr {
        infix(self.expr(operands, depth), self.pick(signs), self.expr(operands, depth))
    }

    fn of_any_sort(&mut self, sort: Sort, depth: usize) -> Option<Expr> {
        Some(match self.random.usize(..7) {
            0 => Expr::If(
                [self.expr(Sort::Bool, depth), self.expr(sort, depth), self.expr(sort, depth)]
                    .into(),
            ),
            1 => self.matching(sort, depth),
            2 => self.scoped(|this| {
                Expr::Sequence(this.local_statements(depth), this.expr(sort, depth).into())
            }),
            3 | 4 => {
                let gives = |meaning: &Meaning| matches!(meaning, Meaning::Routine(_, result) if *result == sort);
                let (name, Meaning::Routine(parameters, _)) = self.visible(gives)? else {
                    return None;
                };
                Expr::Call(name, parameters.into_iter().map(|own| self.expr(own, depth)).collect())
            }
            5 if self.choices > 0 => {
                let ty = self.finite_for(sort)?;
                self.choices -= 1;
                Expr::Any(ty)
            }
            _ => self.at(sort, depth)?,
        })
    }

    /// `s(e)`, where the model's own names are innermost, and no state is seen.
    pub fn at(&mut self, sort: Sort, depth: usize) -> Option<Expr> {
        let (state, _) =
            self.visible(|meaning| *meaning == Meaning::State).filter(|_| self.state.is_none())?;
        let mut inner = self.scope.clone();
        for (_, meaning) in inner.iter_mut().filter(|(_, meaning)| *meaning == Meaning::State) {
            *meaning = Meaning::Atom(usize::MAX);
        }
        let is_hidden_by_a_local = |text: &str| {
            let innermost = self.scope.iter().rfind(|(name, _)| name.text == text);
            innermost.is_some_and(|(name, meaning)| {
                *meaning != Meaning::State
                    && name.binder > self.members.iter().map(|own| own.0.binder).max().unwrap_or(0)
            })
        };
        // Before arguments, a state's name is always the state.
        let is_seen = |(name, meaning): &&(Name, Meaning)| match meaning {
            Meaning::Routine(..) => self
                .scope
                .iter()
                .rfind(|(own, _)| own.text == name.text)
                .is_some_and(|(own, _)| own.binder == name.binder),
            _ => !is_hidden_by_a_local(&name.text),
        };
        inner.extend(self.members.iter().filter(is_seen).cloned());
        let outer = std::mem::replace(&mut self.scope, inner);
        let body = self.expr(sort, depth);
        self.scope = outer;
        // A declared value alone could be a state, and `s` an atom that is applied to it.
        let body = match body {
            Expr::Name(_) if sort == Sort::Bool && self.is_in_file(&body) => {
                infix(body, "||", Expr::Bool(false))
            }
            other => other,
        };
        Some(Expr::At(state, body.into()))
    }

    fn is_in_file(&self, expr: &Expr) -> bool {
        matches!(expr, Expr::Name(name) if self.members.iter().all(|(own, _)| name.binder < own.binder))
    }

    fn boolean(&mut self, depth: usize) -> Expr {
        match self.random.usize(..13) {
            0 => Expr::Prefix(self.pick(&["!", "not"]), self.expr(Sort::Bool, depth).into()),
            1 | 2 => self.operation(Sort::Bool, &["&&", "||", "->", "<->"], depth),
            3 | 4 => self.operation(Sort::Int, &["=", "!=", "<", "<=", ">", ">="], depth),
            5 => {
                let sort = self.pick(&WRITTEN);
                self.operation(sort, &["=", "!="], depth)
            }
            6 => match (self.keyed(), self.keyed()) {
                (Some(a), Some(b)) => infix(a, self.pick(&["=", "!="]), b),
                _ => self.operation(Sort::Float, &["<", ">="], depth),
            },
            7 => {
                let sort = self.pick(&[Sort::Set, Sort::List]);
                infix(
                    self.expr(Sort::Int, depth),
                    self.pick(&["in", "not in"]),
                    self.expr(sort, depth),
                )
            }
            8 => self.operation(Sort::Set, &["subset"], depth),
            9 => Expr::Part(self.expr(Sort::Array, depth).into(), self.position(depth)),
            10 => Expr::Part(self.expr(Sort::Record, depth).into(), Selector::Field("g")),
            _ => {
                let quantifier = self.pick(&[Quantifier::Forall, Quantifier::Exists]);
                self.quantified(quantifier, depth)
            }
        }
    }

    /// An index into an array of two, which may lie beyond it if faults are wanted.
    pub fn position(&mut self, depth: usize) -> Selector {
        let count = if self.may_fault && self.one_in(4) { 3 } else { 2 };
        Selector::Index(wrapped(self.expr(Sort::Int, depth), count).into())
    }

    fn integer(&mut self, depth: usize) -> Expr {
        match self.random.usize(..12) {
            0..=2 => self.operation(Sort::Int, &["+", "-", "*"], depth),
            3 if self.may_fault => self.operation(Sort::Int, &["/", "mod"], depth),
            3 => infix(self.expr(Sort::Int, depth), self.pick(&["/", "mod"]), Expr::Int(2)),
            4 => Expr::Prefix("-", self.expr(Sort::Int, depth).into()),
            5 => {
                let sort = self.pick(&[Sort::List, Sort::Set, Sort::Array]);
                Expr::Builtin(self.pick(&["length", "size"]), vec![self.expr(sort, depth)])
            }
            6 if self.one_in(2) => Expr::Builtin("count", vec![self.expr(Sort::Array, depth)]),
            6 => Expr::Builtin(
                "count",
                vec![self.expr(Sort::Bool, depth), self.expr(Sort::Bool, depth)],
            ),
            7 if self.may_fault => {
                Expr::Builtin(self.pick(&["min", "max"]), vec![self.expr(Sort::Set, depth)])
            }
            7 => Expr::Builtin(
                self.pick(&["min", "max"]),
                vec![self.expr(Sort::Int, depth), self.expr(Sort::Int, depth)],
            ),
            8 => self.quantified(Quantifier::Count, depth),
            _ => match self.keyed() {
                Some(array) => {
                    Expr::Part(array.into(), Selector::Index(self.expr(Sort::Symbol, depth).into()))
                }
                None => Expr::Part(self.expr(Sort::Record, depth).into(), Selector::Field("f")),
            },
        }
    }

    fn list(&mut self, depth: usize) -> Expr {
        match self.random.usize(..4) {
            0 => infix(self.expr(Sort::Int, depth), "::", self.expr(Sort::List, depth)),
            1 => self.operation(Sort::List, &["@"], depth),
            2 => Expr::Numbers(self.random.i64(0..3)),
            _ => self.literal(Sort::List, depth),
        }
    }

    fn set(&mut self, depth: usize) -> Expr {
        match self.random.usize(..4) {
            0 => self.literal(Sort::Set, depth),
            1 => self.without_effects(|this| {
                let index = this.index(depth, true);
                let is_filter =
                    this.scope.last().is_some_and(|(_, own)| *own == Meaning::Constant(Sort::Int))
                        && this.one_in(2);
                let element = (!is_filter).then(|| this.expr(Sort::Int, depth).into());
                Expr::Comprehension(element, index.into(), this.expr(Sort::Bool, depth).into())
            }),
            _ => self.operation(Sort::Set, &["union", "minus", "inter"], depth),
        }
    }

    /// Over a collection nothing may depend on the order, so no choice is made and no outer local assigned.
    fn without_effects<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.clone();
        for (_, meaning) in &mut self.scope {
            if let Meaning::Local(sort) = *meaning {
                *meaning = Meaning::Constant(sort);
            }
        }
        let choices = std::mem::take(&mut self.choices);
        let result = make(self);
        self.scope = outer;
        self.choices = choices;
        result
    }

    fn quantified(&mut self, quantifier: Quantifier, depth: usize) -> Expr {
        let make = |may_be_untyped| {
            move |this: &mut Self| {
                let index = this.index(depth, may_be_untyped);
                Expr::Quantified(quantifier, index.into(), this.expr(Sort::Bool, depth).into())
            }
        };
        if self.one_in(2) { self.without_effects(make(true)) } else { self.scoped(make(false)) }
    }

    pub fn finite_for(&mut self, sort: Sort) -> Option<Finite> {
        match sort {
            Sort::Bool => Some(Finite::Bool),
            Sort::Int => {
                Some(self.pick(&[Finite::Range(0, 1), Finite::Range(1, 2), Finite::Range(0, 0)]))
            }
            Sort::Symbol => Some(Finite::Symbols(self.pick(&[['p', 'q'], ['q', 'p']]))),
            _ => None,
        }
    }

    /// Brings an index over a type into scope.
    pub fn typed_index(&mut self) -> Index {
        let sort = self.pick(&[Sort::Bool, Sort::Int, Sort::Int, Sort::Symbol]);
        let ty = self.finite_for(sort);
        Index { name: self.bind(Meaning::Constant(sort)), ty, collection: None }
    }

    /// Brings an index into scope.
    pub fn index(&mut self, depth: usize, may_be_untyped: bool) -> Index {
        if self.one_in(2) {
            return self.typed_index();
        }
        let sort = self.pick(&[Sort::Set, Sort::List]);
        let collection = Some(self.without_effects(|this| this.expr(sort, depth)));
        let ty = (!may_be_untyped || self.one_in(3)).then_some(Finite::Range(0, 2));
        Index { name: self.bind(Meaning::Constant(Sort::Int)), ty, collection }
    }

    /// A pattern that every value of the sort matches.
    pub fn binding(&mut self, sort: Sort, meaning: fn(Sort) -> Meaning) -> Pattern {
        let start = self.scope.len();
        let (shape, parts) = match sort {
            _ if self.one_in(12) => return Pattern::Wildcard,
            Sort::Pair if self.one_in(2) => (Shape::Pair, [Sort::Int, Sort::Bool]),
            Sort::Array if self.one_in(2) => (Shape::Array, [Sort::Bool; 2]),
            _ => return Pattern::Bind(self.bind(meaning(sort))),
        };
        Pattern::Parts(
            shape,
            parts.map(|part| Pattern::Bind(self.bind_apart(meaning(part), start))).into(),
        )
    }

    fn matching(&mut self, sort: Sort, depth: usize) -> Expr {
        let own = self.pick(&[Sort::Int, Sort::List, Sort::Option, Sort::Pair]);
        let subject = self.expr(own, depth);
        let mut arms = Vec::new();
        for _ in 0..self.random.usize(1..3) {
            arms.push(self.scoped(|this| (this.refutable(own), this.expr(sort, depth))));
        }
        if !(self.may_fault && self.one_in(6)) {
            arms.push(
                self.scoped(|this| (this.binding(own, Meaning::Constant), this.expr(sort, depth))),
            );
        }
        Expr::Match(subject.into(), arms)
    }

    fn refutable(&mut self, sort: Sort) -> Pattern {
        let start = self.scope.len();
        let number = Pattern::Int(self.random.i64(-1..3));
        let choice = self.random.usize(..3);
        let mut name = |sort| Pattern::Bind(self.bind_apart(Meaning::Constant(sort), start));
        match (sort, choice) {
            (Sort::List, 0) => Pattern::Parts(Shape::List, Vec::new()),
            (Sort::List, 1) => Pattern::Parts(Shape::List, vec![name(Sort::Int), number]),
            (Sort::List, _) => Pattern::Parts(Shape::Cons, vec![name(Sort::Int), name(Sort::List)]),
            (Sort::Option, 0) => Pattern::Parts(Shape::Option, Vec::new()),
            (Sort::Option, 1) => Pattern::Parts(Shape::Option, vec![number]),
            (Sort::Option, _) => Pattern::Parts(Shape::Option, vec![name(Sort::Int)]),
            (Sort::Pair, _) => Pattern::Parts(Shape::Pair, vec![number, name(Sort::Bool)]),
            _ => number,
        }
    }
}
