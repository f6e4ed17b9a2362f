//! The command says what a build would do. A real build is the judge, and for package and workflow
//! presets, CMake's own tools.

use std::path::Path;

use fastrand::Rng;
use preset_tests::{differences, seeds, Crate, Ran, Run};
use serde_json::{json, Value};

const FEATURES: &str = "[features]\ndefault = [\"fast\"]\nfast = []\nwide = [\"fast\"]\nbig-n = []";
const VARIABLES: [&str; 4] = ["FAST", "WIDE", "N", "MODE"];
const EXPRESSIONS: [&str; 7] = [
    "FAST",
    "N GREATER 32",
    "CARGO_FEATURE_WIDE",
    "MODE STREQUAL a OR WIDE",
    "LINUX AND NOT CARGO_FEATURE_BIG_N",
    "DEFINED ENV{NOISE}",
    "CMAKE_SIZEOF_VOID_P EQUAL 8",
];

/// Tells each variable and each expression in `seen`.
fn script() -> String {
    format!(
        r#"let out = preset_build::configure("release");
        let values = {VARIABLES:?}.map(|name| out.cache_variable(name).unwrap_or("unset").to_owned());
        let truths = {EXPRESSIONS:?}.map(|text| out.eval(text).unwrap().to_string());
        std::fs::write("../seen", [&values[..], &truths].concat().join(" ")).unwrap();"#
    )
}

/// A vendor map. One in three has a mistake.
fn vendor_map(random: &mut Rng) -> Value {
    let mut map = json!({ "features": {}, "cfg": {} });
    for (feature, variable) in [("fast", "FAST"), ("wide", "WIDE"), ("big-n", "WIDE")] {
        if random.bool() {
            map["features"][feature] = variable.into();
        }
    }
    map["cfg"]["one"] = random.choice(EXPRESSIONS).into();
    for _ in 0..random.usize(0..3) {
        let mut clause = json!({ "if": random.choice(EXPRESSIONS) });
        match random.usize(0..4) {
            0 => clause["preset"] = "other".into(),
            _ => {
                clause["cacheVariables"] =
                    json!({ random.choice(VARIABLES).unwrap(): random.choice(["a", "8", "ON"]) })
            }
        }
        map["when"] =
            [map["when"].as_array().cloned().unwrap_or_default(), vec![clause]].concat().into();
    }
    match random.usize(0..30) {
        0 => map["cfg"]["bad"] = "N GRATER 32".into(),
        1 => map["cfg"]["bad"] = "CARGO_FEATURE_FSAT".into(),
        2 => map["cfg"]["bad"] = "TARGET lib".into(),
        3 => map["features"]["fsat"] = "FAST".into(),
        4 => map["when"] = json!([{ "if": "(FAST" }]),
        5 => map["when"] = json!([{ "if": "1", "preset": "ohter" }]),
        6 => map["buildPreset"] = "for-other".into(),
        7 => map["sourceDir"] = "missing".into(),
        8 => map["providers"] = json!(["cmake"]),
        _ => {}
    }
    map
}

/// What the command says of the same things as [`script`].
fn told(krate: &Crate, flags: &[&str]) -> Result<String, String> {
    let cli = |words: &[&str]| krate.cli(&[words, flags].concat()).ok().out;
    let shown: Value = serde_json::from_str(&cli(&["show", "release", "--json"])).unwrap();
    let explained = cli(&["explain", "release"]);
    let mut words = Vec::new();
    for name in VARIABLES {
        let value = &shown["cacheVariables"][name]["value"];
        if !value.is_null() && !explained.contains(&format!("cacheVariables.{name} = {value}")) {
            return Err(format!("show has {name} = {value}, and explain\n{explained}"));
        }
        words.push(value.as_str().unwrap_or("unset").to_owned());
    }
    words
        .extend(EXPRESSIONS.map(|text| cli(&["eval", "--preset=release", text]).trim().to_owned()));
    Ok(words.join(" "))
}

