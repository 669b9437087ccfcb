use super::{Case, Proof, states};
use sctl_cert_format::Rank;

fn case(spec: &str, r1: &[u32], r2: &[u32]) -> Case {
    Case::new(spec, [Proof::Af { r1: states(r1), r2: states(r2) }])
}

#[test]
fn af_r1() {
    case("AF at0", &[0], &[]).accepted("AF-R1 1, atom-R 1");
    case("AF at1", &[0], &[]).rejected("AF-R1 fails at state 0 {n = 0}: the body is not proved");
}

#[test]
fn af_r2() {
    case("AF (at2 \\/ at3)", &[2, 3], &[1, 0]).accepted("AF-R1 2, AF-R2 2, atom-R 2, or-R 2");
    case("AF (at2 \\/ at3)", &[2, 3], &[0, 1])
        .rejected("AF-R2 fails at state 0 {n = 0}: state 1 {n = 1} is not proved earlier");
    case("AF at3", &[3], &[1, 2, 0])
        .rejected("AF-R2 fails at state 2 {n = 2}: state 2 {n = 2} is not proved earlier");
    case("AF at1", &[1], &[0])
        .with(|part| part.states.truncate(1))
        .rejected("AF-R2 fails at state 0 {n = 0}: a successor is left out");
}

fn fair(constraints: &str, r1: &[u32], ranks: &[(&[u32], Option<u32>)]) -> Case {
    let ranks =
        ranks.iter().map(|&(members, refuted)| Rank { states: states(members), refuted }).collect();
    Case::fair(constraints, "AF at5", [Proof::FairAf { r1: states(r1), ranks }])
}

#[test]
fn af_fair_rank() {
    let (pair, single, rest): (&[u32], &[u32], _) =
        (&[3, 4], &[2], [(&[1][..], None), (&[0][..], None)]);
    let ranks = |lowest: [(&'static [u32], Option<u32>); 2]| [lowest, rest].concat();
    fair("not at2; at5", &[5], &ranks([(pair, Some(1)), (single, Some(0))]))
        .accepted("AF-R1 1, AF-fair-rank 5, atom-R 2, not-R 2");
    fair("not at2; at5", &[5], &ranks([(single, Some(0)), (pair, Some(1))]))
        .rejected("AF-fair-rank fails at state 2 {n = 2}: the rank rises or is missing at state 3");
    fair("not at2; at5", &[5], &ranks([(pair, Some(1)), (single, None)]))
        .rejected("state 2 {n = 2}: a step stays on a rank that names no constraint");
    fair("not at2; at4", &[5], &ranks([(pair, Some(1)), (single, Some(0))]))
        .rejected("the negation of the rank's constraint is not proved at state 4");
    fair("not at2; at5", &[5], &ranks([(pair, Some(2)), (single, Some(0))]))
        .rejected("there is no constraint 2");
    fair("at5", &[0], &[]).rejected("AF-R1 fails at state 0");
    fair("at5", &[], &[(&[0, 1, 2, 3, 4], Some(0))])
        .with(|part| part.states.truncate(4))
        .rejected("a successor is left out");
}
