use super::{Case, Proof, states};

fn case(spec: &str, r1: &[u32], r2: &[u32]) -> Case {
    Case::new(spec, [Proof::Ar { r1: states(r1), r2: states(r2) }])
}

#[test]
fn ar_r1() {
    case("AG TRUE", &[0, 1, 2, 3, 4, 5], &[]).accepted("AR-R1 6, AR-merge 9, top-R 6");
    case("AG not at5", &[0, 1, 2, 3, 4, 5], &[])
        .rejected("AR-R1 fails at state 5 {n = 5}: the second operand is not proved");
    case("AG not at5", &[0, 1, 2, 3, 4], &[])
        .with(|part| part.states.truncate(4))
        .rejected("AR-R1 fails at state 4 {n = 4}: a successor is left out");
}

#[test]
fn ar_r2() {
    case("AR(at3, not at4)", &[0, 1, 2], &[3])
        .accepted("AR-R1 3, AR-R2 1, AR-merge 5, atom-R 1, not-R 4");
    case("AR(at3, not at4)", &[0, 1], &[2, 3])
        .rejected("AR-R2 fails at state 2 {n = 2}: the first operand is not proved");
    case("AR(at3, not at3)", &[0, 1, 2], &[3])
        .rejected("AR-R2 fails at state 3 {n = 3}: the second operand is not proved");
}

#[test]
fn ar_merge() {
    case("AG not at5", &[0, 1, 2, 3, 4], &[]).rejected("AR-merge fails at state 5 {n = 5}: this successor of state 4 {n = 4} is outside the merge context");
}
