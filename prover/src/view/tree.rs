//! A derivation as text.

use super::derivation::Line;
use super::{Document, Shown};

fn line(Line { id, formula, context, rule, note, premises, .. }: &Line) -> String {
    let context = context.as_ref().map_or_else(String::new, |name| format!("{name} "));
    let note = note.as_ref().map_or_else(String::new, |note| format!(" ({note})"));
    format!("{id}: {context}|- {formula}    {rule}{note} {premises:?}\n")
}

fn spec(Shown { name, formula, verdict, outline, proof, sets, .. }: &Shown) -> String {
    let proved = if *verdict == "true" { "it" } else { "its negation" };
    let lines: String = outline.lines().iter().map(|line| format!("  {line}\n")).collect();
    let mut text = format!(
        "{name} is {verdict}.\nformula: {formula}\noutline: {}\n{lines}A proof of {proved}; each line is a sequent, its rule and its premises.\n\n",
        outline.total()
    );
    text.extend(proof.sequents.iter().map(line));
    if proof.partial {
        text += &format!(
            "... This shows only the first {} sequents; raise --limit for more.\n",
            proof.sequents.len()
        );
    }
    text += "\n";
    text.extend(sets.iter().flat_map(|set| set.lines()).map(|line| line + "\n"));
    for context in &proof.contexts {
        let rest = if context.size > context.states.len() {
            format!(", ... {} in all", context.size)
        } else {
            String::new()
        };
        text += &format!("{} = {{{}{rest}}}\n", context.name, context.states.join(", "));
    }
    text.extend(
        proof.states.iter().map(|state| format!("{} = {{{}}}\n", state.name, state.values.text())),
    );
    text
}

pub fn render(document: &Document) -> String {
    document.specs.iter().map(spec).collect::<Vec<_>>().join("\n")
}
