//! The type of each kind of expression.

use super::{Checker, Context, Declared};
use crate::error::{Fault, Outcome};
use crate::eval::NO_STATE;
use crate::program::{Binder, Domain, Expr, Kind, Operator, Pattern, Reduction, Role, Selector};
use crate::span::Span;
use crate::types::Type;
use crate::value::{FieldId, Scalar, Tag};

fn require(condition: bool, span: Span, otherwise: &str) -> Outcome<()> {
    if condition { Ok(()) } else { Fault::at(span, otherwise) }
}

impl Checker<'_> {
    pub(super) fn type_of(&mut self, expr: &Expr) -> Outcome<Type> {
        let program = &self.model.program;
        let context = self.context;
        let span = expr.span;
        Ok(match &expr.kind {
            Kind::Literal(scalar) => self.scalar(*scalar, span)?,
            Kind::Empty(ty @ (Type::List(_) | Type::Array(..) | Type::Set(_))) => ty.clone(),
            Kind::Local(local) => self.local(local.slot, span)?.ty,
            Kind::Variable(variable) => {
                require(context.reads_state, span, NO_STATE)?;
                self.copy(&self.model.variables[variable.0].ty, span)?
            }
            Kind::At(position, inner) => {
                require(*position < context.states, span, "there is no such state here")?;
                self.type_of(inner)?
            }
            Kind::Call(id, arguments) => {
                let function = &program.functions[id.0];
                let is_in_view = function.role != Role::Define || context.reads_state;
                require(is_in_view, span, "a definition cannot be read here")?;
                self.pairwise(arguments, &function.parameters, span)?;
                self.copy(function.result.as_ref().unwrap_or(&Type::Unit), span)?
            }
            Kind::Not(inner) => self.all([&**inner], Type::Bool)?,
            Kind::And(operands) | Kind::Or(operands) => self.all(operands, Type::Bool)?,
            Kind::Negate(inner) => self.type_of(inner).and_then(|ty| self.number(&ty, span))?,
            Kind::Chain(first, rest) => {
                let first = self.type_of(first)?;
                rest.iter()
                    .try_fold(first, |left, (sign, right)| self.operator(*sign, &left, right))?
            }
            Kind::Build(tag, items) => self.build(*tag, items, span)?,
            Kind::Prepend(heads, tail) => {
                let list = Type::List(self.common(heads, span)?.into());
                let is_literal = matches!(tail.kind, Kind::Literal(Scalar::Nil));
                if is_literal { list } else { self.all([&**tail], list)? }
            }
            Kind::Append(lists) => {
                let list = self.common(lists, span)?;
                require(matches!(program.definition(&list), Type::List(_)), span, "not a list")?;
                list
            }
            Kind::Field(record, field) => {
                self.type_of(record).and_then(|record| self.field(&record, *field, span))?
            }
            Kind::Index(array, index) => {
                self.type_of(array).and_then(|array| self.element(&array, index))?
            }
            Kind::Update(record, fields) => {
                let record = self.type_of(record)?;
                require(!fields.is_empty(), span, "this changes no field")?;
                for (field, new) in fields {
                    self.field(&record, *field, span).and_then(|ty| self.expect(new, &ty))?;
                }
                record
            }
            Kind::Case(branches) => {
                self.all(branches.iter().map(|(condition, _)| condition), Type::Bool)?;
                self.common(branches.iter().map(|(_, result)| result), span)?
            }
            Kind::Match(subject, arms) => self.arms(subject, arms, span)?,
            Kind::Sequence(items) => {
                items.iter().try_fold(Type::Unit, |_, item| self.type_of(item))?
            }
            Kind::Let(pattern, value) => {
                self.type_of(value).and_then(|ty| self.pattern(pattern, &ty, span))?;
                Type::Unit
            }
            Kind::Set(local, path, new) => {
                let Declared { ty, level } = self.local(local.slot, span)?;
                require(level == Some(context.level), span, "this local cannot be assigned here")?;
                self.assignment(ty, path, new)?
            }
            Kind::Assign(variable, path, new) => {
                let owner =
                    context.component.map(|own| *self.owners.entry(variable.0).or_insert(own));
                require(owner.is_some(), span, "a state variable cannot be assigned here")?;
                require(owner == context.component, span, "two components assign to this")?;
                let ty = self.copy(&self.model.variables[variable.0].ty, span)?;
                let operands = Context { component: None, ..context };
                self.within(operands, |this| this.assignment(ty, path, new))?
            }
            Kind::While(condition, body) => {
                self.expect(condition, &Type::Bool)?;
                self.type_of(body).map(|_| Type::Unit)?
            }
            Kind::For(counter, parts) => {
                let ty = self.all(&parts[..2], Type::Int)?;
                self.locals.insert(counter.slot, Declared { ty, level: Some(context.level) });
                self.type_of(&parts[2]).map(|_| Type::Unit)?
            }
            Kind::Fold(reduction, binder, body) => self.fold(*reduction, binder, body, span)?,
            Kind::Any(ty) => {
                require(context.chooses, span, "`any` cannot stand here")?;
                self.finite(ty, span).map(|()| ty.clone())?
            }
            _ => return Fault::at(span, "this has no type in a model of rules"),
        })
    }

    fn within<T>(&mut self, context: Context, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.context, context);
        let result = check(self);
        self.context = outer;
        result
    }

    fn copy(&mut self, ty: &Type, span: Span) -> Outcome<Type> {
        self.charge(ty, span)?;
        Ok(ty.clone())
    }

    fn local(&mut self, slot: usize, span: Span) -> Outcome<Declared> {
        let Some(declared) = self.locals.get(&slot).cloned() else {
            return Fault::at(span, "this local has no value");
        };
        self.charge(&declared.ty, span)?;
        Ok(declared)
    }

    fn scalar(&self, scalar: Scalar, span: Span) -> Outcome<Type> {
        let constructors = &self.model.program.constructors;
        Ok(match scalar {
            Scalar::Unit => Type::Unit,
            Scalar::False | Scalar::True => Type::Bool,
            Scalar::Int(_) => Type::Int,
            Scalar::Float(_) => Type::Float,
            Scalar::Symbol(_) => Type::Symbol,
            Scalar::Constant(id) if constructors[id.0].payload.is_none() => {
                Type::Named(constructors[id.0].datatype)
            }
            Scalar::Constant(_) => return Fault::at(span, "this constructor carries a value"),
            Scalar::Nil => return Fault::at(span, "an empty list needs its type"),
        })
    }

    /// Requires each of `exprs` to have the type `ty`, and gives that back.
    fn all<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>, ty: Type) -> Outcome<Type> {
        for expr in exprs {
            self.expect(expr, &ty)?;
        }
        Ok(ty)
    }

    /// The one type that all of `exprs` have.
    fn common<'e>(
        &mut self,
        exprs: impl IntoIterator<Item = &'e Expr>,
        span: Span,
    ) -> Outcome<Type> {
        let mut exprs = exprs.into_iter();
        let Some(first) = exprs.next() else { return Fault::at(span, "this needs an operand") };
        let ty = self.type_of(first)?;
        self.all(exprs, ty)
    }

    fn pairwise(&mut self, exprs: &[Expr], types: &[Type], span: Span) -> Outcome<()> {
        require(exprs.len() == types.len(), span, "this has the wrong number of arguments")?;
        for (expr, ty) in exprs.iter().zip(types) {
            self.expect(expr, ty)?;
        }
        Ok(())
    }

    fn number(&mut self, ty: &Type, span: Span) -> Outcome<Type> {
        let is_float = *self.model.program.definition(ty) == Type::Float;
        let number = if is_float { Type::Float } else { Type::Int };
        self.agree(ty, &number, span)?;
        Ok(number)
    }

    fn operator(&mut self, operator: Operator, left: &Type, right: &Expr) -> Outcome<Type> {
        use Operator::*;
        self.expect(right, left)?;
        let number = match operator {
            Equal | NotEqual => return Ok(Type::Bool),
            Less | LessOrEqual | Greater | GreaterOrEqual => {
                return self.number(left, right.span).map(|_| Type::Bool);
            }
            Add | Subtract | Multiply | Divide | Modulo => Type::Int,
            FloatAdd | FloatSubtract | FloatMultiply | FloatDivide => Type::Float,
        };
        self.agree(left, &number, right.span)?;
        Ok(number)
    }

    fn build(&mut self, tag: Tag, items: &[Expr], span: Span) -> Outcome<Type> {
        let mut each = || items.iter().map(|item| self.type_of(item)).collect::<Outcome<Vec<_>>>();
        Ok(match tag {
            Tag::Tuple => Type::Tuple(each()?),
            Tag::Record(shape) => Type::Record(shape, each()?),
            Tag::Array => Type::Array(self.common(items, span)?.into(), None),
            Tag::Set => Type::Set(self.common(items, span)?.into()),
            Tag::Variant(id) => {
                let constructor = &self.model.program.constructors[id.0];
                require(items.len() == 1, span, "a constructor is applied to one value")?;
                self.pairwise(items, constructor.payload.as_slice(), span)?;
                Type::Named(constructor.datatype)
            }
            Tag::Cons => return Fault::at(span, "a list is not built in this way"),
        })
    }

    fn field(&mut self, record: &Type, field: FieldId, span: Span) -> Outcome<Type> {
        let program = &self.model.program;
        if let Type::Record(shape, types) = program.definition(record)
            && let Some(position) = program.position(*shape, field)
        {
            return self.copy(&types[position], span);
        }
        Fault::at(span, format!("type error: this has no field `{}`", program.fields[field.0]))
    }

    fn element(&mut self, array: &Type, index: &Expr) -> Outcome<Type> {
        self.expect(index, &Type::Int)?;
        match self.model.program.definition(array) {
            Type::Array(element, _) => self.copy(element, index.span),
            _ => Fault::at(index.span, "type error: only an array has an index"),
        }
    }

    fn assignment(&mut self, whole: Type, path: &[Selector], new: &Expr) -> Outcome<Type> {
        let part = path.iter().try_fold(whole, |ty, selector| match selector {
            Selector::Field(field) => self.field(&ty, *field, new.span),
            Selector::Index(index) => self.element(&ty, index),
        })?;
        self.expect(new, &part)?;
        Ok(Type::Unit)
    }

    fn arms(&mut self, subject: &Expr, arms: &[(Pattern, Expr)], span: Span) -> Outcome<Type> {
        let subject = self.type_of(subject)?;
        let mut first = None;
        for (pattern, result) in arms {
            self.pattern(pattern, &subject, result.span)?;
            let own = self.type_of(result)?;
            self.agree(&own, first.get_or_insert_with(|| own.clone()), result.span)?;
        }
        first.map_or_else(|| Fault::at(span, "this needs an arm"), Ok)
    }

    /// Gives the pattern's locals their types.
    fn pattern(&mut self, pattern: &Pattern, subject: &Type, span: Span) -> Outcome<()> {
        let program = &self.model.program;
        let (parts, types) = match (pattern, program.definition(subject)) {
            (Pattern::Wildcard, _) | (Pattern::Literal(Scalar::Nil), Type::List(_)) => {
                return Ok(());
            }
            (Pattern::Bind(local), _) => {
                let declared = Declared { ty: subject.clone(), level: Some(self.context.level) };
                self.locals.insert(local.slot, declared);
                return self.charge(subject, span);
            }
            (Pattern::Literal(scalar), _) => {
                return self.agree(&self.scalar(*scalar, span)?, subject, span);
            }
            (Pattern::Parts(Tag::Cons, parts), Type::List(element)) => {
                (parts, vec![&**element, subject])
            }
            (Pattern::Parts(Tag::Array, parts), Type::Array(element, _)) => {
                (parts, vec![&**element; parts.len()])
            }
            (Pattern::Parts(Tag::Tuple, parts), Type::Tuple(types)) => {
                (parts, types.iter().collect())
            }
            (Pattern::Parts(Tag::Variant(id), parts), Type::Variant(ids))
                if ids.contains(id) && !parts.is_empty() =>
            {
                (parts, program.constructors[id.0].payload.iter().collect())
            }
            _ => return Fault::at(span, "type error: the pattern is for another type"),
        };
        require(parts.len() == types.len(), span, "the pattern has the wrong number of parts")?;
        for (part, ty) in parts.iter().zip(types) {
            self.pattern(part, ty, span)?;
        }
        Ok(())
    }

    fn elements(&mut self, collection: &Expr) -> Outcome<Type> {
        let whole = self.type_of(collection)?;
        match self.model.program.definition(&whole) {
            Type::List(ty) | Type::Array(ty, _) | Type::Set(ty) => self.copy(ty, collection.span),
            _ => Fault::at(collection.span, "type error: this is no list, array or set"),
        }
    }

    pub(super) fn bind(&mut self, Binder { local, domain }: &Binder, span: Span) -> Outcome<()> {
        let ty = match domain {
            Domain::Elements(collection) => self.elements(collection)?,
            Domain::Type(ty) => self.finite(ty, span).map(|()| ty.clone())?,
            Domain::Among(ty, collection) => {
                let element = self.elements(collection)?;
                self.agree(&element, ty, collection.span)?;
                self.finite(ty, span).map(|()| ty.clone())?
            }
        };
        self.locals.insert(local.slot, Declared { ty, level: None });
        Ok(())
    }

    fn fold(
        &mut self,
        reduction: Reduction,
        binder: &Binder,
        body: &Expr,
        span: Span,
    ) -> Outcome<Type> {
        self.bind(binder, span)?;
        let mut inner = self.context;
        if let Domain::Elements(_) = binder.domain {
            inner = Context { chooses: false, component: None, level: inner.level + 1, ..inner };
        }
        let found = self.within(inner, |this| this.type_of(body))?;
        let (wanted, result) = match (reduction, self.model.program.definition(&found)) {
            (Reduction::Exists | Reduction::Forall, _) => (Type::Bool, Type::Bool),
            (Reduction::Sum | Reduction::Least | Reduction::Greatest, _) => (Type::Int, Type::Int),
            (Reduction::Each, _) => (Type::Unit, Type::Unit),
            (Reduction::Union, Type::Set(_)) => return Ok(found),
            (Reduction::Union, _) => return Fault::at(body.span, "type error: this is no set"),
        };
        self.agree(&found, &wanted, body.span)?;
        Ok(result)
    }
}
