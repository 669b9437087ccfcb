//! Random expressions with sets and quantifiers, each with its value computed here and not by the reader.

use crate::dice::Dice;
use std::collections::BTreeSet;
use std::rc::Rc;

/// The declarations that the terms use.
pub const DATATYPES: &str = "datatype small = (0 .. 2) datatype side = Left | Right";
pub const VARIABLES: &str = "n : small; b : Bool; s : set small; a : small[side];";
pub const DEFINITIONS: &str = "above (x) := {y in s | y > x}; far (x, y) := a[Left] + x > y;";

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct State {
    pub n: i64,
    pub b: bool,
    pub s: Set,
    pub a: [i64; 2],
}

pub type Set = BTreeSet<i64>;

/// A state, and the values of the names `x0`, `x1` and so on.
#[derive(Clone)]
pub struct Scope(pub State, pub Vec<i64>);

impl Scope {
    pub fn with(&self, value: i64) -> Self {
        Self(self.0.clone(), [self.1.as_slice(), &[value]].concat())
    }
}

#[derive(Clone)]
pub struct Term<T> {
    pub text: String,
    value: Rc<dyn Fn(&Scope) -> T>,
}

impl<T> Term<T> {
    pub fn new(text: impl Into<String>, value: impl Fn(&Scope) -> T + 'static) -> Self {
        Self { text: text.into(), value: Rc::new(value) }
    }

    pub fn at(&self, scope: &Scope) -> T {
        (self.value)(scope)
    }
}

impl<T> std::fmt::Display for Term<T> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.text)
    }
}

/// How many names are bound, and how much deeper a term may nest.
#[derive(Clone, Copy)]
pub struct Room {
    pub names: usize,
    pub depth: usize,
}

impl Room {
    pub fn below(self) -> Self {
        Self { depth: self.depth.saturating_sub(1), ..self }
    }

    pub fn binding(self) -> Self {
        Self { names: self.names + 1, ..self }
    }

    /// The name that is bound next.
    pub fn name(self) -> String {
        format!("x{}", self.names)
    }

    fn roll(self, dice: &mut Dice<'_>, leaves: usize, all: usize) -> usize {
        dice.roll(if self.depth == 0 { leaves } else { all })
    }
}

fn binary<A: 'static, B: 'static, T: 'static>(
    left: Term<A>,
    sign: &str,
    right: Term<B>,
    value: fn(A, B) -> T,
) -> Term<T> {
    Term::new(format!("({left} {sign} {right})"), move |at| value(left.at(at), right.at(at)))
}

/// What the next name ranges over, in a form that a rule can take too.
pub fn plain_domain(dice: &mut Dice<'_>, room: Room) -> Term<Set> {
    let name = room.name();
    match dice.roll(5) {
        0 => Term::new(format!("{name} : small"), |_| Set::from([0, 1, 2])),
        1 => Term::new(format!("{name} in s"), |at| at.0.s.clone()),
        2 => Term::new(format!("{name} in {{2, 0}}"), |_| Set::from([0, 2])),
        3 => Term::new(format!("{name} : (1 ..< 1)"), |_| Set::new()),
        _ => {
            let set = set(dice, room.below());
            Term::new(format!("{name} : (1 ..< 3) in {set}"), move |at| {
                &set.at(at) & &Set::from([1, 2])
            })
        }
    }
}

fn domain(dice: &mut Dice<'_>, room: Room) -> Term<Set> {
    if dice.roll(2) == 0 {
        return plain_domain(dice, room);
    }
    let set = set(dice, room);
    Term { text: format!("{} in {set}", room.name()), ..set }
}

/// An index of `a`.
pub fn side(dice: &mut Dice<'_>) -> Term<usize> {
    match dice.roll(3) {
        0 => Term::new("Left", |_| 0),
        1 => Term::new("Right", |_| 1),
        _ => Term::new("if b then Right else Left end", |at| at.0.b.into()),
    }
}

/// It is never negative.
pub fn number(dice: &mut Dice<'_>, room: Room) -> Term<i64> {
    let inner = room.below();
    match room.roll(dice, 5, 11) {
        0 => Term::new("n", |at| at.0.n),
        1 | 2 if room.names > 0 => {
            let position = dice.roll(room.names);
            Term::new(format!("x{position}"), move |at| at.1[position])
        }
        1..=3 => {
            let value = [0, 1, 2][dice.roll(3)];
            Term::new(value.to_string(), move |_| value)
        }
        4 => {
            let side = side(dice);
            Term::new(format!("a[{side}]"), move |at| at.0.a[side.at(at)])
        }
        5 => binary(number(dice, inner), "+", number(dice, inner), |a, b| a + b),
        6 => {
            let set = set(dice, inner);
            Term::new(format!("size({set})"), move |at| set.at(at).len().try_into().unwrap())
        }
        7 => {
            let a = number(dice, inner);
            let b = number(dice, inner);
            Term::new(format!("min({a}, {b})"), move |at| a.at(at).min(b.at(at)))
        }
        8 => {
            let set = set(dice, inner);
            Term::new(format!("max({set} union {{0}})"), move |at| {
                set.at(at).last().copied().unwrap_or(0)
            })
        }
        9 => {
            let domain = domain(dice, inner);
            let body = condition(dice, inner.binding());
            Term::new(format!("(count ({domain}) ({body}))"), move |at| {
                domain.at(at).into_iter().map(|x| i64::from(body.at(&at.with(x)))).sum()
            })
        }
        _ => {
            let a = condition(dice, inner);
            let b = condition(dice, inner);
            Term::new(format!("count({a}, {b})"), move |at| {
                i64::from(a.at(at)) + i64::from(b.at(at))
            })
        }
    }
}

