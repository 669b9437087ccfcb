//! The SMV reader. The expected values follow NuSMV's manual.

use sctl::Verdict;
use sctl_tests::run::{certify, counts, error, load, verdicts, with_certificate};

fn main(body: &str) -> String {
    format!("MODULE main\n{body}")
}

#[test]
fn operators_bind_as_in_nusmv() {
    for spec in [
        "TRUE | FALSE & FALSE",
        "FALSE -> FALSE -> FALSE",
        "!(TRUE | TRUE xor TRUE)",
        "(TRUE ? 1 : FALSE ? 2 : 3) = 1",
        "FALSE -> TRUE <-> FALSE",
        "1 + 1 in 0..1 union 2",
        "AF x = 1 & x = 0",
        "!EG x = 0",
        "AX x = 1 <-> EX x = 1",
        "(AG x = 0) xor (EF x = 1)",
        "A [ x = 0 U x = 1 ]",
        "!E [ FALSE U x = 1 ]",
        "count(TRUE, x = 0, FALSE) = 2",
        "abs(-3) = max(min(3, 4), 1)",
        "bool(2) & toint(TRUE) = 1",
        "a-b$# = 2",
        "x - 1 = -1",
        "table[x + 1] = 7",
    ] {
        let text = main(&format!(
            "VAR x : 0..1;\nDEFINE a-b$# := 2; table := [5, 7];\nASSIGN init(x) := 0; next(x) := 1;\nSPEC {spec}\nSPEC !({spec})"
        ));
        assert_eq!(verdicts(&text), [true, false], "{spec}");
    }
}

#[test]
fn inputs_and_processes_belong_to_the_step() {
    let inputs = main(
        "VAR x : boolean; IVAR i : boolean;\nASSIGN init(x) := FALSE; next(x) := i;\nSPEC AG (EX x & EX !x)\nSPEC AF x",
    );
    assert_eq!((counts(&load(&inputs)), verdicts(&inputs)), ([2, 4, 0], vec![true, false]));
    assert_eq!(verdicts(&format!("{inputs}\nJUSTICE i")), [true, true]);
    let processes = "MODULE set(v) ASSIGN init(v) := FALSE; next(v) := TRUE; FAIRNESS running
        MODULE main VAR a : boolean; b : boolean; p : process set(a); q : process set(b); SPEC AF (a & b) SPEC EX (a & b) SPEC EX a & EX b & EX !(a | b)";
    assert_eq!((counts(&load(processes))[0], verdicts(processes)), (4, vec![true, false, true]));
    assert_eq!(verdicts(&processes.replace("FAIRNESS running", "")), [false, false, true]);
}

#[test]
fn declarations_of_every_kind() {
    let text = "MODULE base VAR on : boolean; ASSIGN init(on) := FALSE; SPEC NAME starts_off := !on
        MODULE cell(left, start) ISA base
        ASSIGN next(on) := left.on | start; DEFINE left.seen := on;
        MODULE main CONSTANTS idle; /-- a block
        comment --/ FROZENVAR k : 0..2; DEFINE on := FALSE; last := 1;
        VAR first : cell(self, TRUE); second : cell(first, FALSE); row : array 0..last of array -1..0 of {idle, 3}; sum : 0..3;
        ASSIGN row[0][-1] := idle; row[0][0] := 3; row[1][-1] := second.on ? 3 : idle; row[1][0] := row[1][-1]; sum := k + toint(seen);
        DEFINE next_row := row[toint(first.on)][-1];
        SPEC AF first.seen INVARSPEC k = 2 -> sum >= 2 SPEC k = 1 -> AG k = 1 SPEC AG next_row = idle";
    let proved = certify(&load(text), &with_certificate());
    let names: Vec<_> = proved.outcome.specs.iter().map(|spec| spec.name.as_str()).collect();
    assert_eq!(
        names,
        ["first.starts_off", "second.starts_off", "spec1", "spec2", "spec3", "spec4"]
    );
    assert_eq!(
        (proved.verdicts, counts(&load(text))[0]),
        (vec![true, true, true, true, true, false], 9)
    );
}

#[test]
fn constraints_prune_instead_of_filtering_the_product() {
    let each = |separator, text: &dyn Fn(usize) -> String| {
        (0..60).map(text).collect::<Vec<_>>().join(separator)
    };
    let moves = each(" | ", &|i| {
        format!(
            "(v{i} & {})",
            each(" & ", &|j| format!(
                "next(v{j}) = {}",
                if j == (i + 1) % 60 { "TRUE" } else { "FALSE" }
            ))
        )
    });
    let text = main(&format!(
        "VAR {} n : 0..2000000000;\nINIT n = 7 & v0 & !({})\nTRANS {moves}\nTRANS next(n) = n\nSPEC AG AF v59",
        each("", &|i| format!("v{i} : boolean;")),
        each(" | ", &|i| if i == 0 { "FALSE".into() } else { format!("v{i}") }),
    ));
    assert_eq!((counts(&load(&text)), verdicts(&text)), ([60, 60, 0], vec![true]));
}

