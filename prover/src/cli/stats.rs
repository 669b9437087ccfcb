//! `sctl stats`.

use super::arguments;
use super::output::{DOUBTFUL, Failure, complain, print, print_json};
use super::run::{Prepared, prepare};
use sctl::{Stats, StatsOutcome};

pub fn stats(arguments: &arguments::Stats) -> Result<u8, Failure> {
    let json = arguments.exploration.json;
    let outcome = match prepare(&arguments.exploration, arguments.limits)? {
        Prepared::Ready(mut run) => match run.run_watched(sctl::stats, |_| false) {
            Ok(outcome) => outcome?,
            Err(reason) => StatsOutcome::Unknown(reason),
        },
        Prepared::Stopped(reason) => StatsOutcome::Unknown(reason),
    };
    match outcome {
        StatsOutcome::Counted(stats) if json => print_json(&stats)?,
        StatsOutcome::Counted(Stats { states, transitions, deadlocks, .. }) => {
            print(&format!(
                "states: {states}\ntransitions: {transitions}\ndeadlocks: {deadlocks}\n"
            ))?;
        }
        StatsOutcome::Unknown(reason) => {
            complain(DOUBTFUL, "unknown", &reason);
            if json {
                print_json(&serde_json::json!({ "unknown": reason }))?;
            }
            return Ok(3);
        }
    }
    Ok(0)
}
