//! Spells names so that the core's reader takes each for itself and for no other.

use foldhash::{HashMap, HashSet};
use sctl_core::syntax::REDUCTIONS;

/// The words that mean something of their own where a name may stand.
const KEYWORDS: &str = "_ and any append array bool case cons deadlock do empty enum false fault field float for \
    if iff in index int let list match mod negate next not or range record set successors symbol true tuple \
    unit variant while with word";

/// Whether a name needs no quotes.
pub fn is_plain(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && name.chars().all(|own| own.is_ascii_alphanumeric() || "_.[]'#$".contains(own))
        && !KEYWORDS.split(' ').any(|keyword| keyword == name)
        && !REDUCTIONS.iter().any(|(_, keyword)| *keyword == name)
}

pub fn spelt(name: &str) -> String {
    if is_plain(name) {
        return name.into();
    }
    let escape = |own: char| match own {
        '\n' => " ".to_owned(),
        '"' | '%' => format!("%{:06x}", u32::from(own)),
        ' '..='~' => own.into(),
        _ => format!("%{:06x}", u32::from(own)),
    };
    format!("\"{}\"", String::from_iter(name.chars().map(escape)))
}

/// The names of one kind of thing.
#[derive(Default)]
pub struct Namespace {
    taken: HashSet<String>,
    /// The last suffix that each name has had.
    suffixes: HashMap<String, usize>,
}

impl Namespace {
    /// A new name, which the reader shows as `name`.
    pub fn declare(&mut self, name: &str) -> String {
        let looks_suffixed =
            name.rsplit_once('\'').is_some_and(|(_, end)| end.parse::<u32>().is_ok());
        if !looks_suffixed && self.taken.insert(name.into()) {
            return spelt(name);
        }
        let suffix = self.suffixes.entry(name.into()).or_insert(1);
        *suffix += 1;
        spelt(&format!("{name}'{suffix}"))
    }
}

/// The locals in scope, each with its slot.
#[derive(Default)]
pub struct Scope(pub Vec<(usize, String)>);

impl Scope {
    pub fn bind(&mut self, slot: usize, name: &str) -> String {
        let stem = name.replace(|own: char| !own.is_ascii_alphanumeric(), "_");
        let mut own = format!("${stem}");
        if self.0.iter().any(|(_, other)| *other == own) {
            own = format!("${stem}'{}", self.0.len());
        }
        self.0.push((slot, own.clone()));
        own
    }

    pub fn name(&self, slot: usize) -> &str {
        self.0.iter().rfind(|(own, _)| *own == slot).map_or("$unbound", |(_, name)| name)
    }
}

/// The name of a state that an atom or a formula binds. No local has such a name.
pub fn state(position: usize) -> String {
    format!("$s.{position}")
}
