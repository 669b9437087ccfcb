//! NuSMV's order files: a list of variables, and of single bits as `name.N`.

use super::fields::Block;
use crate::support::error::Error;
use crate::support::text::suggestion;
use foldhash::{HashMap, HashSet};
use sctl_core::model::Model;
use sctl_core::source::{self, Sources};
use sctl_sets::circuit::Circuit;
use sctl_sets::layout::Layout;
use std::ops::Range;
use std::path::Path;

/// What NuSMV calls the input that picks a process.
const SELECTOR: &str = "_process_selector_";
/// A file for another model would otherwise draw a warning for each line.
const MOST_WARNINGS: usize = 5;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Entry {
    /// Positions among the state's variables and then the inputs. A wide word has several.
    variables: Range<usize>,
    /// Counted from the least significant.
    bit: Option<usize>,
}

pub struct OrderFile {
    entries: Vec<Entry>,
    pub warnings: Vec<String>,
}

/// A name in the file, without spaces and leading zeros.
#[derive(Debug, PartialEq, Eq)]
struct Item {
    name: String,
    line: usize,
}

/// The length of the comment or the token that `text` starts with, and whether it is a token.
fn lexeme(text: &str, first: char) -> (usize, bool) {
    let until = |end: &str, from: usize| {
        text[from..].find(end).map_or(text.len(), |at| from + at + end.len())
    };
    let run = |belongs: fn(char) -> bool| text.find(|own| !belongs(own)).unwrap_or(text.len());
    match first {
        '-' if text.starts_with("--") => (until("\n", 2), false),
        '/' if text.starts_with("/--") => (until("--/", 3), false),
        '"' => (until("\"", 1), true),
        '0'..='9' => (run(|own| own.is_ascii_digit()), true),
        _ if is_initial(first) => (run(|own| own.is_alphanumeric() || "_$#-'".contains(own)), true),
        _ => (first.len_utf8(), !first.is_whitespace()),
    }
}

fn is_initial(first: char) -> bool {
    first.is_alphabetic() || first == '_' || first == '"'
}

/// Line ends are spaces like any other: an item starts with each name that follows no dot or bracket.
fn items(mut text: &str) -> Vec<Item> {
    let mut items: Vec<Item> = Vec::new();
    let mut line = 1;
    while let Some(first) = text.chars().next() {
        let (length, is_token) = lexeme(text, first);
        let (whole, rest) = text.split_at(length);
        let token = whole.parse::<u64>().map_or_else(|_| whole.into(), |number| number.to_string());
        match items.last_mut() {
            _ if !is_token => {}
            Some(item) if !is_initial(first) || item.name.ends_with(['.', '[', '#', '(', ',']) => {
                item.name += &token;
            }
            _ => items.push(Item { name: token, line }),
        }
        line += whole.matches('\n').count();
        text = rest;
    }
    items
}

impl OrderFile {
    /// A name that the model lacks is left out with a warning, as NuSMV does.
    pub fn read(path: &Path, model: &Model) -> Result<Self, Error> {
        let mut file = Sources::default();
        let bytes = source::read(path, &model.limits)?;
        if !bytes.trim_ascii().is_empty() {
            file.add(path, &bytes)?;
        }
        let mut names: HashMap<&str, Range<usize>> = HashMap::default();
        for (position, variable) in model.variables.iter().chain(model.inputs()).enumerate() {
            let own = names.entry(&variable.name).or_insert(position..position);
            *own = if own.end == position { own.start } else { position }..position + 1;
        }
        names.extend(
            model
                .inputs()
                .first()
                .map(|_| (SELECTOR, model.variables.len()..model.variables.len() + 1)),
        );
        let variables = Vec::from_iter(model.variables.iter().chain(model.inputs()));
        let bits = |own: &Range<usize>| -> usize {
            let layouts =
                variables[own.clone()].iter().map(|own| Layout::of_type(&model.program, &own.ty));
            layouts.map(|layout| layout.map_or(u32::MAX as usize, |layout| layout.bits)).sum()
        };
        let find = |name: &str| {
            if let Some(own) = names.get(name) {
                return Some(Entry { variables: own.clone(), bit: None });
            }
            let (name, bit) = name.rsplit_once('.')?;
            let variables = names.get(name)?.clone();
            let bit = bit.parse().ok().filter(|&bit| bit < bits(&variables))?;
            Some(Entry { variables, bit: Some(bit) })
        };
        let mut entries = Vec::new();
        let mut warnings = Vec::new();
        let mut seen = HashSet::default();
        for Item { name, line } in file.texts().flat_map(items) {
            let shown = || crate::support::text::clip(&name, 100);
            let complaint = match find(&name) {
                Some(entry) => {
                    entries.push(entry.clone());
                    if seen.insert(entry) {
                        continue;
                    }
                    format!("`{}` is listed again, and its last place counts", shown())
                }
                None if warnings.len() == MOST_WARNINGS => continue,
                None => format!(
                    "the model has no variable `{}`{}",
                    shown(),
                    suggestion(&name, names.keys().copied())
                ),
            };
            warnings.push(format!("{}:{line}: {complaint}", path.display()));
            warnings.truncate(MOST_WARNINGS);
        }
        entries.reverse();
        entries.retain(|entry| seen.remove(entry));
        entries.reverse();
        Ok(Self { entries, warnings })
    }

