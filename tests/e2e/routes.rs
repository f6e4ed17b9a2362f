//! Roundabout ways from the machine to the build. A record must notice a change on each of them.

use std::os::unix::fs::PermissionsExt;

use preset_tests::Crate;
use serde_json::json;

use crate::experiments::{deciding, TWO};
use crate::frozen::{freeze, set_cmake};

/// What the project does first, the condition under which it then builds 2, and the change that
/// makes it so: a variable of the environment and its value, or a new file and its text.
type Route = (&'static str, &'static str, &'static str, &'static str);

/// Freezes one project that has all the `routes`, and makes each change by itself.
fn each_is_noticed(routes: &[Route], prepare: impl FnOnce(&Crate)) {
    let steps =
        routes.iter().map(|(first, test, ..)| format!("{first}\nif({test})\n{TWO}\nendif()\n"));
    let mut krate = deciding(&steps.collect::<String>());
    prepare(&krate);
    let account = freeze(&krate).ok().err;
    assert!(!account.contains("assumptions"), "{account}");
    let machine = krate.beside("machine").display().to_string();
    let mut missed = Vec::new();
    for (_, test, name, text) in routes {
        let text = text.replace("${M}", &machine);
        if name.contains('/') {
            let path = krate.file(name, text).dir.join(name);
            std::fs::set_permissions(path, PermissionsExt::from_mode(0o755)).unwrap();
        } else {
            krate.env(name, text);
        }
        let ran = set_cmake(&mut krate, true).cargo("run").ok();
        missed.extend((ran.out.trim() != "2 cmake").then_some((test, ran.out)));
        if name.contains('/') {
            krate.remove(name);
        } else {
            krate.env(name, "");
        }
    }
    assert!(missed.is_empty(), "{missed:#?}");
    set_cmake(&mut krate, true).prints("1 frozen");
}

#[test]
#[ignore = "slow"]
fn the_path_that_a_search_finds_counts_where_the_project_looks_into_it() {
    let folder = "find_path(H iconv.h)\nget_filename_component(top ${H} DIRECTORY)";
    let defined = "find_program(P env)\nfind_program(Q tac NO_CACHE)\n\
                   target_compile_definitions(lib PRIVATE \"WHERE=\\\"${P}${Q}\\\"\")";
    let filtered = "find_library(U util)\nset(rest ${U})\nlist(FILTER rest INCLUDE REGEX machine)";
    let of_target = "find_library(A anl)\nadd_library(anl UNKNOWN IMPORTED)\n\
                     set_target_properties(anl PROPERTIES IMPORTED_LOCATION ${A})\n\
                     get_target_property(location anl IMPORTED_LOCATION)";
    let routes = [
        ("find_library(L resolv)", "L MATCHES machine", "../machine/lib/libresolv.so", ""),
        (folder, "top MATCHES machine", "../machine/include/iconv.h", ""),
        (defined, "OFF", "../machine/bin/env", ""),
        ("", "OFF", "../machine/bin/tac", ""),
        (filtered, "rest", "../machine/lib/libutil.so", ""),
        (of_target, "location MATCHES machine", "../machine/lib/libanl.so", ""),
        ("find_program(S sort)\nfile(SIZE ${S} size)", "size EQUAL 0", "../machine/bin/sort", ""),
    ];
    let source = "#ifndef VALUE\n#define VALUE (1 + (sizeof WHERE > 30))\n#endif\nint value(void) { return VALUE; }";
    each_is_noticed(&routes, |krate| _ = krate.file("vendor/lib.c", source));
}

#[test]
#[ignore = "slow"]
fn a_check_gets_the_copy_that_a_search_finds() {
    let target = "include(CheckSymbolExists)\nfind_path(H fenv.h)\nadd_library(fenv INTERFACE IMPORTED)\n\
                  target_include_directories(fenv INTERFACE ${H})\ntarget_link_libraries(lib PRIVATE fenv)\n\
                  set(CMAKE_REQUIRED_LIBRARIES fenv)\ncheck_symbol_exists(NEW fenv.h HAS_NEW)";
    let library = "find_library(L resolv)\nset(CMAKE_REQUIRED_LIBRARIES ${L})\n\
                   include(CheckFunctionExists)\ncheck_function_exists(ns_initparse HAS_OLD)";
    let routes = [
        (target, "HAS_NEW", "../machine/include/fenv.h", "#define NEW 1"),
        (library, "NOT HAS_OLD", "../machine/lib/libresolv.a", "!<arch>\n"),
    ];
    each_is_noticed(&routes, |_| {});
}

