fn main() {
    let library = preset_build::configure("release");

    let mut builder = bindgen::builder().header("wrapper.h").clang_args(library.clang_args());
    if cfg!(feature = "common") {
        builder = builder.clang_arg("-DLLAMA_RS_BUILD_COMMON");
        library.cxx_build().file("wrapper_common.cpp").include("llama.cpp").compile("wrapper");
    }
    if cfg!(feature = "mtmd") {
        builder = builder.header("wrapper_mtmd.h");
    }
    if let Some(folder) = library.cache_variable("GGML_BACKEND_DIR").filter(|folder| !folder.is_empty()) {
        println!("cargo:rustc-env=GGML_BACKENDS_DIR={folder}");
    }
    let builder = builder.allowlist_item("(ggml|gguf|llama|mtmd)_.*").derive_partialeq(true).prepend_enum_name(false);
    builder.generate().unwrap().write_to_file(std::env::var("OUT_DIR").unwrap() + "/bindings.rs").unwrap();
}
