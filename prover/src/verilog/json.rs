//! What is read of the JSON that Yosys writes.

use crate::support::error::Error;
use serde::Deserialize;
use serde_json::Value;
use std::collections::BTreeMap;

/// The number of a wire's bit.
pub type Net = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(untagged)]
pub enum Bit {
    Net(Net),
    /// `0`, `1`, `x` or `z`.
    Constant(char),
}

#[derive(Deserialize)]
pub struct Design {
    pub modules: BTreeMap<String, Module>,
}

#[derive(Deserialize)]
pub struct Module {
    #[serde(default)]
    attributes: BTreeMap<String, Value>,
    #[serde(default)]
    pub ports: indexmap::IndexMap<String, Port>,
    #[serde(default)]
    pub cells: BTreeMap<String, Cell>,
    #[serde(default)]
    pub netnames: BTreeMap<String, Signal>,
}

#[derive(Deserialize)]
pub struct Port {
    pub direction: String,
}

#[derive(Deserialize)]
pub struct Cell {
    #[serde(rename = "type")]
    pub kind: String,
    #[serde(default)]
    attributes: BTreeMap<String, Value>,
    #[serde(default)]
    connections: BTreeMap<String, Vec<Bit>>,
}

#[derive(Deserialize)]
pub struct Signal {
    /// The least significant first.
    pub bits: Vec<Bit>,
    #[serde(default)]
    offset: i64,
    /// It is 1 if the indices ascend from the most significant bit.
    #[serde(default)]
    upto: u8,
    #[serde(default)]
    attributes: BTreeMap<String, Value>,
}

impl Design {
    pub fn parse(text: &str) -> Result<Self, Error> {
        serde_json::from_str(text)
            .map_err(|error| Error::new(format!("cannot read what Yosys has written: {error}")))
    }

    pub fn top(&self) -> Result<&Module, Error> {
        let top = self.modules.values().find(|module| module.attributes.contains_key("top"));
        top.ok_or_else(|| Error::new("Yosys has written no top module"))
    }
}

impl Cell {
    pub fn port(&self, name: &str) -> &[Bit] {
        self.connections.get(name).map_or(&[], Vec::as_slice)
    }

    /// A port of one bit.
    pub fn bit(&self, name: &str) -> Bit {
        self.port(name).first().copied().unwrap_or(Bit::Constant('x'))
    }

    /// The file and the line of an attribute such as `a.v:3.5-3.20`. The end is used, since older
    /// versions of Yosys start at the statement before.
    pub fn place(&self, attribute: &str) -> Option<(&str, &str)> {
        let (file, range) =
            self.attributes.get(attribute)?.as_str()?.rsplit('|').next()?.rsplit_once(':')?;
        Some((file, range.rsplit('-').next()?.split('.').next()?))
    }
}

impl Signal {
    /// The initial value of the bit at this position.
    pub fn start(&self, position: usize) -> Option<bool> {
        let digit = self.attributes.get("init")?.as_str()?.bytes().nth_back(position)?;
        b"01".contains(&digit).then_some(digit == b'1')
    }

    /// The name of the bit at this position.
    pub fn bit_name(&self, name: &str, position: usize) -> String {
        let from_first = if self.upto == 1 { self.bits.len() - 1 - position } else { position };
        match self.bits.len() {
            1 => name.into(),
            _ => format!("{name}[{}]", self.offset + from_first as i64),
        }
    }
}
