//! Generates projects of several presets files. Most are valid, and some have one slip.

use fastrand::Rng;
use serde_json::{json, Map, Value};

use crate::{chance, pick, regex, several, subject, word};

/// A file includes only those after it, but for a slip.
const FILES: [&str; 4] =
    ["CMakeUserPresets.json", "CMakePresets.json", "sub/a.json", "sub/deep/b.json"];
const KINDS: [(&str, u64); 5] =
    [("configure", 1), ("build", 2), ("test", 2), ("package", 6), ("workflow", 6)];
const VARIABLES: &str = "E_A E_B E_C E_D";

struct Generator<'a> {
    rng: &'a mut Rng,
    /// The lowest version of any file, so that what a preset inherits is valid in its own file.
    floor: u64,
    version: u64,
    /// Of a slip, in percent at each place where there can be one.
    risk: u32,
    /// The presets so far, by kind, each with its configure preset.
    names: [Vec<(String, String)>; 5],
}

/// Each file's path and text.
pub(crate) fn project(rng: &mut Rng) -> Vec<(&'static str, String)> {
    let first = usize::from(chance(rng, 70));
    let last = rng.usize(1..4);
    let lowest = if last == 1 { 1 } else { 4 };
    let floor = if chance(rng, 50) { rng.u64(lowest..14) } else { rng.u64(9..14) };
    let risk = pick(rng, &[0, 0, 0, 1, 3]);
    let mut generator = Generator { rng, floor, version: floor, risk, names: Default::default() };
    let mut files: Vec<_> =
        (first..=last).rev().map(|index| (FILES[index], generator.file(index, last))).collect();
    if chance(rng, 15) {
        let index = rng.usize(..files.len());
        mutate(rng, &mut files[index].1);
    }
    files.into_iter().map(|(path, json)| (path, json.to_string())).collect()
}

/// Replaces, removes or adds one value anywhere.
fn mutate(rng: &mut Rng, json: &mut Value) {
    let odd = [
        json!(null),
        json!(""),
        json!("x"),
        json!(1),
        json!(-1),
        json!(2.5),
        json!(true),
        json!([]),
        json!({}),
        json!([""]),
    ];
    let odd = odd[rng.usize(..odd.len())].clone();
    match json {
        Value::Array(items) if !items.is_empty() && chance(rng, 90) => {
            let index = rng.usize(..items.len());
            mutate(rng, &mut items[index]);
        }
        Value::Object(members) if !members.is_empty() && chance(rng, 93) => {
            let key = members.keys().nth(rng.usize(..members.len())).unwrap().clone();
            match rng.u32(..12) {
                0 => _ = members.remove(&key),
                1 => {
                    _ = members.insert(
                        pick(rng, &["$comment", "extra", "", "hidden", "dev"]).to_owned(),
                        odd,
                    )
                }
                _ => mutate(rng, &mut members[&key]),
            }
        }
        _ => *json = odd,
    }
}

