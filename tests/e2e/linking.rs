//! Every kind of library reaches the final link, with no hand-written line.

use preset_tests::{Cmake, Crate, Run};
use serde_json::json;

const GNU_LD: &str = "fn main() { preset_build::configure(\"release\"); println!(\"cargo:rustc-link-arg=-fuse-ld=bfd\"); }";

fn link(krate: &Crate, link: serde_json::Value) -> &Crate {
    krate.presets(json!({ "link": link }), json!({}))
}

#[test]
fn transitive_archives_libm_and_the_cxx_runtime_link_under_each_cmake_and_generator() {
    for (cmake, ninja) in [
        (Cmake::Newest, true),
        (Cmake::Newest, false),
        (Cmake::Oldest, true),
        (Cmake::Oldest, false),
    ] {
        let mut krate = Crate::new();
        (krate.cmake, krate.ninja) = (Some(cmake), ninja);
        krate.project(
            "enable_language(CXX)\nadd_library(inner inner.cpp)\ntarget_link_libraries(inner PRIVATE m)
             add_library(lib lib.c)\ntarget_link_libraries(lib PRIVATE inner)
             target_compile_definitions(lib PRIVATE ADD=${ADD})",
        );
        krate.file("vendor/inner.cpp", "#include <cmath>\n#include <string>\nextern \"C\" int inner(int n) { return std::cbrt(std::stod(std::to_string(n))) + 0.5; }");
        krate.file("vendor/base.h", "#define BASE 27\n");
        krate.file(
            "vendor/lib.c",
            "#include \"base.h\"\nint inner(int);\nint value(void) { return inner(BASE) + ADD; }",
        );
        krate.presets(json!({ "link": "lib" }), json!({ "configurePresets": [{ "name": "release", "cacheVariables": { "ADD": "10" } }] }));
        krate.prints("13");
        assert!(krate.output("CMakeCache.txt").contains(if ninja {
            "GENERATOR:INTERNAL=Ninja"
        } else {
            "GENERATOR:INTERNAL=Unix Makefiles"
        }));

        krate.edit("vendor/base.h", "27", "64").prints("14");
        krate.edit("CMakePresets.json", "\"10\"", "\"20\"").prints("24");
        assert!(!krate.edit("src/main.rs", "fn main", "\nfn main").runs_script());
    }
}

#[test]
fn names_and_places_come_from_cmake() {
    let krate = Crate::new();
    krate.project(
        "add_library(lib lib.c)
         set_target_properties(lib PROPERTIES OUTPUT_NAME odd.name-1.2 PREFIX \"\" DEBUG_POSTFIX _d
           ARCHIVE_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/lib64)",
    );
    krate.preset(json!({ "generator": "Ninja Multi-Config" })).prints("1");
    assert_eq!(krate.outputs("odd.name-1.2_d.a").len(), 1);
}

#[test]
fn two_archives_with_one_file_name_both_link() {
    let krate = Crate::new();
    krate.project(
        "add_subdirectory(sub)\nadd_library(lib lib.c)\ntarget_link_libraries(lib PRIVATE other)",
    );
    krate.file(
        "vendor/sub/CMakeLists.txt",
        "add_library(other o.c)\nset_target_properties(other PROPERTIES OUTPUT_NAME lib)",
    );
    krate.file("vendor/sub/o.c", "int other(void) { return 5; }");
    krate.file("vendor/lib.c", "int other(void);\nint value(void) { return other(); }");
    link(&krate, json!("lib")).prints("5");
}

#[test]
fn archives_in_a_cycle_link_with_gnu_ld_too() {
    for cycle in ["target_link_libraries(a b)\ntarget_link_libraries(b a)\ntarget_link_libraries(all_ INTERFACE a)", "target_link_libraries(all_ INTERFACE $<LINK_GROUP:RESCAN,a,b>)"] {
        let krate = Crate::new();
        krate.project(&format!("add_library(a a1.c a2.c)\nadd_library(b b.c)\nadd_library(all_ INTERFACE)\n{cycle}"));
        krate.file("vendor/a1.c", "int b(void);\nint value(void) { return b(); }");
        krate.file("vendor/b.c", "int a2(void);\nint b(void) { return a2() + 1; }").file("vendor/a2.c", "int a2(void) { return 6; }");
        link(&krate, json!("all_")).file("build.rs", GNU_LD).prints("7");
    }
}

