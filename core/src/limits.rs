//! Bounds that turn hostile or runaway input into an error instead of a crash or a hang.

use crate::error::{Cause, Error, Fault, Outcome};
use crate::span::Span;
use std::sync::atomic::AtomicBool;

/// A flag to halt by, for work that nobody halts.
pub static NEVER: AtomicBool = AtomicBool::new(false);

/// How far reading and evaluating a model may go. The defaults are far above real use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Bytes in one model file. The expanded model may have a quarter as many expressions.
    pub model_size: usize,
    /// Levels of nesting in the text, in imports and in modules.
    pub nesting: usize,
    /// Parts in one state or value.
    pub state_size: usize,
    /// Levels of evaluation under way at once, and levels of nesting in a value.
    pub depth: usize,
    /// Calls, loop rounds and values built, for one successor list or one atom.
    pub steps: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            model_size: 32 << 20,
            nesting: 1000,
            state_size: 1_000_000,
            depth: 200_000,
            steps: 50_000_000,
        }
    }
}

impl Limits {
    /// Bounds the expressions that indices, arrays and modules multiply into. A text of the
    /// largest size has about as many.
    #[doc(hidden)]
    pub fn check_expansion(&self, expressions: usize, span: Span) -> Outcome<()> {
        if expressions > self.model_size / 4 {
            let what = "the model is too large when expanded";
            return Fault::limit(span, what, "--max-model-size", self.model_size);
        }
        Ok(())
    }

    /// Bytes of stack that cover the deepest recursion within these limits. Untouched stack costs
    /// address space only.
    #[doc(hidden)]
    pub fn stack_size(&self) -> usize {
        let frame: usize = if cfg!(debug_assertions) { 4096 } else { 1024 };
        let frames = self.nesting.saturating_mul(64).saturating_add(self.depth);
        frames.saturating_mul(frame).saturating_add(8 << 20)
    }

    /// Runs `work` on a stack of [`Self::stack_size`] bytes.
    #[doc(hidden)]
    pub fn with_stack<T: Send>(&self, work: impl FnOnce() -> T + Send) -> Result<T, Error> {
        std::thread::scope(|scope| {
            let builder = std::thread::Builder::new().stack_size(self.stack_size());
            let thread = builder.spawn_scoped(scope, work).map_err(|error| {
                let advice = "lower --max-depth or --max-nesting";
                Error::new(format!("cannot reserve a stack: {error}; {advice}"), Cause::Limit)
            })?;
            Ok(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    }
}
