//! Hands the command what Cargo tells build scripts of the machine, since it builds outside Cargo.

fn main() {
    for name in ["TARGET", "CARGO_CFG_TARGET_OS", "CARGO_CFG_TARGET_ARCH", "CARGO_CFG_TARGET_ENV"] {
        println!("cargo:rustc-env=MACHINE_{name}={}", std::env::var(name).unwrap_or_default());
    }
    println!("cargo:rerun-if-changed=build.rs");
}
