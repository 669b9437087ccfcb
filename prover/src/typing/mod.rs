//! Type inference for native models, so that type errors come before the search.
//!
//! Compiled code carries no tags and relies on this. The checker does not: its evaluator checks
//! every value as it goes.

mod unify;

use crate::components::{Digraph, Node};
use sctl_spec::error::{Fault, Outcome};
use sctl_spec::model::{Dynamics, Effect, Model};
use sctl_spec::program::{Expr, Kind, Operator, Pattern, Program, Reduction, Role, Selector};
use sctl_spec::source::Span;
use sctl_spec::types::Type;
use sctl_spec::value::{ConstructorId, FieldId, Scalar, Tag};
use unify::{Clash, ELEMENTS, Head, Ty, Types};

struct Inference<'m> {
    model: &'m Model,
    types: Types<'m>,
    variables: Vec<Ty>,
    /// Each function's parameters, then its result.
    signatures: Vec<Vec<Ty>>,
    /// The functions whose types are final, so that each use may instantiate them.
    general: Vec<bool>,
    locals: Vec<Ty>,
}

/// Checks a model, and gives the type of each state variable.
pub fn check(model: &Model) -> Outcome<Vec<Type>> {
    let declared = || model.variables.iter().map(|variable| &variable.ty);
    // The SMV reader checks types itself.
    let Dynamics::Rules { initial, components } = &model.dynamics else {
        return Ok(declared().cloned().collect());
    };
    let (program, limits) = (&model.program, &model.limits);
    let mut types = Types::new(program, limits.nesting, limits.model_size / 4);
    let variables = declared().map(|ty| types.declared(ty)).collect();
    let signature = |f: &sctl_spec::program::Function| {
        f.parameters.iter().chain([&f.result]).map(|ty| types.declared(ty)).collect()
    };
    let signatures = program.functions.iter().map(signature).collect();
    let (general, locals) =
        (vec![false; program.functions.len()], vec![Types::UNIT; program.locals]);
    let mut inference = Inference { model, types, variables, signatures, general, locals };
    inference.functions()?;
    for values in
        std::iter::once(initial).chain(model.named_states.iter().map(|named| &named.values))
    {
        values
            .iter()
            .enumerate()
            .try_for_each(|(index, value)| inference.expect(value, inference.variables[index]))?;
    }
    for rule in components.iter().flatten() {
        inference.expect(&rule.guard, Types::BOOL)?;
        inference.effect(&rule.effect)?;
    }
    model.atoms.iter().try_for_each(|atom| inference.expect(&atom.body, Types::BOOL))?;
    let resolve = |((declared, &ty), start): ((&Type, &Ty), &Expr)| {
        match declared {
        Type::Any => inference.types.to_declared(ty, &mut (4 * limits.nesting)).map_or_else(
            || Fault::at(start.span, "the state's type is too large to infer; declare it, as in `value init : t = ...`"),
            Ok,
        ),
        _ => Ok(declared.clone()),
    }
    };
    declared().zip(&inference.variables).zip(initial).map(resolve).collect()
}

/// Which functions each function calls.
pub fn call_graph(program: &Program) -> Digraph {
    let mut graph = Digraph::default();
    for function in &program.functions {
        let (mut callees, mut pending) = (Vec::new(), vec![&function.body]);
        while let Some(expr) = pending.pop() {
            if let Kind::Call(id, _) = expr.kind {
                callees.push(id.0 as Node);
            }
            pending.extend(expr.children());
        }
        graph.push(callees);
    }
    graph
}

