fn main() {
    let library = preset_build::configure("release");

    if cfg!(feature = "common") {
        library.cxx_build().file("wrapper_common.cpp").include("llama.cpp").compile("wrapper");
    }
    if let Some(folder) = library.cache_variable("GGML_BACKEND_DIR").filter(|folder| !folder.is_empty()) {
        println!("cargo:rustc-env=GGML_BACKENDS_DIR={folder}");
    }
}
