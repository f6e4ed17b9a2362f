//! Hands what a consumer compiles with to `cc` and to libclang.

use std::path::Path;

use preset_core::internal::to_cmake;
use preset_shared::library::{Language, Library, Link, Usage, CXX_RUNTIMES};
use preset_shared::support::shell::quote_word;
use preset_shared::support::{files, Result};
use preset_shared::toolchain::Target;

/// Lets a compiler take each language's file of flags for that language alone.
const GUARD: &str = "\
#if defined(PRESET_BUILD_FOR_C) && defined(__cplusplus)
#error \"these flags are for C; for C++, call `cpp(true)` or use `Output::cxx_build`\"
#elif defined(PRESET_BUILD_FOR_CXX) && !defined(__cplusplus)
#error \"these flags are for C++\"
#elif !defined(PRESET_BUILD_FOR_C) && !defined(PRESET_BUILD_FOR_CXX)
#error \"this compiler rejects the flags that the library asks for; see the .rsp files beside this one\"
#endif
";

/// The starts of the options that change what a header means, and that libclang knows.
#[rustfmt::skip]
const FOR_PARSING: &[&str] = &[
    "-D", "-U", "-I", "-i", "-nostd", "-stdlib=", "-pthread", "-m32", "-m64", "-march=", "-mavx",
    "-msse", "-mfma", "-mms-bitfields", "-fshort-enums", "-fshort-wchar", "-fsigned-char",
    "-funsigned-char", "-fpack-struct", "-fms-extensions", "-fexceptions", "-fno-exceptions",
    "-frtti", "-fno-rtti", "-fchar8_t", "-fno-char8_t", "-ffreestanding", "-fblocks",
];

/// A build for C++ alone.
pub(crate) fn cxx_build(library: &Library, target: &Target) -> cc::Build {
    let usage = &library.cxx;
    let mut build = common(library, usage, target);
    build.cpp(true).includes(&usage.include_dirs).flags(usage.flags(target));
    define(&mut build, &usage.definitions);
    if let Some(standard) = &usage.standard {
        build.std(standard);
    }
    build
}

/// A build for C, which also serves C++ if its caller goes on to say `cpp(true)`.
///
/// What the two languages do not share goes into a file of flags for each. `cc` tries both once it
/// knows the language, and [`GUARD`] makes the wrong one fail.
pub(crate) fn either_build(library: &Library, target: &Target, folder: &Path) -> Result<cc::Build> {
    let c = &library.c;
    let cxx = &library.cxx;
    let mut build = common(library, c, target);
    let shared_dirs = shared(&c.include_dirs, &cxx.include_dirs);
    let shared_definitions = shared(&c.definitions, &cxx.definitions);
    let same_flags = c.flags(target) == cxx.flags(target);
    build.includes(&shared_dirs);
    define(&mut build, &shared_definitions);
    if same_flags {
        build.flags(c.flags(target));
    }

    let rests = [c, cxx].map(|usage| {
        let dirs = usage.include_dirs.iter().filter(|dir| !shared_dirs.contains(dir));
        let mut words: Vec<String> = dirs.map(|dir| format!("-I{}", to_cmake(dir))).collect();
        let definitions =
            usage.definitions.iter().filter(|text| !shared_definitions.contains(text));
        words.extend(definitions.map(|text| format!("-D{text}")));
        if !same_flags {
            words.extend(usage.flags(target));
        }
        // This comes after a caller's own `std`, which must not be pushed back to an older one.
        if let Some(standard) = usage.standard.as_ref().filter(|_| !usage.standard_is_old) {
            words.push(format!("-std{}{standard}", if target.is_msvc() { ':' } else { '=' }));
        }
        words
    });
    if rests.iter().all(Vec::is_empty) {
        return Ok(build);
    }
    let guard = folder.join("language.h");
    files::write(&guard, GUARD)?;
    let include = target.forced_include(&guard);
    build.flags(&include);
    for (language, mut words) in ["C", "CXX"].into_iter().zip(rests) {
        words.push(format!("-DPRESET_BUILD_FOR_{language}"));
        words.extend_from_slice(&include);
        let file = folder.join(format!("{language}.rsp"));
        let quoted: Vec<String> =
            words.iter().map(|word| quote_word(&escaped(word, target), true)).collect();
        files::write(&file, &quoted.join("\n"))?;
        build.flag_if_supported(format!("@{}", file.display()));
    }
    Ok(build)
}

