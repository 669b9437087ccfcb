//! NuSMV's order files: a variable on each line, or one of its bits as `name.N`.

use super::order::Block;
use crate::error::{Error, suggestion};
use foldhash::HashMap;
use sctl_sets::circuit::Circuit;
use sctl_spec::model::Model;
use sctl_spec::source::{self, Sources};
use std::ops::Range;
use std::path::Path;

/// What NuSMV calls the input that picks a process.
const SELECTOR: &str = "_process_selector_";
/// A file for another model would otherwise draw a warning for each line.
const MOST_WARNINGS: usize = 5;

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

impl OrderFile {
    /// A name that the model lacks is left out with a warning, as NuSMV does.
    pub fn read(path: &Path, model: &Model) -> Result<Self, Error> {
        let mut file = Sources::default();
        file.add(path, &source::read(path, &model.limits)?)?;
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
        let (mut entries, mut warnings) = (Vec::new(), Vec::new());
        for (line, number) in file.texts().flat_map(|text| text.split(['\n', '\r'])).zip(1..) {
            let name: String =
                line.split_whitespace().take_while(|word| !word.starts_with("--")).collect();
            let whole =
                names.get(name.as_str()).map(|own| Entry { variables: own.clone(), bit: None });
            let part = || {
                name.rsplit_once('.').and_then(|(name, bit)| {
                    Some(Entry {
                        variables: names.get(name)?.clone(),
                        bit: Some(bit.parse().ok()?),
                    })
                })
            };
            match whole.or_else(part) {
                Some(entry) => entries.push(entry),
                None if name.is_empty() || warnings.len() == MOST_WARNINGS => {}
                None => {
                    let (shown, advice) =
                        (crate::view::clip(&name, 100), suggestion(&name, names.keys().copied()));
                    warnings.push(format!(
                        "{}:{number}: the model has no variable `{shown}`{advice}",
                        path.display()
                    ));
                }
            }
        }
        Ok(Self { entries, warnings })
    }

    /// The columns that each line stands for.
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
        self.entries.iter().map(block).collect()
    }
}
