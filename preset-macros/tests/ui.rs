//! Each `ui/NAME.rs` must fail to compile with `ui/NAME.stderr`. `TRYBUILD=overwrite` rewrites those.

use std::fs;
use std::path::Path;

#[test]
fn compile_errors_are_as_pinned() {
    // trybuild makes a crate of its own, where the macros will look for the presets.
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap();
    let folder = target.join("tests/trybuild/preset-macros");
    fs::create_dir_all(&folder).unwrap();
    for name in ["CMakePresets.json", "bad.json"] {
        fs::copy(Path::new("tests/ui").join(name), folder.join(name)).unwrap();
    }
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
