//! Finds the enabled rules without visiting the disabled ones.
//!
//! The state is cut into chunks of about a byte. For each chunk that guards test, a table gives,
//! for every value of the chunk, the rules that its tests leave possible, 64 to a word. Anding
//! these rows leaves the rules whose remaining tests, if any, are worth running.

use super::compile::Compiler;
use super::layout::Layout;
use super::machine::{Code, Machine};
use super::word::Evaluated;
use crate::engines::explicit::tuning;
use sctl_core::limits::Limits;
use sctl_core::program::{Expr, Kind, Operator, Role};
use std::collections::BTreeMap;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Chunk {
    word: usize,
    shift: u32,
    width: u32,
}

/// What one chunk says about one word of rules.
struct Column {
    chunk: Chunk,
    /// The rules that each value of the chunk leaves possible.
    rows: Box<[u64]>,
}

/// The guards of 64 rules.
struct Group {
    rules: u64,
    columns: Vec<Column>,
    /// The rules that have tests beyond the tables.
    unfinished: u64,
}

pub struct Guards {
    groups: Vec<Group>,
    remainders: Vec<Option<Code>>,
}

fn chunks(layout: &Layout) -> Vec<Chunk> {
    let mut chunks: Vec<Chunk> = Vec::new();
    let mut start = 0;
    for (index, field) in layout.fields.iter().enumerate() {
        let mut chunk =
            Chunk { word: field.word, shift: field.shift, width: field.mask.count_ones() };
        match chunks.last() {
            Some(last)
                if last.word == chunk.word
                    && last.width + chunk.width <= tuning::GUARD_CHUNK_BITS =>
            {
                chunk = Chunk {
                    shift: if chunk.width == 0 { last.shift } else { chunk.shift },
                    width: last.width + chunk.width,
                    ..chunk
                };
            }
            _ => start = index,
        }
        chunks.push(chunk);
        chunks[start..].fill(chunk);
    }
    chunks
}

fn conjuncts<'x>(expr: &'x Expr, found: &mut Vec<&'x Expr>) {
    match &expr.kind {
        Kind::And(parts) => parts.iter().for_each(|part| conjuncts(part, found)),
        _ => found.push(expr),
    }
}

/// Collects the fields that `expr` reads. False if it is large, or could fail in some state.
fn is_safe(
    compiler: &Compiler<'_>,
    expr: &Expr,
    fields: &mut Vec<usize>,
    fuel: &mut usize,
) -> bool {
    use Operator::*;
    let Some(left) = fuel.checked_sub(1) else { return false };
    *fuel = left;
    if compiler.constant(expr).is_some() {
        return true;
    }
    if let Some((field, _)) = compiler.fixed_place(expr) {
        fields.push(field);
        return true;
    }
    let compares = |operator| {
        matches!(operator, Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual)
    };
    match &expr.kind {
        Kind::Chain(_, rest) if !rest.iter().all(|(operator, _)| compares(*operator)) => false,
        Kind::Chain(..) | Kind::Not(_) | Kind::And(_) | Kind::Or(_) => {
            expr.children().into_iter().all(|child| is_safe(compiler, child, fields, fuel))
        }
        Kind::Call(id, _) => {
            let function = &compiler.program.functions[id.0];
            function.role == Role::Define
                && function.is_remembered()
                && is_safe(compiler, &function.body, fields, fuel)
        }
        _ => false,
    }
}

impl Guards {
    pub fn new<'x>(
        compiler: &mut Compiler<'_>,
        guards: impl Iterator<Item = &'x Expr>,
        limits: Limits,
    ) -> Self {
        let chunks = chunks(compiler.layout);
        let mut tabulated = Vec::new();
        let mut remainders = Vec::new();
        for (rule, guard) in guards.enumerate() {
            let mut tests = Vec::new();
            let mut rest = Vec::new();
            conjuncts(guard, &mut tests);
            // A test may move ahead of others only if none of them can fail.
            let mut safe = true;
            for test in tests
                .into_iter()
                .filter(|test| compiler.constant(test) != Some(1))
                .collect::<Vec<_>>()
            {
                let mut fields = Vec::new();
                safe = safe
                    && is_safe(compiler, test, &mut fields, &mut {
                        tuning::LARGEST_TABULATED_TEST
                    });
                match fields.first().map(|&field| chunks[field]) {
                    Some(chunk)
                        if safe
                            && chunk.width <= tuning::WIDEST_TABULATED_FIELD
                            && fields.iter().all(|&field| chunks[field] == chunk) =>
                    {
                        tabulated.push((rule, chunk, compiler.code(test)));
                    }
                    _ => rest.push(test),
                }
            }
            remainders.push((!rest.is_empty()).then(|| compiler.junction(rest, true)));
        }
        let layout = compiler.layout;
        let program = compiler.program;
        let width = compiler.width;
        let mut machine = Machine::new(compiler.routines(), layout, program, limits, width);
        let mut columns = BTreeMap::new();
        for (rule, chunk, test) in tabulated {
            let rows: &mut Box<[u64]> = columns
                .entry((rule / 64, chunk))
                .or_insert_with(|| vec![u64::MAX; 1 << chunk.width].into());
            for (value, row) in rows.iter_mut().enumerate() {
                machine.words[chunk.word] = (value as u64) << chunk.shift;
                machine.begin();
                *row &= !(u64::from(test.holds(&mut machine) == Ok(false)) << (rule % 64));
            }
        }
        let group = |rules: &[Option<Code>]| Group {
            rules: u64::MAX >> (64 - rules.len()),
            columns: Vec::new(),
            unfinished: rules
                .iter()
                .rfold(0, |bits, remainder| bits << 1 | u64::from(remainder.is_some())),
        };
        let mut groups: Vec<_> = remainders.chunks(64).map(group).collect();
        for ((group, chunk), rows) in columns {
            groups[group].columns.push(Column { chunk, rows });
        }
        Self { groups, remainders }
    }

    /// Calls `visit` with the position of each enabled rule, in order.
    #[inline(always)]
    pub fn each_enabled(
        &self,
        m: &mut Machine<'_>,
        mut visit: impl FnMut(&mut Machine<'_>, usize) -> Evaluated<()>,
    ) -> Evaluated<()> {
        for (number, group) in self.groups.iter().enumerate() {
            let row = |Column { chunk, rows }: &Column| {
                rows[(m.words[chunk.word] >> chunk.shift) as usize & (rows.len() - 1)]
            };
            let mut enabled =
                group.columns.iter().fold(group.rules, |possible, column| possible & row(column));
            let mut open = enabled & group.unfinished;
            while open != 0 {
                let bit = open.trailing_zeros();
                open &= open - 1;
                if let Some(remainder) = &self.remainders[64 * number + bit as usize] {
                    enabled ^= u64::from(!remainder.holds(m)?) << bit;
                }
            }
            while enabled != 0 {
                visit(m, 64 * number + enabled.trailing_zeros() as usize)?;
                enabled &= enabled - 1;
            }
        }
        Ok(())
    }
}
