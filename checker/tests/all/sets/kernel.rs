use sctl_check::sat::kernel::{ClauseId, Kernel, Literal};

#[test]
fn each_wrong_step_is_refused() {
    let [a, b, c] = [0, 2, 4].map(Literal);
    let mut kernel = Kernel::default();
    for axiom in &[vec![!a, b], vec![!b, c], vec![a, b, c]] {
        kernel.axiom(axiom);
    }
    let mut follows = |clause: &[Literal], steps: &[usize]| {
        kernel.follows(clause, &steps.iter().copied().map(ClauseId).collect::<Vec<_>>())
    };
    assert!(follows(&[!a, c], &[0, 1]) && follows(&[c], &[1, 0, 2]) && follows(&[a, !a], &[]));
    assert!(!follows(&[!a, c], &[0]), "it ends without a conflict");
    assert!(!follows(&[c], &[2, 0, 1]), "the first clause has two open literals");
    assert!(!follows(&[!a, c], &[0, 3]), "there is no such clause");
    assert!(!follows(&[b], &[0, 2, 1]), "it does not follow");
    assert!(!follows(&[], &[]), "nothing is left over from an earlier derivation");
    assert_eq!(kernel.deriver().derive(&[b], &[ClauseId(0)]), None);
    assert_eq!(kernel.deriver().derive(&[!a, c], &[0, 1].map(ClauseId)), Some(ClauseId(3)));
    kernel.deriver().drop_clause(ClauseId(1));
    assert!(
        !kernel.follows(&[!a, c], &[0, 1].map(ClauseId))
            && kernel.follows(&[!a, c], &[ClauseId(3)])
    );
}