#[test]
#[ignore = "needs zlib"]
fn a_copy_in_a_prefix_serves_only_where_cmake_would_take_it() {
    // CMake takes the library from pkg-config's folder, and the second include folder as it is written.
    let body = "find_package(PkgConfig)\npkg_check_modules(Z IMPORTED_TARGET zlib)\n\
                target_link_libraries(lib PRIVATE PkgConfig::Z)\nfind_path(H fenv.h)\n\
                target_include_directories(lib PRIVATE ${H} /usr/include/asm-generic)";
    let mut krate = deciding(body);
    freeze(&krate).ok();
    for file in ["../machine/lib/libz.a", "../machine/include/fenv.h"] {
        krate.file(file, "!<arch>\n");
        set_cmake(&mut krate, true).prints("1 cmake");
        krate.remove(file);
    }
    set_cmake(&mut krate, true).prints("1 frozen");
}

#[test]
#[ignore = "slow"]
fn a_file_counts_however_the_project_reaches_it() {
    let module = "list(APPEND CMAKE_MODULE_PATH ${M}/modules)\ninclude(Site OPTIONAL)";
    let copy = "file(COPY_FILE ${M}/text ${CMAKE_BINARY_DIR}/text RESULT fault)";
    let routes = [
        ("include(local.cmake OPTIONAL)", "LOCAL", "vendor/local.cmake", "set(LOCAL ON)"),
        (module, "OF_SITE", "../machine/modules/Site.cmake", "set(OF_SITE ON)"),
        (copy, "fault STREQUAL 0", "../machine/text", ""),
        ("set(A_NAME ON)", "$ENV{WHICH}", "WHICH", "A_NAME"),
        (
            "find_package(Zip CONFIG QUIET)",
            "TARGET packer",
            "../machine/ZipConfig.cmake",
            "add_library(packer INTERFACE IMPORTED)",
        ),
        (
            "find_package(Tar CONFIG QUIET)",
            "COMMAND bundle",
            "../machine/TarConfig.cmake",
            "function(bundle)\nendfunction()",
        ),
    ];
    each_is_noticed(&routes, |_| {});
}

#[test]
#[ignore = "slow"]
fn what_a_packager_or_the_presets_environment_sets_counts() {
    let arguments = "PRESET_BUILD_CMAKE_ARGS";
    let module = "find_package(PkgConfig)\npkg_check_modules(PC QUIET zip_of_test)";
    let check = "include(CheckIncludeFile)\ncheck_include_file(zip_of_test.h HAS_ZIP)";
    let routes = [
        (
            "string(TOUPPER use-it name)\nstring(REPLACE - _ name ${name})",
            "${name}",
            arguments,
            "-DUSE_IT=ON",
        ),
        (
            "string(REGEX REPLACE - _ own A-B)\nset(copy ${own_${own}})",
            "copy",
            arguments,
            "-Down_A_B=ON",
        ),
        ("", "CMAKE_MESSAGE_LOG_LEVEL", arguments, "-DCMAKE_MESSAGE_LOG_LEVEL=DEBUG"),
        (
            "set(name Tar)\nfind_package(${name} CONFIG QUIET)",
            "TARGET bundle",
            arguments,
            "-DTar_ROOT=${M}/own",
        ),
        ("", "CMAKE_C_COMPILER_ARG1 MATCHES pipe", "CC", "cc -pipe"),
        (module, "PC_FOUND", arguments, "-DCMAKE_PREFIX_PATH=${M}/prefix"),
        (check, "HAS_ZIP", "../machine/headers/zip_of_test.h", ""),
    ];
    each_is_noticed(&routes, |krate| {
        let module = "Name: z\nDescription: z\nVersion: 1\n";
        let environment = json!({ "CPATH": "${sourceDir}/../../machine/headers" });
        krate.file("../machine/own/TarConfig.cmake", "add_library(bundle INTERFACE IMPORTED)");
        krate.file("../machine/prefix/lib/pkgconfig/zip_of_test.pc", module).presets(
            json!({ "link": "lib" }),
            json!({ "configurePresets": [{ "name": "release", "environment": environment }] }),
        );
    });
}
