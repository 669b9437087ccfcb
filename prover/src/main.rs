//! `sctl`: parses arguments, runs a command, reports.
#![deny(unsafe_code)]

mod cli;

use clap::{CommandFactory, Parser};
use cli::arguments::{Arguments, Command, modernise};
use cli::output::{BAD, Failure, complain, print_json};
use std::process::ExitCode;

fn completions(shell: clap_complete::Shell) -> Result<u8, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "sctl", &mut script);
    clap_complete::generate(
        shell,
        &mut sctl_check::cli::Arguments::command(),
        "sctl-check",
        &mut script,
    );
    sctl_check::cli::print(&String::from_utf8_lossy(&script))?;
    Ok(0)
}

fn main() -> ExitCode {
    cli::process::prepare();
    let Arguments { command } = Arguments::parse_from(modernise(std::env::args_os().collect()));
    // Caught, a limit on file size is a failed write like any other.
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default());
    let (result, json) = match &command {
        Command::Prove(arguments) => (cli::prove::prove(arguments), arguments.exploration.json),
        Command::Stats(arguments) => (cli::prove::stats(arguments), arguments.exploration.json),
        Command::Show(arguments) => (cli::certificate::show(arguments), false),
        Command::Elaborate(arguments) => (cli::elaborate::elaborate(arguments), false),
        Command::Info(arguments) => (cli::certificate::info(arguments), arguments.json),
        Command::Completions { shell } => (completions(*shell), false),
    };
    ExitCode::from(result.unwrap_or_else(|failure| {
        complain(BAD, "error", &failure.to_string());
        if json {
            _ = print_json(&serde_json::json!({ "error": failure.to_string() }));
        }
        2
    }))
}
