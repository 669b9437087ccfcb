//! What can make a true verdict misleading, as far as the text alone shows it.
//!
//! The readers add the warnings about names. These are the ones that both languages share.

use foldhash::HashSet;
use sctl_core::model::{Dynamics, Effect, Model};
use sctl_core::program::{Expr, Kind, Operator, Pattern};
use sctl_core::span::Span;
use sctl_core::text::is_hidden;
use sctl_core::types::Type;
use sctl_core::value::{FieldId, Scalar};
use std::collections::BTreeSet;

/// Placing a warning reads its file, so only this many are spelt out.
const MOST_SHOWN: usize = 100;
/// How many definitions are looked through to find the variable that a symbol is compared with.
const LOOK_THROUGH: usize = 4;

/// Places and messages, in the order of the text.
#[derive(Clone, Debug, Default)]
pub struct Warnings(BTreeSet<(Span, String)>);

impl Warnings {
    pub fn add(&mut self, span: Span, message: impl Into<String>) {
        self.0.insert((span, message.into()));
    }
}

/// Finds the warnings that the lowered model shows.
struct Inspector<'m> {
    model: &'m Model,
}

impl Warnings {
    /// Adds those that both languages share, and gives each as `file:line:column: message`.
    pub fn finish(mut self, model: &Model) -> Vec<String> {
        let inspector = Inspector { model };
        inspector.hidden_characters(&mut self);
        inspector.double_assignments(&mut self);
        if !model.program.symbols.is_empty() {
            for expr in model.expressions().into_iter().flat_map(Expr::descendants) {
                inspector.impossible_symbols(expr, &mut self);
            }
        }
        let text = |(span, message): &(Span, String)| match model.sources.place(*span) {
            Some(place) => format!("{}:{}:{}: {message}", place.file, place.line, place.column),
            None => message.clone(),
        };
        let more = self.0.len().saturating_sub(MOST_SHOWN);
        let rest = (more > 0).then(|| format!("there are {more} more warnings"));
        self.0.iter().take(MOST_SHOWN).map(text).chain(rest).collect()
    }
}

impl Inspector<'_> {
    /// The first of each kind in each file. A form feed is white space in both languages.
    fn hidden_characters(&self, warnings: &mut Warnings) {
        for file in &self.model.sources.files {
            let mut seen = HashSet::default();
            let found = file.text.char_indices().filter(|&(_, c)| is_hidden(c) && c != '\u{c}');
            let returns = file.stray_returns().iter();
            for (offset, character) in found.chain(returns.map(|&offset| (offset, '\r'))) {
                if seen.insert(character) {
                    let code = u32::from(character);
                    let effect = "can make an editor or a terminal show other text than is read";
                    let message = format!("the character U+{code:04X} {effect}");
                    warnings.add(Span(file.start.0 + offset), message);
                }
            }
        }
    }

    fn double_assignments(&self, warnings: &mut Warnings) {
        for rule in self.model.rules() {
            let Effect::Update(Expr { kind: Kind::Sequence(items), .. }) = &rule.effect else {
                continue;
            };
            let mut seen = HashSet::default();
            for item in items {
                if let Kind::Assign(variable, path, _) = &item.kind
                    && path.is_empty()
                    && !seen.insert(variable)
                {
                    let name = &self.model.variables[variable.0].name;
                    let message =
                        format!("this rule assigns to `{name}` twice; the later value wins");
                    warnings.add(item.span, message);
                }
            }
        }
    }

    /// Comparisons and patterns at the top of `expr` whose symbol the other side never holds.
    fn impossible_symbols(&self, expr: &Expr, warnings: &mut Warnings) {
        let mut compare = |subject: &Expr, symbol: Scalar, span: Span| {
            if let (Scalar::Symbol(_), Some(ty @ Type::Enum(members))) =
                (symbol, self.declared_type(subject, LOOK_THROUGH))
                && !members.contains(&symbol)
            {
                let name = self.model.program.show(symbol);
                let ty = self.model.program.describe(ty);
                warnings.add(
                    span,
                    format!("`{name}` is compared with a value in {ty}, which never equals it"),
                );
            }
        };
        match &expr.kind {
            Kind::Chain(left, rest) => {
                let Some((Operator::Equal | Operator::NotEqual, right)) = rest.first() else {
                    return;
                };
                for (subject, other) in [(&**left, right), (right, left)] {
                    // A rule's index or a module's argument may well range over more than a variable.
                    if let Kind::Literal(symbol @ Scalar::Symbol(id)) = other.kind
                        && self
                            .model
                            .sources
                            .text_from(other.span)
                            .starts_with(&self.model.program.symbols[id.0])
                    {
                        compare(subject, symbol, other.span);
                    }
                }
            }
            Kind::Match(subject, arms) => {
                for (pattern, result) in arms {
                    if let Pattern::Literal(symbol) = pattern {
                        compare(subject, *symbol, result.span);
                    }
                }
            }
            _ => {}
        }
    }

    /// The declared type of a variable, or of a part of one.
    fn declared_type(&self, expr: &Expr, fuel: usize) -> Option<&Type> {
        let ty = match &expr.kind {
            Kind::Variable(slot) => match &self.model.dynamics {
                Dynamics::Rules { .. } => &self.model.variables[slot.0].ty,
                #[cfg(feature = "aiger")]
                Dynamics::Netlist(_) => &self.model.variables[slot.0].ty,
                #[cfg(feature = "smv")]
                Dynamics::Relation(relation) => {
                    &relation.frame(&self.model.variables).variable(*slot).ty
                }
            },
            Kind::At(_, inner) => self.declared_type(inner, fuel)?,
            Kind::Call(id, _) => {
                self.declared_type(&self.model.program.functions[id.0].body, fuel.checked_sub(1)?)?
            }
            Kind::Index(array, _) => match self.declared_type(array, fuel)? {
                Type::Array(element, _) => element,
                _ => return None,
            },
            Kind::Field(record, field) => self.field_type(record, *field, fuel)?,
            Kind::Case(branches) => {
                let results = branches.iter().filter(|(_, e)| !matches!(e.kind, Kind::Fail(_)));
                let mut types = results.map(|(_, e)| self.declared_type(e, fuel.checked_sub(1)?));
                types.next()?.filter(|first| types.all(|other| other == Some(first)))?
            }
            _ => return None,
        };
        Some(self.model.program.definition(ty))
    }

    /// Where the record's type is not known, the one datatype with such a field gives it.
    fn field_type<'m>(&'m self, record: &Expr, field: FieldId, fuel: usize) -> Option<&'m Type> {
        let position = |shape: sctl_core::value::ShapeId| {
            self.model.program.shapes[shape.0].iter().position(|&other| other == field)
        };
        let within = |ty: &'m Type| match ty {
            Type::Record(shape, types) => types.get(position(*shape)?),
            _ => None,
        };
        let inner = if let Kind::At(_, inner) = &record.kind { inner } else { record };
        if let Kind::Build(sctl_core::value::Tag::Record(shape), items) = &inner.kind {
            return self.declared_type(items.get(position(*shape)?)?, fuel);
        }
        self.declared_type(record, fuel).and_then(within).or_else(|| {
            let mut types =
                self.model.program.datatypes.iter().filter_map(|d| within(&d.definition));
            types.next().filter(|_| types.next().is_none())
        })
    }
}
