//! Link lines for compilers that are not here. `tests/e2e` has the lines that real CMake writes.

use std::path::Path;

use preset_shared::link::{words, Line, Linker, Toolchain, Word};
use preset_shared::support::Env;
use preset_shared::toolchain::Target;

use super::{link_directives, Directive, SearchKind};

const LINUX: &str = "x86_64-unknown-linux-gnu";
const MACOS: &str = "aarch64-apple-darwin";

/// `compiler` is its id, and then what it links unasked for C++. `line` has the words of a program
/// that links nothing in brackets.
fn plan(
    target: (&str, &str),
    compiler: &str,
    line: &str,
    env: &[(&str, &str)],
) -> Result<String, String> {
    let target = &Target::example(target.0, target.1);
    let env = &Env::new(env.iter().copied());
    let mut names = compiler.split(' ').map(str::to_owned);
    let toolchain = Toolchain {
        language: "CXX".into(),
        id: names.next().unwrap(),
        libraries: names.collect(),
        ..Toolchain::default()
    };
    let split = |text: &str| {
        words([text], target)
            .unwrap()
            .into_iter()
            .map(|text| Word { text, among_libraries: false })
            .collect()
    };
    let baseline = line.split(['[', ']']).nth(1).unwrap_or_default();
    let line = Line {
        language: "CXX".into(),
        words: split(&line.replace(['[', ']'], "")),
        baseline: split(baseline),
        ..Line::default()
    };
    let linker = Linker {
        line: &line,
        target,
        env,
        toolchains: &[toolchain],
        build: Path::new("/tree/build"),
        owned: &[Path::new("/tree")],
    };
    let linkage = linker.plan(Path::new("/out")).map_err(|error| error.to_string())?;
    let mut directives = link_directives(&linkage.links, target, env);
    directives.retain(|directive| !matches!(directive, Directive::Warning(_)));
    assert_eq!(directives[0], Directive::Search(SearchKind::Native, "/out".into()));
    let lines: String =
        directives[1..].iter().map(|directive| directive.render().unwrap()).collect();
    let short = lines
        .replace("cargo:rustc-link-lib=", "")
        .replace("cargo:rustc-link-", "")
        .replace('\\', "/");
    Ok(short.lines().collect::<Vec<_>>().join(" "))
}

fn read(target: (&str, &str), compiler: &str, line: &str) -> String {
    plan(target, compiler, line, &[]).unwrap()
}

#[test]
fn gnu_archives_keep_their_order_and_the_runtime_comes_last() {
    let line = "[-O3 -DNDEBUG] -Wl,--dependency-file=a.d -Wl,-rpath,/x libb.a 'sub dir/liba.a' -Wl,--push-state,--whole-archive libw.a -Wl,--pop-state -lz -pthread";
    assert_eq!(
        read((LINUX, LINUX), "GNU stdc++ m gcc_s c", line),
        "static=b static=a static:+whole-archive=w dylib=z dylib=pthread dylib=stdc++ dylib=m"
    );
}

#[test]
fn apple_frameworks_are_found_in_each_spelling() {
    let line = "[-arch arm64 -isysroot /sdk -mmacosx-version-min=11 -Wl,-search_paths_first -Wl,-headerpad_max_install_names] \
        -Xlinker -force_load -Xlinker libplug.a -framework Metal -F/lib /opt/Mine.framework/Versions/A/Mine /sdk/usr/lib/libz.tbd";
    for triple in [MACOS, "aarch64-apple-ios"] {
        assert_eq!(
            read((triple, MACOS), "AppleClang c++", line),
            "static:+whole-archive=plug framework=Metal search=framework=/lib search=framework=/opt \
             framework=Mine search=native=/sdk/usr/lib dylib=z dylib=c++"
        );
    }
}

#[test]
fn each_platform_gets_its_usual_cxx_runtime_where_cmake_learnt_none() {
    for (triple, compiler, line, expected) in [
        (
            "aarch64-linux-android",
            "Clang",
            "liba.a -llog -pthread",
            "static=a dylib=log dylib=c++_shared",
        ),
        (
            "wasm32-unknown-emscripten",
            "Clang",
            "[-s USE_ZLIB=1] liba.a",
            "static=a dylib=c++ dylib=c++abi",
        ),
        ("wasm32-wasip1", "Clang", "[--sysroot /wasi] liba.a", "static=a dylib=c++ dylib=c++abi"),
        ("thumbv7em-none-eabihf", "GNU", "[-mthumb -T board.ld] liba.a", "static=a dylib=stdc++"),
    ] {
        assert_eq!(read((triple, LINUX), compiler, line), expected);
    }
}

#[test]
fn cxxstdlib_replaces_the_runtime_or_removes_it() {
    for (value, expected) in [
        ("c++", "static=a dylib=c++"),
        ("static=stdc++", "static=a static:-bundle=stdc++"),
        ("", "static=a"),
    ] {
        let planned = plan((LINUX, LINUX), "GNU stdc++", "liba.a", &[("CXXSTDLIB", value)]);
        assert_eq!(planned.unwrap(), expected);
    }
}

#[test]
fn a_sanitizer_of_clangs_is_an_error_unless_rust_brings_its_runtime() {
    let line = "-fsanitize=address liba.a";
    let error = plan((LINUX, LINUX), "Clang stdc++", line, &[]).unwrap_err();
    assert!(error.contains("-Clinker=clang -Clink-arg=-fsanitize=address"), "{error}");
    let brought = plan(
        (LINUX, LINUX),
        "Clang stdc++",
        line,
        &[("CARGO_ENCODED_RUSTFLAGS", "-Zsanitizer=address")],
    );
    assert_eq!(brought.unwrap(), "static=a dylib=stdc++");
}