    /// The columns that each entry stands for. A bit that is listed by itself leaves its variable.
    pub fn blocks(&self, circuit: &Circuit) -> Vec<Block> {
        let columns_of = |variable: usize| match variable.checked_sub(circuit.state.places.len()) {
            None => circuit.state.places[variable].bits(),
            Some(input) => {
                let bits = circuit.inputs.places[input].bits();
                circuit.state.bits + bits.start..circuit.state.bits + bits.end
            }
        };
        let block = |Entry { variables, bit }: &Entry| {
            let columns: Block = variables.clone().flat_map(columns_of).collect();
            bit.map_or_else(
                || columns.clone(),
                |bit| Vec::from_iter(columns.iter().rev().nth(bit).copied()),
            )
        };
        let single: HashSet<_> =
            self.entries.iter().filter(|entry| entry.bit.is_some()).flat_map(block).collect();
        let own = |entry: &Entry| {
            let mut columns = block(entry);
            columns.retain(|column| entry.bit.is_some() || !single.contains(column));
            columns
        };
        self.entries.iter().map(own).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MODEL: &str = "MODULE main VAR a : boolean; b--c : boolean; n : 0..7; r : array -1..1 of boolean; p : part;
        MODULE part VAR x : boolean;";

    /// The columns are a, b--c, three of n, three of r, and p.x.
    fn read(text: &str) -> (Vec<Block>, Vec<String>) {
        let model =
            sctl_readers::parse("m.smv".as_ref(), MODEL.as_bytes(), &[], &Default::default())
                .unwrap();
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        let order = OrderFile::read(file.path(), &model).unwrap();
        (order.blocks(&sctl_sets::translate::translate(&model).unwrap()), order.warnings)
    }

    #[test]
    fn is_read_as_nusmv_reads_it() {
        let cases: [(&str, &[&[usize]]); 6] = [
            ("p.x a b--c", &[&[8], &[0], &[1]]),
            ("/-- a\nn --/ p.x -- a\nn.0-- a\nr[0]-- a", &[&[8], &[4], &[6]]),
            ("p\n. x r [ - 1 ]a", &[&[8], &[5], &[0]]),
            ("r[01] n.02", &[&[7], &[2]]),
            ("n a n.1", &[&[2, 4], &[0], &[3]]),
            ("", &[]),
        ];
        for (text, expected) in cases {
            assert_eq!(
                read(text),
                (expected.iter().map(|block| block.to_vec()).collect(), vec![]),
                "{text}"
            );
        }
    }

    #[test]
    fn the_last_of_two_places_counts() {
        let (blocks, warnings) = read("a\np.x\na");
        assert_eq!(blocks, [[8], [0]]);
        assert!(warnings[0].ends_with(":3: `a` is listed again, and its last place counts"));
    }

    #[test]
    fn a_bit_that_does_not_exist_draws_a_warning() {
        assert!(read("n.3").1[0].contains("no variable `n.3`"));
    }
}
