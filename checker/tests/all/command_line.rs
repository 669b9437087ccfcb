use super::{Case, StateRef, encode};
use sctl_check::cli::{parse_parameter, parse_size, parse_threads};
use sctl_check::{ErrorKind, Options, check, check_and_inspect};
use std::process::{Command, Stdio};

const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data");
const CERTIFICATE: &[u8] = include_bytes!("../data/light.cert");

fn command(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_sctl-check"));
    command.current_dir(DATA).args(arguments.split_whitespace());
    command
}

#[test]
fn exit_statuses() {
    let other = "../../../examples/diamond.model";
    for (arguments, status, text) in [
        (
            "light.model light.cert",
            0,
            "certified: turns_green is true\n  formula: AG AF green\ncertified: stays_green is false\n  formula: AF AG green\nmodel digest: ",
        ),
        ("light.model light.cert --json", 0, "\"result\": \"valid\""),
        (&format!("{other} light.cert"), 1, "rejected: the certificate is for another model"),
        (
            &format!("{other} light.cert --ignore-model-digest --json"),
            1,
            "\"reason\": \"spec turns_green is not in the model",
        ),
        ("light.cert light.model", 2, "error: the arguments are swapped"),
        ("light.model light.model", 2, "error: this is not an SCTL certificate"),
        ("missing light.cert", 2, "error: cannot read missing"),
        ("", 2, "Usage"),
        ("light.model light.cert --param k", 2, "expected NAME=VALUE"),
        ("light.model light.cert --param k=1 --param k=2", 2, "--param k is given twice"),
        ("light.model light.cert --param k=1 --param j=1", 2, "error: unknown parameter `k`"),
        ("light.model light.cert --max-nesting 1", 3, "limit: light.model:"),
        ("light.model light.cert --max-cert-size 1", 3, "--max-cert-size"),
        ("light.model light.cert --require-true", 4, "not every spec is certified true"),
    ] {
        let output = command(arguments).output().unwrap();
        let all = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(
            output.status.code() == Some(status) && all.contains(text),
            "{arguments}: {:?}\n{all}",
            output.status
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_result_that_cannot_be_written_is_an_error_unless_the_reader_left() {
    let status = |out: Stdio| {
        command("light.model light.cert").stdout(out).stderr(Stdio::null()).status().unwrap().code()
    };
    let (_, closed) = std::io::pipe().unwrap();
    assert_eq!(
        (status(std::fs::File::create("/dev/full").unwrap().into()), status(closed.into())),
        (Some(2), Some(0))
    );
}

fn kind(bytes: &[u8], options: &Options) -> Option<ErrorKind> {
    check(format!("{DATA}/light.model").as_ref(), bytes, options).err().map(|error| error.kind())
}

#[test]
fn no_truncation_extension_or_flipped_bit_is_accepted() {
    let options = Options::default();
    assert_eq!(kind(CERTIFICATE, &options), None);
    assert_eq!(kind(&[CERTIFICATE, &[0]].concat(), &options), Some(ErrorKind::Rejected));
    for position in 1..CERTIFICATE.len() {
        assert_eq!(kind(&CERTIFICATE[..position], &options), Some(ErrorKind::Rejected));
        let mut flipped = CERTIFICATE.to_vec();
        flipped[position] ^= 1;
        assert!(kind(&flipped, &options).is_some());
    }
}

#[test]
fn size_limits_are_exact_and_generous() {
    let limited = |certificate_size, memory| {
        let mut options = Options::default();
        options.certificate_size = certificate_size;
        options.memory = memory;
        kind(CERTIFICATE, &options)
    };
    let size = CERTIFICATE.len();
    assert_eq!(
        [limited(size, 32 * size), limited(size - 1, 32 * size), limited(size, 32 * size - 1)],
        [None, Some(ErrorKind::Limit), Some(ErrorKind::Limit)]
    );
    assert_eq!(Options::default().certificate_size, 512 * 1024 * 1024);
}

#[test]
fn sizes() {
    assert_eq!(
        ["17", "2k", "3MB", "1.5 GiB"].map(|text| parse_size(text).unwrap()),
        [17, 2048, 3 << 20, 3 << 29]
    );
    assert!(
        ["", "M", "-1", "3X", "99999999999999999999T"].iter().all(|text| parse_size(text).is_err())
    );
}

#[test]
fn threads_and_parameters() {
    assert_eq!(
        ["0", "1", "1024", "1025", "x"].map(|text| parse_threads(text).map_or(0, usize::from)),
        [0, 1, 1024, 0, 0]
    );
    assert_eq!(parse_parameter(" k = a=b "), Ok(("k".into(), "a=b".into())));
}

#[test]
fn a_bad_parameter_is_the_fault_of_whoever_gave_it() {
    let text = "Model m(k : (0 .. 5) = 3) { Var { b : Bool; } Init { b := true; } Transition { } Spec { s := b; } }";
    let path = format!("{}/parameter-{}.model", env!("CARGO_TARGET_TMPDIR"), std::process::id());
    std::fs::write(&path, text).unwrap();
    let pair = |(name, value): (&str, &str)| (name.to_owned(), value.to_owned());
    for (stated, demanded, expected) in [
        (("k", "3"), Some(("k", "3")), None),
        (("k", "3"), Some(("k", "2")), Some(ErrorKind::Rejected)),
        (("k", "3"), Some(("k", "9")), Some(ErrorKind::Input)),
        (("k", "9"), None, Some(ErrorKind::Rejected)),
        (("j", "3"), Some(("k", "3")), Some(ErrorKind::Rejected)),
    ] {
        let mut case = Case::of_text(text, []);
        case.certificate.header.parameters = vec![pair(stated)];
        case.options.parameters.extend(demanded.map(pair));
        let outcome = check(path.as_ref(), &encode(&case.certificate).unwrap(), &case.options);
        assert_eq!(outcome.err().map(|error| error.kind()), expected, "{stated:?} {demanded:?}");
    }
    std::fs::remove_file(path).unwrap();
}

#[test]
fn a_viewer_can_look_up_the_states_of_a_part() {
    let mut found = Vec::new();
    let model = format!("{DATA}/light.model");
    check_and_inspect(model.as_ref(), CERTIFICATE, &Options::default(), &mut |checked| {
        let look_up = |number| checked.graph.number(checked.graph.state(StateRef(number)).unwrap());
        found.extend([0, 1].map(look_up));
    })
    .unwrap();
    assert_eq!(found, [0, 1].map(|number| Some(StateRef(number))));
}