#[test]
fn every_kind_of_dependency_reaches_a_dependent_crate() {
    let krate = Crate::new();
    krate.project(
        "find_package(Threads REQUIRED)\nfind_package(OpenMP REQUIRED)
         add_library(object OBJECT object.c)\nadd_library(loose OBJECT loose.c)\nadd_library(plugin plugin.c)
         add_library(prebuilt STATIC IMPORTED)
         set_target_properties(prebuilt PROPERTIES IMPORTED_LOCATION ${CMAKE_SOURCE_DIR}/libprebuilt.a)
         add_library(bundle INTERFACE)\ntarget_sources(bundle INTERFACE source.c)
         target_link_libraries(bundle INTERFACE prebuilt $<TARGET_OBJECTS:loose> $<LINK_LIBRARY:WHOLE_ARCHIVE,plugin>)
         add_library(lib lib.c)\nadd_dependencies(lib loose)
         target_link_libraries(lib PRIVATE object Threads::Threads OpenMP::OpenMP_C ${CMAKE_DL_LIBS} INTERFACE bundle)",
    );
    for (name, number) in [("object", 1), ("loose", 10), ("source", 100), ("prebuilt", 1000)] {
        krate.file(&format!("vendor/{name}.c"), format!("int {name}(void) {{ return {number}; }}"));
    }
    krate.file("vendor/plugin.c", "extern int registered;\n__attribute__((constructor)) static void enter(void) { registered = 10000; }");
    krate.file(
        "vendor/lib.c",
        "#include <omp.h>\nint registered, object(void), loose(void), source(void), prebuilt(void);
         int value(void) { return object() + loose() + source() + prebuilt() + registered + omp_get_thread_num(); }",
    );
    krate
        .command("sh")
        .args(["-c", "cd vendor && cc -fPIC -c prebuilt.c && ar rc libprebuilt.a prebuilt.o"])
        .ran()
        .ok();
    link(&krate, json!("lib")).as_dependency();
    krate.prints("11111");
}

#[test]
fn an_object_library_can_be_the_one_to_link() {
    Crate::new().project("add_library(lib OBJECT lib.c)").prints("1");
}

#[test]
fn cxx_that_only_a_subdirectory_enables_gets_its_runtime_and_cxxstdlib_overrides_it() {
    let mut krate = Crate::new();
    krate.file(
        "vendor/CMakeLists.txt",
        "cmake_minimum_required(VERSION 3.22)\nproject(p NONE)\nadd_subdirectory(sub)",
    );
    krate.file("vendor/sub/CMakeLists.txt", "project(sub CXX)\nadd_library(lib lib.cpp)");
    krate.file(
        "vendor/sub/lib.cpp",
        "extern \"C\" int value() { try { throw 8; } catch (int n) { return n; } }",
    );
    krate.prints("8");
    krate.env("CXXSTDLIB", "static=stdc++").prints("8");
    assert!(!krate.loads("libstdc++"));
}

#[test]
#[ignore = "needs gfortran"]
fn fortran_gets_its_runtime() {
    let krate = Crate::new();
    krate.project("enable_language(Fortran)\nadd_library(lib lib.f90)");
    krate.file("vendor/lib.f90", "integer(4) function value() bind(c)\ncharacter(4) :: text\ntext = '42'\nread(text, *) value\nend function\n");
    krate.prints("42");
}

#[test]
fn gcc_lto_links_wherever_it_is_asked_for() {
    let mut krate = Crate::new();
    krate.env("CFLAGS", "-flto").prints("1");
    krate
        .env("CFLAGS", "")
        .preset(json!({ "cacheVariables": { "CMAKE_INTERPROCEDURAL_OPTIMIZATION": true } }))
        .prints("1");
    krate.preset(json!({})).project("add_library(lib lib.c)\nset_property(TARGET lib PROPERTY INTERPROCEDURAL_OPTIMIZATION ON)").prints("1");
    krate
        .project(
            "add_library(lib lib.c)\nset_property(SOURCE lib.c PROPERTY COMPILE_OPTIONS -flto)",
        )
        .prints("1");
}

#[test]
fn a_project_that_defaults_to_shared_is_static_and_position_independent() {
    let krate = Crate::new();
    krate
        .project("option(BUILD_SHARED_LIBS \"\" ON)\nadd_library(lib lib.c)")
        .file("vendor/lib.c", "int n = 3;\nint value(void) { return n; }");
    krate.manifest("[lib]\ncrate-type = [\"cdylib\"]").file("src/main.rs", "fn main() {}");
    krate.file("src/lib.rs", "extern \"C\" { fn value() -> i32; }\n#[no_mangle] pub extern \"C\" fn get() -> i32 { unsafe { value() } }");
    krate.cargo("build").ok();
    assert!(krate.outputs("*.so").is_empty() && !krate.outputs("liblib.a").is_empty());
}

