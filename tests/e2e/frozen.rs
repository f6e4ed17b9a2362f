//! `cargo preset freeze`, and builds from its records on a machine with no CMake.

use std::collections::BTreeMap;

use preset_tests::{root, slashed, Cmake, Crate, Ran};
use serde_json::{json, Value};

const CHECKS: &str = r#"
include(CheckCSourceCompiles)
include(CheckCSourceRuns)
include(CheckCCompilerFlag)
include(CheckTypeSize)
check_c_source_compiles("int main(void) {\n#ifdef OLD\n#error\n#endif\n}" HAVE_USUAL)
check_c_source_compiles("int main(void) {\n#ifndef NEW\n#error\n#endif\n}" HAVE_NEW)
check_c_source_runs("int main(void) {\n#ifdef BROKEN\nreturn 1;\n#endif\n}" WORKS)
check_c_compiler_flag(-fno-rtti HAVE_FLAG)
check_type_size(wchar_t WIDE)
configure_file(config.h.in config.h)
add_library(lib lib.c)
set_property(TARGET lib PROPERTY COMPILE_WARNING_AS_ERROR ON)
target_include_directories(lib PUBLIC ${PROJECT_BINARY_DIR})
"#;

const CONFIG: &str = "#cmakedefine01 HAVE_USUAL\n#cmakedefine01 HAVE_NEW\n#cmakedefine01 WORKS\n#cmakedefine01 HAVE_FLAG\n#define SIZE @WIDE@\n";

/// What the program of `with_checks` prints where all is as usual, before who served.
const USUAL: &str = if cfg!(windows) { "size=2 usual works" } else { "size=4 usual works" };

/// The program names the size of `wchar_t`, and each check that passed.
fn with_checks(krate: Crate) -> Crate {
    krate.project(CHECKS).file("vendor/config.h.in", CONFIG).file(
        "vendor/lib.c",
        "#include \"config.h\"\nint value(void) { return SIZE << 4 | HAVE_USUAL | HAVE_NEW << 1 | WORKS << 2 | HAVE_FLAG << 3; }",
    );
    tells(&krate, json!({}));
    krate.edit("src/main.rs", "(value())", "described()").edit("src/main.rs", "fn main", DESCRIBED);
    krate
}

const DESCRIBED: &str = r#"unsafe fn described() -> String {
    let passed = ["usual", "new", "works", "flag"].into_iter().enumerate().filter(|(bit, _)| value() >> bit & 1 == 1);
    passed.fold(format!("size={}", value() >> 4), |text, (_, name)| text + " " + name)
}
fn main"#;

/// The program prints `value()`, and who served.
pub(crate) fn tells(krate: &Crate, vendor: Value) {
    krate.presets(vendor, json!({})).script(
        r#"println!("cargo:rustc-env=PROVIDER={}", preset_build::configure("release").provider());"#,
    );
    krate.file(
        "src/main.rs",
        "extern \"C\" { fn value() -> i32; }\nfn main() { unsafe { println!(\"{} {}\", (value()), env!(\"PROVIDER\")) } }",
    );
}

pub(crate) fn freeze(krate: &Crate) -> Ran {
    krate.cli(&["freeze", "--profile=dev"])
}

pub(crate) fn set_cmake(krate: &mut Crate, is_installed: bool) -> &mut Crate {
    (krate.cmake, krate.ninja) = (is_installed.then_some(Cmake::Newest), is_installed);
    krate.forget_builds();
    krate
}

/// The files of `frozen/`, and their text.
pub(crate) fn stored(krate: &Crate) -> BTreeMap<String, String> {
    krate.files("frozen").into_iter().map(|path| (path.clone(), krate.read(&path))).collect()
}

fn record(krate: &Crate) -> String {
    stored(krate).into_keys().find(|path| path.contains('+')).unwrap()
}

