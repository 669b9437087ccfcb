//! Circuits in the AIGER format, and the witnesses for other tools.

use flussab_aiger::aig::{Symbol, SymbolTarget};
use sctl::{Engine, Format, Limits, Model, ShowOptions};
use sctl_tests::aiger::Circuit;
use sctl_tests::command::Sandbox;
use sctl_tests::run::{certify, try_counts, with_engine};
use sctl_tests::seeds;

const ENGINES: [Engine; 4] = [Engine::Auto, Engine::Explicit, Engine::Bdd, Engine::Sat];

fn read(bytes: &[u8]) -> Result<Model, sctl::Error> {
    Model::checked(sctl_readers::parse("m".as_ref(), bytes, &[], &Limits::default())?)
}

fn show(model: &Model, certificate: &[u8], format: Format, spec: &str) -> String {
    let mut options = ShowOptions::default();
    options.format = format;
    options.specs = vec![spec.into()];
    sctl::show(model, certificate, &options).unwrap()
}

#[test]
fn verdicts_and_witnesses_follow_the_report() {
    let mut truths = [0; 2];
    for seed in seeds(250) {
        let random = &mut fastrand::Rng::with_seed(seed);
        let latches = random.usize(..5);
        let circuit = Circuit::random(random, latches);
        let (text, expected) = (String::from_utf8(circuit.ascii()).unwrap(), circuit.verdicts());
        for (engine, bytes) in
            ENGINES.into_iter().zip([circuit.ascii(), circuit.binary()].iter().cycle())
        {
            let model = read(bytes).unwrap_or_else(|error| panic!("{error}\n{text}"));
            let proved = certify(&model, &with_engine(engine));
            assert_eq!(proved.verdicts, expected, "{engine:?}\n{text}");
            let certificate = proved.outcome.certificate.unwrap();
            for (position, (spec, &is_true)) in
                proved.outcome.specs.iter().zip(&expected).enumerate()
            {
                truths[usize::from(is_true)] += 1;
                let witness = show(&model, &certificate, Format::Aiw, &spec.name);
                match witness.lines().collect::<Vec<_>>().as_slice() {
                    ["1", lines @ .., "."] => assert!(
                        !is_true && circuit.is_witness(lines),
                        "{engine:?}\n{witness}{text}"
                    ),
                    lines => assert!(is_true && lines == ["0", &spec.name, "."]),
                }
                if let (true, Some(&bad)) = (is_true, circuit.bad_states().get(position)) {
                    let witness = show(&model, &certificate, Format::Certifaiger, &spec.name);
                    assert!(
                        circuit.is_certified_by(&Circuit::parse(witness.as_bytes()), &[bad]),
                        "{witness}{text}"
                    );
                }
            }
        }
    }
    assert!(truths.iter().all(|&count| count > 300), "{truths:?}");
}

/// Each input sets a latch of its own for one step. The bad state is one pattern of those.
#[test]
fn the_explicit_engine_lists_the_steps_of_many_inputs() {
    for inputs in [1, 6, 7, 9, 10] {
        let pattern = 0b10_1100_1101 % (1 << inputs);
        let mut text = format!("aag {} {inputs} {inputs} 0 {inputs} 1\n", 3 * inputs);
        text.extend((1..=inputs).map(|input| format!("{}\n", 2 * input)));
        text.extend((1..=inputs).map(|input| format!("{} {}\n", 2 * (inputs + input), 2 * input)));
        text += &format!("{}\n", 6 * inputs);
        for input in 1..=inputs {
            let gate = 2 * (2 * inputs + input);
            let before = if input == 1 { 1 } else { gate - 2 };
            let latch = 2 * (inputs + input) + 1 - (pattern >> (input - 1) & 1);
            text += &format!("{gate} {before} {latch}\n");
        }
        let model = read(text.as_bytes()).unwrap();
        let states = 1 << inputs;
        assert_eq!(try_counts(&model, Engine::Explicit), Some([states, states * states, 0]));
        let proved = certify(&model, &with_engine(Engine::Explicit));
        let witness = show(&model, &proved.outcome.certificate.unwrap(), Format::Aiw, "b0");
        let lines = Vec::from_iter(witness.lines());
        assert!(
            Circuit::parse(text.as_bytes()).is_witness(&lines[1..lines.len() - 1]),
            "{witness}"
        );
    }
}

#[test]
fn a_cover_need_only_be_reached_from_one_initial_state() {
    for seed in seeds(150) {
        let mut circuit = Circuit::random(&mut fastrand::Rng::with_seed(seed), 3);
        let cover = |position| Symbol {
            target: SymbolTarget::Output(position),
            name: format!("cover c{position}").into(),
        };
        circuit.0.symbols = (0..circuit.0.outputs.len()).map(cover).collect();
        circuit.0.bad_state_properties.push(1);
        let covers = circuit.0.outputs.iter().map(|&output| circuit.can_meet(output));
        let expected = Vec::from_iter(circuit.verdicts().into_iter().chain(covers));
        let proved =
            certify(&read(&circuit.ascii()).unwrap(), &with_engine(ENGINES[seed as usize % 4]));
        assert_eq!(proved.verdicts, expected, "{}", String::from_utf8_lossy(&circuit.ascii()));
    }
}

/// Two bits count up while `go` is set. The bad state is `go` at 3, and justice asks for bit 0 and its negation.
const COUNTER: &str = "aag 11 1 2 1 8 2 0 1
2
4 13
6 21
14
22
0
2
4
5
8 4 3
10 5 2
12 9 11
14 4 2
16 6 15
18 7 14
20 17 19
22 14 6
i0 go
l0 n[0]
l1 n[1]
o0 carry
b0 overflow
c
any text
sctl: b0 counter.v:7
";

