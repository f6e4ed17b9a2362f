//! rustc as the judge of the macros: with `#[preset_cfg]`, a program does what it does with `#[cfg]`.

use preset_tests::{seeds, Crate};
use serde_json::json;

/// What surrounds an item, the item, and an expression that gives the `N` of the twin that was kept.
/// `HERE` stands for the twins, and `PUB` for any visibility.
#[rustfmt::skip]
const ITEMS: &[(&str, &str, &str)] = &[
    ("HERE", "PUB fn f() -> i32 { N }", "f()"),
    ("HERE", "PUB const unsafe extern \"C\" fn f<T>() -> i32 where T: Copy { #![allow(unused)] N }", "unsafe { f::<u8>() }"),
    ("HERE", "PUB const C: &[i32] = &[N, 0 + 1];", "C[0]"),
    ("HERE", "PUB static S: i32 = N;", "S"),
    ("HERE", "PUB struct S([u8; N]);", "S([0; size_of::<S>()]).0.len()"),
    ("HERE", "#[derive(Debug)] PUB enum E { VN }", "{ let all: [E; 1] = unsafe { std::mem::zeroed() }; format!(\"{all:?}\") }"),
    ("HERE", "PUB union U { _a: [u8; N] }", "size_of::<U>()"),
    ("HERE", "PUB type T = [u8; N];", "size_of::<T>()"),
    ("HERE", "PUB type T<A = fn() -> u8> = [A; N];", "size_of::<T>()"),
    ("HERE", "PUB mod m { pub const C: i32 = N; }", "m::C"),
    ("HERE impl T for u8 {}", "PUB trait T { const C: i32 = N; }", "<u8 as T>::C"),
    ("trait T { const C: i32; } HERE", "impl self::T for u8 { const C: i32 = N; }", "<u8 as T>::C"),
    ("pub mod m { pub const C1: i32 = 1; pub const C2: i32 = 2; } HERE", "PUB use self::m::CN as C;", "C * 100 + m::C1 + m::C2"),
    ("HERE", "macro_rules! m { () => { N } }", "m!()"),
    ("HERE", "std::thread_local! { static L: i32 = const { N }; }", "L.with(|n| *n)"),
    ("HERE", "extern \"C\" { #[link_name = \"valueN\"] fn f() -> i32; }", "unsafe { f() }"),
    ("extern \"C\" { HERE }", "#[link_name = \"valueN\"] PUB fn f() -> i32;", "unsafe { f() }"),
    ("extern \"C\" { HERE }", "#[link_name = \"STATICN\"] PUB static S: i32;", "unsafe { S }"),
    ("unsafe extern \"C\" { HERE }", "#[link_name = \"valueN\"] PUB safe fn f() -> i32;", "f()"),
    ("struct S<A>(A); impl<A> S<A> { HERE }", "PUB fn f(&self) -> i32 { N }", "S(0).f()"),
    ("struct S; impl S { HERE }", "PUB fn f() -> i32 { N }", "{ let _ = S; S::f() }"),
    ("struct S; impl S { HERE }", "PUB const C: i32 = N;", "{ let _ = S; S::C }"),
    ("struct S(i32); impl Default for S { HERE }", "fn default() -> Self { S(N) }", "S::default().0"),
    ("struct S; impl Iterator for S { HERE fn next(&mut self) -> Option<Self::Item> { None } }", "type Item = [u8; N];", "size_of_val(&S.next())"),
    ("trait T { type G<'a> where Self: 'a; } impl T for u8 { HERE }", "type G<'a> = [&'a u8; N] where Self: 'a;", "size_of::<<u8 as T>::G<'static>>()"),
    ("trait T { const C: i32; } impl T for u8 { HERE }", "const C: i32 = N;", "<u8 as T>::C"),
    ("trait T { HERE } impl T for u8 {}", "fn f() -> i32 { N }", "<u8 as T>::f()"),
    ("trait T { HERE } impl T for u8 {}", "fn f(&self) -> i32 { N }", "(&0_u8 as &dyn T).f()"),
    ("trait T { HERE } impl T for u8 {}", "const C: i32 = N;", "<u8 as T>::C"),
    ("trait T { HERE } impl T for u8 { fn f() -> impl Into<[u8; 1]> + Into<[u8; 2]> + Copy { Both } }
      #[derive(Clone, Copy)] struct Both; impl<const K: usize> From<Both> for [u8; K] { fn from(_: Both) -> Self { [0; K] } }
      #[allow(unused)] use Both as _;", "fn f() -> impl Into<[u8; N]>;", "{ fn g<A: T>() -> usize { A::f().into().len() } g::<u8>() }"),
    ("trait T { HERE } impl T for u8 { type A = u8; } trait K<const I: usize> { fn i() -> usize { I } } impl<const I: usize> K<I> for u8 {}", "type A: K<N> + Sized;", "{ fn g<B: T>() -> usize { B::A::i() } g::<u8>() }"),
    ("trait T { HERE } impl T for u8 { const C: i32 = 3; }", "const C: i32;", "<u8 as T>::C"),
    ("macro_rules! m { ($n:literal) => { const C: i32 = $n; } } trait T { HERE } impl T for u8 {}", "m!(N);", "<u8 as T>::C"),
    ("fn g() -> i32 { HERE f() }", "fn f() -> i32 { N }", "g()"),
    ("fn g() -> i32 { HERE C }", "const C: i32 = N;", "g()"),
];

/// An expression over the preset, and the cfg that means the same.
const CONDITIONS: &[(&str, &str)] = &[
    ("FAST", "all()"),
    ("N LESS 3", "any()"),
    ("UNIX", "unix"),
    ("WIN32", "windows"),
    ("FAST AND APPLE", "target_vendor = \"apple\""),
    ("CMAKE_SYSTEM_NAME STREQUAL Linux", "target_os = \"linux\""),
    ("ANDROID OR MSVC", "any(target_os = \"android\", target_env = \"msvc\")"),
    ("MINGW", "all(windows, target_env = \"gnu\")"),
    ("CMAKE_SIZEOF_VOID_P EQUAL 8", "target_pointer_width = \"64\""),
    ("CMAKE_SYSTEM_PROCESSOR MATCHES ^x86_64|^AMD64", "target_arch = \"x86_64\""),
    ("CMAKE_SYSTEM_NAME STREQUAL Generic", "any(target_os = \"none\", target_os = \"unknown\")"),
];

/// A module whose `get` tells which twin was kept. `attribute` writes one for a condition.
fn case(seed: u64, attribute: &dyn Fn(&str, &str) -> String) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let (place, item, probe) = ITEMS[seed as usize % ITEMS.len()];
    let (expression, cfg) = random.choice(CONDITIONS).unwrap();
    let visibility = random.choice(["", "pub", "pub(crate)"]).unwrap();
    let before = random.choice(["", "#[cfg(all())]", "#[allow(deprecated)]"]).unwrap();
    let is_passed = place == "HERE" && random.bool();
    let twin = |number: &str, attribute: String| {
        let item = item.replace("PUB", visibility).replace('N', number);
        if is_passed {
            format!("macro_rules! pass{number} {{ ($i:item) => {{ {attribute} $i }} }} pass{number}! {{ {item} }}")
        } else {
            format!("{before} {attribute} {item}")
        }
    };
    let twins = [
        twin("1", attribute(expression, cfg)),
        twin("2", attribute(&format!("NOT ({expression})"), &format!("not({cfg})"))),
    ];
    let code = place.replace("HERE", &twins.join("\n"));
    format!("mod m{seed} {{ {code}\npub fn get() -> String {{ format!(\"{{:?}}\", {probe}) }} }}\n")
}

