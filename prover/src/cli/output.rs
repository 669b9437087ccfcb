//! Writing: to the terminal, and to files that are either whole or untouched.

use anstyle::{AnsiColor, Style};
use sctl_spec::text::visible;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub type Failure = Box<dyn std::error::Error>;

pub const GOOD: Style = AnsiColor::Green.on_default().bold();
pub const BAD: Style = AnsiColor::Red.on_default().bold();
pub const DOUBTFUL: Style = AnsiColor::Yellow.on_default().bold();

/// Prints to standard output, with colour only on a terminal that wants it. Whatever comes from a
/// file must have passed through [`visible`].
pub fn print(text: &str) -> Result<(), Failure> {
    let mut out = anstream::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("cannot write the result: {error}").into())
        }
        _ => Ok(()),
    }
}

pub fn print_json(value: &impl serde::Serialize) -> Result<(), Failure> {
    Ok(sctl_check::cli::print_json(value)?)
}

pub fn complain(style: Style, kind: &str, message: &str) {
    _ = writeln!(anstream::stderr(), "{style}{kind}:{style:#} {}", visible(message));
}

/// A file that is known to be writable.
pub struct Destination {
    path: PathBuf,
}

impl Destination {
    /// Refuses a path that cannot be written, or that is one of `inputs`.
    pub fn new<'a>(
        path: &Path,
        inputs: impl IntoIterator<Item = &'a Path>,
    ) -> Result<Self, Failure> {
        let refuse = |why: &str| Err(format!("cannot write {}: {why}", path.display()).into());
        // Through a symbolic link, the file that it names is replaced.
        let destination = Self { path: fs::canonicalize(path).unwrap_or_else(|_| path.to_owned()) };
        match fs::metadata(path) {
            Ok(metadata) if metadata.is_dir() => return refuse("it is a folder"),
            Ok(metadata) if !metadata.is_file() => return Ok(Self { path: path.to_owned() }),
            Ok(_)
                if inputs
                    .into_iter()
                    .any(|input| same_file::is_same_file(path, input).unwrap_or(false)) =>
            {
                return refuse("that would overwrite the model or another input");
            }
            Ok(metadata) if metadata.permissions().readonly() => return refuse("it is read-only"),
            Err(error) if error.kind() != io::ErrorKind::NotFound => {
                return refuse(&error.to_string());
            }
            Err(_)
                if path.file_name().is_none()
                    || path.to_string_lossy().ends_with(std::path::is_separator) =>
            {
                return refuse("it names no file");
            }
            _ => {}
        }
        destination
            .temporary()
            .map_or_else(|error| refuse(&error.kind().to_string()), |_| Ok(destination))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    fn temporary(&self) -> io::Result<tempfile::NamedTempFile> {
        let folder = self
            .path
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        tempfile::Builder::new().prefix(".sctl-").make_in(folder, |path| File::create_new(path))
    }

    /// Writes beside the file and renames, so that a failure leaves the old one as it was.
    pub fn write(&self, bytes: &[u8]) -> Result<(), Failure> {
        let replace = || {
            let old = fs::metadata(&self.path).ok();
            if old.as_ref().is_some_and(|metadata| !metadata.is_file()) {
                return fs::write(&self.path, bytes);
            }
            let file = self.temporary()?;
            old.map_or(Ok(()), |metadata| file.as_file().set_permissions(metadata.permissions()))?;
            file.as_file().write_all(bytes)?;
            file.as_file().sync_all()?;
            file.persist(&self.path).map(drop).map_err(|error| error.error)
        };
        replace().map_err(|error| format!("cannot write {}: {error}", self.path.display()).into())
    }
}
