//! Reads CTL formulas over a circuit's signals, in the syntax of the model checker IImc.

use super::lower::Lowering;
use super::parse::{Number, Section, Use};
use foldhash::HashMap;
use sctl_core::error::{Fault, Outcome};
use sctl_core::formula::{Paths, Predicate, Temporal};
use sctl_core::limits::Limits;
use sctl_core::model::{Meaning, Shape, Spec};
use sctl_core::netlist::Literal;
use sctl_core::property::{Property, Quantifier, StateName};
use sctl_core::source::Source;
use sctl_core::span::Span;

#[derive(Clone, Copy)]
pub struct Token<'t> {
    text: &'t str,
    span: Span,
}

enum Formula<'t> {
    Constant(bool),
    Signal(Token<'t>),
    Not(Box<Formula<'t>>),
    And(Vec<Formula<'t>>),
    Or(Vec<Formula<'t>>),
    Same(Box<[Formula<'t>; 2]>),
    Modal(Quantifier, Box<Temporal<Formula<'t>>>),
    WeakUntil(Quantifier, Box<[Formula<'t>; 2]>),
}

pub struct Stated<'t> {
    formula: Formula<'t>,
    text: String,
    span: Span,
}

/// That of the formula with this number, from 1.
pub fn name(number: usize) -> String {
    format!("spec{number}")
}

fn tokens(source: &Source) -> Outcome<Vec<Token<'_>>> {
    let is_in_name = |c: char| c.is_ascii_alphanumeric() || "_.*<>[]$".contains(c);
    let mut tokens = Vec::new();
    let mut rest = source.text.as_str();
    while let Some(first) = rest.chars().next() {
        let span = Span(source.start.0 + source.text.len() - rest.len());
        let length = match first {
            '#' => rest.find('\n').unwrap_or(rest.len()),
            ' ' | '\t' | '\n' | ';' | '&' | '|' | '~' | '!' | '^' | '(' | ')' => 1,
            _ if rest.starts_with("==") || rest.starts_with("->") => 2,
            'a'..='z' | 'A'..='Z' | '_' | '$' => {
                rest.find(|c| !is_in_name(c)).unwrap_or(rest.len())
            }
            _ => {
                return Fault::at(
                    span,
                    format!("`{}` cannot stand in a formula", first.escape_debug()),
                );
            }
        };
        let text;
        (text, rest) = rest.split_at(length);
        if !"# \t\n;".contains(first) {
            tokens.push(Token { text, span });
        }
    }
    Ok(tokens)
}

/// Formulas follow one another with nothing between them.
pub fn formulas<'t>(source: &'t Source, limits: &Limits) -> Outcome<Vec<Stated<'t>>> {
    let tokens = tokens(source)?;
    let end = Token { text: "", span: Span(source.start.0 + source.text.len()) };
    let mut parser = Parser { rest: &tokens, end, depth: 0, nesting: limits.nesting };
    let mut all = Vec::new();
    while let before @ [first, ..] = parser.rest {
        let formula = parser.formula()?;
        let mut text = String::new();
        let mut last_end = first.span.0;
        for token in &before[..before.len() - parser.rest.len()] {
            text += if token.span.0 > last_end { " " } else { "" };
            text += token.text;
            last_end = token.span.0 + token.text.len();
        }
        all.push(Stated { formula, text, span: first.span });
    }
    Ok(all)
}

struct Parser<'p, 't> {
    rest: &'p [Token<'t>],
    end: Token<'t>,
    depth: usize,
    nesting: usize,
}

fn not(formula: Formula<'_>) -> Formula<'_> {
    Formula::Not(formula.into())
}

impl<'t> Parser<'_, 't> {
    fn next(&mut self) -> Token<'t> {
        self.rest.split_off_first().copied().unwrap_or(self.end)
    }

    fn accept(&mut self, signs: &[&str]) -> Option<Token<'t>> {
        self.rest.first().filter(|token| signs.contains(&token.text))?;
        Some(self.next())
    }

    fn deeper(&mut self, span: Span) -> Outcome<()> {
        self.depth += 1;
        if self.depth > self.nesting { Fault::too_deep(span, self.nesting) } else { Ok(()) }
    }

    /// `^`, `==` and `->` bind least. As in IImc, all three group to the left.
    fn formula(&mut self) -> Outcome<Formula<'t>> {
        let depth = self.depth;
        let mut left = self.disjunction()?;
        while let Some(sign) = self.accept(&["^", "==", "->"]) {
            self.deeper(sign.span)?;
            let right = self.disjunction()?;
            left = match sign.text {
                "^" => not(Formula::Same([left, right].into())),
                "==" => Formula::Same([left, right].into()),
                _ => Formula::Or(vec![not(left), right]),
            };
        }
        self.depth = depth;
        Ok(left)
    }

    fn disjunction(&mut self) -> Outcome<Formula<'t>> {
        self.chain("|", Self::conjunction, Formula::Or)
    }

    fn conjunction(&mut self) -> Outcome<Formula<'t>> {
        self.chain("&", Self::unary, Formula::And)
    }

    fn chain(
        &mut self,
        sign: &str,
        operand: fn(&mut Self) -> Outcome<Formula<'t>>,
        join: fn(Vec<Formula<'t>>) -> Formula<'t>,
    ) -> Outcome<Formula<'t>> {
        let mut operands = vec![operand(self)?];
        while self.accept(&[sign]).is_some() {
            operands.push(operand(self)?);
        }
        Ok(if operands.len() == 1 { operands.remove(0) } else { join(operands) })
    }

    fn unary(&mut self) -> Outcome<Formula<'t>> {
        let token = self.next();
        self.deeper(token.span)?;
        let quantifier =
            if token.text.starts_with('A') { Quantifier::ForAll } else { Quantifier::Exists };
        let formula = match token.text {
            "true" | "false" => Formula::Constant(token.text == "true"),
            "~" | "!" => not(self.unary()?),
            "(" => {
                let inner = self.formula()?;
                self.accept(&[")"])
                    .map_or_else(|| Fault::at(self.next().span, "expected `)`"), Ok)?;
                inner
            }
            "AX" | "EX" => Formula::Modal(quantifier, Temporal::Next(self.unary()?).into()),
            "AF" | "EF" => Formula::Modal(quantifier, Temporal::Finally(self.unary()?).into()),
            "AG" | "EG" => Formula::Modal(quantifier, Temporal::Globally(self.unary()?).into()),
            "A" | "E" => {
                let (left, operator) = (self.formula()?, self.next());
                match operator.text {
                    "U" => Formula::Modal(quantifier, Temporal::Until(left, self.unary()?).into()),
                    "R" => {
                        Formula::Modal(quantifier, Temporal::Release(left, self.unary()?).into())
                    }
                    "W" => Formula::WeakUntil(quantifier, [left, self.unary()?].into()),
                    _ => return Fault::at(operator.span, "expected `U`, `R` or `W`"),
                }
            }
            "" | "U" | "R" | "W" | "&" | "|" | "^" | "==" | "->" | ")" => {
                return Fault::at(token.span, "expected a formula");
            }
            _ => Formula::Signal(token),
        };
        self.depth -= 1;
        Ok(formula)
    }
}

