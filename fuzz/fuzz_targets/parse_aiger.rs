//! Any bytes after the first word are a circuit or an error, and a circuit can be simulated.
#![no_main]

use sctl_core::system::System;

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let magic = if text.starts_with(b"aag") { b"aag " } else { b"aig " };
    let Some(model) = sctl_fuzz::load(&[magic, text.get(4..).unwrap_or_default()].concat()) else {
        return;
    };
    let mut system = System::new(model.inner());
    for state in system.initial_states().unwrap_or_default().iter().take(2) {
        assert!(system.is_initial(state).unwrap());
        _ = system.successors(state);
    }
});
