//! Where output goes: a file that is either whole or untouched, or a stream that is added to.

use super::output::Failure;
use same_file::Handle;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

/// The most symbolic links in a row, as on Linux.
const MOST_LINKS: usize = 40;
/// Once a run is over, a stream is given up if it takes no piece in this time.
const PATIENCE: Duration = Duration::from_millis(700);
const PIECE: usize = 1 << 12;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// It is replaced at once.
    File,
    /// A device, a pipe, or a file that the caller has opened.
    Stream,
    StandardOutput,
}

/// A place that is known to be writable.
pub struct Destination {
    /// With all symbolic links followed, if it is a file.
    path: PathBuf,
    kind: Kind,
}

/// The file that a path leads to, which need not exist. `None` if it is one of our descriptors.
fn resolve(path: &Path) -> io::Result<Option<PathBuf>> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let name =
            path.file_name().filter(|_| !path.to_string_lossy().ends_with(std::path::is_separator));
        let name = name.ok_or_else(|| io::Error::other("it names no file"))?;
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        let folder = fs::canonicalize(folder.unwrap_or(Path::new(".")))?;
        if folder.ends_with("fd") && (folder.starts_with("/proc") || folder.starts_with("/dev")) {
            return Ok(None);
        }
        match fs::read_link(&path) {
            Ok(target) => path = folder.join(target),
            Err(_) => return Ok(Some(folder.join(name))),
        }
    }
    Err(io::Error::other("there are too many symbolic links"))
}

/// Whether it is the file or the pipe that standard output goes to.
fn is_standard_output(path: &Path, metadata: &fs::Metadata) -> bool {
    #[cfg(unix)]
    {
        use std::os::fd::AsFd;
        use std::os::unix::fs::{FileTypeExt, MetadataExt};
        // Opening a pipe to compare handles could block.
        let own =
            io::stdout().as_fd().try_clone_to_owned().and_then(|own| File::from(own).metadata());
        if !metadata.is_file() {
            let is_same =
                own.is_ok_and(|own| (own.dev(), own.ino()) == (metadata.dev(), metadata.ino()));
            return is_same && !metadata.file_type().is_char_device();
        }
    }
    metadata.is_file()
        && Handle::from_path(path).is_ok_and(|own| Handle::stdout().is_ok_and(|out| own == out))
}

/// Whether both are one regular file. No pipe is opened to find out.
fn is_same_file(a: &Path, b: &Path) -> bool {
    a.is_file() && b.is_file() && same_file::is_same_file(a, b).unwrap_or(false)
}

impl Destination {
    /// Refuses a path that cannot be written, or that is one of `inputs`.
    pub fn new<'a>(
        path: &Path,
        inputs: impl IntoIterator<Item = &'a Path>,
    ) -> Result<Self, Failure> {
        let found = if inputs.into_iter().any(|input| is_same_file(path, input)) {
            Err(io::Error::other("that would overwrite the model or another input"))
        } else {
            Self::find(path)
        };
        found.map_err(|error| {
            let why = if error.kind() == io::ErrorKind::NotFound {
                error.kind().to_string()
            } else {
                error.to_string()
            };
            format!("cannot write {}: {why}", path.display()).into()
        })
    }

    fn find(path: &Path) -> io::Result<Self> {
        let as_given = |kind| Ok(Self { path: path.to_owned(), kind });
        match fs::metadata(path) {
            Ok(metadata) if metadata.is_dir() => return Err(io::Error::other("it is a folder")),
            Ok(metadata) if is_standard_output(path, &metadata) => {
                return as_given(Kind::StandardOutput);
            }
            Ok(metadata) if !metadata.is_file() => return as_given(Kind::Stream),
            Ok(metadata) if metadata.permissions().readonly() => {
                return Err(io::Error::other("it is read-only"));
            }
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            _ => {}
        }
        let Some(path) = resolve(path)? else { return as_given(Kind::Stream) };
        let destination = Self { path, kind: Kind::File };
        destination.temporary().map_err(|error| io::Error::from(error.kind()))?;
        Ok(destination)
    }

    pub fn is_standard_output(&self) -> bool {
        self.kind == Kind::StandardOutput
    }

    /// Whether writing would replace a file.
    pub fn is_occupied(&self) -> bool {
        self.kind == Kind::File && self.path.is_file()
    }

    pub fn is_same_as(&self, other: &Self) -> bool {
        self.path == other.path
            || is_same_file(&self.path, &other.path)
            || self.is_standard_output() && other.is_standard_output()
    }

    fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new("."))
    }

    fn temporary(&self) -> io::Result<tempfile::NamedTempFile> {
        tempfile::Builder::new()
            .prefix(".sctl-")
            .make_in(self.folder(), |path| File::create_new(path))
    }

    /// A stream that nobody reads is waited for until the run `is_over`.
    pub fn write(&self, bytes: &[u8], is_over: &dyn Fn() -> bool) -> Result<(), Failure> {
        let outcome =
            if self.kind == Kind::File { self.replace(bytes) } else { self.stream(bytes, is_over) };
        outcome.map_err(|error| format!("cannot write {}: {error}", self.path.display()).into())
    }

    /// Writes beside the file and renames, so that a failure leaves the old one as it was.
    fn replace(&self, bytes: &[u8]) -> io::Result<()> {
        let file = self.temporary()?;
        if let Ok(old) = fs::metadata(&self.path) {
            file.as_file().set_permissions(old.permissions())?;
        }
        file.as_file().write_all(bytes)?;
        file.as_file().sync_all()?;
        file.persist(&self.path).map_err(|error| error.error)?;
        // The new name is safe from a crash only once the folder is synced. Not every folder can be.
        match File::open(self.folder()).map(|folder| folder.sync_all()) {
            Ok(Err(error))
                if !matches!(
                    error.kind(),
                    io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported
                ) =>
            {
                Err(error)
            }
            _ => Ok(()),
        }
    }

    fn stream(&self, bytes: &[u8], is_over: &dyn Fn() -> bool) -> io::Result<()> {
        let (progress, pieces) = channel();
        let path = self.path.clone();
        let is_standard_output = self.is_standard_output();
        let bytes = bytes.to_vec();
        let writer = std::thread::Builder::new().spawn(move || {
            let mut out: Box<dyn Write> = if is_standard_output {
                Box::new(io::stdout())
            } else {
                Box::new(File::options().append(true).open(path)?)
            };
            for piece in bytes.chunks(PIECE) {
                out.write_all(piece)?;
                _ = progress.send(());
            }
            out.flush()
        })?;
        loop {
            match pieces.recv_timeout(PATIENCE) {
                Err(RecvTimeoutError::Disconnected) => {
                    return writer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                }
                Err(RecvTimeoutError::Timeout) if is_over() => {
                    return Err(io::Error::other("nothing reads it, and the run is over"));
                }
                _ => {}
            }
        }
    }
}
