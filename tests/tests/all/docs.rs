//! Runs the examples in the docs.
//!
//! A block marked `model` is loaded; if its first line is `// NAME.model`, it is also saved under
//! that name. In a `console` block, each `$` line is run, and must print the lines after it, where
//! `...` stands for any text.

use sctl_tests::command::Sandbox;
use sctl_tests::run::load;
use sctl_tests::{files, repository};

fn matches(pattern: &str, text: &str) -> bool {
    match pattern.split_once("...") {
        None => pattern == text,
        Some((head, tail)) => text.strip_prefix(head).is_some_and(|rest| {
            (0..=rest.len()).any(|skip| rest.get(skip..).is_some_and(|rest| matches(tail, rest)))
        }),
    }
}

const NEEDS_YOSYS: &str = "docs/verilog.md";

#[test]
fn examples_run_as_shown() {
    let pages = [vec![repository("README.md")], files("docs", &["md"])].concat();
    let commands = run_examples(pages.into_iter().filter(|path| !path.ends_with(NEEDS_YOSYS)));
    assert!(commands >= 10, "only {commands} commands were found");
}

#[test]
#[ignore = "needs yosys on PATH; .ci/run runs it"]
fn the_verilog_example_runs_as_shown() {
    assert_eq!(run_examples([repository(NEEDS_YOSYS)]), 3);
}

/// Gives the number of commands.
fn run_examples(pages: impl IntoIterator<Item = std::path::PathBuf>) -> usize {
    let mut commands = 0;
    for path in pages {
        let sandbox = Sandbox::default();
        let page = std::fs::read_to_string(&path).unwrap();
        for (kind, block) in
            page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
        {
            if kind == "model" {
                load(block);
                block
                    .lines()
                    .next()
                    .and_then(|line| line.strip_prefix("// "))
                    .map(|name| sandbox.write(name, block));
            }
            for example in format!("\n{block}").split("\n$ ").skip(1).filter(|_| kind == "console")
            {
                let (line, expected) = example.split_once('\n').unwrap_or((example, ""));
                let ran = sandbox.run(&format!("exec 2>&1; {line}"));
                assert!(
                    matches(expected.trim_end(), ran.out.trim_end()),
                    "{}: $ {line}\n{}",
                    path.display(),
                    ran.out
                );
                commands += 1;
            }
        }
    }
    commands
}

#[test]
fn links_lead_somewhere() {
    for path in [vec![repository("README.md")], files("docs", &["md"])].concat() {
        let page = std::fs::read_to_string(&path).unwrap();
        for target in page
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
            .filter(|target| !target.is_empty() && !target.contains(':'))
        {
            assert!(path.with_file_name(target).exists(), "{}: {target}", path.display());
        }
    }
}

#[test]
fn the_grammar_shows_the_table_of_precedence() {
    let page = std::fs::read_to_string(repository("docs/grammar.md")).unwrap();
    for (level, operators) in (1..).zip(sctl_readers::LEVELS) {
        let spelt =
            Vec::from_iter(operators.iter().map(|sign| format!("`{}`", sign.replace('|', "\\|"))));
        let row = format!("| {level} | {} |", spelt.join(" "));
        assert!(page.contains(&row), "{row}");
    }
}
