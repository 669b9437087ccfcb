//! Turns a Verilog design into an AIGER circuit. `docs/verilog.md` says what that circuit means.
//!
//! Yosys elaborates the design and breaks it into gates, by a [`script`] with no pass that optimises:
//! those choose values for undefined ones, merge registers and drop assertions. Its [`json`] is then
//! made a circuit here, by [`gates`] and [`properties`].

mod clocks;
mod gates;
mod json;
mod names;
mod properties;
mod script;
mod skipped;

use crate::support::aiger::Encoding;
use crate::support::error::Error;
use script::{Script, Workspace};
use std::io::ErrorKind;
use std::path::PathBuf;
use std::process::{Command, Stdio};

const HOW_TO_INSTALL: &str = "`sctl import` needs Yosys 0.23 or later: `apt install yosys`, `brew install yosys` or `conda install -c conda-forge yosys`; --yosys names one that is not on PATH";

/// What to import, and how.
pub struct Import {
    /// The sources, in the order in which they are read.
    pub files: Vec<PathBuf>,
    /// The module at the top.
    pub top: String,
    /// The folders to look in for included files.
    pub includes: Vec<PathBuf>,
    /// Macros, each as `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    /// Values for the top module's parameters.
    pub parameters: Vec<(String, String)>,
    /// Every clock is an input that may change at any step.
    pub multiclock: bool,
    /// The program to run.
    pub yosys: PathBuf,
}

/// A circuit, and what its user should hear.
pub struct Imported {
    design: crate::support::aiger::Design,
    /// One line for each assertion, assumption and cover, with its place.
    pub properties: Vec<String>,
    /// Those of Yosys among them.
    pub warnings: Vec<String>,
}

impl Imported {
    /// The AIGER file.
    pub fn bytes(&self, is_ascii: bool) -> Vec<u8> {
        self.design.bytes(if is_ascii { Encoding::Ascii } else { Encoding::Binary })
    }
}

impl Import {
    /// The script that Yosys would be given.
    ///
    /// # Errors
    /// If a name or a value is none that Verilog has.
    pub fn script(&self) -> Result<String, Error> {
        Ok(Script::new(self, Workspace::Named("WORK".into()))?.text)
    }

    /// Runs Yosys, and makes the circuit.
    ///
    /// # Errors
    /// If Yosys is missing or refuses the design, or the circuit could not mean what the design does.
    pub fn run(&self) -> Result<Imported, Error> {
        let folder = tempfile::tempdir()
            .map_err(|error| Error::new(format!("cannot make a temporary folder: {error}")))?;
        let script = Script::new(self, Workspace::Real(folder.path().into()))?;
        let mut warnings = self.run_yosys(&script)?;
        skipped::refuse_skipped_assertions(&script.read(script::LOG)?)?;
        let stated = json::Design::parse(&script.read(script::STATED)?)?;
        let flat = json::Design::parse(&script.read(script::GATES)?)?;
        let mut converter = gates::Converter::new(flat.top()?)?;
        let properties = properties::add(&mut converter, &stated, &script)?;
        if properties.is_empty() {
            warnings.push("the design has no assertion, assumption or cover".into());
        }
        converter.complete()?;
        if !self.multiclock {
            clocks::require_one(&mut converter, &stated)?;
        }
        Ok(Imported { design: converter.design, properties, warnings })
    }

    /// Gives its warnings.
    fn run_yosys(&self, script: &Script) -> Result<Vec<String>, Error> {
        let program = self.yosys.display();
        let mut command = Command::new(&self.yosys);
        command
            .arg("-q")
            .arg("-l")
            .arg(script.path(script::LOG))
            .arg("-s")
            .arg(script.path(script::SCRIPT));
        let output = command.stdin(Stdio::null()).output().map_err(|error| match error.kind() {
            ErrorKind::NotFound => Error::new(format!("cannot find {program}. {HOW_TO_INSTALL}")),
            _ => Error::new(format!("cannot run {program}: {error}")),
        })?;
        let said = script
            .with_real_names(&String::from_utf8_lossy(&[output.stdout, output.stderr].concat()));
        if !output.status.success() {
            let cause =
                if said.trim().is_empty() { output.status.to_string() } else { said.trim().into() };
            return Err(Error::new(format!("Yosys: {cause}")));
        }
        Ok(said
            .lines()
            .filter(|line| !line.trim().is_empty())
            .map(|line| format!("Yosys: {line}"))
            .collect())
    }
}
