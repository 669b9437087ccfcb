//! Infers the types of expressions and patterns.

use super::graph::{Demand, Graph, Head, Ty};
use super::{Inference, Note};
use crate::native::resolved::{
    Assignment, BuiltIn, Collection, DeclarationId, Expr, Gathering, Index, Kind, Pattern, Root,
    SEVERAL_STARTS, Selector, SetOperator, Site,
};
use sctl_core::error::{Fault, Outcome};
use sctl_core::program::Operator;
use sctl_core::span::Span;
use sctl_core::value::{ConstructorId, FieldId, ShapeId, Tag};

impl<'m> Inference<'m, '_> {
    fn open(&mut self, demand: Demand) -> Ty {
        self.typed.graph.open(demand)
    }

    fn note(&mut self, site: Site, ty: Ty) -> Ty {
        self.typed.sites[site.0] = Note::Type(ty);
        ty
    }

    /// A new collection of this kind, and the type of its elements.
    pub(super) fn collection(&mut self, kind: Collection) -> (Ty, Ty) {
        let element = self.open(Demand::Nothing);
        let whole = match kind {
            Collection::List => self.typed.graph.known(Head::List, vec![element]),
            Collection::Set => self.typed.graph.known(Head::Set, vec![element]),
            Collection::Braces => self.open(Demand::Braces(element)),
            Collection::Array => {
                let keys = self.open(Demand::Keys);
                self.typed.graph.known(Head::Array, vec![element, keys])
            }
        };
        (whole, element)
    }

    /// Branches and elements are checked one by one, so that an error points at the one that is wrong.
    pub(super) fn expect(&mut self, expr: &'m Expr, expected: Ty) -> Outcome<()> {
        match &expr.kind {
            Kind::If(parts) => {
                self.expect(&parts[0], Graph::BOOL)?;
                self.all(&parts[1..], expected).map(drop)
            }
            Kind::Match(subject, arms) => {
                let subject = self.infer(subject)?;
                arms.iter().try_for_each(|(pattern, result)| {
                    self.pattern(pattern, subject, result.span)?;
                    self.expect(result, expected)
                })
            }
            Kind::Sequence(items) if let [before @ .., last] = items.as_slice() => {
                for item in before {
                    self.infer(item)?;
                }
                self.expect(last, expected)
            }
            _ => self.infer(expr).and_then(|found| self.agree(found, expected, expr.span)),
        }
    }

    /// Checks that all of `exprs` have the type `ty`, and gives it back.
    pub(super) fn all(&mut self, exprs: impl IntoIterator<Item = &'m Expr>, ty: Ty) -> Outcome<Ty> {
        for expr in exprs {
            self.expect(expr, ty)?;
        }
        Ok(ty)
    }

    /// Checks that `collection` is a list, an array or a set of `element`.
    fn elements(&mut self, collection: &'m Expr, element: Ty) -> Outcome<()> {
        let wanted = self.open(Demand::Collection(element));
        self.expect(collection, wanted)
    }

    pub(super) fn infer(&mut self, expr: &'m Expr) -> Outcome<Ty> {
        let span = expr.span;
        Ok(match &expr.kind {
            Kind::Literal(scalar) => self.scalar(*scalar),
            Kind::Local(id) => self.typed.binders[id.0],
            Kind::Variable(id) => self.variable(id.0, span)?,
            Kind::WholeState(shape, variables) => {
                let parts =
                    variables.iter().map(|id| self.variable(id.0, span)).collect::<Outcome<_>>()?;
                self.typed.graph.known(Head::Record(*shape), parts)
            }
            Kind::At(_, inner) => self.infer(inner)?,
            Kind::InitialOrValue(site, state, value) => {
                self.initial_or_value(*site, state.as_deref(), value)?
            }
            Kind::UnlessBoolean(inner, message) => {
                self.infer(inner).inspect(|&ty| self.not_boolean.push((ty, span, message)))?
            }
            Kind::Call(id, site, arguments) => self.call(*id, *site, arguments, span)?,
            Kind::BuiltIn(function, all) => {
                let element = match function {
                    BuiltIn::Size => self.open(Demand::Nothing),
                    BuiltIn::Count => Graph::BOOL,
                    BuiltIn::Min | BuiltIn::Max => Graph::INT,
                };
                self.elements(all, element).map(|()| Graph::INT)?
            }
            Kind::Not(inner) => self.all([&**inner], Graph::BOOL)?,
            Kind::And(all) | Kind::Or(all) | Kind::Iff(all) => self.all(all, Graph::BOOL)?,
            Kind::Negate(inner) => {
                let number = self.open(Demand::Number);
                self.all([&**inner], number)?
            }
            Kind::Chain(first, rest) => {
                let mut left = self.infer(first)?;
                for (operator, right) in rest {
                    left = self.operator(*operator, left, first.span, right)?;
                }
                left
            }
            Kind::OnSets(operator, site, operands) => self.on_sets(*operator, *site, operands)?,
            Kind::Prepend(heads, tail) => {
                let (list, element) = self.collection(Collection::List);
                self.all(heads, element)?;
                self.all([&**tail], list)?
            }
            Kind::Append(lists) => {
                let (list, _) = self.collection(Collection::List);
                self.all(lists, list)?
            }
            Kind::Tuple(items) => {
                let parts = items.iter().map(|item| self.infer(item)).collect::<Outcome<_>>()?;
                self.typed.graph.known(Head::Tuple, parts)
            }
            Kind::Construct(id, payload) => {
                let (whole, carried) = self.constructor(*id)?;
                self.all([&**payload], carried).map(|_| whole)?
            }
            Kind::Collection(kind, site, items) => {
                let (whole, element) = self.collection(*kind);
                self.all(items, element).map(|_| self.note(*site, whole))?
            }
            Kind::Numbers(bounds) => {
                let element = self.all(&**bounds, Graph::INT)?;
                self.typed.graph.known(Head::List, vec![element])
            }
            Kind::Record(shape, fields, _) => self.record(*shape, fields)?,
            Kind::Field(record, field) => {
                self.infer(record).and_then(|ty| self.field(ty, *field, span))?
            }
            Kind::Index(site, parts) => {
                let [array, index] = &**parts;
                self.infer(array).and_then(|ty| self.element(ty, array.is_place(), *site, index))?
            }
            Kind::Update(record, fields) => {
                let record = self.infer(record)?;
                for (field, value) in fields {
                    self.field(record, *field, value.span).and_then(|ty| self.expect(value, ty))?;
                }
                record
            }
            Kind::Sequence(items) if items.is_empty() => Graph::UNIT,
            Kind::If(_) | Kind::Match(..) | Kind::Sequence(_) => {
                let result = self.open(Demand::Nothing);
                self.all([expr], result)?
            }
            Kind::Let(pattern, value) => {
                self.binding(pattern, value, span).map(|()| Graph::UNIT)?
            }
            Kind::Assign(assignment) => self.assignment(assignment, span).map(|()| Graph::UNIT)?,
            Kind::While(parts) => {
                self.expect(&parts[0], Graph::BOOL)?;
                self.infer(&parts[1]).map(|_| Graph::UNIT)?
            }
            Kind::For(counter, interval, body) => {
                self.typed.binders[counter.0] =
                    self.all([&interval.first, &interval.end], Graph::INT)?;
                self.infer(body).map(|_| Graph::UNIT)?
            }
            Kind::Over(gathering, indices, body) => {
                self.indices(indices)?;
                match *gathering {
                    Gathering::Forall | Gathering::Exists => self.all([&**body], Graph::BOOL)?,
                    Gathering::Count => self.expect(body, Graph::BOOL).map(|()| Graph::INT)?,
                    Gathering::Union(site) => self.infer(body).map(|set| self.note(site, set))?,
                    Gathering::Each => self.all([&**body], Graph::UNIT)?,
                }
            }
            Kind::Any(ty) => self.constants_in(ty).and_then(|()| self.declared(ty))?,
        })
    }

    fn initial_or_value(
        &mut self,
        site: Site,
        state: Option<&'m Expr>,
        value: &'m Expr,
    ) -> Outcome<Ty> {
        let ty = self.infer(value)?;
        let name = self.typed.model.name_of(value);
        if !matches!(self.typed.graph.head(ty), Some(Head::Record(_))) {
            let meaning = "is the declared value here, and not the initial state";
            self.warnings.add(value.span, format!("`{name}` {meaning}"));
            return Ok(ty);
        }
        let meaning = "is the initial state, and not the declared value";
        self.warnings.add(value.span, format!("in a formula, `{name}` {meaning}"));
        self.typed.sites[site.0] = Note::IsState;
        state.map_or_else(|| Fault::at(value.span, SEVERAL_STARTS), |state| self.infer(state))
    }

    fn call(
        &mut self,
        DeclarationId(id): DeclarationId,
        site: Site,
        arguments: &'m [Expr],
        span: Span,
    ) -> Outcome<Ty> {
        let mut types = self.typed.signatures[id].clone();
        let mut unknowns = None;
        if let Some(group) = self.typed.groups[id] {
            types.extend(&self.typed.unknowns[group]);
            types = self.instantiate(&types, span)?;
            unknowns = Some(types.split_off(arguments.len() + 1));
        }
        self.typed.sites[site.0] = Note::Call(unknowns);
        for (argument, &ty) in arguments.iter().zip(&types) {
            self.expect(argument, ty)?;
        }
        Ok(types[arguments.len()])
    }

    fn operator(
        &mut self,
        operator: Operator,
        left: Ty,
        span: Span,
        right: &'m Expr,
    ) -> Outcome<Ty> {
        use Operator::*;
        let (operands, result) = match operator {
            Add | Subtract | Multiply | Divide | Modulo => (Graph::INT, Graph::INT),
            FloatAdd | FloatSubtract | FloatMultiply | FloatDivide => (Graph::FLOAT, Graph::FLOAT),
            Equal | NotEqual => (left, Graph::BOOL),
            Less | LessOrEqual | Greater | GreaterOrEqual => {
                (self.open(Demand::Number), Graph::BOOL)
            }
        };
        self.agree(left, operands, span)?;
        self.expect(right, operands)?;
        Ok(result)
    }

    fn on_sets(
        &mut self,
        operator: SetOperator,
        site: Site,
        [left, right]: &'m [Expr; 2],
    ) -> Outcome<Ty> {
        let (set, element) = self.collection(Collection::Set);
        self.note(site, set);
        match operator {
            SetOperator::Union => return self.all([left, right], set),
            SetOperator::In | SetOperator::NotIn => self.expect(left, element)?,
            SetOperator::Minus | SetOperator::Inter | SetOperator::Subset => {
                self.elements(left, element)?;
            }
        }
        self.elements(right, element)?;
        Ok(if matches!(operator, SetOperator::Minus | SetOperator::Inter) {
            set
        } else {
            Graph::BOOL
        })
    }

    /// The type that a constructor makes, and that of what it carries.
    fn constructor(&mut self, id: ConstructorId) -> Outcome<(Ty, Ty)> {
        let constructor = &self.typed.model.constructors[id.0];
        let carried =
            constructor.payload.as_ref().map_or(Ok(Graph::UNIT), |ty| self.declared(ty))?;
        Ok((self.typed.datatypes[constructor.datatype.0], carried))
    }

    fn record(&mut self, shape: ShapeId, fields: &'m [(FieldId, Expr)]) -> Outcome<Ty> {
        let each = fields.iter().map(|(field, value)| Ok((*field, self.infer(value)?)));
        let mut parts = each.collect::<Outcome<Vec<_>>>()?;
        parts.sort();
        let record = self
            .typed
            .graph
            .known(Head::Record(shape), parts.into_iter().map(|(_, ty)| ty).collect());
        if let Some(&Some(datatype)) = self.typed.record_types.get(&shape) {
            self.records.push((record, datatype));
        }
        Ok(record)
    }

    fn field(&mut self, record: Ty, field: FieldId, span: Span) -> Outcome<Ty> {
        let part = self.open(Demand::Nothing);
        let wanted = self.open(Demand::Fields(vec![(field, part)]));
        self.agree(record, wanted, span)?;
        Ok(part)
    }

    /// A declared variable is indexed by its keys alone. Any other array also takes an integer, as
    /// a position, so that one function can serve all arrays.
    fn element(&mut self, array: Ty, is_place: bool, site: Site, index: &'m Expr) -> Outcome<Ty> {
        let (wanted, element) = self.collection(Collection::Array);
        let keys = self.typed.graph.parts(wanted)[1];
        self.agree(array, wanted, index.span)?;
        let index = if is_place && self.typed.model.variable_type(0).is_some() {
            let key = self.key_type(keys).unwrap_or(Graph::INT);
            self.all([index], key)?
        } else {
            self.infer(index)?
        };
        self.typed.sites[site.0] = Note::Index { keys, index };
        Ok(element)
    }

    fn binding(&mut self, pattern: &Pattern, value: &'m Expr, span: Span) -> Outcome<()> {
        let ty = self.infer(value)?;
        // No later use of the local makes a set of its braces.
        if let Kind::Collection(Collection::Braces, ..) = value.kind {
            let (array, _) = self.collection(Collection::Array);
            self.agree(ty, array, span)?;
        }
        self.pattern(pattern, ty, span)
    }

    fn assignment(
        &mut self,
        Assignment { root, path, value, .. }: &'m Assignment,
        span: Span,
    ) -> Outcome<()> {
        let mut ty = match root {
            Root::Local(id) => self.typed.binders[id.0],
            Root::Variable(id) => self.variable(id.0, span)?,
        };
        for selector in path {
            ty = match selector {
                Selector::Field(field) => self.field(ty, *field, span)?,
                Selector::Index(site, index) => {
                    self.element(ty, matches!(root, Root::Variable(_)), *site, index)?
                }
            };
        }
        self.expect(value, ty)
    }

    pub(super) fn indices(&mut self, indices: &'m [Index]) -> Outcome<()> {
        for Index { binder, ty, set, .. } in indices {
            let element = match ty {
                Some(ty) => self.constants_in(ty).and_then(|()| self.declared(ty))?,
                None => self.open(Demand::Nothing),
            };
            if let Some(set) = set {
                self.elements(set, element)?;
            }
            self.typed.binders[binder.0] = element;
        }
        Ok(())
    }

    pub(super) fn pattern(&mut self, pattern: &Pattern, subject: Ty, span: Span) -> Outcome<()> {
        let (whole, types, parts) = match pattern {
            Pattern::Wildcard => return Ok(()),
            Pattern::Bind(id) => {
                self.typed.binders[id.0] = subject;
                return Ok(());
            }
            Pattern::Literal(scalar) => (self.scalar(*scalar), Vec::new(), &[][..]),
            Pattern::Parts(Tag::Cons, parts) => {
                let (list, element) = self.collection(Collection::List);
                (list, vec![element, list], parts.as_slice())
            }
            Pattern::Parts(Tag::Array, parts) => {
                let (array, element) = self.collection(Collection::Array);
                (array, vec![element; parts.len()], parts.as_slice())
            }
            Pattern::Parts(Tag::Variant(id), parts) => {
                let (whole, carried) = self.constructor(*id)?;
                (whole, vec![carried], parts.as_slice())
            }
            Pattern::Parts(_, parts) => {
                let types = Vec::from_iter(parts.iter().map(|_| self.open(Demand::Nothing)));
                (self.typed.graph.known(Head::Tuple, types.clone()), types, parts.as_slice())
            }
        };
        self.agree(whole, subject, span).map_err(|mut fault| {
            fault.message = fault.message.replace("this is", "the pattern is for");
            fault
        })?;
        for (part, ty) in parts.iter().zip(types) {
            self.pattern(part, ty, span)?;
        }
        Ok(())
    }
}
