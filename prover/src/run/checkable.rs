//! Says so if `sctl-check` may not finish a certificate at its default limits.

use crate::limits::meter::{MILLISECOND, Work};
use sctl_cert_format::{Certificate, Digest, Method, Part, SetProof};
use sctl_check::{ErrorKind, Options};
use sctl_core::model::{Dynamics, Model};

/// A checker takes about the steps that the engine has taken. After less work than this, that is
/// under a hundredth of its limit. After more, it is tried.
const HEAVY: Work = 60_000 * MILLISECOND;
/// The trial gets this fraction of the checker's limit.
const TRIAL: u64 = 100;
/// What the checker charges for a byte of a certificate, and at least for a state.
const BYTE: usize = 32;
const STATE: usize = 71;

/// Whether the checker must use diagrams for a block that the prover has found without them.
fn needs_other_means(model: &Model, part: &Part) -> bool {
    let has_inputs = !matches!(model.dynamics, Dynamics::Rules { .. });
    let mut found_by_sat =
        part.sets.iter().flat_map(|sets| &sets.blocks).filter(|block| block.method == Method::Sat);
    found_by_sat.any(|block| match &block.proof {
        SetProof::Ex(layers) | SetProof::Eg(layers) => {
            layers.iter().any(|layer| layer.hint.is_none())
        }
        SetProof::Ax(_) => has_inputs && model.fair.is_some(),
        proof => matches!(proof, SetProof::FairEg(..)),
    })
}

/// `work` is the most that an engine has spent on one of the parts.
pub fn warning(
    model: &Model,
    certificate: &Certificate,
    bytes: usize,
    work: Work,
) -> Option<String> {
    let mut options = Options::default();
    let parts = &certificate.parts;
    let states = parts.iter().map(|part| part.states.len()).max().unwrap_or(0);
    let is_doubtful =
        |part: &Part| part.sets.is_some() && (work > HEAVY || needs_other_means(model, part));
    let flag = if bytes > options.certificate_size {
        "--max-cert-size"
    } else if bytes.saturating_mul(BYTE).max(states.saturating_mul(STATE + model.variables.len()))
        > options.memory
    {
        "--max-memory"
    } else if parts.iter().any(is_doubtful) {
        options.work /= TRIAL;
        let trial = Certificate {
            header: certificate.header.clone(),
            parts: parts.iter().filter(|part| is_doubtful(part)).cloned().collect(),
        };
        sctl_check::check_decoded(model, &trial, Digest::of(&[]), &options)
            .err()
            .filter(|error| error.kind() == ErrorKind::Limit)?;
        "--max-work or --max-memory"
    } else {
        return None;
    };
    Some(format!("sctl-check may need a higher {flag} for this certificate"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use sctl_cert_format::Header;

    #[test]
    fn a_large_certificate_draws_a_warning() {
        let model = sctl_readers::parse(
            "m.smv".as_ref(),
            b"MODULE main VAR b : boolean;",
            &[],
            &Default::default(),
        )
        .unwrap();
        let header = Header {
            model_digest: Digest::of(&[]),
            model_name: String::new(),
            parameters: Vec::new(),
        };
        let certificate = Certificate { header, parts: vec![Part::default()] };
        assert_eq!(warning(&model, &certificate, 512 << 20, Work::MAX), None);
        assert!(
            warning(&model, &certificate, (512 << 20) + 1, 0).unwrap().contains("--max-cert-size")
        );
    }
}
