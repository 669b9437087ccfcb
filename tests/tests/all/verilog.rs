//! `sctl import`. Most of these need Yosys: the one that `YOSYS` names, or else that on PATH.

use sctl_tests::command::{Ran, Sandbox};
use sctl_tests::{files, seeds};

fn yosys() -> String {
    std::env::var("YOSYS").unwrap_or_else(|_| "yosys".into())
}

fn import(sandbox: &Sandbox, arguments: &str) -> Ran {
    sandbox.run(&format!("sctl import --yosys '{}' -o d.aig {arguments}", yosys()))
}

/// What the checker certifies of the imported design, as `NAME is VERDICT, ...`.
#[track_caller]
fn certified(sandbox: &Sandbox, arguments: &str) -> String {
    import(sandbox, arguments).expect(0, "");
    let ran =
        sandbox.run("sctl prove d.aig --cert c > /dev/null; sctl-check d.aig c").expect(0, "");
    Vec::from_iter(ran.out.lines().filter_map(|line| line.strip_prefix("certified: "))).join(", ")
}

/// `body` is that of a module with a clock and the inputs `a` and `b`.
fn design(body: &str) -> Sandbox {
    let sandbox = Sandbox::default();
    sandbox.write(
        "d.sv",
        format!("module top(input clk, input [2:0] a, input b);\n{body}\nendmodule\n"),
    );
    sandbox
}

/// Each label starts with `t` if its property is true, and with `f` if it is false.
#[track_caller]
fn labels_tell(body: &str, flags: &str) {
    let verdicts = certified(&design(body), &format!("d.sv --top top {flags}"));
    let labels = regex_lite::Regex::new(r"\b[tf]\d:").unwrap().find_iter(body).count();
    let agrees = |own: &str| own.starts_with('t') == own.ends_with("true");
    assert!(
        verdicts.split(", ").all(agrees) && verdicts.split(", ").count() == labels,
        "{verdicts}\n{body}"
    );
}

#[test]
#[ignore = "needs Yosys; .ci/run runs it"]
fn designs_get_what_their_comments_expect() {
    let paths = files("tests/faults/verilog", &["v", "sv"]);
    assert_eq!(paths.len(), 8);
    for path in paths {
        let text = std::fs::read_to_string(&path).unwrap();
        let line = text.lines().find_map(|line| line.split_once("expect: top is `")).unwrap().1;
        let (top, expected) = line.split_once("`; ").unwrap();
        let found = certified(&Sandbox::default(), &format!("'{}' --top {top}", path.display()));
        let found = Vec::from_iter(found.split(", "));
        assert_eq!(found.len(), expected.split(", ").count(), "{found:?}");
        for verdict in expected.split(", ") {
            assert!(
                found.iter().any(|own| *own == verdict || own.ends_with(&format!(".{verdict}"))),
                "{found:?}"
            );
        }
    }
}