struct Translation<'l, 'f> {
    lowering: &'l mut Lowering<'f>,
    /// By symbol, the signals that have it.
    symbols: HashMap<&'f str, Vec<(Section, usize)>>,
    atoms: HashMap<String, Predicate>,
    paths: Paths,
    size: usize,
    span: Span,
}

impl Lowering<'_> {
    pub fn formulas(&mut self, formulas: &[Stated<'_>]) -> Outcome<()> {
        let mut symbols = HashMap::<_, Vec<_>>::default();
        for (&signal, name) in self.file.symbols.iter().filter(|_| !formulas.is_empty()) {
            if signal.0 <= Section::Output {
                symbols.entry(name.as_str()).or_default().push(signal);
            }
        }
        let paths = if self.model.fair.is_some() { Paths::Fair } else { Paths::All };
        let (atoms, span) = Default::default();
        let mut translation = Translation { lowering: self, symbols, atoms, paths, size: 0, span };
        for (number, Stated { formula, text, span }) in (1..).zip(formulas) {
            translation.span = *span;
            let property = translation.property(formula, 0)?;
            let spec = Spec {
                name: name(number),
                text: text.clone(),
                span: *span,
                meaning: Meaning::Unchecked("it is being read".into()),
                property: None,
                shape: Shape::Branching,
            };
            translation.lowering.add_spec(spec, property)?;
        }
        Ok(())
    }
}

