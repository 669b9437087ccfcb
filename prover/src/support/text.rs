//! Helpers for the wording of messages.

/// Cuts text to about `length` characters.
pub fn clip(text: &str, length: usize) -> String {
    text.char_indices()
        .nth(length)
        .map_or_else(|| text.to_owned(), |(end, _)| format!("{} ...", &text[..end]))
}

/// "; did you mean ...?" if one of `known` is close to `name`, and otherwise nothing.
pub fn suggestion<'k>(name: &str, known: impl IntoIterator<Item = &'k str>) -> String {
    let distance =
        |other: &str| strsim::damerau_levenshtein(&name.to_lowercase(), &other.to_lowercase());
    let short = known.into_iter().filter(|other| {
        !other.is_empty() && other.len().abs_diff(name.len()) < 4 && other.len() < 100
    });
    let nearest = short.map(|other| (distance(other), other)).min();
    let close = nearest
        .filter(|(distance, _)| *distance <= name.len().div_ceil(3) && *distance < name.len());
    close.map_or_else(String::new, |(_, other)| format!("; did you mean `{other}`?"))
}
