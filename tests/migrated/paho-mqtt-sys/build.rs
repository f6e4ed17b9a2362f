fn main() {
    let library = preset_build::configure("release");
    let headers = library.include_dirs().iter().find(|folder| folder.join("MQTTAsync.h").exists());
    bindings::place_bindings(headers.map_or(Path::new("."), PathBuf::as_path));
}
