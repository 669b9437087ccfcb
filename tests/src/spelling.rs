//! Writes a formula in any of the ways that mean the same: with names reused wherever nothing is
//! captured, with or without variables, and with or without needless parentheses.

use crate::dice::Dice;
use crate::logic::{Formula, Temporal, Term};

const NAMES: [&str; 6] = ["x", "y", "s", "n", "p0", "weight"];

/// How tightly a formula binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Implies,
    Or,
    And,
    Prefix,
}

pub struct Speller<'a> {
    dice: Dice<'a>,
    /// The variables in scope. One that is only used as the current state may have no name.
    names: Vec<Option<String>>,
}

fn used(temporal: Temporal, pair: &[Formula; 2]) -> &[Formula] {
    if matches!(temporal, Temporal::U | Temporal::R) { pair } else { &pair[1..] }
}

/// Whether the innermost variable, at `position`, needs no name.
fn is_only_current(formula: &Formula, position: usize) -> bool {
    match formula {
        Formula::Constant(_) | Formula::Unary(..) | Formula::Deadlock(_) => true,
        Formula::Binary(..) => !formula.mentions(position),
        Formula::Not(inner) => is_only_current(inner, position),
        Formula::And(pair) | Formula::Or(pair) | Formula::Implies(pair) => {
            pair.iter().all(|part| is_only_current(part, position))
        }
        Formula::Modal(_, temporal, pair, at) => used(*temporal, pair).iter().all(|part| {
            !part.mentions(position)
                && (*at != Term::Variable(position) || is_only_current(part, position + 1))
        }),
    }
}

impl<'a> Speller<'a> {
    pub fn new(choices: &'a [u8]) -> Self {
        Self { dice: Dice(choices.iter()), names: Vec::new() }
    }

    pub fn spec(&mut self, formula: &Formula) -> String {
        self.names.clear();
        self.text(formula, Level::Implies)
    }

    pub fn constraint(&mut self, formula: &Formula) -> String {
        self.names = vec![Some(NAMES[self.dice.roll(4)].into())];
        self.text(formula, Level::Implies)
    }

    fn term(&mut self, term: Term) -> String {
        match term {
            Term::Variable(position) => self.names[position].clone().unwrap(),
            Term::Ini => ["ini", "init"][self.dice.roll(2)].into(),
        }
    }

    /// Whether to leave a term out, where the formula allows that.
    fn omits(&mut self, term: Term) -> bool {
        match term {
            Term::Variable(position) => {
                position + 1 == self.names.len()
                    && (self.names[position].is_none() || self.dice.roll(2) == 1)
            }
            Term::Ini => self.names.is_empty() && self.dice.roll(2) == 1,
        }
    }

    fn applied(&mut self, name: &str, term: Term) -> String {
        if self.omits(term) { name.into() } else { format!("{name}({})", self.term(term)) }
    }

    /// A name that hides no variable which `operand` uses.
    fn name_for(&mut self, operand: &Formula) -> String {
        let name = NAMES[self.dice.roll(NAMES.len())];
        let hides = |position: usize| {
            self.names[position].as_deref() == Some(name) && operand.mentions(position)
        };
        if (0..self.names.len()).any(hides) {
            format!("x{}", self.names.len())
        } else {
            name.into()
        }
    }

    fn under(&mut self, name: Option<String>, operand: &Formula, level: Level) -> String {
        self.names.push(name);
        let text = self.text(operand, level);
        self.names.pop();
        text
    }

    fn text(&mut self, formula: &Formula, around: Level) -> String {
        let mut join = |[a, b]: &[Formula; 2], connective, left, own| {
            (format!("{} {connective} {}", self.text(a, left), self.text(b, own)), own)
        };
        let (text, level) = match formula {
            Formula::And(pair) => join(pair, "/\\", Level::And, Level::And),
            Formula::Or(pair) => join(pair, "\\/", Level::Or, Level::Or),
            Formula::Implies(pair) => join(pair, "->", Level::Or, Level::Implies),
            _ => (self.tight(formula), Level::Prefix),
        };
        if level < around || self.dice.roll(8) == 7 { format!("({text})") } else { text }
    }

    fn tight(&mut self, formula: &Formula) -> String {
        let (quantifier, temporal, operands, at) = match formula {
            Formula::Constant(truth) => return truth.to_string().to_uppercase(),
            Formula::Unary(atom, term) => return self.applied(&format!("p{atom}"), *term),
            Formula::Deadlock(term) => return self.applied("deadlock", *term),
            Formula::Binary(a, b) => return format!("less({}, {})", self.term(*a), self.term(*b)),
            Formula::Not(inner) => {
                return ["not ", "!"][self.dice.roll(2)].to_owned()
                    + &self.text(inner, Level::Prefix);
            }
            Formula::Modal(quantifier, temporal, pair, at) => {
                (quantifier, temporal, used(*temporal, pair), *at)
            }
            _ => unreachable!("connectives are written with their levels"),
        };
        if operands.iter().all(|operand| is_only_current(operand, self.names.len()))
            && self.omits(at)
        {
            let [f, g] = operands else {
                return format!(
                    "{quantifier:?}{temporal:?} {}",
                    self.under(None, &operands[0], Level::Prefix)
                );
            };
            let f = self.under(None, f, Level::Implies);
            let g = self.under(None, g, Level::Implies);
            return match self.dice.roll(2) {
                0 => format!("{quantifier:?}{temporal:?}({f}, {g})"),
                _ => format!("{quantifier:?}[{f} {temporal:?} {g}]"),
            };
        }
        let names: Vec<_> = operands.iter().map(|operand| self.name_for(operand)).collect();
        let texts: Vec<_> = names
            .iter()
            .zip(operands)
            .map(|(name, operand)| self.under(Some(name.clone()), operand, Level::Implies))
            .collect();
        format!(
            "{quantifier:?}{temporal:?}({}, {}, {})",
            names.join(", "),
            texts.join(", "),
            self.term(at)
        )
    }
}
