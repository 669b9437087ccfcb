//! Runs NuSMV and ABC on a whole model, whose specs count as one.

use crate::blif::{self, Invariants};
use crate::measure::{Measurement, limited, measure};
use anyhow::Result;
use sctl_core::limits::Limits;
use std::path::Path;

/// NuSMV's flags in each setting, and whether it is given the model's order file.
const SETTINGS: [(&[&str], bool); 4] =
    [(&[], true), (&["-df", "-dynamic", "-coi"], true), (&["-dynamic"], false), (&[], false)];

/// A run that has decided every spec in time.
#[derive(Clone, Copy)]
pub struct Finished {
    pub seconds: f64,
    pub all_true: bool,
}

/// The fastest of its settings. Each has only as long as the best before it took.
pub fn nusmv(binary: &Path, model: &Path, timeout: f64) -> Result<Option<Finished>> {
    let order = Some(model.with_extension("ord")).filter(|order| order.is_file());
    let mut best = None::<Finished>;
    for (flags, ordered) in SETTINGS
        .into_iter()
        .filter(|(flags, ordered)| !ordered || !flags.is_empty() || order.is_some())
    {
        let mut command = limited(binary, best.map_or(timeout, |best| best.seconds));
        command.args(flags).args(
            order.iter().filter(|_| ordered).flat_map(|order| ["-i".as_ref(), order.as_os_str()]),
        );
        let Measurement { seconds, status, output, .. } = measure(command.arg(model))?;
        if status == Some(0) && best.is_none_or(|best| seconds < best.seconds) {
            best = Some(Finished {
                seconds,
                all_true: !output
                    .lines()
                    .any(|line| line.starts_with("-- ") && line.ends_with(" is false")),
            });
        }
    }
    Ok(best)
}

/// The circuit for ABC, if the model's specs are all invariants.
pub fn invariants(model: &Path) -> Option<Invariants> {
    let limits = Limits::default();
    let model = sctl_readers::load(model, &[], &limits).ok()?;
    limits.with_stack(|| blif::invariants(&model)).ok()?
}

/// The time leaves out the making of the circuit.
pub fn abc(binary: &Path, circuit: &Invariants, timeout: f64) -> Result<Option<Finished>> {
    let folder = tempfile::tempdir()?;
    std::fs::write(folder.path().join("model.blif"), &circuit.blif)?;
    let mut command = limited(binary, timeout);
    let Measurement { seconds, output, .. } =
        measure(command.current_dir(&folder).args(["-c", "read_blif model.blif; strash; pdr"]))?;
    let all_true = output.contains("Property proved");
    Ok((all_true || circuit.is_exact && output.contains("was asserted in frame"))
        .then_some(Finished { seconds, all_true }))
}
