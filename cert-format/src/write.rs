//! Writes a certificate. No checker needs this.

use crate::digest::Digest;
use crate::envelope::{BLOCKS, CHOSEN, ENCODING, HEADER, MAGIC, PART, SETS, STATES};
use crate::gaps::gap;
use crate::numbers::StateName;
use crate::proof::{Certificate, Header};
use serde::{Serialize, Serializer};

pub fn encode(certificate: &Certificate) -> Result<Vec<u8>, bincode::error::EncodeError> {
    let version = certificate.format_version();
    let Header { model_digest, model_name, parameters } = &certificate.header;
    let mut bytes = [MAGIC.as_slice(), &version.to_le_bytes()].concat();
    if version > 1 {
        write_section(&mut bytes, HEADER, &(model_digest, model_name, parameters))?;
    }
    for part in &certificate.parts {
        if version == 1 {
            write_section(
                &mut bytes,
                HEADER,
                &(model_digest, model_name, parameters, &part.claims),
            )?;
        } else {
            write_section(&mut bytes, PART, &(&part.claims, &part.given))?;
            if version > 2 {
                write_section(&mut bytes, CHOSEN, &part.chosen)?;
            }
            write_section(&mut bytes, SETS, &part.sets)?;
        }
        write_section(&mut bytes, STATES, &Table(&part.states))?;
        write_section(&mut bytes, BLOCKS, &part.blocks)?;
    }
    bytes.extend(Digest::of(&bytes).0);
    Ok(bytes)
}

fn write_section(
    bytes: &mut Vec<u8>,
    tag: &[u8; 4],
    content: &impl Serialize,
) -> Result<(), bincode::error::EncodeError> {
    let payload = bincode::serde::encode_to_vec(content, ENCODING)?;
    bytes.extend(tag.iter().chain(&(payload.len() as u64).to_le_bytes()).chain(&payload));
    Ok(())
}

/// The state table as it is written.
struct Table<'a>(&'a [StateName]);

impl Serialize for Table<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let mut previous = 0;
        out.collect_seq(self.0.iter().map(|name| (gap(&mut previous, name.parent), name.successor)))
    }
}