fn plain_crate() -> Crate {
    let krate = Crate::new();
    krate.remove("build.rs").preset(json!({ "cacheVariables": { "FAST": true, "N": "64" } }));
    krate
}

#[test]
fn a_program_prints_and_warns_with_preset_cfg_as_with_cfg() {
    let krate = plain_crate();
    let seeds = seeds(300);
    let ours = |expression: &str, _: &str| {
        format!("#[preset_macros::preset_cfg(\"release\", {expression:?})]")
    };
    let rustcs = |_: &str, cfg: &str| format!("#[cfg({cfg})]");
    let [ours, rustcs] = [&ours as &dyn Fn(&str, &str) -> String, &rustcs].map(|attribute| {
        let cases = String::from_iter(seeds.clone().map(|seed| case(seed, attribute)));
        let calls = String::from_iter(seeds.clone().map(|seed| format!("println!(\"{seed} {{}}\", m{seed}::get());")));
        let symbols = "#[no_mangle] extern \"C\" fn valueN() -> i32 { N } #[no_mangle] static STATICN: i32 = N;";
        let symbols = symbols.replace('N', "1") + &symbols.replace('N', "2");
        let ran = krate.file("src/main.rs", format!("{cases}{symbols}\nfn main() {{ {calls} }}")).cargo("run").ok();
        let warnings = ran.err.lines().filter(|line| line.starts_with("warning") && !line.contains("generated"));
        let mut warnings = Vec::from_iter(warnings.map(str::to_owned));
        warnings.sort();
        (ran.out, warnings)
    });
    assert_eq!(ours.0.lines().count(), seeds.count());
    assert_eq!(ours, rustcs);
}

