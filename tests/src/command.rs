//! Runs the two binaries as a user would, in a folder of their own.

use crate::repository;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

/// The folder with `sctl` and `sctl-check`. Cargo builds only a package's own binaries for its
/// tests, so these are brought up to date here.
pub fn binaries() -> &'static Path {
    static FOLDER: OnceLock<PathBuf> = OnceLock::new();
    FOLDER.get_or_init(|| {
        let folder = std::env::current_exe().unwrap().ancestors().nth(2).unwrap().to_owned();
        let mut build = Command::new(env!("CARGO"));
        build.current_dir(repository("")).args([
            "build",
            "--quiet",
            "--workspace",
            "--bins",
            "--tests",
        ]);
        assert!(
            build
                .args(folder.ends_with("release").then_some("--release"))
                .status()
                .unwrap()
                .success()
        );
        folder
    })
}

pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Ran {
    /// Requires an exit status, and a piece of text on either stream.
    #[track_caller]
    pub fn expect(self, status: i32, text: &str) -> Self {
        assert!(
            self.status == status && (self.out.contains(text) || self.err.contains(text)),
            "wanted {status} and {text:?}, got\n{}",
            self.transcript()
        );
        self
    }

    pub fn transcript(&self) -> String {
        format!("{}{}[exit status {}]", self.err, self.out, self.status)
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out)
            .unwrap_or_else(|error| panic!("{error}\n{}", self.transcript()))
    }
}

/// A temporary folder with a copy of `examples/`.
pub struct Sandbox(tempfile::TempDir);

impl Default for Sandbox {
    fn default() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        std::fs::create_dir(sandbox.path("examples")).unwrap();
        for file in crate::files("examples", &["model", "smv", "v"]) {
            std::fs::copy(&file, sandbox.path("examples").join(file.file_name().unwrap())).unwrap();
        }
        sandbox
    }
}

impl Sandbox {
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// A shell that finds the binaries.
    pub fn shell(&self, line: &str) -> Command {
        let path = format!("{}:{}", binaries().display(), std::env::var("PATH").unwrap());
        let mut command = Command::new("bash");
        command
            .args(["-o", "pipefail", "-c", line])
            .current_dir(self.0.path())
            .env("PATH", path)
            .env_remove("CLICOLOR_FORCE");
        command
    }

    pub fn run(&self, line: &str) -> Ran {
        let output = self.shell(line).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Ran {
            status: output.status.code().unwrap_or(-1),
            out: text(output.stdout),
            err: text(output.stderr),
        }
    }
}
