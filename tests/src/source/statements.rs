//! Random well-typed statements: on locals within an expression, and on variables within a rule.

use super::expressions::{WRITTEN, infix, wrapped};
use super::names::{Generator, Meaning};
use super::syntax::{Expr, Finite, Index, Pattern, Selector, Shape, Sort, Statement};

impl Generator {
    fn declaration(&mut self, depth: usize, meaning: fn(Sort) -> Meaning) -> Statement {
        let sort = self.pick(&WRITTEN);
        let value = self.expr(sort, depth);
        Statement::Let(self.binding(sort, meaning), value)
    }

    /// What they declare stays in scope.
    pub fn local_statements(&mut self, depth: usize) -> Vec<Statement> {
        let mut all = vec![self.declaration(depth, Meaning::Local)];
        for _ in 0..self.random.usize(..3) {
            all.extend(self.local_statement(depth));
        }
        all
    }

    fn local_block(&mut self, depth: usize) -> Vec<Statement> {
        self.scoped(|this| {
            (0..2).flat_map(|_| this.local_statement(depth.saturating_sub(1))).collect()
        })
    }

    fn local_statement(&mut self, depth: usize) -> Vec<Statement> {
        vec![match self.random.usize(..if depth == 0 { 4 } else { 8 }) {
            0 => self.declaration(depth, Meaning::Local),
            4 => Statement::If(
                self.expr(Sort::Bool, depth),
                self.local_block(depth),
                self.local_block(depth),
            ),
            5 | 6 => {
                let [first, bound] = [(); 2].map(|()| match self.random.usize(..3) {
                    0 => wrapped(self.expr(Sort::Int, 0), 3),
                    _ => Expr::Int(self.random.i64(0..3)),
                });
                let sign = self.pick(&["..", "..<"]);
                self.scoped(|this| {
                    Statement::Count(
                        this.bind(Meaning::Constant(Sort::Int)),
                        first,
                        sign,
                        bound,
                        this.local_block(depth),
                    )
                })
            }
            7 => return self.repetition(depth),
            _ => {
                let Some((name, Meaning::Local(sort))) =
                    self.visible(|own| matches!(own, Meaning::Local(_)))
                else {
                    return Vec::new();
                };
                let (selector, sort) = self.part(sort, depth);
                Statement::Assign(name, selector, "<-", self.expr(sort, depth))
            }
        }]
    }

    /// A `while` of two rounds.
    fn repetition(&mut self, depth: usize) -> Vec<Statement> {
        let counter = self.bind(Meaning::Constant(Sort::Int));
        let value = || Expr::Name(counter.clone());
        let step =
            Statement::Assign(counter.clone(), None, "<-", infix(value(), "+", Expr::Int(1)));
        vec![
            Statement::Let(Pattern::Bind(counter.clone()), Expr::Int(0)),
            Statement::While(
                infix(value(), "<", Expr::Int(2)),
                [vec![step], self.local_block(depth)].concat(),
            ),
        ]
    }

    /// All of a value or a part of it, and the sort of that.
    fn part(&mut self, sort: Sort, depth: usize) -> (Option<Selector>, Sort) {
        match sort {
            _ if self.one_in(3) => (None, sort),
            Sort::Array => (Some(self.position(depth)), Sort::Bool),
            Sort::Keyed(_) => {
                (Some(Selector::Index(self.expr(Sort::Symbol, depth).into())), Sort::Int)
            }
            Sort::Record if self.one_in(2) => (Some(Selector::Field("f")), Sort::Int),
            Sort::Record => (Some(Selector::Field("g")), Sort::Bool),
            _ => (None, sort),
        }
    }

    /// A value for a state. Unless faults are wanted, its integers are from 0 to 2.
    pub fn stored(&mut self, sort: Sort, depth: usize) -> Expr {
        match sort {
            Sort::Keyed(_) => self.keyed().expect("the target is one"),
            _ if self.may_fault && self.one_in(3) => self.expr(sort, depth),
            Sort::Int => wrapped(self.expr(sort, depth), 3),
            Sort::Set => infix(
                self.expr(sort, depth),
                "inter",
                Expr::Build(Shape::Set, (0..3).map(Expr::Int).collect()),
            ),
            Sort::Pair => Expr::Build(
                Shape::Pair,
                vec![self.stored(Sort::Int, depth), self.expr(Sort::Bool, depth)],
            ),
            Sort::Record => {
                Expr::With(self.expr(sort, depth).into(), "f", self.stored(Sort::Int, depth).into())
            }
            Sort::Option if self.one_in(3) => Expr::Build(Shape::Option, Vec::new()),
            Sort::Option => Expr::Build(Shape::Option, vec![self.stored(Sort::Int, depth)]),
            _ => self.expr(sort, depth),
        }
    }

