//! Reads the words of a link command, for GNU, Apple and Microsoft linkers.
//!
//! It knows the options that say what to link. Any other is kept as it is, with its arguments.

use std::path::Path;

use crate::support::files;

/// A word of the command, as a shell would pass it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Word {
    pub text: String,
    /// Whether it is known to be among the libraries, and not among the flags.
    pub among_libraries: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Item {
    File(String, Mode),
    /// `-lname`. A name that starts with `:` is that of a file.
    Library(String, Mode),
    Folder(String),
    Framework(String),
    FrameworkFolder(String),
    /// A folder of shared libraries that the program needs when it starts.
    LoaderFolder(String),
    /// The end of a group of libraries that need each other.
    Group,
    /// An option with its arguments, for the linker or for the compiler that runs it.
    LinkerOption(Vec<String>),
    DriverOption(Vec<String>),
}

/// What the options before a library say of it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Mode {
    pub(super) whole: bool,
    pub(super) archive: bool,
    /// Whether a shared library is kept even if nothing calls it. None leaves it to the compiler.
    pub(super) needed: Option<bool>,
}

pub fn is_object(path: &str) -> bool {
    path.ends_with(".o") || path.ends_with(".obj")
}

/// Whether a file is named like something that a linker takes code from.
pub(super) fn is_library(path: &str) -> bool {
    let extension = files::extension(Path::new(path)).to_ascii_lowercase();
    matches!(&*extension, "a" | "so" | "dylib" | "tbd" | "lib" | "dll" | "framework")
        || is_object(path)
        || files::name(Path::new(path)).contains(".so.")
        || path.contains(".framework/")
}

/// The words of `line` that `baseline` lacks. Each of the baseline's cancels one.
pub(super) fn difference(line: &[Word], baseline: &[Word]) -> Vec<Word> {
    // The baseline's flags come before the libraries' own, and its libraries after theirs.
    let mut rest = line.to_vec();
    let mut from = 0;
    for word in baseline.iter().filter(|word| !word.among_libraries) {
        if let Some(at) = rest[from..].iter().position(|other| other == word) {
            from += at;
            rest.remove(from);
        }
    }
    for word in baseline.iter().rev().filter(|word| word.among_libraries) {
        if let Some(at) = rest.iter().rposition(|other| other == word) {
            rest.remove(at);
        }
    }
    rest
}

/// A word, or a part of one, once `-Wl,a,b` and `-Xlinker a` are unwrapped.
struct Token<'a> {
    text: &'a str,
    for_linker: bool,
    among_libraries: bool,
}

fn tokens(words: &[Word]) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    let mut words = words.iter();
    while let Some(Word { text, among_libraries }) = words.next() {
        let token =
            |text, for_linker| Token { text, for_linker, among_libraries: *among_libraries };
        match text.strip_prefix("-Wl,") {
            Some(list) => tokens.extend(list.split(',').map(|text| token(text, true))),
            None if text == "-Xlinker" => {
                tokens.extend(words.next().map(|next| token(&next.text, true)))
            }
            None => tokens.push(token(text, false)),
        }
    }
    tokens.retain(|token| !token.text.is_empty());
    tokens
}

/// Reads a command for a compiler like GCC. `is_built` tells the files that the project makes.
pub(super) fn parse(words: &[Word], is_built: &dyn Fn(&str) -> bool) -> Vec<Item> {
    let tokens = tokens(words);
    let mut reader = Reader {
        rest: &tokens,
        is_built,
        mode: Mode::default(),
        saved: Vec::new(),
        items: Vec::new(),
    };
    while let Some(token) = reader.next() {
        if !reader.switch(token.text) {
            reader.item(token);
        }
    }
    reader.items
}

struct Reader<'a> {
    rest: &'a [Token<'a>],
    is_built: &'a dyn Fn(&str) -> bool,
    mode: Mode,
    saved: Vec<Mode>,
    items: Vec<Item>,
}

impl<'a> Reader<'a> {
    fn next(&mut self) -> Option<&'a Token<'a>> {
        let (first, rest) = self.rest.split_first()?;
        self.rest = rest;
        Some(first)
    }

    /// The argument of `flag`, which is joined to it in `text` or is the next word.
    fn value(&mut self, text: &str, flag: &str) -> String {
        match &text[flag.len()..] {
            "" => self.next().map_or("", |token| token.text).to_owned(),
            joined if flag.len() > 2 => joined.trim_start_matches('=').to_owned(),
            joined => joined.to_owned(),
        }
    }

    /// Follows an option that changes how later libraries are linked, if this is one.
    fn switch(&mut self, text: &str) -> bool {
        // GNU linkers take a long option with one dash or two.
        match text.strip_prefix("--").or(text.strip_prefix('-')).unwrap_or_default() {
            "whole-archive" => self.mode.whole = true,
            "no-whole-archive" => self.mode.whole = false,
            "Bstatic" | "dn" | "non_shared" => self.mode.archive = true,
            "Bdynamic" | "dy" | "call_shared" => self.mode.archive = false,
            "as-needed" => self.mode.needed = Some(false),
            "no-as-needed" => self.mode.needed = Some(true),
            "push-state" => self.saved.push(self.mode),
            "pop-state" => self.mode = self.saved.pop().unwrap_or_default(),
            "start-group" | "(" => {}
            "end-group" | ")" => self.items.push(Item::Group),
            _ => return false,
        }
        true
    }

