//! Any bytes are a certificate or an error, and what decodes survives a round trip.
#![no_main]

use sctl_cert_format::{decode, encode};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = decode(bytes);
    if let Ok((certificate, _)) = decode(&sctl_fuzz::reseal(bytes)) {
        assert_eq!(decode(&encode(&certificate).unwrap()).unwrap().0, certificate);
    }
});
