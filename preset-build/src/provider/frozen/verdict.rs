//! Whether a record may serve, once its checks have run. The decision is a pure function.

use preset_core::{Diagnostic, Version};

use super::check::{Difference, FAILS};

/// What makes this machine unlike the one that the record was made on.
pub(super) enum Doubt {
    Check(Difference),
    OlderCompiler { language: String, recorded: Version, here: Version },
}

impl Doubt {
    /// Whether the recorded build would still be right, if not the best that CMake could make.
    fn is_mild(&self) -> bool {
        match self {
            Doubt::Check(difference) => difference.recorded == FAILS,
            Doubt::OlderCompiler { .. } => true,
        }
    }

    fn describe(&self) -> String {
        match self {
            Doubt::Check(Difference { name, recorded, here }) => {
                format!("the check {name} {here} here, but in the frozen record it {recorded}")
            }
            Doubt::OlderCompiler { language, recorded, here } => {
                format!("the {language} compiler is {here}, but the frozen record was made with {recorded}")
            }
        }
    }
}

/// The warning to give if the record serves all the same, or why it must not.
pub(super) fn judge(doubt: &Doubt, has_cmake: bool) -> Result<String, Diagnostic> {
    if doubt.is_mild() && !has_cmake {
        return Ok(format!(
            "{}; with CMake installed, the build would suit this machine",
            doubt.describe()
        ));
    }
    Err(Diagnostic::error(doubt.describe())
        .help("install CMake, which can configure the library for this machine"))
}
