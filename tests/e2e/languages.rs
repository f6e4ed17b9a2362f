//! Languages beside C and C++, wherever a project enables them. CMake's own program is the judge of
//! what is printed, and of the folders that the loader gets. `./dev languages` adds CUDA and modules.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::Path;

use fastrand::Rng;
use preset_tests::{differences, seeds, Cmake, Crate, Run};
use serde_json::json;

/// CMake's name for a language, its files, and what its target needs. The function `part` gives 7.
type Language = (&'static str, &'static [(&'static str, &'static str)], &'static str);

const FORTRAN: Language = (
    "Fortran",
    &[
        ("m.f90", "module m\ncontains\ninteger function seven()\ncharacter(4) :: text\nwrite(text, '(I1)') 7\nread(text, *) seven\nend function\nend module\n"),
        ("f.f90", "integer function part() bind(c, name='PART')\nuse m\npart = seven()\nend function\n"),
    ],
    "",
);
const OBJC: Language = (
    "OBJC",
    &[("o.m", "#include <objc/runtime.h>\n#include <string.h>\nint PART(void) { return strlen(sel_getName(@selector(seventh))); }\n")],
    "target_link_libraries(TARGET PRIVATE objc)",
);
const CUDA: Language = (
    "CUDA",
    &[("k.cu", "#include <string>\n__global__ void kernel(int *n) { *n = 1; }\nextern \"C\" int PART() { int n = 0; if (!cudaGetDeviceCount(&n) && n > 99) kernel<<<1, 1>>>(0); return std::stoi(\"7\"); }\n")],
    "",
);
const SEPARABLE: Language = (
    "CUDA",
    &[
        ("d.cu", "__device__ int PART_one() { return 1; }\n"),
        ("k.cu", "__device__ int PART_one();\n__global__ void PART_kernel(int *n) { *n = PART_one(); }\nextern \"C\" int PART() { int n = 0; if (!cudaGetDeviceCount(&n) && n > 99) PART_kernel<<<1, 1>>>(0); return 7; }\n"),
    ],
    "set_property(TARGET TARGET PROPERTY CUDA_SEPARABLE_COMPILATION ON)",
);
const MODULES: Language = (
    "CXX",
    &[("u.cpp", "import PART_module;\nextern \"C\" int PART() { return seven(); }\n"), ("m.cppm", "export module PART_module;\nexport int seven() { return 7; }\n")],
    "target_sources(TARGET PUBLIC FILE_SET CXX_MODULES BASE_DIRS ${CMAKE_SOURCE_DIR} FILES HERE/m.cppm)\ntarget_compile_features(TARGET PUBLIC cxx_std_20)\nset_property(TARGET TARGET PROPERTY CXX_EXTENSIONS OFF)",
);

/// Writes a project whose target `lib` has `part0`, and perhaps `part1`. Returns how many it has.
fn write_project(krate: &mut Crate, languages: &[Language], random: &mut Rng) -> usize {
    let chosen =
        Vec::from_iter((0..random.usize(1..3)).map(|_| *random.choice(languages).unwrap()));
    let mut top = BTreeSet::from_iter(random.bool().then_some("C"));
    let mut body = String::new();
    for (index, (language, files, needs)) in chosen.iter().enumerate() {
        let name = format!("part{index}");
        let kind = random.choice(["STATIC", "STATIC", "SHARED"]).unwrap();
        let mut sources = String::new();
        for (file, text) in *files {
            let text = text
                .replace("PART", &name)
                .replace("module m", &format!("module m{index}"))
                .replace("use m", &format!("use m{index}"));
            krate.file(
                &format!("vendor/{name}/{file}"),
                text.replace("void kernel", &format!("void kernel{index}"))
                    .replace(" kernel<", &format!(" kernel{index}<")),
            );
            sources +=
                &if file.ends_with(".cppm") { String::new() } else { format!(" HERE/{file}") };
        }
        let needs = needs
            .replace("(TARGET TARGET", &format!("(TARGET {name}"))
            .replace("(TARGET P", &format!("({name} P"));
        let target = format!("add_library({name} {kind}{sources})\n{needs}\n")
            .replace("HERE", &format!("${{CMAKE_SOURCE_DIR}}/{name}"));
        let enabled = format!("enable_language({language})\n{target}");
        match random.usize(0..3) {
            0 => (_, body) = (top.insert(language), body + &target),
            1 => body += &enabled,
            // A program beside the library can be linked where the language is known.
            _ if chosen.len() == 1 => {
                krate.file(&format!("vendor/{name}/CMakeLists.txt"), enabled + JUDGE);
                return finish(krate, &top, &format!("add_subdirectory({name})\n"), 1, "");
            }
            _ => body += &enabled,
        }
    }
    finish(krate, &top, &body, chosen.len(), JUDGE)
}

const JUDGE: &str = "if(JUDGE)\nenable_language(C)\nadd_executable(judge ${CMAKE_SOURCE_DIR}/judge.c)\ntarget_link_libraries(judge lib)
set_property(TARGET judge PROPERTY RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR})\nendif()\n";

