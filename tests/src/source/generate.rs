//! Random well-typed models.

use super::expressions::{WRITTEN, infix};
use super::names::{Generator, Meaning};
use super::syntax::{
    Component, Effect, Expr, Formula, Name, Program, Quantifier, Routine, Rule, Sort, Spec, Start,
    Term, Variable,
};

const STORED: [Sort; 9] = [
    Sort::Bool,
    Sort::Int,
    Sort::Int,
    Sort::Symbol,
    Sort::Array,
    Sort::Set,
    Sort::Pair,
    Sort::Record,
    Sort::Option,
];
const UNARY: [&str; 6] = ["AX", "EX", "AF", "EF", "AG", "EG"];
const BINARY: [&str; 4] = ["AU", "EU", "AR", "ER"];

pub fn program(seed: u64) -> Program {
    Generator::new(seed).program()
}

/// What a routine takes and gives.
struct Signature {
    name: Name,
    parameters: Vec<Sort>,
    result: Sort,
}

impl Generator {
    fn program(&mut self) -> Program {
        let mut program = Program { state_is_value: self.one_in(4), ..Program::default() };
        if self.one_in(3) {
            program.parameter =
                Some((self.bind(Meaning::Constant(Sort::Int)), self.random.i64(0..3)));
        }
        let signatures = self.signatures(0, 3);
        program.routines = self.routines(signatures);
        let file = self.scope.len();
        if program.state_is_value {
            program.model = self.scoped(Self::value_model);
        } else {
            program.module = self.one_in(5).then(|| self.scoped(|this| this.component(1)));
            let members = program.module.iter().flat_map(|module| &module.variables);
            self.scope.extend(members.map(|own| (own.name.clone(), Meaning::Member(own.sort))));
            let count = self.random.usize(1..=3 - usize::from(program.module.is_some()));
            program.model = self.component(count);
            self.members = self.scope[file..].to_vec();
        }
        self.may_fault = false;
        self.choices = 0;
        program.atoms = (0..self.random.usize(..3)).map(|_| self.atom(file)).collect();
        self.has_current_state = true;
        while program.constraints.len() < 2 && self.one_in(5) {
            program.constraints.push(self.expr(Sort::Bool, 1));
        }
        self.scope.extend(
            program.atoms.iter().map(|own| (own.name.clone(), Meaning::Atom(own.parameters.len()))),
        );
        program.specs = (0..4).map(|_| self.scoped(Self::spec)).collect();
        program
    }

    /// Declares routines in the scope that begins at `start`. They hide outer names at once, and
    /// can be used when they have their bodies.
    fn signatures(&mut self, start: usize, most: usize) -> Vec<Signature> {
        let signature = |this: &mut Self| Signature {
            name: this.bind_apart(Meaning::Atom(usize::MAX), start),
            parameters: (0..this.random.usize(..3)).map(|_| this.pick(&WRITTEN)).collect(),
            result: this.pick(&WRITTEN),
        };
        (0..self.random.usize(..=most)).map(|_| signature(self)).collect()
    }

    fn routines(&mut self, signatures: Vec<Signature>) -> Vec<Routine> {
        let mut routines = Vec::new();
        for Signature { name, parameters: sorts, result } in signatures {
            let start = self.scope.len();
            let parameters =
                sorts.iter().map(|&sort| self.bind_apart(Meaning::Local(sort), start)).collect();
            let body = self.expr(result, 2);
            self.scope.truncate(start);
            let (_, meaning) =
                self.scope.iter_mut().find(|(own, _)| own.binder == name.binder).unwrap();
            *meaning = if sorts.is_empty() {
                Meaning::Constant(result)
            } else {
                Meaning::Routine(sorts, result)
            };
            routines.push(Routine { name, parameters, body });
        }
        routines
    }

    fn start(&mut self, sort: Sort) -> Start {
        match sort {
            Sort::Keyed(_) => Start::Keyed([self.random.i64(0..3), self.random.i64(0..3)]),
            _ if self.state.is_none() && self.one_in(6) => Start::Any,
            _ => {
                let outer = std::mem::take(&mut self.scope);
                let value = self.literal(sort, 0);
                self.scope = outer;
                Start::Value(value)
            }
        }
    }

    /// Its names stay in scope.
    fn component(&mut self, count: usize) -> Component {
        let start = self.scope.len();
        let has_keys = self.one_in(4);
        let mut variables = Vec::new();
        self.may_fault = false;
        self.choices = 0;
        for position in 0..count {
            let keys = if self.one_in(4) { ['q', 'p'] } else { ['p', 'q'] };
            let sort =
                if has_keys && position < 2 { Sort::Keyed(keys) } else { self.pick(&STORED) };
            variables.push(Variable {
                name: self.bind_apart(Meaning::Variable(sort), start),
                sort,
                start: self.start(sort),
            });
        }
        let signatures = self.signatures(start, 2);
        let definitions = self.routines(signatures);
        let rules = self.rules(|this| Effect::Statements(this.rule_block(2)));
        Component { variables, definitions, rules }
    }

