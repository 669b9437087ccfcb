//! The third phase: infers a type for each expression, after Damas and Milner.
//!
//! Values, functions and definitions are polymorphic. An array's keys are part of its type, and
//! whether `{a, b}` is an array or a set is one more unknown. [`instance`] makes the types of one use
//! of a declaration into those of the core.

mod declared;
mod expr;
mod graph;
mod instance;
mod messages;

pub use instance::{Indexing, Instance};

use super::resolved::{Declaration, DeclarationId, Effect, Entry, Formula, Model, Role, TypeKind};
use crate::warnings::Warnings;
use foldhash::HashMap;
use graph::{Demand, Graph, Head, Ty};
use petgraph::graph::{DiGraph, NodeIndex};
use sctl_core::Numbered;
use sctl_core::error::{Cause, Fault, Outcome};
use sctl_core::formula::Temporal;
use sctl_core::limits::Limits;
use sctl_core::span::Span;
use sctl_core::types::DatatypeId;
use sctl_core::value::ShapeId;

/// A resolved model with its types.
pub struct Typed<'m> {
    pub model: &'m Model,
    limits: &'m Limits,
    graph: Graph<'m>,
    /// For each declaration, its parameters and then its result.
    signatures: Vec<Vec<Ty>>,
    /// For each declaration, its position in `unknowns`, once its type is final.
    groups: Vec<Option<usize>>,
    /// For each group of mutually recursive declarations, the unknowns that each use fills in.
    unknowns: Vec<Numbered<Ty>>,
    datatypes: Vec<Ty>,
    /// The datatype of records with these fields, if exactly one declares them.
    record_types: HashMap<ShapeId, Option<DatatypeId>>,
    variables: Vec<Ty>,
    binders: Vec<Ty>,
    sites: Vec<Note>,
    /// For each variable.
    pub starts: Vec<Start>,
}

/// What is known of a site.
#[derive(Clone)]
enum Note {
    Nothing,
    Type(Ty),
    /// What the callee's unknowns are here. Within its own group, they stay as they are.
    Call(Option<Vec<Ty>>),
    Index {
        keys: Ty,
        index: Ty,
    },
    IsState,
}

/// How the expression in `Init` makes a variable's value.
#[derive(Clone, Copy)]
pub enum Start {
    /// It is each element, under so many dimensions. With none, it is the whole.
    Filling(usize),
    /// It is a list of the elements.
    List,
}

struct Inference<'m, 'w> {
    typed: Typed<'m>,
    warnings: &'w mut Warnings,
    /// The records that were written out, with the one datatype that has their fields.
    records: Vec<(Ty, DatatypeId)>,
    /// Types that must not turn out to be Boolean, each with the message for that case.
    not_boolean: Vec<(Ty, Span, &'m str)>,
}

pub fn infer<'m>(
    model: &'m Model,
    limits: &'m Limits,
    warnings: &mut Warnings,
) -> Outcome<Typed<'m>> {
    let mut record_types = HashMap::default();
    for (id, datatype) in model.datatypes.iter().enumerate() {
        if let TypeKind::Record(shape, _) = *datatype.definition.kind {
            record_types
                .entry(shape)
                .and_modify(|only| *only = None)
                .or_insert(Some(DatatypeId(id)));
        }
    }
    let typed = Typed {
        model,
        limits,
        graph: Graph::new(&model.shapes, limits.nesting, limits.model_size / 4),
        signatures: Vec::new(),
        groups: vec![None; model.declarations.len()],
        unknowns: Vec::new(),
        datatypes: Vec::new(),
        record_types,
        variables: Vec::new(),
        binders: vec![Graph::UNIT; model.binders.len()],
        sites: vec![Note::Nothing; model.sites],
        starts: Vec::new(),
    };
    let mut inference = Inference { typed, warnings, records: Vec::new(), not_boolean: Vec::new() };
    inference.declared_types()?;
    inference.declarations()?;
    inference.constants_in_declared_types()?;
    inference.behaviour()?;
    inference.properties()?;
    inference.settle_records()?;
    let is_boolean = |ty| inference.typed.graph.head(ty) == Some(Head::Bool);
    match inference.not_boolean.iter().find(|(ty, ..)| is_boolean(*ty)) {
        Some(&(_, span, message)) => Fault::at(span, message),
        None => Ok(inference.typed),
    }
}

