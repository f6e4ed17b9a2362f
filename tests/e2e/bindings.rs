//! Bindings: what a user's build does with those that a crate ships, and how an author makes them.

use preset_tests::{root, Crate};
use serde_json::{json, Value};

const FILE: &str = "bindings/preset-build.rs";
const HEADER: &str = "vendor/shapes.h";
const RIGHT: &str = "two shapes of at most 1024 cover 42";

/// A copy of `examples/bindings`, for a user who has no libclang.
fn example() -> Crate {
    let mut krate = Crate::new();
    krate.copy(&root().join("examples/bindings"), ".").manifest("");
    krate.env("LIBCLANG_PATH", krate.beside("none"));
    krate
}

fn set_key(krate: &Crate, key: &str, value: Value) {
    let mut presets: Value = serde_json::from_str(&krate.read("CMakePresets.json")).unwrap();
    presets["vendor"]["preset-build/1"][key] = value;
    krate.file("CMakePresets.json", format!("{presets:#}"));
}

/// Gives the crate's program this body, with the bindings in scope.
fn calling<'a>(krate: &'a Crate, values: &str) -> &'a Crate {
    let include = r#"include!(concat!(env!("OUT_DIR"), "/bindings.rs"));"#;
    let main = format!(
        "#[allow(unused_unsafe)] fn main() {{ println!(\"{{:?}}\", unsafe {{ {values} }}); }}"
    );
    krate.file("src/main.rs", format!("{include}\n{main}"))
}

/// A crate whose library has this header, and whose author has libclang.
fn authored(header: &str, source: &str, key: Value) -> Crate {
    let krate = Crate::new();
    krate
        .file("vendor/lib.h", header)
        .file("vendor/lib.c", format!("#include \"lib.h\"\n{source}"));
    krate.presets(json!({ "bindings": key }), json!({}));
    krate
}

fn with_bindgen(krate: &Crate) -> &Crate {
    krate.edit(
        "Cargo.toml",
        "[build-dependencies.preset-build]",
        "[build-dependencies.preset-build]\nfeatures = [\"bindgen\"]",
    )
}

#[test]
fn shipped_bindings_serve_in_silence_in_any_edition() {
    let krate = example();
    krate.file(
        "src/main.rs",
        "#![deny(warnings, unreachable_pub)]\n".to_owned() + &krate.read("src/main.rs"),
    );
    assert!(!krate.prints(RIGHT).err.contains("warning"));
    assert!(!krate.runs_script());
    krate.edit("Cargo.toml", "2021", "2024").prints(RIGHT);
    krate.edit("Cargo.toml", "2024\"", "2015\"\nrust-version = \"1.75\"");
    krate.edit("src/main.rs", "include!", "extern crate core;\ninclude!").edit(
        "src/main.rs",
        "{MAX_COUNT} cover {}\",",
        "{} cover {}\", MAX_COUNT,",
    );
    krate.prints(RIGHT);
    assert!(!krate.output("bindings.rs").contains("unsafe extern"));
}

#[test]
fn a_constant_has_the_users_value_and_an_edit_gets_a_warning() {
    let krate = example();
    krate.prints(RIGHT);
    krate.edit(HEADER, "<< 10", "<< 11");
    krate
        .prints("two shapes of at most 2048 cover 42")
        .says(&["vendor/shapes.h was edited", "cargo preset bindings"]);
    krate.cli(&["check"]).ok().says(&["vendor/shapes.h was edited"]);
}

#[test]
fn a_missing_function_fails_only_the_code_that_uses_it() {
    let krate = example();
    krate.edit(HEADER, "shapes_square", "shapes_other").fails(&["cannot find function `square`"]);
    calling(&krate, "area(std::ptr::null(), 0)").prints("0");
}

#[test]
fn a_function_is_called_by_the_symbol_that_c_would_call() {
    let declared = "int64_t shapes_area(const shapes_shape *shapes, size_t count)";
    for changed in [
        format!("#define shapes_area shapes_area_v2\n{declared}"),
        format!("{declared} __asm__(\"other_name\")"),
    ] {
        let krate = example();
        krate.edit(HEADER, declared, &changed).prints(RIGHT);
    }
}

