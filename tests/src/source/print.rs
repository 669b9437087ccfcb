//! Prints a model. By default it has only the parentheses that the language's page calls for. Each
//! [`Change`] gives another text with the same meaning.

use super::syntax::{
    Component, Effect, Expr, Finite, Formula, Index, Name, Pattern, Program, Quantifier, Routine,
    Rule, Selector, Shape, Sort, Start, Statement, Symbols, Term, Variable,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// Every binder gets a name of its own.
    Rename,
    ReorderDeclarations,
    /// The keys of every array, the symbols of every variable and the fields of every record's type.
    ReorderKeys,
    /// The keys of the first variable alone. It may then be refused where arrays meet.
    ReorderSomeKeys,
    UnusedDeclarations,
    /// Of [`UNUSED`], which must lie beside the model as `unused.model`.
    UnusedImport,
    InlineFunctions,
    Parenthesise,
    WrapInIf,
}

pub const CHANGES: [Change; 9] = [
    Change::Rename,
    Change::ReorderDeclarations,
    Change::ReorderKeys,
    Change::ReorderSomeKeys,
    Change::UnusedDeclarations,
    Change::UnusedImport,
    Change::InlineFunctions,
    Change::Parenthesise,
    Change::WrapInIf,
];

/// Declarations with the model's symbols and fields, in other orders and with other types.
pub const UNUSED: &str = "value spare = [#q; #p]\ndatatype other = { g : Bool[{#q, #p}]; f : (0 .. 1); h : int }\n\
    function idle (x) = x.g\n";

/// The infix operators from loosest to tightest. `not` stands where none is.
const LEVELS: [&str; 12] = [
    "<->",
    "->",
    "|| \\/",
    "&& /\\",
    "",
    "= != < <= > >= in subset",
    "union minus",
    "inter",
    "@",
    "::",
    "+ - +. -.",
    "* / mod *.",
];
const NOT: usize = 4;
const COMPARISON: usize = 5;
const PREFIX: usize = 12;
const PRIMARY: usize = 13;

/// A text, and how tightly it holds together. A quantifier has no level: it takes all that follows.
struct Text(String, Option<usize>);

struct Printer<'p> {
    program: &'p Program,
    change: Option<Change>,
}

pub fn print(program: &Program, change: Option<Change>) -> String {
    Printer { program, change }.file()
}

fn joined<T>(
    items: impl IntoIterator<Item = T>,
    separator: &str,
    text: impl FnMut(T) -> String,
) -> String {
    Vec::from_iter(items.into_iter().map(text)).join(separator)
}

fn built(shape: Shape, parts: &[String]) -> String {
    match (shape, parts) {
        (Shape::Pair, _) => format!("({})", parts.join(", ")),
        (Shape::Array, _) => format!("[|{}|]", parts.join("; ")),
        (Shape::List, _) => format!("[{}]", parts.join("; ")),
        (Shape::Set, _) => format!("set {{{}}}", parts.join(", ")),
        (Shape::Record, _) => format!("{{f = {}; g = {}}}", parts[0], parts[1]),
        (Shape::ReversedRecord, _) => format!("{{g = {}; f = {}}}", parts[0], parts[1]),
        (Shape::Option, []) => "None".into(),
        (Shape::Option, _) => format!("Some ({})", parts[0]),
        (Shape::Cons, _) => parts.join(" :: "),
    }
}

fn symbols([a, b]: Symbols) -> String {
    format!("{{#{a}, #{b}}}")
}

/// Before a list's bracket, `not` would be the name of an array.
fn negation(operand: String) -> Text {
    let needs_parentheses = operand.starts_with('[') && !operand.starts_with("[|");
    Text(
        if needs_parentheses { format!("not ({operand})") } else { format!("not {operand}") },
        Some(NOT),
    )
}

fn keyword(quantifier: Quantifier) -> String {
    format!("{quantifier:?}").to_lowercase()
}

