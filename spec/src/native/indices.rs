//! The values that indices range over. A rule, a spec, a constraint or a statement is read once for each.

use super::Reader;
use super::names::Meaning;
use super::syntax::{Node, Rule};
use super::unread::{UNREAD, is_unread};
use crate::error::{Fault, Outcome};
use crate::program::{Expr, Kind, Role};
use crate::source::Span;
use crate::tree::too_deep;
use crate::types::Type;
use crate::value::{Scalar, Tag, Value};

/// The most indices in one list.
const MOST: usize = 16;

/// `name : ty`, `name in set`, or both.
#[derive(Clone, Copy)]
pub struct Index<'n, 't> {
    pub name: &'n Node<'t>,
    pub ty: Option<&'n Node<'t>>,
    pub set: Option<&'n Node<'t>>,
}

/// One value of an index.
#[derive(Clone)]
pub struct Chosen {
    pub name: String,
    pub meaning: Meaning,
    pub shown: String,
}

/// A value for each index of a list, and the conditions under which they are in their sets.
#[derive(Clone, Default)]
pub struct Case {
    pub chosen: Vec<Chosen>,
    pub guards: Vec<Expr>,
}

enum Universe {
    /// A finite type, and how many values it has.
    Type(Type, u64),
    Values(Vec<Value>),
}

/// The indices of the domains that stand in `list`.
pub fn indices<'n, 't>(list: Option<&'n Node<'t>>) -> Outcome<Vec<Index<'n, 't>>> {
    let each = list.into_iter().flat_map(|list| list.all(Rule::domain)).flat_map(|domain| {
        domain.all(Rule::name).map(|name| Index {
            name,
            ty: domain.find(Rule::ty),
            set: domain.find(Rule::expr),
        })
    });
    let all: Vec<_> = each.collect();
    all.get(MOST).map_or(Ok(()), |extra| too_deep(extra.name.span, MOST)).map(|()| all)
}

impl Case {
    /// What follows the name of a rule or a spec.
    pub fn suffix(&self) -> String {
        let shown: Vec<_> = self.chosen.iter().map(|chosen| chosen.shown.as_str()).collect();
        if shown.is_empty() { String::new() } else { format!("({})", shown.join(", ")) }
    }
}

