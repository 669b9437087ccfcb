//! The rewriting of continuation passing trees from Jiang, Liu, Dowek and Ji, with no memory.

use crate::logic::{Formula, Problem, Quantifier, Temporal, Term, Vertex};
use std::rc::Rc;

/// A formula in negation normal form, over the six primitive modalities.
enum Normal {
    Atom(Formula, bool),
    And(Rc<Normal>, Rc<Normal>),
    Or(Rc<Normal>, Rc<Normal>),
    Ax(Rc<Normal>, Term),
    Ex(Rc<Normal>, Term),
    Af(Rc<Normal>, Term),
    Eg(Rc<Normal>, Term),
    Ar(Rc<Normal>, Rc<Normal>, Term),
    Eu(Rc<Normal>, Rc<Normal>, Term),
}

fn normal(formula: &Formula, positive: bool) -> Rc<Normal> {
    let join = |conjunction: bool, a, b| {
        if conjunction == positive { Normal::And(a, b) } else { Normal::Or(a, b) }
    };
    let constant = |truth| Rc::new(Normal::Atom(Formula::Constant(truth), true));
    Rc::new(match formula {
        Formula::Not(inner) => return normal(inner, !positive),
        Formula::And(pair) => join(true, normal(&pair[0], positive), normal(&pair[1], positive)),
        Formula::Or(pair) => join(false, normal(&pair[0], positive), normal(&pair[1], positive)),
        Formula::Implies(pair) => {
            join(false, normal(&pair[0], !positive), normal(&pair[1], positive))
        }
        Formula::Modal(quantifier, temporal, pair, at) => {
            let f = normal(&pair[0], positive);
            let g = normal(&pair[1], positive);
            let at = *at;
            match (
                (*quantifier == Quantifier::A) == positive,
                if positive { *temporal } else { temporal.dual() },
            ) {
                (true, Temporal::X) => Normal::Ax(g, at),
                (true, Temporal::F) => Normal::Af(g, at),
                (true, Temporal::G) => Normal::Ar(constant(false), g, at),
                (true, Temporal::R) => Normal::Ar(f, g, at),
                (true, Temporal::U) => Normal::And(
                    Normal::Ar(g.clone(), Normal::Or(f, g.clone()).into(), at).into(),
                    Normal::Af(g, at).into(),
                ),
                (false, Temporal::X) => Normal::Ex(g, at),
                (false, Temporal::F) => Normal::Eu(constant(true), g, at),
                (false, Temporal::G) => Normal::Eg(g, at),
                (false, Temporal::U) => Normal::Eu(f, g, at),
                (false, Temporal::R) => Normal::Or(
                    Normal::Eu(g.clone(), Normal::And(f, g.clone()).into(), at).into(),
                    Normal::Eg(g, at).into(),
                ),
            }
        }
        atom => Normal::Atom(atom.clone(), positive),
    })
}

/// `Γ ⊢ φ`. A modality that has moved on from its term carries its state in `at`.
#[derive(Clone)]
struct Sequent {
    context: Vec<Vertex>,
    formula: Rc<Normal>,
    env: Vec<Vertex>,
    at: Option<Vertex>,
}

enum Tree {
    Leaf(bool),
    Node(Sequent, Rc<Tree>, Rc<Tree>),
}

fn cpt(sequent: Sequent, yes: &Rc<Tree>, no: &Rc<Tree>) -> Rc<Tree> {
    Rc::new(Tree::Node(sequent, yes.clone(), no.clone()))
}

fn rewrite(problem: &Problem, sequent: &Sequent, c1: &Rc<Tree>, c2: &Rc<Tree>) -> Rc<Tree> {
    let fresh = |formula: &Rc<Normal>, bound: &[Vertex]| Sequent {
        context: Vec::new(),
        formula: formula.clone(),
        env: [&sequent.env, bound].concat(),
        at: None,
    };
    let s = match &*sequent.formula {
        Normal::Atom(atom, positive) => {
            return if problem.atom(atom, &sequent.env) == Some(*positive) { c1 } else { c2 }
                .clone();
        }
        Normal::And(a, b) => return cpt(fresh(a, &[]), &cpt(fresh(b, &[]), c1, c2), c2),
        Normal::Or(a, b) => return cpt(fresh(a, &[]), c1, &cpt(fresh(b, &[]), c1, c2)),
        Normal::Ax(_, t)
        | Normal::Ex(_, t)
        | Normal::Af(_, t)
        | Normal::Eg(_, t)
        | Normal::Ar(_, _, t)
        | Normal::Eu(_, _, t) => sequent.at.unwrap_or_else(|| t.state(&sequent.env)),
    };
    let all = |premise: &dyn Fn(Vertex) -> Sequent| {
        problem.next(s).into_iter().rfold(c1.clone(), |rest, next| cpt(premise(next), &rest, c2))
    };
    let any = |premise: &dyn Fn(Vertex) -> Sequent| {
        problem.next(s).into_iter().rfold(c2.clone(), |rest, next| cpt(premise(next), c1, &rest))
    };
    let moved = |next| Sequent {
        context: [sequent.context.as_slice(), &[s]].concat(),
        at: Some(next),
        ..sequent.clone()
    };
    match &*sequent.formula {
        Normal::Af(..) | Normal::Eu(..) if sequent.context.contains(&s) => c2.clone(),
        Normal::Eg(..) | Normal::Ar(..) if sequent.context.contains(&s) => c1.clone(),
        Normal::Ax(f, _) => all(&|next| fresh(f, &[next])),
        Normal::Ex(f, _) => any(&|next| fresh(f, &[next])),
        Normal::Af(f, _) => cpt(fresh(f, &[s]), c1, &all(&moved)),
        Normal::Eg(f, _) => cpt(fresh(f, &[s]), &any(&moved), c2),
        Normal::Ar(f, g, _) => cpt(fresh(g, &[s]), &cpt(fresh(f, &[s]), c1, &all(&moved)), c2),
        Normal::Eu(f, g, _) => cpt(fresh(g, &[s]), c1, &cpt(fresh(f, &[s]), &any(&moved), c2)),
        Normal::Atom(..) | Normal::And(..) | Normal::Or(..) => unreachable!("rewritten above"),
    }
}

/// Rewrites `cpt(⊢ φ, t, f)` at its root until it is a leaf. There is no fairness here.
pub fn decide(problem: &Problem, formula: &Formula) -> bool {
    let start =
        Sequent { context: Vec::new(), formula: normal(formula, true), env: Vec::new(), at: None };
    let mut tree = cpt(start, &Tree::Leaf(true).into(), &Tree::Leaf(false).into());
    loop {
        tree = match &*tree {
            Tree::Leaf(verdict) => return *verdict,
            Tree::Node(sequent, c1, c2) => rewrite(problem, sequent, c1, c2),
        };
    }
}
