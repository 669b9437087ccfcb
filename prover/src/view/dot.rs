//! The states and steps that a proof uses, in Graphviz's language.

use super::{Document, Shown};
use crate::support::text::clip;
use foldhash::HashMap;

/// The most variables and atoms in one box.
const ROWS: usize = 16;

/// Text for the inside of a quoted label. Graphviz also reads entities there.
fn escape(text: &str) -> String {
    clip(text, 100)
        .replace('&', "&amp;")
        .replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace(char::is_control, " ")
}

fn cluster(index: usize, Shown { name, verdict, outline, proof, sets, .. }: &Shown) -> String {
    let part = if proof.partial {
        format!(" (only a part: the first {} sequents)", proof.sequents.len())
    } else {
        String::new()
    };
    let mut text = format!(
        "  subgraph cluster_{index} {{\n    label=\"{} is {verdict}{part}\";\n",
        escape(name)
    );
    let rows: String = outline.lines().iter().map(|row| escape(row) + "\\l").collect();
    text += &format!(
        "    c{index}outline [shape=note, style=solid, label=\"outline: {}\\l{rows}\"];\n",
        outline.total()
    );
    let mut atoms: HashMap<&str, Vec<&str>> = HashMap::default();
    for line in proof.sequents.iter().filter(|line| ["atom-R", "not-R"].contains(&line.rule)) {
        atoms.entry(&line.state).or_default().push(&line.formula);
    }
    for state in &proof.states {
        let mut rows: Vec<_> = state
            .values
            .0
            .iter()
            .take(ROWS)
            .map(|(name, value)| format!("{name} = {value}"))
            .collect();
        if state.values.0.len() > ROWS {
            rows.push("...".into());
        }
        rows.extend(
            atoms
                .get(state.name.as_str())
                .into_iter()
                .flatten()
                .take(ROWS)
                .map(|atom| format!("⊢ {atom}")),
        );
        let rows: String = rows.iter().map(|row| escape(row) + "\\l").collect();
        let is_start = proof
            .roots
            .iter()
            .any(|&root| proof.sequents.get(root).is_some_and(|line| line.state == state.name));
        text += &format!(
            "    c{index}{0} [label=\"{0}\\n{rows}\"{1}];\n",
            state.name,
            if is_start { ", penwidth=2.5" } else { "" }
        );
    }
    for set in sets {
        let proved = proof
            .sequents
            .iter()
            .filter(|line| line.state == set.name)
            .map(|line| format!("⊢ {}", line.formula));
        let rows: String = proved
            .chain(set.lines().into_iter().take(ROWS))
            .map(|row| escape(&row) + "\\l")
            .collect();
        text +=
            &format!("    c{index}{} [shape=box3d, style=solid, label=\"{rows}\"];\n", set.name);
    }
    for line in proof.sequents.iter().filter(|line| line.rule != "init-set") {
        let premises = line.premises.iter().filter_map(|&premise| proof.sequents.get(premise));
        for set in premises.filter(|premise| sets.iter().any(|set| set.name == premise.state)) {
            let label = if line.rule == "member" { "is in" } else { "rests on" };
            text += &format!(
                "    c{index}{} -> c{index}{} [style=dashed, label=\" {label}\"];\n",
                line.state, set.state
            );
        }
    }
    for step in &proof.transitions {
        text += &format!(
            "    c{index}{} -> c{index}{} [label=\" {}\"];\n",
            step.from,
            step.to,
            escape(&step.rule)
        );
    }
    text + "  }\n"
}

pub fn render(document: &Document) -> String {
    let clusters: String =
        document.specs.iter().enumerate().map(|(index, spec)| cluster(index, spec)).collect();
    let style = "  graph [fontname=\"sans-serif\", nslimit=4, mclimit=0.5];\n  node [shape=box, style=rounded, fontname=\"monospace\", fontsize=10];\n  edge [fontname=\"sans-serif\", fontsize=10];\n";
    format!("digraph proof {{\n{style}{clusters}}}\n")
}
