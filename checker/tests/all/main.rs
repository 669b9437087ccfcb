//! Certificates written out in full, with valid digests. Each test starts from one that is
//! accepted, and breaks one condition at a time. The modules mirror the checker's.

mod claims;
mod command_line;
mod connectives;
mod finally;
mod globally;
mod graph;
mod next;
#[cfg(not(feature = "sets"))]
mod no_sets;
mod release;
#[cfg(all(feature = "sets", feature = "smv"))]
mod sets;
mod threads;
mod until;

use sctl_cert_format::{
    Block, Certificate, Claim, Digest, Header, Lasso, LassoEnd, OperatorRef, Part, Proof,
    StateName, StateRef, States, Step, Verdict, decode, encode,
};
use sctl_check::{Error, ErrorKind, Limits, Options, Report, check_decoded};
use sctl_core::model::Model;

/// The table gives state `n` the number `n`. State 5 is a deadlock.
///
/// ```text
/// 0 → 1 → 3 ⇄ 4 → 5
/// ↓       ↑
/// 2 ⟲ ────┘
/// ```
const GRAPH: &str = "
    Var { n : (0 .. 5); } Init { n := 0; }
    Transition {
      n = 0 : { n := 1; }; n = 0 : { n := 2; }; n = 1 : { n := 3; }; n = 2 : { n := 2; }; n = 2 : { n := 3; };
      n = 3 : { n := 4; }; n = 4 : { n := 3; }; n = 4 : { n := 5; };
    }
    Atomic {
      at0 := n = 0; at1 := n = 1; at2 := n = 2; at3 := n = 3; at4 := n = 4; at5 := n = 5;
      above(s, t) := s(n) > t(n); faulty := 1 / n = 1;
    }";

#[derive(Clone)]
struct Case {
    model: Model,
    certificate: Certificate,
    options: Options,
}

impl Case {
    /// A claim that the spec `s` is true. `blocks` are for the operators 0, 1 and so on.
    fn new(spec: &str, blocks: impl IntoIterator<Item = Proof>) -> Self {
        Self::fair("", spec, blocks)
    }

    fn fair(constraints: &str, spec: &str, blocks: impl IntoIterator<Item = Proof>) -> Self {
        let mut case = Self::of_text(
            &format!(
                "Model m() {{ {GRAPH} Fairness {{ {constraints} }} Spec {{ s := {spec}; }} }}"
            ),
            blocks,
        );
        case.certificate.parts[0].states = [(0, 0), (0, 1), (1, 0), (3, 0), (4, 1)]
            .map(|(parent, successor)| StateName { parent: StateRef(parent), successor })
            .into();
        case
    }

    fn of_text(text: &str, blocks: impl IntoIterator<Item = Proof>) -> Self {
        let model =
            sctl_readers::parse("m.model".as_ref(), text.as_bytes(), &[], &Limits::default())
                .unwrap();
        let claims = vec![Claim { spec: "s".into(), verdict: Verdict::True }];
        let header = Header {
            model_digest: Digest::of_model(model.sources.texts()),
            model_name: "m".into(),
            parameters: model.parameters.clone(),
        };
        let blocks = (0..)
            .zip(blocks)
            .map(|(number, proof)| Block {
                operator: OperatorRef(number),
                binding: Vec::new(),
                proof,
            })
            .collect();
        Self {
            model,
            certificate: Certificate {
                header,
                parts: vec![Part { claims, blocks, ..Part::default() }],
            },
            options: Options::default(),
        }
    }

    fn with(&self, change: impl FnOnce(&mut Part)) -> Self {
        self.with_whole(|certificate| change(&mut certificate.parts[0]))
    }

    fn with_whole(&self, change: impl FnOnce(&mut Certificate)) -> Self {
        let mut changed = self.clone();
        change(&mut changed.certificate);
        changed
    }

    fn check(&self) -> Result<Report, Error> {
        let (certificate, digest) = decode(&encode(&self.certificate).unwrap()).unwrap();
        check_decoded(&self.model, &certificate, digest, &self.options)
    }

    /// `rules` lists the applications, as in `EX-R 1, atom-R 1`.
    #[track_caller]
    fn accepted(&self, rules: &str) -> Report {
        let report = self.check().unwrap();
        assert_eq!(
            report
                .rules
                .iter()
                .map(|(rule, count)| format!("{rule} {count}"))
                .collect::<Vec<_>>()
                .join(", "),
            rules
        );
        report
    }

    #[track_caller]
    fn rejected(&self, reason: &str) {
        let error = self.check().unwrap_err();
        assert!(
            error.kind() == ErrorKind::Rejected && error.to_string().contains(reason),
            "{error}"
        );
    }
}

fn states(numbers: &[u32]) -> States {
    States(numbers.iter().copied().map(StateRef).collect())
}

fn steps(pairs: &[(u32, u32)]) -> Vec<Step> {
    pairs.iter().map(|&(from, to)| Step { from: StateRef(from), to: StateRef(to) }).collect()
}

fn lasso(path: &[u32], position: u32, witnesses: &[u32]) -> Lasso {
    Lasso { path: states(path), end: LassoEnd::Merge { position, witnesses: witnesses.into() } }
}
