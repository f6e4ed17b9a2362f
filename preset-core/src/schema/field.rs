//! Every field of a preset, as a typed [`Key`](crate::Key) for [`Preset::get`](crate::Preset::get).
//!
//! ```
//! use preset_core::{field, Host, Kind, Presets};
//!
//! let text = r#"{ "version": 3, "configurePresets": [
//!   { "name": "dev", "architecture": "x64", "warnings": { "dev": false } }
//! ] }"#;
//! let dev = Presets::parse("p.json", text, &Host::default())?.resolve(Kind::Configure, "dev")?;
//! assert_eq!(dev.get(field::configure::ARCHITECTURE).as_deref(), Some("x64"));
//! assert_eq!(dev.get(field::configure::WARN_AUTHOR), Some(false));
//! # Ok::<(), preset_core::Error>(())
//! ```

// This file is the whole format. A row is `KEY: Type = "path", Shape, modifiers;`, or starts with
// `_` where it has no public key. Rows that expand are in CMake's order of expansion, which
// decides between a `$vendor{}` macro and a later error.

use super::Inherit::{ByKey, Never, WithGroup};
use super::Shape::{self, *};
use super::{Field, Key};
use crate::Json;

macro_rules! key {
    (_ $path:literal) => {};
    ($name:ident $type:ty, $path:literal) => {
        #[doc = concat!("`", $path, "`")]
        pub const $name: Key<$type> = Key::new($path);
    };
}

