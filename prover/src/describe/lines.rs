//! The lines of a trace: numbered steps, cut to a screen if that is wanted.

use super::steps::{Labeller, Values};
use crate::support::text::clip;
use sctl_core::model::Model;
use sctl_core::state::State;
use sctl_core::system::System;

/// The steps of one path in a brief trace.
pub const STEPS: usize = 40;
/// The characters of one line in it.
const WIDTH: usize = 600;

pub struct TraceLines {
    pub lines: Vec<String>,
    pub brief: bool,
    /// Something has been left out.
    pub cut: bool,
}

impl TraceLines {
    pub fn line(&mut self, depth: usize, text: &str) {
        let kept = clip(text, if self.brief { WIDTH } else { usize::MAX });
        self.cut |= kept != text;
        self.lines.push(format!("{:1$}{kept}", "", 2 * depth));
    }

    pub fn step(&mut self, depth: usize, number: usize, rule: &str, changes: &str) {
        self.line(depth, &format!("{number:>3}  [{rule}] {changes}"));
    }

    pub fn gap(&mut self, depth: usize, steps: usize) {
        self.line(depth, &format!("     ... {steps} steps left out ..."));
        self.cut = true;
    }
}

/// The positions of a path of `length` states to show, the first excepted: both ends of it.
pub fn shown(length: usize, limit: usize) -> impl Iterator<Item = usize> {
    let head = length.min(limit / 2 + 1);
    (1..head).chain(head.max(length.saturating_sub(limit.div_ceil(2)))..length)
}

/// A bare path of `length` states, cut to its two ends if it is long.
pub fn path_text(
    model: &Model,
    length: usize,
    mut state: impl FnMut(usize) -> Option<State>,
) -> String {
    let mut writer = TraceLines { lines: Vec::new(), brief: true, cut: false };
    let mut system = System::new(model);
    let mut previous = 0;
    if let Some(first) = state(0) {
        writer.step(0, 0, "initial", &Values::of(model, &first).beside(&Values::default()));
    }
    for position in shown(length, STEPS) {
        let Some((before, after)) = state(position - 1).zip(state(position)) else { continue };
        if position > previous + 1 {
            writer.gap(0, position - previous - 1);
        }
        let changes = Values::of(model, &after).abridged_since(&Values::of(model, &before));
        writer.step(
            0,
            position,
            &Labeller::default().label(&mut system, &before, &after),
            &changes.beside(&Values::default()),
        );
        previous = position;
    }
    writer.lines.join("\n")
}
