//! A preset's `warnings`, `errors`, `debug`, `trace` and `graphviz`, for the CMake in use.

use preset_core::field::configure::*;
use preset_core::{Key, Version};

use super::{Invocation, Planner};

const CATEGORIES_CAME: Version = Version::new(4, 4, 0);

/// Each category of diagnostic, before those that it contains, and the minor version of CMake 4
/// that has it under this name.
const CATEGORIES: [(&str, Key<bool>, Key<bool>, u32); 9] = [
    ("author", WARN_AUTHOR, ERROR_AUTHOR, 4),
    ("deprecated", WARN_DEPRECATED, ERROR_DEPRECATED, 4),
    ("experimental", WARN_EXPERIMENTAL, ERROR_EXPERIMENTAL, 4),
    ("strict", WARN_STRICT, ERROR_STRICT, 5),
    (
        "install-absolute-destination",
        WARN_INSTALL_ABSOLUTE_DESTINATION,
        ERROR_INSTALL_ABSOLUTE_DESTINATION,
        4,
    ),
    ("non-target-directive", WARN_NON_TARGET_DIRECTIVE, ERROR_NON_TARGET_DIRECTIVE, 5),
    ("policy", WARN_POLICY, ERROR_POLICY, 4),
    ("uninitialized", WARN_UNINITIALIZED, ERROR_UNINITIALIZED, 4),
    ("unused-cli", WARN_UNUSED_CLI, ERROR_UNUSED_CLI, 4),
];

impl Planner<'_> {
    pub(super) fn options(&self, invocation: &mut Invocation) {
        let preset = &self.recipe.preset;
        let version = self.tools.version;
        for (category, warning, error, minor) in CATEGORIES {
            for (key, prefix) in [(warning, ""), (error, "error=")] {
                let Some(on) = preset.get(key) else { continue };
                let flag = |name: &str| format!("-W{}{prefix}{name}", if on { "" } else { "no-" });
                match (category, prefix) {
                    _ if version >= Version::new(4, minor, 0) => _ = invocation.arg(flag(category)),
                    ("author", _) if version < CATEGORIES_CAME => _ = invocation.arg(flag("dev")),
                    ("deprecated", _) => _ = invocation.arg(flag(category)),
                    ("uninitialized", "") => _ = invocation.arg_if(on, "--warn-uninitialized"),
                    ("unused-cli", "") => _ = invocation.arg_if(!on, "--no-warn-unused-cli"),
                    _ => invocation
                        .notes
                        .push(format!("CMake {version} has no \"{}\"; it is left out", key.path())),
                }
            }
        }
        for (key, flag) in [
            (WARN_SYSTEM_VARS, "--check-system-vars"),
            (DEBUG_OUTPUT, "--debug-output"),
            (DEBUG_TRY_COMPILE, "--debug-trycompile"),
            (DEBUG_FIND, "--debug-find"),
        ] {
            invocation.arg_if(preset.get(key) == Some(true), flag);
        }

        let mode = preset.get(TRACE_MODE);
        invocation.arg_if(mode.as_deref() == Some("on"), "--trace");
        invocation.arg_if(mode.as_deref() == Some("expand"), "--trace-expand");
        invocation
            .arguments
            .extend(preset.get(TRACE_FORMAT).map(|format| format!("--trace-format={format}")));
        for source in preset.get(TRACE_SOURCE).unwrap_or_default() {
            invocation.arg(format!("--trace-source={source}"));
        }
        for (key, flag) in [(TRACE_REDIRECT, "--trace-redirect"), (GRAPHVIZ, "--graphviz")] {
            if let Some(path) =
                preset.get(key).filter(|path| !path.is_empty()).map(|path| self.report_path(&path))
            {
                invocation.arg(format!("{flag}={path}")).reports.push(path.into());
            }
        }
    }
}
