//! Small graphs, formulas, and their meaning by fixpoints. Nothing here uses the product's code.

use crate::spelling::Speller;
use proptest::collection::vec;
use proptest::prelude::*;

pub type Vertex = usize;
/// One truth value for each vertex.
pub type Set = Vec<bool>;

/// The state that a term stands for: a variable, counted from the outermost, or `ini`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Term {
    Variable(usize),
    Ini,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    A,
    E,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Temporal {
    X,
    F,
    G,
    U,
    R,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Formula {
    Constant(bool),
    /// One of the three atoms about one state.
    Unary(usize, Term),
    /// The atom about two states.
    Binary(Term, Term),
    Deadlock(Term),
    Not(Box<Formula>),
    And(Box<[Formula; 2]>),
    Or(Box<[Formula; 2]>),
    Implies(Box<[Formula; 2]>),
    /// `X`, `F` and `G` use the second operand only.
    Modal(Quantifier, Temporal, Box<[Formula; 2]>, Term),
}

/// A Kripke structure that starts at vertex 0, with constraints and specs.
#[derive(Clone, Debug)]
pub struct Problem {
    pub edges: Vec<Vec<Vertex>>,
    pub labels: [Set; 3],
    /// The binary atom holds of `a` and `b` if `a`'s weight is less than `b`'s.
    pub weights: Vec<u8>,
    pub fairness: Vec<Formula>,
    pub fair_rules: Vec<FairRule>,
    pub specs: Vec<Formula>,
    /// Decides how the formulas are written: their names, styles and parentheses.
    pub spelling: Vec<u8>,
}

/// One more way to take some of the edges.
#[derive(Clone, Debug)]
pub struct FairRule {
    pub is_strong: bool,
    /// Where it leads from each vertex, if it is enabled there.
    pub targets: Vec<Option<Vertex>>,
}

/// A formula with `scope` variables around it. Terms mostly name the innermost.
pub fn formula(depth: u32, scope: usize) -> BoxedStrategy<Formula> {
    let term = move || {
        (0..8_usize).prop_map(move |roll| match roll {
            _ if scope == 0 => Term::Ini,
            0 => Term::Ini,
            1 | 2 => Term::Variable(roll % scope),
            _ => Term::Variable(scope - 1),
        })
    };
    let leaf = prop_oneof![
        1 => any::<bool>().prop_map(Formula::Constant),
        8 => (0..3_usize, term()).prop_map(|(atom, term)| Formula::Unary(atom, term)),
        3 => (term(), term()).prop_map(|(a, b)| Formula::Binary(a, b)),
        1 => term().prop_map(Formula::Deadlock),
    ];
    let Some(depth) = depth.checked_sub(1) else { return leaf.boxed() };
    let pair = move |scope| {
        Just(())
            .prop_flat_map(move |()| [formula(depth, scope), formula(depth, scope)])
            .prop_map(Box::new)
    };
    let quantifier = prop::sample::select(vec![Quantifier::A, Quantifier::E]);
    let temporal =
        prop::sample::select(vec![Temporal::X, Temporal::F, Temporal::G, Temporal::U, Temporal::R]);
    prop_oneof![
        if scope == 0 { 1 } else { 5 } => leaf,
        1 => pair(scope).prop_map(|pair| Formula::Not(pair[0].clone().into())),
        1 => pair(scope).prop_map(Formula::And),
        1 => pair(scope).prop_map(Formula::Or),
        1 => pair(scope).prop_map(Formula::Implies),
        10 => (quantifier, temporal, pair(scope + 1), term()).prop_map(|(q, t, pair, at)| Formula::Modal(q, t, pair, at)),
    ]
    .boxed()
}

/// Up to `size` vertices, mostly with steps to nearby ones so that paths are long.
pub fn problem(
    size: usize,
    depth: u32,
    constraints: std::ops::Range<usize>,
) -> impl Strategy<Value = Problem> {
    (1..=size, 0..40_usize).prop_flat_map(move |(count, spread)| {
        let steps = prop_oneof![1 => Just(Vec::new()), 4 * size as u32 => vec(0..spread + 4, 1..4)];
        let label = |density| vec(prop::bool::weighted(density), count);
        let parts =
            (vec(steps, count), [label(0.5), label(0.95), label(0.05)], vec(0..4_u8, count));
        (
            parts,
            vec(formula(1, 1), constraints.clone()),
            vec(formula(depth, 0), 1..5),
            vec(any::<u8>(), 200),
        )
            .prop_map(move |((steps, labels, weights), fairness, specs, spelling)| {
                let edges = steps
                    .iter()
                    .enumerate()
                    .map(|(from, steps)| {
                        steps.iter().map(|step| (from + count + step - 1) % count).collect()
                    })
                    .collect();
                Problem {
                    edges,
                    labels,
                    weights,
                    fairness,
                    fair_rules: Vec::new(),
                    specs,
                    spelling,
                }
            })
    })
}

/// With up to three fair rules, most of them strongly so.
pub fn with_fair_rules(problems: impl Strategy<Value = Problem>) -> impl Strategy<Value = Problem> {
    let rule = (prop::bool::weighted(0.8), vec(prop::option::weighted(0.4, 0..6_usize), 8));
    (problems, vec(rule, 1..4)).prop_map(|(mut problem, rules)| {
        for (is_strong, picks) in rules {
            let target = |(edges, pick): (&Vec<Vertex>, Option<usize>)| {
                edges.get(pick?.checked_rem(edges.len())?).copied()
            };
            let targets = problem.edges.iter().zip(picks).map(target).collect();
            problem.fair_rules.push(FairRule { is_strong, targets });
        }
        problem
    })
}

impl FairRule {
    fn text(&self) -> String {
        let edges =
            || self.targets.iter().enumerate().filter_map(|(from, to)| Some((from, (*to)?)));
        format!(
            "    {}fair rule when {}false : {{ {} }};\n",
            if self.is_strong { "strong " } else { "" },
            String::from_iter(edges().map(|(from, _)| format!("n = {from} || "))),
            String::from_iter(
                edges().map(|(from, to)| format!("if n = {from} then n := {to} end; "))
            )
        )
    }

    /// Whether a loop is fair to it that takes every step among these vertices, by every rule.
    fn is_content(&self, round: &Set) -> bool {
        let mut targets = self.targets.iter().zip(round).filter(|(_, inside)| **inside);
        let is_taken = targets.clone().any(|(to, _)| to.is_some_and(|to| round[to]));
        is_taken
            || if self.is_strong {
                targets.all(|(to, _)| to.is_none())
            } else {
                targets.any(|(to, _)| to.is_none())
            }
    }
}

impl Term {
    pub fn state(self, env: &[Vertex]) -> Vertex {
        if let Self::Variable(index) = self { env[index] } else { 0 }
    }
}

impl Formula {
    pub(crate) fn mentions(&self, variable: usize) -> bool {
        let is = |term: &Term| *term == Term::Variable(variable);
        match self {
            Self::Constant(_) => false,
            Self::Unary(_, term) | Self::Deadlock(term) => is(term),
            Self::Binary(a, b) => is(a) || is(b),
            Self::Not(inner) => inner.mentions(variable),
            Self::And(pair) | Self::Or(pair) | Self::Implies(pair) => {
                pair.iter().any(|part| part.mentions(variable))
            }
            Self::Modal(_, _, pair, at) => {
                is(at) || pair.iter().any(|part| part.mentions(variable))
            }
        }
    }
}

fn not(set: &Set) -> Set {
    set.iter().map(|member| !member).collect()
}

fn both(a: &Set, b: &Set) -> Set {
    a.iter().zip(b).map(|(a, b)| a & b).collect()
}

fn either(a: &Set, b: &Set) -> Set {
    not(&both(&not(a), &not(b)))
}

fn fixpoint(mut set: Set, step: impl Fn(&Set) -> Set) -> Set {
    loop {
        let next = step(&set);
        if next == std::mem::replace(&mut set, next.clone()) {
            return set;
        }
    }
}

impl Problem {
    /// `Next(s)`. A vertex without edges steps to itself.
    pub fn next(&self, vertex: Vertex) -> Vec<Vertex> {
        if self.edges[vertex].is_empty() { vec![vertex] } else { self.edges[vertex].clone() }
    }

    pub fn text(&self) -> String {
        let mut speller = Speller::new(&self.spelling);
        let rules = self.edges.iter().enumerate().flat_map(|(from, edges)| {
            edges.iter().map(move |to| format!("    n = {from} : {{ n := {to}; }};\n"))
        });
        let members = |set: &Set| {
            (0..set.len())
                .filter(|&vertex| set[vertex])
                .map(|vertex| format!("n = {vertex} || "))
                .collect::<String>()
        };
        let atoms = self
            .labels
            .iter()
            .enumerate()
            .map(|(index, set)| format!("    p{index}(s) := s({}false);\n", members(set)));
        let weights = self.weights.iter().map(u8::to_string).collect::<Vec<_>>().join("; ");
        format!(
            "value weight = [|{weights}|]\nModel m() {{\n  Var {{ n : (0 .. {}); }}\n  Init {{ n := 0; }}\n  Transition {{\n{}  }}\n  \
             Atomic {{\n{}    less(s, t) := weight[s(n)] < weight[t(n)];\n  }}\n  Fairness {{ {} }}\n  Spec {{\n{}  }}\n}}",
            self.edges.len() - 1,
            rules.chain(self.fair_rules.iter().map(FairRule::text)).collect::<String>(),
            atoms.collect::<String>(),
            self.fairness
                .iter()
                .map(|constraint| speller.constraint(constraint) + "; ")
                .collect::<String>(),
            self.specs
                .iter()
                .enumerate()
                .map(|(index, spec)| format!("    spec{index} := {};\n", speller.spec(spec)))
                .collect::<String>(),
        )
    }

    /// The truth of each spec.
    pub fn verdicts(&self) -> Vec<bool> {
        let unfair = Meaning { problem: self, constraints: Vec::new(), rules: &[] };
        let fair = Meaning {
            problem: self,
            rules: &self.fair_rules,
            constraints: self
                .fairness
                .iter()
                .map(|constraint| unfair.set(constraint, &[]))
                .collect(),
        };
        self.specs.iter().map(|spec| fair.closed(spec)).collect()
    }

    /// Whether an atom holds; `None` for any other formula.
    pub fn atom(&self, formula: &Formula, env: &[Vertex]) -> Option<bool> {
        match formula {
            Formula::Constant(truth) => Some(*truth),
            Formula::Unary(atom, term) => Some(self.labels[*atom][term.state(env)]),
            Formula::Binary(a, b) => Some(self.weights[a.state(env)] < self.weights[b.state(env)]),
            Formula::Deadlock(term) => Some(self.edges[term.state(env)].is_empty()),
            _ => None,
        }
    }
}

struct Meaning<'p> {
    problem: &'p Problem,
    constraints: Vec<Set>,
    rules: &'p [FairRule],
}

