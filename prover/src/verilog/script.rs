//! The script for Yosys. No name or value that a user gives can become a command in it.

use super::Import;
use crate::support::error::Error;
use std::path::{Path, PathBuf};

/// The files of one run.
pub const SCRIPT: &str = "import.ys";
pub const LOG: &str = "log.txt";
pub const STATED: &str = "stated.json";
pub const GATES: &str = "gates.json";
const DEFINES: &str = "defines.v";
const INSTANCE: &str = "instance.v";
const UNDEFINED: &str = "undefined.v";
/// The module in `INSTANCE`.
const WRAPPER: &str = "sctl_import";

/// The passes after `hierarchy`. A property's own place is set aside, since `flatten` adds its instance's.
const PASSES: &str = "\
# A case statement has the priority that Verilog gives it.
attrmap -remove parallel_case
proc -noopt -norom
attrmap -rename src place t:$assert t:$assume t:$cover t:$live t:$fair t:$check
write_json @/stated.json
setattr -mod -unset keep_hierarchy
setattr -unset keep_hierarchy
flatten -wb
opt_expr -keepdc t:$meminit* %ci*
# A read beyond a memory is undefined, and a write there does nothing.
memory_memx
memory_map -formal
@clocks
dffunmap
# Each undefined value becomes a free one, before any pass can choose it.
setundef -anyseq
techmap -max_iter 1 -map @/undefined.v
techmap
write_json @/gates.json
";
/// With one clock a step is a cycle, and a clocked property is about the cycle that it samples.
const ONE_CLOCK: &str = "async2sync\nchformal -early";
const FREE_CLOCKS: &str = "clk2fflogic";

/// The folder for those files. A script that is only printed has none.
pub enum Workspace {
    Real(PathBuf),
    Named(PathBuf),
}

pub struct Script {
    pub text: String,
    workspace: Workspace,
    /// Each link that stands for a path with unusual characters, and that path.
    links: Vec<(String, String)>,
}

fn identifier<'t>(text: &'t str, what: &str) -> Result<&'t str, Error> {
    let is_inside = |c: char| c.is_ascii_alphanumeric() || "_$".contains(c);
    if !text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        || !text.chars().all(is_inside)
    {
        return Err(Error::new(format!("{what} `{text}` is no plain Verilog name")));
    }
    Ok(text)
}

/// A number or a string, which cannot be more than a value in Verilog's text.
fn value<'t>(name: &str, value: &'t str) -> Result<&'t str, Error> {
    let digits = value.strip_prefix('-').unwrap_or(value);
    let is_number = digits.starts_with(|c: char| c.is_ascii_digit())
        && digits.chars().all(|c| c.is_ascii_hexdigit() || "'_sShHoO".contains(c));
    let inner = value.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let is_string =
        inner.is_some_and(|text| !text.contains(|c: char| c.is_control() || "\"\\`".contains(c)));
    if !is_number && !is_string {
        return Err(Error::new(format!(
            "--param {name}: `{value}` is no value such as -8, 4'b1010 or \"text\""
        )));
    }
    Ok(value)
}

/// A module that only makes an instance of the top one. Yosys's own way to set a parameter drops its sign.
fn instance(import: &Import) -> Result<String, Error> {
    let mut values = Vec::new();
    for (name, given) in &import.parameters {
        values.push(format!(".{}({})", identifier(name, "the parameter")?, value(name, given)?));
    }
    let (top, values) = (identifier(&import.top, "the module")?, values.join(", "));
    Ok(format!("module {WRAPPER}; {top} #({values}) top (); endmodule\n"))
}

/// The path as one word that Yosys takes literally, if it can be.
fn literal(path: &Path) -> Option<String> {
    let text = path.to_str().filter(|text| !text.is_empty())?;
    let is_plain = text.chars().all(|c| c.is_ascii_alphanumeric() || "_-./".contains(c));
    is_plain.then(|| if text.starts_with('-') { format!("./{text}") } else { text.into() })
}

fn defines(import: &Import) -> Result<String, Error> {
    let mut text = String::new();
    for define in &import.defines {
        let (name, value) = define.split_once('=').unwrap_or((define, ""));
        if value.contains(char::is_control) || value.ends_with('\\') {
            return Err(Error::new(format!("the value of the macro `{name}` must be one line")));
        }
        text += &format!("`define {} {value}\n", identifier(name, "the macro")?);
    }
    Ok(text)
}

