use std::path::PathBuf;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let ring = preset_build::configure("release");
    bindgen::builder()
        .header_contents("wrapper.h", "#include <ring.h>")
        .clang_args(ring.clang_args())
        .allowlist_item("ring.*")
        .generate()?
        .write_to_file(PathBuf::from(std::env::var("OUT_DIR")?).join("ring.rs"))?;
    Ok(())
}
