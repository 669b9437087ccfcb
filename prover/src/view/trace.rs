//! An explanation as text.

use super::Document;
use super::explanation::{Explanation, Path, Reason, Step};
use crate::describe::lines::{STEPS, TraceLines, shown};

/// The lines of a brief trace.
const LINES: usize = 120;

impl TraceLines {
    fn reasons(&mut self, depth: usize, reasons: &[Reason], loops: &[usize]) {
        for reason in reasons {
            match reason {
                Reason::Atom { text, .. } | Reason::Fact { text, .. } => self.line(depth, text),
                Reason::Path(path) if path.steps.is_empty() && path.cycle.is_none() => {
                    self.reasons(depth, &path.reasons, loops);
                }
                Reason::Path(path) => self.path(depth, path, loops),
            }
        }
    }

    /// `loops` has the steps at which a loop starts.
    fn path(&mut self, depth: usize, path: &Path, loops: &[usize]) {
        self.line(depth, &format!("{}:", path.text));
        let mut previous = None;
        for position in shown(path.steps.len() + 1, if self.brief { STEPS } else { usize::MAX }) {
            let Step { step, omitted, rule, abridged, derived, .. } = &path.steps[position - 1];
            match previous.replace(*step).map_or(*omitted, |previous| step - previous - 1) {
                0 => {}
                missing => self.gap(depth, missing),
            }
            self.step(depth, *step, rule, &abridged.beside(derived));
            self.mark_loop(*step, loops);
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
        self.reasons(depth + 1, &path.reasons, loops);
    }

    fn mark_loop(&mut self, step: usize, loops: &[usize]) {
        if let Some(line) = self.lines.last_mut().filter(|_| loops.contains(&step)) {
            *line += "   <- the loop starts here";
        }
    }
}

fn loop_starts(reasons: &[Reason], starts: &mut Vec<usize>) {
    for reason in reasons {
        if let Reason::Path(path) = reason {
            starts.extend(path.cycle.as_ref().map(|cycle| cycle.start));
            loop_starts(&path.reasons, starts);
        }
    }
}

impl Explanation {
    /// The text, and whether some of it was cut. `brief` keeps it to a screen or two.
    pub fn text(&self, brief: bool) -> (String, bool) {
        let mut writer = TraceLines { lines: Vec::new(), brief, cut: self.partial };
        let mut loops = Vec::new();
        loop_starts(&self.reasons, &mut loops);
        if !self.initial.0.is_empty() {
            writer.step(1, 0, "initial", &self.initial.beside(&self.derived));
            writer.mark_loop(0, &loops);
        }
        writer.reasons(1, &self.reasons, &loops);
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
