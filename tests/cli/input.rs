//! Files as editors save them, and the limits.

use serde_json::{json, Map, Value};

use crate::Folder;

const SAMPLE: &str = r#"{
  "version": 3,
  "configurePresets": [{ "name": "p", "description": "café", "cacheVariables": { "A": "one" } }]
}
"#;

fn windows_1252(text: &str) -> Vec<u8> {
    text.chars().map(|c| u8::try_from(c).unwrap()).collect()
}

fn configure(presets: impl Iterator<Item = Value>) -> Folder {
    Folder::of(json!({ "version": 3, "configurePresets": presets.collect::<Vec<_>>() }))
}

#[test]
fn what_cmake_takes_gives_the_clean_files_result() {
    let clean = Folder::new(SAMPLE).json("show p");
    for text in
        [format!("\u{FEFF}{SAMPLE}"), SAMPLE.replace('\n', "\r\n"), SAMPLE.replace('3', "3.0")]
    {
        let folder = Folder::new(text);
        assert_eq!(folder.run("check").ok().err, "");
        assert_eq!(folder.json("show p"), clean);
    }
}

#[test]
fn what_only_cmake_rejects_is_read_with_a_warning_and_fails_the_check() {
    let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
        format!("{mark}{SAMPLE}").encode_utf16().flat_map(bytes).collect()
    };
    let clean = Folder::new(SAMPLE).json("show p");
    for (bytes, cause) in [
        (utf16("\u{FEFF}", u16::to_le_bytes), "UTF-16"),
        (utf16("\u{FEFF}", u16::to_be_bytes), "UTF-16"),
        (utf16("", u16::to_le_bytes), "UTF-16"),
        (SAMPLE.replace("3,", "3, // why").into(), "a comment"),
        (SAMPLE.replace("}]", "},]").into(), "a trailing comma"),
    ] {
        let folder = Folder::new(bytes);
        assert_eq!(folder.json("show p"), clean);
        folder.run("list").ok().says(&["warning: CMake will not read", cause]);
        folder.run("check").fails(&[cause]);
    }
}

#[test]
fn a_legacy_code_page_is_an_error_only_where_it_reaches_the_build() {
    assert_eq!(
        Folder::new(windows_1252(SAMPLE)).json("show p")["cacheVariables"]["A"]["value"],
        "one"
    );
    let folder = Folder::new(windows_1252(&SAMPLE.replace("one", "thé")));
    folder.run("check").ok();
    folder.run("show p").fails(&["cacheVariables.A", "not UTF-8", "Windows-1252"]);
}

#[test]
fn a_chain_of_five_thousand_presets_resolves() {
    let folder = configure((0..5000).map(|n| {
        let parents = Vec::from_iter((n > 0).then(|| format!("p{}", n - 1)));
        json!({ "name": format!("p{n}"), "inherits": parents, "cacheVariables": { format!("V{n}"): "1" } })
    }));
    assert_eq!(folder.json("show p4999")["cacheVariables"].as_object().unwrap().len(), 5000);
}

#[test]
fn sixty_stacked_diamonds_resolve_and_the_earlier_parent_wins() {
    let diamonds = (1..=60).flat_map(|n| {
        let side = |side: &str| {
            let name = format!("{side}{n}");
            json!({ "name": name, "inherits": format!("top{}", n - 1), "cacheVariables": { "SIDE": name } })
        };
        let parents = [format!("left{n}"), format!("right{n}")];
        [side("right"), side("left"), json!({ "name": format!("top{n}"), "inherits": parents })]
    });
    let root = json!({ "name": "top0", "condition": null, "cacheVariables": { "ROOT": "yes" } });
    let folder = configure(diamonds.chain([root]));
    let cache = &folder.json("show top60")["cacheVariables"];
    assert_eq!([&cache["SIDE"]["value"], &cache["ROOT"]["value"]], ["left60", "yes"]);
    assert_eq!(folder.run("explain top60 SIDE").ok().out.matches("overrides").count(), 119);
    assert_eq!(folder.run("graph").ok().out.matches("(see above)").count(), 60);
}

#[test]
fn input_past_a_limit_gets_a_short_error_with_the_figure() {
    let doubling = |times: usize| -> Map<String, Value> {
        let entry = |n| (format!("E{n}"), json!(format!("$env{{E{0}}}$env{{E{0}}}", n - 1)));
        (1..=times).map(entry).chain([("E0".to_owned(), json!("ab"))]).collect()
    };
    let base = |times| json!({ "name": "base", "environment": doubling(times) });
    let children = (0..1000).map(|n| json!({ "name": n.to_string(), "inherits": "base" }));
    let includes = Folder::of(json!({ "version": 4, "include": ["1.json"] }));
    for n in 1..=1001 {
        let next = json!({ "version": 4, "include": [format!("{}.json", n + 1)] });
        includes.file(&format!("{n}.json"), next.to_string());
    }
    for (folder, figure) in [
        (configure([base(60)].into_iter()), "1 MiB"),
        (configure(children.chain([base(18)])), "256 MiB"),
        (Folder::new("[".repeat(100_000) + &"]".repeat(100_000)), "128 levels"),
        (Folder::new(SAMPLE.to_owned() + &" ".repeat(40_000_000)), "16 MiB"),
        (includes, "1000 files"),
    ] {
        let ran = folder.run("check").fails(&["limit", figure]);
        assert!(ran.err.len() < 2000, "{}", ran.err);
    }
    let nested = format!("eval '{}1{}'", "(".repeat(200), ")".repeat(200));
    Folder::new(SAMPLE).run(&nested).fails(&["limit", "128 levels"]);
}
