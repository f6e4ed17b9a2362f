//! A test preset as arguments of CTest.

use std::path::Path;

use preset_core::field::test::*;
use preset_core::{Key, Preset, Version};

use super::{Invocation, Planner};

const SWITCHES: [(Key<bool>, bool, &str); 9] = [
    (SHORT_PROGRESS, true, "--progress"),
    (DEBUG, true, "--debug"),
    (OUTPUT_ON_FAILURE, true, "--output-on-failure"),
    (QUIET, true, "--quiet"),
    (LABEL_SUMMARY, false, "--no-label-summary"),
    (SUBPROJECT_SUMMARY, false, "--no-subproject-summary"),
    (STOP_ON_FAILURE, true, "--stop-on-failure"),
    (ENABLE_FAILOVER, true, "-F"),
    (SCHEDULE_RANDOM, true, "--schedule-random"),
];

const NUMBERS: [(Key<i64>, &str); 5] = [
    (MAX_PASSED_TEST_OUTPUT_SIZE, "--test-output-size-passed"),
    (MAX_FAILED_TEST_OUTPUT_SIZE, "--test-output-size-failed"),
    (MAX_TEST_NAME_WIDTH, "--max-width"),
    (TEST_LOAD, "--test-load"),
    (TIMEOUT, "--timeout"),
];

const FILTERS: [(Key<String>, &str); 7] = [
    (INCLUDE_NAME, "-R"),
    (INCLUDE_LABEL, "-L"),
    (EXCLUDE_NAME, "-E"),
    (EXCLUDE_LABEL, "-LE"),
    (FIXTURES_ANY, "-FA"),
    (FIXTURES_SETUP, "-FS"),
    (FIXTURES_CLEANUP, "-FC"),
];

impl Planner<'_> {
    pub(crate) fn test(&self, ctest: &Path, preset: &Preset, configuration: &str) -> Invocation {
        let mut run = self.invocation(ctest, &self.layout.build, preset);
        run.option("-C", Some(configuration));
        for (key, value, flag) in SWITCHES {
            run.arg_if(preset.get(key) == Some(value), flag);
        }
        run.option("--union", (preset.get(USE_UNION) == Some(true)).then_some("ON"));
        for (key, flag) in NUMBERS {
            run.option(flag, preset.get(key));
        }
        for (key, flag) in FILTERS {
            run.option(flag, preset.get(key));
        }
        for setting in preset.get(OVERWRITE_CONFIGURATION_FILE).unwrap_or_default() {
            run.option("--overwrite", Some(setting));
        }
        for (key, flag) in
            [(OUTPUT_LOG_FILE, "--output-log"), (OUTPUT_JUNIT_FILE, "--output-junit")]
        {
            if let Some(path) =
                preset.get(key).filter(|path| !path.is_empty()).map(|path| self.report_path(&path))
            {
                run.option(flag, Some(&path)).reports.push(path.into());
            }
        }
        let verbosity = preset.get(VERBOSITY);
        run.arg_if(verbosity.as_deref() == Some("verbose"), "-V")
            .arg_if(verbosity.as_deref() == Some("extra"), "-VV");
        run.option(
            "-I",
            preset
                .get(INDEX_FILE)
                .map(|file| self.input_path(&file))
                .or_else(|| index_range(preset)),
        );
        run.option(
            "--resource-spec-file",
            preset.get(RESOURCE_SPEC_FILE).map(|file| self.input_path(&file)),
        );
        let repeat = preset.get(REPEAT_MODE).zip(preset.get(REPEAT_COUNT));
        run.option("--repeat", repeat.map(|(mode, count)| format!("{mode}:{count}")));
        run.option("--interactive-debug-mode", preset.get(INTERACTIVE_DEBUGGING).map(u8::from));
        run.option("--parallel", preset.get(JOBS).map(|jobs| self.env.jobs(jobs.as_i64())));
        run.arguments.extend(preset.get(SHOW_ONLY).map(|format| format!("--show-only={format}")));
        let action = preset.get(NO_TESTS_ACTION).filter(|action| action != "default");
        run.arguments.extend(action.map(|action| format!("--no-tests={action}")));

        if self.offers(preset, TEST_OUTPUT_TRUNCATION, Version::new(3, 24, 0), &mut run) {
            run.option("--test-output-truncation", preset.get(TEST_OUTPUT_TRUNCATION));
        }
        if self.offers(preset, TEST_PASSTHROUGH_ARGUMENTS, Version::new(4, 4, 0), &mut run) {
            run.arg("--")
                .arguments
                .extend(preset.get(TEST_PASSTHROUGH_ARGUMENTS).unwrap_or_default());
        }
        run
    }

    /// Whether the preset has a field that this CTest can take. One that it cannot gets a note.
    fn offers<T>(
        &self,
        preset: &Preset,
        key: Key<T>,
        since: Version,
        run: &mut Invocation,
    ) -> bool {
        let wanted = preset.setting(key).is_some();
        let version = self.tools.version;
        if wanted && version < since {
            run.notes.push(format!("CTest {version} has no \"{}\"; it is left out", key.path()));
        }
        wanted && version >= since
    }

    /// A relative file is one of the build tree, as in CTest, unless the sources have it.
    fn input_path(&self, file: &str) -> String {
        let in_sources = self.layout.source.join(file);
        if in_sources.is_file() {
            preset_core::internal::to_cmake(&in_sources)
        } else {
            file.to_owned()
        }
    }
}

/// `start,end,stride,test,test…`
fn index_range(preset: &Preset) -> Option<String> {
    let bounds = [INDEX_START, INDEX_END, INDEX_STRIDE].map(|key| preset.get(key));
    let tests = preset.get(INDEX_SPECIFIC_TESTS).unwrap_or_default();
    let given = bounds.iter().any(Option::is_some) || !tests.is_empty();
    let bounds = bounds.map(|bound| bound.map(|number| number.to_string()).unwrap_or_default());
    let tests: Vec<String> = tests.iter().map(i64::to_string).collect();
    given.then(|| format!("{},{}", bounds.join(","), tests.join(",")))
}
