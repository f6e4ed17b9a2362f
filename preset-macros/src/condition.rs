//! The value of an expression on every target. A macro is not told which one is being built, so
//! where that matters the answer is a `cfg` predicate, and rustc decides.

use preset_core::internal::{Platform, Trace, SYSTEMS};
use preset_core::{Diagnostic, Scope};
use proc_macro2::TokenStream;
use quote::{format_ident, quote, ToTokens};

use crate::track::Tracked;

/// When an expression holds.
#[derive(Clone, PartialEq)]
pub(crate) enum Condition {
    Always(bool),
    /// The cases that differ from all other values of the cfg, and then those others.
    Depends(&'static str, Vec<(&'static str, Condition)>, Box<Condition>),
}

/// One of rustc's cfgs.
struct Axis {
    key: &'static str,
    values: fn() -> Vec<&'static str>,
    set: fn(&mut Platform<'static>, &'static str),
    /// The variables that it has a say in.
    variables: &'static str,
}

const AXES: [Axis; 5] = [
    Axis {
        key: "target_os",
        values: || SYSTEMS.iter().map(|&(os, _)| os).collect(),
        set: |platform, value| platform.os = value,
        variables: "CMAKE_SYSTEM_NAME CMAKE_SYSTEM_PROCESSOR UNIX WIN32 APPLE LINUX MINGW ANDROID \
                    IOS EMSCRIPTEN WASI BSD",
    },
    Axis {
        key: "target_env",
        values: || vec!["gnu", "msvc"],
        set: |platform, value| platform.env = value,
        variables: "MSVC MINGW",
    },
    Axis {
        key: "target_arch",
        values: || {
            "aarch64 arm avr bpf csky hexagon loongarch64 m68k mips mips32r6 mips64 mips64r6 msp430 \
             nvptx64 powerpc powerpc64 riscv32 riscv64 s390x sparc sparc64 wasm32 wasm64 x86 x86_64"
                .split_whitespace()
                .collect()
        },
        set: |platform, value| platform.arch = value,
        variables: "CMAKE_SYSTEM_PROCESSOR",
    },
    Axis {
        key: "target_endian",
        values: || vec!["little"],
        set: |platform, value| platform.endian = value,
        variables: "CMAKE_SYSTEM_PROCESSOR",
    },
    Axis {
        key: "target_pointer_width",
        values: || vec!["16", "32", "64"],
        set: |platform, value| platform.pointer_width = value,
        variables: "CMAKE_SIZEOF_VOID_P",
    },
];

/// An expression, and all that its evaluations have depended on.
pub(crate) struct Question<'a> {
    pub(crate) scope: &'a Scope,
    pub(crate) expression: &'a str,
    pub(crate) tracked: &'a mut Tracked,
}

impl Question<'_> {
    /// For a scope that has the target's facts already.
    pub(crate) fn here(mut self) -> Result<Condition, Diagnostic> {
        let trace = self.scope.trace(self.expression)?;
        self.answer(trace)
    }

    pub(crate) fn on_each_target(mut self) -> Result<Condition, Diagnostic> {
        self.split(Platform::default(), &Vec::from_iter(&AXES))
    }

    /// Tries each value of the first `open` cfg that the expression turns out to depend on.
    fn split(
        &mut self,
        platform: Platform<'static>,
        open: &[&Axis],
    ) -> Result<Condition, Diagnostic> {
        let mut scope = self.scope.clone();
        scope.set_target(platform);
        // A preset that names a system is about that system.
        if let Some(named) = self.scope.cache_variable("CMAKE_SYSTEM_NAME") {
            scope.define("CMAKE_SYSTEM_NAME", named);
        }
        let trace = scope.trace(self.expression)?;
        let is_read = |name: &str| trace.variables.contains(name);
        let Some(axis) = open.iter().find(|axis| axis.variables.split_whitespace().any(is_read))
        else {
            return self.answer(trace);
        };
        let rest = Vec::from_iter(open.iter().copied().filter(|other| other.key != axis.key));
        let otherwise = self.split(platform, &rest)?;
        let mut cases = Vec::new();
        for value in (axis.values)() {
            let mut platform = platform;
            (axis.set)(&mut platform, value);
            cases.push((value, self.split(platform, &rest)?));
        }
        cases.retain(|(_, case)| *case != otherwise);
        Ok(if cases.is_empty() {
            otherwise
        } else {
            Condition::Depends(axis.key, cases, Box::new(otherwise))
        })
    }

    fn answer(&mut self, trace: Trace) -> Result<Condition, Diagnostic> {
        let holds = trace.certain()?;
        self.tracked.warnings(trace.warnings.iter().map(Diagnostic::message));
        self.tracked.variables(trace.environment);
        Ok(Condition::Always(holds))
    }
}

/// As the argument of `cfg`.
impl ToTokens for Condition {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(match self {
            Condition::Always(true) => quote!(all()),
            Condition::Always(false) => quote!(any()),
            Condition::Depends(key, cases, otherwise) => {
                let key = format_ident!("{key}");
                let values = Vec::from_iter(cases.iter().map(|(value, _)| value));
                let cases = cases.iter().map(|(_, case)| case);
                quote!(any(#(all(#key = #values, #cases),)* all(#(not(#key = #values),)* #otherwise)))
            }
        });
    }
}
