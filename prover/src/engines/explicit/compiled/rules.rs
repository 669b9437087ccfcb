//! Compiled rules: constants, copies and increments as word operations, and the rest as code.

use super::compile::Compiler;
use super::guards::Guards;
use super::layout::{Coding, Field};
use super::machine::{Code, Machine};
use super::places::Setter;
use super::statements::{Statement, assigned, flatten};
use super::word::{Evaluated, Failed};
use foldhash::HashSet;
use sctl_core::limits::Limits;
use sctl_core::model::{Effect, Rule};
use sctl_core::program::{Expr, Kind, Operator, Selector, VariableId};
use smallvec::SmallVec;
use std::collections::BTreeMap;

/// `next[word] = next[word] & keep ^ flip ^ copies`
struct Overwrite {
    word: usize,
    keep: u64,
    flip: u64,
    copies: Vec<Copy>,
}

/// `old[from].rotate_left(rotation) & mask`
struct Copy {
    from: u32,
    rotation: u32,
    mask: u64,
}

/// Adds a constant to a field, whose bits must stay at most `span`.
struct Increment {
    word: usize,
    shift: u32,
    mask: u64,
    span: u64,
    amount: i32,
}

/// The effect of one rule.
#[derive(Default)]
pub struct Update {
    overwrites: SmallVec<[Overwrite; 1]>,
    increments: Vec<Increment>,
    stores: Vec<Statement>,
    /// Lists of successors, and how one becomes a state.
    lists: Option<(Box<[Code]>, Setter)>,
}

struct Component {
    guards: Guards,
    updates: Vec<Update>,
    /// Each rule as `(keep, flip)`, if states are one word and every rule only sets constants.
    masks: Option<Box<[(u64, u64)]>>,
}

pub struct Rules {
    components: Vec<Component>,
}

impl Increment {
    /// `None` unless the value is that of this field, plus or minus a constant.
    fn new(compiler: &mut Compiler<'_>, field: usize, value: &Expr) -> Option<Self> {
        let Kind::Chain(first, rest) = &value.kind else { return None };
        let [(operator, operand)] = rest.as_slice() else { return None };
        let Field { word, shift, mask, coding: Coding::Offset { span, .. } } =
            compiler.layout.fields[field]
        else {
            return None;
        };
        compiler.fixed_place(first).filter(|(own, _)| *own == field && span < u32::MAX.into())?;
        let amount = i32::try_from(compiler.constant(operand)?).ok()?;
        let amount = match operator {
            Operator::Add => amount,
            Operator::Subtract => amount.checked_neg()?,
            _ => return None,
        };
        Some(Self { word, shift, mask, span, amount })
    }

    #[inline]
    fn apply(&self, old: &[u64], next: &mut [u64]) -> Evaluated<()> {
        let bits =
            (old[self.word] >> self.shift & self.mask).wrapping_add_signed(self.amount.into());
        next[self.word] = next[self.word] & !(self.mask << self.shift) | bits << self.shift;
        if bits <= self.span { Ok(()) } else { Err(Failed) }
    }
}

impl Update {
    pub fn new(compiler: &mut Compiler<'_>, effect: &Effect) -> Self {
        match effect {
            Effect::Update(body) => Self::assigning(compiler, body),
            Effect::Each(list) => {
                // The parts of `a @ b @ ...` need not be joined.
                let parts = if let Kind::Append(parts) = &list.kind {
                    parts
                } else {
                    std::slice::from_ref(list)
                };
                let lists = Some((
                    compiler.codes(parts),
                    compiler.store(VariableId(0), &[], Code::Constant(0)),
                ));
                Self { lists, ..Self::default() }
            }
        }
    }

    fn assigning(compiler: &mut Compiler<'_>, body: &Expr) -> Self {
        let layout = compiler.layout;
        let mut update = Self::default();
        let mut overwrites = BTreeMap::new();
        let mut copies = BTreeMap::<_, u64>::new();
        // Word operations run first, so they must not overtake an assignment to the same field.
        let mut written = HashSet::default();
        let mut unpredictable = HashSet::default();
        for statement in flatten(body) {
            let Kind::Assign(variable, path, value) = &statement.kind else {
                unpredictable.extend(assigned(statement));
                update.stores.push(Statement::new(compiler, statement));
                continue;
            };
            let indices: Option<Vec<_>> = path.iter().map(Selector::index).collect();
            let fixed =
                indices.and_then(|indices| compiler.fixed_field(layout.slot(*variable), &indices));
            if fixed.is_none() {
                unpredictable.insert(*variable);
            }
            let target =
                fixed.filter(|&field| written.insert(field) && !unpredictable.contains(variable));
            if let Some(increment) = target.and_then(|field| Increment::new(compiler, field, value))
            {
                update.increments.push(increment);
                continue;
            }
            let (source, negated) = if let Kind::Not(inner) = &value.kind {
                (&**inner, true)
            } else {
                (&**value, false)
            };
            let source = compiler.fixed_place(source).map(|(field, _)| &layout.fields[field]);
            let constant = compiler.constant(value);
            let plan = target
                .map(|field| &layout.fields[field])
                .filter(|to| !to.is_boxed())
                .and_then(|to| match source {
                    Some(from) if from.coding == to.coding => {
                        Some((to, u64::from(negated), Some(from)))
                    }
                    _ => Some((to, to.encode(constant?).ok()?, None)),
                });
            let Some((to, bits, from)) = plan else {
                update.stores.push(Statement::new(compiler, statement));
                continue;
            };
            let overwrite = overwrites.entry(to.word).or_insert(Overwrite {
                word: to.word,
                keep: u64::MAX,
                flip: 0,
                copies: Vec::new(),
            });
            overwrite.keep &= !(to.mask << to.shift);
            overwrite.flip |= bits << to.shift;
            if let Some(from) = from {
                *copies
                    .entry((from.word as u32, to.word, to.shift.wrapping_sub(from.shift) % 64))
                    .or_default() |= to.mask << to.shift;
            }
        }
        for ((from, to, rotation), mask) in copies {
            overwrites.entry(to).and_modify(|to| to.copies.push(Copy { from, rotation, mask }));
        }
        update.overwrites = overwrites.into_values().collect();
        update
    }

