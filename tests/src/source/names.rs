//! What the generator may refer to. Most names come from a pool of three, so they hide each other all the time.

use super::syntax::{Name, Sort};

const POOL: [&str; 3] = ["a", "b", "c"];

#[derive(Clone, Debug, PartialEq)]
pub enum Meaning {
    /// A value, a parameter, an index, or a definition without parameters.
    Constant(Sort),
    /// It can be assigned with `<-`.
    Local(Sort),
    Variable(Sort),
    /// A variable of the module's instance.
    Member(Sort),
    Routine(Vec<Sort>, Sort),
    /// It takes so many states.
    Atom(usize),
    State,
}

pub struct Generator {
    pub random: fastrand::Rng,
    /// The innermost come last.
    pub scope: Vec<(Name, Meaning)>,
    /// What the model declares, which `s(...)` opens again.
    pub members: Vec<(Name, Meaning)>,
    binders: u32,
    /// The sort of the state, if it is a value; and whether `state` names it here.
    pub state: Option<Sort>,
    pub has_current_state: bool,
    /// Whether an expression may fault, and how many more `any`s the rule may have.
    pub may_fault: bool,
    pub choices: usize,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self {
            random: fastrand::Rng::with_seed(seed),
            scope: Vec::new(),
            members: Vec::new(),
            binders: 0,
            state: None,
            has_current_state: false,
            may_fault: false,
            choices: 0,
        }
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.random.usize(..count) == 0
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.random.usize(..options.len())].clone()
    }

    /// A name from the pool that is none of `taken`, or else one of its own.
    pub fn fresh(&mut self, taken: &[&Name]) -> Name {
        self.binders += 1;
        let text = self.pick(&POOL);
        let is_taken = taken.iter().any(|name| name.text == text);
        Name {
            text: if is_taken { format!("n{}", self.binders) } else { text.into() },
            binder: self.binders,
        }
    }

    pub fn bind(&mut self, meaning: Meaning) -> Name {
        self.bind_apart(meaning, self.scope.len())
    }

    /// Binds a name that differs from those from `start` on, which are of the same scope.
    pub fn bind_apart(&mut self, meaning: Meaning, start: usize) -> Name {
        let siblings = Vec::from_iter(self.scope[start..].iter().map(|(name, _)| name.clone()));
        let name = self.fresh(&Vec::from_iter(&siblings));
        self.scope.push((name.clone(), meaning));
        name
    }

    /// A name that nothing hides or is hidden by.
    pub fn unique(&mut self) -> Name {
        self.binders += 1;
        Name { text: format!("n{}", self.binders), binder: self.binders }
    }

    pub fn scoped<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.len();
        let result = make(self);
        self.scope.truncate(outer);
        result
    }

    /// One of the names that nothing hides and whose meaning suits.
    pub fn visible(&mut self, suits: impl Fn(&Meaning) -> bool) -> Option<(Name, Meaning)> {
        let is_plain = |meaning: &Meaning| !matches!(meaning, Meaning::Member(_));
        let is_hidden = |position: usize, name: &Name| {
            self.scope[position + 1..]
                .iter()
                .any(|(inner, meaning)| is_plain(meaning) && inner.text == name.text)
        };
        let found = self.scope.iter().enumerate().filter(|(position, (name, meaning))| {
            suits(meaning) && !(is_plain(meaning) && is_hidden(*position, name))
        });
        let found = Vec::from_iter(found.map(|(_, entry)| entry.clone()));
        (!found.is_empty()).then(|| self.pick(&found))
    }
}
