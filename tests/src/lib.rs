//! What the tests share: reference semantics written straight from the definitions, generators,
//! and helpers that run the two tools.

pub mod aiger;
pub mod circuits;
pub mod command;
pub mod dice;
pub mod extracted;
pub mod fixed_programs;
pub mod lassos;
pub mod literal;
pub mod logic;
pub mod nusmv;
pub mod programs;
pub mod protocols;
pub mod run;
pub mod smv_corners;
pub mod smv_models;
pub mod smv_words;
pub mod source;
mod spelling;
pub mod tamper;
mod terms;
pub mod unfolding;

use proptest::test_runner::{Config, RngSeed};
use std::path::PathBuf;

/// A path in the repository.
pub fn repository(path: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// The files of a folder in the repository that have one of these extensions, in order.
pub fn files(folder: &str, extensions: &[&str]) -> Vec<PathBuf> {
    let all = std::fs::read_dir(repository(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = all
        .filter(|path| {
            extensions.iter().any(|wanted| path.extension().is_some_and(|found| found == *wanted))
        })
        .collect();
    files.sort();
    assert!(!files.is_empty(), "{folder} has no such files");
    files
}

/// A seeded configuration. `SCTL_SEED` picks another seed, and `SCTL_SCALE` multiplies the cases.
pub fn seeded(cases: u32) -> Config {
    Config {
        cases: cases * setting("SCTL_SCALE"),
        rng_seed: RngSeed::Fixed(setting("SCTL_SEED").into()),
        failure_persistence: None,
        ..Config::default()
    }
}

/// A seed for each case, under the same settings.
pub fn seeds(cases: u32) -> impl Iterator<Item = u64> {
    let first = u64::from(setting("SCTL_SEED")) << 32;
    first..first + u64::from(cases * setting("SCTL_SCALE"))
}

fn setting(name: &str) -> u32 {
    std::env::var(name).map_or(1, |text| text.parse().unwrap())
}
