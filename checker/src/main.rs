//! `sctl-check MODEL CERT`: the checker with the readers of all languages.
#![forbid(unsafe_code)]

fn main() -> std::process::ExitCode {
    sctl_check_core::command::main("sctl-check", sctl_check::read)
}