fn finish(krate: &Crate, top: &BTreeSet<&str>, body: &str, count: usize, judge: &str) -> usize {
    let top = if top.is_empty() {
        "NONE".to_owned()
    } else {
        Vec::from_iter(top.iter().copied()).join(" ")
    };
    let mut text = format!("cmake_minimum_required(VERSION 3.22...3.30)\nproject(p {top})\n{body}add_library(lib INTERFACE)\n");
    (0..count)
        .for_each(|index| _ = writeln!(text, "target_link_libraries(lib INTERFACE part{index})"));
    krate.file("vendor/CMakeLists.txt", text + judge);
    count
}

/// The folders of the shared libraries that a program loads, less those of its own build.
fn loader_folders(listed: &str, own: &Path) -> BTreeSet<String> {
    let paths = listed.lines().filter_map(|line| {
        Path::new(line.split_once("=> ")?.1.split(' ').next()?).canonicalize().ok()
    });
    paths
        .filter(|path| !path.starts_with(own))
        .map(|path| path.parent().unwrap().display().to_string())
        .collect()
}

fn compare(seed: u64, languages: &[Language]) -> Option<Result<(), String>> {
    let mut krate = Crate::new();
    let mut random = Rng::with_seed(seed);
    let count = write_project(&mut krate, languages, &mut random);
    // Clang lacks the headers of the GNU runtime.
    krate.env("OBJC", "gcc");
    let has_modules =
        krate.command("grep").args(["-rq", "CXX_MODULES", "vendor"]).ran().code == Some(0);
    if has_modules {
        krate.env("CXX", "clang++-16");
    } else {
        (krate.cmake, krate.ninja) = (
            Some(if seed % 5 == 4 && languages.len() < 3 { Cmake::Oldest } else { Cmake::Newest }),
            random.bool(),
        );
    }
    if let Some(compiler) = std::env::var_os("CUDACXX") {
        krate.env("CUDACXX", compiler).env("CUDAARCHS", "75");
    }
    let names = Vec::from_iter((0..count).map(|index| format!("part{index}")));
    let sum = names.join("() + ") + "()";
    krate.file(
        "vendor/judge.c",
        format!(
            "#include <stdio.h>\nint {}();\nint main(void) {{ printf(\"%d\\n\", {sum}); }}",
            names.join("(), ")
        ),
    );
    let declared = String::from_iter(names.iter().map(|name| format!("fn {name}() -> i32; ")));
    krate.file("src/main.rs", format!("extern \"C\" {{ {declared} }}\nfn main() {{ println!(\"{{}}\", unsafe {{ {sum} }}); }}"));
    krate.presets(json!({ "link": "lib" }), json!({}));

    let script = r#"cmake -S vendor -B "$1" -DJUDGE=ON $2 >&2 && cmake --build "$1" >&2 && "$1/judge" && ldd "$1/judge""#;
    let judge = krate
        .command("sh")
        .args(["-c", script, "sh"])
        .arg(krate.beside("judge"))
        .args(krate.ninja.then_some("-GNinja"))
        .ran();
    if judge.code != Some(0) {
        eprintln!(
            "CMake has no program for seed {seed}:\n{}",
            Vec::from_iter(judge.err.lines().rev().take(12)).join("\n")
        );
    }
    let (printed, listed) = judge.out.split_once('\n').filter(|_| judge.code == Some(0))?;
    let theirs = (printed.to_owned(), loader_folders(listed, &krate.beside("judge")));
    let ran = krate.cargo("run");
    let listed = krate.env("CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_RUNNER", "ldd").cargo("run").out;
    let ours =
        (ran.out.trim().to_owned(), loader_folders(&listed, &krate.target.canonicalize().unwrap()));
    let errors =
        Vec::from_iter(ran.err.lines().filter(|line| line.len() < 300).rev().take(12)).join("\n");
    Some((ours == theirs).then_some(()).ok_or(format!(
        "seed {seed}: {theirs:?}, and we {ours:?}\n{}\n{errors}",
        krate.read("vendor/CMakeLists.txt")
    )))
}

