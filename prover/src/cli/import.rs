//! `sctl import`.

use super::arguments;
use super::destination::Destination;
use super::output::{DOUBTFUL, Failure, complain, print, print_aside};
use sctl::internal::Import;
use sctl_core::text::visible;
use std::path::PathBuf;

pub fn import(arguments: &arguments::Import) -> Result<u8, Failure> {
    sctl_check::cli::distinct(&arguments.parameters)?;
    let import = Import {
        files: arguments.files.clone(),
        top: arguments.top.clone(),
        includes: arguments.includes.clone(),
        defines: arguments.defines.clone(),
        parameters: arguments.parameters.clone(),
        multiclock: arguments.multiclock,
        yosys: arguments.yosys.clone(),
    };
    if arguments.print_script {
        print(&import.script()?)?;
    }
    let Some(output) = &arguments.output else { return Ok(0) };
    let destination = Destination::new(output, import.files.iter().map(PathBuf::as_path))?;
    let imported = import.run()?;
    for warning in &imported.warnings {
        complain(DOUBTFUL, "warning", warning);
    }
    let is_ascii = output.extension().is_some_and(|own| own == "aag");
    destination.write(&imported.bytes(is_ascii), &|| false)?;
    let print = if destination.is_standard_output() { print_aside } else { print };
    print(&visible(&String::from_iter(
        imported.properties.iter().map(|line| format!("{line}\n")),
    )))?;
    Ok(0)
}
