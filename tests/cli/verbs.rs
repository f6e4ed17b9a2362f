//! The output of each verb that needs no project. Programs depend on the JSON.

use preset_tests::Run;
use serde_json::json;

use crate::Folder;

fn sample() -> Folder {
    Folder::new(
        r#"{ "version": 6, "configurePresets": [
  { "name": "base", "hidden": true, "cacheVariables": { "BLOCK": "16", "OLD": "1", "SIMD": true } },
  { "name": "release", "displayName": "Fast", "inherits": "base", "installDir": "/opt/${presetName}",
    "cacheVariables": { "BLOCK": "64", "OLD": null }, "environment": { "E": "${presetName}\u007f" } },
  { "name": "sdk", "inherits": "base", "condition": { "type": "notEquals", "lhs": "$env{SDK}", "rhs": "" } }
], "buildPresets": [{ "name": "all", "configurePreset": "release", "jobs": 2 }] }"#,
    )
}

#[test]
fn it_runs_under_both_names_and_from_any_folder() {
    let folder = sample();
    let elsewhere = Folder::new("");
    let path = folder.0.path().display();
    let valid = "4 presets in 1 file: valid";
    folder.run("preset check").prints(valid);
    elsewhere.run(&format!("check --dir '{path}'")).prints(valid);
    elsewhere.run(&format!("--presets-file '{path}/CMakePresets.json' check")).prints(valid);
}

#[test]
fn bad_usage_exits_with_two() {
    for arguments in ["", "frobnicate", "show", "show p --kind other", "eval -DNAME 1"] {
        assert_eq!(sample().run(arguments).code, Some(2), "{arguments}");
    }
}

#[test]
fn list_gives_the_usable_presets_and_with_all_the_reasons_for_the_rest() {
    let usable = json!({ "configure": ["release"], "build": ["all"], "test": [], "package": [], "workflow": [] });
    assert_eq!(sample().json("list"), usable);
    sample().run("list --all").prints(
        "configure presets
  base     unusable: it is hidden
  release  Fast
  sdk      unusable: it is disabled by its condition (SDK is not set)
build presets
  all",
    );
    let all = sample().json("list --all");
    assert_eq!(
        all["unusable"]["configure"][0],
        json!({ "name": "base", "reason": "it is hidden" })
    );
}

#[test]
fn show_gives_the_resolved_preset() {
    let release = sample().json("show release");
    let cache = json!({
        "BLOCK": { "type": null, "value": "64" },
        "CMAKE_INSTALL_PREFIX": { "type": "PATH", "value": "/opt/release" },
        "SIMD": { "type": "BOOL", "value": "TRUE" },
    });
    assert_eq!(release["cacheVariables"], cache);
    assert_eq!(release["environment"], json!({ "E": "release\u{7f}" }));
    assert_eq!(sample().json("show all --kind build")["jobs"], 2);
    assert!(sample().run("show release").ok().out.contains("\n  SIMD:BOOL = \"TRUE\"\n"));
    sample().run("show relaese").fails(&[r#"did you mean "release"?"#]);
}

#[test]
fn explain_tells_where_a_value_came_from_and_what_it_overrode() {
    sample().run("explain release BLOCK").prints(
        r#"cacheVariables.BLOCK = "64"
  from preset "release" at CMakePresets.json:4
  overrides "16" from preset "base" at CMakePresets.json:2"#,
    );
    let all = sample().run("explain release").ok().out;
    assert!(
        all.contains("OLD is not set") && all.contains(r#"written "/opt/${presetName}""#),
        "{all}"
    );
    sample().run("explain release BLOKC").fails(&[r#"did you mean "BLOCK"?"#]);
}

#[test]
fn graph_draws_a_tree_dot_and_mermaid() {
    let tree = "configure presets\n  base (hidden)\n  ├── release\n  └── sdk (unusable)\nbuild presets\n  all";
    sample().run("graph").prints(tree);
    let presets = json!([{ "name": "a\"]" }, { "name": "b", "inherits": "a\"]" }]);
    let folder = Folder::of(json!({ "version": 3, "configurePresets": presets }));
    for (format, label, edge) in [
        ("dot", r#"configure0 [label="a\"]"];"#, "configure0 -> configure1;"),
        ("mermaid", r#"configure0["a#34;]"]"#, "configure0 --> configure1"),
    ] {
        let drawn = folder.run(&format!("graph --format {format}")).ok().out;
        assert!(drawn.contains(label) && drawn.contains(edge), "{drawn}");
    }
}

#[test]
fn eval_takes_a_preset_and_definitions_and_needs_no_file() {
    sample().run("eval --preset release 'SIMD AND BLOCK GREATER 32'").prints("true");
    sample().run("eval --preset release -DBLOCK=8 'BLOCK GREATER 32'").prints("false");
    Folder::new("not read").run("eval -DN:STRING=-1 '-1 EQUAL N'").prints("true");
    sample().run("eval '1 GRAETER 0'").fails(&["expression:1:3", r#"did you mean "GREATER"?"#]);
    sample().run("eval 'TARGET z'").fails(&["only a configured CMake project"]);
}

#[test]
#[cfg_attr(windows, ignore = "Python has no pseudo-terminal there")]
fn colour_is_for_a_terminal_that_does_not_refuse_it() {
    let folder = sample();
    let is_coloured = |variables: &[(&str, &str)]| {
        let mut terminal = std::process::Command::new("python3");
        terminal
            .args(["-c", "import pty, sys; pty.spawn(sys.argv[1:])"])
            .arg(preset_tests::cli())
            .arg("list");
        terminal.env_remove("NO_COLOR").env_remove("CLICOLOR").env_remove("CLICOLOR_FORCE");
        terminal.env("TERM", "xterm").envs(variables.iter().copied());
        terminal.current_dir(folder.0.path()).ran().ok().out.contains('\x1b')
    };
    assert!(is_coloured(&[]) && !is_coloured(&[("NO_COLOR", "1")]));
    assert!(!folder.run("list").ok().out.contains('\x1b'));
}

#[test]
fn a_closed_pipe_is_no_error() {
    for arguments in ["list", "show release --json", "completions bash", "--help"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(sample().command(arguments).stdout(writer).ran().ok().err, "");
    }
}

#[test]
#[cfg_attr(windows, ignore = "it needs Bash")]
fn the_completion_script_completes_a_verb() {
    let folder = sample();
    folder.file("completions", folder.run("completions bash").ok().out);
    let script = "source completions; COMP_WORDS=(cargo-preset ex); COMP_CWORD=1
        $(complete -p cargo-preset | sed 's/.*-F \\([^ ]*\\).*/\\1/') cargo-preset ex cargo-preset; echo $COMPREPLY";
    let mut bash = std::process::Command::new("bash");
    bash.args(["-c", script]).current_dir(folder.0.path()).ran().prints("explain");
}
