//! The ways to get a library, and the order in which a recipe tries them.

use std::fmt;

use preset_core::internal::listing;
use preset_core::Diagnostic;

use crate::support::{Env, Error, Result};

/// A way to get a library. It displays as the vendor map spells it, and equals that text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Provider {
    /// A copy that is installed.
    System,
    /// The vendored sources, compiled from a record that `cargo preset freeze` made.
    Frozen,
    /// The vendored sources, built by CMake.
    Cmake,
    /// No one: the crate has only constants, or docs.rs is building it.
    #[default]
    None,
}

const ALL: [Provider; 3] = [Provider::System, Provider::Frozen, Provider::Cmake];

/// Stands for `frozen` if the crate has records, and then `cmake`.
const VENDORED: &str = "vendored";

/// The error for the arm that a `match` in another crate must have, beside those that name a provider.
pub fn no_provider(provider: Provider) -> Error {
    Diagnostic::error(format!("\"{provider}\" cannot supply a library")).into()
}

impl AsRef<str> for Provider {
    fn as_ref(&self) -> &str {
        match self {
            Provider::System => "system",
            Provider::Frozen => "frozen",
            Provider::Cmake => "cmake",
            Provider::None => "none",
        }
    }
}

impl fmt::Display for Provider {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_ref())
    }
}

impl PartialEq<&str> for Provider {
    fn eq(&self, name: &&str) -> bool {
        self.as_ref() == *name
    }
}

/// The providers to try, and who said so.
#[derive(Clone, Default)]
pub struct Order {
    pub providers: Vec<Provider>,
    /// None if no one did.
    pub by: Option<String>,
    /// Whether it would have `frozen` if the crate had records.
    pub tries_records: bool,
}

impl Order {
    /// `has_records` tells whether `vendored` stands for `frozen` as well as for `cmake`.
    pub(super) fn new(names: &[String], by: &str, has_records: bool) -> Result<Self> {
        let known = || ALL.iter().map(AsRef::as_ref).chain([VENDORED]);
        let mut providers = Vec::new();
        for name in names {
            let meant = ALL.into_iter().filter(|&provider| match provider {
                Provider::Frozen if name == VENDORED => has_records,
                Provider::Cmake if name == VENDORED => true,
                provider => provider == name.as_str(),
            });
            if !known().any(|known| known == name) {
                let problem =
                    Diagnostic::error(format!("{by} names \"{name}\", which is no provider"));
                return Err(problem
                    .suggesting(name, known())
                    .help(format!("the providers are {}", listing(known())))
                    .into());
            }
            providers.extend(meant);
        }
        let tries_records = names.iter().any(|name| name == VENDORED || name == "frozen");
        Ok(Order { providers, by: Some(by.to_owned()), tries_records })
    }

    /// An end user's order, or else the author's. `has` tells what the crate has something for.
    pub(super) fn choose(
        author: Option<Order>,
        package: Option<&str>,
        has: &dyn Fn(Provider) -> bool,
        env: &Env,
    ) -> Result<Self> {
        let of_variable = |name: &str| {
            let list = env.get(name)?;
            let names: Vec<String> =
                list.split([',', ' ']).filter(|name| !name.is_empty()).map(str::to_owned).collect();
            Some(Order::new(&names, name, has(Provider::Frozen)))
        };
        let general = of_variable("PRESET_BUILD_PROVIDERS").transpose()?;
        if let Some(own) = package.and_then(|package| of_variable(&format!("{package}_PROVIDERS")))
        {
            return own;
        }
        let possible = |mut order: Order| {
            order.providers.retain(|&provider| has(provider));
            order
        };
        let general = general.map(possible).filter(|order| !order.providers.is_empty());
        Ok(general.or(author).unwrap_or_else(|| {
            possible(Order { providers: ALL.to_vec(), by: None, tries_records: true })
        }))
    }
}
