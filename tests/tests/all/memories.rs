//! SMV's arrays that a word indexes. NuSMV's diagrams do not take them, so each random model is
//! compared with a twin that has a variable for each element, which NuSMV can judge.

use sctl::Engine;
use sctl_tests::run::{certify, counts, error, load, verdicts, with_engine};
use sctl_tests::{nusmv, seeds};

/// An expression for a whole array of two words, and one for each of its elements.
struct Memory(String, [String; 2]);

/// A word of one bit, with arrays and without.
fn word(random: &mut fastrand::Rng, depth: usize) -> [String; 2] {
    if depth == 0 || random.bool() {
        let leaf = ["0ud1_0", "0ud1_1", "at", "data", "last"][random.usize(..5)];
        return [leaf.into(), leaf.into()];
    }
    let Memory(whole, [first, second]) = memory(random, depth - 1);
    let [index, plain] = word(random, depth - 1);
    [format!("READ({whole}, {index})"), format!("({plain} = 0ud1_0 ? {first} : {second})")]
}

fn memory(random: &mut fastrand::Rng, depth: usize) -> Memory {
    let inner = depth.saturating_sub(1);
    match random.usize(..if depth == 0 { 2 } else { 7 }) {
        0 => Memory("ram".into(), ["ram0".into(), "ram1".into()]),
        1 => Memory("written".into(), ["written0".into(), "written1".into()]),
        2 => {
            let ty = ["typeof(ram)", "array word[1] of unsigned word[1]"][random.usize(..2)];
            let [value, plain] = word(random, inner);
            Memory(format!("CONSTARRAY({ty}, {value})"), [plain.clone(), plain])
        }
        3 => {
            let [test, plain] = word(random, inner);
            let [Memory(yes, a), Memory(no, b)] = [(); 2].map(|()| memory(random, inner));
            Memory(
                format!("(bool({test}) ? {yes} : {no})"),
                [0, 1].map(|i| format!("(bool({plain}) ? {} : {})", a[i], b[i])),
            )
        }
        _ => {
            let Memory(old, elements) = memory(random, inner);
            let [[index, at], [value, new]] = [(); 2].map(|()| word(random, inner));
            Memory(
                format!("WRITE({old}, {index}, {value})"),
                [0, 1].map(|i| format!("({at} = 0ud1_{i} ? {new} : {})", elements[i])),
            )
        }
    }
}

fn twins(seed: u64) -> [String; 2] {
    let random = &mut fastrand::Rng::with_seed(seed);
    let Memory(next, [next0, next1]) = memory(random, 3);
    let [Memory(a, [a0, a1]), Memory(b, [b0, b1])] = [(); 2].map(|()| memory(random, 2));
    let [last, plain_last] = word(random, 2);
    let step = if random.bool() {
        format!("ASSIGN next(ram) := {next};")
    } else {
        format!("TRANS next(ram) = {next}")
    };
    let common = "MODULE main VAR at : word[1]; data : word[1]; last : word[1]; INIT last = 0ud1_0";
    let specs = "SPEC NAME s1 := AG same SPEC NAME s2 := AG EF differ SPEC NAME s3 := AF same SPEC NAME s4 := EG !full";
    [
        format!(
            "{common} VAR ram : array word[1] of word[1]; INIT ram = CONSTARRAY(typeof(ram), 0ud1_0) {step}
            DEFINE written := WRITE(ram, at, data); same := {a} = {b}; differ := {a} != {b}; full := bool(READ(ram, 0ud1_1));
            ASSIGN next(last) := {last}; {specs}"
        ),
        format!(
            "{common} VAR ram0 : word[1]; ram1 : word[1]; INIT ram0 = 0ud1_0 & ram1 = 0ud1_0
            DEFINE written0 := at = 0ud1_0 ? data : ram0; written1 := at = 0ud1_1 ? data : ram1;
            same := {a0} = {b0} & {a1} = {b1}; differ := !same; full := bool(ram1);
            ASSIGN next(ram0) := {next0}; next(ram1) := {next1}; next(last) := {plain_last}; {specs}"
        ),
    ]
}

#[test]
fn an_array_is_a_variable_for_each_element() {
    for seed in seeds(40) {
        let [text, twin] = twins(seed);
        let [found, expected] = [&text, &twin].map(|own| {
            let model = load(own);
            (certify(&model, &with_engine(Engine::Explicit)).verdicts, counts(&model))
        });
        assert_eq!(found, expected, "{text}");
    }
}

#[test]
#[ignore = "needs NuSMV, with its path in NUSMV"]
fn the_twins_are_judged_as_by_nusmv() {
    for seed in seeds(40) {
        let [_, twin] = twins(seed);
        let model = load(&twin);
        let answer = nusmv::ask(&nusmv::binary(), &twin).unwrap();
        let verdicts = Vec::from_iter(answer.verdicts.into_values());
        assert_eq!(verdicts, certify(&model, &with_engine(Engine::Explicit)).verdicts, "{twin}");
        assert_eq!(answer.states, counts(&model)[0], "{twin}");
    }
}

#[test]
fn arrays_nest() {
    let text = "MODULE main VAR m : array word[1] of array word[2] of boolean; IVAR i : word[2];
        ASSIGN init(m) := CONSTARRAY(typeof(m), FALSE); next(m) := WRITE(m, 0ud1_1, WRITE(READ(m, 0ud1_1), i, TRUE));
        INVARSPEC !READ(READ(m, 0ud1_0), 0ud2_3) INVARSPEC !READ(READ(m, 0ud1_1), 0ud2_3)";
    assert_eq!(verdicts(text), [true, false]);
    assert_eq!(counts(&load(text))[0], 16);
}

#[test]
fn mistakes_are_refused() {
    let cases = [
        ("READ(m, 0ud3_0)", "as wide as the array's index"),
        ("READ(m, 0)", "as wide as the array's index"),
        ("READ(b, 0ud2_0)", "an array that a word indexes"),
        ("m = other", "other indices"),
        ("(b ? m : other) = m", "other indices"),
        ("WRITE(m, 0ud2_0, m) = m", "other indices"),
        ("WRITE(m, 0ud2_0, 1) = m", "mixes a Boolean"),
        ("WRITE(m, 0ud2_0) = m", "`WRITE` a value too"),
        ("m", "not a value"),
    ];
    for (spec, cause) in cases {
        let text = format!(
            "MODULE main VAR b : boolean; m : array word[2] of boolean; other : array word[1] of boolean; INVARSPEC {spec}"
        );
        assert!(error(&text).contains(cause), "{spec}: {}", error(&text));
    }
    assert!(error("MODULE main VAR m : array word[32] of boolean;").contains("from 1 to 20 bits"));
}
