use super::{Case, Proof, states, steps};

fn case(spec: &str, r1: &[u32], r2: &[(u32, u32)]) -> Case {
    Case::new(spec, [Proof::Eu { r1: states(r1), r2: steps(r2) }])
}

#[test]
fn eu_r1() {
    case("EF at0", &[0], &[]).accepted("EU-R1 1, atom-R 1");
    case("EF at1", &[0], &[])
        .rejected("EU-R1 fails at state 0 {n = 0}: the second operand is not proved");
}

#[test]
fn eu_r2() {
    case("EU(not at2, at3)", &[3], &[(1, 3), (0, 1)])
        .accepted("EU-R1 1, EU-R2 2, atom-R 1, not-R 2");
    case("EU(not at2, at3)", &[3], &[(2, 3), (0, 2)])
        .rejected("EU-R2 fails at state 2 {n = 2}: the first operand is not proved");
    case("EU(not at2, at3)", &[3], &[(0, 3)])
        .rejected("EU-R2 fails at state 0 {n = 0}: state 3 {n = 3} is not a successor");
    case("EU(not at2, at3)", &[3], &[(0, 1), (1, 3)])
        .rejected("state 1 {n = 1} is not proved earlier");
}

#[test]
fn no_cycle_justifies_itself() {
    case("EF FALSE", &[], &[(2, 2), (0, 2)])
        .rejected("EU-R2 fails at state 2 {n = 2}: state 2 {n = 2} is not proved earlier");
    case("EF FALSE", &[], &[(3, 4), (4, 3), (1, 3), (0, 1)])
        .rejected("state 4 {n = 4} is not proved earlier");
}
