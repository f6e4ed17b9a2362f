fn main() {
    let library = preset_build::configure("release");

    let major = if library.eval("PROJECT_VERSION_MAJOR EQUAL 6").unwrap() { 6 } else { 7 };
    println!(r#"cargo::rustc-check-cfg=cfg(sundials_version_major, values("6", "7"))"#);
    println!(r#"cargo::rustc-cfg=sundials_version_major="{major}""#);
}