#[test]
fn traces_use_the_symbols_and_join_words() {
    let sandbox = Sandbox::default();
    sandbox.write("m", COUNTER);
    let lines = [
        "sctl prove m --cert c",
        "sctl show m c --format aiw",
        "sctl-check m c | grep -v digest",
        "sctl stats m",
    ];
    let transcripts = lines.map(|line| format!("$ {line}\n{}\n", sandbox.run(line).transcript()));
    insta::assert_snapshot!(transcripts.concat());
    sandbox.run("sctl show m c --format vcd --spec overflow").expect(0, "wire 2 ! n $end");
    sandbox.run("sctl simulate m --steps 99").expect(1, "overflow is broken at step");
    sandbox.run("sctl show m c --format certifaiger").expect(2, "overflow is not proved true");
    sandbox.run("sctl show m c --format certifaiger --spec b1").expect(0, "WITNESS b1");
    sandbox.run("sctl elaborate m").expect(2, "a circuit has no other core");
    sandbox.run("sctl prove examples/mutex.model --cert d && sctl show examples/mutex.model d --format aiw").expect(2, "of a circuit");
}

#[test]
fn names_that_clash_are_told_apart() {
    let model = read(b"aag 2 0 2 0 0 3\n2 0\n4 1\n0\n0\n4\nl0 x\nl1 x\nb0 b2\nb1 ?fair\n").unwrap();
    let outcome = certify(&model, &with_engine(Engine::Auto)).outcome;
    assert_eq!(
        Vec::from_iter(outcome.specs.iter().map(|spec| spec.name.as_str())),
        ["b2", "b1", "b2(b2)"]
    );
    assert!(outcome.specs[2].trace().unwrap().to_string().contains("x = 0, x'2 = 0"));
}

#[test]
fn errors_give_their_place_and_cause() {
    let files: [&[u8]; 17] = [
        b"aag 2 0 0 1 2\n2\n2 4 1\n4 2 1\n",
        b"aag 1 0 0 0 1\n2 3 1\n",
        b"aag 2 1 0 1 0\n2\n4\n",
        b"aag 2 2 0 0 0\n2\n2\n",
        b"aag 1 1 0 0 0\n3\n",
        b"aag 1 1 0 1 0\n2\n4\n",
        b"aag 2 1 1 0 0\n2\n4 2 2\n",
        b"aag 1 2 0 0 0\n",
        b"aag 1 1 0\n",
        b"aag 1 1 0 0 0\n2 x\n",
        b"aag 1 1 0 0 0\n2\ni1 x\n",
        b"aag 2 1 0 0 0\n2\n4 2 2\n",
        b"aag 99999999999 0 0 0 0\n",
        b"aig 2000000000 2000000000 0 0 0\n",
        b"aig 2000000000 0 0 0 2000000000\n\x02\x00",
        b"aig 1 0 0 0 1\n\x00\x00",
        b"aig 1 0 0 0 1\n\xff\xff\xff\xff\xff\xff",
    ];
    let first_line =
        |bytes| read(bytes).unwrap_err().to_string().lines().next().unwrap().to_owned();
    insta::assert_snapshot!(files.map(first_line).join("\n"));
}

#[test]
fn a_file_that_is_cut_before_its_symbols_is_refused() {
    let mut circuit = Circuit::parse(COUNTER.as_bytes());
    (circuit.0.symbols, circuit.0.comment) = Default::default();
    for bytes in [circuit.ascii(), circuit.binary()] {
        read(&bytes).unwrap();
        assert!((0..bytes.len()).all(|length| read(&bytes[..length]).is_err()));
    }
}

#[test]
fn a_chain_of_a_million_gates_is_read_in_any_order_and_proved() {
    const GATES: usize = 1_000_000;
    let gate = |number: usize| format!("{} {} 2\n", 2 * number + 6, 2 * number + 4);
    let header = format!("aag {} 1 1 0 {GATES} 1\n2\n4 {}\n4\n", GATES + 2, 2 * GATES + 4);
    let model = read((header + &String::from_iter((0..GATES).rev().map(gate))).as_bytes()).unwrap();
    assert_eq!(certify(&model, &with_engine(Engine::Auto)).verdicts, [true]);
}

#[test]
fn the_digest_covers_every_byte_of_a_binary_file() {
    let sandbox = Sandbox::default();
    let file = |last: u8| [b"aig 1 0 1 0 0 1\n0\n2\nc\n", &[last][..]].concat();
    sandbox
        .write("m", file(0x80))
        .run("sctl prove m --cert c && sctl-check m c")
        .expect(0, "certified: b0 is true");
    sandbox.write("m", file(0x81)).run("sctl-check m c").expect(1, "another model");
}

#[test]
fn a_justice_property_without_a_witness_is_no_lack_of_fair_paths() {
    let [fair, unfair] = ["3", "2"].map(|fairness| {
        read(format!("aag 1 0 1 0 0 0 0 1 1\n2 2\n1\n2\n{fairness}\n").as_bytes()).unwrap()
    });
    for engine in ENGINES {
        for (model, warnings) in [(&fair, 0), (&unfair, 1)] {
            let proved = certify(model, &with_engine(engine));
            assert_eq!(proved.verdicts, [true]);
            assert_eq!(proved.outcome.warnings.len(), warnings, "{engine:?}");
            assert_eq!(proved.report.warnings, proved.outcome.warnings, "{engine:?}");
        }
    }
}