/// Replaces the record by an edit of it that has the right digest, as another release might write.
fn forge(krate: &Crate, edit: impl Fn(&mut Value)) {
    let path = record(krate);
    let mut json: Value = serde_json::from_str(&krate.read(&path)).unwrap();
    json.as_object_mut().unwrap().remove("digest");
    edit(&mut json);
    let rest = &json.to_string()[1..];
    let hash = rest.bytes().fold(0xcbf29ce484222325, |hash: u64, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100000001b3)
    });
    krate.file(&path, format!("{{ \"digest\": \"{hash:016x}\",\n{rest}"));
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "its flags and their effects are GCC's")]
fn each_outcome_of_the_checks_with_cmake_and_without() {
    let mut krate = with_checks(Crate::new());
    freeze(&krate).ok();
    let frozen = format!("{USUAL} frozen");
    for flags in ["-Wunused-macros -DX", "-Werror=format-security -Wformat"] {
        set_cmake(krate.env("CFLAGS", flags), true).prints(&frozen);
    }
    set_cmake(krate.env("CFLAGS", "-DNEW"), true).prints("size=4 usual new works cmake");
    set_cmake(&mut krate, false)
        .prints(&frozen)
        .says(&["the check HAVE_NEW passes here, but in the frozen record it fails"]);

    // The user's flags, what CMake gives with them, and the error without it.
    for (flags, with_cmake, reason) in [
        ("-DOLD", "size=4 works cmake", "the check HAVE_USUAL fails here"),
        ("-fshort-wchar", "size=2 usual works cmake", "the check HAVE_WIDE gives INFO:size[00002]"),
        ("-DBROKEN", "size=4 usual cmake", "the check WORKS, tested as"),
    ] {
        set_cmake(krate.env("CFLAGS", flags), true).prints(with_cmake);
        set_cmake(&mut krate, false).fails(&[reason, "install"]);
    }
    set_cmake(krate.env("CFLAGS", "-Dvalue=+"), true).fails(&[
        "frozen: ",
        "lib.c does not compile as it was recorded",
        "cmake: the build step failed",
    ]);

    krate.env("CFLAGS", "");
    forge(&krate, |json| json["compilers"]["C"]["version"] = json!("99.0.0"));
    set_cmake(&mut krate, true).prints(&format!("{USUAL} cmake"));
    set_cmake(&mut krate, false).prints(&frozen).says(&["was made with 99.0.0"]);
    krate.env("APP_CMAKE_ARGS", "-DMORE=1");
    krate.fails(&["no frozen record fits", "cache variable MORE is \"1\" here and not set there"]);
    set_cmake(&mut krate, true).prints(&format!("{USUAL} cmake"));
}

#[test]
#[cfg_attr(target_os = "linux", ignore = "slow")]
fn freezing_gives_the_same_bytes_anywhere_and_tells_nothing_of_the_machine() {
    let [one, other] = ["app", "an other é"].map(|folder| {
        let mut krate = with_checks(Crate::in_folder(folder));
        // Only an administrator may make a link on Windows.
        #[cfg(unix)]
        if folder == "app" {
            std::os::unix::fs::symlink(&krate.target, krate.dir.join("target")).unwrap();
            krate.target = krate.dir.join("target");
        }
        krate.env("TOKEN", "very-secret-value").env("WHO", format!("someone in {folder}"));
        krate.edit(
            "vendor/CMakeLists.txt",
            "add_library",
            "set(NAME $ENV{WHO})\nstring(TIMESTAMP NOW)\nadd_library",
        );
        krate.edit(
            "CMakePresets.json",
            r#""name": "release""#,
            r#""name": "release", "cacheVariables": { "KEY": "$env{TOKEN}" }"#,
        );
        krate.file(
            "vendor/config.h.in",
            format!("{CONFIG}#define AT \"@PROJECT_SOURCE_DIR@ @KEY@\"\n"),
        );
        krate.cli(&["freeze"]).ok();
        let files = stored(&krate);
        let scratch = slashed(&krate.beside(""));
        for secret in [&scratch, &slashed(root()), "very-secret", "someone", "/usr/"] {
            assert_eq!(
                files.iter().find(|(_, text)| text.contains(secret)).map(|(name, _)| name),
                None,
                "{secret}"
            );
        }
        files
    });
    assert_eq!(one, other);
    assert_eq!(one.keys().filter(|path| path.contains('+')).count(), 2);
}

#[test]
#[cfg_attr(target_os = "linux", ignore = "slow")]
fn a_record_that_is_damaged_or_newer_is_never_misread() {
    let mut krate = with_checks(Crate::new());
    freeze(&krate).ok();
    let whole = stored(&krate);
    let path = record(&krate);
    let shared = whole.keys().find(|path| path.contains("files/")).unwrap();
    type Damage<'a> = &'a dyn Fn(&Crate);
    let damages: [(Damage, &str); 8] = [
        (&|krate| _ = krate.file(&path, &whole[&path][..300]), "is cut off"),
        (&|krate| _ = krate.edit(&path, "lib.c", "other.c"), "was edited"),
        (&|krate| _ = krate.edit(shared, "Ninja", "Other"), "was edited"),
        (&|krate| _ = krate.remove(shared), "is missing"),
        (&|krate| _ = krate.file(&path, vec![b' '; 17 << 20]), "is too large"),
        (&|krate| _ = krate.edit(&path, "\"format\": 2", "\"format\": 3"), "has format 3"),
        (
            &|krate| forge(krate, |json| json["archives"][0]["file"] = json!("@{tree}/../../x.a")),
            "leaves its folder",
        ),
        (&|krate| forge(krate, |json| json["archives"] = json!([7])), "lacks \"file\""),
    ];
    for (index, (damage, reason)) in damages.into_iter().enumerate() {
        damage(&krate);
        set_cmake(&mut krate, false).fails(&[reason]);
        if index % 4 == 0 {
            set_cmake(&mut krate, true).prints(&format!("{USUAL} cmake")).says(&[reason]);
        }
        krate.remove("frozen");
        for (path, text) in whole.iter() {
            krate.file(path, text);
        }
    }
    // Git may change the line ends.
    for path in whole.keys().map(String::as_str).chain(["vendor/CMakeLists.txt"]) {
        krate.file(path, krate.read(path).replace('\n', "\r\n"));
    }
    set_cmake(&mut krate, false).prints(&format!("{USUAL} frozen"));
}

