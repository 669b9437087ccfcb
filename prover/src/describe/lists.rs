//! Shows how a long list or set has changed. It works on values as the model writes them.

use similar::{Algorithm, DiffTag, capture_diff_slices};

/// A list of at most this many elements and characters is shown whole.
const SHORT: (usize, usize) = (6, 60);
/// Comparing takes quadratic time, so a larger part between equal ends counts as all new.
const COMPARED: usize = 1000;

/// The parts between the outermost brackets.
fn parts(text: &str, [open, separator, close]: [char; 3]) -> Option<Vec<&str>> {
    let inside =
        text.strip_prefix(open)?.strip_suffix(close).filter(|inside| !inside.starts_with('|'))?;
    let mut depth = 0;
    let is_separator = |character| {
        depth += i32::from("([{".contains(character)) - i32::from(")]}".contains(character));
        depth == 0 && character == separator
    };
    Some(inside.split(is_separator).map(str::trim).filter(|part| !part.is_empty()).collect())
}

/// `new`, without the runs of list elements that `old` has too.
pub fn abridge(old: &str, new: &str) -> String {
    let both = |signs| parts(old, signs).zip(parts(new, signs));
    if let Some((old, new)) = both(['(', ',', ')']).filter(|(old, new)| old.len() == new.len()) {
        return format!(
            "({})",
            old.iter().zip(new).map(|(old, new)| abridge(old, new)).collect::<Vec<_>>().join(", ")
        );
    }
    let signs @ [open, separator, close] =
        if new.starts_with('{') { ['{', ',', '}'] } else { ['[', ';', ']'] };
    let separator = format!("{separator} ");
    let Some((before, after)) =
        both(signs).filter(|(_, after)| after.len() > SHORT.0 || new.len() > SHORT.1)
    else {
        return new.into();
    };
    let head = before.iter().zip(&after).take_while(|(a, b)| a == b).count();
    let tail = before[head..]
        .iter()
        .rev()
        .zip(after[head..].iter().rev())
        .take_while(|(a, b)| a == b)
        .count();
    let before = &before[head..before.len() - tail];
    let after = &after[head..after.len() - tail];
    let middle = if before.len().max(after.len()) <= COMPARED {
        capture_diff_slices(Algorithm::Myers, before, after)
            .iter()
            .map(|step| step.as_tag_tuple())
            .collect()
    } else {
        vec![(DiffTag::Replace, 0..before.len(), 0..after.len())]
    };
    let kept = |count: usize| (count > 0).then(|| format!("... {count} as before"));
    let middle = middle.into_iter().map(|(tag, old, new)| match tag {
        DiffTag::Equal => kept(new.len()),
        DiffTag::Delete => Some(format!("... {} dropped", old.len())),
        DiffTag::Insert | DiffTag::Replace => Some(after[new].join(&separator)),
    });
    let short = format!(
        "{open}{}{close}",
        [kept(head)]
            .into_iter()
            .chain(middle)
            .chain([kept(tail)])
            .flatten()
            .collect::<Vec<_>>()
            .join(&separator)
    );
    if short.len() < new.len() { short } else { new.into() }
}

#[cfg(test)]
mod tests {
    use super::abridge;

    #[test]
    fn only_the_change_is_spelt_out() {
        let list = |numbers: std::ops::Range<u32>| {
            format!(
                "[{}]",
                numbers.map(|n| format!("({n}, [{n}; 0])")).collect::<Vec<_>>().join("; ")
            )
        };
        assert_eq!(abridge(&list(0..30), &list(0..31)), "[... 30 as before; (30, [30; 0])]");
        assert_eq!(
            abridge(&list(0..30), &list(1..31)),
            "[... 1 dropped; ... 29 as before; (30, [30; 0])]"
        );
        assert_eq!(
            abridge(&format!("(1, {})", list(1..30)), &format!("(2, {})", list(0..30))),
            "(2, [(0, [0; 0]); ... 29 as before])"
        );
        assert_eq!(abridge("[1; 2]", "[1; 2; 3]"), "[1; 2; 3]");
        assert_eq!(abridge(&list(0..9), &list(10..19)), list(10..19));
    }
}
