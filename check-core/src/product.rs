//! Only an SMV spec can be about a model of its own.

use crate::error::Error;
use sctl_cert_format::Part;
use sctl_core::model::Model;

/// The model that a part is about, if it claims one spec and that has a product of its own.
pub fn product_for(model: &Model, part: &Part) -> Result<Option<Model>, Error> {
    let [only] = part.claims.as_slice() else { return Ok(None) };
    let spec = model.specs.iter().find(|spec| spec.name == only.spec);
    Ok(spec.map(|spec| model.product(spec)).transpose()?.flatten())
}
