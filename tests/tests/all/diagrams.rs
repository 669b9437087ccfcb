//! The BDD package against truth tables.

use proptest::prelude::*;
use sctl_sets::bdd::{Bdd, Edge, Manager, Product, Variable};
use sctl_tests::circuits::Unlimited;
use sctl_tests::seeded;

const VARIABLES: u32 = 10;

/// One value for each assignment, whose bits are the variables.
type Table = Vec<bool>;

fn table(value: impl Fn(usize) -> bool) -> Table {
    (0..1 << VARIABLES).map(value).collect()
}

fn table_of(manager: &Manager<'_>, function: &Bdd) -> Table {
    table(|row| {
        let mut edge = function.edge();
        while edge.node() > 0 {
            let node = manager.open(edge);
            edge = if row >> manager.order()[node.level as usize].0 & 1 == 1 {
                node.high
            } else {
                node.low
            };
        }
        edge == Edge::TRUE
    })
}

proptest! {
    #![proptest_config(seeded(30))]

    /// There are enough operations for the collector to run, and for the cache to be overwritten.
    #[test]
    fn operations_are_those_of_tables(order in Just(Vec::from_iter(0..VARIABLES)).prop_shuffle(), steps in prop::collection::vec(prop::array::uniform5(0..1000_usize), 600)) {
        let mut manager = Manager::new(order.into_iter().map(Variable).collect(), Box::new(Unlimited));
        let mut pool: Vec<_> = (0..2 * VARIABLES).map(|n| n % VARIABLES).map(|n| (manager.variable(Variable(n)).unwrap(), table(|row| row >> n & 1 == 1))).collect();
        for [operation, a, b, c, place] in steps {
            let [(f, ft), (g, gt), (h, ht)] = [a, b, c].map(|position| pool[position % pool.len()].clone());
            let (x, y) = (b % VARIABLES as usize, (b + 1 + c % 9) % VARIABLES as usize);
            let [first, second] = [x, y].map(|number| Variable(number as u32));
            let with = |row: usize, one: bool, two: bool| row & !(1 << x | 1 << y) | usize::from(one) << x | usize::from(two) << y;
            let not_g = manager.not(&g);
            let (result, expected) = match operation % 9 {
                0 => (manager.and(&f, &g), table(|row| ft[row] && gt[row])),
                1 => (manager.or(&f, &g), table(|row| ft[row] || gt[row])),
                2 => (manager.minus(&f, &g), table(|row| ft[row] && !gt[row])),
                3 => (manager.ite(&f, &g, &h), table(|row| if ft[row] { gt[row] } else { ht[row] })),
                4 => {
                    let both = |row| ft[row] && gt[row];
                    let cube = manager.cube(&[(first, true), (second, true)]).unwrap();
                    (manager.and_exists(&f, &g, &cube), table(|row| (0..4).any(|values| both(with(row, values & 1 == 1, values > 1)))))
                }
                5 | 6 => {
                    let substitution = manager.substitution(vec![(first, g), (second, h)]).unwrap();
                    (manager.substitute(&f, &substitution), table(|row| ft[with(row, gt[row], ht[row])]))
                }
                _ => (manager.ite(&f, &not_g, &g), table(|row| ft[row] != gt[row])),
            };
            let result = result.unwrap();
            prop_assert_eq!(&table_of(&manager, &result), &expected);
            prop_assert!(pool.iter().all(|(other, own)| (*other == result) == (*own == expected)), "equal functions are one node");
            let picked = manager.pick(&result, |_| place % 2 == 0).map(|values| values.iter().map(|(variable, value)| usize::from(*value) << variable.0).sum::<usize>());
            prop_assert_eq!(picked.map(|row| expected[row]), expected.contains(&true).then_some(true));
            pool[VARIABLES as usize + place % VARIABLES as usize] = (result, expected);
        }
    }
}

/// The function of the first variables in `read` that has these bits for its values.
fn function(manager: &mut Manager<'_>, read: &[u32], values: u64) -> Bdd {
    let Some((&first, rest)) = read.split_first() else { return Bdd::constant(values & 1 == 1) };
    let low = function(manager, rest, values);
    let high = function(manager, rest, values >> (1 << rest.len()));
    let variable = manager.variable(Variable(first)).unwrap();
    manager.ite(&variable, &high, &low).unwrap()
}

/// Some variables, and the values of a function of them.
fn functions(most: usize) -> impl Strategy<Value = (Vec<u32>, u64)> {
    (prop::collection::vec(0..VARIABLES, 0..=most), any::<u64>())
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_restricted_function_is_the_same_within_the_care_set(f in functions(6), care in functions(6)) {
        let mut manager = Manager::new((0..VARIABLES).map(Variable).collect(), Box::new(Unlimited));
        let [f, care] = [f, care].map(|(read, values)| function(&mut manager, &read, values));
        let restricted = manager.restrict(&f, &care).unwrap();
        prop_assert_eq!(manager.and(&restricted, &care), manager.and(&f, &care));
        prop_assert!(manager.support(&restricted).is_subset(&manager.support(&f)));
    }

    /// Each product may replace a variable, conjoin a function, quantify a variable and replace another.
    #[test]
    fn a_sum_is_the_union_of_its_products(
        order in Just(Vec::from_iter(0..VARIABLES)).prop_shuffle(),
        terms in prop::collection::vec((prop::array::uniform3(0..2 * VARIABLES), prop::array::uniform3(functions(3))), 0..6),
        sets in prop::collection::vec(prop::array::uniform2(functions(6)), 4),
    ) {
        let mut manager = Manager::new(order.into_iter().map(Variable).collect(), Box::new(Unlimited));
        let mut products = Vec::new();
        for (variables, functions) in terms {
            let [before, quantified, after] = variables.map(|own| (own < VARIABLES).then_some(Variable(own)));
            let [first, conjunct, last] = functions.map(|(read, values)| function(&mut manager, &read, values));
            let cube = manager.cube(&Vec::from_iter(quantified.map(|own| (own, true)))).unwrap();
            products.push(std::rc::Rc::new(Product {
                before: before.map(|own| manager.substitution(vec![(own, first)]).unwrap()),
                stages: vec![(conjunct, cube)],
                after: after.map(|own| manager.substitution(vec![(own, last)]).unwrap()),
            }));
        }
        let sum = manager.sum(products.clone()).unwrap();
        for pair in sets {
            let [set, care] = pair.map(|(read, values)| function(&mut manager, &read, values));
            let mut union = Bdd::constant(false);
            for product in &products {
                let own = product.apply(&mut manager, &set).unwrap();
                union = manager.or(&union, &own).unwrap();
            }
            prop_assert_eq!(manager.apply_sum(&sum, &set, &care), manager.and(&union, &care));
        }
    }
}
