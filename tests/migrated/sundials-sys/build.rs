fn main() {
    let library = preset_build::configure("release");

    let folders = library.include_dirs().iter().map(|folder| Some(folder.display().to_string()));
    let file = PathBuf::from(env::var_os("OUT_DIR").unwrap()).join("bindings.rs");
    generate_bindings(&folders.collect::<Vec<_>>()).unwrap().write_to_file(&file).unwrap();
    let major = get_sundials_version_major(&file).unwrap();
    println!(r#"cargo::rustc-check-cfg=cfg(sundials_version_major, values("6", "7"))"#);
    println!(r#"cargo::rustc-cfg=sundials_version_major="{major}""#);
}
