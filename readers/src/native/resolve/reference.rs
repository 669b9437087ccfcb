//! Resolves a name in an expression, with its arguments and fields.

use super::scope::{INITIAL_STATE, Meaning, View, head};
use super::{Resolver, refuse};
use crate::native::resolved::{BuiltIn, Collection, DeclarationId, Expr, Kind, Mention, Role};
use crate::native::syntax;
use crate::native::syntax::Name;
use sctl_core::error::Outcome;
use sctl_core::program::VariableId;
use sctl_core::property::StateName;
use sctl_core::span::Span;
use sctl_core::value::Scalar;

type Arguments<'a> = &'a [syntax::Expr<'a>];

impl<'a> Resolver<'a> {
    pub(super) fn reference(
        &mut self,
        path: Name<'a>,
        applied: Option<Arguments<'a>>,
    ) -> Outcome<Expr> {
        if let Some(arguments) = applied
            && self.is_built_in(path)?
        {
            return self.built_in(path, arguments);
        }
        let (meaning, fields) = match self.in_formula(path, applied.is_some())? {
            Some(Special::Either(either)) => return Ok(either),
            Some(Special::Meaning(meaning)) => (meaning, head(path.text).1),
            None => {
                self.look_up(path, applied.is_some())?.ok_or_else(|| self.unknown_name(path))?
            }
        };
        // A state is in its operator's binding wherever its name stands, also as the variable in `a(a)`.
        if let (Meaning::State(state), _) | (_, Some(Meaning::State(state))) =
            (meaning, self.local(head(path.text).0))
        {
            self.seen.states.push(Mention { span: path.span, state, site: None });
        }
        let (kind, fields) = match (applied, meaning) {
            (Some(arguments), _) if fields.is_empty() => {
                (self.application(meaning, path, arguments)?, "")
            }
            (Some(_), _) => return refuse(path, format!("`{}` is not a function", path.text)),
            (None, Meaning::State(state)) => self.state_with_fields(state, fields, path.span)?,
            (None, _) => (self.mention(meaning, path)?, fields),
        };
        let mut expr = self.node(kind, path.span)?;
        for name in fields.split('.').skip(1) {
            let field = self.field(name);
            expr = self.node(Kind::Field(expr.into(), field), path.span)?;
        }
        Ok(expr)
    }

    /// The names that only formulas have: `ini` and `init`, and without `Var`, `state`.
    fn in_formula(&mut self, path: Name<'a>, applied: bool) -> Outcome<Option<Special>> {
        let (first, fields) = head(path.text);
        let is_state = self.state_is_value && first == "state";
        if self.formula.is_none()
            || !(is_state || INITIAL_STATE.contains(&first))
            || self.scope.place.view == View::Constant
            || self.local(first).is_some()
            || self.member(path.text).is_some()
        {
            return Ok(None);
        }
        let name = Name { text: first, ..path };
        let declared = self.declared(name, |namespace| &namespace.values).unwrap_or(None);
        match declared {
            Some(meaning) if applied && self.is_callable(meaning) => Ok(None),
            Some(meaning) if is_state && !self.is_callable(meaning) => refuse(
                name,
                "`state` may be the current state or the declaration of that name; rename that, or bind the state, as in `AG(x, ..., ini)`",
            ),
            _ if is_state => Ok(Some(Special::Meaning(Meaning::Variable(VariableId(0))))),
            Some(Meaning::Constructor(_)) if !applied && fields.is_empty() => Ok(None),
            Some(Meaning::Declaration(id))
                if !self.takes_arguments(id)
                    && !self.state_is_value
                    && !applied
                    && fields.is_empty() =>
            {
                self.initial_or_value(name, id).map(|either| Some(Special::Either(either)))
            }
            _ => Ok(Some(Special::Meaning(Meaning::State(self.initial_state(name)?)))),
        }
    }

    fn initial_or_value(&mut self, name: Name<'a>, id: DeclarationId) -> Outcome<Expr> {
        let site = self.site();
        let span = name.span;
        let mut whole = None;
        if let Ok(state) = self.initial_state_unless_declared(name) {
            self.seen.states.push(Mention { span, state, site: Some(site) });
            let (kind, _) = self.state_with_fields(state, "", span)?;
            whole = Some(self.node(kind, span)?.into());
        }
        let value = self.call(id, Vec::new());
        let value = self.node(value, span)?;
        self.node(Kind::InitialOrValue(site, whole, value.into()), span)
    }

    /// A state as a value, or the variable that its first field names; and the fields that are left.
    fn state_with_fields<'p>(
        &mut self,
        state: StateName,
        fields: &'p str,
        span: Span,
    ) -> Outcome<(Kind, &'p str)> {
        let (first, rest) = head(fields.strip_prefix('.').unwrap_or(fields));
        let (inner, fields) = match self.scope.members.get(first) {
            _ if self.state_is_value => (Kind::Variable(VariableId(0)), fields),
            Some(&Meaning::Variable(id)) => (Kind::Variable(id), rest),
            _ => {
                let mut all = Vec::new();
                for position in 0..self.model.variables.len() {
                    let name = self.model.variables[position].name.clone();
                    all.push((self.field(&name), VariableId(position)));
                }
                self.grow(all.len(), span)?;
                all.sort();
                let variables = all.iter().map(|(_, variable)| *variable).collect();
                (Kind::WholeState(self.shape(&all), variables), fields)
            }
        };
        Ok((Kind::At(state, self.node(inner, span)?.into()), fields))
    }

    fn require_state(&self, meaning: Meaning, path: Name<'_>) -> Outcome<()> {
        let reads_state = match meaning {
            Meaning::Declaration(id) => self.model.declarations[id.0].role == Role::Define,
            _ => matches!(meaning, Meaning::Variable(_)),
        };
        if reads_state && self.scope.place.view == View::Several {
            let message = format!("`{0}` depends on a state; say which, as in `s({0})`", path.text);
            return refuse(path, message);
        }
        Ok(())
    }

    pub(super) fn call(&mut self, id: DeclarationId, arguments: Vec<Expr>) -> Kind {
        self.seen.declarations.push(id);
        Kind::Call(id, self.site(), arguments)
    }

    fn mention(&mut self, meaning: Meaning, path: Name<'_>) -> Outcome<Kind> {
        self.require_state(meaning, path)?;
        Ok(match meaning {
            Meaning::Local(id) => {
                if self.model.binders[id.0].is_index {
                    self.seen.indices.push(id);
                }
                Kind::Local(id)
            }
            Meaning::Sibling => {
                let readings =
                    "may be the index that is declared with this domain, or the name outside";
                let advice = "give each index a domain of its own, or rename it";
                return refuse(path, format!("`{}` {readings}; {advice}", head(path.text).0));
            }
            Meaning::Variable(id) => Kind::Variable(id),
            Meaning::Declaration(id) if !self.is_callable(meaning) => self.call(id, Vec::new()),
            Meaning::Constructor(id) if !self.is_callable(meaning) => {
                Kind::Literal(Scalar::Constant(id))
            }
            _ => return refuse(path, format!("`{}` needs arguments", path.text)),
        })
    }

    /// Several arguments as one tuple.
    fn one_argument(&mut self, arguments: Arguments<'a>, span: Span) -> Outcome<Expr> {
        match arguments {
            [] => self.node(Kind::Literal(Scalar::Unit), span),
            [only] => self.expr(only),
            [first, ..] => {
                self.exprs(arguments).and_then(|all| self.node(Kind::Tuple(all), first.span))
            }
        }
    }

    fn application(
        &mut self,
        meaning: Meaning,
        path: Name<'a>,
        arguments: Arguments<'a>,
    ) -> Outcome<Kind> {
        self.require_state(meaning, path)?;
        match meaning {
            Meaning::State(state) => self.scoped(|this| {
                this.scope.place.view = View::Named;
                Ok(Kind::At(state, this.one_argument(arguments, path.span)?.into()))
            }),
            Meaning::Constructor(id) if self.is_callable(meaning) => {
                Ok(Kind::Construct(id, self.one_argument(arguments, path.span)?.into()))
            }
            Meaning::Declaration(id) if self.is_callable(meaning) => {
                let arguments =
                    match (self.model.declarations[id.0].parameters.len(), arguments.len()) {
                        (1, 1..) => vec![self.one_argument(arguments, path.span)?],
                        (arity, given) if arity == given => self.exprs(arguments)?,
                        (arity, given) => {
                            let message =
                                format!("`{}` takes {arity} argument(s), not {given}", path.text);
                            return refuse(path, message);
                        }
                    };
                Ok(self.call(id, arguments))
            }
            _ => refuse(path, format!("`{}` takes no arguments", path.text)),
        }
    }

    fn built_in(&mut self, name: Name<'a>, arguments: Arguments<'a>) -> Outcome<Expr> {
        let function = match (name.text, arguments) {
            // All of the chain that this starts is negated.
            ("not", [only]) if self.negated.remove(&name.span) => return self.expr(only),
            ("not", [only]) => {
                return self
                    .expr(only)
                    .and_then(|only| self.node(Kind::Not(only.into()), name.span));
            }
            ("length" | "size", [_]) => BuiltIn::Size,
            ("count", [_, ..]) => BuiltIn::Count,
            ("min", [_, ..]) => BuiltIn::Min,
            ("max", [_, ..]) => BuiltIn::Max,
            _ => return refuse(name, format!("`{}` takes one argument", name.text)),
        };
        let all = match arguments {
            [only] => self.expr(only)?,
            _ => {
                let array =
                    Kind::Collection(Collection::Array, self.site(), self.exprs(arguments)?);
                self.node(array, name.span)?
            }
        };
        self.node(Kind::BuiltIn(function, all.into()), name.span)
    }
}

/// What a name that only formulas have stands for.
enum Special {
    Meaning(Meaning),
    Either(Expr),
}
