//! VSIDS, the solver's choice of the next variable: the one most active in recent conflicts. Not trusted.
#![allow(clippy::indexing_slicing, reason = "every table has an entry for each variable")]

/// Each conflict counts this many times more than the one before.
const GROWTH: f64 = 1.05;
const ABSENT: usize = usize::MAX;

/// A binary heap of variables.
#[derive(Default)]
pub struct Vsids {
    activity: Vec<f64>,
    heap: Vec<usize>,
    positions: Vec<usize>,
    /// What a conflict adds, less 1.
    increment: f64,
}

impl Vsids {
    pub fn reserve(&mut self, count: usize) {
        while self.activity.len() < count {
            self.activity.push(0.0);
            self.positions.push(ABSENT);
            self.insert(self.activity.len() - 1);
        }
    }

    pub fn insert(&mut self, variable: usize) {
        if self.positions[variable] == ABSENT {
            self.heap.push(variable);
            self.rise(variable, self.heap.len() - 1);
        }
    }

    pub fn bump(&mut self, variable: usize) {
        self.activity[variable] += self.increment + 1.0;
        if self.positions[variable] != ABSENT {
            self.rise(variable, self.positions[variable]);
        }
    }

    pub fn decay(&mut self) {
        self.increment = (self.increment + 1.0) * GROWTH - 1.0;
        if self.increment > 1e100 {
            for activity in &mut self.activity {
                *activity /= self.increment;
            }
            self.increment = 0.0;
        }
    }

    fn put(&mut self, variable: usize, position: usize) {
        self.heap[position] = variable;
        self.positions[variable] = position;
    }

    fn rise(&mut self, variable: usize, mut position: usize) {
        while position > 0 && self.activity[self.heap[(position - 1) / 2]] < self.activity[variable]
        {
            self.put(self.heap[(position - 1) / 2], position);
            position = (position - 1) / 2;
        }
        self.put(variable, position);
    }

    pub fn pop(&mut self) -> Option<usize> {
        let best = *self.heap.first()?;
        let last = self.heap.pop()?;
        let mut position = 0;
        while 2 * position + 1 < self.heap.len() {
            let left = 2 * position + 1;
            let right = (2 * position + 2).min(self.heap.len() - 1);
            let child = if self.activity[self.heap[right]] > self.activity[self.heap[left]] {
                right
            } else {
                left
            };
            if self.activity[self.heap[child]] <= self.activity[last] {
                break;
            }
            self.put(self.heap[child], position);
            position = child;
        }
        if !self.heap.is_empty() {
            self.put(last, position);
        }
        self.positions[best] = ABSENT;
        Some(best)
    }
}