#[test]
#[cfg_attr(windows, ignore = "its flags are GCC's, and its `long` is wider than `int`")]
fn a_difference_is_an_error_that_names_the_item_both_meanings_and_the_way_out() {
    let mut krate = example();
    let original = krate.read(HEADER);
    for (old, new, parts) in [
        ("long height;", "int height;", &["`shapes_shape`", "`long height`", "int *"][..]),
        ("long height;", "long height, depth;", &["`shapes_shape`"]),
        (
            "kind;\n  int64_t",
            "kind;\n  char hidden;\n  int64_t",
            &["`shapes_shape`", "more fields"],
        ),
        (
            "SHAPES_TRIANGLE }",
            "SHAPES_TRIANGLE = 7 }",
            &["SHAPES_TRIANGLE is 1 in the bindings, and 7 here"],
        ),
        ("SHAPES_TRIANGLE }", "SHAPES_TRIANGLE, SHAPES_STAR }", &["`shapes_kind`", "SHAPES_STAR"]),
        ("long side", "int side", &["`shapes_square`", "shapes_square(long)", "(int)"]),
    ] {
        krate
            .file(HEADER, original.replace(old, new))
            .fails(&[parts, &["--features bindgen"]].concat());
    }
    krate.file(HEADER, original);
    krate
        .env("CFLAGS", "-fshort-enums")
        .fails(&["`shapes_kind`: the size is 4 in the bindings, and 1 here"]);
    krate.env("CFLAGS", "-fpack-struct=4").fails(&["`shapes_shape`"]);
}

#[test]
fn damaged_or_missing_bindings_are_named_before_anything_is_built() {
    let krate = example();
    let whole = krate.read(FILE);
    for (text, cause) in [
        (whole[..whole.len() / 2].to_owned(), "is cut off"),
        (whole.replace("i64", "i32"), "was edited"),
        (whole.replace("format 1", "format 2"), "has format 2"),
    ] {
        krate.file(FILE, text).fails(&[FILE, cause]);
        krate.cli(&["check"]).fails(&[cause]);
    }
    krate.remove("bindings").fails(&[
        "there is no",
        FILE,
        "cargo preset bindings",
        "--features bindgen",
    ]);
    assert!(krate.outputs("configure.log").is_empty());
    krate.file(FILE, whole.replace('\n', "\r\n")).prints(RIGHT);
    krate
        .edit("CMakePresets.json", "\"SHAPES_\"]", "\"S\"]")
        .fails(&["other \"args\", \"stripPrefix\"", "cargo preset bindings"]);
}

#[test]
fn docs_rs_gets_the_bindings_unchecked() {
    let mut krate = example();
    krate.env("DOCS_RS", "1").env("CC", "none").remove("vendor").cargo("check").ok();
    assert!(krate.output("bindings.rs").contains("pub fn area("));
}

// A shell script stands for the compiler.
#[cfg(unix)]
#[test]
fn a_compiler_that_the_check_does_not_work_with_gets_a_warning() {
    let mut krate = example();
    let lenient = krate.tool(
        "lenient",
        r#"cc "$@"; status=$?; case "$*" in *control.c*) exit 0;; esac; exit $status"#,
    );
    calling(&krate, "area(std::ptr::null(), 0)");
    krate.env("CC", lenient).prints("0").says(&["used unchecked", "lenient"]);
}

// It needs pkg-config.
#[cfg(unix)]
#[test]
fn an_installed_copy_that_does_not_fit_gives_way_to_the_next_provider() {
    use preset_tests::Run;
    let mut krate = example();
    let prefix = krate.beside("prefix");
    let install = |krate: &Crate, header: String| {
        krate
            .file("../prefix/include/shapes.h", header)
            .file("../prefix/shapes.c", krate.read("vendor/shapes.c"));
        let module = format!("Name: s\nDescription: s\nVersion: 1\nCflags: -I{0}/include\nLibs: -L{0}/lib -lshapes\n", prefix.display());
        krate.file("../prefix/lib/pkgconfig/shapes.pc", module);
        let build = "cc -fPIC -Iinclude -c shapes.c && ar rcs lib/libshapes.a shapes.o";
        krate.command("sh").args(["-c", build]).current_dir(&prefix).ran().ok();
    };
    set_key(&krate, "system", json!({ "pkgConfig": "shapes" }));
    krate.env("PKG_CONFIG_PATH", prefix.join("lib/pkgconfig"));
    let smaller = krate.read(HEADER).replace("<< 10", "<< 5");
    install(&krate, smaller.clone());
    krate.prints("two shapes of at most 32 cover 42");
    // A path into the vendored project stands for the installed header of that name.
    krate
        .edit("CMakePresets.json", "\"shapes.h\"", "\"vendor/shapes.h\"")
        .prints("two shapes of at most 32 cover 42");
    install(&krate, smaller.replace("long height", "short height"));
    krate.prints(RIGHT);
    krate.env("APP_PROVIDERS", "system").fails(&["`shapes_shape`", "short"]);
}