fn compare(seed: u64) -> Result<(), String> {
    let mut krate = Crate::new();
    let mut random = Rng::with_seed(seed);
    let presets = json!({
        "version": 3,
        "vendor": { "preset-build/1": vendor_map(&mut random) },
        "configurePresets": [
            { "name": "release", "cacheVariables": { "FAST": "OFF", "N": "64" } },
            { "name": "other", "cacheVariables": { "MODE": "b$env{NOISE}" } },
        ],
        "buildPresets": [{ "name": "for-other", "configurePreset": "other" }],
    });
    krate.manifest(FEATURES).script(&script()).remove("vendor").file("src/main.rs", "fn main() {}");
    krate.file("CMakePresets.json", presets.to_string());
    for (name, values) in [
        ("APP_CMAKE_ARGS", ["-DN=5", "-UFAST -DMODE=a", "-DFAST=no", "-Bx"]),
        ("APP_PRESET", ["other", "other", "release", "nothing"]),
        ("NOISE", ["1", "2", "3", "4"]),
    ] {
        krate.env(name, values.get(random.usize(0..12)).unwrap_or(&""));
    }
    // `check` finds a clause's misspelt preset even where this variable keeps a build from looking.
    if presets.to_string().contains("ohter") {
        krate.env("APP_PRESET", "");
    }
    let all = ["--features=wide", "--features=big-n", "--no-default-features"];
    let flags = Vec::from_iter(all.into_iter().filter(|_| random.usize(0..3) == 0));

    let built = krate.command(preset_tests::cargo()).arg("check").args(&flags).ran();
    let checked = krate.cli(&[&["check"], &flags[..]].concat());
    if (built.code == Some(0)) != (checked.code == Some(0)) {
        return Err(format!("the build says\n{}\nand check\n{}", built.err, checked.err));
    }
    if built.code != Some(0) {
        return Ok(());
    }
    let seen = std::fs::read_to_string(krate.beside("seen")).unwrap();
    let told = told(&krate, &flags)?;
    (seen == told).then_some(()).ok_or(format!("the script has {seen}, and the command {told}"))
}

#[test]
fn show_explain_eval_and_check_agree_with_the_build() {
    let found = differences(seeds(6), &|seed| {
        Some(compare(seed).map_err(|why| format!("seed {seed}: {why}")))
    });
    assert_eq!(found.len(), 0);
}

#[test]
fn check_finds_a_missing_toolchain_file_or_dependency() {
    let krate = Crate::new();
    krate.cli(&["check"]).ok();
    krate
        .preset(json!({ "toolchainFile": "none.cmake" }))
        .cli(&["check"])
        .fails(&["cannot find the toolchain file"]);
    krate
        .presets(json!({ "dependsOn": "z" }), json!({}))
        .cli(&["check"])
        .fails(&["no dependency provides \"z\""]);
}

#[test]
fn no_value_is_said_to_override_itself() {
    let krate = Crate::new();
    let example = preset_tests::root().join("examples/codec");
    let mut command = krate.command(preset_tests::cli());
    let explained = command.args(["explain", "release"]).current_dir(example).ran().ok().out;
    assert!(explained.contains("CODEC_BLOCK") && !explained.contains("overrides"), "{explained}");
}

#[test]
fn any_preset_can_be_shown_and_graph_takes_a_name() {
    let krate = Crate::new();
    let elsewhere = json!({ "type": "equals", "lhs": "${hostSystemName}", "rhs": "Haiku" });
    let configure = json!([
        { "name": "base", "hidden": true, "cacheVariables": { "N": "1" } },
        { "name": "release", "inherits": "base" },
        { "name": "haiku", "inherits": "base", "condition": elsewhere },
    ]);
    let tests = json!([{ "name": "quick", "configurePreset": "release" }]);
    krate.presets(json!({}), json!({ "configurePresets": configure, "testPresets": tests }));
    for (words, parts) in [
        (["show", "base"], ["N = \"1\"", "cannot be used here: it is hidden"]),
        (["explain", "haiku"], ["cacheVariables.N = \"1\"", "cannot be used here"]),
        (["show", "quick"], ["test preset \"quick\"", "configurePreset"]),
    ] {
        let shown = krate.cli(&words).ok().out;
        assert!(parts.iter().all(|part| shown.contains(part)), "{shown}");
    }
    krate.cli(&["graph", "release"]).prints("configure presets\n  base (hidden)\n  └── release");
    krate.cli(&["graph", "relaese"]).fails(&["did you mean \"release\""]);
}