macro_rules! table {
    ($(#[$doc:meta])* $vis:vis mod $module:ident {
        $($name:tt $(: $type:ty)? = $path:literal, $shape:expr $(, $how:ident($($arg:expr),*))*;)*
    }) => {
        $(#[$doc])*
        $vis mod $module {
            use super::*;
            $(key!($name $($type,)? $path);)*
            pub(crate) const FIELDS: &[Field] = &[$(Field::new($path, $shape)$(.$how($($arg),*))*),*];
        }
    };
}

const TEXTS: Shape = List(&Text);
const STRATEGY: Shape = Choice(&["set", "external"]);
const SUBCONDITION: Shape = Either(&[Bool, Condition]);
const CACHE_VALUE: Shape = Either(&[
    Text,
    Bool,
    Null,
    Record(&[Field::new("type", Text), Field::new("value", Either(&[Text, Bool])).required()]),
]);
const STEP: Shape = Record(&[
    Field::new("type", Choice(&["configure", "build", "test", "package"])).required(),
    Field::new("name", Text).required(),
]);

table! {
    pub(crate) mod root {
        _ = "version", Int;
        _ = "$schema", Any, since(8), keeps_empty();
        _ = "cmakeMinimumRequired", Group;
        _ = "cmakeMinimumRequired.major", Count;
        _ = "cmakeMinimumRequired.minor", Count;
        _ = "cmakeMinimumRequired.patch", Count;
        _ = "include", TEXTS, since(4), keeps_empty();
        _ = "vendor", Map(&Any);
        _ = "configurePresets", List(&Any);
        _ = "buildPresets", List(&Any), since(2), keeps_empty();
        _ = "testPresets", List(&Any), since(2), keeps_empty();
        _ = "packagePresets", List(&Any), since(6), keeps_empty();
        _ = "workflowPresets", List(&Any), since(6), keeps_empty();
    }
}

table! {
    /// Fields of every kind of preset.
    pub mod identity {
        _ = "name", Name, required(), inherit(Never);
        DISPLAY_NAME: String = "displayName", Text, inherit(Never);
        DESCRIPTION: String = "description", Text, inherit(Never);
        _ = "vendor", Map(&Any), inherit(ByKey);
    }
}

table! {
    /// Fields of every kind but workflow presets.
    pub mod common {
        _ = "hidden", Bool, inherit(Never);
        INHERITS: Vec<String> = "inherits", OneOrMore, inherit(Never);
        _ = "environment", Map(&Either(&[Text, Null])), inherit(ByKey), expands();
        CONDITION: Json = "condition", Either(&[Bool, Null, Condition]), since(3);
    }
}

table! {
    /// Fields of configure presets. The key of `warnings.author` also reads `warnings.dev`.
    pub mod configure {
        GENERATOR: String = "generator", Text;
        _ = "architecture", Shorthand("value", &Group);
        ARCHITECTURE: String = "architecture.value", Text;
        ARCHITECTURE_STRATEGY: String = "architecture.strategy", STRATEGY;
        _ = "toolset", Shorthand("value", &Group);
        TOOLSET: String = "toolset.value", Text;
        TOOLSET_STRATEGY: String = "toolset.strategy", STRATEGY;
        BINARY_DIR: String = "binaryDir", Text, expands();
        INSTALL_DIR: String = "installDir", Text, since(3), expands();
        TOOLCHAIN_FILE: String = "toolchainFile", Text, since(3), expands();
        GRAPHVIZ: String = "graphviz", Text, since(10), expands();
        _ = "cacheVariables", Map(&CACHE_VALUE), inherit(ByKey), expands();
        CMAKE_EXECUTABLE: String = "cmakeExecutable", Text;
        _ = "warnings", Group;
        _ = "warnings.dev", Bool, renamed(12, "warnings.author");
        WARN_AUTHOR: bool = "warnings.author", Bool, since(12);
        WARN_DEPRECATED: bool = "warnings.deprecated", Bool;
        WARN_EXPERIMENTAL: bool = "warnings.experimental", Bool, since(12);
        WARN_STRICT: bool = "warnings.strict", Bool, since(13);
        WARN_INSTALL_ABSOLUTE_DESTINATION: bool = "warnings.installAbsoluteDestination", Bool, since(12);
        WARN_NON_TARGET_DIRECTIVE: bool = "warnings.nonTargetDirective", Bool, since(13);
        WARN_POLICY: bool = "warnings.policy", Bool, since(12);
        WARN_UNINITIALIZED: bool = "warnings.uninitialized", Bool;
        WARN_UNUSED_CLI: bool = "warnings.unusedCli", Bool;
        WARN_SYSTEM_VARS: bool = "warnings.systemVars", Bool;
        _ = "errors", Group;
        _ = "errors.dev", Bool, renamed(12, "errors.author");
        ERROR_AUTHOR: bool = "errors.author", Bool, since(12);
        ERROR_DEPRECATED: bool = "errors.deprecated", Bool;
        ERROR_EXPERIMENTAL: bool = "errors.experimental", Bool, since(12);
        ERROR_STRICT: bool = "errors.strict", Bool, since(13);
        ERROR_INSTALL_ABSOLUTE_DESTINATION: bool = "errors.installAbsoluteDestination", Bool, since(12);
        ERROR_NON_TARGET_DIRECTIVE: bool = "errors.nonTargetDirective", Bool, since(13);
        ERROR_POLICY: bool = "errors.policy", Bool, since(12);
        ERROR_UNINITIALIZED: bool = "errors.uninitialized", Bool, since(12);
        ERROR_UNUSED_CLI: bool = "errors.unusedCli", Bool, since(12);
        _ = "debug", Group;
        DEBUG_OUTPUT: bool = "debug.output", Bool;
        DEBUG_TRY_COMPILE: bool = "debug.tryCompile", Bool;
        DEBUG_FIND: bool = "debug.find", Bool;
        _ = "trace", Group;
        TRACE_MODE: String = "trace.mode", Choice(&["on", "off", "expand"]), since(7);
        TRACE_FORMAT: String = "trace.format", Choice(&["human", "json-v1"]), since(7);
        TRACE_SOURCE: Vec<String> = "trace.source", OneOrMore, since(7);
        TRACE_REDIRECT: String = "trace.redirect", Text, since(7);
    }
}

table! {
    /// Fields that build, test and package presets share.
    pub mod step {
        CONFIGURE_PRESET: String = "configurePreset", Text;
        INHERIT_CONFIGURE_ENVIRONMENT: bool = "inheritConfigureEnvironment", Bool;
    }
}

table! {
    /// Fields of build presets.
    pub mod build {
        JOBS: i64 = "jobs", Count;
        TARGETS: Vec<String> = "targets", OneOrMore, expands();
        CONFIGURATION: String = "configuration", Text;
        CLEAN_FIRST: bool = "cleanFirst", Bool;
        // The manual says version 4, but CMake takes it in any.
        RESOLVE_PACKAGE_REFERENCES: String = "resolvePackageReferences", Choice(&["on", "off", "only"]);
        VERBOSE: bool = "verbose", Bool;
        NATIVE_TOOL_OPTIONS: Vec<String> = "nativeToolOptions", TEXTS, expands();
    }
}

table! {
    /// Fields of test presets. `JOBS` is a number, or `""` for CTest's own choice.
    pub mod test {
        CONFIGURATION: String = "configuration", Text;
        OVERWRITE_CONFIGURATION_FILE: Vec<String> = "overwriteConfigurationFile", TEXTS, expands();
        _ = "output", Group;
        SHORT_PROGRESS: bool = "output.shortProgress", Bool;
        VERBOSITY: String = "output.verbosity", Choice(&["default", "verbose", "extra"]);
        DEBUG: bool = "output.debug", Bool;
        OUTPUT_ON_FAILURE: bool = "output.outputOnFailure", Bool;
        QUIET: bool = "output.quiet", Bool;
        OUTPUT_LOG_FILE: String = "output.outputLogFile", Text, expands();
        OUTPUT_JUNIT_FILE: String = "output.outputJUnitFile", Text, since(6), expands();
        LABEL_SUMMARY: bool = "output.labelSummary", Bool;
        SUBPROJECT_SUMMARY: bool = "output.subprojectSummary", Bool;
        MAX_PASSED_TEST_OUTPUT_SIZE: i64 = "output.maxPassedTestOutputSize", Int;
        MAX_FAILED_TEST_OUTPUT_SIZE: i64 = "output.maxFailedTestOutputSize", Int;
        TEST_OUTPUT_TRUNCATION: String = "output.testOutputTruncation", Choice(&["tail", "middle", "head"]), since(5);
        MAX_TEST_NAME_WIDTH: i64 = "output.maxTestNameWidth", Int;
        _ = "filter", OpenGroup;
        _ = "filter.include", OpenGroup;
        INCLUDE_NAME: String = "filter.include.name", Text, expands();
        INCLUDE_LABEL: String = "filter.include.label", Text, expands();
        USE_UNION: bool = "filter.include.useUnion", Bool, inherit(WithGroup);
        _ = "filter.include.index", Shorthand("file", &OpenGroup);
        INDEX_FILE: String = "filter.include.index.file", Unwritten, inherit(WithGroup), expands();
        INDEX_START: i64 = "filter.include.index.start", Int, inherit(WithGroup);
        INDEX_END: i64 = "filter.include.index.end", Int, inherit(WithGroup);
        INDEX_STRIDE: i64 = "filter.include.index.stride", Int, inherit(WithGroup);
        INDEX_SPECIFIC_TESTS: Vec<i64> = "filter.include.index.specificTests", List(&Int), inherit(WithGroup);
        _ = "filter.exclude", OpenGroup;
        EXCLUDE_NAME: String = "filter.exclude.name", Text, expands();
        EXCLUDE_LABEL: String = "filter.exclude.label", Text, expands();
        _ = "filter.exclude.fixtures", OpenGroup;
        FIXTURES_ANY: String = "filter.exclude.fixtures.any", Text, inherit(WithGroup), expands();
        FIXTURES_SETUP: String = "filter.exclude.fixtures.setup", Text, inherit(WithGroup), expands();
        FIXTURES_CLEANUP: String = "filter.exclude.fixtures.cleanup", Text, inherit(WithGroup), expands();
        _ = "execution", OpenGroup;
        STOP_ON_FAILURE: bool = "execution.stopOnFailure", Bool;
        ENABLE_FAILOVER: bool = "execution.enableFailover", Bool;
        JOBS: Json = "execution.jobs", Either(&[Count, Since(11, &Choice(&[""]))]), keeps_empty();
        RESOURCE_SPEC_FILE: String = "execution.resourceSpecFile", Text, expands();
        TEST_LOAD: i64 = "execution.testLoad", Int;
        SHOW_ONLY: String = "execution.showOnly", Choice(&["human", "json-v1"]);
        _ = "execution.repeat", OpenGroup;
        REPEAT_MODE: String = "execution.repeat.mode", Choice(&["until-fail", "until-pass", "after-timeout"]), required();
        REPEAT_COUNT: i64 = "execution.repeat.count", Int, required();
        INTERACTIVE_DEBUGGING: bool = "execution.interactiveDebugging", Bool;
        SCHEDULE_RANDOM: bool = "execution.scheduleRandom", Bool;
        TIMEOUT: i64 = "execution.timeout", Int;
        NO_TESTS_ACTION: String = "execution.noTestsAction", Choice(&["default", "error", "ignore"]);
        TEST_PASSTHROUGH_ARGUMENTS: Vec<String> = "execution.testPassthroughArguments", TEXTS, since(12);
    }
}

table! {
    /// Fields of package presets. Their `variables` are among the preset's settings.
    pub mod package {
        GENERATORS: Vec<String> = "generators", TEXTS;
        CONFIGURATIONS: Vec<String> = "configurations", TEXTS;
        _ = "variables", Map(&Text), inherit(ByKey), expands();
        CONFIG_FILE: String = "configFile", Text, inherit(Never), expands();
        _ = "output", Group;
        DEBUG: bool = "output.debug", Bool;
        VERBOSE: bool = "output.verbose", Bool;
        PACKAGE_NAME: String = "packageName", Text, expands();
        PACKAGE_VERSION: String = "packageVersion", Text, expands();
        PACKAGE_DIRECTORY: String = "packageDirectory", Text, expands();
        VENDOR_NAME: String = "vendorName", Text, expands();
    }
}

table! {
    /// Fields of workflow presets. Each step is an object with a `type` and a `name`.
    pub mod workflow {
        STEPS: Vec<Json> = "steps", List(&STEP), required();
    }
}

table! {
    /// Keys of the `preset-build/1` vendor map, which a configure preset takes from itself, its
    /// parents or the root of the file. `FEATURES` and `CFG` are objects of strings.
    pub mod vendor {
        _ = "vendor.preset-build/1.sourceDir", Name;
        LINK: Vec<String> = "vendor.preset-build/1.link", OneOrMore, keeps_empty();
        FEATURES: Json = "vendor.preset-build/1.features", Map(&Name);
        CFG: Json = "vendor.preset-build/1.cfg", Map(&Text);
        BUILD_PRESET: String = "vendor.preset-build/1.buildPreset", Name;
        INSTALL: bool = "vendor.preset-build/1.install", Bool;
        COPY_SOURCE: bool = "vendor.preset-build/1.copySource", Bool;
        DEPENDS_ON: Vec<String> = "vendor.preset-build/1.dependsOn", OneOrMore, keeps_empty();
        METADATA: Json = "vendor.preset-build/1.metadata", Map(&Text);
        SYSTEM: Json = "vendor.preset-build/1.system", SYSTEM_COPY;
        PROVIDERS: Vec<String> = "vendor.preset-build/1.providers", PROVIDER_LIST, keeps_empty();
        BINDINGS: Json = "vendor.preset-build/1.bindings", BINDING;
        FREEZE: Json = "vendor.preset-build/1.freeze", FREEZING;
        WHEN: Vec<Json> = "vendor.preset-build/1.when", List(&CLAUSE), keeps_empty();
    }
}

const PROVIDER_LIST: Shape = List(&Choice(&["system", "vendored", "frozen", "cmake"]));

const SYSTEM_COPY: Shape = Record(&[
    Field::new("pkgConfig", OneOrMore),
    Field::new("package", Name),
    Field::new("link", OneOrMore),
    Field::new("version", Name),
    Field::new("static", Bool),
    Field::new("bundle", Bool),
]);

const BINDING: Shape = Record(&[
    Field::new("header", OneOrMore),
    Field::new("args", TEXTS),
    Field::new("stripPrefix", OneOrMore),
    Field::new("macroTypes", Map(&Name)),
    Field::new("targets", List(&Name)),
    Field::new("features", List(&List(&Name))),
]);

const FREEZING: Shape = Record(&[
    Field::new("targets", List(&Name)),
    Field::new("features", List(&List(&Name))),
    Field::new("assume", List(&Name)),
]);

const CLAUSE: Shape = Record(&[
    Field::new("if", Name).required(),
    Field::new("cacheVariables", Map(&CACHE_VALUE)),
    Field::new("environment", Map(&Either(&[Text, Null]))),
    Field::new("link", OneOrMore),
    Field::new("dependsOn", OneOrMore),
    Field::new("metadata", Map(&Text)),
    Field::new("providers", PROVIDER_LIST),
    Field::new("install", Bool),
    Field::new("system", SYSTEM_COPY),
    Field::new("bindings", BINDING),
    Field::new("preset", Name),
]);

/// The types of condition, and the fields that each requires beside `type`.
pub(super) const CONDITIONS: &[(&[&str], &[Field])] = {
    const fn row(key: &'static str, shape: Shape) -> Field {
        Field::new(key, shape).required()
    }
    const TYPE: Field = row("type", Text);
    &[
        (&["const"], &[TYPE, row("value", Bool)]),
        (&["equals", "notEquals"], &[TYPE, row("lhs", Text), row("rhs", Text)]),
        (&["inList", "notInList"], &[TYPE, row("string", Text), row("list", TEXTS)]),
        (&["matches", "notMatches"], &[TYPE, row("string", Text), row("regex", Text)]),
        (&["anyOf", "allOf"], &[TYPE, row("conditions", List(&SUBCONDITION))]),
        (&["not"], &[TYPE, row("condition", SUBCONDITION)]),
    ]
};
