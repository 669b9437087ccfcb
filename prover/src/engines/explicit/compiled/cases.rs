//! Compiles `case`. One that compares a variable with many constants, as a computed index does, becomes a table.

use super::compile::Compiler;
use super::machine::Code;
use super::word::{Failed, Word};
use crate::engines::explicit::tuning;
use sctl_core::program::{Expr, Kind, Operator};

fn is_same_leaf(a: &Expr, b: &Expr) -> bool {
    match (&a.kind, &b.kind) {
        (Kind::Variable(a), Kind::Variable(b)) => a == b,
        (Kind::Call(a, arguments), Kind::Call(b, _)) => a == b && arguments.is_empty(),
        _ => false,
    }
}

impl Compiler<'_> {
    fn comparison<'x>(&self, test: &'x Expr) -> Option<(&'x Expr, Word)> {
        let Kind::Chain(subject, rest) = &test.kind else { return None };
        let [(Operator::Equal, constant)] = rest.as_slice() else { return None };
        Some((subject, self.constant(constant)?))
    }

    /// For the first branches, if they all compare one subject with constants that lie close together.
    fn table(&mut self, branches: &[(Expr, Expr)]) -> Option<Code> {
        let (subject, _) = self.comparison(&branches.first()?.0)?;
        let each = branches.iter().map_while(|(test, _)| {
            self.comparison(test).filter(|(own, _)| is_same_leaf(own, subject))
        });
        let keys: Vec<_> = each.map(|(_, key)| key).collect();
        let low = *keys.iter().min()?;
        let high = *keys.iter().max()?;
        if keys.len() < tuning::FEWEST_TABLE_BRANCHES
            || high.abs_diff(low) >= tuning::TABLE_ENTRIES_PER_BRANCH * keys.len() as u64
        {
            return None;
        }
        let mut table: Vec<Option<Code>> = (low..=high).map(|_| None).collect();
        for (key, (_, result)) in keys.iter().zip(branches) {
            table[key.abs_diff(low) as usize].get_or_insert_with(|| self.code(result));
        }
        let subject = self.code(subject);
        let rest = self.in_turn(&branches[keys.len()..]);
        Some(Code::closure(move |m| {
            let entry = table.get(subject.run(m)?.wrapping_sub(low) as usize);
            entry.and_then(Option::as_ref).unwrap_or(&rest).run(m)
        }))
    }

    pub fn case(&mut self, branches: &[(Expr, Expr)]) -> Code {
        self.table(branches).unwrap_or_else(|| self.in_turn(branches))
    }

    fn in_turn(&mut self, branches: &[(Expr, Expr)]) -> Code {
        if let [(test, yes), (otherwise, no)] = branches
            && self.constant(otherwise) == Some(1)
        {
            let [test, yes, no] = [test, yes, no].map(|part| self.code(part));
            return Code::closure(move |m| if test.holds(m)? { yes.run(m) } else { no.run(m) });
        }
        let branches: Box<[_]> =
            branches.iter().map(|(test, result)| (self.code(test), self.code(result))).collect();
        Code::closure(move |m| {
            for (test, result) in &branches {
                if test.holds(m)? {
                    return result.run(m);
                }
            }
            Err(Failed)
        })
    }
}
