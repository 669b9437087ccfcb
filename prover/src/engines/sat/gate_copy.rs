//! Copies functions from one store of gates to another, with some gates replaced on the way.

use sctl_sets::gates::{Gate, Gates, Wire};

#[derive(Default)]
pub struct GateCopy {
    /// By gate of the source.
    images: Vec<Option<Wire>>,
}

impl GateCopy {
    fn known(&self, wire: Wire) -> Option<Wire> {
        Some((*self.images.get(wire.gate())?)?.negated_if(wire.is_negated()))
    }

    /// From now on, `image` stands for `wire`.
    pub fn set(&mut self, wire: Wire, image: Wire) {
        self.images.resize(self.images.len().max(wire.gate() + 1), None);
        self.images[wire.gate()] = Some(image.negated_if(wire.is_negated()));
    }

    /// A leaf that was given no image stands for itself.
    pub fn copy(&mut self, source: &Gates, target: &mut Gates, root: Wire) -> Wire {
        let mut pending = Vec::new();
        let mut wire = root.plain();
        loop {
            if let Some(image) = self.known(root) {
                return image;
            }
            let image = |operand: Wire| self.known(operand).ok_or(operand.plain());
            let copy = match source.get(wire) {
                Gate::False => Ok(Wire::FALSE),
                Gate::Leaf(leaf) => Ok(target.leaf(leaf)),
                Gate::And(a, b) => image(a).and_then(|a| Ok(target.and(a, image(b)?))),
                Gate::Mux(test, yes, no) => {
                    image(test).and_then(|test| Ok(target.mux(test, image(yes)?, image(no)?)))
                }
            };
            match copy {
                Ok(copy) => {
                    self.set(wire, copy);
                    wire = pending.pop().unwrap_or(wire);
                }
                Err(missing) => pending.push(std::mem::replace(&mut wire, missing)),
            }
        }
    }
}