/// A number that a variable can hold.
pub fn small(dice: &mut Dice<'_>, room: Room) -> Term<i64> {
    binary(number(dice, room), "mod", Term::new("3", |_| 3), |a, b: i64| a % b)
}

pub fn set(dice: &mut Dice<'_>, room: Room) -> Term<Set> {
    let inner = room.below();
    match room.roll(dice, 4, 10) {
        0 | 1 => Term::new("s", |at| at.0.s.clone()),
        2 => Term::new("{}", |_| Set::new()),
        3 => {
            let a = number(dice, inner);
            let b = number(dice, inner);
            Term::new(format!("set {{{a}, {b}}}"), move |at| Set::from([a.at(at), b.at(at)]))
        }
        4 => binary(set(dice, inner), "union", set(dice, inner), |a, b| &a | &b),
        5 => binary(set(dice, inner), "minus", set(dice, inner), |a, b| &a - &b),
        6 => binary(set(dice, inner), "inter", set(dice, inner), |a, b| &a & &b),
        7 => {
            let domain = domain(dice, inner);
            let body = condition(dice, inner.binding());
            Term::new(format!("{{{domain} | {body}}}"), move |at| {
                domain.at(at).into_iter().filter(|&x| body.at(&at.with(x))).collect()
            })
        }
        8 => {
            let domain = domain(dice, inner);
            let element = number(dice, inner.binding());
            let body = condition(dice, inner.binding());
            Term::new(format!("{{({element}) | {domain} when {body}}}"), move |at| {
                let scopes = domain.at(at).into_iter().map(|x| at.with(x));
                scopes.filter(|at| body.at(at)).map(|at| element.at(&at)).collect()
            })
        }
        _ => {
            let x = number(dice, inner);
            Term::new(format!("above({x})"), move |at| {
                at.0.s.range(x.at(at) + 1..).copied().collect()
            })
        }
    }
}

pub fn condition(dice: &mut Dice<'_>, room: Room) -> Term<bool> {
    let inner = room.below();
    match room.roll(dice, 5, 15) {
        0 => Term::new("b", |at| at.0.b),
        1 => binary(number(dice, inner), "<", number(dice, inner), |a, b| a < b),
        2 => binary(number(dice, inner), "!=", number(dice, inner), |a, b| a != b),
        3 => binary(number(dice, inner), "in", set(dice, inner), |a, b| b.contains(&a)),
        4 => binary(number(dice, inner), "not in", set(dice, inner), |a, b| !b.contains(&a)),
        5 => binary(set(dice, inner), "=", set(dice, inner), |a, b| a == b),
        6 => binary(set(dice, inner), "subset", set(dice, inner), |a, b| a.is_subset(&b)),
        7 => binary(condition(dice, inner), "<->", condition(dice, inner), |a, b| a == b),
        8 => binary(condition(dice, inner), "||", condition(dice, inner), |a, b| a || b),
        9 => {
            let [a, b, c] = [(); 3].map(|()| condition(dice, inner));
            Term::new(format!("({a} -> {b} -> {c})"), move |at| !a.at(at) || !b.at(at) || c.at(at))
        }
        10 => {
            let a = number(dice, inner);
            let b = number(dice, inner);
            let c = condition(dice, inner);
            Term::new(format!("(not {a} = {b} && {c})"), move |at| a.at(at) != b.at(at) && c.at(at))
        }
        11 => {
            let x = number(dice, inner);
            let y = number(dice, inner);
            Term::new(format!("far({x}, {y})"), move |at| at.0.a[0] + x.at(at) > y.at(at))
        }
        12 => Term::new("true", |_| true),
        kind => {
            let domain = domain(dice, inner);
            let body = condition(dice, inner.binding());
            let (word, sought) = if kind == 13 { ("forall", false) } else { ("exists", true) };
            Term::new(format!("({word} ({domain}) {body})"), move |at| {
                domain.at(at).into_iter().any(|x| body.at(&at.with(x)) == sought) == sought
            })
        }
    }
}
