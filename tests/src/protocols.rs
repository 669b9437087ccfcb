//! Random models with statements, `any` and fair rules, and their meaning by definition.
//!
//! Fairness is judged on steps that carry their rule's name, where the reader adds a variable.

use crate::dice::Dice;
use crate::terms::{self, DATATYPES, DEFINITIONS, Room, Scope, Set, State, Term, VARIABLES};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// What a statement may make of the next state so far. It reads the scope only.
type Effect = Rc<dyn Fn(State) -> Vec<State>>;

fn one(change: impl Fn(&mut State) + 'static) -> Effect {
    Rc::new(move |mut next| {
        change(&mut next);
        vec![next]
    })
}

fn in_turn(effects: Vec<Effect>) -> Effect {
    Rc::new(move |next| {
        effects.iter().fold(vec![next], |all, effect| all.into_iter().flat_map(&**effect).collect())
    })
}

fn assign<T: Clone + 'static>(
    target: &str,
    value: Term<T>,
    store: fn(&mut State, T),
) -> Term<Effect> {
    Term::new(format!("{target} := {value}"), move |at| {
        let value = value.at(at);
        one(move |next| store(next, value.clone()))
    })
}

fn statement(dice: &mut Dice<'_>, room: Room) -> Term<Effect> {
    let inner = room.below();
    let flat = Room { depth: 1, ..room };
    match dice.roll(if room.depth == 0 { 6 } else { 10 }) {
        0 => assign("n", terms::small(dice, flat), |next, n| next.n = n),
        1 => assign("b", terms::condition(dice, flat), |next, b| next.b = b),
        2 => {
            let set = terms::set(dice, flat);
            let within = Term::new(format!("{{e mod 3 | e in {set}}}"), move |at| {
                set.at(at).iter().map(|e| e % 3).collect()
            });
            assign("s", within, |next, s| next.s = s)
        }
        3 => {
            let side = terms::side(dice);
            let value = terms::small(dice, flat);
            let target = format!("a[{side}]");
            let text = value.text.clone();
            assign(
                &target,
                Term::new(text, move |at| (side.at(at), value.at(at))),
                |next, (side, value)| next.a[side] = value,
            )
        }
        4 => Term::new("b := any Bool", |_| -> Effect {
            Rc::new(|next| [false, true].map(|b| State { b, ..next.clone() }).into())
        }),
        5 => Term::new("s := s minus {n} union {any (1 .. 2)}", |at| -> Effect {
            let rest = &at.0.s - &Set::from([at.0.n]);
            Rc::new(move |next| {
                [1, 2].map(|e| State { s: &rest | &Set::from([e]), ..next.clone() }).into()
            })
        }),
        6 => {
            let test = terms::condition(dice, flat);
            let then = block(dice, inner);
            let otherwise = (dice.roll(2) == 0).then(|| block(dice, inner));
            let tail = otherwise.as_ref().map_or_else(String::new, |block| format!("else {block}"));
            Term::new(format!("if {test} then {then} {tail} end"), move |at| {
                let taken = if test.at(at) { Some(&then) } else { otherwise.as_ref() };
                in_turn(Vec::from_iter(taken.map(|block| block.at(at))))
            })
        }
        7 => {
            let domain = terms::plain_domain(dice, flat);
            let body = statement(dice, Room { depth: 0, ..room.binding() });
            Term::new(format!("for ({domain}) do {body} done"), move |at| {
                in_turn(domain.at(at).into_iter().map(|x| body.at(&at.with(x))).collect())
            })
        }
        8 => {
            let (range, values): (_, &[i64]) =
                [("0 ..< 2", &[0, 1][..]), ("2 .. 1", &[2, 1]), ("2 ..< 1", &[])][dice.roll(3)];
            let body = statement(dice, Room { depth: 0, ..room.binding() });
            Term::new(format!("for {} in [{range}] do {body} done", room.name()), move |at| {
                in_turn(values.iter().map(|&x| body.at(&at.with(x))).collect())
            })
        }
        _ => {
            let value = terms::number(dice, flat);
            let body = block(dice, inner.binding());
            Term::new(
                format!("if true then let {} = {value}; {body} end", room.name()),
                move |at| body.at(&at.with(value.at(at))),
            )
        }
    }
}

fn block(dice: &mut Dice<'_>, room: Room) -> Term<Effect> {
    let first = statement(dice, room);
    let kind = dice.roll(3);
    if kind == 0 {
        return first;
    }
    let value = terms::number(dice, room.below());
    let rest = statement(dice, room.below().binding());
    Term::new(format!("{first}; let {} = {value}; {rest}", room.name()), move |at| {
        in_turn(vec![first.at(at), rest.at(&at.with(value.at(at)))])
    })
}

struct Rule {
    is_fair: bool,
    domain: Term<Set>,
    guard: Term<bool>,
    body: Term<Effect>,
}