impl Meaning<'_> {
    fn all(&self, truth: bool) -> Set {
        vec![truth; self.problem.edges.len()]
    }

    fn before(&self, set: &Set) -> Set {
        (0..set.len())
            .map(|vertex| self.problem.next(vertex).into_iter().any(|next| set[next]))
            .collect()
    }

    fn until(&self, hold: &Set, target: &Set) -> Set {
        fixpoint(self.all(false), |z| either(target, &both(hold, &self.before(z))))
    }

    /// Emerson and Lei's fixpoint for a fair path that stays within `hold`.
    fn always(&self, hold: &Set) -> Set {
        if !self.rules.is_empty() {
            return self.on_lassos(hold);
        }
        fixpoint(self.all(true), |z| {
            let again = self
                .constraints
                .iter()
                .map(|constraint| self.before(&self.until(hold, &both(z, constraint))));
            again.fold(both(hold, &self.before(z)), |set, again| both(&set, &again))
        })
    }

    /// The same by the definition: a stem to some set of vertices that a fair loop goes all round.
    fn on_lassos(&self, hold: &Set) -> Set {
        let vertices = 0..hold.len();
        let mut loops = self.all(false);
        for members in 1..1_usize << hold.len() {
            let round = Set::from_iter(vertices.clone().map(|vertex| members >> vertex & 1 == 1));
            let is_reached_from_all = |vertex| {
                let only = vertices.clone().map(|other| other == vertex).collect();
                both(&round, &self.before(&self.until(&round, &only))) == round
            };
            if both(&round, hold) == round
                && vertices.clone().filter(|&vertex| round[vertex]).all(is_reached_from_all)
                && self.constraints.iter().all(|own| both(own, &round).contains(&true))
                && self.rules.iter().all(|rule| rule.is_content(&round))
            {
                loops = either(&loops, &round);
            }
        }
        self.until(hold, &loops)
    }

    fn exists(&self, temporal: Temporal, f: &Set, g: &Set) -> Set {
        let fair = self.always(&self.all(true));
        match temporal {
            Temporal::X => self.before(&both(g, &fair)),
            Temporal::F => self.until(&self.all(true), &both(g, &fair)),
            Temporal::G => self.always(g),
            Temporal::U => self.until(f, &both(g, &fair)),
            Temporal::R => either(&self.until(g, &both(&both(f, g), &fair)), &self.always(g)),
        }
    }

    fn closed(&self, formula: &Formula) -> bool {
        match formula {
            Formula::Not(inner) => !self.closed(inner),
            Formula::And(pair) => self.closed(&pair[0]) && self.closed(&pair[1]),
            Formula::Or(pair) => self.closed(&pair[0]) || self.closed(&pair[1]),
            Formula::Implies(pair) => !self.closed(&pair[0]) || self.closed(&pair[1]),
            Formula::Modal(quantifier, temporal, pair, _) => {
                self.modal(*quantifier, *temporal, pair, &[])[0]
            }
            atom => self.problem.atom(atom, &[]) == Some(true),
        }
    }

    /// The vertices where `formula` holds when the next variable after `env` stands for them.
    fn set(&self, formula: &Formula, env: &[Vertex]) -> Set {
        let extended = |vertex| [env, &[vertex]].concat();
        match formula {
            Formula::Not(inner) => not(&self.set(inner, env)),
            Formula::And(pair) => both(&self.set(&pair[0], env), &self.set(&pair[1], env)),
            Formula::Or(pair) => either(&self.set(&pair[0], env), &self.set(&pair[1], env)),
            Formula::Implies(pair) => {
                either(&not(&self.set(&pair[0], env)), &self.set(&pair[1], env))
            }
            Formula::Modal(quantifier, temporal, pair, at) => {
                let solve = |vertex| self.modal(*quantifier, *temporal, pair, &extended(vertex));
                // Unless the operands mention the variable, one fixpoint serves all its values.
                let shared = pair.iter().all(|part| !part.mentions(env.len())).then(|| solve(0));
                let holds = |vertex| {
                    shared.clone().unwrap_or_else(|| solve(vertex))[at.state(&extended(vertex))]
                };
                (0..self.problem.edges.len()).map(holds).collect()
            }
            atom => (0..self.problem.edges.len())
                .map(|vertex| self.problem.atom(atom, &extended(vertex)) == Some(true))
                .collect(),
        }
    }

    fn modal(
        &self,
        quantifier: Quantifier,
        temporal: Temporal,
        pair: &[Formula; 2],
        env: &[Vertex],
    ) -> Set {
        let binary = matches!(temporal, Temporal::U | Temporal::R);
        let f = if binary { self.set(&pair[0], env) } else { self.all(true) };
        let g = self.set(&pair[1], env);
        match quantifier {
            Quantifier::E => self.exists(temporal, &f, &g),
            Quantifier::A => not(&self.exists(temporal.dual(), &not(&f), &not(&g))),
        }
    }
}

impl Temporal {
    pub fn dual(self) -> Self {
        match self {
            Self::X => Self::X,
            Self::F => Self::G,
            Self::G => Self::F,
            Self::U => Self::R,
            Self::R => Self::U,
        }
    }
}