/// A project whose build, tests and packaging each say what they were given.
fn packaged(package: Value) -> Crate {
    let krate = Crate::new();
    krate.file(
        "CMakeLists.txt",
        r#"cmake_minimum_required(VERSION 3.22)
        project(p VERSION 1.0 LANGUAGES C)
        add_library(lib vendor/lib.c)
        install(TARGETS lib DESTINATION $<CONFIG>)
        enable_testing()
        add_test(NAME t COMMAND ${CMAKE_COMMAND} -E echo "SEEN the test")
        set(CPACK_GENERATOR TGZ)
        set(CPACK_PRE_BUILD_SCRIPTS ${CMAKE_SOURCE_DIR}/tell.cmake)
        include(CPack)
        file(WRITE ${CMAKE_BINARY_DIR}/other.cmake "include(${CMAKE_BINARY_DIR}/CPackConfig.cmake)\nset(FROM_FILE yes)")"#,
    );
    krate.file(
        "tell.cmake",
        r#"file(GLOB_RECURSE files RELATIVE ${CPACK_TEMPORARY_DIRECTORY} ${CPACK_TEMPORARY_DIRECTORY}/*lib*)
        message("SEEN ${CPACK_GENERATOR} ${CPACK_PACKAGE_NAME} ${CPACK_PACKAGE_VERSION} ${CPACK_PACKAGE_VENDOR}")
        message("SEEN ${files} ${OWN} ${FROM_FILE} $ENV{A} $ENV{B}")"#,
    );
    let steps = ["configure", "build", "test", "package"]
        .map(|kind| json!({ "type": kind, "name": "release" }));
    let step =
        json!({ "name": "release", "configurePreset": "release", "configuration": "Release" });
    let mut test = step.clone();
    let mut own = json!({ "name": "release", "configurePreset": "release" });
    test["output"] = json!({ "verbosity": "verbose" });
    own.as_object_mut().unwrap().extend(package.as_object().unwrap().clone());
    let configure = json!({ "name": "release", "generator": "Ninja Multi-Config", "binaryDir": "${sourceDir}/build", "environment": { "A": "a" } });
    let presets = json!({
        "version": 6, "configurePresets": [configure], "buildPresets": [step], "testPresets": [test],
        "packagePresets": [own], "workflowPresets": [{ "name": "all", "steps": steps }],
    });
    krate.file("CMakePresets.json", presets.to_string());
    krate
}

/// What the project said, how much CPack said, and the names of the packages from the build folder.
fn observed(ran: Ran) -> Vec<String> {
    let all = ran.out + &ran.err;
    let said = all
        .lines()
        .filter(|line| !line.contains("Test command"))
        .filter_map(|line| line.split_once("SEEN "))
        .map(|(_, rest)| rest.to_owned());
    let packages = all
        .lines()
        .filter_map(|line| line.strip_suffix(" generated.")?.rsplit_once("/build/"))
        .map(|(_, name)| name.to_owned());
    let levels = ["CPack Verbose", "Enable Debug"].map(|sign| all.contains(sign).to_string());
    let mut all = Vec::from_iter(said.chain(packages).chain(levels));
    all.sort();
    all
}

#[test]
fn a_package_preset_does_what_cpack_does_for_every_field() {
    for fields in [
        json!({}),
        json!({ "generators": ["ZIP", "TXZ"], "configurations": ["Debug", "Release"], "variables": { "OWN": "a b;${presetName}" },
                "environment": { "B": "b$env{A}" }, "packageName": "n", "packageVersion": "2.1", "vendorName": "v v",
                "packageDirectory": "out", "configFile": "other.cmake", "output": { "verbose": true } }),
        json!({ "inheritConfigureEnvironment": false, "packageDirectory": "${sourceDir}/build/deep/er",
                "configFile": "${sourceDir}/build/other.cmake", "output": { "debug": true } }),
    ] {
        let krate = packaged(fields);
        krate.command("cmake").args(["--preset", "release"]).ran().ok();
        for configuration in ["Debug", "Release"] {
            krate.command("cmake").args(["--build", "build", "--config", configuration]).ran().ok();
        }
        let theirs = observed(krate.command("cpack").args(["--preset", "release"]).ran().ok());
        let ours = krate.remove("build").cli(&["package", "release"]).ok();
        let is_ours = |path: &str| {
            Path::new(path).is_file() && Path::new(path).starts_with(krate.target.join("preset"))
        };
        assert!(!ours.out.is_empty() && ours.out.lines().all(is_ours), "{}", ours.out);
        assert_eq!(observed(ours), theirs);
    }
}

#[test]
fn a_workflow_does_what_cmakes_does_and_stops_at_a_failure() {
    let krate = packaged(json!({ "packageDirectory": "${sourceDir}/build/out" }));
    let theirs =
        observed(krate.command("cmake").args(["--workflow", "--preset", "all"]).ran().ok());
    assert!(theirs.contains(&"the test".to_owned()));
    assert_eq!(observed(krate.cli(&["workflow", "all"]).ok()), theirs);

    krate.edit("CMakeLists.txt", "-E echo", "-E false");
    assert!(!krate
        .cli(&["workflow", "all"])
        .fails(&["step 3 of 4", "the test step failed"])
        .err
        .contains("step 4"));
}

#[test]
fn the_presets_of_a_crate_that_cargo_rejects_are_still_shown() {
    let krate = Crate::new();
    krate
        .remove("src")
        .cli(&["show", "release"])
        .ok()
        .says(&["features and overrides are left out"]);
}
