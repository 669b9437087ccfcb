//! What a run starts from: a model, and the options.

pub mod model;
pub mod options;
pub mod selection;
pub mod size;
pub mod verdict_log;
