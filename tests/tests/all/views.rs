//! `sctl show`.

use proptest::prelude::*;
use sctl::Format;
use sctl::internal::{Request, show};
use sctl_tests::command::Sandbox;
use sctl_tests::logic::problem;
use sctl_tests::run::{certify, load, with_certificate};
use sctl_tests::seeded;

fn shown(model: &str, flags: &str) -> String {
    Sandbox::default()
        .run(&format!(
            "cd examples; sctl prove {model} --cert c > /dev/null; sctl show {model} c {flags}"
        ))
        .expect(0, "")
        .out
}

#[test]
fn trees() {
    insta::assert_snapshot!(
        ["diamond-pairs.model", "lossy-link.model"]
            .map(|model| shown(model, "--format tree"))
            .join("\n")
    );
}

#[test]
fn dot() {
    insta::assert_snapshot!(shown("diamond.model", "--format dot"));
}

#[test]
fn a_long_trace_is_cut_and_the_command_for_the_rest_works() {
    let sandbox = Sandbox::default();
    sandbox.write("a b.model", "Model m() { Var { n : int; } Init { n := 0; } Transition { true : { n := n + 1; }; } Atomic { low := n < 500; } Spec { s := AG low; } }");
    let ran = sandbox
        .run("sctl prove 'a b.model' --cert c")
        .expect(1, "... 460 steps left out ...")
        .expect(1, "low is false at step 500");
    let rest = sandbox
        .run(ran.out.split_once("For all of it: ").unwrap().1)
        .expect(0, "250  [line 1] n = 250");
    assert!(ran.out.lines().count() < 50 && !rest.out.contains("left out"));
    for format in ["trace", "tree", "dot"] {
        sandbox
            .run(&format!("sctl show 'a b.model' c --limit 9 --format {format}"))
            .expect(0, "only");
    }
}

#[test]
fn an_invalid_certificate_is_not_shown() {
    let sandbox = Sandbox::default();
    sandbox
        .run("sctl prove examples/mutex.model --cert c && sctl show examples/diamond.model c")
        .expect(2, "for another model");
    sandbox
        .run("sctl show examples/mutex.model c --spec exclusiv")
        .expect(2, "did you mean `exclusive`?");
}

/// The page after its script has run.
fn browse(sandbox: &Sandbox, page: &str) -> String {
    let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync";
    let line = format!(
        "chromium {flags} $([ $(id -u) = 0 ] && echo --no-sandbox) --user-data-dir=$(mktemp -d -p .) --dump-dom \"file://$PWD/{page}\""
    );
    let dom = sandbox.run(&line).expect(0, "<main").out;
    dom.split("<script").next().unwrap().to_owned()
}

#[test]
#[ignore = "needs chromium on PATH; .ci/run runs it"]
fn the_page_works_in_a_browser() {
    let sandbox = Sandbox::default();
    let name = "<img src=x onerror=alert(1)><!--<script>.smv";
    sandbox.write(name, sandbox.read("examples/crossing.smv"));
    sandbox
        .run(&format!(
            "sctl prove '{name}' --cert c; sctl show '{name}' c --format html -o page.html"
        ))
        .expect(0, "");
    // A click on "Next", then one that unfolds a sequent.
    let clicks = "<script>document.getElementById('next').click(); document.querySelector('details:not([open]) > summary').click()</script></body>";
    sandbox.write(
        "page.html",
        String::from_utf8(sandbox.read("page.html")).unwrap().replace("</body>", clicks),
    );
    let dom = browse(&sandbox, "page.html#reopens/3");
    for part in [
        "&lt;img src=x",
        "<strong>Step 4</strong>",
        "<tr class=\"changed\"><td>t.position</td><td>crossing</td>",
        "<path class=\"loop\"",
        "EU-R2",
        "<table id=\"outline\">",
    ] {
        assert!(dom.contains(part), "{part} is not in\n{dom}");
    }
    assert!(!dom.contains("<img") && !dom.contains("only a part"));
    sandbox.run("sctl prove examples/sats.model --spec safe --cert c && sctl show examples/sats.model c --format html -o sats.html").expect(0, "");
    let dom = browse(&sandbox, "sats.html");
    assert!(dom.contains("This page shows only a part") && dom.matches("<details").count() < 200);
}

proptest! {
    #![proptest_config(seeded(150))]

    /// Every certificate can be shown. Its sequents form a closed proof, and its trace takes real steps.
    #[test]
    fn views_of_random_proofs_are_consistent(problem in problem(6, 3, 0..3)) {
        let (file, text) = (tempfile::NamedTempFile::new().unwrap(), problem.text());
        std::fs::write(&file, &text).unwrap();
        let bytes = certify(&load(&text), &with_certificate()).outcome.certificate.unwrap();
        let request = Request { format: Format::Json, specs: &[], limit: None, check: &sctl_check::Options::default() };
        let document: serde_json::Value = serde_json::from_str(&show(file.path(), &bytes, &request).unwrap()).unwrap();
        for spec in document["specs"].as_array().unwrap() {
            let sequents = spec["proof"]["sequents"].as_array().unwrap();
            prop_assert!(sequents.iter().flat_map(|line| line["premises"].as_array().unwrap()).all(|id| id.as_u64().unwrap() < sequents.len() as u64));
            follow(&spec["trace"]["reasons"], &problem, &mut [(0, 0)].into());
        }
    }
}

fn follow(
    reasons: &serde_json::Value,
    problem: &sctl_tests::logic::Problem,
    vertices: &mut std::collections::HashMap<u64, usize>,
) {
    for path in reasons.as_array().unwrap().iter().filter(|reason| reason["kind"] == "path") {
        let mut vertex = vertices.get(&path["from"].as_u64().unwrap()).copied().unwrap();
        for step in path["steps"].as_array().unwrap() {
            let next = step["changes"]["n"].as_str().map_or(vertex, |text| text.parse().unwrap());
            assert!(problem.next(std::mem::replace(&mut vertex, next)).contains(&next));
            vertices.insert(step["step"].as_u64().unwrap(), next);
        }
        assert!(
            path["loop"]["start"]
                .as_u64()
                .is_none_or(|start| problem.next(vertex).contains(&vertices[&start]))
        );
        follow(&path["reasons"], problem, vertices);
    }
}
