//! Any bytes are a core or an error.
#![no_main]

// The comment keeps every input in the core's reader.
libfuzzer_sys::fuzz_target!(|text: &[u8]| drop(sctl_fuzz::load(&[b";\n", text].concat())));
