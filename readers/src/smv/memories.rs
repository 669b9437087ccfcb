//! Arrays that are indexed by a word, as nuXmv reads them: one variable for each element.
//!
//! `WRITE`, `CONSTARRAY` and a choice among arrays compute whole arrays. Each element of such an
//! array is read as a definition of its own, when it is first needed.

use super::Reader;
use super::entities::{Definition, Entity, InstanceId, Moment, PathId};
use super::sort::{Lowered, Sort};
use super::syntax::{Node, Rule, bare};
use sctl_core::error::Outcome;
use sctl_core::program::{Expr, Kind, Operator};
use sctl_core::relation::Choice;
use sctl_core::value::Scalar;

/// The most bits in an index.
const WIDEST_INDEX: i64 = 20;

/// The first and the last index of each dimension.
type Shape = Vec<(i64, i64)>;

/// The width in `array word[width] of`.
fn index_width<'n, 't>(range: &'n Node<'t>) -> Option<&'n Node<'t>> {
    match (bare(range).rule, bare(range).children.as_slice()) {
        (Rule::reference, [name, width]) if name.text == "word" && width.rule == Rule::expr => {
            Some(width)
        }
        _ => None,
    }
}

/// Whether a file declares such an array. Only then can an expression be a whole array.
pub fn are_declared(file: &Node<'_>) -> bool {
    let sections = file.all(Rule::module).flat_map(|module| module.all(Rule::variables));
    let types =
        sections.flat_map(|section| section.all(Rule::variable)).flat_map(|own| own.all(Rule::ty));
    types
        .flat_map(|ty| ty.children.split_last())
        .any(|(_, ranges)| ranges.iter().any(|own| index_width(own).is_some()))
}

/// The arguments, if it is a call of this function.
pub fn arguments<'n, 't>(node: &'n Node<'t>, function: &str) -> &'n [Node<'t>] {
    match (node.rule, node.children.split_first()) {
        (Rule::call, Some((name, arguments))) if name.text == function => arguments,
        _ => &[],
    }
}

impl<'a> Reader<'a> {
    /// The first and the last index in the type of an array.
    pub(super) fn index_range(
        &mut self,
        range: &'a Node<'a>,
        owner: InstanceId,
    ) -> Outcome<(i64, i64)> {
        let Some(width) = index_width(range) else { return self.bounds(bare(range), owner) };
        match self.constant(width, owner)? {
            width @ 1..=WIDEST_INDEX => Ok((0, (1 << width) - 1)),
            _ => width.fail(format!("the index of an array has from 1 to {WIDEST_INDEX} bits")),
        }
    }

    pub(super) fn may_be_array(&self, node: &Node<'_>) -> bool {
        self.has_memories
            && (matches!(node.rule, Rule::cases | Rule::ternary | Rule::filled)
                || !arguments(node, "READ").is_empty()
                || !arguments(node, "WRITE").is_empty())
    }

    /// It is empty for anything but an array.
    fn shape(&mut self, node: &'a Node<'a>, owner: InstanceId) -> Outcome<Shape> {
        let mut shape = Vec::new();
        let mut entity = self.structure(node, owner)?;
        while let Entity::Array(first, elements) = self.open(entity)? {
            shape.extend((first..=i64::MAX).nth(elements.len() - 1).map(|last| (first, last)));
            entity = elements[0].clone();
        }
        Ok(shape)
    }

    /// The shape of the array in a `READ` or a `WRITE`, whose index must suit it.
    fn accessed(
        &mut self,
        array: &'a Node<'a>,
        index: &'a Node<'a>,
        owner: InstanceId,
    ) -> Outcome<Shape> {
        let shape = self.shape(array, owner)?;
        let Some(&(0, last)) = shape.first() else {
            return array.fail("this must be an array that a word indexes");
        };
        match self.scalar(index, owner, Moment::Now)? {
            (_, Sort::Word(ty)) if !ty.signed && ty.width < 63 && (1 << ty.width) - 1 == last => {
                Ok(shape)
            }
            _ => index.fail("this must be an unsigned word as wide as the array's index"),
        }
    }

