//! The configure command: our defaults, with the preset over them.

use preset_core::internal::to_cmake;
use preset_core::Version;
use preset_shared::support::shell::longest_first;
use preset_shared::support::Result;
use preset_shared::toolchain::pkg_config_dirs;

use super::variables::Variables;
use super::{Invocation, Planner};

impl Planner<'_> {
    pub(crate) fn configure(&self) -> Result<Invocation> {
        let recipe = self.recipe;
        let layout = self.layout;
        let mut invocation = self.invocation(&self.tools.cmake, &layout.source, &recipe.preset);
        invocation
            .option("-S", Some(to_cmake(&layout.source)))
            .option("-B", Some(to_cmake(&layout.build)));

        let mut cache = Variables::default();
        for variable in recipe.preset.cache_variables() {
            let value = self.relocate(variable.value());
            cache.set(variable.name(), variable.cache_type().unwrap_or(""), value);
            if recipe.is_packagers(variable.name()) {
                cache.allow_unused(variable.name());
            }
            let secret = |name: &str| Some((name.to_owned(), self.env.peek(name)?));
            invocation.secrets.extend(variable.reads().filter_map(secret));
        }
        if let Some(file) = recipe.toolchain_file(self.target, self.env)? {
            let name = "CMAKE_TOOLCHAIN_FILE";
            let file = self.relocate(&to_cmake(&file));
            // A `try_compile` reads the environment too, and would not find a relative path.
            if self.env.get(name).is_some() {
                invocation.set(name, &file);
            }
            cache.set(name, "FILEPATH", file);
        }
        let generator = self.generator(&mut invocation, &mut cache)?;
        self.platform(&generator, &mut invocation, &mut cache);
        self.compilers(&mut invocation, &mut cache);
        self.defaults(generator.is_multi_config(), &mut invocation, &mut cache);
        self.hook(&mut cache);
        self.dependencies(&mut invocation, &mut cache);
        self.options(&mut invocation);
        if let Some(trace) = &self.tools.trace {
            invocation.arg("--trace-expand").arg("--trace-format=json-v1");
            invocation.arg(format!("--trace-redirect={}", to_cmake(trace)));
        }

        longest_first(&mut invocation.secrets);
        invocation.arguments.extend(cache.arguments()?);
        invocation
            .arguments
            .extend(recipe.shared_arguments.iter().chain(&recipe.arguments).cloned());
        Ok(invocation)
    }

    fn defaults(&self, multi_config: bool, invocation: &mut Invocation, cache: &mut Variables) {
        if !multi_config {
            cache.set_default("CMAKE_BUILD_TYPE", self.configuration());
        }
        cache.set_default("BUILD_SHARED_LIBS", "OFF");
        // We decide when to configure. The build tool would go by the dates of files.
        cache.set_default("CMAKE_SUPPRESS_REGENERATION", "ON");
        if !matches!(self.target.system_name(), "Generic" | "WASI") {
            cache.set_default("CMAKE_POSITION_INDEPENDENT_CODE", "ON");
        }
        // Without this, an old project's `export(PACKAGE)` would write to the home folder.
        cache.set_default("CMAKE_EXPORT_NO_PACKAGE_REGISTRY", "ON");
        cache.set("CMAKE_INSTALL_PREFIX", "PATH", to_cmake(&self.layout.prefix));

        // As a variable of the environment, it also reaches the projects that this one configures.
        let floor = "CMAKE_POLICY_VERSION_MINIMUM";
        if self.tools.version >= Version::new(4, 0, 0) && !cache.has(floor) {
            self.fill_in(invocation, floor, self.env.get(floor).or(Some("3.5".to_owned())));
        }
        let prefixes = self.target.var(self.env, "CMAKE_PREFIX_PATH");
        self.fill_in(invocation, "CMAKE_PREFIX_PATH", prefixes);
    }

    /// Sets an environment variable where the preset is silent.
    pub(super) fn fill_in(&self, invocation: &mut Invocation, name: &str, value: Option<String>) {
        if let (Some(value), None) = (value, self.recipe.environment(name)) {
            invocation.set(name, value);
        }
    }

    fn hook(&self, cache: &mut Variables) {
        if let Some(own) = cache.take("CMAKE_PROJECT_INCLUDE") {
            cache.set_for_hook("PROJECT_INCLUDE", own);
        }
        let hook = to_cmake(&self.layout.hook.join("hook.cmake"));
        cache.set("CMAKE_PROJECT_INCLUDE", "FILEPATH", hook);
        if !self.recipe.is_published && self.tools.trace.is_none() {
            cache.set_for_hook("KEEP_CHECKS", "ON");
        }
        // A record serves every profile, so a replay adds this flag itself.
        if let (Some(flag), None) =
            (self.recipe.debug_flag(self.target, self.env), &self.tools.trace)
        {
            cache.set_for_hook("DEBUG_FLAG", flag);
        }
        if let Some(link) = &self.recipe.link {
            let names = Vec::from_iter(link.iter().map(|name| name.text.as_str()));
            cache.set_for_hook("LINK", names.join(";"));
        }
        let rust_flags = self.env.peek("CARGO_ENCODED_RUSTFLAGS");
        if rust_flags.is_some_and(|flags| flags.contains("linker-plugin-lto")) {
            cache.set_for_hook("LLVM_LTO", "ON");
        }
    }

    /// Shows the libraries of the `dependsOn` crates to `find_package` and to pkg-config.
    fn dependencies(&self, invocation: &mut Invocation, cache: &mut Variables) {
        let mut roots = Vec::new();
        let mut includes = Vec::new();
        let mut modules = Vec::new();
        for dependency in &self.recipe.dependencies {
            includes.extend(dependency.include_dirs.iter().map(|folder| to_cmake(folder)));
            if let Some(root) = &dependency.root {
                roots.push(to_cmake(root));
                modules.extend(pkg_config_dirs(root).map(|folder| to_cmake(&folder)));
            }
        }
        for (name, folders) in [("PREFIXES", roots), ("INCLUDES", includes)] {
            if !folders.is_empty() {
                cache.set_for_hook(name, folders.join(";"));
            }
        }
        if !modules.is_empty() {
            modules.extend(self.env.get("PKG_CONFIG_PATH"));
            let separator = if self.target.host_is_windows() { ";" } else { ":" };
            invocation.set("PKG_CONFIG_PATH", modules.join(separator));
        }
    }
}