#[test]
#[ignore = "needs gfortran and gobjc"]
fn projects_in_other_languages_print_and_load_what_cmakes_program_does() {
    let all = [FORTRAN, OBJC, MODULES, CUDA, SEPARABLE];
    let languages =
        if std::env::var_os("PRESET_TEST_ALL_LANGUAGES").is_some() { &all[..] } else { &all[..2] };
    assert_eq!(differences(seeds(4), &|seed| compare(seed, languages)).len(), 0);
}

#[test]
#[ignore = "needs gfortran"]
fn fortran_links_into_a_static_program_and_takes_the_targets_compiler() {
    let mut krate = Crate::new();
    FORTRAN.1.iter().for_each(|(name, text)| {
        _ = krate.file(&format!("vendor/{name}"), text.replace("PART", "value"))
    });
    krate
        .project("enable_language(CXX Fortran)\nadd_library(lib m.f90 f.f90 more.cpp)")
        .file("vendor/more.cpp", "");
    let compiler = krate.tool("fc", "touch \"$0.used\"; exec gfortran \"$@\"");
    krate
        .env("FC_x86_64_unknown_linux_gnu", &compiler)
        .env("RUSTFLAGS", "-Ctarget-feature=+crt-static");
    krate.cargo("run --target x86_64-unknown-linux-gnu").prints("7");
    assert!(compiler.with_extension("used").exists());

    krate
        .env("RUSTFLAGS", "")
        .edit("vendor/f.f90", "seven()", "seven(")
        .fails(&["f.f90:3:", "Error: "]);
}

#[test]
fn a_stub_that_cmakes_program_would_not_load_does_not_hide_the_driver() {
    let mut krate = Crate::new();
    let script = r#"cd .. && mkdir mock real && for each in mock=0 real=42; do
        cc -shared -fPIC -DVALUE=${each#*=} -Wl,-soname,libdriver.so.1 app/vendor/lib.c -o ${each%=*}/libdriver.so.1; done
        ln -s libdriver.so.1 mock/libdriver.so"#;
    krate.command("sh").args(["-ec", script]).ran().ok();
    krate.project("add_library(lib SHARED IMPORTED)\nset_property(TARGET lib PROPERTY IMPORTED_IMPLIB ${CMAKE_SOURCE_DIR}/../../mock/libdriver.so)");
    let real = krate.beside("real");
    krate.env("LD_LIBRARY_PATH", real).presets(json!({ "link": "lib" }), json!({})).prints("42");
}

#[test]
#[ignore = "needs gfortran"]
fn a_shared_library_in_a_folder_that_only_another_languages_compiler_knows_is_loaded() {
    let mut krate = Crate::new();
    let script =
        "mkdir ../toolkit && cc -shared -fPIC -DVALUE=42 vendor/lib.c -o ../toolkit/libruntime.so";
    krate.command("sh").args(["-ec", script]).ran().ok();
    let toolkit = krate.beside("toolkit");
    krate.project(&format!(
        "enable_language(Fortran)\nadd_library(lib INTERFACE)\ntarget_link_libraries(lib INTERFACE {}/libruntime.so)",
        toolkit.display()
    ));
    krate.env("FFLAGS", format!("-L{}", toolkit.display()));
    krate.presets(json!({ "link": "lib" }), json!({})).prints("42");
}
