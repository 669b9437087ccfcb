//! Gives the circuit the design's assertions, assumptions and covers, and sees that none is lost.

use super::gates::Converter;
use super::json::{Cell, Design, Module};
use super::script::Script;
use crate::support::error::Error;
use foldhash::{HashMap, HashSet};
use sctl_sets::gates::Wire;

/// The cells for `assert`, `assume` and `cover`, and for the first two with `s_eventually`.
pub const KINDS: [&str; 5] = ["$assert", "$assume", "$cover", "$live", "$fair"];
/// The reader of circuits takes an output whose symbol starts so for a cover.
pub const COVER: &str = "cover ";

/// The properties in a module and in all instances within it. Newer versions of Yosys call each a `$check`.
fn count<'d>(design: &'d Design, module: &'d Module, known: &mut HashMap<&'d str, usize>) -> usize {
    let mut total = 0_usize;
    for kind in module.cells.values().map(|cell| cell.kind.as_str()) {
        let within = match (known.get(kind), design.modules.get(kind)) {
            (Some(&within), _) => within,
            (None, Some(inner)) => count(design, inner, known),
            (None, None) => usize::from(KINDS.contains(&kind) || kind == "$check"),
        };
        known.insert(kind, within);
        total = total.saturating_add(within);
    }
    total
}

/// Its label after the path of its instance. One without a label is named by its kind and its line.
fn name(cell_name: &str, cell: &Cell, line: &str) -> String {
    if !cell_name.starts_with('$') {
        return cell_name.into();
    }
    let path = cell_name.strip_prefix("$flatten").and_then(|rest| rest.split_once(".$"));
    let path = path.map(|(path, _)| format!("{}.", path.replace('\\', ""))).unwrap_or_default();
    format!("{path}{}_{line}", &cell.kind[1..])
}

/// Gives a line about each.
pub fn add(
    converter: &mut Converter<'_>,
    stated: &Design,
    script: &Script,
) -> Result<Vec<String>, Error> {
    let mut cells = Vec::new();
    for (cell_name, cell) in
        converter.module.cells.iter().filter(|(_, cell)| KINDS.contains(&cell.kind.as_str()))
    {
        let (file, line) = cell.place("place").unwrap_or(("?", "0"));
        cells.push((
            script.with_real_names(file),
            line.parse().unwrap_or(0_usize),
            name(cell_name, cell, line),
            cell,
        ));
    }
    let expected = count(stated, stated.top()?, &mut HashMap::default());
    if cells.len() != expected {
        let found = cells.len();
        return Err(Error::new(format!(
            "the design has {expected} properties, but Yosys has kept {found}"
        )));
    }
    cells.sort_by(|a, b| (&a.0, a.1, &a.2).cmp(&(&b.0, b.1, &b.2)));
    let mut names = HashSet::default();
    let mut lines = Vec::new();
    for (file, line, stem, cell) in cells {
        let mut candidates =
            std::iter::once(stem.clone()).chain((2..).map(|copy| format!("{stem}_{copy}")));
        let name = candidates.find(|name| names.insert(name.clone())).unwrap_or_default();
        let (word, label) = property(converter, cell, name.clone())?;
        converter.design.comments.push(format!("sctl: {label} {file}:{line}"));
        lines.push(format!("{word} {name}: {file}:{line}"));
    }
    let design = &converter.design;
    // In a circuit without properties, outputs would be read as bad states.
    if !(design.bad.is_empty() && design.justice.is_empty() && design.outputs.is_empty()) {
        for (name, bit) in converter.port_bits("output") {
            let wire = converter.wire(bit)?;
            converter.design.outputs.push((name, wire));
        }
    }
    Ok(lines)
}

/// Gives its keyword, and its label in the circuit.
fn property(
    converter: &mut Converter<'_>,
    cell: &Cell,
    mut name: String,
) -> Result<(&'static str, String), Error> {
    let (holds, is_enabled) = (converter.wire(cell.bit("A"))?, converter.wire(cell.bit("EN"))?);
    let wire = match cell.kind.as_str() {
        "$assert" => converter.design.gates.and(is_enabled, !holds),
        "$assume" => converter.design.gates.or(!is_enabled, holds),
        "$cover" => converter.design.gates.and(is_enabled, holds),
        "$live" => waits_for_ever(converter, is_enabled, holds),
        _ => !is_waiting(converter, is_enabled, holds),
    };
    let design = &mut converter.design;
    let (word, letter, section) = match cell.kind.as_str() {
        "$assert" => ("assert", 'b', &mut design.bad),
        "$assume" => ("assume", 'c', &mut design.constraints),
        "$cover" => {
            name.insert_str(0, COVER);
            ("cover", 'o', &mut design.outputs)
        }
        "$live" => ("assert", 'j', &mut design.justice),
        _ => ("assume", 'f', &mut design.fairness),
    };
    section.push((name, wire));
    Ok((word, format!("{letter}{}", section.len() - 1)))
}

/// It has been asked for, and has not come since.
fn is_waiting(converter: &mut Converter<'_>, is_asked: Wire, comes: Wire) -> Wire {
    let (waited, position) = converter.latch(None, Some(false));
    let gates = &mut converter.design.gates;
    let is_owed = gates.or(waited, is_asked);
    let waits = gates.and(is_owed, !comes);
    converter.design.latches[position].next = waits;
    waits
}

/// It can hold again and again exactly if something that is asked for never comes. An input guesses
/// the step from which that is so, and a wrong guess cannot be made good.
fn waits_for_ever(converter: &mut Converter<'_>, is_asked: Wire, comes: Wire) -> Wire {
    let guess = converter.input(None);
    let (has_guessed, guessed_at) = converter.latch(None, Some(false));
    let (was_wrong, wrong_at) = converter.latch(None, Some(false));
    let gates = &mut converter.design.gates;
    let guesses = gates.and(guess, is_asked);
    let has_guessed = gates.or(has_guessed, guesses);
    let is_refuted = gates.and(has_guessed, comes);
    let is_wrong = gates.or(was_wrong, is_refuted);
    let goes_on = gates.and(has_guessed, !is_wrong);
    converter.design.latches[guessed_at].next = has_guessed;
    converter.design.latches[wrong_at].next = is_wrong;
    goes_on
}