#[test]
fn check_shows_the_place_of_a_bad_flag_pattern_or_type() {
    let krate = example();
    for (key, parts) in [
        (json!({ "args": ["--no-such-flag"] }), &["\"--no-such-flag\"", "^^^"][..]),
        (json!({ "args": ["--default-enum-style", "fancy"] }), &["\"fancy\"", "^^^"]),
        (json!({ "args": ["--allowlist-type=shapes_("] }), &["is no pattern", "^^^"]),
        (json!({ "args": ["-o", "file"] }), &["cannot have -o", "^^^"]),
        (json!({ "macroTypes": { "*": "u8" } }), &["\"*\" is no pattern", "^^^"]),
        (json!({ "macroTypes": { "A": "u8; fn f() {}" } }), &["no integer type", "^^^"]),
    ] {
        let mut key = key;
        key["header"] = "shapes.h".into();
        set_key(&krate, "bindings", key);
        krate.cli(&["check"]).fails(parts);
        krate.cli(&["bindings"]).fails(parts);
    }
    set_key(&krate, "bindings", json!({}));
    krate.cli(&["check"]).fails(&["needs a \"header\""]);
}

#[test]
fn the_command_asks_for_libclang_and_check_for_a_place_in_the_package() {
    let krate = example();
    krate.cli(&["bindings"]).fails(&["needs libclang", "LIBCLANG_PATH"]);
    krate
        .manifest("exclude = [\"bindings\"]")
        .cli(&["check"])
        .ok()
        .says(&["would leave out", FILE]);
}

#[test]
#[ignore = "needs libclang"]
fn init_goes_from_a_folder_to_a_call() {
    let krate = authored("int value(void);", "int value(void) { return 42; }", json!({}));
    calling(&krate, "app::value()").edit("src/main.rs", "include!", "// ");
    krate.remove("CMakePresets.json").remove("build.rs");
    krate.cli(&["init", "vendor", "--bindings", "lib.h"]).ok();
    krate.prints("42");
    krate.cli(&["bindings", "--check"]).ok();
}

#[test]
#[ignore = "needs libclang"]
fn a_failed_run_or_a_check_leaves_every_file_as_it_was() {
    let krate = authored("int value(void);", "", json!({ "header": "lib.h" }));
    krate.cli(&["bindings", "--check"]).fails(&["is not up to date"]);
    krate
        .file(FILE, "// The author's own.\n")
        .cli(&["bindings"])
        .fails(&["was not written by this command"]);
    krate.remove(FILE).file("bindings/notes.rs", "mine").cli(&["bindings"]).ok();
    let before = krate.read(FILE);
    krate
        .file("vendor/lib.h", "int other(void);")
        .cli(&["bindings", "--check"])
        .fails(&["is not up to date"]);
    krate.file("vendor/lib.h", "int broken(").cli(&["bindings"]).fails(&["lib.h"]);
    krate
        .file("vendor/lib.c", "int a;")
        .cli(&["bindings"])
        .fails(&["cannot compile lib.h", "expected"]);
    krate.remove("vendor/lib.h").cli(&["bindings"]).fails(&["'lib.h' file not found"]);
    assert_eq!([krate.read(FILE), krate.read("bindings/notes.rs")], [before, "mine".to_owned()]);
}