impl Script {
    /// In a real workspace, it also writes the script and what that reads.
    pub fn new(import: &Import, workspace: Workspace) -> Result<Self, Error> {
        let mut this = Self { text: String::new(), workspace, links: Vec::new() };
        let folder = literal(&this.path("")).ok_or_else(|| {
            Error::new(
                "the temporary folder has unusual characters in its name; set TMPDIR to another",
            )
        })?;
        let folder = folder.trim_end_matches('/');
        let mut includes = String::new();
        for include in &import.includes {
            includes += &format!(" -I{}", this.word(include)?);
        }
        let mut text = format!("read_verilog {folder}/{DEFINES}\n");
        for file in &import.files {
            let is_system_verilog = file.extension().is_some_and(|own| own == "sv" || own == "svh");
            let mut flags = String::from(if is_system_verilog { " -sv" } else { "" });
            // A link is not beside what its file includes.
            if let (None, Some(parent)) = (literal(file), file.parent()) {
                flags += &format!(" -I{}", this.word(&Path::new(".").join(parent))?);
            }
            let file = this.word(file)?;
            text += &format!(
                "read_verilog -formal -defer -noblackbox -ppdump{flags}{includes} {file}\n"
            );
        }
        if import.parameters.is_empty() {
            text += &format!("hierarchy -check -top {}", identifier(&import.top, "the module")?);
        } else {
            let instance = instance(import)?;
            text += &format!("# {instance}read_verilog -defer {folder}/{INSTANCE}\n");
            text += &format!(
                "hierarchy -check -top {WRAPPER}\ndelete {WRAPPER}\nhierarchy -check -auto-top"
            );
            this.write(INSTANCE, &instance)?;
        }
        let passes =
            PASSES.replace("@clocks", if import.multiclock { FREE_CLOCKS } else { ONE_CLOCK });
        this.text = format!("{text}\n{}", passes.replace('@', folder));
        this.write(DEFINES, &defines(import)?)?;
        this.write(UNDEFINED, include_str!("undefined.v"))?;
        this.write(SCRIPT, &this.text)?;
        Ok(this)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        let (Workspace::Real(folder) | Workspace::Named(folder)) = &self.workspace;
        folder.join(name)
    }

    fn write(&self, name: &str, text: &str) -> Result<(), Error> {
        let Workspace::Real(_) = self.workspace else { return Ok(()) };
        let path = self.path(name);
        std::fs::write(&path, text)
            .map_err(|error| Error::new(format!("cannot write {}: {error}", path.display())))
    }

    pub fn read(&self, name: &str) -> Result<String, Error> {
        let bytes = std::fs::read(self.path(name));
        let bytes =
            bytes.map_err(|error| Error::new(format!("Yosys has left no {name}: {error}")))?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }

    /// The path itself if it is plain, and otherwise a link to it.
    fn word(&mut self, path: &Path) -> Result<String, Error> {
        let failed =
            |error: std::io::Error| Error::new(format!("cannot read {}: {error}", path.display()));
        let target = std::fs::canonicalize(path).map_err(failed)?;
        if let Some(word) = literal(path) {
            return Ok(word);
        }
        let link = self.path(&format!("link{}.name", self.links.len()));
        if let Workspace::Real(_) = self.workspace {
            make_link(&target, &link).map_err(failed)?;
        }
        let word = link.display().to_string();
        self.links.push((word.clone(), path.display().to_string()));
        Ok(word)
    }

    /// What Yosys has said, with the user's paths for the links.
    pub fn with_real_names(&self, text: &str) -> String {
        self.links.iter().fold(text.into(), |text, (link, path)| text.replace(link, path))
    }
}

#[cfg(unix)]
fn make_link(target: &Path, link: &Path) -> std::io::Result<()> {
    std::os::unix::fs::symlink(target, link)
}

#[cfg(not(unix))]
fn make_link(_: &Path, _: &Path) -> std::io::Result<()> {
    Err(std::io::Error::other("its name has characters that Yosys would not take literally"))
}
