//! `sctl elaborate`.

use super::arguments;
use super::destination::Destination;
use super::output::{DOUBTFUL, Failure, complain};
use sctl::Model;

pub fn elaborate(arguments: &arguments::Elaborate) -> Result<u8, Failure> {
    sctl_check::cli::distinct(&arguments.parameters)?;
    let model =
        Model::load_with_limits(&arguments.model, &arguments.parameters, &arguments.limits.into())?;
    let inputs = model.inner().sources.files.iter().map(|file| file.path.as_path());
    let destination =
        arguments.output.as_deref().map(|path| Destination::new(path, inputs)).transpose()?;
    let text = sctl::internal::elaborate(&model)?;
    for warning in &model.inner().warnings {
        complain(DOUBTFUL, "warning", warning);
    }
    match destination {
        Some(destination) => destination.write(text.as_bytes(), &|| false)?,
        None => sctl_check::cli::print(&text)?,
    }
    Ok(0)
}