#[test]
#[ignore = "needs Yosys; .ci/run runs it"]
fn what_is_undefined_is_any_value() {
    labels_tell(
        "wire [3:0] v = 0, x = 4'bx; wire floating; wire [3:0] zero = {3'b0, b} & 4'b1110;
        wire either = b ? x[0] : 0; reg unread [0:1]; reg first = 0, second = 0;
        always @(posedge clk) begin unread[b] <= 1; first <= x[0]; second <= x[0]; end
        reg [1:0] words [0:3]; reg [1:0] rom [0:3]; reg u = 0, w = 0, p, q, seen = 0; reg [1:0] old, r = 0;
        initial begin for (int i = 0; i < 4; i++) words[i] = 0; rom[0] = 0; end
        always @(posedge clk) begin
          u <= either; w <= either; p <= b; q <= b; seen <= 1; old <= rom[1]; if (a > 3) words[a] <= 1;
        end
        always @(posedge clk or posedge b) if (b) r <= 2'bx; else r <= 0;
        always @* begin
          f0: assert (zero[a] == 0); t0: assert (a > 3 || zero[a] == 0); f1: assert (v[a +: 2] == 0);
          f2: assert (words[a] == 0); t1: assert (words[a[1:0]] == 0);
          f3: assert (a != 0 || 4'd6 / a != 5); f4: assert (a != 0 || 4'd6 % a == 6); t2: assert (a != 4 || 4'd6 % a == 2);
          f5: assert (!floating); t3: assert (u == w); f6: assert (p == q); t4: assert (!seen || p == q);
          f7: assert (rom[1] == 0); t5: assert (!seen || old == rom[1]); f8: assert (r != 3);
          t6: assert (x[0] == x[0]); f9: assert (first == second);
        end",
        "",
    );
}

#[test]
#[ignore = "needs Yosys; .ci/run runs it"]
fn the_constructs_for_verification_have_their_meaning() {
    labels_tell(
        "(* anyconst *) reg [1:0] k; (* anyseq *) wire [1:0] s; reg seen = 0; reg [1:0] n = 0, held, y;
        always @(posedge clk) seen <= 1;
        always @(posedge clk or posedge b) if (b) n <= 0; else n <= n + 1;
        always @(posedge clk) held <= held;
        always @* (* parallel_case *) casez (a) 3'b1??: y = 1; 3'b?1?: y = 2; default: y = 0; endcase
        always @(posedge clk) begin
          assume (a != 1);
          if (seen) begin t0: assert (k == $past(k)); f0: assert (s == $past(s)); t1: assert ($stable(held)); end
        end
        always @* begin
          t2: assert (a != 1); f1: assert (k != 2); t3: assert (!b || n == 0); t4: assert (y != 3);
          t5: assert ($initstate != seen); t6: assert (1); t7: cover (held == 2 && n == 3); f2: cover (a == 1);
        end",
        "",
    );
    let counter = "reg [1:0] n = 0; always @(posedge clk) n <= n + b;";
    labels_tell(&format!("{counter} f0: assert property (s_eventually n == 0);"), "");
    labels_tell(
        &format!(
            "{counter} assume property (s_eventually b); t0: assert property (s_eventually n == 0);"
        ),
        "",
    );
}

#[test]
#[ignore = "needs Yosys; .ci/run runs it"]
fn clocks_are_never_merged() {
    let toggles = |edge: &str| {
        format!(
            "reg p = 0, q = 0; wire gated = clk & b; always @(posedge clk) p <= !p; always @({edge}) q <= !q;
            always @* f0: assert (p == q);"
        )
    };
    for edge in ["posedge b", "negedge clk", "posedge gated"] {
        import(&design(&toggles(edge)), "d.sv --top top").expect(2, "several clocks");
        labels_tell(&toggles(edge), "--multiclock");
    }
    for flags in ["", "--multiclock"] {
        labels_tell(&toggles("posedge clk").replace("f0", "t0"), flags);
    }
    let cases = [
        (
            "reg p = 0; always @(posedge (clk & b)) p <= 1; always @* assert (p);",
            "no input of the top module",
        ),
        ("reg p = 0; always @(posedge clk) p <= clk; always @* assert (p);", "also read as data"),
        (
            "reg p = 0; always @(posedge clk) p <= 1; always @(posedge b) assert (p);",
            "several clocks",
        ),
    ];
    for (body, cause) in cases {
        import(&design(body), "d.sv --top top").expect(2, cause);
    }
}

#[test]
#[ignore = "needs Yosys; .ci/run runs it"]
fn what_would_be_lost_is_refused_and_no_file_is_left() {
    let cases = [
        (
            "endmodule module c(input b); always @* assert (b); endmodule bind top c u(b); module e;",
            "ignores `bind top`",
        ),
        (
            "// synopsys translate_off\nalways @* assert (b);\n// synopsys translate_on",
            "translate_off",
        ),
        (
            "wire w; box u(w); always @* assert (w); endmodule (* blackbox *) module box(output w);",
            "`box` cannot be made of gates",
        ),
        ("wire w = !w & b; always @* assert (w);", "`w` depends on itself"),
        (
            "wire w; assign w = !b; assign w = a == 1; always @* assert (w);",
            "`w` has several drivers",
        ),
        ("always @* assert (;", "d.sv:2: ERROR: syntax error"),
    ];
    for (body, cause) in cases {
        let sandbox = design(body);
        import(&sandbox, "d.sv --top top").expect(2, cause);
        assert!(!sandbox.path("d.aig").exists());
    }
}

#[test]
#[ignore = "needs Yosys; .ci/run runs it"]
fn names_are_only_text_and_each_property_has_its_place() {
    let sandbox = Sandbox::default();
    let (folder, file) = ("my dir; !touch x", "my dir; !touch x/a \"b\" #1.sv");
    std::fs::create_dir(sandbox.path(folder)).unwrap();
    std::fs::create_dir(sandbox.path("other one")).unwrap();
    sandbox
        .write(&format!("{folder}/near.vh"), "`define NEAR 1\n")
        .write("other one/far.vh", "`define FAR 2\n");
    sandbox.write(
        "sub.v",
        "module sub(input [3:0] v);\n  always @* begin\n    assert (v == 4);\n  end\nendmodule\n",
    );
    let text = "`include \"near.vh\"\n`include \"far.vh\"\nmodule top #(parameter P = 0, N = 0) ();
        sub one(4'd4), two(4'd5);\nalways @* sum: assert (`NEAR + `FAR + (`GIVEN) == P && N < 0);\nendmodule\n";
    sandbox.write(file, text);
    let arguments = format!(
        "'{file}' sub.v --top top -I 'other one' -D 'GIVEN=2 * 2' --param P=7 --param N=-1"
    );
    assert_eq!(
        certified(&sandbox, &arguments),
        "sum is true, one.assert_3 is true, two.assert_3 is false"
    );
    let ran = sandbox.run("sctl prove d.aig").expect(1, &format!("from {file}:5\n"));
    ran.expect(1, "two.assert_3 is false.\n  formula: b2 is out of reach, from sub.v:3\n");
    assert!(!sandbox.path("x").exists());
}

#[test]
fn without_yosys_it_says_how_to_install_it_and_still_prints_its_script() {
    let sandbox = design("");
    sandbox
        .run("sctl import d.sv --top top -o d.aig --yosys no-such-yosys")
        .expect(2, "apt install yosys");
    sandbox
        .run("sctl import d.sv --top top --param N=3 --print-script")
        .expect(0, "top #(.N(3)) top ();");
    for wrong in [
        "--top 'top; shell'",
        "--top top --param 'N=1; shell'",
        "--top top -D 'A;B=1'",
        "--top top -D $'A=1\\nB'",
    ] {
        sandbox.run(&format!("sctl import d.sv --print-script {wrong}")).expect(2, "error: ");
    }
    sandbox.run("sctl import missing.v --top top -o d.aig").expect(2, "cannot read missing.v");
    sandbox.run("sctl import d.sv --top top -o d.sv").expect(2, "error: ");
}

#[test]
fn smv_from_yosys_draws_a_warning() {
    let text =
        "-- SMV description generated by Yosys 0.23\nMODULE main VAR b : boolean; SPEC b | !b";
    Sandbox::default().write("m", text).run("sctl prove m").expect(0, "use `sctl import`");
}

/// Of two bits. Nothing in it is undefined.
fn expression(random: &mut fastrand::Rng, height: usize) -> String {
    let leaves = ["p", "q", "p", "q", "a[1:0]", "{b, a[2]}", "2'd1", "2'd2", "m[p[0]]"];
    if height == 0 {
        return leaves[random.usize(..leaves.len())].into();
    }
    let [f, g, h] = [0; 3].map(|_| expression(random, height - 1));
    let operators = ["+", "-", "*", "&", "|", "^", "<<", ">>", "<", "==", "&&"];
    match random.usize(..15) {
        0 => format!("(~{f})"),
        1 => format!("({f} ? {g} : {h})"),
        2 => format!("({f} / ({g} | 2'd1))"),
        3 => format!("($signed({f}) >>> {g})"),
        other => format!("({f} {} {g})", operators[other - 4]),
    }
}

/// With six bits of state, no shortest counterexample has more than 64 steps.
#[test]
#[ignore = "needs Yosys; .ci/run runs it"]
fn verdicts_on_random_designs_are_those_of_sat_in_yosys() {
    let mut truths = [0; 2];
    for seed in seeds(40) {
        let random = &mut fastrand::Rng::with_seed(seed);
        let start = ["", " = 0", " = 0", " = 2"][random.usize(..4)];
        let reset = ["", " or posedge b"][random.usize(..2)];
        let [p, q, m, left, right] = [2, 1, 1, 1, 1].map(|height| expression(random, height));
        let sandbox = design(&format!(
            "reg [1:0] p = 0, q{start}; reg m [0:1]; initial m[0] = 0;
            always @(posedge clk{reset}) if (b) p <= 0; else p <= {p};
            always @(posedge clk) case (p) 0: q <= {q}; 1: m[q[0]] <= {m}; default: ; endcase
            wire [1:0] l = {left}, r = {right};
            always @* begin assume (a != 6); x: assert (l != 3 || r != 1 || p == 0); end"
        ));
        let script = "read_verilog -formal -sv d.sv; proc; memory_collect; memory_map; async2sync; dffunmap; sat -seq 64 -set-assumes -prove-asserts";
        let theirs =
            sandbox.run(&format!("'{}' -p '{script}'", yosys())).expect(0, "SAT proof finished");
        let is_true = theirs.out.contains("no model found: SUCCESS");
        let text = String::from_utf8(sandbox.read("d.sv")).unwrap();
        assert_eq!(certified(&sandbox, "d.sv --top top"), format!("x is {is_true}"), "{text}");
        truths[usize::from(is_true)] += 1;
    }
    assert!(truths.iter().all(|&count| count > 5), "{truths:?}");
}