    fn item(&mut self, token: &Token) {
        let text = token.text;
        let mode = self.mode;
        let flag = text.split('=').next().unwrap_or_default();
        let item = match flag {
            _ if !text.starts_with('-') && self.is_input(text) => Item::File(text.to_owned(), mode),
            "-force_load" => Item::File(self.value(text, flag), Mode { whole: true, ..mode }),
            "-framework" => Item::Framework(self.value(text, flag)),
            "-iframework" => Item::FrameworkFolder(self.value(text, flag)),
            "--library" => Item::Library(self.value(text, flag), mode),
            "--library-path" => Item::Folder(self.value(text, flag)),
            "-rpath" | "--rpath" | "-rpath-link" | "--rpath-link" => {
                let list = self.value(text, flag);
                return self.loader_folders(flag, &list);
            }
            _ if self.apple_variant(text) => return,
            _ if text.starts_with("-l") && !is_option_in_l(text) => {
                Item::Library(self.value(text, "-l"), mode)
            }
            _ if text.starts_with("-L") => Item::Folder(self.value(text, "-L")),
            _ if text.starts_with("-F") => Item::FrameworkFolder(self.value(text, "-F")),
            _ => self.option(token),
        };
        self.items.push(item);
    }

    fn is_input(&self, text: &str) -> bool {
        is_library(text) || (self.is_built)(text)
    }

    /// A place relative to the program, such as `$ORIGIN`, is no folder that we could name.
    fn loader_folders(&mut self, flag: &str, list: &str) {
        for folder in list.split(':').filter(|folder| !folder.is_empty()) {
            self.items.push(if folder.starts_with('/') {
                Item::LoaderFolder(folder.to_owned())
            } else {
                Item::LinkerOption(vec![flag.to_owned(), folder.to_owned()])
            });
        }
    }

    /// Apple's `-weak_framework X`, `-needed-lX`, `-reexport_library FILE` and their kin name a
    /// library, and say something of it that only the option itself can.
    fn apple_variant(&mut self, text: &str) -> bool {
        let manners = ["-weak", "-needed", "-reexport", "-upward", "-lazy", "-hidden"];
        let Some(rest) = manners.iter().find_map(|manner| text.strip_prefix(manner)) else {
            return false;
        };
        let mut words = vec![text.to_owned()];
        let library = match rest {
            "_framework" | "_library" => {
                let name = self.value(text, text);
                words.push(name.clone());
                if rest == "_library" {
                    Item::File(name, self.mode)
                } else {
                    Item::Framework(name)
                }
            }
            _ if rest.starts_with("-l") => Item::Library(rest[2..].to_owned(), self.mode),
            _ => return false,
        };
        self.items.extend([library, Item::LinkerOption(words)]);
        true
    }

    /// An option takes the words after it, up to the next option or library.
    fn option(&mut self, token: &Token) -> Item {
        let mut words = vec![token.text.to_owned()];
        if token.text.starts_with("-X") || token.text == "-mllvm" {
            words.extend(self.next().map(|next| next.text.to_owned()));
        }
        while let Some(next) = self.rest.first().filter(|next| !next.text.starts_with('-')) {
            // In `--exclude-libs,libz.a` the name of a library is an argument all the same.
            let stands_alone = token.text.contains('=')
                || (!next.for_linker && (next.among_libraries || next.text.contains('/')));
            if !token.text.starts_with('-') || (stands_alone && self.is_input(next.text)) {
                break;
            }
            words.push(next.text.to_owned());
            self.next();
        }
        // These mean the same to both, and a linker that rustc runs itself can take them too.
        let is_shared = matches!(token.text, "-u" | "-e" | "-z") || token.text.starts_with("-T");
        if token.for_linker || is_shared || !token.text.starts_with('-') {
            Item::LinkerOption(words)
        } else {
            Item::DriverOption(words)
        }
    }
}

/// Apple's linker has options that start with an `l`.
fn is_option_in_l(text: &str) -> bool {
    matches!(text, "-load_hidden" | "-lto_library" | "-ld_classic" | "-ld_new" | "-ld64")
}

/// Reads a command for Microsoft's linker, which has no state and no word for an argument.
pub(super) fn parse_microsoft(words: &[Word]) -> Vec<Item> {
    let mut items = Vec::new();
    for Token { text, .. } in tokens(words) {
        let (name, value) = text.split_once(':').unwrap_or((text, ""));
        // On a Unix host a path starts with a slash too, but has more of them.
        let option = name.strip_prefix(['/', '-']).filter(|name| !name.contains(['/', '\\', '.']));
        let mode = Mode::default();
        items.push(match option.map(str::to_ascii_lowercase).as_deref() {
            Some("libpath") => Item::Folder(value.to_owned()),
            Some("wholearchive") if !value.is_empty() => {
                Item::File(value.to_owned(), Mode { whole: true, ..mode })
            }
            Some("defaultlib") => Item::File(value.to_owned(), mode),
            Some(name) if text.starts_with("-l") && name != "ltcg" && value.is_empty() => {
                Item::File(text[2..].to_owned(), mode)
            }
            None if is_library(text) || !text.contains('.') => Item::File(text.to_owned(), mode),
            _ => Item::LinkerOption(vec![text.to_owned()]),
        });
    }
    items
}
