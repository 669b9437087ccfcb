//! A sparse basis of the integer vectors that are orthogonal to some given ones, by Gaussian elimination.
//!
//! The pivots are chosen to keep the vectors short, as in Markowitz, "The elimination form of the inverse
//! and its application to linear programming", 1957.

use crate::engines::bdd::tuning;
use crate::limits::meter::{Meter, Work};
use crate::limits::stop::Stop;
use num_integer::Integer;
use std::collections::{BTreeMap, BTreeSet};

/// The entries that are not 0, by position.
pub type Vector = BTreeMap<usize, i64>;

/// A vector of the basis so far, and its product with each given vector that is yet to be eliminated.
#[derive(Default)]
struct Row {
    vector: Vector,
    products: Vector,
}

/// `a * left - b * right`, unless that overflows.
fn combine(a: i64, left: &Vector, b: i64, right: &Vector) -> Option<Vector> {
    let mut sum = Vector::new();
    for (factor, vector) in [(a, left), (b.checked_neg()?, right)] {
        for (&position, entry) in vector {
            let own = sum.entry(position).or_default();
            *own = own.checked_add(factor.checked_mul(*entry)?).filter(|&sum| sum != i64::MIN)?;
        }
    }
    sum.retain(|_, entry| *entry != 0);
    Some(sum)
}

impl Row {
    fn size(&self) -> usize {
        self.vector.len() + self.products.len()
    }

    /// A combination with the pivot whose product with this given vector is 0.
    fn eliminated(&self, pivot: &Self, given: usize) -> Option<Self> {
        let [a, b] = [pivot, self].map(|row| row.products[&given]);
        let mut vector = combine(a, &self.vector, b, &pivot.vector)?;
        let mut products = combine(a, &self.products, b, &pivot.products)?;
        let divisor = vector.values().fold(0, |divisor, entry| entry.gcd(&divisor)).max(1);
        vector.values_mut().chain(products.values_mut()).for_each(|entry| *entry /= divisor);
        Some(Self { vector, products })
    }
}

/// All vectors have `length` entries. One whose entries would overflow is left out.
pub fn null_space(given: &[Vector], length: usize, meter: &Meter<'_>) -> Result<Vec<Vector>, Stop> {
    let unit = |position| Row { vector: [(position, 1)].into(), products: Vector::new() };
    let mut rows = Vec::from_iter((0..length).map(unit));
    // For each given vector, the rows whose product with it is not 0.
    let mut users = vec![BTreeSet::new(); given.len()];
    for (number, vector) in given.iter().enumerate() {
        for (&position, &entry) in vector {
            rows[position].products.insert(number, entry);
            users[number].insert(position);
        }
    }
    let mut left = Vec::from_iter(0..given.len());
    loop {
        left.retain(|&number| !users[number].is_empty());
        meter.spend(tuning::PIVOT_CANDIDATE_WORK * left.len() as Work)?;
        let Some(&number) = left.iter().min_by_key(|&&number| users[number].len()) else { break };
        let mut affected = Vec::from_iter(users[number].iter().copied());
        affected.sort_by_key(|&row| rows[row].size());
        let old = Vec::from_iter(affected.iter().map(|&row| std::mem::take(&mut rows[row])));
        for (position, (&row, own)) in affected.iter().zip(&old).enumerate() {
            own.products.keys().for_each(|&other| _ = users[other].remove(&row));
            if position > 0 {
                rows[row] = own.eliminated(&old[0], number).unwrap_or_default();
                rows[row].products.keys().for_each(|&other| _ = users[other].insert(row));
            }
            meter.spend(tuning::MATRIX_ENTRY_WORK * (own.size() + old[0].size()) as Work)?;
        }
    }
    Ok(rows.into_iter().map(|row| row.vector).filter(|vector| !vector.is_empty()).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::symbolic::fixture::Fixture;

    #[test]
    fn the_basis_is_orthogonal_and_has_the_right_dimension() {
        let meter = Fixture::graph("").meter;
        for seed in 0..50 {
            let mut random = fastrand::Rng::with_seed(seed);
            // They are independent, since each starts at another position. The last is a sum of two.
            let mut given = Vec::new();
            for first in 0..5 {
                let later = (first + 1..9).map(|position| (position, random.i64(-2..=2)));
                given.push(Vector::from_iter(later.filter(|own| own.1 != 0).chain([(first, 3)])));
            }
            given.extend(combine(1, &given[0], -1, &given[1]));
            let basis = null_space(&given, 9, meter).unwrap();
            assert_eq!(basis.len(), 4);
            for (a, b) in basis.iter().flat_map(|a| given.iter().map(move |b| (a, b))) {
                let terms = a.iter().filter_map(|(position, entry)| Some(entry * b.get(position)?));
                assert_eq!(terms.sum::<i64>(), 0);
            }
        }
    }
}
