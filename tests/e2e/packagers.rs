//! What those need who package a crate: every kind of final artifact, and read-only sources in a sandbox.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use preset_tests::{Crate, Run};
use serde_json::json;

use crate::system::install;

/// A library that gives 42, from two archives whose members need each other.
fn with_cycle(krate: &Crate) {
    krate.project("add_library(lib lib.c third.c)\nadd_library(other second.c)\ntarget_link_libraries(lib other)\ntarget_link_libraries(other lib m)");
    krate.file("vendor/lib.c", "int second(void);\nint value(void) { return second(); }");
    krate.file(
        "vendor/second.c",
        "#include <math.h>\nextern volatile double n;\nint second(void) { return cbrt(n) + 0.5; }",
    );
    krate
        .file("vendor/third.c", "volatile double n = 74088;")
        .presets(json!({ "link": "lib" }), json!({}));
}

/// Builds a `staticlib`, links a C program as rustc tells it to, and asserts that it gives 42.
fn link_from_c(krate: &Crate, more: &[&str]) {
    let told =
        krate.cargo("rustc --lib --crate-type=staticlib -- --print=native-static-libs").ok().err;
    let libraries =
        told.lines().find_map(|line| line.split_once("note: native-static-libs: ")).unwrap().1;
    krate.file("main.c", "int exported(void);\nint main(void) { return exported(); }");
    let mut compiler = krate.command("cc");
    compiler.args(["main.c", "-o", "../main"]).arg(krate.target.join("debug/libapp.a"));
    compiler.args(more).args(libraries.split(' ')).ran().ok();
    assert_eq!(krate.command(krate.beside("main")).ran().code, Some(42));
}

fn exporting(call: &str) -> String {
    format!("#[no_mangle] pub extern \"C\" fn exported() -> i32 {{ unsafe {{ {call} }} }}")
}

const DECLARED: &str = "extern \"C\" { fn value() -> i32; }\n";

#[test]
#[ignore = "slow"]
fn every_kind_of_final_artifact_links_by_itself_and_through_a_dependent() {
    for (is_installed, is_dependent) in [(false, false), (false, true), (true, false), (true, true)]
    {
        let mut krate = Crate::new();
        with_cycle(&krate);
        if is_installed {
            let prefix = install(&krate);
            krate.env("PKG_CONFIG_PATH", prefix.join("lib/pkgconfig"));
            krate.presets(json!({ "system": { "pkgConfig": "far", "static": true }, "providers": ["system"] }), json!({}));
        }
        let (head, call) =
            if is_dependent { ("", "app_sys::value()") } else { (DECLARED, "value()") };
        if is_dependent {
            krate.as_dependency();
        }
        krate.prints("42");
        krate.remove("src/main.rs").file("src/lib.rs", head.to_owned() + &exporting(call));
        link_from_c(&krate, &[]);

        krate.cargo("rustc --lib --crate-type=cdylib").ok();
        krate
            .command("cc")
            .args(["main.c", "-o", "../main"])
            .arg(krate.target.join("debug/libapp.so"))
            .ran()
            .ok();
        assert_eq!(krate.command(krate.beside("main")).ran().code, Some(42));

        // The crate becomes a proc macro and then a build dependency of its own example.
        let manifest = krate.read("Cargo.toml");
        let answer = format!("#[proc_macro] pub fn answer(_: proc_macro::TokenStream) -> proc_macro::TokenStream {{ unsafe {{ {call} }}.to_string().parse().unwrap() }}");
        krate
            .file("src/lib.rs", head.to_owned() + &answer)
            .file("Cargo.toml", format!("{manifest}[lib]\nproc-macro = true"));
        krate
            .file("examples/e.rs", "fn main() { println!(\"{}\", app::answer!()); }")
            .cargo("run --example=e")
            .prints("42");

        krate
            .file("src/lib.rs", head.to_owned() + &exporting(call))
            .file("Cargo.toml", manifest + "members = [\"user\"]");
        krate.file("user/Cargo.toml", "[package]\nname = \"app-user\"\nedition = \"2021\"\n[build-dependencies]\napp.path = \"..\"");
        krate.file(
            "user/build.rs",
            "fn main() { println!(\"cargo:rustc-env=N={}\", app::exported()); }",
        );
        krate
            .file("user/src/main.rs", "fn main() { println!(env!(\"N\")); }")
            .cargo("run -p app-user")
            .prints("42");
    }
}

