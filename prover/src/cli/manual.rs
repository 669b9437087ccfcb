//! `sctl man` and `sctl completions`: what is derived from the definitions of the command lines.

use super::arguments::{Arguments, Man};
use super::destination::Destination;
use super::output::Failure;
use clap::{Command, CommandFactory};
use sctl::internal::suggestion;

/// Each page's name, as `man` knows it, and its command.
fn pages() -> Vec<(String, Command)> {
    let mut sctl = Arguments::command().disable_help_subcommand(true);
    sctl.build();
    let mut pages = vec![("sctl".to_owned(), sctl.clone())];
    for command in sctl.get_subcommands() {
        pages.push((format!("sctl-{}", command.get_name()), command.clone()));
    }
    pages.push(("sctl-check".into(), sctl_check::cli::Arguments::command()));
    pages
}

fn render(name: &str, command: Command) -> Result<Vec<u8>, Failure> {
    let source = concat!("sctl ", env!("CARGO_PKG_VERSION"));
    let mut page = Vec::new();
    clap_mangen::Man::new(command).title(name.to_uppercase()).source(source).render(&mut page)?;
    Ok(page)
}

pub fn man(arguments: &Man) -> Result<u8, Failure> {
    let pages = pages();
    if let Some(folder) = &arguments.output {
        std::fs::create_dir_all(folder)
            .map_err(|error| format!("cannot create {}: {error}", folder.display()))?;
        for (name, command) in pages {
            let destination = Destination::new(&folder.join(format!("{name}.1")), [])?;
            destination.write(&render(&name, command)?, &|| false)?;
        }
        return Ok(0);
    }
    let wanted = arguments.page.as_deref().unwrap_or("sctl");
    let is_wanted = |name: &str| name == wanted || name.strip_prefix("sctl-") == Some(wanted);
    let Some((name, command)) = pages.iter().find(|(name, _)| is_wanted(name)) else {
        let known = pages.iter().map(|(name, _)| name.trim_start_matches("sctl-"));
        return Err(format!("there is no page `{wanted}`{}", suggestion(wanted, known)).into());
    };
    sctl_check::cli::print(&String::from_utf8_lossy(&render(name, command.clone())?))?;
    Ok(0)
}

pub fn completions(shell: clap_complete::Shell) -> Result<u8, Failure> {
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
