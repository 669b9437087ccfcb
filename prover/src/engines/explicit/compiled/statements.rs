//! Compiles the statements of a rule that are no plain copy or constant.

use super::compile::Compiler;
use super::machine::{Code, Machine};
use super::places::Setter;
use super::word::{Evaluated, Failed};
use sctl_core::program::{Expr, Kind, VariableId};

pub enum Statement {
    Assign(Setter),
    /// The statements after the first condition that holds.
    Case(Box<[(Code, Box<[Statement]>)]>),
    /// It assigns to no state variable.
    Local(Code),
    /// It may assign anywhere within it, to the machine's copy of the next state.
    Other(Code),
}

/// The variables that an expression may assign to, once for each assignment.
pub fn assigned(expr: &Expr) -> impl Iterator<Item = VariableId> {
    expr.descendants().filter_map(|expr| match expr.kind {
        Kind::Assign(variable, ..) => Some(variable),
        _ => None,
    })
}

/// The statements that an expression carries out one after another.
pub fn flatten(expr: &Expr) -> Vec<&Expr> {
    match &expr.kind {
        Kind::Sequence(items) => items.iter().flat_map(flatten).collect(),
        Kind::Literal(_) => Vec::new(),
        _ => vec![expr],
    }
}

impl Statement {
    pub fn new(compiler: &mut Compiler<'_>, expr: &Expr) -> Self {
        match &expr.kind {
            Kind::Assign(variable, path, value) => {
                let value = compiler.code(value);
                Self::Assign(compiler.store(*variable, path, value))
            }
            _ if assigned(expr).next().is_none() => Self::Local(compiler.code(expr)),
            Kind::Case(branches)
                if branches.iter().all(|(test, _)| assigned(test).next().is_none()) =>
            {
                let branch = |(test, body): &(Expr, Expr)| {
                    let test = compiler.code(test);
                    (test, flatten(body).into_iter().map(|own| Self::new(compiler, own)).collect())
                };
                Self::Case(branches.iter().map(branch).collect())
            }
            _ => Self::Other(compiler.code(expr)),
        }
    }

    #[inline]
    pub fn run(&self, m: &mut Machine<'_>, next: &mut [u64]) -> Evaluated<()> {
        match self {
            Self::Assign(setter) => setter.run(m, next),
            Self::Local(code) => code.run(m).map(drop),
            Self::Case(branches) => run_case(branches, m, next),
            Self::Other(code) => {
                m.next.clear();
                m.next.extend_from_slice(next);
                code.run(m).map(|_| next.copy_from_slice(&m.next))
            }
        }
    }
}

fn run_case(
    branches: &[(Code, Box<[Statement]>)],
    m: &mut Machine<'_>,
    next: &mut [u64],
) -> Evaluated<()> {
    for (test, statements) in branches {
        if test.holds(m)? {
            return statements.iter().try_for_each(|statement| statement.run(m, next));
        }
    }
    Err(Failed)
}
