//! Finds and reads the files that a model imports.

use super::syntax::{Native, Rule, blank_comments};
use crate::error::{Fault, Outcome};
use crate::limits::Limits;
use crate::source::{self, Sources, Span};
use crate::tree::{Grammar, too_deep};

/// A file without its comments.
pub struct File {
    pub text: String,
    pub start: Span,
    /// The name and position of each file that this one imports.
    pub imports: Vec<(String, usize)>,
}

/// Reads all imports, depth first. The result is in the order of `sources`.
pub fn gather(sources: &mut Sources, limits: &Limits) -> Outcome<Vec<File>> {
    let mut files = Vec::new();
    visit(sources, limits, &mut files, &mut Vec::new())?;
    Ok(files)
}

/// Handles the newest source. `open` holds the files whose imports are being read.
fn visit(
    sources: &mut Sources,
    limits: &Limits,
    files: &mut Vec<File>,
    open: &mut Vec<usize>,
) -> Outcome<()> {
    let index = files.len();
    let source::Source { path, text, start, .. } = &sources.files[index];
    let (path, start, text) = (path.clone(), *start, blank_comments(text, *start)?);
    let mut wanted = Vec::new();
    if text.contains("import") {
        for import in Native::tree(&text, start, limits.nesting)?.all(Rule::import) {
            wanted.push((import.get(Rule::name)?.text.to_owned(), import.span));
        }
    }
    files.push(File { text, start, imports: Vec::new() });
    open.push(index);
    for (name, span) in wanted {
        let uncapitalised = name[..1].to_lowercase() + &name[1..];
        let paths = [&uncapitalised, &name, &name.to_lowercase()]
            .map(|stem| path.with_file_name(format!("{stem}.model")));
        let path = paths.iter().find(|path| path.is_file()).unwrap_or(&paths[0]);
        let known = sources.files.iter().position(|file| file.path == *path);
        files[index].imports.push((name.clone(), known.unwrap_or(sources.files.len())));
        match known {
            Some(known) if open.contains(&known) => {
                return Fault::at(span, format!("importing `{name}` makes a cycle"));
            }
            Some(_) => {}
            None if open.len() > limits.nesting => return too_deep(span, limits.nesting),
            None => {
                let added = source::read(path, limits).and_then(|bytes| sources.add(path, &bytes));
                added.map_err(|error| Fault::new(span, error.message, error.cause))?;
                visit(sources, limits, files, open)?;
            }
        }
    }
    open.pop();
    Ok(())
}
