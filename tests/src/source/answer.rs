//! What the programs say of a model's text. With `SCTL_BINARIES`, they are the ones in that folder.

use super::print::UNUSED;
use crate::command::binaries;
use std::path::PathBuf;
use std::process::{Command, Output};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    /// Its states, transitions and deadlocks, and the certified verdicts.
    Decided {
        counts: [u64; 3],
        verdicts: Vec<bool>,
    },
    /// The successors of a reachable state fault.
    Fault,
    Refused(String),
}

pub struct Programs {
    binaries: PathBuf,
    folder: tempfile::TempDir,
    /// Whether each certificate must also check against the model's core.
    checks_core: bool,
}

impl Default for Programs {
    fn default() -> Self {
        let others = std::env::var_os("SCTL_BINARIES").map(PathBuf::from);
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("unused.model"), UNUSED).unwrap();
        Self {
            checks_core: others.is_none(),
            binaries: others.unwrap_or_else(|| binaries().into()),
            folder,
        }
    }
}

impl Answer {
    /// The language refuses to pair the elements of arrays whose keys are in different orders.
    pub fn is_ambiguity(&self) -> bool {
        matches!(self, Self::Refused(message) if message.contains("by key or by position"))
    }
}

impl Programs {
    fn run(&self, line: &str) -> Result<serde_json::Value, String> {
        let words = Vec::from_iter(line.split(' '));
        let mut command = Command::new(self.binaries.join(words[0]));
        let Output { status, stdout, stderr } =
            command.args(&words[1..]).current_dir(&self.folder).output().unwrap();
        if status.success() || status.code() == Some(1) && words[0] == "sctl" {
            return Ok(serde_json::from_slice(&stdout).unwrap_or_default());
        }
        Err(format!("{line}: {}", String::from_utf8_lossy(&stderr)))
    }

    fn decide(&self, engine: &str) -> Result<Answer, String> {
        let stats = match self.run(&format!("sctl stats m.model --json --engine {engine}")) {
            Err(message) if message.contains("at the state") => return Ok(Answer::Fault),
            other => other?,
        };
        self.run(&format!("sctl prove m.model --cert c --engine {engine}"))?;
        let record = self.run("sctl-check m.model c --json")?;
        if self.checks_core {
            self.run("sctl elaborate m.model -o m.core")?;
            self.run("sctl-check m.core c --ignore-model-digest")?;
        }
        let verdicts = record["specs"]
            .as_array()
            .unwrap()
            .iter()
            .map(|spec| spec["verdict"] == "true")
            .collect();
        let counts = ["states", "transitions", "deadlocks"].map(|key| stats[key].as_u64().unwrap());
        Ok(Answer::Decided { counts, verdicts })
    }

    /// `None` if the engine needs a circuit, and the model has none.
    pub fn answer(&self, text: &str, engine: &str) -> Option<Answer> {
        std::fs::write(self.folder.path().join("m.model"), text).unwrap();
        match self.decide(engine) {
            Err(message) if message.contains("has no circuit") && message.starts_with("sctl ") => {
                None
            }
            outcome => Some(outcome.unwrap_or_else(Answer::Refused)),
        }
    }
}