impl<'m> Inference<'m, '_> {
    /// Callees first, and mutually recursive declarations together.
    fn declarations(&mut self) -> Outcome<()> {
        let declarations = &self.typed.model.declarations;
        let mut uses = DiGraph::<(), (), usize>::default();
        for _ in declarations {
            uses.add_node(());
        }
        for (user, declaration) in declarations.iter().enumerate() {
            uses.extend_with_edges(declaration.uses.iter().map(|used| (user, used.0)));
        }
        for group in petgraph::algo::kosaraju_scc(&uses) {
            let mut group = Vec::from_iter(group.into_iter().map(NodeIndex::index));
            group.sort_unstable();
            let first = &declarations[group[0]];
            let is_cyclic = group.len() > 1 || first.uses.contains(&DeclarationId(group[0]));
            if is_cyclic && group.iter().all(|&id| declarations[id].role != Role::Function) {
                return Fault::at(
                    first.span,
                    format!("`{}` is defined in terms of itself", first.name),
                );
            }
            for &id in &group {
                self.body(&declarations[id], id)?;
            }
            self.settle_records()?;
            let typed = &mut self.typed;
            let signatures =
                Vec::from_iter(group.iter().flat_map(|&id| &typed.signatures[id]).copied());
            for &id in &group {
                typed.groups[id] = Some(typed.unknowns.len());
            }
            typed.unknowns.push(typed.graph.unknowns(&signatures));
        }
        Ok(())
    }

    fn body(&mut self, declaration: &'m Declaration, id: usize) -> Outcome<()> {
        let signature = self.typed.signatures[id].clone();
        for (pattern, &ty) in declaration.parameters.iter().zip(&signature) {
            self.pattern(pattern, ty, declaration.span)?;
        }
        let outcome = self.expect(&declaration.body, signature[declaration.parameters.len()]);
        outcome.map_err(|mut fault| {
            if declaration.role == Role::GivenParameter {
                fault.message =
                    format!("the parameter `{}` has a {}", declaration.name, fault.message);
                fault.cause = Cause::Parameter;
            }
            fault
        })
    }

    /// Where nothing else has settled a record's keys or braces, its one datatype does.
    fn settle_records(&mut self) -> Outcome<()> {
        while let Some((record, DatatypeId(id))) = self.records.pop() {
            let graph = &mut self.typed.graph;
            let is_unsettled = |&ty: &Ty| {
                matches!(graph.node(ty), graph::Node::Open(Demand::Keys | Demand::Braces(_)))
            };
            if graph.unknowns(&[record]).iter().any(is_unsettled)
                && graph.fits(record, self.typed.datatypes[id])
            {
                let span = self.typed.model.datatypes[id].span;
                let declared = self.fresh(self.typed.datatypes[id], span)?;
                self.agree(record, declared, span)?;
            }
        }
        Ok(())
    }

    fn behaviour(&mut self) -> Outcome<()> {
        let model = self.typed.model;
        for (id, variable) in model.variables.iter().enumerate() {
            let start = self.start(&variable.start, id)?;
            self.typed.starts.push(start);
        }
        for rule in model.components.iter().flat_map(|component| &component.rules) {
            self.indices(&rule.indices)?;
            self.expect(&rule.guard, Graph::BOOL)?;
            match &rule.effect {
                Effect::Statements(statements) => _ = self.all(statements, Graph::UNIT)?,
                Effect::List(list) => {
                    let state = self.variable(0, list.span)?;
                    let states = self.typed.graph.known(Head::List, vec![state]);
                    self.expect(list, states)?;
                }
            }
        }
        Ok(())
    }

    fn properties(&mut self) -> Outcome<()> {
        let model = self.typed.model;
        for atom in &model.atoms {
            self.expect(&atom.body, Graph::BOOL)?;
        }
        for value in model.named_states.iter().flat_map(|named| &named.value) {
            let state = self.named_state(value.span)?;
            self.expect(value, state)?;
        }
        for check in &model.checks {
            self.infer(check)?;
        }
        for Entry { indices, formula, .. } in model.constraints.iter().chain(&model.specs) {
            self.indices(indices)?;
            self.formula(formula)?;
        }
        Ok(())
    }

    /// The type that a value needs to serve as a state: the state's own, or a record of the variables.
    fn named_state(&mut self, span: Span) -> Outcome<Ty> {
        let model = self.typed.model;
        if model.initial_value.is_some() {
            return self.variable(0, span);
        }
        let mut fields = Vec::new();
        for (id, variable) in model.variables.iter().enumerate() {
            let Some(field) = model.fields.get_index_of(&variable.name) else {
                return Fault::at(
                    span,
                    format!("type error: this state has no field `{}`", variable.name),
                );
            };
            fields.push((sctl_core::value::FieldId(field), self.variable(id, span)?));
        }
        Ok(self.typed.graph.open(if fields.is_empty() {
            Demand::Nothing
        } else {
            Demand::Fields(fields)
        }))
    }

    fn formula(&mut self, formula: &'m Formula) -> Outcome<()> {
        match formula {
            Formula::Constant(_) | Formula::Atom(..) => Ok(()),
            Formula::Condition(_, condition, _) => self.expect(condition, Graph::BOOL),
            Formula::Not(inner) => self.formula(inner),
            Formula::And(operands) | Formula::Or(operands) | Formula::Iff(operands) => {
                operands.iter().try_for_each(|operand| self.formula(operand))
            }
            Formula::Modal(_, temporal, _) => match &**temporal {
                Temporal::Next(f) | Temporal::Finally(f) | Temporal::Globally(f) => self.formula(f),
                Temporal::Until(f, g) | Temporal::Release(f, g) => {
                    self.formula(f).and_then(|()| self.formula(g))
                }
            },
            Formula::Quantified(_, indices, body) => {
                self.indices(indices).and_then(|()| self.formula(body))
            }
        }
    }
}
