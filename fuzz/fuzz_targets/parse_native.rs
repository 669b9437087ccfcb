//! Any bytes are a native model or an error.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &[u8]| drop(sctl_fuzz::load(text)));
