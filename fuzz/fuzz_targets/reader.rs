//! Any bytes as a presets file: read, resolve, emit constants, and render every diagnostic.
#![no_main]

use std::hint::black_box;

use preset_core::{Host, Kind, Presets};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match Presets::parse("/no/such/folder/CMakePresets.json", bytes, &Host::new([("E", "e")])) {
        Err(error) => _ = black_box(error.to_string()),
        Ok(presets) => {
            black_box(presets.warnings().iter().map(ToString::to_string).collect::<Vec<_>>());
            _ = black_box(preset_core::internal::preset_modules(&presets, &[]));
            for preset in Kind::ALL.iter().flat_map(|&kind| presets.declared(kind)) {
                let (kind, name) = (preset.kind(), preset.name());
                black_box(format!(
                    "{:?} {:?}",
                    presets.resolve(kind, name),
                    presets.history(kind, name)
                ));
            }
        }
    }
});