impl Reader<'_> {
    /// Every combination, the last index changing fastest. An index may depend on those before it.
    pub(super) fn cases(&mut self, indices: &[Index<'_, '_>]) -> Outcome<Vec<Case>> {
        let mut cases = vec![Case::default()];
        for index in indices {
            for case in std::mem::take(&mut cases) {
                self.in_case(&case, |reader| reader.extend(&case, index, &mut cases))?;
            }
        }
        Ok(cases)
    }

    fn extend(&mut self, case: &Case, index: &Index<'_, '_>, cases: &mut Vec<Case>) -> Outcome<()> {
        let (universe, set) = self.universe(index)?;
        for position in 0.. {
            let value = match &universe {
                Universe::Type(ty, count) => {
                    (position < *count).then(|| self.model.program.member(ty, position))
                }
                Universe::Values(values) => usize::try_from(position)
                    .ok()
                    .and_then(|position| values.get(position))
                    .cloned(),
            };
            let (Some(value), mut case) = (value, case.clone()) else { break };
            let chosen = self.choose(index.name, &value)?;
            if let Some(set) = &set {
                self.grow(set.descendants().count(), set.span)?;
                let element = self
                    .mention(chosen.meaning, index.name)
                    .and_then(|kind| self.expr(kind, index.name.span))?;
                case.guards.push(self.member(element, set.clone(), set.span)?);
            }
            case.chosen.push(chosen);
            cases.push(case);
        }
        Ok(())
    }

    /// A value with parts becomes a constant of the model, which is built once.
    pub(super) fn choose(&mut self, name: &Node<'_>, value: &Value) -> Outcome<Chosen> {
        let shown = value.show(&self.model.program);
        self.grow(shown.len() + 2, name.span)?;
        let meaning = match value.scalar() {
            Ok(scalar) => Meaning::Constant(scalar),
            Err(_) => {
                let id = self.announce(&shown, Role::Value, name);
                self.model.program.functions[id.0].body = self.quote(value, name.span)?;
                Meaning::Function(id)
            }
        };
        Ok(Chosen { name: name.text.into(), meaning, shown })
    }

    /// An expression with this value.
    pub(super) fn quote(&mut self, value: &Value, span: Span) -> Outcome<Expr> {
        let kind = match value.scalar() {
            Ok(scalar) => Kind::Literal(scalar),
            Err(compound) => self.deeper(span, |reader| {
                let list = value.list();
                let items = list
                    .as_ref()
                    .unwrap_or(&compound.items)
                    .iter()
                    .map(|item| reader.quote(item, span))
                    .collect::<Outcome<_>>()?;
                Ok(if compound.tag == Tag::Cons {
                    Kind::Prepend(items, Expr::literal(Scalar::Nil, span).into())
                } else {
                    Kind::Build(compound.tag, items)
                })
            })?,
        };
        self.expr(kind, span)
    }

    /// The values to try, and the set that they must also be in.
    fn universe(
        &mut self,
        &Index { name, ty, set }: &Index<'_, '_>,
    ) -> Outcome<(Universe, Option<Expr>)> {
        let outside = self.scope.frame;
        let set = set.map(|set| self.expression(set)).transpose()?;
        let ty = match (ty, &set) {
            (Some(node), _) => match node.children.as_slice() {
                [range] if range.rule == Rule::range => {
                    let (low, high) = self.bounds(range)?;
                    (low <= high).then_some(Type::Range(low, high))
                }
                _ => Some(self.ty(node)?),
            },
            (None, Some(set)) if let Some(element) = self.stored_elements(set) => Some(element),
            (None, Some(set)) => {
                return self
                    .constant_set(name, set, outside)
                    .map(|all| (Universe::Values(all), None));
            }
            (None, None) => return name.malformed(),
        };
        let Some(ty) = ty else { return Ok((Universe::Values(Vec::new()), None)) };
        Ok((Universe::Type(ty.clone(), self.finite(&ty, name.span)?), set))
    }

    /// The elements of a set that reads no variable, and no local below `outside`.
    fn constant_set(&mut self, name: &Node<'_>, set: &Expr, outside: usize) -> Outcome<Vec<Value>> {
        let elements = match self.evaluate_closed(set, outside) {
            Some(Err(fault)) if is_unread(&fault) => return Err(fault),
            Some(Ok(value)) => value.elements().map(|all| all.to_vec()),
            _ => None,
        };
        let advice = format!("say what it may hold, as in `{} : type in ...`", name.text);
        elements.map_or_else(
            || name.fail(format!("this set is no constant and no part of the state; {advice}")),
            Ok,
        )
    }

    /// How many values a type has, which must be finite.
    pub(super) fn finite(&self, ty: &Type, span: Span) -> Outcome<u64> {
        let why =
            "this must range over a finite type: one without `int`, `float`, lists or recursion";
        self.model
            .program
            .count(ty)
            .map_or_else(|| Fault::at(span, if self.unread_types == 0 { why } else { UNREAD }), Ok)
    }

    /// Brings a case's indices into scope, and says how to take them out again.
    pub(super) fn enter(&mut self, case: &Case) -> usize {
        let outer = self.scope.locals.len();
        self.scope
            .locals
            .extend(case.chosen.iter().map(|chosen| (chosen.name.clone(), chosen.meaning)));
        outer
    }

    pub(super) fn in_case<T>(
        &mut self,
        case: &Case,
        read: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        self.scoped(|reader| {
            reader.enter(case);
            read(reader)
        })
    }

    /// Reads something in each case. They are evaluated one after another, so they share their slots.
    pub(super) fn each_case<T>(
        &mut self,
        cases: Vec<Case>,
        mut read: impl FnMut(&mut Self, Vec<Expr>) -> Outcome<T>,
    ) -> Outcome<Vec<T>> {
        let (first, mut end) = (self.scope.frame, self.scope.frame);
        let each = cases.into_iter().map(|mut case| {
            let guards = std::mem::take(&mut case.guards);
            self.scope.frame = first;
            self.in_case(&case, |reader| read(reader, guards))
                .inspect(|_| end = end.max(self.scope.frame))
        });
        each.collect::<Outcome<_>>().inspect(|_| self.scope.frame = end)
    }
}
