//! The commands that run something: checks, programs, and questions to the system.

use std::path::{Path, PathBuf};

use preset_core::internal::{absolute, to_cmake};
use preset_provider_frozen::format::{CheckPart, Operation, Subject};

use super::call::Call;
use super::effects::{file_key, names_in, Reach, ALWAYS};
use super::files::Owner;
use super::probes::{Question, TracedCheck};
use super::store::Level;
use super::value::{Taint, Value, UNKNOWN};
use super::Flow;

/// The keywords of `execute_process` and of the commands that add a step to the build.
#[rustfmt::skip]
const KEYWORDS: [&str; 37] = [
    "COMMAND", "WORKING_DIRECTORY", "TIMEOUT", "RESULT_VARIABLE", "RESULTS_VARIABLE", "OUTPUT_VARIABLE",
    "ERROR_VARIABLE", "INPUT_FILE", "OUTPUT_FILE", "ERROR_FILE", "OUTPUT_QUIET", "ERROR_QUIET",
    "COMMAND_ECHO", "OUTPUT_STRIP_TRAILING_WHITESPACE", "ERROR_STRIP_TRAILING_WHITESPACE", "ENCODING",
    "ECHO_OUTPUT_VARIABLE", "ECHO_ERROR_VARIABLE", "COMMAND_ERROR_IS_FATAL", "OUTPUT", "DEPENDS",
    "MAIN_DEPENDENCY", "BYPRODUCTS", "IMPLICIT_DEPENDS", "COMMENT", "DEPFILE", "JOB_POOL", "VERBATIM",
    "APPEND", "USES_TERMINAL", "COMMAND_EXPAND_LISTS", "DEPENDS_EXPLICIT_ONLY", "CODEGEN", "SOURCES",
    "PRE_BUILD", "PRE_LINK", "POST_BUILD",
];

/// What `cmake -E` does the same on every machine.
#[rustfmt::skip]
const PORTABLE_TOOLS: [&str; 19] = [
    "cat", "compare_files", "copy", "copy_directory", "copy_directory_if_different", "copy_if_different",
    "create_hardlink", "create_symlink", "echo", "echo_append", "make_directory", "remove",
    "remove_directory", "rename", "rm", "tar", "touch", "touch_nocreate", "true",
];

/// The variables with which a project changes where pkg-config probes.
#[rustfmt::skip]
const STEER_PKG_CONFIG: [&str; 5] = [
    "CMAKE_PREFIX_PATH", "CMAKE_FRAMEWORK_PATH", "CMAKE_APPBUNDLE_PATH", "CMAKE_LIBRARY_ARCHITECTURE",
    "PKG_CONFIG_USE_CMAKE_PREFIX_PATH",
];

