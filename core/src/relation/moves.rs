//! Takes a step's condition apart where it is a disjunction of moves, so that each gets a plan.

use crate::program::{Expr, Kind, Program};
use foldhash::HashSet;

/// All moves together may have this many conjuncts. Definitions that they share count for each.
const MOST_CONJUNCTS: usize = 1 << 20;
/// Every plan repeats the rest of the step. That may come to this many times the moves' own size.
const REPETITION: usize = 4;

type Operands = fn(&Expr) -> Option<&[Expr]>;

fn of_conjunction(expr: &Expr) -> Option<&[Expr]> {
    if let Kind::And(parts) = &expr.kind { Some(parts) } else { None }
}

fn of_disjunction(expr: &Expr) -> Option<&[Expr]> {
    if let Kind::Or(parts) = &expr.kind { Some(parts) } else { None }
}

/// The operands of nested junctions of one kind, in order. With a `program`, definitions are opened too.
fn flatten<'e>(
    roots: &'e [Expr],
    operands: Operands,
    program: Option<&'e Program>,
) -> Vec<&'e Expr> {
    let mut pending = Vec::from_iter(roots.iter().rev());
    let mut opened = HashSet::default();
    let mut found = Vec::new();
    while let Some(expr) = pending.pop() {
        match (operands(expr), &expr.kind, program) {
            (Some(parts), ..) => pending.extend(parts.iter().rev()),
            (_, Kind::Call(id, _), Some(program))
                if operands(&program.functions[id.0].body).is_some() =>
            {
                if opened.insert(*id) {
                    pending.push(&program.functions[id.0].body);
                }
            }
            _ => found.push(expr),
        }
    }
    found
}

pub fn conjuncts(constraints: &[Expr]) -> Vec<&Expr> {
    flatten(constraints, of_conjunction, None)
}

/// Conjunctions whose disjunction is the conjunction of `constraints`. `rest` is the size of a plan
/// without them.
///
/// A disjunction that may fault stays whole, since one true operand hides the faults of the others.
pub fn alternatives<'e>(
    constraints: &'e [Expr],
    program: &'e Program,
    rest: usize,
    may_fault: impl Fn(&Expr) -> bool,
) -> Vec<Vec<&'e Expr>> {
    let mut common = conjuncts(constraints);
    let moves_of = |conjunct: &'e Expr| {
        let disjuncts = flatten(std::slice::from_ref(conjunct), of_disjunction, Some(program));
        let mut size = 0;
        let each = disjuncts.iter().map(|&disjunct| {
            let own = flatten(std::slice::from_ref(disjunct), of_conjunction, Some(program));
            size += own.len();
            (disjuncts.len() > 1 && size <= MOST_CONJUNCTS).then_some(own)
        });
        let moves = each.collect::<Option<Vec<_>>>()?;
        (moves.len().saturating_mul(rest + common.len()) <= REPETITION * size
            && !may_fault(conjunct))
        .then_some(moves)
    };
    let found = common
        .iter()
        .enumerate()
        .find_map(|(position, conjunct)| Some((position, moves_of(conjunct)?)));
    let Some((position, moves)) = found else { return vec![common] };
    common.remove(position);
    moves.into_iter().map(|own| [own.as_slice(), &common].concat()).collect()
}
