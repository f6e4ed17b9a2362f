//! The commands that run something: checks, programs, and questions to the system.

use std::path::Path;

use preset_core::internal::absolute;
use preset_provider_frozen::format::{CheckPart, Operation, Subject};

use super::call::Call;
use super::effects::{file_key, names_in, Reach, ALWAYS};
use super::files::Place;
use super::looks::{Look, Question, TracedCheck};
use super::store::Level;
use super::value::{Taint, Value, WILD};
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

impl Flow<'_> {
    /// `try_compile` and `try_run`.
    pub(super) fn check(&mut self, call: &Call) {
        let runs = call.name.ends_with("try_run");
        let Some(variable) = call.values.get(usize::from(runs)) else { return };
        let mut taint = self.inputs_of_check(call);
        let mut number = None;
        let without_flags = self.flags_dropped_by_module(&mut taint);
        let name =
            variable.text.strip_suffix("_COMPILED").filter(|_| runs).unwrap_or(&variable.text);
        let name = if runs && !self.is_in_module() { call.word(0) } else { name };
        if let Some(target) = call.check_target.clone() {
            let run_arguments = runs.then(|| run_arguments(call));
            number = Some(self.checks.len());
            taint.add(&Taint::of(self.look(name, Question::Check(self.checks.len()))));
            let namesakes = self.checks.iter().filter(|earlier| earlier.target == target).count();
            self.checks.push(TracedCheck {
                target,
                namesakes,
                without_flags,
                variable: variable.text.clone(),
                fails_on: Vec::new(),
                run_arguments,
            });
        } else {
            taint.add(&self.unaskable(
                name,
                format!("the outcome of the check {name}, which builds a whole project"),
            ));
        }
        let code = self.results_of_check(call, name, number, &taint);
        for (name, value) in [(variable, Value::unknown(taint))]
            .into_iter()
            .chain(runs.then_some((&call.values[0], code)))
        {
            if call.has("NO_CACHE") {
                self.write(name, value, Level::Here)
            } else {
                self.cache_entry(name, value, true)
            }
        }
    }

    /// Writes what else a check gives, and returns the exit code of its program. It has no `number`
    /// if it cannot be repeated.
    fn results_of_check(
        &mut self,
        call: &Call,
        name: &str,
        number: Option<usize>,
        taint: &Taint,
    ) -> Value {
        let runs = call.name.ends_with("try_run");
        let mut result = |part: CheckPart| {
            let can_ask =
                self.build.can_run || matches!(part, CheckPart::Output | CheckPart::Built);
            let question =
                Question::Probe { subject: Subject::Check(part), steps: Vec::new(), check: number };
            match number {
                Some(_) if can_ask => Value::of_look(self.look(name, question), WILD).with(taint),
                Some(_) => Value::unknown(
                    self.unaskable(name, format!("what the program of the check {name} gives"))
                        .with(taint),
                ),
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
        let outputs = [
            (
                "OUTPUT_VARIABLE",
                if runs {
                    Value::unknown(output.taint.clone().with(&printed.taint))
                } else {
                    output.clone()
                },
            ),
            ("COMPILE_OUTPUT_VARIABLE", output),
            ("RUN_OUTPUT_VARIABLE", printed),
            ("RUN_OUTPUT_STDOUT_VARIABLE", stdout),
            ("RUN_OUTPUT_STDERR_VARIABLE", stderr),
            ("COPY_FILE_ERROR", Value::unknown(taint.clone())),
        ];
        for (keyword, value) in outputs {
            if let Some(name) = call.after(keyword) {
                self.write(name, value.clone(), Level::Here);
            }
        }
        if let Some(copy) = call.after("COPY_FILE").filter(|_| self.imagined.is_none()) {
            self.built_files.insert(
                absolute(&self.current_folders()[1], copy.text.as_ref()),
                built.with(&self.control()),
            );
        }
        code
    }

    /// What a check's source and flags depend on. The user's flags go into a replay as they are.
    fn inputs_of_check(&mut self, call: &Call) -> Taint {
        if self.imagined.is_some() {
            return Taint::default();
        }
        let mut taint = self
            .shaping_taint()
            .with(&call.vanished)
            .with(&self.stored("CMAKE_EXE_LINKER_FLAGS").value.taint_beside_flags());
        for (index, value) in call.values.iter().enumerate() {
            taint.add(&value.taint_beside_flags());
            if index >= 2 && call.word(index - 2) == "SOURCE_FROM_VAR" {
                taint.add(&self.read(&value.text).value.taint);
            }
            if index >= 2 && !value.text.contains('\n') {
                for name in names_in(&value.text).filter(|name| self.effects.knows(name)) {
                    taint.add(&self.effects.taint(&name));
                }
            }
        }
        taint
    }

    /// Some modules take `-Werror` out of the flags for their check. A replay does the same, so the
    /// user may have it. Returns the patterns, and takes their looks out of `taint`.
    fn flags_dropped_by_module(&self, taint: &mut Taint) -> Vec<String> {
        let mut patterns = Vec::new();
        for id in Vec::from_iter(taint.looks()) {
            let Look { question, module: Some(_), .. } = &self.looks[id] else { continue };
            if let Question::Probe { subject: Subject::Variable(name), steps, .. } = question {
                if let (true, [Operation::Match(pattern)]) = (name.ends_with("_FLAGS"), &steps[..])
                {
                    patterns.push(pattern.clone());
                    *taint = std::mem::take(taint).without(id);
                }
            }
        }
        patterns
    }

    /// `execute_process`, and its forerunner `exec_program`.
    pub(super) fn execute(&mut self, call: &Call) {
        let commands = if call.name == "exec_program" {
            vec![call.from(0)]
        } else {
            call.lists("COMMAND", &KEYWORDS)
        };
        let keywords = [
            "OUTPUT_VARIABLE",
            "ERROR_VARIABLE",
            "RESULT_VARIABLE",
            "RESULTS_VARIABLE",
            "RETURN_VALUE",
        ];
        let variables: Vec<(&str, &Value)> =
            keywords.iter().filter_map(|&keyword| Some((keyword, call.after(keyword)?))).collect();
        let (output, mut taint) = match commands[..] {
            [[program, arguments @ ..]]
                if is_pkg_config(&program.text) && self.imagined.is_none() =>
            {
                let subject =
                    Subject::PkgConfig(arguments.iter().map(|value| value.text.clone()).collect());
                let name = arguments.last().filter(|word| !word.text.starts_with('-'));
                let name = name.map_or("pkg-config", |module| &module.text);
                let taint = call.taint().with(&self.surroundings_of_pkg_config(name));
                let output =
                    Value::of_look(self.probe(name, subject, Vec::new()), WILD).with(&taint);
                let code = self.after_step(&output, Operation::Test("DEFINED VALUE".to_owned()));
                (Some(output), code.taint)
            }
            _ => (None, self.run(call, &commands)),
        };
        for (keyword, name) in &variables {
            let value = output.clone().filter(|_| *keyword == "OUTPUT_VARIABLE");
            self.write(name, value.unwrap_or(Value::unknown(taint.clone())), Level::Here);
        }
        let files: Vec<&Value> = ["OUTPUT_FILE", "ERROR_FILE"]
            .iter()
            .filter_map(|keyword| call.after(keyword))
            .collect();
        for file in &files {
            self.write_file(&file.text, &taint);
        }
        if output.is_none() && !self.is_portable(&commands) {
            taint.add(&self.control());
            self.programs.add(&taint);
            // A program whose results no one takes is run for what it changes.
            if variables.is_empty() && files.is_empty() {
                self.affect(ALWAYS, Reach::Detail, &taint);
            }
        }
    }

    /// A replay runs pkg-config with the user's variables, and knows of none that the project sets.
    fn surroundings_of_pkg_config(&mut self, name: &str) -> Taint {
        let prefixes = self.stored("CMAKE_PREFIX_PATH").value;
        let is_read =
            |name: &&String| name.starts_with("PKG_CONFIG") || *name == "CMAKE_PREFIX_PATH";
        let setting =
            self.own_environment.iter().find(is_read).map(|name| format!("ENV{{{name}}}"));
        match setting.or((!prefixes.text.is_empty()).then(|| "CMAKE_PREFIX_PATH".to_owned())) {
            Some(setting) => self.unaskable(
                name,
                format!("what pkg-config finds, since the project sets {setting}"),
            ),
            None => prefixes.taint,
        }
    }

    /// What the results of some commands depend on. The files that they name may be read or written.
    fn run(&mut self, call: &Call, commands: &[&[Value]]) -> Taint {
        // Where a program lies, and the flags that it is handed, are part of what it does.
        let mut taint = self.except(&call.taint(), |subject| {
            matches!(subject, Subject::Program(_) | Subject::Variable(_))
        });
        let is_portable = self.is_portable(commands);
        if !is_portable && self.imagined.is_none() {
            let programs: Vec<String> =
                commands.iter().filter_map(|words| Some(words.first()?.text.clone())).collect();
            let name = programs.first().map_or("", |program| file_key(program)).to_owned();
            taint.add(&Taint::of(self.look(&name, Question::Program(programs))));
        }
        let input = call.after("INPUT_FILE").into_iter();
        for word in commands.iter().flat_map(|words| words.iter()).chain(input) {
            let path = self.source_path(word.text.rsplit('=').next().unwrap_or_default());
            match self.place(&path) {
                _ if self.imagined.is_some() && !is_portable && !word.text.contains('.') => {}
                Place::Crate
                    if is_portable
                        && path.is_dir()
                        && commands.iter().any(|words| words[2].text.starts_with("copy")) =>
                {
                    self.copy(word, None, &taint)
                }
                Place::Crate if path.is_file() && self.imagined.is_none() => {
                    self.read.insert(path.clone());
                    if is_portable || path != self.build.original(&path) {
                        self.write_file(&word.text, &taint);
                    }
                }
                Place::Tree if !path.is_dir() && call.name.starts_with("exec") => {
                    self.write_file(&word.text, &taint)
                }
                _ => {}
            }
        }
        taint
    }

    /// Whether the commands only move files of the crate or of the build about, through CMake.
    fn is_portable(&self, commands: &[&[Value]]) -> bool {
        commands.iter().all(|words| match words {
            [cmake, option, tool, arguments @ ..] => {
                cmake.text == self.build.variable("CMAKE_COMMAND")
                    && option.text == "-E"
                    && PORTABLE_TOOLS.contains(&&*tool.text)
                    && arguments.iter().all(|word| {
                        !Path::new(&word.text).is_absolute()
                            || self.place(word.text.as_ref()) != Place::Outside
                    })
            }
            _ => false,
        })
    }

    /// `add_custom_command` and `add_custom_target`.
    pub(super) fn custom_command(&mut self, command: &str, call: &Call) {
        let mut commands = call.lists("COMMAND", &KEYWORDS);
        let mut made = [call.lists("OUTPUT", &KEYWORDS), call.lists("BYPRODUCTS", &KEYWORDS)]
            .concat()
            .concat();
        if command == "add_custom_target" {
            let rest = call.from(if call.word(1) == "ALL" { 2 } else { 1 });
            commands.push(
                &rest[..rest.iter().take_while(|value| !KEYWORDS.contains(&&*value.text)).count()],
            );
            made.extend(call.values.first().cloned());
            self.declare_target(call.word(0));
        } else if call.word(0) == "TARGET" {
            made.extend(call.values.get(1).cloned());
        }
        commands.retain(|words| !words.is_empty());
        let read = std::mem::take(&mut self.read);
        let taint = self.run(call, &commands);
        // Ninja knows which commands ran, and what they read.
        self.read = read;
        for name in made.iter().map(|value| file_key(&value.text)) {
            self.affect(name, Reach::Detail, &taint);
            self.add_parts(name, call.from(1));
        }
    }

    /// `cmake_host_system_information` and `site_name`. Linux has most of the answers in files.
    pub(super) fn host_information(&mut self, call: &Call) {
        let Some(variable) = call.after("RESULT").or(call.values.first()) else { return };
        let mut keys: Vec<String> =
            call.lists("QUERY", &[]).concat().into_iter().map(|key| key.text).collect();
        keys.extend((call.name == "site_name").then(|| "HOSTNAME".to_owned()));
        let mut taint = call.taint();
        for key in keys.iter().filter(|_| self.imagined.is_none()).collect::<Vec<_>>() {
            let in_file = |path: &str, pattern: &str| {
                Path::new(path).exists().then(|| {
                    (Subject::File(path.to_owned()), vec![Operation::Strings(pattern.to_owned())])
                })
            };
            let of_host = |name: &str| {
                Some((Subject::Variable(format!("CMAKE_HOST_SYSTEM_{name}")), Vec::new()))
            };
            let asked = match key.as_str() {
                "OS_NAME" => of_host("NAME"),
                "OS_RELEASE" => of_host("VERSION"),
                "OS_PLATFORM" | "IS_64BIT" => of_host("PROCESSOR"),
                "OS_VERSION" => in_file("/proc/sys/kernel/version", ".+"),
                "HOSTNAME" => in_file("/proc/sys/kernel/hostname", ".+"),
                "NUMBER_OF_LOGICAL_CORES" => in_file("/proc/cpuinfo", "^processor"),
                "NUMBER_OF_PHYSICAL_CORES" => {
                    in_file("/proc/cpuinfo", "^(processor|physical id|cpu cores).*")
                }
                "PROCESSOR_NAME" | "PROCESSOR_DESCRIPTION" => {
                    in_file("/proc/cpuinfo", "^model name.*")
                }
                "TOTAL_PHYSICAL_MEMORY" => in_file("/proc/meminfo", "^MemTotal.*"),
                "HAS_FPU" | "HAS_MMX" | "HAS_SSE" | "HAS_SSE2" => {
                    let test = Operation::Match(format!(" {} ", key[4..].to_lowercase()));
                    in_file("/proc/cpuinfo", "").map(|(subject, _)| (subject, vec![test]))
                }
                "DISTRIB_INFO" => in_file("/etc/os-release", ".+"),
                _ => key
                    .strip_prefix("DISTRIB_")
                    .and_then(|field| in_file("/etc/os-release", &format!("^{field}=.*"))),
            };
            taint.add(&match asked {
                Some((subject, steps)) => Taint::of(self.probe(key, subject, steps)),
                None => self.unaskable(key, format!("the host's {key}")),
            });
        }
        if keys.iter().any(|key| key == "DISTRIB_INFO") {
            self.set(&format!("{}_{WILD}", variable.text), Value::unknown(taint.clone()));
        }
        self.write(
            variable,
            Value::unknown(taint),
            if call.name == "site_name" { Level::Cache } else { Level::Here },
        );
    }
}

/// The `ARGS` of a `try_run`.
fn run_arguments(call: &Call) -> Vec<String> {
    const ENDS: [&str; 7] = [
        "WORKING_DIRECTORY",
        "NO_CACHE",
        "NO_LOG",
        "LOG_DESCRIPTION",
        "OUTPUT_VARIABLE",
        "RUN_OUTPUT_VARIABLE",
        "COMPILE_OUTPUT_VARIABLE",
    ];
    call.lists("ARGS", &ENDS).concat().into_iter().map(|value| value.text).collect()
}

fn is_pkg_config(program: &str) -> bool {
    let name = file_key(program).trim_end_matches(".exe");
    name.ends_with("pkg-config") || name.ends_with("pkgconf")
}