    /// An index for a rule or a statement: its collection is a constant or a variable, or it has a type.
    pub fn ordered_index(&mut self) -> Index {
        let collection = match self.random.usize(..6) {
            0 => Some(Expr::Build(Shape::List, vec![Expr::Int(2), Expr::Int(0)])),
            1 | 2 => self
                .visible(|own| *own == Meaning::Variable(Sort::Set))
                .map(|(name, _)| Expr::Name(name)),
            _ => None,
        };
        match collection {
            Some(_) => {
                Index { name: self.bind(Meaning::Constant(Sort::Int)), ty: None, collection }
            }
            None => self.index(1, false),
        }
    }

    /// Two indices, of which the second ranges below the first.
    pub fn dependent_indices(&mut self) -> Vec<Index> {
        let start = self.scope.len();
        let first = self.bind(Meaning::Constant(Sort::Int));
        let second = self.bind_apart(Meaning::Constant(Sort::Int), start);
        let below = Finite::Below(Expr::Name(first.clone()).into());
        [(first, Finite::Range(0, 2)), (second, below)]
            .map(|(name, ty)| Index { name, ty: Some(ty), collection: None })
            .into()
    }

    pub fn rule_block(&mut self, depth: usize) -> Vec<Statement> {
        self.scoped(|this| {
            (0..this.random.usize(1..4)).filter_map(|_| this.rule_statement(depth)).collect()
        })
    }

    fn rule_statement(&mut self, depth: usize) -> Option<Statement> {
        let inner = depth.saturating_sub(1);
        Some(match self.random.usize(..if depth == 0 { 6 } else { 9 }) {
            0 => self.declaration(2, Meaning::Constant),
            6 => {
                let condition = self.expr(Sort::Bool, 2);
                let otherwise = if self.one_in(2) { self.rule_block(inner) } else { Vec::new() };
                Statement::If(condition, self.rule_block(inner), otherwise)
            }
            7 => {
                let [first, bound] = [(); 2].map(|()| Expr::Int(self.random.i64(0..3)));
                let sign = self.pick(&["..", "..<"]);
                self.scoped(|this| {
                    Statement::Count(
                        this.bind(Meaning::Constant(Sort::Int)),
                        first,
                        sign,
                        bound,
                        this.rule_block(inner),
                    )
                })
            }
            8 => self.scoped(|this| Statement::For(this.ordered_index(), this.rule_block(inner))),
            _ => {
                let (name, Meaning::Variable(sort)) =
                    self.visible(|own| matches!(own, Meaning::Variable(_)))?
                else {
                    return None;
                };
                let (selector, sort) = self.part(sort, 1);
                let value = if sort == Sort::Array && self.choices > 0 {
                    self.filled_in_a_loop()
                } else {
                    self.stored(sort, 2)
                };
                Statement::Assign(name, selector, ":=", value)
            }
        })
    }

    /// An array whose elements a loop within the expression computes.
    fn filled_in_a_loop(&mut self) -> Expr {
        let start = self.expr(Sort::Array, 0);
        self.scoped(|this| {
            let array = this.bind(Meaning::Constant(Sort::Array));
            let counter = this.bind_apart(Meaning::Constant(Sort::Int), this.scope.len() - 1);
            let element =
                if this.one_in(2) { Expr::Any(Finite::Bool) } else { this.expr(Sort::Bool, 2) };
            this.choices = 0;
            let place = Selector::Index(Expr::Name(counter.clone()).into());
            let round = Statement::Assign(array.clone(), Some(place), "<-", element);
            let statements = vec![
                Statement::Let(Pattern::Bind(array.clone()), start),
                Statement::Count(counter, Expr::Int(0), "..", Expr::Int(1), vec![round]),
            ];
            Expr::Sequence(statements, Expr::Name(array).into())
        })
    }
}