impl Translation<'_, '_> {
    /// `depth` is the number of operators around it.
    fn property(&mut self, formula: &Formula<'_>, depth: usize) -> Outcome<Property> {
        self.size += 1;
        self.lowering.model.limits.check_expansion(self.size, self.span)?;
        let here = StateName::Bound(depth);
        let mut each = |operands: &[Formula<'_>]| {
            operands.iter().map(|operand| self.property(operand, depth)).collect::<Outcome<_>>()
        };
        let (quantifier, temporal) = match formula {
            Formula::Constant(truth) => return Ok(Property::Constant(*truth)),
            Formula::And(operands) => return each(operands).map(Property::And),
            Formula::Or(operands) => return each(operands).map(Property::Or),
            Formula::Same(operands) => return each(&**operands).map(Property::Iff),
            Formula::Not(inner) => return Ok(Property::Not(self.property(inner, depth)?.into())),
            Formula::Signal(token) => return Ok(Property::Atom(self.atom(*token)?, vec![here])),
            Formula::Modal(quantifier, temporal) => {
                let mut inner = |operand| self.property(operand, depth + 1);
                let temporal = match &**temporal {
                    Temporal::Next(f) => Temporal::Next(inner(f)?),
                    Temporal::Finally(f) => Temporal::Finally(inner(f)?),
                    Temporal::Globally(f) => Temporal::Globally(inner(f)?),
                    Temporal::Until(f, g) => Temporal::Until(inner(f)?, inner(g)?),
                    Temporal::Release(f, g) => Temporal::Release(inner(f)?, inner(g)?),
                };
                (quantifier, temporal)
            }
            // `f W g` is `g R (f | g)`.
            Formula::WeakUntil(quantifier, operands) => {
                let [f, g] = &**operands;
                let mut inner = |operand| self.property(operand, depth + 1);
                (quantifier, Temporal::Release(inner(g)?, Property::Or(vec![inner(f)?, inner(g)?])))
            }
        };
        Ok(Property::Modal(*quantifier, self.paths, temporal.into(), here))
    }

    fn atom(&mut self, token: Token<'_>) -> Outcome<Predicate> {
        if let Some(&known) = self.atoms.get(token.text) {
            return Ok(known);
        }
        let mut literal = self.signal(token)?;
        if self.lowering.builder.reads_input(literal) {
            let message = format!(
                "`{}` reads inputs; as in IImc, they take any values here, whatever those of the next step",
                token.text
            );
            self.lowering.warnings.push((token.span, message));
            literal = self.lowering.builder.observed(literal);
        }
        let atom = self.lowering.atom(token.text.into(), literal);
        self.atoms.insert(token.text.into(), atom);
        Ok(atom)
    }

    /// An input, a latch or an output, by its symbol or else by a label such as `l3`.
    fn signal(&mut self, Token { text, span }: Token<'_>) -> Outcome<Literal> {
        let Lowering { file, builder, .. } = &mut *self.lowering;
        let position = text.get(1..).and_then(|digits| digits.parse().ok());
        let labelled =
            [Section::Input, Section::Latch, Section::Output].into_iter().filter_map(|section| {
                let position = position.filter(|&own| own < file.count(section))?;
                (section.label(position) == text).then_some((section, position))
            });
        let signals = self.symbols.get(text).cloned().unwrap_or_else(|| labelled.collect());
        let mut found = Vec::new();
        for (section, position) in signals {
            found.push(match (section, file.inputs.get(position)) {
                (Section::Input, Some(&input)) => builder.resolve(input)?,
                (Section::Input, None) => {
                    let literal = Number::try_from(2 * position + 2).unwrap_or(0);
                    builder.resolve(Use { literal, span })?
                }
                (Section::Latch, _) => {
                    builder.resolve(Use { literal: file.latches[position].literal, span })?
                }
                _ => builder.resolve(file.outputs[position])?,
            });
        }
        match found.as_slice() {
            [] => Err(Fault::unknown(
                span,
                "signal",
                text,
                self.symbols.keys().collect::<std::collections::BTreeSet<_>>(),
            )),
            [first, others @ ..] if others.iter().all(|other| other == first) => Ok(*first),
            _ => Fault::at(span, format!("`{text}` names several different signals")),
        }
    }
}
