//! Which specs the names on a command line stand for.

/// Whether a name that the user has given stands for a spec. Without indices, it stands for all of them.
pub fn is_named(spec: &str, name: &str) -> bool {
    spec.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('('))
}

/// No names at all stand for every spec.
pub fn is_wanted(spec: &str, names: &[String]) -> bool {
    names.is_empty() || names.iter().any(|name| is_named(spec, name))
}
