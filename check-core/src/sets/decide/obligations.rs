//! Writes conjunctions as DIMACS, for an auditor's own solver. Each file must be unsatisfiable.

use super::by_sat::Conjunction;
use crate::error::{Error, ErrorKind};
use crate::sets::sat::clauses_of;
use foldhash::HashMap;
use sctl_sets::gates::{Gate, Gates, Wire};
use std::path::PathBuf;

pub struct Obligations {
    folder: Option<PathBuf>,
    part: usize,
    /// The block or claim that is being checked.
    pub name: String,
    count: usize,
}

impl Obligations {
    pub fn new(folder: Option<PathBuf>, part: usize) -> Self {
        Self { folder, part, name: String::new(), count: 0 }
    }

    pub fn write(
        &mut self,
        gates: &Gates,
        rule: &str,
        conjunctions: &[Conjunction],
    ) -> Result<(), Error> {
        let Some(folder) = &self.folder else { return Ok(()) };
        for wires in conjunctions {
            self.count += 1;
            let path = folder
                .join(format!("part{}-{:06}-{}-{rule}.cnf", self.part, self.count, self.name));
            let temporary = path.with_extension("part");
            let text = dimacs(gates, wires);
            let written = std::fs::create_dir_all(folder)
                .and_then(|()| std::fs::write(&temporary, text))
                .and_then(|()| std::fs::rename(&temporary, &path));
            written.map_err(|error| {
                _ = std::fs::remove_file(&temporary);
                Error::new(ErrorKind::Input, format!("cannot write {}: {error}", path.display()))
            })?;
        }
        Ok(())
    }
}

/// A comment names the leaf behind each variable that has one.
fn dimacs(gates: &Gates, wires: &[Wire]) -> String {
    let cone = gates.cone(wires.iter().copied(), |_| false);
    let numbers: HashMap<_, _> = cone.iter().copied().zip(1_usize..).collect();
    let literal = |wire: &Wire| {
        format!(
            "{}{} ",
            if wire.is_negated() { "-" } else { "" },
            numbers.get(&wire.plain()).unwrap_or(&0)
        )
    };
    let clauses: Vec<_> = cone
        .iter()
        .flat_map(|&wire| clauses_of(gates, wire))
        .chain(wires.iter().map(|&wire| vec![wire]))
        .collect();
    let name = |wire: &Wire| {
        if let Gate::Leaf(leaf) = gates.get(*wire) {
            format!("c {}{leaf:?}\n", literal(wire))
        } else {
            String::new()
        }
    };
    let lines = clauses.iter().map(|clause| clause.iter().map(literal).collect::<String>() + "0\n");
    cone.iter()
        .map(name)
        .chain([format!("p cnf {} {}\n", cone.len(), clauses.len())])
        .chain(lines)
        .collect()
}