/// A rule's position and the value of its index.
type Label = (usize, i64);
type States = BTreeSet<State>;

enum Formula {
    Atom(Term<bool>),
    Not(Box<Self>),
    Implies(Box<Self>, Box<Self>),
    Next(Box<Self>),
    Until(Box<Self>, Box<Self>),
    Always(Box<Self>),
    Exists(Term<Set>, Box<Self>),
}

fn not(formula: Formula) -> Formula {
    Formula::Not(formula.into())
}

fn formula(dice: &mut Dice<'_>, room: Room) -> (String, Formula) {
    let kind = if room.depth == 0 { 0 } else { dice.roll(10) };
    if kind == 0 {
        let atom = terms::condition(dice, Room { depth: 1, ..room });
        return (atom.text.clone(), Formula::Atom(atom));
    }
    if kind >= 8 {
        let domain = terms::plain_domain(dice, Room { depth: 0, ..room });
        let (text, body) = formula(dice, room.below().binding());
        return match kind {
            8 => (format!("(exists ({domain}) {text})"), Formula::Exists(domain, body.into())),
            _ => (
                format!("(forall ({domain}) {text})"),
                not(Formula::Exists(domain, not(body).into())),
            ),
        };
    }
    let (text, f) = formula(dice, room.below());
    let truth = Formula::Atom(Term::new("true", |_| true));
    match kind {
        1 => (format!("(AF {text})"), not(Formula::Always(not(f).into()))),
        2 => (format!("(EG {text})"), Formula::Always(f.into())),
        3 => (format!("(AG {text})"), not(Formula::Until(truth.into(), not(f).into()))),
        4 => (format!("(EX {text})"), Formula::Next(f.into())),
        5 => (format!("(not {text})"), not(f)),
        _ => match (kind, formula(dice, room.below())) {
            (6, (other, g)) => {
                (format!("({text} -> {other})"), Formula::Implies(f.into(), g.into()))
            }
            (_, (other, g)) => (format!("E[{text} U {other}]"), Formula::Until(f.into(), g.into())),
        },
    }
}

pub struct Protocol {
    pub text: String,
    /// Reachable states, transitions and deadlocks.
    pub counts: [u64; 3],
    pub verdicts: Vec<bool>,
}

/// The steps of each reachable state. A deadlock has one without a label.
struct Graph {
    steps: BTreeMap<State, Vec<(Option<Label>, State)>>,
    fair: Vec<Label>,
    constraints: Vec<States>,
}

impl Graph {
    fn new(rules: &[Rule], initial: &[State]) -> Self {
        let mut steps = BTreeMap::new();
        let mut pending = initial.to_vec();
        while let Some(state) = pending.pop() {
            let here = Scope(state.clone(), Vec::new());
            let mut own = Vec::new();
            if steps.contains_key(&state) {
                continue;
            }
            for (position, rule) in rules.iter().enumerate() {
                for x in rule.domain.at(&here).into_iter().filter(|&x| rule.guard.at(&here.with(x)))
                {
                    own.extend(
                        rule.body.at(&here.with(x))(state.clone())
                            .into_iter()
                            .map(|next| (Some((position, x)), next)),
                    );
                }
            }
            if own.is_empty() {
                own.push((None, state.clone()));
            }
            pending.extend(own.iter().map(|(_, next)| next.clone()));
            steps.insert(state, own);
        }
        let fair = (0..rules.len())
            .filter(|&rule| rules[rule].is_fair)
            .flat_map(|rule| [0, 1, 2].map(|x| (rule, x)));
        Self { steps, fair: fair.collect(), constraints: Vec::new() }
    }

    fn filter(&self, test: impl Fn(&State) -> bool) -> States {
        self.steps.keys().filter(|state| test(state)).cloned().collect()
    }

    fn before(&self, target: &States) -> States {
        self.filter(|state| self.steps[state].iter().any(|(_, next)| target.contains(next)))
    }

    fn until(&self, way: &States, mut reached: States) -> States {
        loop {
            let more = &(&self.before(&reached) & way) - &reached;
            if more.is_empty() {
                return reached;
            }
            reached.extend(more);
        }
    }

    /// The states with a fair path within `inside`: from each, every duty can be met without leaving them.
    fn always(&self, inside: States) -> States {
        let mut kept = &inside & &self.before(&inside);
        for &label in &self.fair {
            let met = self.filter(|state| {
                let mut own =
                    self.steps[state].iter().filter(|step| step.0 == Some(label)).peekable();
                inside.contains(state)
                    && (own.peek().is_none() || own.any(|(_, next)| inside.contains(next)))
            });
            kept = &kept & &self.until(&inside, met);
        }
        for constraint in &self.constraints {
            kept = &kept & &self.until(&inside, constraint & &inside);
        }
        if kept == inside { kept } else { self.always(kept) }
    }