#[test]
fn shared_libraries_load_under_cargo_run_and_test_from_a_dependent_crate() {
    let krate = Crate::new();
    krate.project(
        "add_library(inner inner.c)\nadd_library(lib lib.c)\ntarget_link_libraries(lib PRIVATE inner)
         set_target_properties(lib inner PROPERTIES VERSION 1.2.3 SOVERSION 1 SKIP_BUILD_RPATH ON)",
    );
    krate
        .file("vendor/inner.c", "int inner(void) { return 9; }")
        .file("vendor/lib.c", "int inner(void);\nint value(void) { return inner(); }");
    let shared = json!({ "configurePresets": [{ "name": "release", "cacheVariables": { "BUILD_SHARED_LIBS": true } }] });
    krate.presets(json!({ "link": "lib" }), shared).as_dependency();
    krate.prints("9");
    krate
        .file("tests/t.rs", "#[test] fn t() { assert_eq!(unsafe { app_sys::value() }, 9); }")
        .cargo("test --test t")
        .ok();
}

#[test]
fn sanitizer_and_coverage_flags_get_their_runtimes() {
    let mut krate = Crate::new();
    krate.file(
        "vendor/lib.c",
        "volatile int n = 2, a[4] = {0, 0, 5};\nint value(void) { return a[n] + n; }",
    );
    krate.env("ASAN_OPTIONS", "detect_leaks=0");
    krate
        .preset(json!({ "cacheVariables": { "CMAKE_C_FLAGS": "-fsanitize=undefined,address" } }))
        .prints("7");
    krate
        .preset(json!({}))
        .project("add_library(lib lib.c)\ntarget_compile_options(lib PRIVATE --coverage)")
        .prints("7");
    assert_eq!(krate.outputs("lib.c.gcda").len(), 1);
}

#[test]
fn a_library_named_by_folder_and_flag_is_found() {
    let krate = Crate::new();
    krate.project(
        "add_library(inner inner.c)\nadd_library(lib lib.c)\nadd_dependencies(lib inner)
         target_link_libraries(lib PRIVATE \"-L${CMAKE_BINARY_DIR} -linner\")
         target_link_options(lib INTERFACE LINKER:--wrap=inner)\nadd_link_options(-Wl,--no-such-option)",
    );
    krate
        .file("vendor/inner.c", "int __wrap_inner(void) { return 4; }")
        .file("vendor/lib.c", "int inner(void);\nint value(void) { return inner(); }");
    link(&krate, json!("lib"))
        .prints("4")
        .says(&["-Wl,--wrap=inner, which Cargo does not pass on"]);
}

#[test]
fn with_no_link_key_the_only_installed_library_is_taken_static_first() {
    let krate = Crate::new();
    let libraries = "foreach(name a b c)\nadd_library(${name} STATIC lib.c)\nendforeach()\nadd_library(d SHARED lib.c)
                     target_compile_definitions(b PRIVATE VALUE=2)";
    krate.project(&format!("{libraries}\ninstall(TARGETS b d)")).prints("2");
    krate.project(libraries).fails(&[
        "cannot tell which library to link",
        r#""a", "b", "c", "d""#,
        "\"link\"",
    ]);
}

#[test]
fn a_dependency_is_found_through_its_installed_package_even_under_a_strict_toolchain_file() {
    let krate = Crate::new();
    krate.project("add_library(lib lib.c)\ninstall(TARGETS lib EXPORT e)\ninstall(EXPORT e FILE depConfig.cmake NAMESPACE dep:: DESTINATION lib/cmake/dep)");
    krate.presets(json!({ "install": true }), json!({})).as_dependency();
    krate.project("find_package(dep REQUIRED)\nadd_library(user user.c)\ntarget_link_libraries(user PRIVATE dep::lib)");
    krate.file("vendor/user.c", "int value(void);\nint twice(void) { return 2 * value(); }");
    krate.file("strict.cmake", "set(CMAKE_SYSTEM_NAME Linux)\nset(CMAKE_FIND_ROOT_PATH /nowhere)\nset(CMAKE_FIND_ROOT_PATH_MODE_PACKAGE ONLY)");
    krate.preset(json!({ "toolchainFile": "${fileDir}/strict.cmake" }));
    krate.file(
        "src/main.rs",
        "extern \"C\" { fn twice() -> i32; }\nfn main() { println!(\"{}\", unsafe { twice() }); }",
    );
    krate.script(r#"preset_build::Config::new("release").depends_on("sys").build();"#).prints("2");
    krate
        .script(r#"preset_build::Config::new("release").depends_on("nope").build();"#)
        .fails(&["DEP_NOPE_ROOT", "links = \"nope\""]);
}

#[test]
fn a_project_of_nothing_but_assembly_links() {
    let krate = Crate::new();
    krate.file(
        "vendor/CMakeLists.txt",
        "cmake_minimum_required(VERSION 3.22)\nproject(p ASM)\nadd_library(lib lib.s)",
    );
    krate.file("vendor/lib.s", ".data\n.globl number\nnumber: .long 42\n.section .note.GNU-stack");
    krate.file(
        "src/main.rs",
        "extern \"C\" { static number: i32; }\nfn main() { println!(\"{}\", unsafe { number }); }",
    );
    krate.prints("42");
}