#[test]
#[ignore = "needs libclang"]
fn what_a_header_says_stays_text_and_every_kind_of_declaration_can_be_used() {
    let header = "#include <stdatomic.h>\n#include <stdio.h>\n#include <stdarg.h>\n\
        /** Example:\n *\n *     not(rust);\n * ```\n * \u{202e}//@ end 0\n */\n\
        int lib_type(FILE *file, va_list rest);\n\
        #define LIB_TEXT \"\\\"; compile_error!(); //\"\n#define LIB_OPEN {\n#define LIB_BIG (~0ull)\n\
        struct lib_bits { int low : 3; memory_order order; };\n\
        typedef enum { LIB_2D, LIB_self } lib_mode;\n\
        static inline struct lib_bits lib_make(void) { struct lib_bits it = {-2}; return it; }\n";
    let key = json!({ "header": "lib.h", "stripPrefix": ["lib_", "LIB_"], "args": ["--newtype-enum", "lib_mode"] });
    let krate = authored(header, "", key);
    krate.cli(&["bindings"]).ok();
    calling(&krate, "(TEXT.len(), BIG == u64::MAX, make().low(), mode::LIB_2D.0, mode::self_.0)");
    krate.prints("(24, true, -2, 0, 1)");
    krate.file("src/lib.rs", r#"include!(concat!(env!("OUT_DIR"), "/bindings.rs"));"#);
    assert!(krate.cargo("test --doc").ok().out.contains("running 0 tests"));
    assert!(!krate.cargo("doc --lib").ok().err.contains("warning"));
}

#[test]
#[ignore = "needs libclang"]
fn each_set_of_features_and_each_profile_gets_its_variant() {
    let header = "#include \"made.h\"\ntypedef WORD word;\n#ifdef NDEBUG\nstruct it { char a; };\n#else\nstruct it { char a, b; };\n#endif\n";
    let krate = authored(header, "", json!({ "header": "lib.h", "features": [[], ["wide"]] }));
    krate.manifest("[features]\nwide = []").project(
        "if(WIDE)\n file(WRITE ${CMAKE_BINARY_DIR}/in.h \"#define WORD long long\")\n\
         else()\n file(WRITE ${CMAKE_BINARY_DIR}/in.h \"#define WORD short\")\nendif()\n\
         add_custom_command(OUTPUT made.h COMMAND ${CMAKE_COMMAND} -E copy in.h made.h DEPENDS ${CMAKE_BINARY_DIR}/in.h)\n\
         add_library(lib lib.c made.h)\ntarget_include_directories(lib PUBLIC . ${CMAKE_BINARY_DIR})",
    );
    set_key(&krate, "features", json!({ "wide": "WIDE" }));
    assert!(krate.cli(&["bindings"]).ok().out.contains("4 variants"));
    calling(&krate, "(size_of::<word>(), size_of::<it>())").prints("(2, 2)");
    krate.cargo("run --features=wide --config profile.dev.opt-level=1 --config profile.dev.package.\"*\".opt-level=0").prints("(8, 1)");
}

#[test]
#[cfg_attr(target_os = "linux", ignore = "slow")]
fn frozen_builds_are_checked_too() {
    let mut krate = example();
    krate.cli(&["freeze", "--profile=dev"]).ok();
    krate.cmake = None;
    assert!(!krate.prints(RIGHT).err.contains("warning"));
    krate
        .edit(HEADER, "SHAPES_TRIANGLE }", "SHAPES_TRIANGLE = 7 }")
        .fails(&["SHAPES_TRIANGLE is 1"]);
}

#[test]
#[ignore = "needs libclang"]
fn the_feature_bindgen_serves_where_nothing_fits_or_is_shipped() {
    let mut krate = example();
    krate.env("CARGO_NET_OFFLINE", "false").as_dependency();
    krate.file("sys/src/lib.rs", r#"include!(concat!(env!("OUT_DIR"), "/bindings.rs"));"#);
    std::fs::rename(krate.dir.join("bindings"), krate.dir.join("sys/bindings")).unwrap();
    krate.file(
        "src/main.rs",
        "fn main() { println!(\"{}\", unsafe { app_sys::area(&app_sys::square(3), 1) }); }",
    );
    // The end user's crate has no build script.
    with_bindgen(&krate).prints("9");
    krate.env("CFLAGS", "-fshort-enums").fails(&["needs libclang", "`shapes_kind`"]);
    krate.env("LIBCLANG_PATH", "").prints("9");
    krate.remove("sys/bindings").prints("9");
}

#[test]
#[ignore = "needs libclang and the cross compilers"]
fn the_examples_bindings_are_what_the_command_makes() {
    let mut krate = example();
    krate.env("LIBCLANG_PATH", "");
    // Where there is no zig, three are skipped and stay.
    krate
        .cli(&["bindings", "--check"])
        .ok()
        .says(&["] aarch64-unknown-linux-gnu", "] x86_64-pc-windows-gnu"]);
    set_key(
        &krate,
        "bindings",
        json!({ "header": "shapes.h", "targets": ["x86_64-unknown-haiku"] }),
    );
    krate.cli(&["bindings"]).fails(&["x86_64-unknown-haiku is skipped", "zig"]);
}
