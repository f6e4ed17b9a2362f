//! The modules of each crate form layers, and so do the crates.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use preset_tests::{cargo, root, Run};
use syn::visit::{self, Visit};

/// Each crate, and its modules from the lowest up.
const LAYERS: [(&str, &str); 13] = [
    (
        "preset-core",
        "boolean keyword paths version kind host source diagnostic json pattern schema preset \
         model read resolve presets expr constants handoff",
    ),
    ("internal/preset-shared", "support toolchain recipe cache request library memory link guard"),
    (
        "internal/preset-provider-cmake",
        "tools plan cross hook reply tree wanted steps headers line usage watch library standalone",
    ),
    (
        "internal/preset-provider-frozen",
        "shape places record stored compilers unit search_path search probe check fit jobserver jobs \
         verdict choice archiver replay library",
    ),
    ("internal/preset-provider-system", "pkg_config modules package"),
    ("internal/preset-bindings-check", "stored job compile probe constant symbol fit"),
    ("internal/preset-handover", "bindings freeze"),
    ("preset-build", "cargo bind provider script error output bindings system config"),
    ("preset-macros", "arguments track source condition item expand"),
    ("internal/preset-author", "screen cargo builds package script"),
    (
        "internal/preset-bindings-generate",
        "settings libclang header macros spelling piece raw record claims print rename generate \
         command tests",
    ),
    (
        "internal/preset-freeze",
        "build ninja shim plan layout store flow inputs portable required generated checks probes \
         facts trial experiment draft proof runner shipping account",
    ),
    ("preset-cli", "args script standalone verbs"),
];

/// The paths that a file names outside its tests.
#[derive(Default)]
struct Paths(Vec<Vec<String>>);

impl Paths {
    fn of(file: &Path) -> Vec<Vec<String>> {
        let mut paths = Paths::default();
        paths.visit_file(&syn::parse_file(&fs::read_to_string(file).unwrap()).unwrap());
        paths.0
    }

    fn add(&mut self, before: &[String], tree: &syn::UseTree) {
        let with = |name: &syn::Ident| [before, &[name.to_string()]].concat();
        match tree {
            syn::UseTree::Path(path) => self.add(&with(&path.ident), &path.tree),
            syn::UseTree::Name(name) => self.0.push(with(&name.ident)),
            syn::UseTree::Rename(name) => self.0.push(with(&name.ident)),
            syn::UseTree::Glob(_) => self.0.push(before.to_vec()),
            syn::UseTree::Group(group) => {
                group.items.iter().for_each(|tree| self.add(before, tree))
            }
        }
    }
}

impl Visit<'_> for Paths {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.add(&[], &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.0.push(path.segments.iter().map(|part| part.ident.to_string()).collect());
        visit::visit_path(self, path);
    }

    /// `pub(super)` imports nothing.
    fn visit_visibility(&mut self, _: &syn::Visibility) {}

    /// An inline module has the tests, or only names what its file does.
    fn visit_item_mod(&mut self, _: &syn::ItemMod) {}
}

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files = paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] });
    files.filter(|path| path.extension().unwrap() == "rs" && !path.ends_with("tests.rs")).collect()
}

/// For each module of a crate, the paths that it names, from the crate's root.
fn imports(krate: &str) -> BTreeMap<Vec<String>, BTreeSet<Vec<String>>> {
    let folder = root().join(krate).join("src");
    let mut all = BTreeMap::new();
    for file in sources(&folder) {
        let within = file.strip_prefix(&folder).unwrap().with_extension("");
        let mut module =
            Vec::from_iter(within.iter().map(|part| part.to_str().unwrap().to_owned()));
        module.retain(|part| !["lib", "main", "mod"].contains(&part.as_str()));
        let from_root = |path: Vec<String>| {
            let ups = path.iter().take_while(|part| *part == "super").count();
            match path[0].as_str() {
                "crate" => Some(path[1..].to_vec()),
                "self" => Some([&module, &path[1..]].concat()),
                "super" => Some([&module[..module.len() - ups], &path[ups..]].concat()),
                _ => None,
            }
        };
        let named = Paths::of(&file).into_iter().filter_map(from_root).collect();
        all.insert(module, named);
    }
    all
}

#[test]
fn no_module_imports_one_above_it() {
    let mut faults = Vec::new();
    for (krate, order) in LAYERS {
        let order = Vec::from_iter(order.split(' '));
        let imports = imports(krate);
        // What the top file imports counts as its home module.
        let home = |path: &[String]| {
            let is_it = |import: &&Vec<String>| import.len() > 1 && import.last() == path.first();
            let top = imports[&Vec::new()].iter().find(is_it).map_or(path, Vec::as_slice);
            let rank = |path: &[String]| {
                order.iter().position(|name| path.first().is_some_and(|own| own == name))
            };
            rank(path).or(rank(top))
        };
        for (module, named) in imports.iter().filter(|(module, _)| !module.is_empty()) {
            let rank = order.iter().position(|name| *name == module[0]);
            assert!(rank.is_some(), "{krate}: {} has no layer", module[0]);
            let above = named.iter().filter(|path| home(path) > rank);
            faults.extend(above.map(|path| format!("{krate}: {module:?} imports {path:?}")));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn no_two_files_import_each_other() {
    for (krate, _) in LAYERS {
        let imports = imports(krate);
        let names = |one: &Vec<String>, other: &Vec<String>| {
            !one.starts_with(other)
                && !other.starts_with(one)
                && imports[one].iter().any(|path| path.starts_with(other))
        };
        for one in imports.keys() {
            for other in imports.keys() {
                assert!(
                    !(names(one, other) && names(other, one)),
                    "{krate}: {one:?} and {other:?}"
                );
            }
        }
    }
}

#[test]
fn every_crate_has_its_layers() {
    let folders = [root(), &root().join("internal")].map(|folder| fs::read_dir(folder).unwrap());
    let mut crates =
        BTreeSet::from_iter(folders.into_iter().flatten().map(|entry| entry.unwrap().path()));
    crates.retain(|path| path.file_name().unwrap().to_str().unwrap().starts_with("preset-"));
    assert_eq!(crates, LAYERS.iter().map(|(krate, _)| root().join(krate)).collect());
}

#[test]
fn a_user_compiles_nothing_that_only_an_author_needs() {
    let tree = ["tree", "--package=preset-build", "--edges=normal,build", "--prefix=none"];
    let printed = Command::new(cargo()).args(tree).current_dir(root()).ran().ok().out;
    let names = BTreeSet::from_iter(printed.lines().filter_map(|line| line.split(' ').next()));
    let expected =
        "cc find-msvc-tools preset-bindings-check preset-build preset-core preset-provider-cmake \
                    preset-provider-frozen preset-provider-system preset-shared shlex";
    assert_eq!(Vec::from_iter(names).join(" "), expected);
}