    fn satisfying(&self, formula: &Formula, names: &[i64]) -> States {
        let of = |formula| self.satisfying(formula, names);
        let at = |state: &State| Scope(state.clone(), names.into());
        let all = self.filter(|_| true);
        let fair = || self.always(self.filter(|_| true));
        match formula {
            Formula::Atom(atom) => self.filter(|state| atom.at(&at(state))),
            Formula::Not(f) => &all - &of(f),
            Formula::Implies(f, g) => &(&all - &of(f)) | &of(g),
            Formula::Next(f) => self.before(&(&of(f) & &fair())),
            Formula::Until(f, g) => self.until(&of(f), &of(g) & &fair()),
            Formula::Always(f) => self.always(of(f)),
            Formula::Exists(domain, f) => (0..3)
                .flat_map(|x| {
                    &self.satisfying(f, &[names, &[x]].concat())
                        & &self.filter(|state| domain.at(&at(state)).contains(&x))
                })
                .collect(),
        }
    }

    fn counts(&self) -> [u64; 3] {
        let targets = self.steps.values().map(|steps| {
            BTreeSet::from_iter(steps.iter().filter(|step| step.0.is_some()).map(|step| &step.1))
                .len()
        });
        [self.steps.len(), targets.clone().sum(), targets.filter(|&count| count == 0).count()]
            .map(|count| count as u64)
    }
}

/// The text of `Init`, and its states.
fn start(dice: &mut Dice<'_>) -> (String, Vec<State>) {
    let (n, ns) =
        [("1", &[1][..]), ("any small", &[0, 1, 2]), ("any (1 .. 2)", &[1, 2])][dice.roll(3)];
    const SETS: [(&str, &[&[i64]]); 3] =
        [("{2, 0}", &[&[0, 2]]), ("{}", &[&[]]), ("any set (1 .. 2)", &[&[], &[1], &[2], &[1, 2]])];
    let (s, sets) = SETS[dice.roll(3)];
    let (a, rows) = [
        ("{0, 2}", &[[0, 2]][..]),
        ("1", &[[1, 1]]),
        ("any (0 .. 1)", &[[0, 0], [0, 1], [1, 0], [1, 1]]),
    ][dice.roll(3)];
    let states = ns.iter().flat_map(|&n| {
        sets.iter().flat_map(move |s| {
            rows.iter().map(move |&a| State { n, b: true, s: s.iter().copied().collect(), a })
        })
    });
    (format!("n := {n}; b := true; s := {s}; a := {a};"), states.collect())
}

pub fn protocol(dice: &mut Dice<'_>) -> Protocol {
    let top = Room { names: 0, depth: 1 };
    let indexed = Room { names: 1, depth: 1 };
    let (init, initial) = start(dice);
    let rules = Vec::from_iter((0..2 + dice.roll(3)).map(|_| Rule {
        is_fair: dice.roll(2) == 0,
        domain: terms::plain_domain(dice, top),
        guard: terms::condition(dice, indexed),
        body: block(dice, indexed),
    }));
    let mut graph = Graph::new(&rules, &initial);
    let scope = |state: &State, x| Scope(state.clone(), vec![x]);
    let constraint = (dice.roll(4) == 0).then(|| terms::condition(dice, indexed));
    graph.constraints = constraint
        .iter()
        .flat_map(|test| [0, 1].map(|x| graph.filter(|state| test.at(&scope(state, x)))))
        .collect();
    let [(plain, f), (each, g)] =
        [Room { depth: 3, ..top }, Room { depth: 2, ..indexed }].map(|room| formula(dice, room));
    let goal = terms::condition(dice, Room { depth: 2, ..top });
    let eventually = not(Formula::Always(not(Formula::Atom(goal.clone())).into()));
    let verdicts =
        [(&f, &[][..]), (&g, &[1]), (&g, &[2]), (&eventually, &[])].map(|(formula, names)| {
            graph.satisfying(formula, names).is_superset(&initial.iter().cloned().collect())
        });
    let rules = String::from_iter(rules.iter().enumerate().map(
        |(position, Rule { is_fair, domain, guard, body })| {
            format!(
                "    {} rule r{position} ({domain}) when {guard} : {{ {body} }};\n",
                if *is_fair { "fair" } else { "" }
            )
        },
    ));
    let fairness =
        constraint.map_or_else(String::new, |test| format!("often (x0 : (0 .. 1)) := {test};"));
    let text = format!(
        "{DATATYPES}\nModel m() {{\n  Var {{ {VARIABLES} }}\n  Define {{ {DEFINITIONS} }}\n  Init {{ {init} }}\n  Transition {{\n{rules}  }}
  Fairness {{ {fairness} }}\n  Spec {{\n    plain := {plain};\n    each (x0 : (1 .. 2)) := {each};\n    eventually := AF {goal};\n  }}\n}}"
    );
    Protocol { text, counts: graph.counts(), verdicts: verdicts.into() }
}
