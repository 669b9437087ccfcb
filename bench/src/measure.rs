//! Runs a program, and measures it.

use anyhow::{Context, Result};
use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;
use wait4::Wait4;

pub struct Measurement {
    pub seconds: f64,
    /// Peak resident memory, in units of 2^20 bytes.
    pub megabytes: f64,
    pub status: Option<i32>,
    pub output: String,
}

/// One of the project's binaries, which lie beside this one.
pub fn tool(name: &str) -> Result<Command> {
    Ok(Command::new(std::env::current_exe()?.with_file_name(name)))
}

/// A program that is killed after so long.
pub fn limited(binary: &Path, seconds: f64) -> Command {
    let mut command = Command::new("timeout");
    command.args(["--signal=KILL", &format!("{seconds:.3}")]).arg(binary);
    command
}

pub fn measure(command: &mut Command) -> Result<Measurement> {
    let start = Instant::now();
    let mut output = String::new();
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .with_context(|| format!("cannot run {command:?}"))?;
    child.stdout.take().context("no output")?.read_to_string(&mut output)?;
    let usage = child.wait4()?;
    Ok(Measurement {
        seconds: start.elapsed().as_secs_f64(),
        megabytes: usage.rusage.maxrss as f64 / f64::from(1 << 20),
        status: usage.status.code(),
        output,
    })
}
