//! The table of a suite: a header, and then a file, a spec and its verdict on each line.

use anyhow::{Context, Result, anyhow};
use sctl_core::limits::Limits;
use sctl_core::model::{Dynamics, Model};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub struct Problem {
    /// As the table has it.
    pub file: String,
    pub path: PathBuf,
    /// The file of formulas beside a circuit.
    pub ctl: Option<PathBuf>,
    pub specs: Vec<Spec>,
}

pub struct Spec {
    /// As the table has it: a name, or a circuit's label such as `b0`.
    pub label: String,
    pub name: String,
    pub expected: Option<bool>,
}

impl Problem {
    pub fn suite(&self) -> &str {
        self.file.split_once('/').map_or("all", |(folder, _)| folder)
    }

    pub fn is_circuit(&self) -> bool {
        self.path.extension().is_some_and(|own| own == "aig" || own == "aag")
    }

    pub fn load(&self) -> Result<Model> {
        let bytes = std::fs::read(&self.path).with_context(|| self.path.display().to_string())?;
        let ctl = self.ctl.as_deref();
        sctl_readers::parse_with_ctl(&self.path, &bytes, &[], ctl, &Limits::default())
            .map_err(|error| anyhow!("{error}"))
    }

    /// Gives the specs that the table calls by a circuit's labels their names.
    fn resolve_labels(&mut self) -> Result<()> {
        let Dynamics::Netlist(netlist) = self.load()?.dynamics else { return Ok(()) };
        for spec in &mut self.specs {
            if let Some(own) = netlist.file.properties.iter().find(|own| own.label == spec.label) {
                spec.name = own.spec.clone();
            }
        }
        Ok(())
    }
}

/// The problems that are `selected`, sorted by file.
pub fn read(folder: &Path, table: &Path, selected: impl Fn(&str) -> bool) -> Result<Vec<Problem>> {
    let text = std::fs::read_to_string(table).with_context(|| table.display().to_string())?;
    let mut files = BTreeMap::<&str, Vec<Spec>>::new();
    for (line, number) in text.lines().zip(1..).skip(1) {
        let mut cells = line.split('\t');
        let (file, label) = cells.next().zip(cells.next()).with_context(|| {
            format!("{}:{number}: a file and a spec are needed", table.display())
        })?;
        let expected = cells.next().and_then(|verdict| verdict.parse().ok());
        let spec = Spec { label: label.into(), name: label.into(), expected };
        files.entry(file).or_default().push(spec);
    }
    let mut problems = Vec::new();
    for (file, specs) in files.into_iter().filter(|(file, _)| selected(file)) {
        let path = folder.join(file);
        let mut problem = Problem { file: file.into(), path, ctl: None, specs };
        if problem.is_circuit() {
            problem.ctl = Some(problem.path.with_extension("ctl")).filter(|own| own.is_file());
            problem.resolve_labels()?;
        }
        problems.push(problem);
    }
    Ok(problems)
}
