//! Prints types, patterns and expressions.

use super::Printer;
use super::layout::{Text, form, list, pair, word};
use super::names::{spelt, state};
use sctl_core::program::{Binder, Domain, Expr, Kind, Local, Operator, Pattern, Selector};
use sctl_core::syntax::{OPERATORS, REDUCTIONS, may_mix};
use sctl_core::types::Type;
use sctl_core::value::{FieldId, Scalar, Tag};
use sctl_core::word::Primitive;

fn keyword<T: PartialEq>(table: &[(T, &'static str)], wanted: T) -> &'static str {
    table.iter().find(|(own, _)| *own == wanted).map_or("", |(_, name)| name)
}

pub fn number(value: impl ToString) -> Text {
    word(value.to_string())
}

impl Printer<'_> {
    pub fn ty(&self, ty: &Type) -> Text {
        let parts = || ty.parts().iter().map(|part| self.ty(part));
        match ty {
            Type::Unit => word("unit"),
            Type::Bool => word("bool"),
            Type::Int => word("int"),
            Type::Float => word("float"),
            Type::Symbol => word("symbol"),
            Type::Range(low, high) => form("range", 2, [number(low), number(high)]),
            Type::Enum(members) => {
                form("enum", 0, members.iter().map(|&member| self.scalar(member)))
            }
            Type::List(_) => form("list", 1, parts()),
            Type::Set(_) => form("set", 1, parts()),
            Type::Array(_, length) => form("array", 1, parts().chain(length.map(number))),
            Type::Tuple(_) => form("tuple", 0, parts()),
            Type::Record(shape, _) => self.record(&self.model.program.shapes[shape.0], parts()),
            Type::Variant(ids) => {
                word(&self.types[self.model.program.constructors[ids[0].0].datatype.0])
            }
            Type::Named(id) => word(&self.types[id.0]),
        }
    }

    fn field(&self, field: FieldId) -> String {
        spelt(&self.model.program.fields[field.0])
    }

    fn record(&self, fields: &[FieldId], parts: impl Iterator<Item = Text>) -> Text {
        form(
            "record",
            0,
            fields.iter().zip(parts).map(|(&field, part)| form(self.field(field), 1, [part])),
        )
    }

    pub fn scalar(&self, scalar: Scalar) -> Text {
        match scalar {
            Scalar::Nil => form("list", 0, []),
            Scalar::Constant(id) => word(&self.constructors[id.0]),
            Scalar::Symbol(_) if self.is_relation() => {
                form("symbol", 1, [word(spelt(&self.model.program.show(scalar)))])
            }
            _ => word(self.model.program.show(scalar)),
        }
    }

    pub fn bind(&mut self, local: Local) -> Text {
        word(self.scope.bind(local.slot, &self.model.program.local_names[local.name]))
    }

    fn pattern(&mut self, pattern: &Pattern) -> Text {
        match pattern {
            Pattern::Wildcard => word("_"),
            Pattern::Bind(local) => self.bind(*local),
            Pattern::Literal(scalar) => self.scalar(*scalar),
            Pattern::Parts(tag, parts) => {
                let parts = parts.iter().map(|part| self.pattern(part)).collect();
                self.build(*tag, parts)
            }
        }
    }

    fn build(&self, tag: Tag, parts: Vec<Text>) -> Text {
        match tag {
            Tag::Tuple => form("tuple", 0, parts),
            Tag::Array => form("array", 0, parts),
            Tag::Set => form("set", 0, parts),
            Tag::Cons => form("cons", 0, parts),
            Tag::Record(shape) => {
                self.record(&self.model.program.shapes[shape.0], parts.into_iter())
            }
            Tag::Variant(id) => form(&self.constructors[id.0], 1, parts),
        }
    }

    pub fn binder(&mut self, Binder { local, domain }: &Binder) -> Text {
        let range = match domain {
            Domain::Type(ty) => vec![self.ty(ty)],
            Domain::Among(ty, all) => vec![self.ty(ty), word("in"), self.expr(all)],
            Domain::Elements(all) => vec![word("in"), self.expr(all)],
        };
        list(4, std::iter::once(self.bind(*local)).chain(range))
    }

    pub fn exprs<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Vec<Text> {
        exprs.into_iter().map(|expr| self.expr(expr)).collect()
    }

    pub fn expr(&mut self, expr: &Expr) -> Text {
        self.scoped(|this| this.kind(expr))
    }

    pub fn scoped(&mut self, print: impl FnOnce(&mut Self) -> Text) -> Text {
        let outer = self.scope.0.len();
        let text = print(self);
        self.scope.0.truncate(outer);
        text
    }

    fn kind(&mut self, expr: &Expr) -> Text {
        match &expr.kind {
            Kind::Literal(scalar) => self.scalar(*scalar),
            Kind::Empty(ty) => form("empty", 1, [self.ty(ty)]),
            Kind::Any(ty) => form("any", 1, [self.ty(ty)]),
            Kind::Fail(_) => form("fault", 0, []),
            Kind::Local(local) => word(self.scope.name(local.slot)),
            Kind::Variable(id) => self.variable(*id),
            Kind::At(position, inner) => form(state(*position), 1, [self.expr(inner)]),
            Kind::Call(id, arguments) if arguments.is_empty() => word(&self.functions[id.0]),
            Kind::Call(id, arguments) => {
                form(self.functions[id.0].clone(), 0, self.exprs(arguments))
            }
            Kind::Not(inner) => form("not", 1, [self.expr(inner)]),
            Kind::Negate(inner) => form("negate", 1, [self.expr(inner)]),
            Kind::And(all) => form("and", 0, self.exprs(all)),
            Kind::Or(all) => form("or", 0, self.exprs(all)),
            Kind::Chain(first, rest) => self.chain(first, rest),
            Kind::Build(tag, items) => {
                let items = self.exprs(items);
                self.build(*tag, items)
            }
            Kind::Prepend(heads, tail) if matches!(tail.kind, Kind::Literal(Scalar::Nil)) => {
                form("list", 0, self.exprs(heads))
            }
            Kind::Prepend(heads, tail) => {
                form("cons", 0, self.exprs(heads.iter().chain([&**tail])))
            }
            Kind::Append(lists) => form("append", 0, self.exprs(lists)),
            Kind::Field(record, field) => {
                form("field", 2, [self.expr(record), word(self.field(*field))])
            }
            Kind::Index(array, index) => form("index", 1, [self.expr(array), self.expr(index)]),
            Kind::Update(record, fields) => {
                let mut parts = vec![self.expr(record)];
                parts.extend(
                    fields.iter().map(|(field, new)| form(self.field(*field), 1, [self.expr(new)])),
                );
                form("with", 1, parts)
            }
            Kind::Case(branches) => self.branches("if", branches, Self::expr),
            Kind::Match(subject, arms) => {
                let mut parts = vec![self.expr(subject)];
                for (pattern, result) in arms {
                    parts.push(
                        self.scoped(|this| list(1, [this.pattern(pattern), this.expr(result)])),
                    );
                }
                form("match", 1, parts)
            }
            Kind::Sequence(items) => match items.as_slice() {
                [only] => self.expr(only),
                _ => self.sequence(items),
            },
            Kind::Let(..) => self.sequence(std::slice::from_ref(expr)),
            Kind::Set(local, path, new) => {
                self.assignment("<-", word(self.scope.name(local.slot)), path, new)
            }
            Kind::Assign(id, path, new) => self.assignment(":=", self.variable(*id), path, new),
            Kind::While(condition, body) => {
                form("while", 1, [self.expr(condition), self.expr(body)])
            }
            Kind::For(counter, parts) => {
                let [first, last] = [0, 1].map(|position| self.expr(&parts[position]));
                form("for", 3, [self.bind(*counter), first, last, self.expr(&parts[2])])
            }
            Kind::Fold(reduction, binder, body) => {
                form(keyword(&REDUCTIONS, *reduction), 1, [self.binder(binder), self.expr(body)])
            }
            Kind::Word(operation, operands) => {
                let mut parts = vec![
                    word(keyword(&Primitive::NAMES, operation.primitive)),
                    number(operation.width),
                ];
                for (width, operand) in operation.operand_widths.iter().zip(&**operands) {
                    parts.push(pair(number(width), self.expr(operand)));
                }
                form("word", 2, parts)
            }
        }
    }

    /// Operators that may not mix are grouped in parentheses, to the left.
    fn chain(&mut self, first: &Expr, rest: &[(Operator, Expr)]) -> Text {
        let mut left = self.expr(first);
        for run in rest.chunk_by(|a, b| may_mix(a.0, b.0)) {
            let mut parts = vec![left];
            for (operator, operand) in run {
                parts.push(pair(word(keyword(&OPERATORS, *operator)), self.expr(operand)));
            }
            left = list(1, parts);
        }
        left
    }

    pub fn branches<T>(
        &mut self,
        head: &str,
        branches: &[(Expr, T)],
        print: fn(&mut Self, &T) -> Text,
    ) -> Text {
        let mut parts = Vec::new();
        for (position, (condition, result)) in branches.iter().enumerate() {
            let is_last = position + 1 == branches.len();
            parts.push(match condition.kind {
                Kind::Literal(Scalar::True) if is_last => print(self, result),
                _ => pair(self.expr(condition), print(self, result)),
            });
        }
        form(head, 1, parts)
    }

    fn sequence(&mut self, items: &[Expr]) -> Text {
        let item = |item: &Expr| match &item.kind {
            Kind::Let(pattern, value) => {
                let value = self.expr(value);
                form("let", 1, [self.pattern(pattern), value])
            }
            _ => self.expr(item),
        };
        form("do", 0, items.iter().map(item))
    }

    fn assignment(&mut self, sign: &str, root: Text, path: &[Selector], new: &Expr) -> Text {
        let target = path.iter().fold(root, |whole, selector| match selector {
            Selector::Field(field) => form("field", 2, [whole, word(self.field(*field))]),
            Selector::Index(index) => form("index", 1, [whole, self.expr(index)]),
        });
        form(sign, 1, [target, self.expr(new)])
    }
}