#[test]
#[cfg_attr(target_os = "linux", ignore = "slow")]
fn a_record_fits_until_a_file_that_cmake_read_is_changed() {
    let mut krate = Crate::new();
    krate.project(
        "file(STRINGS version.txt N)\nfile(GLOB all *.c)\nadd_executable(tool tool/main.c)\n\
         add_custom_command(OUTPUT made.h COMMAND tool > made.h DEPENDS tool)\nadd_library(lib ${all} made.h)\n\
         target_include_directories(lib PRIVATE ${PROJECT_BINARY_DIR})\ntarget_compile_definitions(lib PRIVATE N=${N})",
    );
    krate.file("vendor/version.txt", "1").file("vendor/own.h", "#define OWN 100");
    krate.file(
        "vendor/tool/main.c",
        "#include <stdio.h>\n#include \"text.h\"\nint main(void) { puts(TEXT); }",
    );
    krate.file("vendor/tool/text.h", "#define TEXT \"#define MADE 10\"");
    krate.file(
        "vendor/lib.c",
        "#include \"made.h\"\n#include \"own.h\"\nint value(void) { return OWN + MADE + N; }",
    );
    tells(&krate, json!({}));
    krate.cli(&["freeze", "--check", "--profile=dev"]).fails(&["is missing or differs"]);
    assert!(!krate.dir.join("frozen").exists());
    freeze(&krate).ok();
    krate.cli(&["freeze", "--check", "--profile=dev"]).ok();

    set_cmake(&mut krate, false).prints("111 frozen");
    assert!(!krate.runs_script());
    krate.edit("vendor/own.h", "100", "200").prints("211 frozen");
    for (file, old, new) in
        [("version.txt", "1", "2"), ("tool/text.h", "10", "20"), ("CMakeLists.txt", "N=", "N=1+")]
    {
        krate.edit(&format!("vendor/{file}"), old, new).fails(&[file, "has changed"]);
        krate.edit(&format!("vendor/{file}"), new, old);
    }
    krate.file("vendor/more.c", "int more;").fails(&["more.c has been added"]);

    // A run that fails leaves the old record, and one that succeeds rewrites it under the same name.
    let old = stored(set_cmake(&mut krate, true));
    freeze(krate.file("vendor/more.c", "wrong")).fails(&["the build step failed"]);
    assert_eq!(stored(&krate), old);
    freeze(krate.file("vendor/more.c", "int more;").file("frozen/README.md", "mine")).ok();
    let names = |files: BTreeMap<String, String>| {
        Vec::from_iter(files.into_keys().filter(|name| !name.ends_with(".md")))
    };
    assert_eq!(names(stored(&krate)), names(old));
    assert_eq!(krate.read("frozen/README.md"), "mine");
    set_cmake(&mut krate, false).prints("211 frozen");
}

