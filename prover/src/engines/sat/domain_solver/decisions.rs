//! The choice of the next variable: VSIDS, with buckets in the place of a heap.
//!
//! Each query queues its whole domain and most have few conflicts, so insertion must take constant time.
//! A bucket has the variables whose activities are about equal, and gives the latest first.

use super::clauses::Variable;
use crate::engines::sat::tuning;

const BUCKETS: usize = 64;
/// Stands for the bucket of a variable that is in none.
const ABSENT: u8 = u8::MAX;
/// Activities are scaled down when the increment passes this.
const LARGEST_INCREMENT: f64 = 1e100;

pub struct Decisions {
    /// By variable.
    activity: Vec<f64>,
    bucket_of: Vec<u8>,
    /// The most active come first. An entry is stale unless `bucket_of` agrees.
    buckets: [Vec<Variable>; BUCKETS],
    /// One bit for each bucket that has entries.
    filled: u64,
    increment: f64,
}

/// About twice the binary logarithm, plus a constant.
fn magnitude(activity: f64) -> u64 {
    activity.to_bits() >> (f64::MANTISSA_DIGITS - 2)
}

impl Decisions {
    pub fn new() -> Self {
        Self {
            activity: Vec::new(),
            bucket_of: Vec::new(),
            buckets: std::array::from_fn(|_| Vec::new()),
            filled: 0,
            increment: 1.0,
        }
    }

    pub fn add_variable(&mut self) {
        self.activity.push(0.0);
        self.bucket_of.push(ABSENT);
    }

    /// Recent activities have a bucket for each magnitude, and older ones four for each doubling of their age.
    fn bucket(&self, variable: Variable) -> u8 {
        // A sum of decaying increments stays below 32 times the last.
        let highest = magnitude(self.increment) + 10;
        let age = highest.saturating_sub(magnitude(self.activity[variable.index()]));
        if age < 32 {
            return age as u8;
        }
        let doublings = age.ilog2();
        let quarter = (age >> (doublings - 2)) % 4;
        (12 + 4 * u64::from(doublings) + quarter).min(BUCKETS as u64 - 1) as u8
    }

    pub fn insert(&mut self, variable: Variable) {
        let bucket = self.bucket(variable);
        if bucket < self.bucket_of[variable.index()] {
            self.bucket_of[variable.index()] = bucket;
            self.buckets[usize::from(bucket)].push(variable);
            self.filled |= 1 << bucket;
        }
    }

    pub fn pop(&mut self) -> Option<Variable> {
        while self.filled != 0 {
            let bucket = self.filled.trailing_zeros() as u8;
            match self.buckets[usize::from(bucket)].pop() {
                Some(variable) if self.bucket_of[variable.index()] == bucket => {
                    self.bucket_of[variable.index()] = ABSENT;
                    return Some(variable);
                }
                Some(_) => {}
                None => self.filled &= !(1 << bucket),
            }
        }
        None
    }

    pub fn clear(&mut self) {
        while self.filled != 0 {
            let bucket = self.filled.trailing_zeros() as usize;
            for variable in self.buckets[bucket].drain(..) {
                self.bucket_of[variable.index()] = ABSENT;
            }
            self.filled &= !(1 << bucket);
        }
    }

    pub fn bump(&mut self, variable: Variable) {
        self.activity[variable.index()] += self.increment;
    }

    pub fn decay(&mut self) {
        self.increment /= tuning::VARIABLE_DECAY;
        if self.increment > LARGEST_INCREMENT {
            for activity in &mut self.activity {
                *activity /= LARGEST_INCREMENT;
            }
            self.increment /= LARGEST_INCREMENT;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn variables_of_recent_conflicts_come_first_and_each_comes_once() {
        let mut decisions = Decisions::new();
        let variables = [0, 1, 2, 3].map(Variable::at);
        variables.iter().for_each(|_| decisions.add_variable());
        for index in [2, 0, 3] {
            decisions.bump(variables[index]);
            (0..100).for_each(|_| decisions.decay());
        }
        for variable in [variables, variables].concat() {
            decisions.insert(variable);
        }
        let order = Vec::from_iter(std::iter::from_fn(|| decisions.pop().map(Variable::index)));
        assert_eq!(order, [3, 0, 2, 1]);
    }
}
