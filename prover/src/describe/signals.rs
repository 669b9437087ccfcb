//! Joins a circuit's signals `x[0]`, `x[1]` and so on into words.

use indexmap::IndexMap;
use num_bigint::BigUint;
use sctl_core::value::Value;
use sctl_core::variable::Variable;

/// A word of more bits than this is written in hexadecimal.
const WIDEST_DECIMAL: usize = 32;

/// A word, or a single signal.
pub struct Word {
    pub name: String,
    /// The most significant first.
    pub bits: Vec<bool>,
}

/// The stem and the index of `x[3]`, or of `x<3>`.
fn split(name: &str) -> Option<(&str, usize)> {
    let (stem, index) = match name.strip_suffix(']') {
        Some(rest) => rest.rsplit_once('[')?,
        None => name.strip_suffix('>')?.rsplit_once('<')?,
    };
    let number = index.parse::<usize>().ok().filter(|number| number.to_string() == index)?;
    Some((stem, number)).filter(|_| !stem.is_empty())
}

/// The visible signals, each run of neighbouring indices as one word. Only a word that has all bits of
/// its stem, from 0 on, goes by the stem alone.
pub fn words(variables: &[Variable], values: &[Value]) -> Vec<Word> {
    let mut stems = IndexMap::<&str, Vec<(Option<usize>, &str, bool)>>::new();
    for (variable, value) in variables.iter().zip(values).filter(|(own, _)| !own.hidden) {
        let name = variable.name.as_str();
        let (stem, index) = split(name).map_or((name, None), |(stem, index)| (stem, Some(index)));
        stems.entry(stem).or_default().push((index, name, *value == Value::True));
    }
    let mut words = Vec::new();
    for (stem, mut bits) in stems {
        bits.sort_unstable();
        for run in
            bits.chunk_by(|a, b| a.0.is_some() && a.0.and_then(|own| own.checked_add(1)) == b.0)
        {
            let name = match *run {
                [(Some(0), ..), _, ..] if run.len() == bits.len() => stem.into(),
                [(Some(low), ..), .., (Some(high), ..)] => format!("{stem}[{high}:{low}]"),
                _ => run[0].1.into(),
            };
            words.push(Word { name, bits: run.iter().rev().map(|bit| bit.2).collect() });
        }
    }
    words
}

impl Word {
    /// Its name, and its value as an unsigned number.
    pub fn entry(self) -> (String, String) {
        let digits = Vec::from_iter(self.bits.iter().map(|&bit| u8::from(bit)));
        let number = BigUint::from_radix_be(&digits, 2).unwrap_or_default();
        let text =
            if digits.len() > WIDEST_DECIMAL { format!("{number:#x}") } else { number.to_string() };
        (self.name, text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use sctl_core::types::Type;
    use sctl_core::value::Scalar;

    #[test]
    fn runs_of_indices_are_joined_whatever_their_order() {
        let signals = [
            ("x[1]", true),
            ("go", true),
            ("x[0]", false),
            ("x[2]", true),
            ("m[2]<0>", true),
            ("m[2]<1>", false),
            ("y[0]", true),
            ("y[2]", false),
            ("y[3]", true),
            ("z[01]", true),
        ];
        let variables = signals.map(|(name, _)| Variable::new(name.into(), Type::Bool, false));
        let values = signals.map(|(_, value)| Scalar::bool(value).into());
        let entries = words(&variables, &values).into_iter().map(Word::entry);
        let text = Vec::from_iter(entries.map(|(name, value)| format!("{name}={value}"))).join(" ");
        assert_eq!(text, "x=6 go=1 m[2]=1 y[0]=1 y[3:2]=2 z[01]=1");
    }
}
