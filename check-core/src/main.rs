//! `sctl-check-core CORE CERT`: the checker without the readers of the surface languages.
#![forbid(unsafe_code)]

fn main() -> std::process::ExitCode {
    sctl_check_core::command::main("sctl-check-core", |path, bytes, parameters, options| {
        sctl_core::syntax::parse(path, bytes, parameters, &options.limits)
    })
}
