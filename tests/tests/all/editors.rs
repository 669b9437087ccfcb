//! The TextMate grammar.

use regex_lite::Regex;
use sctl_tests::repository;

fn read(path: &str) -> String {
    std::fs::read_to_string(repository(path)).unwrap()
}

/// The first token of a line and its scope. As in an editor, the earliest match wins, and then the first rule.
fn first_token(line: &str) -> Option<(String, String)> {
    let grammar: serde_json::Value =
        serde_json::from_str(&read("editors/sctl.tmLanguage.json")).unwrap();
    let matches = grammar["patterns"].as_array().unwrap().iter().filter_map(|rule| {
        let pattern =
            Regex::new(rule["match"].as_str().or(rule["begin"].as_str()).unwrap()).unwrap();
        let scope = rule["name"].as_str().or(rule["captures"]["1"]["name"].as_str()).unwrap();
        pattern.find(line).map(|found| (found.start(), found.as_str().into(), scope.into()))
    });
    matches.min_by_key(|found| found.0).map(|(_, text, scope)| (text, scope))
}

#[test]
fn tokens_get_their_scopes() {
    for (line, token, scope) in [
        ("x // if", "// if", "comment.line"),
        ("(* if *)", "(*", "comment.block"),
        ("iffy #if", "#if", "constant.other"),
        ("x1 0..3", "0", "constant.numeric"),
        ("a ..< b", "..<", "keyword.operator"),
        ("a <-> b", "<->", "keyword.operator"),
        ("AG p", "AG", "keyword.operator.temporal"),
        ("AGE", "AGE", "entity.name.type"),
        ("Model ring(", "Model ring", "storage.type"),
    ] {
        assert!(
            first_token(line).is_some_and(|found| found.0 == token && found.1.starts_with(scope)),
            "{line}"
        );
    }
}

#[test]
fn every_word_of_the_language_is_coloured() {
    let parser = read("readers/src/native/parse/grammar.pest");
    let quoted = Regex::new(r#""([A-Za-z]{2,})""#).unwrap();
    let words = Vec::from_iter(quoted.captures_iter(&parser).map(|found| found[1].to_owned()));
    assert!(words.len() > 40);
    for word in words {
        let token = first_token(&format!("{word} x"));
        assert!(
            token.is_some_and(
                |(text, scope)| text.starts_with(&word) && !scope.starts_with("entity")
            ),
            "{word}"
        );
    }
}