#[test]
#[cfg_attr(windows, ignore = "its project looks for libm and a Unix host")]
#[cfg_attr(target_os = "linux", ignore = "slow")]
fn builder_calls_features_output_and_dependents_are_as_with_cmake() {
    let mut krate = Crate::new();
    krate.project(
        "set(EDITION 7)\nconfigure_file(api.h.in api.h)\nfile(WRITE ${PROJECT_SOURCE_DIR}/mark.h \"\")\nadd_library(lib lib.c)\nadd_library(p::lib ALIAS lib)\n\
         target_include_directories(lib PUBLIC ${PROJECT_BINARY_DIR})\ntarget_compile_definitions(lib PUBLIC VALUE=${N}$<BOOL:${TLS}>)\nfind_library(M m)\ntarget_link_libraries(lib ${M})",
    );
    krate.file("vendor/api.h.in", "#define EDITION @EDITION@\nint value(void);");
    let cfg = json!({ "alias": "TARGET p::lib AND M AND CMAKE_HOST_UNIX" });
    krate.presets(json!({ "copySource": true, "cfg": cfg, "features": { "tls": "TLS" }, "metadata": { "edition": "${EDITION}" } }), json!({}));
    krate.script(
        r#"let out = preset_build::Config::new("release").define("N", "4").build();
           assert_eq!((out.cache_variable("N"), out.eval("EDITION EQUAL 7").unwrap()), (Some("4"), true));
           out.cc_build().file("shim.c").compile("shim");"#,
    );
    krate.as_dependency().file(
        "sys/Cargo.toml",
        Crate::manifest_for("app-sys", "links = \"sys\"\n[features]\ntls = []"),
    );
    krate.file("sys/shim.c", "#include <api.h>\nint shim(void) { return VALUE + EDITION; }");
    krate.file("sys/src/lib.rs", "#[cfg(alias)] extern \"C\" { pub fn shim() -> i32; }");

    krate.edit("Cargo.toml", "path = \"sys\"", "path = \"sys\"\nfeatures = [\"tls\"]");
    krate.project("find_library(LIB lib REQUIRED)\nfind_path(API api.h REQUIRED)\nadd_library(top top.c)\ntarget_link_libraries(top ${LIB})\ntarget_include_directories(top PRIVATE ${API})");
    krate.file(
        "vendor/top.c",
        "#include <api.h>\nint top(void) { return 100 * value() + EDITION; }",
    );
    krate.presets(json!({ "dependsOn": "sys" }), json!({}));
    krate.script(r#"preset_build::configure("release"); assert_eq!(std::env::var("DEP_SYS_EDITION").unwrap(), "7");"#);
    krate.file("src/main.rs", "extern \"C\" { fn top() -> i32; }\nfn main() { unsafe { println!(\"{} {}\", top(), app_sys::shim()) } }");
    krate.prints("4107 48");

    krate.cli(&["--dir", "sys", "freeze", "--profile=dev", "--features=tls"]).ok();
    freeze(&krate).ok();
    set_cmake(&mut krate, false).prints("4107 48");
    krate.edit("Cargo.toml", "\"tls\"", "").fails(&["cache variable TLS is"]);
}

#[test]
#[cfg_attr(target_os = "linux", ignore = "slow")]
fn what_another_machine_lacks_is_refused_by_name() {
    let krate = Crate::new();
    let outside = krate.beside("outside");
    preset_tests::write(&outside.join("far.h"), "");
    preset_tests::write(&outside.join("libfar.a"), "!<arch>\n");
    let outside = slashed(&outside);
    #[cfg(unix)]
let merge = "add_custom_command(TARGET lib POST_BUILD COMMAND ${CMAKE_AR} q liblib.a CMakeFiles/lib.dir/lib.c.o)";
    for (body, name) in [
        ("add_library(lib SHARED lib.c)".to_owned(), "the shared library "),
        (
            format!("add_library(lib lib.c)\ntarget_include_directories(lib PRIVATE {outside})"),
            "outside: it is outside the crate",
        ),
        (
            format!("add_library(lib lib.c)\ntarget_link_libraries(lib {outside}/libfar.a)"),
            "libfar.a: it is outside the crate",
        ),
        #[cfg(unix)]
        (format!("add_library(lib lib.c)\n{merge}"), "the archive liblib.a: CMake's has 2 members"),
    ] {
        freeze(krate.project(&body)).fails(&["cannot freeze", name, "help: "]);
    }
    freeze(krate.project("add_library(lib lib.c)").presets(json!({ "install": true }), json!({})))
        .fails(&["cannot freeze a build with \"install\""]);
    assert!(!krate.dir.join("frozen").exists());
}

/// Cargo is the judge: it runs the script with one token to spare, or with none.
#[test]
fn a_replay_gets_a_token_from_cargo_only_while_one_is_free() {
    let krate = Crate::new();
    let module = slashed(&root().join("internal/preset-provider-frozen/src/jobserver.rs"));
    krate.file("Cargo.toml", "[package]\nname = \"app\"\nedition = \"2021\"\n[workspace]");
    krate.file("src/main.rs", "fn main() { println!(env!(\"TOKENS\")) }").file(
        "build.rs",
        format!(
            r#"#[path = "{module}"] mod jobserver;
            fn main() {{
                let flags = std::env::var("CARGO_MAKEFLAGS").unwrap();
                let server = jobserver::Jobserver::open(flags.rsplit_once("auth=").unwrap().1).unwrap();
                let take = |work: &dyn Fn()| (0..100).any(|_| server.with_token(work));
                let second = std::cell::Cell::new(false);
                let first = take(&|| second.set(take(&|| ())));
                println!("cargo:rustc-env=TOKENS={{first}} {{}} {{}}", second.get(), take(&|| ()));
            }}"#
        ),
    );
    krate.cargo("run --jobs 2").prints("true false true");
    krate.forget_builds();
    krate.cargo("run --jobs 1").prints("false false false");
}
