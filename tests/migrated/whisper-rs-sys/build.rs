fn main() {
    let library = preset_build::configure("release");

    let builder = bindgen::builder().header_contents("all.h", "#include <whisper.h>");
    let bindings = builder.clang_args(library.clang_args()).generate().unwrap();
    bindings.write_to_file(std::env::var("OUT_DIR").unwrap() + "/bindings.rs").unwrap();
}
