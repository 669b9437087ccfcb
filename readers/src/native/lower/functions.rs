//! Makes a function of the core for each instance of a declaration that the model uses.

use super::{CIRCULAR, Lowering};
use crate::native::resolved;
use crate::native::resolved::{DeclarationId, Site};
use crate::native::typing::Instance;
use foldhash::{HashMap, HashSet};
use sctl_core::error::Outcome;
use sctl_core::program::{Expr, Function, FunctionId, Kind, Role};
use sctl_core::span::Span;
use std::collections::BTreeMap;
use std::rc::Rc;

#[derive(Default)]
pub struct Functions {
    ids: HashMap<(DeclarationId, Rc<Instance>), FunctionId>,
    /// Those whose bodies have not been begun.
    waiting: BTreeMap<FunctionId, (DeclarationId, Rc<Instance>)>,
    /// Those that are lowered, with all that they call.
    ready: HashSet<FunctionId>,
}

impl Lowering<'_> {
    /// The function that a call means. Its body follows.
    pub(super) fn function(
        &mut self,
        id: DeclarationId,
        site: Site,
        span: Span,
    ) -> Outcome<FunctionId> {
        let program = &mut self.model.program;
        let instance = self.typed.callee((id, site), &self.frame.instance, program, span)?;
        self.instance(id, instance)
    }

    pub(super) fn instance(
        &mut self,
        id: DeclarationId,
        instance: Instance,
    ) -> Outcome<FunctionId> {
        let key = (id, Rc::new(instance));
        if let Some(known) = self.functions.ids.get(&key) {
            return Ok(*known);
        }
        let declaration = &self.source.declarations[id.0];
        let role = match declaration.role {
            resolved::Role::Function => Role::Function,
            resolved::Role::Define => Role::Define,
            _ => Role::Value,
        };
        let mut parameters = self.typed.signature(id, &key.1, &mut self.model.program)?;
        let result = parameters.pop();
        // Only a constant that the body itself needs can meet this.
        let unread = self.node(Kind::Fail(CIRCULAR), declaration.span)?;
        let function = Function::new(declaration.name.clone(), role, unread);
        let id = self.add_function(Function {
            locals: parameters.len(),
            parameters,
            result,
            ..function
        });
        self.functions.waiting.insert(id, key.clone());
        self.functions.ids.insert(key, id);
        Ok(id)
    }

    pub(super) fn add_function(&mut self, function: Function) -> FunctionId {
        self.model.program.functions.push(function);
        FunctionId(self.model.program.functions.len() - 1)
    }

    pub(super) fn finish_functions(&mut self) -> Outcome<()> {
        while let Some(&id) = self.functions.waiting.keys().next() {
            self.body(id)?;
        }
        Ok(())
    }

    /// Lowers the functions that an expression can come to call, so that it can be evaluated.
    pub(super) fn prepare(&mut self, expr: &Expr) -> Outcome<()> {
        let callees = |expr: &Expr| {
            let calls = expr
                .descendants()
                .filter_map(|own| if let Kind::Call(id, _) = own.kind { Some(id) } else { None });
            Vec::from_iter(calls)
        };
        let mut pending = callees(expr);
        let mut seen = HashSet::default();
        let mut is_complete = true;
        while let Some(id) = pending.pop() {
            if !self.functions.ready.contains(&id) && seen.insert(id) {
                self.body(id)?;
                let body = &self.model.program.functions[id.0].body;
                is_complete &= !matches!(body.kind, Kind::Fail(_));
                pending.extend(callees(body));
            }
        }
        if is_complete {
            self.functions.ready.extend(seen);
        }
        Ok(())
    }

    fn body(&mut self, id: FunctionId) -> Outcome<()> {
        let Some((declaration, instance)) = self.functions.waiting.remove(&id) else {
            return Ok(());
        };
        let resolved::Declaration { parameters, body, span, .. } =
            &self.source.declarations[declaration.0];
        self.apart(*span, |this| {
            this.frame.instance = instance;
            // Argument `i` arrives in slot `i`, and one for a pattern is then taken apart.
            let mut patterns = Vec::new();
            for pattern in parameters {
                match pattern {
                    resolved::Pattern::Bind(binder) => _ = this.bind(*binder),
                    _ => patterns.push((pattern, this.temporary("argument"))),
                }
            }
            let mut items = Vec::new();
            for (pattern, argument) in patterns {
                let argument = this.node(Kind::Local(argument), *span)?;
                let binding = Kind::Let(this.pattern(pattern), argument.into());
                items.push(this.node(binding, *span)?);
            }
            items.push(this.expr(body)?);
            let body = this.sequence(items, body.span)?;
            let function = &mut this.model.program.functions[id.0];
            function.body = body;
            function.locals = this.frame.most_slots;
            Ok(())
        })
    }
}