impl Printer<'_> {
    fn has(&self, change: Change) -> bool {
        self.change == Some(change)
    }

    /// An inlined body must not be captured, so that change renames too.
    fn name(&self, name: &Name) -> String {
        let renames = self.has(Change::Rename) || self.has(Change::InlineFunctions);
        if renames { format!("n{}", name.binder) } else { name.text.clone() }
    }

    fn within(&self, Text(text, own): Text, level: usize) -> String {
        if own < Some(level) || self.has(Change::Parenthesise) { format!("({text})") } else { text }
    }

    fn infix(&self, left: Text, sign: &str, right: Text) -> Text {
        let last = sign.rsplit(' ').next();
        let level =
            LEVELS.iter().position(|all| all.split(' ').any(|own| Some(own) == last)).unwrap();
        let (on_left, on_right) = match sign {
            "->" | "::" | "@" => (level + 1, level),
            _ if level == COMPARISON => (level + 1, level + 1),
            _ => (level, level + 1),
        };
        Text(
            format!("{} {sign} {}", self.within(left, on_left), self.within(right, on_right)),
            Some(level),
        )
    }

    fn operand(&self, expr: &Expr, level: usize) -> String {
        self.within(self.text(expr), level)
    }

    fn expr(&self, expr: &Expr) -> String {
        self.operand(expr, 0)
    }

    fn text(&self, expr: &Expr) -> Text {
        let list = |exprs: &[Expr]| joined(exprs, ", ", |own| self.expr(own));
        let primary = match expr {
            Expr::Bool(truth) => truth.to_string(),
            Expr::Int(number) => number.to_string(),
            Expr::Float(number) => format!("{number:?}"),
            Expr::Symbol(symbol) => format!("#{symbol}"),
            Expr::Name(name) => self.name(name),
            Expr::Member(name) => format!("part.{}", self.name(name)),
            Expr::State => "state".into(),
            Expr::Prefix("not", inner) => return negation(self.operand(inner, COMPARISON)),
            Expr::Prefix(sign, inner) => {
                return Text(format!("{sign} {}", self.operand(inner, PRIMARY)), Some(PREFIX));
            }
            Expr::Infix(left, sign, right) => {
                return self.infix(self.text(left), sign, self.text(right));
            }
            Expr::Builtin(name, arguments) if *name == "count" => {
                format!(
                    "count ({})",
                    joined(arguments, ", ", |own| self.operand(own, COMPARISON + 1))
                )
            }
            Expr::Builtin(name, arguments) => format!("{name} ({})", list(arguments)),
            Expr::Call(name, arguments) => self
                .inlined(name, arguments)
                .unwrap_or_else(|| format!("{} ({})", self.name(name), list(arguments))),
            Expr::Build(shape, items) => {
                built(*shape, &Vec::from_iter(items.iter().map(|own| self.expr(own))))
            }
            Expr::Numbers(count) => format!("[0 ..< {count}]"),
            Expr::Part(whole, selector) => self.operand(whole, PRIMARY) + &self.selector(selector),
            Expr::With(record, field, new) => {
                format!("{} with {{{field} = {}}}", self.operand(record, PRIMARY), self.expr(new))
            }
            Expr::If(parts) => format!(
                "if {} then {} else {} end",
                self.expr(&parts[0]),
                self.expr(&parts[1]),
                self.expr(&parts[2])
            ),
            Expr::Match(subject, arms) => {
                let arm = |(pattern, result): &(Pattern, Expr)| {
                    format!("| {} -> {}", self.pattern(pattern), self.expr(result))
                };
                format!("match {} with {} end", self.expr(subject), joined(arms, " ", arm))
            }
            Expr::Sequence(statements, result) => {
                format!("({}; {})", self.statements(statements, false), self.expr(result))
            }
            Expr::Quantified(Quantifier::Count, index, body) => {
                return Text(
                    format!("count ({}) ({})", self.index(index), self.expr(body)),
                    Some(PREFIX),
                );
            }
            Expr::Quantified(quantifier, index, body) => {
                return Text(
                    format!(
                        "{} ({}) {}",
                        keyword(*quantifier),
                        self.index(index),
                        self.text(body).0
                    ),
                    None,
                );
            }
            Expr::Comprehension(None, index, condition) => {
                format!("{{{} | {}}}", self.index(index), self.expr(condition))
            }
            Expr::Comprehension(Some(element), index, condition) => {
                format!(
                    "{{{} | {} when {}}}",
                    self.expr(element),
                    self.index(index),
                    self.expr(condition)
                )
            }
            Expr::Any(ty) => format!("(any {})", self.finite(ty)),
            Expr::At(state, inner) => format!("{}({})", self.name(state), self.expr(inner)),
        };
        Text(primary, Some(PRIMARY))
    }

    fn inlined(&self, name: &Name, arguments: &[Expr]) -> Option<String> {
        let routine = self.program.routines.iter().find(|own| own.name.binder == name.binder);
        let routine = routine.filter(|_| self.has(Change::InlineFunctions))?;
        let parameters = joined(&routine.parameters, ", ", |own| self.name(own));
        Some(format!(
            "(let ({parameters}) = ({}); {})",
            joined(arguments, ", ", |own| self.expr(own)),
            self.expr(&routine.body)
        ))
    }

    fn selector(&self, selector: &Selector) -> String {
        match selector {
            Selector::Field(field) => format!(".{field}"),
            Selector::Index(index) => format!("[{}]", self.expr(index)),
        }
    }

    fn finite(&self, ty: &Finite) -> String {
        match ty {
            Finite::Bool => "Bool".into(),
            Finite::Below(bound) => format!("(0 ..< {})", self.expr(bound)),
            Finite::Range(first, last) => format!("({first} .. {last})"),
            Finite::Symbols(own) => symbols(*own),
        }
    }

    fn index(&self, index: &Index) -> String {
        let ty = index.ty.iter().map(|ty| format!(" : {}", self.finite(ty)));
        let collection =
            index.collection.iter().map(|own| format!(" in {}", self.operand(own, COMPARISON + 1)));
        self.name(&index.name) + &String::from_iter(ty.chain(collection))
    }

    fn pattern(&self, pattern: &Pattern) -> String {
        match pattern {
            Pattern::Wildcard => "_".into(),
            Pattern::Bind(name) => self.name(name),
            Pattern::Int(number) => number.to_string(),
            Pattern::Parts(shape, parts) => {
                built(*shape, &Vec::from_iter(parts.iter().map(|own| self.pattern(own))))
            }
        }
    }

    /// In an expression, a block ends in its value. In a rule, it may not be empty.
    fn block(&self, statements: &[Statement], in_rule: bool) -> String {
        let text = self.statements(statements, in_rule);
        let text = match (in_rule, statements) {
            (true, []) => "let _ = ()".into(),
            (true, _) => text,
            (false, []) => "()".into(),
            (false, _) => text + "; ()",
        };
        if self.has(Change::WrapInIf) { format!("if true then {text} end") } else { text }
    }

    fn statements(&self, statements: &[Statement], in_rule: bool) -> String {
        let block = |statements| self.block(statements, in_rule);
        joined(statements, "; ", |statement| match statement {
            Statement::Let(pattern, value) => {
                format!("let {} = {}", self.pattern(pattern), self.expr(value))
            }
            Statement::Assign(name, selector, sign, new) => {
                let selector = selector.as_ref().map(|own| self.selector(own)).unwrap_or_default();
                format!("{}{selector} {sign} {}", self.name(name), self.expr(new))
            }
            Statement::If(condition, yes, no) if no.is_empty() => {
                format!("if {} then {} end", self.expr(condition), block(yes))
            }
            Statement::If(condition, yes, no) => {
                format!("if {} then {} else {} end", self.expr(condition), block(yes), block(no))
            }
            Statement::Count(name, first, sign, bound, body) => {
                format!(
                    "for {} in [{} {sign} {}] do {} done",
                    self.name(name),
                    self.expr(first),
                    self.expr(bound),
                    block(body)
                )
            }
            Statement::For(index, body) => {
                format!("for ({}) do {} done", self.index(index), block(body))
            }
            Statement::While(condition, body) => {
                format!("while {} do {} done", self.expr(condition), block(body))
            }
        })
    }

    fn term(&self, term: &Term) -> String {
        if let Term::Bound(name) = term { self.name(name) } else { "ini".into() }
    }

    fn formula(&self, formula: &Formula) -> Text {
        let whole = |formula| self.within(self.formula(formula), 0);
        let primary = match formula {
            Formula::Condition(expr) => return self.text(expr),
            Formula::Atom(name, terms) => {
                format!("{}({})", self.name(name), joined(terms, ", ", |own| self.term(own)))
            }
            Formula::Deadlock(term) => format!("deadlock({})", self.term(term)),
            Formula::Not(inner) => return negation(self.within(self.formula(inner), NOT)),
            Formula::Infix(left, sign, right) => {
                return self.infix(self.formula(left), sign, self.formula(right));
            }
            Formula::Quantified(quantifier, index, body) => {
                return Text(
                    format!(
                        "{} ({}) {}",
                        keyword(*quantifier),
                        self.index(index),
                        self.formula(body).0
                    ),
                    None,
                );
            }
            Formula::Modal(operator, operands, start) => {
                let states = joined(operands, ", ", |(name, _)| self.name(name));
                format!(
                    "{operator}({states}, {}, {})",
                    joined(operands, ", ", |(_, own)| whole(own)),
                    self.term(start)
                )
            }
            Formula::Plain(operator, operands) => match operands.as_slice() {
                [f, g] => format!(
                    "{}[{} {} {}]",
                    &operator[..1],
                    self.within(self.formula(f), PRIMARY),
                    &operator[1..],
                    whole(g)
                ),
                _ => return Text(format!("{operator} ({})", whole(&operands[0])), Some(NOT)),
            },
        };
        Text(primary, Some(PRIMARY))
    }

    fn in_order(&self, mut entries: Vec<String>) -> Vec<String> {
        if self.has(Change::ReorderDeclarations) {
            entries.reverse();
        }
        entries
    }

    fn section(&self, name: &str, entries: impl IntoIterator<Item = String>) -> String {
        let entries = joined(self.in_order(entries.into_iter().collect()), "", |entry| {
            format!("    {entry};\n")
        });
        if entries.is_empty() { entries } else { format!("  {name} {{\n{entries}  }}\n") }
    }

    /// A variable's type, and its start.
    fn variable(
        &self,
        Variable { sort, start, .. }: &Variable,
        is_first: bool,
    ) -> (String, String) {
        let reorders =
            self.has(Change::ReorderKeys) || self.has(Change::ReorderSomeKeys) && is_first;
        let ordered = |[a, b]: Symbols| if reorders { [b, a] } else { [a, b] };
        let ty = match *sort {
            Sort::Bool => "Bool".into(),
            Sort::Int => "(0 .. 2)".into(),
            Sort::Symbol => symbols(ordered(['p', 'q'])),
            Sort::Keyed(keys) => format!("(0 .. 2)[{}]", symbols(ordered(keys))),
            Sort::Array => "Bool[2]".into(),
            Sort::Set => "set (0 .. 2)".into(),
            Sort::Pair if matches!(start, Start::Any) => "pair".into(),
            Sort::Pair => "((0 .. 2), Bool)".into(),
            Sort::Record if reorders => "{ g : Bool; f : (0 .. 2) }".into(),
            Sort::Record => "{ f : (0 .. 2); g : Bool }".into(),
            Sort::Option => "option".into(),
            Sort::Float | Sort::List => unreachable!("no state has one"),
        };
        let start = match (start, *sort) {
            (Start::Value(value), _) => self.expr(value),
            (Start::Keyed(numbers), Sort::Keyed(keys)) => {
                format!(
                    "{{{}}}",
                    joined(ordered(keys), ", ", |key| numbers[usize::from(key == 'q')].to_string())
                )
            }
            _ => format!("any {ty}"),
        };
        (ty, start)
    }

    fn routine(&self, routine: &Routine, sign: &str) -> String {
        let parameters = joined(&routine.parameters, ", ", |own| self.name(own));
        let parameters =
            if parameters.is_empty() { parameters } else { format!(" ({parameters})") };
        format!("{}{parameters} {sign} {}", self.name(&routine.name), self.expr(&routine.body))
    }

    fn rule(&self, rule: &Rule, position: usize) -> String {
        let indices = joined(&rule.indices, ", ", |own| self.index(own));
        let header = match (rule.is_fair, indices.as_str()) {
            (false, "") => String::new(),
            (false, _) => format!("rule ({indices}) when "),
            (true, _) => format!("fair rule r{position} ({indices}) when "),
        };
        let effect = match &rule.effect {
            Effect::Statements(statements) => format!("{{ {} }}", self.block(statements, true)),
            Effect::State(expr) => self.expr(expr),
        };
        format!("{header}{} : {effect}", self.expr(&rule.guard))
    }

    fn component(&self, component: &Component, has_instance: bool) -> Vec<String> {
        let rules =
            component.rules.iter().zip(0..).map(|(rule, position)| self.rule(rule, position));
        if self.program.state_is_value {
            let name = self.name(&component.variables[0].name);
            return vec![
                self.section("Transition", rules.map(|rule| format!("next {name} := {rule}"))),
            ];
        }
        let mut types = Vec::from_iter(has_instance.then(|| "part : piece".into()));
        let mut starts = Vec::from_iter(has_instance.then(|| "part := piece ()".into()));
        for (position, variable) in component.variables.iter().enumerate() {
            let (ty, start) = self.variable(variable, position == 0);
            types.push(format!("{} : {ty}", self.name(&variable.name)));
            starts.push(format!("{} := {start}", self.name(&variable.name)));
        }
        vec![
            self.section("Var", types),
            self.section("Define", component.definitions.iter().map(|own| self.routine(own, ":="))),
            self.section("Init", starts),
            self.section("Transition", rules),
        ]
    }

    fn model(&self) -> String {
        let program = self.program;
        let parameter = program
            .parameter
            .iter()
            .map(|(name, value)| format!("{} : (0 .. 2) = {value}", self.name(name)));
        let specs = program.specs.iter().zip(0..).map(|(spec, position)| {
            let index = spec
                .index
                .as_ref()
                .map(|own| format!(" ({})", self.index(own)))
                .unwrap_or_default();
            format!("    s{position}{index} := {};\n", self.formula(&spec.formula).0)
        });
        let mut sections = self.component(&program.model, program.module.is_some());
        sections
            .push(self.section("Atomic", program.atoms.iter().map(|own| self.routine(own, ":="))));
        sections
            .push(self.section("Fairness", program.constraints.iter().map(|own| self.expr(own))));
        sections.push(format!("  Spec {{\n{}  }}\n", String::from_iter(specs)));
        format!(
            "Model random({}) {{\n{}}}\n",
            String::from_iter(parameter),
            self.in_order(sections).concat()
        )
    }

    fn file(&self) -> String {
        let program = self.program;
        let mut declarations = Vec::new();
        if self.has(Change::UnusedImport) {
            declarations.push("import Unused\n".into());
        }
        if self.has(Change::UnusedDeclarations) {
            declarations.push(UNUSED.into());
        }
        declarations.push("datatype option = None | Some (0 .. 2)\n".into());
        declarations.push("datatype pair = ((0 .. 2), Bool)\n".into());
        for routine in &program.routines {
            let kind = if routine.parameters.is_empty() { "value" } else { "function" };
            declarations.push(format!("{kind} {}\n", self.routine(routine, "=")));
        }
        if program.state_is_value {
            let (ty, start) = self.variable(&program.model.variables[0], true);
            declarations.push(format!("value init : {ty} = {start}\n"));
        }
        if let Some(module) = &program.module {
            declarations.push(format!(
                "Module piece() {{\n{}}}\n",
                self.in_order(self.component(module, false)).concat()
            ));
        }
        declarations.push(self.model());
        self.in_order(declarations).concat()
    }
}