    #[inline]
    pub fn apply(&self, m: &mut Machine<'_>, next: &mut [u64]) -> Evaluated<()> {
        for &Overwrite { word, keep, flip, ref copies } in &self.overwrites {
            next[word] = copies.iter().fold((next[word] & keep) ^ flip, |bits, copy| {
                bits ^ (m.words[copy.from as usize].rotate_left(copy.rotation) & copy.mask)
            });
        }
        for increment in &self.increments {
            increment.apply(&m.words, next)?;
        }
        m.steps += self.stores.len();
        for store in &self.stores {
            store.run(m, next)?;
        }
        Ok(())
    }

    /// Appends the rule's successors.
    #[inline]
    pub fn fire(&self, m: &mut Machine<'_>, width: usize, out: &mut Vec<u64>) -> Evaluated<()> {
        m.steps += 1;
        let Some((lists, store)) = &self.lists else {
            let next = start_successor(m, width, out);
            return self.apply(m, next);
        };
        for list in lists {
            let mut list = list.run(m)?;
            while list > 0 {
                let next = start_successor(m, width, out);
                store.write(m, next, m.heap.item(list, 0))?;
                list = m.heap.item(list, 1);
            }
        }
        Ok(())
    }

    fn as_mask(&self) -> Option<(u64, u64)> {
        let simple = self.overwrites.iter().all(|overwrite| overwrite.copies.is_empty())
            && self.increments.is_empty()
            && self.stores.is_empty()
            && self.lists.is_none();
        simple.then(|| {
            self.overwrites
                .first()
                .map_or((u64::MAX, 0), |overwrite| (overwrite.keep, overwrite.flip))
        })
    }
}

/// Appends a copy of the current state.
#[inline]
fn start_successor<'o>(m: &Machine<'_>, width: usize, out: &'o mut Vec<u64>) -> &'o mut [u64] {
    let start = out.len();
    match width {
        1 => out.push(m.words[0]),
        _ => out.extend_from_slice(&m.words[..width]),
    }
    &mut out[start..]
}

impl Rules {
    pub fn new(compiler: &mut Compiler<'_>, components: &[Vec<Rule>], limits: Limits) -> Self {
        let component = |rules: &Vec<Rule>| {
            let guards = Guards::new(compiler, rules.iter().map(|rule| &rule.guard), limits);
            let updates: Vec<_> =
                rules.iter().map(|rule| Update::new(compiler, &rule.effect)).collect();
            let masks = updates
                .iter()
                .map(Update::as_mask)
                .collect::<Option<_>>()
                .filter(|_| compiler.width == 1);
            Component { guards, updates, masks }
        };
        Self { components: components.iter().map(component).collect() }
    }

    /// Appends the successors of the state in the machine, duplicates included.
    #[inline]
    pub fn successors(
        &self,
        m: &mut Machine<'_>,
        width: usize,
        out: &mut Vec<u64>,
    ) -> Evaluated<()> {
        match self.components.as_slice() {
            [Component { guards, masks: Some(masks), .. }] => {
                let state = m.words[0];
                guards.each_enabled(m, |_, rule| {
                    out.push((state & masks[rule].0) ^ masks[rule].1);
                    Ok(())
                })
            }
            [Component { guards, updates, .. }] => {
                guards.each_enabled(m, |m, rule| updates[rule].fire(m, width, out))
            }
            _ => self.combinations(m, width, out),
        }
    }

    /// Multiplies the partial successors by each component's enabled rules in turn.
    fn combinations(&self, m: &mut Machine<'_>, width: usize, out: &mut Vec<u64>) -> Evaluated<()> {
        let mut enabled = SmallVec::<[&Update; 64]>::new();
        let mut ends = SmallVec::<[usize; 16]>::new();
        for component in &self.components {
            component.guards.each_enabled(m, |_, rule| {
                enabled.push(&component.updates[rule]);
                Ok(())
            })?;
            ends.push(enabled.len());
        }
        let ranges = || std::iter::once(0).chain(ends.iter().copied()).zip(ends.iter().copied());
        if ranges().any(|(start, end)| start == end) {
            return Ok(());
        }
        let base = out.len();
        start_successor(m, width, out);
        for (start, end) in ranges() {
            let partial = out.len();
            m.spend((partial - base).saturating_mul(end - start))?;
            for from in (base..partial).step_by(width) {
                for update in &enabled[start..end] {
                    let next = out.len();
                    out.extend_from_within(from..from + width);
                    update.apply(m, &mut out[next..])?;
                }
            }
            out.drain(base..partial);
        }
        Ok(())
    }
}
