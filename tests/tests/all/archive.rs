//! Certificates from released formats stay valid. The files in `tests/archive` are never regenerated.

use sctl_check::{Options, check_files};
use sctl_tests::{files, repository};
use std::collections::BTreeSet;

#[test]
fn archived_certificates_check_and_use_every_rule() {
    let mut rules = BTreeSet::new();
    for model in ["tests/archive/v1", "tests/archive/v2", "tests/archive/v3"]
        .into_iter()
        .flat_map(|folder| files(folder, &["model", "smv", "core", "aag", "aig"]))
        .filter(|model| !model.ends_with("library.model"))
    {
        let mut options = Options::default();
        options.ctl = Some(model.with_extension("ctl")).filter(|path| path.exists());
        let report = check_files(&model, &model.with_extension("cert"), &options)
            .unwrap_or_else(|error| panic!("{}: {error}", model.display()));
        // The record holds the certificate's digest, so a regenerated certificate shows here.
        let archived: serde_json::Value =
            serde_json::from_slice(&std::fs::read(model.with_extension("json")).unwrap()).unwrap();
        // A record was made in its own folder, so its places have no folder.
        let folder = format!("{}/", model.parent().unwrap().display());
        let current = serde_json::to_string(&report).unwrap().replace(&folder, "");
        let current: serde_json::Value = serde_json::from_str(&current).unwrap();
        for (key, value) in archived
            .as_object()
            .unwrap()
            .iter()
            .filter(|(key, _)| !["result", "checker_version"].contains(&key.as_str()))
        {
            assert_eq!(&current[key], value, "{}: {key}", model.display());
        }
        rules.extend(report.rules.into_keys());
    }
    let calculus = std::fs::read_to_string(repository("docs/calculus.md")).unwrap();
    assert_eq!(
        rules.iter().filter(|rule| calculus.contains(&format!("`{rule}`"))).count(),
        30,
        "{rules:?}"
    );
}
