//! Reads the words of a link command, for GNU, Apple and Microsoft linkers.

/// A word of the command, and whether it is addressed to the linker and not to the compiler.
pub(super) struct Word {
    pub(super) text: String,
    for_linker: bool,
}

#[derive(Clone)]
pub(super) enum Item {
    File {
        path: String,
        whole: bool,
    },
    Library {
        name: String,
        archive: bool,
        whole: bool,
    },
    Folder(String),
    Framework(String),
    FrameworkFolder(String),
    /// An option for the linker, with its arguments.
    Option(Vec<String>),
}

impl Item {
    pub(super) fn folder(&self) -> Option<&str> {
        match self {
            Item::Folder(path) => Some(path),
            _ => None,
        }
    }
}

/// Options that describe the probe or its place, or that rustc decides.
#[rustfmt::skip]
const IGNORED: &[&str] = &[
    "--as-needed", "--no-as-needed", "-search_paths_first", "-headerpad_max_install_names",
    "--major-image-version", "--minor-image-version", "--out-implib", "--dependency-file", "-rpath",
    "-rpath-link", "--rpath", "-R", "--export-dynamic", "--enable-new-dtags", "--disable-new-dtags",
    "--gc-sections", "-no_warn_duplicate_libraries",
];

/// Options of the linker whose argument is the next word.
#[rustfmt::skip]
const LINKER_PAIRS: &[&str] = &[
    "--major-image-version", "--minor-image-version", "--out-implib", "-rpath", "-rpath-link",
    "--rpath", "-R", "-u", "--undefined", "--wrap", "--defsym", "-z", "-T", "-undefined", "-e",
    "--version-script",
];

/// Options of the compiler whose argument is the next word.
#[rustfmt::skip]
const COMPILER_PAIRS: &[&str] = &[
    "-arch", "-isysroot", "--sysroot", "-target", "-include", "-imacros", "-isystem", "-I", "-D",
    "-U", "-x", "-Xclang", "-Xassembler", "-Xpreprocessor", "-mllvm", "--param", "-B", "-s",
    "-specs", "-iquote", "-idirafter",
];

pub(crate) fn is_object(path: &str) -> bool {
    path.ends_with(".o") || path.ends_with(".obj")
}

/// Unwraps `-Wl,a,b` and `-Xlinker a`.
pub(super) fn linker_words(words: Vec<String>) -> Vec<Word> {
    let (mut out, mut words) = (Vec::new(), words.into_iter());
    while let Some(text) = words.next() {
        match text.strip_prefix("-Wl,") {
            Some(list) => out.extend(
                list.split(',').map(|text| Word { text: text.to_owned(), for_linker: true }),
            ),
            None if text == "-Xlinker" => {
                out.extend(words.next().map(|text| Word { text, for_linker: true }))
            }
            None => out.push(Word { text, for_linker: false }),
        }
    }
    out
}

pub(super) fn parse(words: Vec<Word>, msvc: bool) -> Vec<Item> {
    let is_in = |list: &[&str], word: &str| list.contains(&word);
    let (mut items, mut words) = (Vec::<Item>::new(), words.into_iter().peekable());
    let (mut whole, mut archive, mut saved, mut group) = (false, false, Vec::new(), 0);
    while let Some(Word { text, for_linker }) = words.next() {
        // `-s` alone strips the program; only Emscripten's takes a setting.
        let takes_next = text != "-s" || words.peek().is_some_and(|next| next.text.contains('='));
        let mut next = || words.next().map(|word| word.text).unwrap_or_default();
        let mut value =
            |flag: &str| if text == flag { next() } else { text[flag.len()..].to_owned() };
        match text.as_str() {
            _ if msvc => items.extend(microsoft(&text)),
            "--whole-archive" | "--no-whole-archive" => whole = text == "--whole-archive",
            "-Bstatic" | "-Bdynamic" => archive = text == "-Bstatic",
            "--push-state" => saved.push((whole, archive)),
            "--pop-state" => (whole, archive) = saved.pop().unwrap_or_default(),
            "--start-group" | "-(" => group = items.len(),
            // rustc has no groups, so each member gets a second turn.
            "--end-group" | "-)" => items.extend_from_within(group..),
            "-force_load" => items.push(Item::File { path: value(&text), whole: true }),
            "-weak_library" | "-needed_library" => {
                items.push(Item::File { path: value(&text), whole })
            }
            "-framework" | "-weak_framework" | "-needed_framework" => {
                items.push(Item::Framework(value(&text)))
            }
            _ if text.starts_with("-l") => {
                items.push(Item::Library { name: value("-l"), archive, whole })
            }
            _ if text.starts_with("-L") => items.push(Item::Folder(value("-L"))),
            _ if text.starts_with("-F") => items.push(Item::FrameworkFolder(value("-F"))),
            _ if text.is_empty() => {}
            _ if !text.starts_with('-') => items.push(Item::File { path: text, whole }),
            _ if for_linker || text == "-u" => {
                let argument = is_in(LINKER_PAIRS, &text).then(|| value(&text));
                if !is_in(IGNORED, text.split('=').next().unwrap_or_default()) {
                    items.push(Item::Option([text].into_iter().chain(argument).collect()));
                }
            }
            _ if takes_next && (is_in(COMPILER_PAIRS, &text) || is_in(LINKER_PAIRS, &text)) => {
                _ = value(&text)
            }
            _ => {}
        }
    }
    items
}

/// The line also has the compiler's flags, so only options that a library may need are kept.
fn microsoft(word: &str) -> Option<Item> {
    let lower = word.to_ascii_lowercase();
    let library = |name: &str| match name.contains(['/', '\\']) || is_object(name) {
        true => Item::File { path: name.to_owned(), whole: false },
        false => {
            let stem = if name.to_ascii_lowercase().ends_with(".lib") {
                &name[..name.len() - 4]
            } else {
                name
            };
            Item::Library { name: stem.to_owned(), archive: false, whole: false }
        }
    };
    let option = lower
        .strip_prefix(['/', '-'])
        .and_then(|rest| rest.split_once(':'))
        .map(|(name, _)| (name, &word[name.len() + 2..]));
    match option {
        Some(("libpath", folder)) => Some(Item::Folder(folder.to_owned())),
        Some(("wholearchive", path)) => Some(Item::File { path: path.to_owned(), whole: true }),
        Some(("defaultlib", name)) => Some(library(name)),
        Some(("include" | "delayload" | "nodefaultlib" | "export" | "alternatename", _)) => {
            Some(Item::Option(vec![word.to_owned()]))
        }
        Some(_) => None,
        None if word.starts_with("-l") && !word.starts_with("-ltcg") => Some(library(&word[2..])),
        None => (lower.ends_with(".lib") || is_object(&lower)).then(|| library(word)),
    }
}