impl Inference<'_> {
    /// Callees first, and mutually recursive functions together.
    fn functions(&mut self) -> Outcome<()> {
        let functions = &self.model.program.functions;
        let calls = call_graph(&self.model.program);
        let groups = calls.components(|_| true);
        for group in groups.nodes().map(|group| groups.successors(group)) {
            let members = || group.iter().map(|&id| (id as usize, &functions[id as usize]));
            if calls.is_cyclic(group)
                && members().all(|(_, function)| function.role != Role::Function)
            {
                let first = &functions[group[0] as usize];
                return Fault::at(
                    first.span,
                    format!("`{}` is defined in terms of itself", first.name),
                );
            }
            for (id, function) in members() {
                let arity = function.parameters.len();
                self.locals[..arity].copy_from_slice(&self.signatures[id][..arity]);
                self.expect(&function.body, self.signatures[id][arity])?;
            }
            members().for_each(|(id, function)| self.general[id] = function.role != Role::Define);
        }
        Ok(())
    }

    fn effect(&mut self, effect: &Effect) -> Outcome<()> {
        match effect {
            Effect::Each(list) => {
                let states = self.types.known(Head::List, vec![self.variables[0]]);
                self.expect(list, states)
            }
            Effect::Assign(assignments) => assignments.iter().try_for_each(|assignment| {
                let ty = self.select(
                    self.variables[assignment.variable.0],
                    &assignment.path,
                    assignment.span,
                )?;
                self.expect(&assignment.value, ty)
            }),
        }
    }

    fn agree(&mut self, found: Ty, expected: Ty, span: Span) -> Outcome<()> {
        self.types.unify(found, expected).or_else(|clash| match clash {
            Clash::TooLarge => self.too_large(span),
            Clash::NoField(field) => {
                let fields = &self.model.program.fields;
                let (name, found, expected) =
                    (&fields[field.0], self.types.show(found), self.types.show(expected));
                let record = if found.starts_with("a record") { expected } else { found };
                let mut fault = Fault::unknown(
                    span,
                    "field",
                    name,
                    fields.iter().filter(|other| *other != name),
                );
                fault.message = format!("type error: {record} has no field `{name}`");
                Err(fault)
            }
            Clash::Mismatch => {
                let (found, expected) = (self.types.show(found), self.types.show(expected));
                let is_set_wanted = expected.starts_with("set ") && found.starts_with("array ");
                let advice =
                    if is_set_wanted { "; here a set is written `set {a, b}`" } else { "" };
                Fault::at(
                    span,
                    format!("type error: expected {expected}, but this is {found}{advice}"),
                )
            }
        })
    }

    fn too_large<T>(&self, span: Span) -> Outcome<T> {
        Fault::limit(
            span,
            "the type of this is too large",
            "--max-nesting",
            self.model.limits.nesting,
        )
    }

    /// Branches are checked one by one, so that an error points at the branch that is wrong.
    fn expect(&mut self, expr: &Expr, expected: Ty) -> Outcome<()> {
        match &expr.kind {
            Kind::Case(branches) => branches.iter().try_for_each(|(test, result)| {
                self.expect(test, Types::BOOL)?;
                self.expect(result, expected)
            }),
            Kind::Match(subject, arms) => {
                let subject = self.infer(subject)?;
                arms.iter().try_for_each(|(pattern, result)| {
                    self.pattern(pattern, subject, result.span)?;
                    self.expect(result, expected)
                })
            }
            Kind::Sequence(items) => items.iter().enumerate().try_for_each(|(index, item)| {
                match index + 1 == items.len() {
                    true => self.expect(item, expected),
                    false => self.infer(item).map(drop),
                }
            }),
            _ => self.infer(expr).and_then(|found| self.agree(found, expected, expr.span)),
        }
    }

    /// Checks that all of `exprs` have the type `ty`, and gives it back.
    fn all<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>, ty: Ty) -> Outcome<Ty> {
        exprs.into_iter().try_for_each(|expr| self.expect(expr, ty)).map(|()| ty)
    }

    fn infer(&mut self, expr: &Expr) -> Outcome<Ty> {
        Ok(match &expr.kind {
            Kind::Literal(scalar) => self.scalar(*scalar),
            Kind::Fail(_) | Kind::Word(..) => self.types.declared(&Type::Any),
            Kind::Local(id) => self.locals[id.0],
            Kind::Variable(id) => self.variables[id.0],
            Kind::At(_, inner) => self.infer(inner)?,
            Kind::Call(id, arguments) => {
                let mut signature = self.signatures[id.0].clone();
                if self.general[id.0] {
                    signature = self
                        .types
                        .instantiate(&signature)
                        .or_else(|_| self.too_large(expr.span))?;
                }
                arguments
                    .iter()
                    .zip(&signature)
                    .try_for_each(|(argument, &ty)| self.expect(argument, ty))?;
                signature[arguments.len()]
            }
            Kind::Not(inner) => self.all([&**inner], Types::BOOL)?,
            Kind::All(operands) | Kind::Any(operands) => self.all(operands, Types::BOOL)?,
            Kind::Negate(inner) => {
                let number = self.types.number();
                self.all([&**inner], number)?
            }
            Kind::Chain(first, rest) => {
                let left = self.infer(first)?;
                rest.iter().try_fold(left, |left, (operator, right)| {
                    self.operator(*operator, left, first.span, right)
                })?
            }
            Kind::Build(tag, items) => {
                let (whole, parts) = self.compound(*tag, items.len());
                items.iter().zip(parts).try_for_each(|(item, ty)| self.expect(item, ty))?;
                whole
            }
            Kind::Prepend(heads, tail) => {
                let (list, parts) = self.compound(Tag::Cons, 2);
                self.all(heads, parts[0])?;
                self.all([&**tail], list)?
            }
            Kind::Append(lists) => {
                let (list, _) = self.compound(Tag::Cons, 2);
                self.all(lists, list)?
            }
            Kind::Field(record, field) => {
                self.infer(record).and_then(|ty| self.field(ty, *field, expr.span))?
            }
            Kind::Index(array, index) => {
                self.infer(array).and_then(|ty| self.element(ty, index, expr.span))?
            }
            Kind::Update(record, fields) => {
                let record = self.infer(record)?;
                for (field, value) in fields {
                    let ty = self.field(record, *field, value.span)?;
                    self.expect(value, ty)?;
                }
                record
            }
            Kind::Case(_) | Kind::Match(..) | Kind::Sequence(_) => {
                let result = self.types.open();
                self.all([expr], result)?
            }
            Kind::Let(pattern, value) => {
                self.infer(value).and_then(|ty| self.pattern(pattern, ty, expr.span))?;
                Types::UNIT
            }
            Kind::Set(local, path, value) => {
                self.select(self.locals[local.0], path, expr.span)
                    .and_then(|ty| self.expect(value, ty))?;
                Types::UNIT
            }
            Kind::While(test, body) => {
                self.expect(test, Types::BOOL)?;
                self.infer(body).map(|_| Types::UNIT)?
            }
            Kind::Fold(reduction, local, parts) => {
                let [collection, body] = &**parts;
                self.locals[local.0] = self
                    .infer(collection)
                    .and_then(|ty| self.field(ty, ELEMENTS, collection.span))?;
                let result = match reduction {
                    Reduction::Any => Types::BOOL,
                    Reduction::Sum | Reduction::Least | Reduction::Greatest => Types::INT,
                    Reduction::Union => self.compound(Tag::Set, 0).0,
                };
                self.all([body], result)?
            }
            Kind::For(counter, parts) => {
                self.locals[counter.0] = self.all(&parts[..2], Types::INT)?;
                self.infer(&parts[2]).map(|_| Types::UNIT)?
            }
        })
    }

    fn operator(&mut self, operator: Operator, left: Ty, span: Span, right: &Expr) -> Outcome<Ty> {
        use Operator::*;
        let (operands, result) = match operator {
            Add | Subtract | Multiply | Divide | Modulo => (Types::INT, Types::INT),
            FloatAdd | FloatSubtract | FloatMultiply | FloatDivide => (Types::FLOAT, Types::FLOAT),
            Equal | NotEqual | Same => (left, Types::BOOL),
            Less | LessOrEqual | Greater | GreaterOrEqual => (self.types.number(), Types::BOOL),
        };
        self.agree(left, operands, span)?;
        self.expect(right, operands).map(|()| result)
    }

    fn scalar(&mut self, scalar: Scalar) -> Ty {
        match scalar {
            Scalar::Unit => Types::UNIT,
            Scalar::False | Scalar::True => Types::BOOL,
            Scalar::Int(_) => Types::INT,
            Scalar::Float(_) => Types::FLOAT,
            Scalar::Symbol(_) => Types::SYMBOL,
            Scalar::Nil => self.compound(Tag::Cons, 2).0,
            Scalar::Constant(id) => self.variant(id),
        }
    }

    fn variant(&mut self, id: ConstructorId) -> Ty {
        self.types.declared(&Type::Named(self.model.program.constructors[id.0].datatype))
    }

    /// The type of a value with this tag, and the types of its parts.
    fn compound(&mut self, tag: Tag, length: usize) -> (Ty, Vec<Ty>) {
        let head = match tag {
            Tag::Cons | Tag::Array | Tag::Set => {
                let element = self.types.open();
                let head = match tag {
                    Tag::Cons => Head::List,
                    Tag::Set => Head::Set,
                    _ => Head::Array,
                };
                let whole = self.types.known(head, vec![element]);
                return (
                    whole,
                    if tag == Tag::Cons { vec![element, whole] } else { vec![element; length] },
                );
            }
            Tag::Variant(id) => {
                let payload = self.model.program.constructors[id.0].payload.iter();
                return (self.variant(id), payload.map(|ty| self.types.declared(ty)).collect());
            }
            Tag::Tuple => Head::Tuple,
            Tag::Record(shape) => Head::Record(shape),
        };
        // A record with the fields of exactly one datatype is of that datatype.
        let declared = if let Head::Record(shape) = head {
            self.model.program.record_type(shape)
        } else {
            None
        };
        let parts: Vec<_> = match declared {
            Some(Type::Record(_, parts)) => {
                parts.iter().map(|part| self.types.declared(part)).collect()
            }
            _ => (0..length).map(|_| self.types.open()).collect(),
        };
        (self.types.known(head, parts.clone()), parts)
    }

    fn field(&mut self, record: Ty, field: FieldId, span: Span) -> Outcome<Ty> {
        let part = self.types.open();
        let wanted = self.types.with_field(field, part);
        self.agree(record, wanted, span).map(|()| part)
    }

    fn element(&mut self, array: Ty, index: &Expr, span: Span) -> Outcome<Ty> {
        let (wanted, parts) = self.compound(Tag::Array, 1);
        self.agree(array, wanted, span)?;
        self.expect(index, Types::INT).map(|()| parts[0]).map_err(|mut fault| {
            if fault.span == index.span && self.model.program.datatypes.iter().any(|datatype| datatype.keys.is_some()) {
                fault.message += "; to index an array by an enumeration in a function, declare the function's type";
            }
            fault
        })
    }

    fn select(&mut self, whole: Ty, path: &[Selector], span: Span) -> Outcome<Ty> {
        path.iter().try_fold(whole, |ty, selector| match selector {
            Selector::Field(field) => self.field(ty, *field, span),
            Selector::Index(index) => self.element(ty, index, span),
        })
    }

    fn pattern(&mut self, pattern: &Pattern, subject: Ty, span: Span) -> Outcome<()> {
        let (whole, types, parts) = match pattern {
            Pattern::Wildcard => return Ok(()),
            Pattern::Bind(local) => {
                self.locals[local.0] = subject;
                return Ok(());
            }
            Pattern::Literal(scalar) => (self.scalar(*scalar), Vec::new(), &[][..]),
            Pattern::Parts(tag, parts) => {
                let (whole, types) = self.compound(*tag, parts.len());
                (whole, types, parts.as_slice())
            }
        };
        self.agree(whole, subject, span).map_err(|mut fault| {
            fault.message = fault.message.replace("this is", "the pattern is for");
            fault
        })?;
        parts.iter().zip(types).try_for_each(|(part, ty)| self.pattern(part, ty, span))
    }
}
