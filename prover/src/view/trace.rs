//! An explanation as text.

use super::Document;
use super::explanation::{Explanation, Path, Reason, Step};
use crate::describe::lines::{STEPS, TraceLines, shown};

/// The lines of a brief trace.
const LINES: usize = 120;

impl TraceLines {
    fn reasons(&mut self, depth: usize, reasons: &[Reason]) {
        for reason in reasons {
            match reason {
                Reason::Atom { text, .. } | Reason::Fact { text, .. } => self.line(depth, text),
                Reason::Path(path) if path.steps.is_empty() && path.cycle.is_none() => {
                    self.reasons(depth, &path.reasons);
                }
                Reason::Path(path) => self.path(depth, path),
            }
        }
    }

    fn path(&mut self, depth: usize, path: &Path) {
        self.line(depth, &format!("{}:", path.text));
        let mut previous = None;
        for position in shown(path.steps.len() + 1, if self.brief { STEPS } else { usize::MAX }) {
            let Step { step, omitted, rule, abridged: changes, .. } = &path.steps[position - 1];
            match previous.replace(*step).map_or(*omitted, |previous| step - previous - 1) {
                0 => {}
                missing => self.gap(depth, missing),
            }
            let starts_loop = path.cycle.as_ref().is_some_and(|cycle| cycle.start == *step);
            self.step(depth, *step, rule, changes);
            if let (true, Some(line)) = (starts_loop, self.lines.last_mut()) {
                *line += "   <- the loop starts here";
            }
        }
        if let Some(cycle) = &path.cycle {
            self.line(depth, &format!("     [{}] loops back to step {}", cycle.rule, cycle.start));
            for witness in &cycle.fairness {
                self.line(
                    depth,
                    &format!(
                        "     fairness: {} is met at step {}",
                        witness.constraint, witness.step
                    ),
                );
            }
        }
        self.reasons(depth + 1, &path.reasons);
    }
}

impl Explanation {
    /// The text, and whether some of it was cut. `brief` keeps it to a screen or two.
    pub fn text(&self, brief: bool) -> (String, bool) {
        let mut writer = TraceLines { lines: Vec::new(), brief, cut: self.partial };
        if !self.initial.0.is_empty() {
            writer.step(1, 0, "initial", &self.initial);
        }
        writer.reasons(1, &self.reasons);
        if brief && writer.lines.len() > LINES {
            let left_out = writer.lines.len() - LINES;
            writer.lines.splice(
                LINES / 2..LINES / 2 + left_out,
                [format!("       ... {left_out} lines left out ...")],
            );
            writer.cut = true;
        }
        (writer.lines.iter().flat_map(|line| [line, "\n"]).collect(), writer.cut)
    }
}

pub fn render(document: &Document) -> String {
    let spec = |spec: &super::Shown| {
        let (text, cut) = spec.trace.text(false);
        let notice = if cut { "  This shows only a part; raise --limit for more.\n" } else { "" };
        let sets: String = spec.sets.iter().map(|set| format!("  {}\n", set.text())).collect();
        format!(
            "{} is {}.\n  formula: {}\n  proof: {}\n{text}{sets}{notice}",
            spec.name,
            spec.verdict,
            spec.formula,
            spec.outline.total()
        )
    };
    document.specs.iter().map(spec).collect::<Vec<_>>().join("\n")
}
