//! Relational products, and unions of many that each touch few variables.
//!
//! Applied one by one, each product would rebuild all of a diagram above its own variables. A [`Sum`] goes
//! down the diagram once, and applies each product only to the nodes at that product's top level. This is the
//! locality of events in Ciardo, Lüttgen and Siminiceanu, "Efficient symbolic state-space construction for
//! asynchronous systems", 2000.

use super::operations::{MARK, Step};
use super::{Aborted, Bdd, Edge, Level, Manager, Substitution, Variable};
use std::rc::Rc;

/// A function to conjoin, and a cube of the variables to quantify then.
pub type Stage = (Bdd, Bdd);

/// A map from sets to sets: a substitution, the stages in turn, and another substitution.
pub struct Product {
    pub before: Option<Substitution>,
    pub stages: Vec<Stage>,
    pub after: Option<Substitution>,
}

/// The union of what some products give.
pub struct Sum {
    /// Each product, with all variables that it reads, replaces or quantifies.
    terms: Vec<(Rc<Product>, Vec<Variable>)>,
    /// This and the next numbers tell its results apart in the cache, one for each term.
    first_number: u32,
}

/// A term of a sum under the present order. Nothing that it touches lies above `top`.
struct Term<'p> {
    top: Level,
    product: &'p Product,
    number: u32,
}

impl Product {
    /// It conjoins a function, and does no more.
    pub fn filter(function: Bdd) -> Self {
        Self { before: None, stages: vec![(function, Bdd::constant(true))], after: None }
    }

    /// Nodes can be collected between the stages.
    pub fn apply(&self, manager: &mut Manager<'_>, set: &Bdd) -> Result<Bdd, Aborted> {
        let mut set = set.clone();
        if let Some(substitution) = &self.before {
            set = manager.substitute(&set, substitution)?;
        }
        for (function, variables) in &self.stages {
            set = manager.and_exists(&set, function, variables)?;
        }
        match &self.after {
            Some(substitution) => manager.substitute(&set, substitution),
            None => Ok(set),
        }
    }

    fn variables(&self, manager: &Manager<'_>) -> Vec<Variable> {
        let pairs = self.before.iter().chain(&self.after).flat_map(Substitution::pairs);
        let stages = self.stages.iter().flat_map(|(function, variables)| [function, variables]);
        let functions = Vec::from_iter(pairs.clone().map(|(_, value)| value).chain(stages));
        let mut variables = manager.support_of(&functions);
        variables.extend(pairs.map(|(variable, _)| *variable));
        variables.into_iter().collect()
    }
}

impl Manager<'_> {
    pub fn sum(&mut self, products: Vec<Rc<Product>>) -> Result<Sum, Aborted> {
        let first_number = self.new_numbers(products.len())?;
        let variables = Vec::from_iter(products.iter().map(|product| product.variables(self)));
        Ok(Sum { terms: products.into_iter().zip(variables).collect(), first_number })
    }

    /// The members of `care` that some product of the sum gives for `set`.
    pub fn apply_sum(&mut self, sum: &Sum, set: &Bdd, care: &Bdd) -> Result<Bdd, Aborted> {
        self.run(|this| {
            let top = |variables: &[Variable]| variables.iter().map(|&own| this.level(own)).min();
            let mut sorted = Vec::from_iter(sum.terms.iter().map(|(product, variables)| {
                (top(variables).unwrap_or(Level::MAX), product.as_ref())
            }));
            sorted.sort_by_key(|(top, _)| *top);
            let numbered = sorted.into_iter().zip(sum.first_number..);
            let terms = numbered.map(|((top, product), number)| Term { top, product, number });
            this.unite(&Vec::from_iter(terms), set.edge(), care.edge())
        })
    }

    /// The terms are in ascending order of their tops.
    fn unite(&mut self, terms: &[Term<'_>], set: Edge, care: Edge) -> Step {
        let Some(first) = terms.first().filter(|_| set != Edge::FALSE && care != Edge::FALSE)
        else {
            return Ok(Edge::FALSE);
        };
        self.remembered([set.0 | MARK, care.0 | MARK, first.number], |this| {
            let (level, low, high) = this.split([set, care]);
            let (here, below) = terms.split_at(terms.partition_point(|term| term.top <= level));
            let mut union = Edge::FALSE;
            for term in here {
                let own = this.transform(term.product, set)?;
                let own = this.conjoin(own, care)?;
                union = !this.conjoin(!union, !own)?;
                if union == care {
                    return Ok(care);
                }
            }
            // No other term touches the variable at this level, so each acts on the two cofactors apart.
            let low = this.unite(below, low[0], low[1])?;
            let high = this.unite(below, high[0], high[1])?;
            let rest = this.node(level, low, high)?;
            Ok(!this.conjoin(!union, !rest)?)
        })
    }

    /// As [`Product::apply`], within one operation.
    fn transform(&mut self, product: &Product, mut set: Edge) -> Step {
        if let Some(substitution) = &product.before {
            set = self.compose_all(set, substitution)?;
        }
        for (function, variables) in &product.stages {
            set = self.product(set, function.edge(), variables.edge())?;
        }
        product.after.as_ref().map_or(Ok(set), |substitution| self.compose_all(set, substitution))
    }
}
