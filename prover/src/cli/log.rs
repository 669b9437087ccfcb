//! `--verbose`: prints the library's `tracing` events to standard error.

use tracing::Level;
use tracing_subscriber::fmt::time::Uptime;

/// `verbosity` is how often the flag was given.
pub fn start(verbosity: u8) {
    let level = match verbosity {
        0 => return,
        1 => Level::DEBUG,
        _ => Level::TRACE,
    };
    tracing_subscriber::fmt()
        .with_max_level(level)
        .with_writer(std::io::stderr)
        .with_timer(Uptime::default())
        .with_target(false)
        // Reporting a failed write would need the stream that has failed.
        .log_internal_errors(false)
        .init();
}
