//! The smallest build, which has no rules over sets.

use super::{Case, ErrorKind};
use sctl_cert_format::{Given, Sets};
use sctl_check::{Options, check_files};

#[test]
fn sets_and_states_by_value_are_refused_as_unreadable() {
    let case = Case::new("at0", []);
    case.accepted("atom-R 1");
    for refused in [
        case.with(|part| part.sets = Some(Sets::default())),
        case.with(|part| part.given = Some(Given::default())),
    ] {
        let error = refused.check().unwrap_err();
        assert!(
            error.kind() == ErrorKind::Input
                && error.to_string().contains("this build has no rules"),
            "{error}"
        );
    }
}

#[test]
fn the_archived_proof_of_sats_needs_nothing_more() {
    let [model, certificate] = ["model", "cert"]
        .map(|kind| format!("{}/../tests/archive/v1/sats.{kind}", env!("CARGO_MANIFEST_DIR")));
    let report = check_files(model.as_ref(), certificate.as_ref(), &Options::default()).unwrap();
    assert!(report.to_string().contains("certified: safe is true\n"), "{report}");
}