    /// What a definition stands for, if [`Self::may_be_array`] holds of its body.
    pub(super) fn computed(&mut self, definition: Definition<'a>) -> Outcome<Entity<'a>> {
        let node = bare(definition.body);
        let owner = definition.owner;
        if let [array, index] = arguments(node, "READ") {
            self.accessed(array, index, owner)?;
            return self.structure(array, owner).and_then(|array| self.step(array, index, owner));
        }
        let shape = match (node.rule, node.children.as_slice()) {
            _ if let [array, index, value] = arguments(node, "WRITE") => {
                let shape = self.accessed(array, index, owner)?;
                self.require_shape(value, owner, &shape[1..]).map(|()| shape)?
            }
            (Rule::filled, [ty, _]) => match ty.children.as_slice() {
                [only] if let [array] = arguments(bare(only), "typeof") => {
                    self.shape(array, owner)?
                }
                [ranges @ .., _] => {
                    ranges.iter().map(|own| self.index_range(own, owner)).collect::<Outcome<_>>()?
                }
                [] => return ty.malformed(),
            },
            (Rule::cases | Rule::ternary, [_, first, ..]) => {
                let shape = self.shape(first, owner)?;
                for branch in node.children.chunks(2).filter(|_| !shape.is_empty()) {
                    self.require_shape(&branch[branch.len() - 1], owner, &shape)?;
                }
                shape
            }
            _ => return node.fail("`READ` takes an array and an index, and `WRITE` a value too"),
        };
        if shape.is_empty() {
            return Ok(Entity::Definition(definition));
        }
        self.elements(definition, &shape, &[])
    }

    fn require_shape(
        &mut self,
        node: &'a Node<'a>,
        owner: InstanceId,
        wanted: &[(i64, i64)],
    ) -> Outcome<()> {
        if self.shape(node, owner)? == wanted {
            Ok(())
        } else {
            node.fail("this has other indices than are wanted here")
        }
    }

    fn elements(
        &mut self,
        definition: Definition<'a>,
        shape: &[(i64, i64)],
        path: &[i64],
    ) -> Outcome<Entity<'a>> {
        let [(first, last), inner @ ..] = shape else {
            return Ok(Entity::Element(
                definition,
                PathId(self.paths.insert_full(path.to_vec()).0),
            ));
        };
        let each = (*first..=*last).map(|index| {
            self.deeper(definition.body.span, |reader| {
                reader.elements(definition, inner, &[path, &[index]].concat())
            })
        });
        Ok(Entity::Array(*first, each.collect::<Outcome<_>>()?))
    }

    /// The element at `indices` of a `WRITE` or a `CONSTARRAY`, if `node` is one.
    pub(super) fn written(
        &mut self,
        node: &'a Node<'a>,
        owner: InstanceId,
        moment: Moment,
        indices: &[i64],
    ) -> Outcome<Option<Lowered>> {
        if let (Rule::filled, [_, value]) = (node.rule, node.children.as_slice()) {
            let own = self.shape(value, owner)?.len();
            return self
                .element(value, owner, moment, &indices[indices.len().saturating_sub(own)..])
                .map(Some);
        }
        let [array, index, value] = arguments(node, "WRITE") else { return Ok(None) };
        let (index, _) = self.scalar(index, owner, moment)?;
        let is_here =
            self.binary(index, Operator::Equal, Expr::literal(Scalar::Int(indices[0]), node.span))?;
        let new = self.element(value, owner, moment, &indices[1..])?;
        let old = self.element(array, owner, moment, indices)?;
        self.case(vec![(is_here, new), (Expr::literal(Scalar::True, node.span), old)], node.span)
            .map(Some)
    }

    /// `a = b` or `a != b`, if they are arrays.
    pub(super) fn array_comparison(
        &mut self,
        node: &'a Node<'a>,
        owner: InstanceId,
        moment: Moment,
    ) -> Outcome<Option<Kind>> {
        let (true, Rule::relation, [left, sign, right]) =
            (self.has_memories, node.rule, node.children.as_slice())
        else {
            return Ok(None);
        };
        let shape = self.shape(left, owner)?;
        if shape.is_empty() || !["=", "!="].contains(&sign.text) {
            return Ok(None);
        }
        self.require_shape(right, owner, &shape)?;
        let mut paths = vec![Vec::new()];
        for (first, last) in shape {
            paths = paths
                .iter()
                .flat_map(|path| {
                    (first..=last).map(move |index| [path.as_slice(), &[index]].concat())
                })
                .collect();
        }
        let mut each = Vec::new();
        for path in paths {
            let ((Choice::One(a), a_sort), (Choice::One(b), b_sort)) = (
                self.element(left, owner, moment, &path)?,
                self.element(right, owner, moment, &path)?,
            ) else {
                return node.fail("an array of sets cannot be compared");
            };
            each.push(self.relate((a, a_sort), sign, (b, b_sort))?.0);
        }
        Ok(Some(if sign.text == "=" { Kind::And(each) } else { Kind::Or(each) }))
    }
}
