//! The names and initial values of a flat module's nets.

use super::json::{Bit, Module, Net};
use foldhash::HashMap;

pub struct Nets {
    names: HashMap<Net, String>,
    pub starts: HashMap<Net, bool>,
}

impl Nets {
    /// Of a net's names, a register's own is best, and then the shortest. Yosys's own have a `$`.
    pub fn new(module: &Module) -> Self {
        let mut best = HashMap::<Net, ((bool, usize), String)>::default();
        let mut starts = HashMap::default();
        for (name, signal) in &module.netnames {
            for (position, &bit) in signal.bits.iter().enumerate() {
                let Bit::Net(net) = bit else { continue };
                let start = signal.start(position);
                starts.extend(start.map(|start| (net, start)));
                let rank = (start.is_none(), name.len());
                if !name.contains('$') && best.get(&net).is_none_or(|(old, _)| rank < *old) {
                    best.insert(net, (rank, signal.bit_name(name, position)));
                }
            }
        }
        let mut names = HashMap::from_iter(best.into_iter().map(|(net, (_, name))| (net, name)));
        // With an asynchronous reset, a register's name has moved to a multiplexer after it.
        let outputs = module
            .cells
            .values()
            .filter(|cell| cell.kind.contains("FF_"))
            .map(|cell| cell.bit("Q"));
        let stored = foldhash::HashSet::from_iter(outputs.filter_map(|bit| match bit {
            Bit::Net(net) => Some(net),
            Bit::Constant(_) => None,
        }));
        for cell in module.cells.values().filter(|cell| cell.kind == "$_MUX_") {
            for operand in [cell.bit("A"), cell.bit("B")] {
                if let (Bit::Net(net), Bit::Net(output)) = (operand, cell.bit("Y"))
                    && stored.contains(&net)
                    && cell.place("src").is_none_or(|(_, line)| line == "0")
                    && let Some(name) = names.get(&output).cloned()
                {
                    names.entry(net).or_insert(name);
                }
            }
        }
        Self { names, starts }
    }

    pub fn name(&self, net: Net) -> Option<&str> {
        self.names.get(&net).map(String::as_str)
    }
}