#[test]
fn an_installed_archive_can_stay_out_of_a_staticlib() {
    let mut krate = Crate::new();
    let prefix = install(&krate);
    krate.presets(
        json!({ "system": { "pkgConfig": "far", "static": true, "bundle": false } }),
        json!({}),
    );
    krate.env("APP_PREFIX", &prefix).prints("42");
    assert!(!krate.loads("libfar"));
    krate.remove("src/main.rs").file("src/lib.rs", DECLARED.to_owned() + &exporting("value()"));
    std::fs::remove_file(prefix.join("lib/libfar.so")).unwrap();
    link_from_c(&krate, &["-L../prefix/lib"]);
    let members =
        krate.command("ar").arg("t").arg(krate.target.join("debug/libapp.a")).ran().ok().out;
    assert!(members.contains("app") && !members.contains("far.c.o"));
}

fn without_privileges(krate: &Crate, arguments: &[&str]) {
    krate.cargo_without_privileges(arguments).prints("42");
}

#[test]
#[ignore = "slow"]
fn a_package_builds_twice_from_read_only_sources_and_leaves_nothing_that_dangles() {
    let mut krate = Crate::new();
    let prefix = install(&krate);
    krate.project(
        r#"file(COPY api/ DESTINATION copied/api)
        file(CREATE_LINK ${PROJECT_SOURCE_DIR}/base.h ${PROJECT_BINARY_DIR}/linked.h SYMBOLIC)
        add_library(lib lib.c)
        target_include_directories(lib PUBLIC api ${PROJECT_BINARY_DIR}/copied)"#,
    );
    krate
        .file("vendor/api/far.h", "#include \"../base.h\"")
        .file("vendor/api/deep/more.h", "")
        .file("vendor/base.h", "int value(void);");
    krate
        .edit("vendor/lib.c", "VALUE 1", "VALUE 42")
        .presets(json!({ "system": { "pkgConfig": "far" } }), json!({}));
    krate.as_dependency().file(
        "sys/Cargo.toml",
        krate.read("sys/Cargo.toml").replace("path =", "version = \"0.1\"\npath ="),
    );
    krate.cli(&["freeze", "--profile=dev", "--dir=sys"]).ok();

    let options = "package -p app-sys --no-verify --allow-dirty --exclude-lockfile";
    krate.cargo(options).ok();
    let unpack = r#"mv sys/Cargo.toml manifest && rm -r sys && tar xf "$1" && mv app-sys-0.1.0 sys && mv manifest sys/Cargo.toml && chmod -R a-w sys"#;
    krate
        .command("sh")
        .args(["-ec", unpack, "sh"])
        .arg(krate.target.join("package/app-sys-0.1.0.crate"))
        .ran()
        .ok();
    assert!(
        krate.dir.join("sys/Cargo.toml.orig").metadata().unwrap().permissions().mode() & 0o200 == 0
    );
    krate.script(r#"println!("cargo:include={}", std::env::var("DEP_SYS_INCLUDE").unwrap());"#);

    for provider in ["system", "frozen", "cmake"] {
        krate.env("APP_SYS_PROVIDERS", provider).env("APP_SYS_PREFIX", &prefix);
        for turn in ["-DTURN=1", "-DTURN=2"] {
            without_privileges(krate.env("CFLAGS", turn), &["run"]);
        }
        let outputs = Vec::from_iter(
            krate.outputs("output").iter().map(|file| std::fs::read_to_string(file).unwrap()),
        );
        let include =
            outputs[0].lines().find_map(|line| line.strip_prefix("cargo:include=")).unwrap();
        let check = r#"mv sys gone; find "$1"/debug/build/app-sys-* -xtype l; echo '#include <far.h>' | cc -fsyntax-only -xc -I"$2" -; failed=$?; mv gone sys; exit $failed"#;
        krate
            .command("sh")
            .args(["-c", check, "sh"])
            .arg(&krate.target)
            .arg(Path::new(include))
            .ran()
            .prints("");
    }
    assert!(!krate.output("configure.log").is_empty() && krate.outputs("checks").is_empty());
    krate
        .command("chmod")
        .args(["-R", "u+w", "sys"])
        .arg(krate.target.join("debug/build"))
        .ran()
        .ok();
}
