//! LTL by its definition, on lassos in small graphs. Nothing here uses the product's code.

use crate::dice::Dice;

/// A step: where it starts, the input, and where it ends.
pub type Edge = (usize, bool, usize);

/// The steps of an infinite path, which repeats those from `start` on.
#[derive(Clone, Debug)]
pub struct Lasso {
    pub steps: Vec<Edge>,
    pub start: usize,
}

#[derive(Clone, Copy, Debug)]
pub enum Atom {
    /// The vertex is one of these bits.
    Now(u8),
    Next(u8),
    Input,
}

/// The least and the greatest distance.
type Window = Option<(usize, Option<usize>)>;

#[derive(Clone, Debug)]
pub enum Ltl {
    Atom(Atom),
    Prefix(char, Window, Box<Ltl>),
    Infix(&'static str, Window, Box<[Ltl; 2]>),
}

/// Paths start at vertex 0, or also at 1.
#[derive(Debug)]
pub struct Graph {
    pub edges: Vec<Edge>,
    starts: usize,
    justice: Vec<Atom>,
    compassion: Vec<[Atom; 2]>,
}

impl Atom {
    fn new(dice: &mut Dice<'_>) -> Self {
        let set = 1 + dice.roll(6) as u8;
        match dice.roll(10) {
            8 => Self::Next(set),
            9 => Self::Input,
            _ => Self::Now(set),
        }
    }

    fn holds(self, (from, input, to): Edge) -> bool {
        match self {
            Self::Now(set) => set >> from & 1 == 1,
            Self::Next(set) => set >> to & 1 == 1,
            Self::Input => input,
        }
    }

    fn text(self) -> String {
        let members = |set: u8| {
            (0..3)
                .filter(|bit| set >> bit & 1 == 1)
                .map(|bit| bit.to_string())
                .collect::<Vec<_>>()
                .join(", ")
        };
        match self {
            Self::Now(set) => format!("n in {{{}}}", members(set)),
            Self::Next(set) => format!("next(n) in {{{}}}", members(set)),
            Self::Input => "i".into(),
        }
    }
}

impl Ltl {
    pub fn new(dice: &mut Dice<'_>, depth: usize) -> Self {
        let low = dice.roll(3);
        let kind = if depth == 0 { 0 } else { dice.roll(8) };
        let window = [None, None, None, Some((low, Some(low + dice.roll(3)))), Some((low, None))]
            [dice.roll(5)];
        match kind {
            0 => Self::Atom(Atom::new(dice)),
            1..=4 => {
                let operator = b"GFGFXX!YZOH"[dice.roll(11)].into();
                Self::Prefix(
                    operator,
                    window.filter(|_| "GFOH".contains(operator)),
                    Self::new(dice, depth - 1).into(),
                )
            }
            _ => {
                let operator =
                    ["->", "&", "|", "U", "V", "U", "S", "T", "<->", "xor"][dice.roll(10)];
                let operands = [Self::new(dice, depth / 2), Self::new(dice, depth - 1)];
                Self::Infix(operator, window.filter(|_| "UVST".contains(operator)), operands.into())
            }
        }
    }

    pub fn text(&self) -> String {
        let bounds = |window: &Window| match window {
            None => String::new(),
            Some((low, None)) => format!("[{low}, +oo)"),
            Some((low, Some(high))) => format!("[{low}, {high}]"),
        };
        match self {
            Self::Atom(atom) => atom.text(),
            Self::Prefix(operator, window, f) => {
                format!("{operator}{} ({})", bounds(window), f.text())
            }
            Self::Infix(operator, window, pair) => {
                format!("({}) {operator}{} ({})", pair[0].text(), bounds(window), pair[1].text())
            }
        }
    }

    /// After this many rounds of a loop, no subformula can tell one round from the next.
    fn memory(&self) -> usize {
        let own = |window: &Window| 1 + window.map_or(0, |(low, high)| high.unwrap_or(low));
        match self {
            Self::Atom(_) => 0,
            Self::Prefix(_, window, f) => own(window) + f.memory(),
            Self::Infix(_, window, pair) => own(window) + pair[0].memory().max(pair[1].memory()),
        }
    }

    pub fn holds(&self, lasso: &Lasso) -> bool {
        let round = &lasso.steps[lasso.start..];
        let rounds = self.memory();
        self.truths(&Lasso {
            steps: [lasso.steps.clone(), round.repeat(rounds)].concat(),
            start: lasso.start + rounds * round.len(),
        })[0]
    }

