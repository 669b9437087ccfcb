//! No result of either program depends on the number of threads.

use sctl::Engine;
use sctl_cert_format::{Certificate, Digest, Proof, StateRef};
use sctl_tests::command::Sandbox;
use sctl_tests::run::{certify, load, with_engine};
use std::num::NonZeroUsize;

/// Three queues that hand numbers on.
const QUEUES: &str = "
    datatype queues = { a : list int; b : list int; c : list int }
    value init : queues = { a = []; b = []; c = [] }
    function size (q) = match q with [] -> 0 | _ :: rest -> 1 + size (rest) end
    function total (s) = size (s.a) + size (s.b) + size (s.c)
    Model m() {
      Transition { next s :=
        rule add (n : (0 .. 2)) when total (s) < 6 : s with { a = s.a @ [n] };
        rule on when s.a != [] : match s.a with x :: rest -> s with { a = rest; b = s.b @ [x] } end;
        rule last when s.b != [] : match s.b with x :: rest -> s with { b = rest; c = s.c @ [x] } end;
        rule drop when s.c != [] : match s.c with _ :: rest -> s with { c = rest } end;
      }
      Atomic { small(s) := total (s) <= 6; empty(s) := total (s) = 0; near(s, t) := total (t) - total (s) < 2; }
      Spec { bounded := AG small; drains := AG EF empty; gradual := AG (x, AX (y, near (x, y), x), init); live := AG not deadlock; }
    }";

#[test]
fn states_with_lists_are_searched_alike() {
    let model = load(QUEUES);
    let bytes = |threads| {
        let mut options = with_engine(Engine::Auto);
        options.threads = NonZeroUsize::new(threads);
        sctl::prove(&model, &options).unwrap().certificate.unwrap()
    };
    let alone = bytes(1);
    assert!(alone == bytes(2) && alone == bytes(5));
}

#[test]
fn the_checker_gives_one_record_and_one_rejection() {
    let model = load(QUEUES);
    let proved = certify(&model, &with_engine(Engine::Auto));
    assert_eq!((proved.verdicts, proved.report.states), (vec![true; 4], 27_064));
    let outcome = |certificate: &Certificate| {
        let [alone, others @ ..] = [1, 2, 7].map(|threads| {
            let mut options = sctl_check::Options::default();
            options.threads = NonZeroUsize::new(threads);
            sctl_check::check_decoded(model.inner(), certificate, Digest::of(&[]), &options)
                .map_err(|error| error.to_string())
        });
        assert!(others.iter().all(|other| *other == alone), "{alone:?} {others:?}");
        alone
    };
    assert_eq!(outcome(&proved.certificate).unwrap().rules, proved.report.rules);
    // Each is broken at many places, far from the start.
    let broken = |change: &dyn Fn(&mut sctl_cert_format::Part)| {
        let mut certificate = proved.certificate.clone();
        change(&mut certificate.parts[0]);
        outcome(&certificate).unwrap_err()
    };
    let table = broken(&|part| {
        for name in part.states.iter_mut().skip(20_000).step_by(50) {
            name.successor = 99;
        }
    });
    assert!(table.contains("has no successor 99"), "{table}");
    let context = broken(&|part| {
        let Proof::Ar { r1, .. } = &mut part.blocks[0].proof else { unreachable!() };
        r1.0.retain(|state| state.0 < 15_000 || state.0 % 40 != 0);
    });
    assert!(context.contains("block 0: AR-merge fails"), "{context}");
    let blocks = broken(&|part| {
        for state in
            part.blocks.iter_mut().skip(9000).step_by(30).flat_map(|block| &mut block.binding)
        {
            *state = StateRef(99_999);
        }
    });
    assert!(blocks.contains("block 9000: there is no state 99999"), "{blocks}");
}

#[test]
fn the_checker_takes_the_flag() {
    let sandbox = Sandbox::default();
    sandbox.run("sctl prove examples/mutex.model --cert c && sctl-check examples/mutex.model c --threads 3").expect(0, "certified");
    sandbox.run("sctl-check examples/mutex.model c --threads 0").expect(2, "from 1 to 1024");
}