#[test]
fn an_edit_of_the_presets_is_noticed_through_every_kind_of_item() {
    let krate = plain_crate();
    // Nothing can be put in or beside a macro's call, or a trait's constant that has no value.
    let can_be_tracked = |item: &str| {
        !item.contains("m!(") && !item.contains("local!") && !item.ends_with("i32;")
            || item.contains("link_name")
    };
    let items = Vec::from_iter((0..ITEMS.len()).filter(|&index| can_be_tracked(ITEMS[index].1)));
    let mut code = String::new();
    for &index in &items {
        krate.file(&format!("{index}.json"), krate.read("CMakePresets.json"));
        let attribute = |expression: &str, _: &str| {
            format!("#[preset_macros::preset_cfg(\"release\", {expression:?}, file = \"{index}.json\")]")
        };
        code += &case(index as u64, &attribute);
    }
    krate.remove("src/main.rs").file("src/lib.rs", code).cargo("build").ok();
    let watched = std::fs::read_to_string(krate.target.join("debug/libapp.d")).unwrap();
    for index in items {
        assert!(watched.contains(&format!("/{index}.json")), "{}", ITEMS[index].1);
    }
}

#[test]
fn documentation_shows_nothing_of_ours() {
    let krate = plain_crate();
    let code = r#"use preset_macros::preset_cfg as on;
        pub trait T { #[on("release", "FAST")] type A; #[on("release", "FAST")] fn f(); #[on("release", "FAST")] const C: u8 = 7; }
        pub struct S; impl S { #[on("release", "UNIX")] pub fn new() {} }"#;
    krate.remove("src/main.rs").file("src/lib.rs", code).cargo("doc --no-deps").ok();
    let page =
        |name: &str| std::fs::read_to_string(krate.target.join("doc/app").join(name)).unwrap();
    let of_trait = page("trait.T.html");
    let of_struct = page("struct.S.html");
    assert!(of_trait.contains("= 7") && !of_trait.contains("class=\"where\""));
    assert!(of_struct.contains("method.new") && !of_struct.contains("__preset"));
}

/// The crate has no `core`, so that rustc can expand it for any target.
#[test]
fn the_platform_is_the_targets_for_every_preset_with_or_without_a_script() {
    let mut krate = plain_crate();
    let preset = |name| json!({ "name": name, "cacheVariables": { "FAST": true, "N": "64" } });
    krate.presets(json!({}), json!({ "configurePresets": [preset("release"), preset("other")] }));
    let mut code =
        "#![feature(no_core, rustc_attrs, decl_macro)]\n#![no_core]\nextern crate self as core;
        #[rustc_builtin_macro] pub macro include_bytes($file:expr) {}\n"
            .to_owned();
    let mut names = Vec::new();
    for (index, (expression, cfg)) in CONDITIONS.iter().enumerate() {
        for preset in ["release", "other"] {
            names.push(format!("{preset}{index};"));
            code += &format!("#[preset_macros::preset_cfg({preset:?}, {expression:?})] struct Ours{preset}{index};\n");
            code += &format!("#[cfg({cfg})] struct Theirs{preset}{index};\n");
        }
    }
    krate.env("RUSTC_BOOTSTRAP", "app").remove("src/main.rs").file("src/lib.rs", code);
    let compare = |target: &&str| {
        let kept = krate.cargo(&format!("rustc --target={target} -- -Zunpretty=expanded")).ok().out;
        let [ours, theirs] = ["Ours", "Theirs"].map(|side| {
            Vec::from_iter(names.iter().filter(|name| kept.contains(&format!("{side}{name}"))))
        });
        assert!(ours == theirs && ours.len() > 2, "{target}: {ours:?} and {theirs:?}");
    };
    let targets = [
        "x86_64-pc-windows-gnu",
        "thumbv7em-none-eabihf",
        "x86_64-pc-windows-msvc",
        "aarch64-apple-darwin",
        "aarch64-unknown-linux-gnu",
        "aarch64-linux-android",
        "wasm32-unknown-unknown",
    ];
    targets.iter().for_each(compare);
    krate.script(r#"preset_build::Config::new("release").constants_only(true).build();"#);
    targets[..2].iter().for_each(compare);
}