    /// Its truth at each position.
    fn truths(&self, lasso: &Lasso) -> Vec<bool> {
        let length = lasso.steps.len();
        let period = lasso.steps.len() - lasso.start;
        let not = |truths: Vec<bool>| truths.into_iter().map(|truth| !truth).collect::<Vec<_>>();
        // `g` holds at some distance in the window, and `f` at every smaller distance.
        let reaching = |is_past: bool, window: Window, f: Vec<bool>, g: Vec<bool>| {
            let (low, high) = window.unwrap_or((0, None));
            let at = |here: usize, distance: usize| match here + distance {
                _ if is_past => here.checked_sub(distance),
                later if later < length => Some(later),
                later => Some(lasso.start + (later - lasso.start) % period),
            };
            let holds = |truths: &[bool], here, distance| {
                at(here, distance).is_some_and(|position| truths[position])
            };
            let reaches = |here| {
                (low..=high.unwrap_or(low + length))
                    .any(|far| holds(&g, here, far) && (0..far).all(|near| holds(&f, here, near)))
            };
            (0..length).map(reaches).collect::<Vec<_>>()
        };
        match self {
            Self::Atom(atom) => lasso.steps.iter().map(|&edge| atom.holds(edge)).collect(),
            Self::Prefix(operator, window, f) => {
                let f = f.truths(lasso);
                let always = vec![true; length];
                let is_past = "YZOH".contains(*operator);
                let window = if "XYZ".contains(*operator) { Some((1, Some(1))) } else { *window };
                match operator {
                    '!' => not(f),
                    'X' | 'Y' | 'F' | 'O' => reaching(is_past, window, always, f),
                    _ => not(reaching(is_past, window, always, not(f))),
                }
            }
            Self::Infix(operator, window, pair) => {
                let f = pair[0].truths(lasso);
                let g = pair[1].truths(lasso);
                let connective: fn((bool, bool)) -> bool = match *operator {
                    "U" | "S" => return reaching(*operator == "S", *window, f, g),
                    "V" | "T" => return not(reaching(*operator == "T", *window, not(f), not(g))),
                    "&" => |(f, g)| f && g,
                    "|" => |(f, g)| f || g,
                    "->" => |(f, g)| !f || g,
                    "<->" => |(f, g)| f == g,
                    _ => |(f, g)| f != g,
                };
                f.into_iter().zip(g).map(connective).collect()
            }
        }
    }
}

impl Graph {
    pub fn new(dice: &mut Dice<'_>) -> Self {
        let mut edges = vec![(0, dice.roll(2) == 1, dice.roll(3))];
        edges.extend(
            (0..2 + dice.roll(4))
                .map(|edge| ((edge + 1) % 3, dice.roll(2) == 1, dice.roll(3)))
                .skip(usize::from(edges[0].2 == 2)),
        );
        let justice = dice.roll(4).saturating_sub(1);
        let compassion = dice.roll(5) / 4;
        Self {
            edges,
            starts: 1 + dice.roll(2),
            justice: (0..justice).map(|_| Atom::new(dice)).collect(),
            compassion: (0..compassion).map(|_| [Atom::new(dice), Atom::new(dice)]).collect(),
        }
    }

    pub fn text(&self) -> String {
        let edge = |&(from, input, to): &Edge| {
            format!("n = {from} & {}i & next(n) = {to}", if input { "" } else { "!" })
        };
        let justice = self.justice.iter().map(|atom| format!("JUSTICE {}\n", atom.text()));
        let compassion = self
            .compassion
            .iter()
            .map(|[p, q]| format!("COMPASSION ({}, {})\n", p.text(), q.text()));
        format!(
            "MODULE main\nVAR n : 0..2;\nIVAR i : boolean;\nINIT n < {}\nTRANS {}\n{}",
            self.starts,
            self.edges.iter().map(edge).collect::<Vec<_>>().join(" | "),
            justice.chain(compassion).collect::<String>()
        )
    }

    pub fn is_fair(&self, lasso: &Lasso) -> bool {
        let recurs = |atom: &Atom| lasso.steps[lasso.start..].iter().any(|&edge| atom.holds(edge));
        self.justice.iter().all(recurs)
            && self.compassion.iter().all(|[p, q]| !recurs(p) || recurs(q))
    }

    /// Every lasso of at most `length` steps.
    pub fn lassos(&self, length: usize) -> Vec<Lasso> {
        let mut paths = vec![Vec::<Edge>::new()];
        let mut found = Vec::new();
        while let Some(steps) = paths.pop() {
            let end = steps.last().map(|edge| edge.2);
            found.extend(
                (0..steps.len())
                    .filter(|&start| Some(steps[start].0) == end)
                    .map(|start| Lasso { steps: steps.clone(), start }),
            );
            let onward = self.edges.iter().filter(|edge| {
                steps.len() < length && end.map_or(edge.0 < self.starts, |end| edge.0 == end)
            });
            paths.extend(onward.map(|&edge| [steps.as_slice(), &[edge]].concat()));
        }
        found
    }
}