impl Flow<'_> {
    /// `try_compile` and `try_run`.
    pub(super) fn check(&mut self, call: &Call) {
        let runs = call.name.ends_with("try_run");
        let Some(variable) = call.values.get(usize::from(runs)) else { return };
        let mut taint = self.inputs_of_check(call);
        let without_flags = self.flags_dropped_by_module(&mut taint);
        let of_module = variable.text.trim_end_matches("_COMPILED");
        let name = if runs && self.is_in_module() { of_module } else { call.word(0) };
        let number = call.check_target.as_ref().map(|_| self.checks.len());
        if let Some(target) = call.check_target.clone() {
            let is_header = |id: &_| matches!(self.subject(*id), Some(Subject::Header(_)));
            let found_headers =
                taint.probes().filter(is_header).map(|id| self.probes[id].name.clone()).collect();
            taint.add(&Taint::of(self.probe(name, Question::Check(self.checks.len()))));
            self.checks.push(TracedCheck {
                namesakes: self.checks.iter().filter(|earlier| earlier.target == target).count(),
                target,
                without_flags,
                found_headers,
                variable: variable.text.clone(),
                fails_on: Vec::new(),
                run_arguments: runs.then(|| run_arguments(call)),
            });
        } else {
            let what = format!("the outcome of the check {name}, which builds a whole project");
            taint.add(&self.unaskable(name, what));
        }
        let code = self.results(call, name, number, &taint);
        let level = if call.has("NO_CACHE") { Level::Here } else { Level::Cache };
        self.write(variable, Value::unknown(taint), level);
        if runs {
            let writes =
                self.unaskable(name, format!("what the program of the check {name} writes"));
            self.project.programs.add(&writes);
            self.write(&call.values[0], code, level);
        }
    }

    /// Writes what else a check gives, and returns the exit code of its program. It has no `number`
    /// if it cannot be repeated.
    fn results(&mut self, call: &Call, name: &str, number: Option<usize>, taint: &Taint) -> Value {
        let runs = call.name.ends_with("try_run");
        let what = &format!("what the program of the check {name} gives");
        let mut result = |part: CheckPart| {
            let can_ask =
                self.build.can_run || matches!(part, CheckPart::Output | CheckPart::Built);
            let subject = Subject::Check(part);
            let question = Question::Askable { subject, steps: Vec::new(), check: number };
            match number {
                Some(_) if can_ask => {
                    Value::of_probe(self.probe(name, question), UNKNOWN).with(taint)
                }
                Some(_) => Value::unknown(self.unaskable(name, what).with(taint)),
                None => Value::unknown(taint.clone()),
            }
        };
        let [output, built] = [CheckPart::Output, CheckPart::Built].map(&mut result);
        let [code, stdout, stderr] = if runs {
            [CheckPart::ExitCode, CheckPart::Stdout, CheckPart::Stderr].map(result)
        } else {
            Default::default()
        };

        let printed = stdout.clone().with(&stderr.taint);
        let both = Value::unknown(output.taint.clone().with(&printed.taint));
        let outputs = [
            ("OUTPUT_VARIABLE", if runs { both } else { output.clone() }),
            ("COMPILE_OUTPUT_VARIABLE", output),
            ("RUN_OUTPUT_VARIABLE", printed),
            ("RUN_OUTPUT_STDOUT_VARIABLE", stdout),
            ("RUN_OUTPUT_STDERR_VARIABLE", stderr),
        ];
        for (keyword, value) in outputs {
            if let Some(name) = call.after(keyword) {
                self.write(name, value.clone(), Level::Here);
            }
        }
        if let Some(copy) = call.after("COPY_FILE").filter(|_| self.untaken.is_none()) {
            let path = absolute(&self.current_folders()[1], copy.text.as_ref());
            self.project.built_files.insert(path, built.with(&self.control()));
        }
        code
    }

    /// What a check's source and flags depend on. The user's flags go into a replay as they are.
    fn inputs_of_check(&mut self, call: &Call) -> Taint {
        if self.untaken.is_some() {
            return Taint::default();
        }
        let of_link = self.stored("CMAKE_EXE_LINKER_FLAGS").value.taint_beside_flags();
        let mut taint = self.shaping_taint().with(&call.vanished).with(&of_link);
        // A program may read any variable, and a compiler reads its search paths.
        let runs = call.name.ends_with("try_run");
        let steers = |it: &&String| runs || (it.ends_with("PATH") && !it.starts_with("PKG_"));
        if let Some(name) = self.project.environment.iter().find(steers).cloned() {
            taint.add(&self.unaskable(&name, format!("what a check gives with ENV{{{name}}} set")));
        }
        for (index, value) in call.values.iter().enumerate() {
            taint.add(&value.taint_beside_flags());
            if index >= 2 && call.word(index - 2) == "SOURCE_FROM_VAR" {
                taint.add(&self.read(&value.text).value.taint);
            }
            if index >= 2 && !value.text.contains('\n') {
                taint =
                    names_in(&value.text).fold(taint, |all, it| all.with(&self.effects.taint(&it)));
            }
        }
        taint
    }

    /// Some modules take `-Werror` out of the flags for their check. A replay does the same, so the
    /// user may have it. Returns the patterns, and takes their probes out of `taint`.
    fn flags_dropped_by_module(&self, taint: &mut Taint) -> Vec<String> {
        let mut patterns = Vec::new();
        for id in Vec::from_iter(taint.probes()) {
            let probe = &self.probes[id];
            if let Some((Subject::Variable(name), [Operation::Match(pattern)])) = probe.asked() {
                if probe.module.is_some() && name.ends_with("_FLAGS") {
                    patterns.push(pattern.clone());
                    *taint = std::mem::take(taint).without(id);
                }
            }
        }
        patterns
    }

    /// `execute_process`, and its forerunner `exec_program`.
    pub(super) fn execute(&mut self, call: &Call) {
        let is_old = call.name == "exec_program";
        let commands = if is_old { vec![call.from(0)] } else { call.lists("COMMAND", &KEYWORDS) };
        let words = call.values.iter().zip(call.from(1));
        let names_result = |word: &str| word.ends_with("_VARIABLE") || word == "RETURN_VALUE";
        let variables = Vec::from_iter(words.filter(|(keyword, _)| names_result(&keyword.text)));
        let (output, mut taint) = match commands[..] {
            [[program, arguments @ ..]]
                if is_pkg_config(&program.text) && self.untaken.is_none() =>
            {
                let subject =
                    Subject::PkgConfig(arguments.iter().map(|value| value.text.clone()).collect());
                let name = arguments.last().filter(|word| !word.text.starts_with('-'));
                let name = name.map_or("pkg-config", |module| &module.text);
                let taint = call.taint().with(&self.surroundings_of_pkg_config(name));
                let output =
                    Value::of_probe(self.ask(name, subject, Vec::new()), UNKNOWN).with(&taint);
                let code = self.after_step(&output, Operation::Test("DEFINED VALUE".to_owned()));
                (Some(output), code.taint)
            }
            _ => (None, self.run(call, &commands)),
        };
        for (keyword, name) in &variables {
            let value = output.clone().filter(|_| keyword.text == "OUTPUT_VARIABLE");
            self.write(name, value.unwrap_or(Value::unknown(taint.clone())), Level::Here);
        }
        let files =
            Vec::from_iter(["OUTPUT_FILE", "ERROR_FILE"].iter().flat_map(|it| call.after(it)));
        for file in &files {
            self.write_file(&file.text, &taint);
        }
        if output.is_none() && !self.is_portable(call, &commands) {
            taint.add(&self.control());
            self.project.programs.add(&taint);
            // A program whose results no one takes is run for what it changes.
            if variables.is_empty() && files.is_empty() {
                self.affect(ALWAYS, Reach::Detail, &taint);
            }
        }
    }

    /// A replay runs pkg-config with the user's variables, and knows of none that the project sets.
    fn surroundings_of_pkg_config(&mut self, name: &str) -> Taint {
        let is_read = |it: &&String| it.starts_with("PKG_CONFIG") || it.ends_with("_PATH");
        let mut setting =
            self.project.environment.iter().find(is_read).map(|it| format!("ENV{{{it}}}"));
        let mut taint = Taint::default();
        for variable in STEER_PKG_CONFIG {
            let value = self.stored(variable).value;
            setting = setting.or((!value.text.is_empty()).then(|| variable.to_owned()));
            taint.add(&value.taint);
        }
        // The module has taken its keywords apart by now.
        if self.is_in_module() && self.stored("_no_cmake_environment_path").value.text == "1" {
            setting = Some("NO_CMAKE_ENVIRONMENT_PATH".to_owned());
        }
        let Some(setting) = setting else { return taint };
        self.unaskable(name, format!("what pkg-config finds for {name}, given {setting}"))
    }

    /// What the results of some commands depend on. The files that they name may be read or written.
    fn run(&mut self, call: &Call, commands: &[&[Value]]) -> Taint {
        // Where a program lies, and the flags that it is handed, are part of what it does.
        let mut taint = self.except(&call.taint(), |probe| {
            matches!(probe.subject(), Some(Subject::Program(_) | Subject::Variable(_)))
        });
        let is_portable = self.is_portable(call, commands);
        let copies = call.values.iter().any(|word| word.text.starts_with("copy"));
        if !is_portable && self.untaken.is_none() {
            let programs: Vec<String> =
                commands.iter().filter_map(|words| Some(words.first()?.text.clone())).collect();
            let name = programs.first().map_or("", |program| file_key(program)).to_owned();
            taint.add(&Taint::of(self.probe(&name, Question::Program(programs))));
        }
        let words =
            Vec::from_iter(commands.iter().copied().flatten().chain(call.after("INPUT_FILE")));
        for word in words.iter().filter(|_| call.name.starts_with("exec")) {
            taint.add(&self.effects.taint(file_key(&word.text)));
        }
        for word in words {
            let path = self.named_by(call, word.text.rsplit('=').next().unwrap_or_default());
            match self.owner(&path) {
                _ if self.untaken.is_some() && !is_portable && !word.text.contains('.') => {}
                Owner::Crate if is_portable && path.is_dir() && copies => {
                    self.copy(&Value { text: to_cmake(&path), ..word.clone() }, None, &taint)
                }
                Owner::Crate if is_portable && !path.exists() => {
                    self.write_file(&word.text, &taint)
                }
                Owner::Crate if path.is_file() && self.untaken.is_none() => {
                    self.project.read.insert(path.clone());
                    if is_portable || path != self.build.original(&path) {
                        self.write_file(&word.text, &taint);
                    }
                }
                Owner::Tree if !path.is_dir() && call.name.starts_with("exec") => {
                    self.write_file(&word.text, &taint)
                }
                _ => {}
            }
        }
        taint
    }

    /// The file that a word of a command may stand for.
    fn named_by(&self, call: &Call, word: &str) -> PathBuf {
        let folder = call.after("WORKING_DIRECTORY");
        let folder = folder.map(|it| absolute(&self.current_folders()[1], it.text.as_ref()));
        folder.map_or(self.source_path(word), |folder| absolute(&folder, word.as_ref()))
    }

    /// Whether the commands only move files of the crate or of the build about, through CMake.
    fn is_portable(&self, call: &Call, commands: &[&[Value]]) -> bool {
        let is_inside =
            |word: &Value| self.owner(&self.named_by(call, &word.text)) != Owner::Outside;
        commands.iter().all(|words| match words {
            [cmake, option, tool, arguments @ ..] => {
                cmake.text == self.build.variable("CMAKE_COMMAND")
                    && option.text == "-E"
                    && PORTABLE_TOOLS.contains(&&*tool.text)
                    && arguments.iter().all(is_inside)
            }
            _ => false,
        })
    }

    /// `add_custom_command` and `add_custom_target`.
    pub(super) fn custom_command(&mut self, command: &str, call: &Call) {
        let mut commands = call.lists("COMMAND", &KEYWORDS);
        let mut made = ["OUTPUT", "BYPRODUCTS"].map(|it| call.all(it, &KEYWORDS)).concat();
        if command == "add_custom_target" {
            let rest = call.from(if call.word(1) == "ALL" { 2 } else { 1 });
            commands.extend(rest.split(|value| KEYWORDS.contains(&&*value.text)).next());
            made.extend(call.values.first().cloned());
            self.declare_target(call.word(0));
        } else if call.word(0) == "TARGET" {
            made.extend(call.values.get(1).cloned());
        }
        commands.retain(|words| !words.is_empty());
        let read = std::mem::take(&mut self.project.read);
        let taint = self.run(call, &commands);
        // Ninja knows which commands ran, and what they read.
        self.project.read = read;
        for name in made.iter().map(|value| file_key(&value.text)) {
            self.affect(name, Reach::Detail, &taint);
            self.add_parts(name, call.from(1));
        }
    }

    /// `cmake_host_system_information` and `site_name`. Linux has some of the answers in files.
    pub(super) fn host_information(&mut self, call: &Call) {
        let Some(variable) = call.after("RESULT").or(call.values.first()) else { return };
        let mut keys = call.all("QUERY", &[]);
        keys.extend((call.name == "site_name").then(|| Value::plain("HOSTNAME")));
        let mut taint = call.taint();
        for Value { text: key, .. } in if self.untaken.is_none() { &keys[..] } else { &[] } {
            let in_file = |path: &str, pattern: &str| {
                let steps = vec![Operation::Strings(pattern.to_owned())];
                Path::new(path).exists().then(|| (Subject::File(path.to_owned()), steps))
            };
            let of_host = |it| Some((Subject::Variable(format!("CMAKE_HOST_SYSTEM_{it}")), vec![]));
            let asked = match key.as_str() {
                "OS_NAME" => of_host("NAME"),
                "OS_RELEASE" => of_host("VERSION"),
                "OS_PLATFORM" | "IS_64BIT" => of_host("PROCESSOR"),
                "HOSTNAME" => in_file("/proc/sys/kernel/hostname", ".+"),
                "HAS_FPU" | "HAS_MMX" | "HAS_SSE" | "HAS_SSE2" => {
                    let test = Operation::Match(format!(" {} ", key[4..].to_lowercase()));
                    in_file("/proc/cpuinfo", "").map(|(subject, _)| (subject, vec![test]))
                }
                "DISTRIB_INFO" => in_file("/etc/os-release", ".+"),
                _ if key.starts_with("DISTRIB_") => {
                    in_file("/etc/os-release", &format!("^{}=.*", &key[8..]))
                }
                _ => None,
            };
            taint.add(&match asked {
                Some((subject, steps)) => Taint::of(self.ask(key, subject, steps)),
                None => self.unaskable(key, format!("the host's {key}")),
            });
        }
        if call.has("DISTRIB_INFO") {
            self.set(&format!("{}_{UNKNOWN}", variable.text), Value::unknown(taint.clone()));
        }
        let level = if call.name == "site_name" { Level::Cache } else { Level::Here };
        self.write(variable, Value::unknown(taint), level);
    }
}

/// The `ARGS` of a `try_run`.
fn run_arguments(call: &Call) -> Vec<String> {
    let ends = ["WORKING_DIRECTORY", "NO_CACHE", "NO_LOG", "LOG_DESCRIPTION"];
    let words = call.all("ARGS", &ends).into_iter().map(|value| value.text);
    words.take_while(|word| !word.ends_with("OUTPUT_VARIABLE")).collect()
}

fn is_pkg_config(program: &str) -> bool {
    let name = file_key(program).trim_end_matches(".exe");
    name.ends_with("pkg-config") || name.ends_with("pkgconf")
}