    fn value_model(&mut self) -> Component {
        let sort =
            self.pick(&[Sort::Int, Sort::Int, Sort::Bool, Sort::Pair, Sort::Set, Sort::Option]);
        self.state = Some(sort);
        let start = self.start(sort);
        let name = self.bind(Meaning::Constant(sort));
        let rules = self.rules(|this| Effect::State(this.stored(sort, 2)));
        Component {
            variables: vec![Variable { name, sort, start }],
            definitions: Vec::new(),
            rules,
        }
    }

    fn rules(&mut self, effect: impl Fn(&mut Self) -> Effect) -> Vec<Rule> {
        let rule = |this: &mut Self| {
            this.choices = 0;
            this.may_fault = this.one_in(10);
            let indices = match this.random.usize(..8) {
                0 => this.dependent_indices(),
                1..=3 => vec![this.ordered_index()],
                _ => Vec::new(),
            };
            let guard = if this.one_in(2) { this.expr(Sort::Bool, 2) } else { Expr::Bool(true) };
            this.choices = this.random.usize(..3);
            Rule { is_fair: this.one_in(8), indices, guard, effect: effect(this) }
        };
        (0..self.random.usize(1..4)).map(|_| self.scoped(rule)).collect()
    }

    /// It reads the variables only through its states. `file` is where the model's names begin.
    fn atom(&mut self, file: usize) -> Routine {
        let whole = self.scope.clone();
        for (_, meaning) in &mut self.scope[file..] {
            *meaning = Meaning::Atom(usize::MAX);
        }
        let start = self.scope.len();
        let parameters =
            (0..self.random.usize(1..3)).map(|_| self.bind_apart(Meaning::State, start)).collect();
        let body = self.about_states();
        self.scope = whole;
        Routine { name: self.unique(), parameters, body }
    }

    /// A condition that is likely to read some state.
    fn about_states(&mut self) -> Expr {
        let is_stored = |own: &Meaning| matches!(own, Meaning::Variable(sort) if !matches!(sort, Sort::Keyed(_)));
        let sort = match self
            .members
            .clone()
            .into_iter()
            .filter(|(_, own)| is_stored(own))
            .collect::<Vec<_>>()
            .as_slice()
        {
            [] => self.state.unwrap_or(Sort::Int),
            all => match self.pick(all).1 {
                Meaning::Variable(sort) => sort,
                _ => Sort::Int,
            },
        };
        let side = |this: &mut Self, depth| {
            let at = if this.one_in(2) { this.at(sort, depth) } else { None };
            at.unwrap_or_else(|| this.expr(sort, depth))
        };
        if self.one_in(3) {
            return self.expr(Sort::Bool, 2);
        }
        let left = side(self, 0);
        let depth = self.random.usize(..2);
        infix(left, self.pick(&["=", "!="]), side(self, depth))
    }

    fn spec(&mut self) -> Spec {
        let index = self.one_in(5).then(|| self.typed_index());
        Spec { index, formula: self.formula(4, 2) }
    }

    fn term(&mut self) -> Term {
        match self.visible(|own| *own == Meaning::State) {
            Some((name, _)) if !self.one_in(5) => Term::Bound(name),
            _ => Term::Initial,
        }
    }

    /// At most `operators` temporal operators are nested.
    fn formula(&mut self, depth: usize, operators: usize) -> Formula {
        let inner = depth.saturating_sub(1);
        match self.random.usize(..if depth == 0 { 4 } else { 16 }) {
            0 if let Some((name, Meaning::Atom(arity))) =
                self.visible(|own| matches!(own, Meaning::Atom(1 | 2))) =>
            {
                Formula::Atom(name, (0..arity).map(|_| self.term()).collect())
            }
            1 if self.one_in(4) => Formula::Deadlock(self.term()),
            4 => Formula::Not(self.formula(inner, operators).into()),
            5 | 6 => {
                let sign = self.pick(&["/\\", "\\/", "->", "<->", "&&", "||"]);
                Formula::Infix(
                    self.formula(inner, operators).into(),
                    sign,
                    self.formula(inner, operators).into(),
                )
            }
            7..=9 => self.scoped(|this| {
                let quantifier = this.pick(&[Quantifier::Forall, Quantifier::Exists]);
                Formula::Quantified(
                    quantifier,
                    this.typed_index(),
                    this.formula(inner, operators).into(),
                )
            }),
            10.. if operators > 0 => self.modal(inner, operators - 1),
            _ => Formula::Condition(self.about_states()),
        }
    }

    fn modal(&mut self, depth: usize, operators: usize) -> Formula {
        let (operator, count) =
            if self.one_in(3) { (self.pick(&BINARY), 2) } else { (self.pick(&UNARY), 1) };
        if self.one_in(3) {
            return Formula::Plain(
                operator,
                (0..count).map(|_| self.formula(depth, operators)).collect(),
            );
        }
        let start = self.term();
        let operand = |this: &mut Self| (this.bind(Meaning::State), this.formula(depth, operators));
        Formula::Modal(operator, (0..count).map(|_| self.scoped(operand)).collect(), start)
    }
}
