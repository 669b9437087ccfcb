//! `sctl`: parses arguments, runs a command, reports.
#![deny(unsafe_code)]

mod cli;

use clap::Parser;
use cli::arguments::{Arguments, Command, modernise};
use cli::output::{BAD, complain, print_json};
use std::process::ExitCode;

fn main() -> ExitCode {
    cli::process::prepare();
    let Arguments { command } = Arguments::parse_from(modernise(std::env::args_os().collect()));
    // Caught, a limit on file size is a failed write like any other.
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default());
    let (result, json) = match &command {
        Command::Prove(arguments) => (cli::prove::prove(arguments), arguments.exploration.json),
        Command::Stats(arguments) => (cli::stats::stats(arguments), arguments.exploration.json),
        Command::Simulate(arguments) => (cli::simulate::simulate(arguments), arguments.json),
        Command::Show(arguments) => (cli::certificate::show(arguments), false),
        Command::Import(arguments) => (cli::import::import(arguments), false),
        Command::Elaborate(arguments) => (cli::elaborate::elaborate(arguments), false),
        Command::Info(arguments) => (cli::certificate::info(arguments), arguments.json),
        Command::Completions { shell } => (cli::manual::completions(*shell), false),
        Command::Man(arguments) => (cli::manual::man(arguments), false),
    };
    ExitCode::from(result.unwrap_or_else(|failure| {
        complain(BAD, "error", &failure.to_string());
        if json {
            _ = print_json(&serde_json::json!({ "error": failure.to_string() }));
        }
        2
    }))
}
