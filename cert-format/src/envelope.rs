//! The file: magic, version, tagged sections, digest.

use crate::digest::Digest;
use crate::gaps;
use crate::proof::{Certificate, Claim, Header, Part, Verdict};
use bincode::config::{Configuration, standard};
use serde::Deserialize;
use std::fmt;

/// The high byte and the line ends show up a transfer that treated the file as text.
pub const MAGIC: &[u8; 8] = b"\x89SCTL\r\n\x1a";
/// The latest version.
pub const FORMAT_VERSION: u32 = 3;
pub const HEADER: &[u8; 4] = b"HEAD";
pub const PART: &[u8; 4] = b"PART";
pub const CHOSEN: &[u8; 4] = b"PICK";
pub const SETS: &[u8; 4] = b"SETS";
pub const STATES: &[u8; 4] = b"STAT";
pub const BLOCKS: &[u8; 4] = b"BLOK";
/// Little-endian, with integers of variable length.
pub const ENCODING: Configuration = standard();

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DecodeError {
    Empty,
    NotACertificate,
    LaterFormat(u32),
    /// The digest does not match: the file was cut short or changed.
    Damaged,
    Malformed(String),
}

impl fmt::Display for DecodeError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Empty => write!(out, "the certificate is empty"),
            Self::NotACertificate => write!(out, "this is not an SCTL certificate"),
            Self::LaterFormat(version) => write!(
                out,
                "the certificate has format version {version}, and this program reads up to {FORMAT_VERSION}; use a later release"
            ),
            Self::Damaged => {
                write!(out, "the certificate is damaged or truncated: its digest does not match")
            }
            Self::Malformed(why) => write!(out, "the certificate is malformed: {why}"),
        }
    }
}

impl std::error::Error for DecodeError {}

/// Decodes a whole file, and gives its digest too.
///
/// No stated length is taken on trust. Text is borrowed from the input. For a list, serde reserves
/// at most 1 MiB on the strength of its count, and fails if the elements do not follow. Every
/// element takes a byte, so beyond that, memory is proportional to the input.
pub fn decode(bytes: &[u8]) -> Result<(Certificate, Digest), DecodeError> {
    let Some(rest) = bytes.strip_prefix(MAGIC) else {
        return Err(match bytes {
            [] => DecodeError::Empty,
            _ if MAGIC.starts_with(bytes) || bytes.starts_with(b"\x89SCTL") => DecodeError::Damaged,
            _ => DecodeError::NotACertificate,
        });
    };
    let (version, rest) = rest.split_first_chunk().ok_or(DecodeError::Damaged)?;
    let version = u32::from_le_bytes(*version);
    match version {
        1..=FORMAT_VERSION => {}
        0 => return Err(DecodeError::Damaged),
        later => return Err(DecodeError::LaterFormat(later)),
    }
    let (mut rest, stated) = rest.split_last_chunk().ok_or(DecodeError::Damaged)?;
    let digest = Digest(*stated);
    if bytes.strip_suffix(stated).map(Digest::of) != Some(digest) {
        return Err(DecodeError::Damaged);
    }
    let certificate =
        if version == 1 { read_format_1(&mut rest) } else { read_parts(&mut rest, version) }?;
    if !rest.is_empty() {
        return Err(DecodeError::Malformed("bytes follow the last section".into()));
    }
    if certificate.format_version() != version {
        return Err(DecodeError::Malformed("an earlier format can hold it".into()));
    }
    Ok((certificate, digest))
}

// Text is borrowed: bincode would allocate an owned string before reading it.
type BorrowedHeader<'a> = (Digest, &'a str, Vec<(&'a str, &'a str)>);
type BorrowedClaims<'a> = Vec<(&'a str, Verdict)>;

fn read_format_1(rest: &mut &[u8]) -> Result<Certificate, DecodeError> {
    let (header, claims) = read_section(rest, HEADER)?;
    Ok(Certificate { header: owned(header), parts: vec![read_states(rest, claims)?] })
}

fn read_parts(rest: &mut &[u8], version: u32) -> Result<Certificate, DecodeError> {
    let header = owned(read_section(rest, HEADER)?);
    let mut parts = Vec::new();
    while !rest.is_empty() {
        let (claims, given) = read_section(rest, PART)?;
        let chosen = if version > 2 { read_section(rest, CHOSEN)? } else { None };
        let sets = read_section(rest, SETS)?;
        parts.push(Part { given, chosen, sets, ..read_states(rest, claims)? });
    }
    Ok(Certificate { header, parts })
}

/// The two sections that end a part in all formats.
fn read_states(rest: &mut &[u8], claims: BorrowedClaims<'_>) -> Result<Part, DecodeError> {
    let claims =
        claims.into_iter().map(|(spec, verdict)| Claim { spec: spec.into(), verdict }).collect();
    let states = gaps::table(read_section(rest, STATES)?);
    let blocks = read_section(rest, BLOCKS)?;
    Ok(Part { claims, states, blocks, ..Part::default() })
}

fn owned((model_digest, name, parameters): BorrowedHeader<'_>) -> Header {
    let parameters = parameters.into_iter().map(|(name, value)| (name.into(), value.into()));
    Header { model_digest, model_name: name.into(), parameters: parameters.collect() }
}

fn read_section<'a, T: Deserialize<'a>>(
    rest: &mut &'a [u8],
    tag: &[u8; 4],
) -> Result<T, DecodeError> {
    let malformed =
        |why: &str| DecodeError::Malformed(format!("section {}: {why}", tag.escape_ascii()));
    let after_tag = rest
        .strip_prefix(tag)
        .ok_or_else(|| malformed("it is missing, or an unknown tag is in its place"))?;
    let (length, body) =
        after_tag.split_first_chunk().ok_or_else(|| malformed("it has no length"))?;
    let length = usize::try_from(u64::from_le_bytes(*length)).ok();
    let (payload, after) = length
        .and_then(|length| body.split_at_checked(length))
        .ok_or_else(|| malformed("it is longer than the file"))?;
    let (content, used) = bincode::serde::borrow_decode_from_slice(payload, ENCODING)
        .map_err(|error| malformed(&error.to_string()))?;
    *rest = after;
    if used == payload.len() { Ok(content) } else { Err(malformed("bytes follow its content")) }
}
