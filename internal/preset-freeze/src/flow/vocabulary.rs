//! CMake's own variables, each sorted by what it can see of the machine.

use std::collections::HashMap;

/// What a name in `vocabulary.txt` is. That file has a section for each.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    /// A variable that follows from the target, the compiler's family and the settings.
    Fixed,
    /// The same, and CMake reads it to build a static library.
    Shaping,
    /// A variable that a replay can work out again.
    Asked,
    /// One that holds the user's flags.
    Flags,
    /// One that follows from the compiler's version.
    Versioned,
    /// One that sees the machine in a way that cannot be repeated.
    Unaskable,
}

const LANGUAGES: [&str; 13] = [
    "C", "CXX", "ASM", "ASM_NASM", "ASM_MASM", "CUDA", "Fortran", "HIP", "ISPC", "OBJC", "OBJCXX",
    "RC", "Swift",
];

pub(super) struct Vocabulary {
    kinds: HashMap<String, Kind>,
    /// The variables that decide how a target of a language that can be frozen is built.
    pub(super) shaping: Vec<String>,
}

impl Vocabulary {
    /// `configuration` is the build type, for the names that have one.
    pub(super) fn new(configuration: &str) -> Self {
        let mut vocabulary = Vocabulary { kinds: HashMap::new(), shaping: Vec::new() };
        let mut kind = Kind::Unaskable;
        let lines = include_str!("vocabulary.txt").lines().filter(|line| !line.starts_with('#'));
        for word in lines.flat_map(str::split_whitespace) {
            match word {
                "[fixed]" => kind = Kind::Fixed,
                "[shaping]" => kind = Kind::Shaping,
                "[asked]" => kind = Kind::Asked,
                "[flags]" => kind = Kind::Flags,
                "[versioned]" => kind = Kind::Versioned,
                "[unaskable]" => kind = Kind::Unaskable,
                name => {
                    vocabulary.add(&name.replace("<CONFIG>", &configuration.to_uppercase()), kind)
                }
            }
        }
        vocabulary
    }

    fn add(&mut self, name: &str, kind: Kind) {
        let count = if name.contains("<LANG>") { LANGUAGES.len() } else { 1 };
        for (index, language) in LANGUAGES[..count].iter().enumerate() {
            let name = name.replace("<LANG>", language);
            let shapes = kind == Kind::Shaping || (kind == Kind::Flags && count > 1);
            self.shaping.extend((shapes && index < 4).then(|| name.clone()));
            self.kinds.entry(name).or_insert(kind);
        }
    }

    pub(super) fn kind(&self, name: &str) -> Option<Kind> {
        self.kinds.get(name).copied()
    }
}
