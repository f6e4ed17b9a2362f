//! There is no `CMakeLists.txt` here, so the build script only writes constants and sets cfgs.

mod presets {
    preset_macros::include_presets!();
}

use presets::active::cache::{BOARD, QUEUE_LENGTH};

fn describe() -> String {
    let size = if cfg!(large_queue) { "large" } else { "small" };
    format!("{BOARD} has a {size} queue of {QUEUE_LENGTH}")
}

fn main() {
    println!("{}; the presets are {:?}", describe(), presets::NAMES);
}

#[test]
fn each_preset_has_its_own_values() {
    assert_eq!(describe(), "heron has a large queue of 256");
    assert_eq!(presets::x64_debug::cache::QUEUE_LENGTH, 8);
}
