//! Runs pkg-config, by the rules and the variables that users know from the `pkg-config` crate.
//! That crate's own result has neither the order of the words nor those that it does not know.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use preset_core::Diagnostic;
use preset_shared::support::shell::split_words;
use preset_shared::support::{files, variable_name, Result};
use preset_shared::toolchain::pkg_config_dirs;
use preset_shared::Request;

pub(super) struct PkgConfig<'a> {
    request: &'a Request,
    /// The folders of `<PACKAGE>_PREFIX`, to search before the others.
    first: Vec<PathBuf>,
}

impl<'a> PkgConfig<'a> {
    pub(super) fn new(request: &'a Request, prefix: Option<&Path>) -> Result<Self> {
        let mut first = Vec::new();
        if let Some(prefix) = prefix {
            first.extend(pkg_config_dirs(prefix));
            // Debian has a folder in `lib` for each machine.
            for machine in files::entries(&prefix.join("lib"))? {
                first.extend(Some(machine.join("pkgconfig")).filter(|folder| folder.is_dir()));
            }
        }
        Ok(PkgConfig { request, first })
    }

    /// Fails if a variable switches a module off, or if a cross build was not told where to look.
    pub(super) fn check_allowed(&self, modules: &[String]) -> Result<()> {
        let Request { target, env, .. } = self.request;
        let mut switches =
            modules.iter().map(|module| format!("{}_NO_PKG_CONFIG", variable_name(module)));
        if let Some(name) = switches.find(|name| env.get_even_empty(name).is_some()) {
            return Err(Diagnostic::error(format!("{name} is set")).into());
        }
        let is_allowed = || match target
            .spellings("PKG_CONFIG_ALLOW_CROSS")
            .iter()
            .find_map(|name| env.get_even_empty(name))
        {
            Some(value) => value != "0",
            None => {
                self.variable("PKG_CONFIG").or(self.variable("PKG_CONFIG_SYSROOT_DIR")).is_some()
            }
        };
        let is_in_prefix =
            self.first.iter().any(|folder| folder.join(format!("{}.pc", modules[0])).is_file());
        if target.is_cross() && !is_in_prefix && !is_allowed() {
            let problem = Diagnostic::error("pkg-config is not set up for a cross build");
            return Err(problem
                .help("set PKG_CONFIG_SYSROOT_DIR and PKG_CONFIG_LIBDIR, or <PACKAGE>_PREFIX")
                .into());
        }
        Ok(())
    }

    /// Every folder in which it looks for a module.
    pub(super) fn folders(&self) -> Vec<PathBuf> {
        // A pkg-config that is missing has no folders to watch.
        let own = || self.text(&["--variable=pc_path"], &["pkg-config".to_owned()]).ok();
        let last = self.variable("PKG_CONFIG_LIBDIR").or_else(own);
        self.path().into_iter().chain(last.iter().flat_map(std::env::split_paths)).collect()
    }

    /// The value of a variable that is a path.
    pub(super) fn path_in(&self, name: &str, module: &String) -> Result<PathBuf> {
        let text = self.text(&[&format!("--variable={name}")], std::slice::from_ref(module))?;
        Ok(text.replace("\\ ", " ").trim_matches('"').into())
    }

    pub(super) fn words(&self, options: &[&str], modules: &[String]) -> Result<Vec<String>> {
        let text = self.text(options, modules)?;
        let unreadable = || Diagnostic::error(format!("cannot read pkg-config's answer: {text}"));
        Ok(split_words(&text, false).ok_or_else(unreadable)?)
    }

    pub(super) fn text(&self, options: &[&str], modules: &[String]) -> Result<String> {
        let path = std::env::join_paths(self.path()).map_err(|why| {
            Diagnostic::error(format!("cannot tell pkg-config the folders of the prefix: {why}"))
        })?;
        let run = |program: &str| {
            self.command(program)
                .env("PKG_CONFIG_PATH", &path)
                .args(options)
                .arg("--")
                .args(modules)
                .output()
        };
        let output = match self.variable("PKG_CONFIG") {
            Some(program) => run(&program),
            None => run("pkg-config").or_else(|why| run("pkgconf").map_err(|_| why)),
        };
        let Output { status, stdout, stderr } =
            output.map_err(|why| Diagnostic::error(format!("cannot run pkg-config: {why}")))?;
        if !status.success() {
            let message = format!(
                "pkg-config cannot find {}, or a module that it requires",
                modules.join(" ")
            );
            let problem = Diagnostic::error(message).note(String::from_utf8_lossy(&stderr).trim());
            return Err(problem
                .help("install its development package, or add its folder to PKG_CONFIG_PATH")
                .into());
        }
        // It puts a backslash before each byte of a character that is not ASCII.
        let is_inside = |at: usize| {
            stdout[at] == b'\\' && stdout.get(at + 1).is_some_and(|next| !next.is_ascii())
        };
        let bytes =
            Vec::from_iter((0..stdout.len()).filter(|&at| !is_inside(at)).map(|at| stdout[at]));
        Ok(String::from_utf8_lossy(&bytes).trim().to_owned())
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        for name in ["PKG_CONFIG_LIBDIR", "PKG_CONFIG_SYSROOT_DIR"] {
            command.envs(self.variable(name).map(|value| (name, value)));
        }

        command
            .envs([("PKG_CONFIG_ALLOW_SYSTEM_LIBS", "1"), ("PKG_CONFIG_ALLOW_SYSTEM_CFLAGS", "1")]);
        command
    }

    fn path(&self) -> Vec<PathBuf> {
        let rest = self.variable("PKG_CONFIG_PATH");
        self.first.iter().cloned().chain(rest.iter().flat_map(std::env::split_paths)).collect()
    }

    fn variable(&self, name: &str) -> Option<String> {
        self.request.target.var(&self.request.env, name)
    }
}