/// In a file of flags, GCC and Clang take a backslash as an escape, and MSVC does not.
fn escaped(word: &str, target: &Target) -> String {
    if target.is_msvc() {
        word.to_owned()
    } else {
        word.replace('\\', "\\\\")
    }
}

/// The compiler and the C++ runtime that the library has, which its consumer must have too.
fn common(library: &Library, usage: &Usage, target: &Target) -> cc::Build {
    let mut build = cc::Build::new();
    if let Some(compiler) = &usage.compiler {
        build.compiler(compiler);
    }
    let is_runtime = |link: &Link| match link {
        Link::Library(_, name) => CXX_RUNTIMES.contains(&name.as_str()),
        _ => false,
    };
    if library.links.iter().any(is_runtime) {
        build.cpp_link_stdlib(None);
    } else if library.cxx.flags(target).iter().any(|flag| flag == "-stdlib=libc++") {
        build.cpp_link_stdlib("c++");
    }
    build
}

fn define(build: &mut cc::Build, definitions: &[String]) {
    for text in definitions {
        let (name, value) = split_definition(text);
        build.define(name, value);
    }
}

pub(crate) fn split_definition(text: &str) -> (&str, Option<&str>) {
    text.split_once('=').map_or((text, None), |(name, value)| (name, Some(value)))
}

fn shared<T: Clone + PartialEq>(own: &[T], other: &[T]) -> Vec<T> {
    own.iter().filter(|item| other.contains(item)).cloned().collect()
}

/// Arguments for libclang. It rejects options of other compilers, so it gets those that parsing needs.
pub(crate) fn clang_args(
    library: &Library,
    language: Language,
    sysroot: Option<&str>,
    target: &Target,
) -> Vec<String> {
    let usage = library.usage(language);
    let mut arguments: Vec<String> =
        usage.include_dirs.iter().map(|dir| format!("-I{}", to_cmake(dir))).collect();
    arguments.extend(usage.definitions.iter().map(|text| format!("-D{text}")));
    let mut is_kept = false;
    for word in &usage.options {
        let word = if word.starts_with("/D") { word.replacen('/', "-", 1) } else { word.clone() };
        // A word that is no option is the argument of the one before it.
        let takes_argument = is_kept
            && arguments.last().is_some_and(|last| last.starts_with("-i") || last.len() == 2);
        is_kept = if word.starts_with('-') {
            FOR_PARSING.iter().any(|start| word.starts_with(start))
        } else {
            takes_argument
        };
        arguments.extend(is_kept.then_some(word));
    }
    for header in &usage.forced_headers {
        arguments.extend(["-include".to_owned(), to_cmake(header)]);
    }
    arguments.extend(sysroot.map(|path| format!("--sysroot={path}")));
    // Clang hides every function there, and bindgen passes over hidden ones.
    arguments.extend(target.arch.starts_with("wasm").then(|| "-fvisibility=default".to_owned()));

    let standard = usage
        .standard
        .as_ref()
        .map(|name| name.replace("c++latest", "c++2b").replace("clatest", "c2x"));
    match language {
        Language::Cxx => {
            arguments.extend(["-x", "c++"].map(str::to_owned));
            arguments.extend(standard.map(|standard| format!("-std={standard}")));
        }
        // Clang passes over this form if the caller goes on to parse C++, or names a standard.
        Language::C => {
            arguments.extend(standard.map(|standard| format!("-std-default={standard}")))
        }
    }
    arguments
}
