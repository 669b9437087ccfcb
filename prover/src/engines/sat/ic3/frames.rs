//! IC3's frames. Frame `i` has every state that the start reaches in `i` steps or fewer. It is the
//! negation of the cubes that are stored with frame `i` and all later ones, and has a solver of its own.

use crate::engines::sat::cube::Cube;
use crate::engines::sat::domain_solver::DomainSolver;
use crate::engines::sat::encoding::Encoding;
use crate::engines::sat::tuning;
use crate::limits::meter::{Meter, Work};
use sctl_sets::gates::Wire;
use std::rc::Rc;

/// A cube that a frame excludes.
#[derive(Clone, PartialEq, Eq)]
pub struct Lemma {
    /// One bit for each literal, by a hash. Most tests for subsumption end here.
    signature: u64,
    pub cube: Cube,
}

struct Frame<'m> {
    solver: DomainSolver<'m>,
    lemmas: Vec<Lemma>,
    /// The clauses that the solver was given, with those that are subsumed by now.
    clauses: usize,
}

pub struct Frames<'m> {
    encoding: Rc<Encoding>,
    meter: &'m Meter<'m>,
    /// The first stands for the start, and has no lemmas.
    frames: Vec<Frame<'m>>,
    /// No frame before this has changed since its lemmas were last pushed.
    pub first_changed: usize,
    work: Work,
}

impl Lemma {
    /// The cube must be in order.
    pub fn new(cube: Cube) -> Self {
        let bit = |wire: &Wire| 1 << ((2 * wire.gate() + usize::from(wire.is_negated())) % 63);
        Self { signature: cube.iter().fold(0, |all, wire| all | bit(wire)), cube }
    }

    fn subsumes(&self, other: &Self) -> bool {
        self.signature & !other.signature == 0
            && self.cube.len() <= other.cube.len()
            && self.cube.iter().all(|wire| other.cube.binary_search(wire).is_ok())
    }
}

impl<'m> Frames<'m> {
    pub fn new(encoding: Rc<Encoding>, meter: &'m Meter<'m>) -> Self {
        let mut frames = Self { encoding, meter, frames: Vec::new(), first_changed: 1, work: 0 };
        frames.add_frame();
        frames.add_frame();
        frames
    }

    pub fn add_frame(&mut self) {
        let solver = self.encoding.solver(self.meter);
        self.frames.push(Frame { solver, lemmas: Vec::new(), clauses: 0 });
    }

    pub fn last(&self) -> usize {
        self.frames.len() - 1
    }

    pub fn solver(&mut self, level: usize) -> &mut DomainSolver<'m> {
        &mut self.frames[level].solver
    }

    /// Those that are stored with this frame.
    pub fn lemmas(&self, level: usize) -> &[Lemma] {
        &self.frames[level].lemmas
    }

    /// All that hold in this frame.
    pub fn lemmas_from(&self, level: usize) -> impl Iterator<Item = &Lemma> {
        self.frames[level..].iter().flat_map(|frame| &frame.lemmas)
    }

    /// The work on subsumption since the last call.
    pub fn take_work(&mut self) -> Work {
        tuning::SUBSUMPTION_WORK * std::mem::take(&mut self.work)
    }

    /// A lemma that is stored with this frame, and excludes the cube.
    pub fn subsuming(&mut self, level: usize, cube: &Lemma) -> Option<&Lemma> {
        self.work += self.frames[level].lemmas.len() as Work;
        self.frames[level].lemmas.iter().find(|own| own.subsumes(cube))
    }

    /// The last frame from `level` on in which one lemma excludes the cube.
    pub fn last_excluding(&mut self, level: usize, cube: &Lemma) -> Option<usize> {
        (level..=self.last()).rfind(|&level| self.subsuming(level, cube).is_some())
    }

    /// Adds a lemma to all frames up to `level`.
    pub fn add_lemma(&mut self, level: usize, lemma: Lemma) {
        for (position, frame) in self.frames[..=level].iter_mut().enumerate().skip(1).rev() {
            self.work += frame.lemmas.len() as Work;
            let mut is_known = false;
            frame.lemmas.retain(|own| {
                let is_subsumed = lemma.subsumes(own);
                is_known |= is_subsumed && own.cube.len() == lemma.cube.len();
                !is_subsumed
            });
            if is_known {
                break;
            }
            frame.solver.add_clause(lemma.cube.iter().map(|&wire| !wire));
            frame.clauses += 1;
            self.first_changed = self.first_changed.min(position);
        }
        self.frames[level].lemmas.push(lemma);
    }

    /// Gives the frame a new solver if most clauses of the old one are subsumed.
    pub fn refresh(&mut self, level: usize) {
        let count = self.lemmas_from(level).count();
        if self.frames[level].clauses > 2 * count + tuning::FEW_STALE_LEMMAS {
            let mut solver = self.encoding.solver(self.meter);
            for lemma in self.lemmas_from(level) {
                solver.add_clause(lemma.cube.iter().map(|&wire| !wire));
            }
            self.frames[level].solver = solver;
            self.frames[level].clauses = count;
        }
    }
}
