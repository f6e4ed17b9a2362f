//! `depends_on("codec")` in build.rs lets the project's `find_package` find that crate's library.

use std::ffi::c_int;

extern "C" {
    fn player_blocks(samples: c_int) -> c_int;
}

fn blocks(samples: c_int) -> c_int {
    // SAFETY: it takes and gives plain numbers.
    unsafe { player_blocks(samples) }
}

fn main() {
    println!("1000 samples fill {} blocks of {}", blocks(1000), example_codec::BLOCK);
}

#[test]
fn the_player_calls_the_codec() {
    assert_eq!(blocks(example_codec::BLOCK as c_int + 1), 2);
}
