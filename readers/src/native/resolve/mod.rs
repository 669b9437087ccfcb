//! The second phase: ties each use of a name to its binder, and flattens the modules.
//!
//! All declarations of a scope are announced before any body is read, so their order plays no part.
//! [`scope`] has the rules of look-up.

mod condition;
mod constraint;
mod declarations;
mod expr;
mod formula;
mod indices;
mod instances;
mod pattern;
mod reference;
mod rules;
mod scope;
mod types;

use super::resolved::{BinderId, DeclarationId, Expr, Kind, Mention, Model, Site};
use super::syntax::{File, Name};
use crate::warnings::Warnings;
use foldhash::{HashMap, HashSet};
use scope::{Namespace, Scope};
use sctl_core::error::{Fault, Outcome};
use sctl_core::formula::AtomId;
use sctl_core::limits::Limits;
use sctl_core::span::Span;
use sctl_core::value::{FieldId, Scalar, SymbolId};
use std::ops::Range;

struct Resolver<'a> {
    model: Model,
    files: &'a [File<'a>],
    limits: &'a Limits,
    warnings: &'a mut Warnings,
    /// The declarations of each file.
    namespaces: Vec<Namespace<'a>>,
    scope: Scope<'a>,
    /// The model has no `Var`: its state is one value.
    state_is_value: bool,
    /// The entries of `Atomic`, and the members that have served as atoms.
    atoms: HashMap<&'a str, AtomId>,
    member_atoms: HashMap<&'a str, AtomId>,
    /// Set within a spec or a constraint.
    formula: Option<FormulaContext>,
    /// The calls of `not` whose negation has been put around more than their argument.
    negated: HashSet<Span>,
    seen: Seen,
    /// Nodes built so far. Instances of modules multiply them.
    size: usize,
}

#[derive(Clone, Copy)]
struct FormulaContext {
    is_constraint: bool,
    /// The number of temporal operators around the current point.
    depth: usize,
}

/// What has been met so far. A construct compares this before and after its parts.
#[derive(Default)]
struct Seen {
    anys: usize,
    assignments: usize,
    indices: Vec<BinderId>,
    declarations: Vec<DeclarationId>,
    states: Vec<Mention>,
    /// The symbols that count as mentioned only after the datatypes, and whether the next one does.
    late_symbols: Vec<SymbolId>,
    is_late: bool,
    has_read_datatypes: bool,
}

pub fn model(
    files: &[File<'_>],
    parameters: &[(String, String)],
    limits: &Limits,
    warnings: &mut Warnings,
) -> Outcome<Model> {
    let Some(main) = files[0].models.first() else {
        return Fault::at(Span::default(), "this file has no `Model`");
    };
    if let Some(second) = files.iter().flat_map(|file| &file.models).nth(1) {
        return Fault::at(second.span, "there can be only one `Model`");
    }
    let mut resolver = Resolver {
        model: Model { name: main.name.text.into(), ..Model::default() },
        files,
        limits,
        warnings,
        namespaces: files.iter().map(|_| Namespace::default()).collect(),
        scope: Scope::default(),
        state_is_value: main.variables.is_none(),
        atoms: HashMap::default(),
        member_atoms: HashMap::default(),
        formula: None,
        negated: HashSet::default(),
        seen: Seen::default(),
        size: 0,
    };
    resolver.declarations(main, parameters)?;
    resolver.machine(main)?;
    resolver.properties(main)?;
    Ok(resolver.model)
}

fn refuse<T>(name: Name<'_>, message: impl Into<String>) -> Outcome<T> {
    Fault::at(name.span, message)
}

impl<'a> Resolver<'a> {
    fn grow(&mut self, amount: usize, span: Span) -> Outcome<()> {
        self.size = self.size.saturating_add(amount);
        self.limits.check_expansion(self.size, span)
    }

    fn node(&mut self, kind: Kind, span: Span) -> Outcome<Expr> {
        self.grow(1, span)?;
        Ok(Expr { kind, span })
    }

    fn site(&mut self) -> Site {
        self.model.sites += 1;
        Site(self.model.sites - 1)
    }

    fn field(&mut self, name: &str) -> FieldId {
        let fields = &mut self.model.fields;
        FieldId(fields.get_index_of(name).unwrap_or_else(|| fields.insert_full(name.into()).0))
    }

    fn symbol(&mut self, name: &str) -> Scalar {
        let symbols = &mut self.model.symbols;
        let id = SymbolId(
            symbols.get_index_of(name).unwrap_or_else(|| symbols.insert_full(name.into()).0),
        );
        if self.seen.is_late {
            self.seen.late_symbols.push(id);
        } else {
            self.model.first_mentions.insert(id);
        }
        Scalar::Symbol(id)
    }

    /// A part of the current file's text, on one line.
    fn text(&self, extent: &Range<Span>) -> String {
        let File { text, start, .. } = self.files[self.scope.file];
        let part = text.get(extent.start.0 - start.0..extent.end.0 - start.0).unwrap_or_default();
        Vec::from_iter(part.split_whitespace()).join(" ")
    }
}