impl Generator<'_> {
    fn slips(&mut self) -> bool {
        chance(self.rng, self.risk)
    }

    /// Sets a field some of the time, if the file's version has it.
    fn maybe(
        &mut self,
        object: &mut Value,
        path: &str,
        since: u64,
        percent: u32,
        make: impl FnOnce(&mut Self) -> Value,
    ) {
        if chance(self.rng, percent) && (self.version >= since || self.slips()) {
            *path.split('.').fold(object, |object, key| &mut object[key]) = make(self);
        }
    }

    fn file(&mut self, index: usize, last: usize) -> Value {
        self.version = if chance(self.rng, 50) { self.floor } else { self.rng.u64(self.floor..14) };
        let mut file = json!({ "version": self.version });
        if index > 0 && index < last && !self.slips() {
            let next = ["sub/a.json", "deep/b.json"][index - 1];
            let prefixes =
                [("", 1), ("./", 1), ("$penv{UNSET}", 7), ("${fileDir}/", 9), ("${fileDir}//", 9)];
            let (prefix, since) = pick(self.rng, &prefixes);
            let mut includes = vec![format!(
                "{}{next}",
                if self.version >= since || self.slips() { prefix } else { "" }
            )];
            if index == 1 && last == 3 && chance(self.rng, 50) {
                includes.insert(self.rng.usize(..2), "sub/../sub/deep/b.json".to_owned());
            }
            file["include"] = json!(includes);
        } else if index > 1 && self.slips() {
            file["include"] = json!([word(
                self.rng,
                "../CMakePresets.json missing.json ${presetName} $env{HOME}"
            )]);
        }
        self.maybe(&mut file, "$schema", 8, 10, |_| json!("x"));
        self.maybe(&mut file, "$comment", 10, 10, |_| json!(["x"]));
        self.maybe(
            &mut file,
            "cmakeMinimumRequired",
            1,
            10,
            |g| json!({ "major": g.rng.u8(3..5), "minor": g.rng.u8(..7) }),
        );
        for (kind, (label, since)) in KINDS.into_iter().enumerate() {
            if (kind == 0 || !self.names[0].is_empty()) && (self.version >= since || self.slips()) {
                let count = self.rng.usize(usize::from(kind == 0)..if kind < 3 { 4 } else { 2 });
                file[format!("{label}Presets")] = (0..count).map(|_| self.preset(kind)).collect();
            }
        }
        file
    }

    fn preset(&mut self, kind: usize) -> Value {
        // Kinds share names, since `${generator}` goes by the name alone.
        let name = format!(
            "p{}",
            self.names[kind].len() - usize::from(!self.names[kind].is_empty() && self.slips())
        );
        let mut preset = json!({ "name": name });
        let configure = self.reference(0);
        self.maybe(&mut preset, "displayName", 1, 10, |_| json!("Shown"));
        self.maybe(&mut preset, "$comment", 10, 5, |_| json!(1));
        if kind < 4 {
            self.maybe(&mut preset, "hidden", 1, 30, |g| json!(chance(g.rng, 80)));
            if !self.names[kind].is_empty() {
                self.maybe(&mut preset, "inherits", 1, 70, |g| {
                    (0..g.rng.usize(1..4)).map(|_| g.reference(kind)).collect()
                });
            }
            self.maybe(&mut preset, "environment", 1, 60, Self::environment);
            self.maybe(&mut preset, "condition", 3, 25, |g| {
                if chance(g.rng, 35) {
                    Value::Null
                } else {
                    g.condition(2)
                }
            });
        }
        if (1..4).contains(&kind) {
            let percent = if preset.get("inherits").is_some() && kind != 3 { 70 } else { 100 };
            self.maybe(&mut preset, "configurePreset", 1, percent, |_| json!(configure));
            self.maybe(&mut preset, "inheritConfigureEnvironment", 1, 25, |g| json!(g.rng.bool()));
        }
        match kind {
            0 => self.configure(&mut preset),
            1 => {
                self.maybe(&mut preset, "targets", 1, 30, |g| {
                    json!([format!("t{}", g.template(false))])
                });
                self.maybe(&mut preset, "nativeToolOptions", 1, 40, |g| {
                    (0..g.rng.usize(..3)).map(|_| format!("o{}", g.template(false))).collect()
                });
                self.maybe(&mut preset, "resolvePackageReferences", 1, 5, |_| json!("off"));
            }
            2 => self.test(&mut preset),
            3 => {
                self.maybe(&mut preset, "variables.V", 1, 30, |g| json!(g.template(false)));
                for field in ["configFile", "packageName", "vendorName"] {
                    self.maybe(&mut preset, field, 1, 20, |g| json!(g.template(false)));
                }
            }
            _ => preset["steps"] = self.steps(&configure),
        }
        self.names[kind]
            .push((name, preset["configurePreset"].as_str().unwrap_or_default().to_owned()));
        preset
    }

    fn reference(&mut self, kind: usize) -> String {
        let known = self.names[kind].len();
        format!(
            "p{}",
            if known == 0 || self.slips() {
                self.rng.usize(..known + 3)
            } else {
                self.rng.usize(..known)
            }
        )
    }

    fn configure(&mut self, preset: &mut Value) {
        let percent = if self.version < 3 { 95 } else { 40 };
        self.maybe(preset, "generator", 1, percent, |g| {
            json!(pick(g.rng, &["Ninja", "Ninja", "Unix Makefiles", "Unix Makefiles", ""]))
        });
        self.maybe(preset, "binaryDir", 1, percent, |g| {
            json!(format!("out/{}", g.template(false)))
        });
        self.maybe(preset, "installDir", 3, 15, |g| {
            let start = if g.rng.bool() {
                g.template(false)
            } else {
                word(g.rng, r"// /// ~/ \ /\").to_owned()
            };
            json!(start + word(g.rng, "/x/../y/ . a//b"))
        });
        self.maybe(preset, "toolchainFile", 3, 15, |g| json!(g.template(false)));
        self.maybe(preset, "graphviz", 10, 5, |g| json!(g.template(false)));
        self.maybe(preset, "trace.mode", 7, 5, |_| json!("off"));
        self.maybe(preset, "toolset", 1, 5, |_| json!({ "value": "v", "strategy": "external" }));
        let author = if (self.version < 12) != self.slips() { "dev" } else { "author" };
        for (name, since) in [(author, 1), ("deprecated", 1), ("policy", 12), ("strict", 13)] {
            self.maybe(preset, &format!("warnings.{name}"), since, 6, |g| json!(g.rng.bool()));
            self.maybe(preset, &format!("errors.{name}"), since, 6, |g| json!(g.rng.bool()));
        }
        self.maybe(preset, "errors.unusedCli", 12, 3, |_| json!(false));
        for name in ["A", "B", "c", "CMAKE_INSTALL_PREFIX"] {
            self.maybe(preset, &format!("cacheVariables.{name}"), 1, 35, |g| match g.rng.u32(..8) {
                0 => Value::Null,
                1 => json!(g.rng.bool()),
                2 => json!({ "type": word(g.rng, "BOOL PATH path STRING INTERNAL UNINITIALIZED"), "value": g.template(false) }),
                3 => json!({ "value": g.rng.bool() }),
                _ => json!(g.template(false)),
            });
        }
    }

    fn test(&mut self, preset: &mut Value) {
        for field in
            ["filter.exclude.name", "filter.exclude.fixtures.any", "filter.exclude.fixtures.setup"]
        {
            self.maybe(preset, field, 1, 15, |g| json!(format!("none{}", g.template(false))));
        }
        self.maybe(preset, "output.testOutputTruncation", 5, 5, |_| json!("head"));
        self.maybe(preset, "execution.jobs", 11, 5, |_| json!(""));
        self.maybe(
            preset,
            "execution.repeat",
            1,
            5,
            |_| json!({ "mode": "until-pass", "count": 2 }),
        );
        self.maybe(preset, "execution.testPassthroughArguments", 12, 5, |_| json!(["--"]));
    }

    fn steps(&mut self, configure: &str) -> Value {
        let mut steps = vec![json!({ "type": "configure", "name": configure })];
        for (kind, (label, _)) in KINDS.into_iter().enumerate().take(4) {
            for (name, theirs) in self.names[kind].clone() {
                if (kind > 0 && theirs == configure && self.rng.bool()) || self.slips() {
                    steps.push(json!({ "type": label, "name": name }));
                }
            }
        }
        steps.drain(usize::from(self.slips())..).collect()
    }

    /// An entry refers only to later names, but for a slip.
    fn environment(&mut self) -> Value {
        let names: Vec<&str> = VARIABLES.split(' ').collect();
        let mut entries = Map::new();
        for (index, name) in names.iter().enumerate() {
            let others = if self.slips() { &names[..] } else { &names[index + 1..] };
            let reference = if others.is_empty() || self.rng.bool() {
                String::new()
            } else {
                format!("$env{{{}}}", pick(self.rng, others))
            };
            match self.rng.u32(..10) {
                0 => _ = entries.insert((*name).to_owned(), Value::Null),
                1..=3 => {
                    _ = entries.insert((*name).to_owned(), json!(reference + &self.template(true)))
                }
                _ => {}
            }
        }
        entries.into()
    }

    fn condition(&mut self, depth: u32) -> Value {
        let rng = &mut *self.rng;
        match rng.u32(..if depth == 0 { 5 } else { 7 }) {
            0 => json!(chance(rng, 80)),
            1 => json!({ "type": "const", "value": chance(rng, 80) }),
            2 => {
                json!({ "type": word(rng, "equals notEquals notEquals"), "lhs": self.template(false), "rhs": self.template(false) })
            }
            3 => {
                json!({ "type": word(rng, "inList notInList"), "string": "x", "list": [self.template(false), "x", "${never}"] })
            }
            4 => {
                json!({ "type": word(rng, "matches notMatches"), "string": subject(rng), "regex": regex(rng, self.risk > 0) })
            }
            5 => json!({ "type": "not", "condition": self.condition(depth - 1) }),
            _ => {
                json!({ "type": word(rng, "anyOf allOf"), "conditions": (0..self.rng.usize(..4)).map(|_| self.condition(depth - 1)).collect::<Value>() })
            }
        }
    }

    fn template(&mut self, in_environment: bool) -> String {
        let floor = self.floor;
        let risk = self.risk;
        let pieces = several(self.rng, 0..4, |rng| match rng.u32(..200) {
            _ if chance(rng, risk) && rng.bool() => word(
                rng,
                "${bad} ${ $env{} $penv{} ${} $env{x ${pathListSep} ${configurePresetName}",
            )
            .to_owned(),
            0 => "$vendor{x}".to_owned(),
            1..=60 => {
                word(rng, "x / é $$ $$$x $foo{x} $${presetName} $e. $envx{E_A} $v} { } a;b $pen{x}")
                    .to_owned()
            }
            61..=100 => format!(
                "${}env{{{}}}",
                if in_environment || rng.bool() { "p" } else { "" },
                word(rng, "E_A E_B E_C E_D UNSET")
            ),
            _ => {
                let macros = [
                    ("sourceDir", 1),
                    ("sourceParentDir", 1),
                    ("sourceDirName", 1),
                    ("presetName", 1),
                    ("generator", 1),
                    ("dollar", 1),
                    ("hostSystemName", 3),
                    ("fileDir", 4),
                    ("fileDir", 4),
                    ("pathListSep", 5),
                    ("configurePresetName", 13),
                ];
                let (name, since) = pick(rng, &macros);
                format!("${{{}}}", if floor >= since { name } else { "presetName" })
            }
        });
        pieces.concat()
    }
}
