//! Files as people save them, and files that are not what they should be.

use sctl_tests::command::Sandbox;

const MODEL: &str = "// Café – “quoted”\nModel m() {\n  Var { n : Bool; } Init { n := true; }\n  Transition { n : {}; }\n  Spec { s := AG n; }\n}\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_way_of_saving_gives_the_same_certificate() {
    let windows = MODEL.chars().map(|c| {
        [('–', 0x96), ('“', 0x93), ('”', 0x94)]
            .into_iter()
            .find(|(known, _)| *known == c)
            .map_or(c as u8, |(_, byte)| byte)
    });
    let marked = format!("\u{feff}{MODEL}");
    let sandbox = Sandbox::default();
    sandbox
        .write("plain.model", MODEL)
        .run("sctl prove plain.model --cert plain.cert")
        .expect(0, "s is true.");
    for variant in [
        marked.clone().into_bytes(),
        utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(MODEL, u16::to_le_bytes),
        windows.collect(),
        MODEL.replace('\n', "\r\n").into(),
        MODEL.replace('\n', "\r").into(),
        MODEL.trim_end().into(),
        MODEL.replace(' ', "\u{a0}").into(),
    ] {
        sandbox
            .write("saved.model", variant)
            .run("sctl prove saved.model --cert saved.cert && sctl-check saved.model plain.cert")
            .expect(0, "certified: s is true");
        assert_eq!(sandbox.read("saved.cert"), sandbox.read("plain.cert"));
    }
}

#[test]
fn the_wrong_file_gets_a_message_that_names_the_cause() {
    let sandbox = Sandbox::default();
    sandbox
        .write("m.model", MODEL)
        .write("empty", "")
        .write("binary", [1, 2, 0, 255])
        .run("sctl prove m.model --cert c")
        .expect(0, "true");
    let mut later = sandbox.read("c");
    later[8] = 4;
    sandbox.write("later", later);
    for (line, status, text) in [
        ("sctl-check c m.model", 2, "the arguments are swapped"),
        ("sctl show c m.model", 2, "the arguments are swapped"),
        ("sctl prove c", 2, "c is a certificate, not a model"),
        ("sctl prove empty", 2, "empty is empty"),
        ("sctl prove binary", 2, "binary is not text"),
        ("sctl prove examples", 2, "cannot read examples"),
        ("sctl-check m.model empty", 2, "the certificate is empty"),
        ("sctl-check m.model m.model", 2, "not an SCTL certificate"),
        ("sctl-check m.model later", 2, "format version 4"),
        ("sctl info later", 2, "use a later release"),
        ("sctl-check m.model missing", 2, "cannot read missing"),
        ("sctl-check examples/mutex.model c", 1, "for another model"),
        ("head -c 60 c > cut; sctl-check m.model cut", 1, "damaged or truncated"),
        ("sctl-check m.model", 2, "<CERT>"),
    ] {
        assert!(!sandbox.run(line).expect(status, text).out.contains("certified"));
    }
}
