//! Compiled code, and the registers that it runs on.

use super::heap::{Header, Heap};
use super::layout::Layout;
use super::word::{Evaluated, Failed, Word};
use crate::engines::explicit::tuning;
use sctl_core::finite::Choices;
use sctl_core::limits::{Limits, NEVER};
use sctl_core::program::Program;
use sctl_core::value::Tag;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// `(words[word] & mask == bits) == positive`: a test of several fields of one word at once.
#[derive(Clone, Copy, Debug)]
pub struct Test {
    pub word: usize,
    pub mask: u64,
    pub bits: u64,
    pub positive: bool,
}

type Closure = Box<dyn Fn(&mut Machine<'_>) -> Evaluated + Send + Sync>;

/// A compiled expression. Leaves are data, so that reading one costs no call.
pub enum Code {
    Constant(Word),
    Local(usize),
    Field { word: usize, shift: u32, mask: u64, low: Word },
    Test(Test),
    Closure(Closure),
}

impl Code {
    pub fn closure(run: impl Fn(&mut Machine<'_>) -> Evaluated + Send + Sync + 'static) -> Self {
        Self::Closure(Box::new(run))
    }

    #[inline(always)]
    pub fn run(&self, machine: &mut Machine<'_>) -> Evaluated {
        // Two-way branches predict better here than a jump table shared by every call site.
        if let Self::Closure(closure) = self {
            return closure(machine);
        }
        if let Self::Local(slot) = self {
            return Ok(machine.stack[machine.frame + slot]);
        }
        Ok(match *self {
            Self::Constant(word) => word,
            Self::Field { word, shift, mask, low } => {
                low.wrapping_add(((machine.words[word] >> shift) & mask) as Word)
            }
            Self::Test(Test { word, mask, bits, positive }) => {
                ((machine.words[word] & mask == bits) == positive).into()
            }
            Self::Local(_) | Self::Closure(_) => return Err(Failed),
        })
    }

    #[inline(always)]
    pub fn holds(&self, machine: &mut Machine<'_>) -> Evaluated<bool> {
        Ok(self.run(machine)? != 0)
    }
}

/// A compiled function, value or definition.
pub struct Routine {
    pub body: Code,
    pub locals: usize,
    pub height: usize,
}

/// A position in the list of routines.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct RoutineId(pub usize);

/// One remembered call.
#[derive(Clone, Copy, Default)]
struct Remembered {
    /// One more than the routine's position, so that a fresh entry matches nothing.
    routine: usize,
    arguments: [Word; 2],
    result: Word,
}

/// The mutable side of evaluation. Each thread has its own.
pub struct Machine<'e> {
    routines: &'e [Routine],
    pub layout: &'e Layout,
    pub program: &'e Program,
    pub limits: Limits,
    /// The packed states in view, one after another.
    pub words: Vec<u64>,
    /// The next state, while an assignment within an expression may change it.
    pub next: Vec<u64>,
    /// The choices of the running step.
    pub choices: Choices,
    pub stack: Vec<Word>,
    pub frame: usize,
    pub heap: Heap,
    /// Results of values, and of definitions with the `view` that they were computed in.
    known: Vec<(u64, Word)>,
    /// Goes up whenever `words` changes.
    pub view: u64,
    calls: Vec<Remembered>,
    pub steps: usize,
    /// The steps that one task may take: the limit, or for now fewer.
    pub allowance: usize,
    /// Once this is set, every task soon fails.
    pub halt: &'e AtomicBool,
    depth: usize,
}

impl<'e> Machine<'e> {
    pub fn new(
        routines: &'e [Routine],
        layout: &'e Layout,
        program: &'e Program,
        limits: Limits,
        words: usize,
    ) -> Self {
        Self {
            routines,
            layout,
            program,
            limits,
            words: vec![0; words],
            next: Vec::new(),
            choices: Choices::default(),
            stack: vec![0; program.locals],
            frame: 0,
            heap: Heap::default(),
            known: vec![(0, 0); routines.len()],
            view: 1,
            calls: Vec::new(),
            steps: 0,
            allowance: limits.steps,
            halt: &NEVER,
            depth: 0,
        }
    }

    /// Starts a new task, with a fresh allowance of steps.
    #[inline]
    pub fn begin(&mut self) {
        self.steps = 0;
        self.view += 1;
        self.unwind();
    }

    /// Abandons any calls that a failure left open.
    #[inline]
    pub fn unwind(&mut self) {
        self.frame = 0;
        self.depth = 0;
        self.stack.truncate(self.program.locals);
    }

    /// Drops every heap value. Only for models whose states hold none.
    pub fn forget(&mut self) {
        self.heap = Heap::default();
        self.known.fill((0, 0));
        self.calls.clear();
    }

    #[inline]
    pub fn spend(&mut self, steps: usize) -> Evaluated<()> {
        self.steps = self.steps.saturating_add(steps);
        if self.is_spent() || self.halt.load(Relaxed) { Err(Failed) } else { Ok(()) }
    }

    #[inline]
    pub fn is_spent(&self) -> bool {
        self.steps > self.allowance
    }

    /// Runs a routine whose arguments are on the stack from `frame` on.
    #[inline]
    pub fn call(&mut self, id: RoutineId, frame: usize) -> Evaluated {
        let routine = &self.routines[id.0];
        self.spend(1)?;
        self.depth += routine.height;
        if self.depth > self.limits.depth {
            return Err(Failed);
        }
        self.stack.resize(frame + routine.locals, 0);
        let caller = std::mem::replace(&mut self.frame, frame);
        let result = routine.body.run(self)?;
        self.stack.truncate(frame);
        self.frame = caller;
        self.depth -= routine.height;
        Ok(result)
    }

    /// Runs a routine without arguments at most once for each `view`.
    #[inline]
    pub fn call_once(&mut self, id: RoutineId, view: u64) -> Evaluated {
        if self.known[id.0].0 != view {
            self.known[id.0] = (view, self.call(id, self.stack.len())?);
        }
        Ok(self.known[id.0].1)
    }

    /// Runs a function of up to two arguments, unless its result is remembered. Functions are pure
    /// and equal values have equal words, so a walk along a list that many states share is one lookup.
    #[inline]
    pub fn call_remembered(&mut self, id: RoutineId, arguments: [Word; 2]) -> Evaluated {
        let mixed = (arguments[0] as u64
            ^ (arguments[1] as u64).rotate_left(24)
            ^ (id.0 as u64).rotate_left(48))
        .wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let position = (mixed >> (64 - tuning::MEMO_ENTRIES.ilog2())) as usize;
        match self.calls.get(position) {
            Some(entry) if entry.routine == id.0 + 1 && entry.arguments == arguments => {
                Ok(entry.result)
            }
            _ => self.remember(id, arguments, position),
        }
    }

    fn remember(&mut self, id: RoutineId, arguments: [Word; 2], position: usize) -> Evaluated {
        let frame = self.stack.len();
        self.stack.extend(arguments);
        let result = self.call(id, frame)?;
        self.calls.resize(tuning::MEMO_ENTRIES, Remembered::default());
        self.calls[position] = Remembered { routine: id.0 + 1, arguments, result };
        Ok(result)
    }

    /// Pushes the results of `codes`, and says where they start.
    #[inline]
    pub fn push_all(&mut self, codes: &[Code]) -> Evaluated<usize> {
        let start = self.stack.len();
        for code in codes {
            let word = code.run(self)?;
            self.stack.push(word);
        }
        Ok(start)
    }

    /// Pushes the items of a heap value, and says where they start.
    pub fn push_items(&mut self, node: Word) -> usize {
        let start = self.stack.len();
        self.stack.extend(self.heap.items(node));
        start
    }

    /// Pops the stack from `start` on into a heap value.
    pub fn build(&mut self, header: Header, start: usize) -> Evaluated {
        self.spend(header.length())?;
        let node = self.heap.intern(header, &self.stack[start..]);
        self.stack.truncate(start);
        node
    }

    /// Pops the stack from `start` on into a set. Its elements are in the order of their words, which nothing can observe.
    pub fn build_set(&mut self, start: usize) -> Evaluated {
        self.spend(self.stack.len() - start)?;
        self.stack[start..].sort_unstable();
        let mut end = start;
        for position in start..self.stack.len() {
            if end == start || self.stack[end - 1] != self.stack[position] {
                self.stack[end] = self.stack[position];
                end += 1;
            }
        }
        self.stack.truncate(end);
        self.build(Header::new(Tag::Set, end - start), start)
    }

    /// Pops the stack from `start` on, and puts it in front of `list`.
    pub fn prepend(&mut self, start: usize, list: Word) -> Evaluated {
        self.spend(2 * (self.stack.len() - start))?;
        self.stack
            .drain(start..)
            .try_rfold(list, |tail, head| self.heap.intern(Header::CONS, &[head, tail]))
    }
}
