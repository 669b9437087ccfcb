//! The first phase: from the text of a file and its imports to their syntax trees.
//!
//! pest matches `grammar.pest`, in which chains of operators are flat. [`precedence`] groups them.

mod declarations;
mod expr;
mod grammar;
mod hints;
mod precedence;
mod types;

pub use grammar::in_word;
pub use precedence::LEVELS;

use super::syntax::{File, Name};
use crate::tree::Grammar;
use grammar::{Native, Node, blank_comments};
use sctl_core::error::{Fault, Outcome};
use sctl_core::limits::Limits;
use sctl_core::source;
use sctl_core::source::Sources;
use sctl_core::span::Span;
use std::cell::OnceCell;

/// Keeps the texts that syntax trees point into, while more are added.
#[derive(Default)]
pub struct Texts(OnceCell<Box<(String, Texts)>>);

impl Texts {
    fn add(&self, text: String) -> &str {
        let mut last = self;
        while let Some(link) = last.0.get() {
            last = &link.1;
        }
        &last.0.get_or_init(|| Box::new((text, Self::default()))).0
    }
}

/// Turns what pest has matched into a syntax tree.
struct Parser {
    /// The levels of the tree around the current point, which bound every later recursion over it.
    depth: usize,
    nesting: usize,
}

impl Parser {
    fn deeper<T>(
        &mut self,
        levels: usize,
        span: Span,
        read: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        // A level of brackets holds several of the tree.
        if (self.depth + levels) / 4 > self.nesting {
            return Fault::too_deep(span, self.nesting);
        }
        self.depth += levels;
        let result = read(self);
        self.depth -= levels;
        result
    }
}

fn name<'t>(node: &Node<'t>) -> Name<'t> {
    Name { text: node.text, span: node.span }
}

/// Parses the main file, and reads and parses its imports depth first. The result is in the order of `sources`.
pub fn with_imports<'t>(
    sources: &mut Sources,
    texts: &'t Texts,
    limits: &Limits,
) -> Outcome<Vec<File<'t>>> {
    let mut importer = Importer { sources, texts, limits, files: Vec::new(), open: Vec::new() };
    importer.visit()?;
    Ok(importer.files)
}

struct Importer<'a, 't> {
    sources: &'a mut Sources,
    texts: &'t Texts,
    limits: &'a Limits,
    files: Vec<File<'t>>,
    /// The files whose imports are being read.
    open: Vec<usize>,
}

impl Importer<'_, '_> {
    /// Handles the newest source.
    fn visit(&mut self) -> Outcome<()> {
        let position = self.files.len();
        let source = &self.sources.files[position];
        let text = self.texts.add(blank_comments(&source.text, source.start)?);
        let tree = Native::tree(text, source.start, self.limits.nesting)?;
        let mut parser = Parser { depth: 0, nesting: self.limits.nesting };
        self.files.push(parser.file(&tree, text, source.start)?);
        self.open.push(position);
        for import in tree.all(grammar::Rule::import) {
            let imported = name(import.get(grammar::Rule::name)?);
            let file = self.import(position, imported.text, import.span)?;
            self.files[position].imports.push((imported, file));
        }
        self.open.pop();
        Ok(())
    }

    /// The position of the file that the one at `importing` means by `name`.
    fn import(&mut self, importing: usize, name: &str, span: Span) -> Outcome<usize> {
        let uncapitalised = name[..1].to_lowercase() + &name[1..];
        let beside = &self.sources.files[importing].path;
        let paths = [&uncapitalised, name, &name.to_lowercase()]
            .map(|stem| beside.with_file_name(format!("{stem}.model")));
        let path = paths.iter().find(|path| path.is_file()).unwrap_or(&paths[0]);
        match self.sources.files.iter().position(|file| file.path == *path) {
            Some(known) if self.open.contains(&known) => {
                Fault::at(span, format!("importing `{name}` makes a cycle"))
            }
            Some(known) => Ok(known),
            None if self.open.len() > self.limits.nesting => {
                Fault::too_deep(span, self.limits.nesting)
            }
            None => {
                let bytes = source::read(path, self.limits);
                let added = bytes.and_then(|bytes| self.sources.add(path, &bytes));
                added.map_err(|error| Fault::new(span, error.message, error.cause))?;
                let position = self.files.len();
                self.visit().map(|()| position)
            }
        }
    }
}