/// Each definition reads the two before it, and they stand in either order.
#[test]
fn a_netlist_of_a_hundred_thousand_definitions() {
    let mut gates: Vec<_> =
        (2..100_000).map(|i| format!("g{i} := g{} xor !g{};\n", i - 1, i - 2)).collect();
    for _ in 0..2 {
        let text = main(&format!(
            "VAR a : boolean; b : boolean;\nDEFINE g0 := a; g1 := b;\n{}ASSIGN next(a) := g99999;\nINVAR g99997 = b\nSPEC AG (g99999 = a) SPEC a -> AX a SPEC AG a",
            gates.concat()
        ));
        assert_eq!(verdicts(&text), [true, true, false]);
        gates.reverse();
    }
    let renamings: String = (0..50_000).map(|i| format!("r{i} := r{};", i + 1)).collect();
    assert_eq!(verdicts(&main(&format!("DEFINE {renamings} r50000 := TRUE; SPEC r0"))), [true]);
    assert!(
        error(&main(&format!("DEFINE {renamings} r50000 := !r0; SPEC r0")))
            .contains("in terms of itself")
    );
}

#[test]
fn a_fault_is_computed_once_however_many_definitions_share_it() {
    let chain: String = (2..200).map(|i| format!("g{i} := g{} & g{};", i - 1, i - 2)).collect();
    let text =
        main(&format!("VAR x : 0..1; DEFINE g0 := 1 / x = 1; g1 := g0; {chain} SPEC g199 | x = 0"));
    assert_eq!(verdicts(&text), [true]);
}

#[test]
fn a_guard_may_stand_on_either_side_of_a_temporal_operand() {
    let model = |spec| main(&format!("VAR x : 0..1; SPEC {spec}"));
    assert_eq!(verdicts(&model("(1 / x = 1 & EX x = 0) | x = 0")), [true]);
    assert_eq!(verdicts(&model("AX (1 / x = 2 & AX x = 0 & x = 1)")), [false]);
    assert!(error(&model("1 / x = 1 | AX x = 0")).contains("division by zero"));
}

#[test]
fn comments_and_names_end_where_they_do_in_nusmv() {
    let spec = "VAR a : boolean; INIT a SPEC a";
    assert_eq!(verdicts(&format!("-- old line ends\rMODULE main\r{spec}")), [true]);
    assert_eq!(verdicts("MODULE main\rVAR a : boolean;\rSPEC a\r-- unread\rINIT a"), [false]);
    assert_eq!(
        verdicts(&main(&format!("VAR \"/-- --\" : boolean; {spec}-- read after all"))),
        [true]
    );
    assert!(error(&main("VAR a : 0..1; a- : 0..1; b : 0..1; SPEC a->b")).contains("`a- >`"));
    let digest = |end| {
        let model = load(&main(&format!("VAR a : boolean; -- c{end}INIT a\nSPEC a")));
        sctl_cert_format::Digest::of_model(model.inner().sources.texts())
    };
    assert!(digest("\r") != digest("\n") && digest("\r\n") == digest("\n"));
}

#[test]
fn arrays_are_assigned_whole_and_members_declared_one_by_one() {
    let text = "MODULE m MODULE main VAR a : array 0..1 of boolean; b : array 0..1 of boolean; i.x : boolean; i : m;
        MDEFINE on := [TRUE, TRUE]; DEFINE c[0].1 := b[1];
        ASSIGN next(b) := i.x ? on : next(a); SPEC i.x -> AX c[0].1 SPEC !i.x -> AX a[0] = b[0] SPEC AX b[0]";
    assert_eq!(verdicts(text), [true, true, false]);
}

#[test]
fn other_kinds_of_spec_are_unknown_and_the_rest_go_ahead() {
    let text = main("VAR x : boolean;\nCOMPUTE MIN[x, !x]\nPSLSPEC always {x;x};\nSPEC EF x");
    let verdicts = sctl::prove(&load(&text), &with_certificate())
        .unwrap()
        .specs
        .into_iter()
        .map(|spec| spec.verdict);
    let unknown =
        ["COMPUTE", "PSLSPEC"].map(|kind| Verdict::Unknown(format!("{kind} is not supported")));
    assert!(verdicts.eq(unknown.into_iter().chain([Verdict::True])));
}

#[test]
fn vacuity_draws_a_warning() {
    let warning = |body| {
        certify(&load(&main(&format!("VAR x : boolean;\n{body}\nSPEC FALSE"))), &with_certificate())
            .outcome
            .warnings
            .remove(0)
    };
    assert!(warning("INIT x & !x").contains("no initial state"));
    assert!(warning("FAIRNESS FALSE").contains("no fair path starts at any initial state"));
}

#[test]
fn errors_give_their_place_and_cause() {
    let bodies = [
        "VAR x : boolean;\nCOMPASSION x",
        "VAR n : integer;",
        "VAR x : boolean\nSPEC x",
        "VAR x : boolean;\nASSIGN next(x) := 1;",
        "VAR x : boolean; y : boolean;\nASSIGN x := y; y := x;",
        "VAR x : boolean;\nASSIGN next(x) := x; next(x) := !x;",
        "FROZENVAR x : boolean;\nASSIGN next(x) := x;",
        "DEFINE a := !b; b := !a;\nSPEC a",
        "IVAR i : boolean;\nSPEC AG i",
        "VAR ready : boolean;\nSPEC AG redy",
        "VAR m : main;",
        "VAR x : 0..2;\nASSIGN init(x) := 0; next(x) := x + 1;\nSPEC AG x >= 0",
        "VAR x : 0..2;\nASSIGN init(x) := 0; next(x) := case x = 0 : 1; esac;\nSPEC AG x >= 0",
    ];
    insta::assert_snapshot!(bodies.map(|body| error(&main(body))).join("\n\n"));
}
