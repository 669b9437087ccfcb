//! Evaluates constants with the plain evaluator, and writes values as expressions.

use super::{CIRCULAR, Constant, Lowering};
use crate::native::resolved;
use crate::native::resolved::{DeclarationId, Role};
use sctl_core::error::{Cause, Fault, Outcome};
use sctl_core::eval::{Evaluator, NO_STATE};
use sctl_core::program::{self, Expr, Function, Kind};
use sctl_core::span::Span;
use sctl_core::types::Type;
use sctl_core::value::{Scalar, Tag, Value};

impl Lowering<'_> {
    /// Evaluates an expression with no state in view.
    pub(super) fn evaluate(&mut self, expr: &Expr) -> Outcome<Value> {
        if let Kind::Literal(scalar) = expr.kind {
            return Ok(scalar.into());
        }
        self.prepare(expr)?;
        Evaluator::new(&self.model.program, &self.model.limits, &[]).evaluate(expr)
    }

    /// `None` if the expression reads the state or a local from outside it, or has an `any`.
    pub(super) fn try_constant(&mut self, expr: &resolved::Expr) -> Outcome<Option<Value>> {
        let outside = self.frame.slots;
        let expr = self.expr(expr)?;
        let is_open = |part: &Expr| match part.kind {
            Kind::Local(local) | Kind::Set(local, ..) => local.slot < outside,
            _ => matches!(part.kind, Kind::Any(_)),
        };
        if expr.descendants().any(is_open) {
            return Ok(None);
        }
        match self.evaluate(&expr) {
            Err(fault) if fault.message == NO_STATE => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    pub(super) fn bound(&mut self, expr: &resolved::Expr) -> Outcome<i64> {
        match self.try_constant(expr)? {
            Some(Value::Int(number)) => Ok(number),
            _ => Fault::at(
                expr.span,
                "this bound must be a constant; a quantifier can go over others as `(i in [a ..< b])`",
            ),
        }
    }

    /// An expression with this value and type.
    pub(super) fn quote(&mut self, value: &Value, ty: &Type, span: Span) -> Outcome<Expr> {
        self.quote_within(value, ty, span, self.model.limits.nesting)
    }

    fn quote_within(
        &mut self,
        value: &Value,
        ty: &Type,
        span: Span,
        levels: usize,
    ) -> Outcome<Expr> {
        let Some(levels) = levels.checked_sub(1) else {
            return Fault::too_deep(span, self.model.limits.nesting);
        };
        let tag = match value.scalar() {
            Ok(Scalar::Nil) => Tag::Cons,
            Ok(scalar) => return self.node(Kind::Literal(scalar), span),
            Err(compound) => compound.tag,
        };
        let ty = self.unfolded(ty)?;
        let types = match tag {
            Tag::Variant(id) => vec![self.model.program.payload(id).clone()],
            _ => ty.parts().to_vec(),
        };
        let items = value.elements().into_iter().zip(types.iter().cycle());
        let items = items.map(|(item, ty)| self.quote_within(&item, ty, span, levels));
        let kind = match items.collect::<Outcome<Vec<_>>>()? {
            items if items.is_empty() && !matches!(tag, Tag::Record(_)) => Kind::Empty(ty),
            items if tag == Tag::Cons => {
                Kind::Prepend(items, Expr::literal(Scalar::Nil, span).into())
            }
            items => Kind::Build(tag, items),
        };
        self.node(kind, span)
    }

    /// A value with parts becomes a value of the program, which is built once.
    pub(super) fn constant(
        &mut self,
        name: &str,
        value: &Value,
        ty: &Type,
        span: Span,
    ) -> Outcome<Constant> {
        let shown = value.show(&self.model.program);
        self.grow(shown.len() + 2, span)?;
        let body = self.quote(value, ty, span)?;
        if body.height == 1 {
            return Ok(Constant { leaf: body.kind, shown });
        }
        let function = Function::new(name.into(), program::Role::Value, body);
        let id = self.add_function(Function { result: Some(ty.clone()), ..function });
        Ok(Constant { leaf: Kind::Call(id, Vec::new()), shown })
    }

    /// Holds the parameters to their types, and records their values.
    pub(super) fn parameters(&mut self) -> Outcome<()> {
        for (id, declaration) in self.source.declarations.iter().enumerate() {
            if let Role::Parameter | Role::GivenParameter = declaration.role {
                let Constant { shown, .. } = self.fixed(DeclarationId(id))?;
                self.model.parameters.push((declaration.name.clone(), shown));
            }
        }
        Ok(())
    }

    /// Holds the modules' arguments to their types, and warns of values that lie outside theirs.
    pub(super) fn declared_constants(&mut self) -> Outcome<()> {
        for (id, declaration) in self.source.declarations.iter().enumerate() {
            match (declaration.role, &declaration.gives) {
                (Role::Argument, _) => _ = self.fixed(DeclarationId(id))?,
                (Role::Value, Some(ty)) => self.warn_of_bounds(DeclarationId(id), ty)?,
                _ => {}
            }
        }
        Ok(())
    }

    /// The value of a parameter or of a module's argument.
    pub(super) fn fixed(&mut self, id: DeclarationId) -> Outcome<Constant> {
        let declaration = &self.source.declarations[id.0];
        match self.constants.get(&id) {
            Some(Some(known)) => return Ok(known.clone()),
            Some(None) => return Fault::at(declaration.span, CIRCULAR),
            None => self.constants.insert(id, None),
        };
        let constant = self.apart(declaration.span, |this| this.within_its_type(declaration))?;
        self.constants.insert(id, Some(constant.clone()));
        Ok(constant)
    }

    fn within_its_type(&mut self, declaration: &resolved::Declaration) -> Outcome<Constant> {
        let resolved::Declaration { name, role, body, gives, .. } = declaration;
        let ty = gives.as_ref().map_or(Ok(Type::Unit), |ty| self.ty(ty))?;
        self.complete(&ty)?;
        let value = self.expr(body).and_then(|body| self.evaluate(&body))?;
        let (what, span) = match (role, &value) {
            (Role::Argument, _) => ("argument", body.span),
            (_, Value::Compound(_) | Value::Unit | Value::Nil) => {
                let message =
                    "a model's parameter must be a Boolean, a number, a symbol or a constructor";
                return Fault::at(declaration.span, message);
            }
            _ => ("parameter", declaration.span),
        };
        let program = &self.model.program;
        if program.conform(&value, &ty).is_err() {
            let value = value.show(program);
            let ty = program.describe(&ty);
            let message = format!("the {what} `{name}` is {value}, which is outside {ty}");
            let cause =
                if *role == Role::GivenParameter { Cause::Parameter } else { Cause::Invalid };
            return Err(Fault::new(span, message, cause));
        }
        self.constant(name, &value, &ty, span)
    }

    /// Only states are held to their declared ranges and symbols, which a reader may not expect.
    fn warn_of_bounds(&mut self, id: DeclarationId, ty: &resolved::Type) -> Outcome<()> {
        let resolved::Declaration { name, span, .. } = &self.source.declarations[id.0];
        let ty = self.ty(ty)?;
        let function = self.instance(id, Default::default())?;
        let call = Expr::new(Kind::Call(function, Vec::new()), *span);
        self.prepare(&call)?;
        // A value that faults is no error until it is used.
        if let Ok(value) = self.evaluate(&call)
            && let program = &self.model.program
            && let Err((part, ty)) = program.conform(&value, &ty)
        {
            let part = part.show(program);
            let ty = program.describe(ty);
            let message = format!("`{name}` holds {part}, which is outside {ty}");
            self.warnings.add(*span, format!("{message}; only states are held to their bounds"));
        }
        Ok(())
    }
}
