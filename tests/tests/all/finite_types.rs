//! The values of finite types: their order, their positions, and which type lies within which.

use sctl_core::model::Model;
use sctl_core::state::State;
use sctl_core::value::Value;
use sctl_sets::layout::Layout;
use sctl_tests::run::load;

/// Each type with its values, in the order that certificates rely on.
const TYPES: [(&str, &str); 19] = [
    ("unit", "()"),
    ("bool", "false, true"),
    ("(range 1 2)", "1, 2"),
    ("(range -1 2)", "-1, 0, 1, 2"),
    ("(enum #c #a #b)", "#c, #a, #b"),
    ("(enum #b)", "#b"),
    ("job", "Idle, Busy(1), Busy(2), Done"),
    ("other", "Other(1), Other(2)"),
    ("(tuple bool (range 1 2))", "(false, 1), (false, 2), (true, 1), (true, 2)"),
    ("(tuple bool (range 2 2))", "(false, 2), (true, 2)"),
    ("(tuple bool (range 2 2) unit)", "(false, 2, ()), (true, 2, ())"),
    ("(array (range 1 2) 2)", "[|1; 1|], [|1; 2|], [|2; 1|], [|2; 2|]"),
    ("(array (range 2 2) 2)", "[|2; 2|]"),
    ("(array (range 2 2) 1)", "[|2|]"),
    (
        "(record (g (range 1 2)) (f bool))",
        "{g = 1; f = false}, {g = 2; f = false}, {g = 1; f = true}, {g = 2; f = true}",
    ),
    ("(record (g (range 2 2)) (f bool))", "{g = 2; f = false}, {g = 2; f = true}"),
    ("(record (h (range 2 2)) (f bool))", "{h = 2; f = false}, {h = 2; f = true}"),
    ("(set (range 1 2))", "{}, {1}, {2}, {1, 2}"),
    ("(set (range 2 2))", "{}, {2}"),
];

/// A variable of each type.
fn model() -> Model {
    let mut text = "(core m) (type job (variant Idle (Busy (range 1 2)) Done))
        (type other (variant (Other (range 1 2))))"
        .to_owned();
    for (position, (ty, _)) in TYPES.iter().enumerate() {
        text += &format!("(variable v{position} {ty} (any {ty}))");
    }
    load(&(text + "(rules)")).inner().clone()
}

#[test]
fn values_come_in_the_documented_order() {
    let Model { program, variables, .. } = model();
    for (variable, (ty, expected)) in variables.iter().zip(TYPES) {
        let values = Vec::from_iter(program.values(&variable.ty).map(|own| own.show(&program)));
        assert_eq!(values.join(", "), expected, "{ty}");
        assert_eq!(program.count(&variable.ty), Ok(values.len() as u64), "{ty}");
    }
}

#[test]
fn a_value_is_found_again_from_its_choices_and_from_its_bytes() {
    let Model { program, variables, .. } = model();
    for ty in variables.iter().map(|variable| &variable.ty) {
        let values = Vec::from_iter(program.values(ty));
        for value in &values {
            let mut choices = program.choices_for(ty, value).into_iter();
            assert_eq!(program.choose(ty, &mut |_| choices.next().unwrap()), *value);
            assert_eq!(choices.next(), None);
            let pair = [value.clone(), Value::True];
            assert_eq!(State::new(&pair, &mut Vec::new()).values(), pair);
        }
        let backwards_twice = Vec::from_iter(values.iter().chain(&values).rev().cloned());
        assert_eq!(program.among(ty, &backwards_twice), values);
    }
}

#[test]
fn a_type_holds_its_own_values_and_no_others() {
    let Model { program, variables, .. } = model();
    for (inner, (inner_name, _)) in variables.iter().zip(TYPES) {
        for (outer, (outer_name, _)) in variables.iter().zip(TYPES) {
            let members = Vec::from_iter(program.values(&outer.ty));
            let layout = Layout::of_type(&program, &outer.ty).unwrap();
            let context = format!("{inner_name} in {outer_name}");
            for value in program.values(&inner.ty) {
                let is_member = members.contains(&value);
                assert_eq!(program.conform(&value, &outer.ty).is_ok(), is_member, "{context}");
                if let Value::Int(_) = value {
                    assert_eq!(layout.encode(&[value]).is_some(), is_member, "{context}");
                }
            }
            let is_within = program.values(&inner.ty).all(|value| members.contains(&value));
            assert_eq!(program.is_within(&inner.ty, &outer.ty), is_within, "{context}");
        }
    }
}
