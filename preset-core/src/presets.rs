//! The way in: a project's presets files, read and checked.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::diagnostic::{listing, Report};
use crate::model::{File, Project};
use crate::read::{self, find, Start};
use crate::schema::Inherit;
use crate::{
    paths, resolve, Declaration, Diagnostic, Error, Host, Json, Kind, Location, Preset, Setting,
    Version,
};

/// The presets of one project, which have passed every check of CMake's and of our vendor map.
///
/// ```no_run
/// use preset_core::{Host, Kind, Presets};
///
/// let presets = Presets::find(".", &Host::new(std::env::vars_os()))?;
/// for name in presets.usable(Kind::Configure) {
///     let preset = presets.resolve(Kind::Configure, name)?;
///     println!("{name} sets {} variables", preset.cache_variables().count());
/// }
/// # Ok::<(), preset_core::Error>(())
/// ```
pub struct Presets {
    pub(crate) project: Project,
    pub(crate) host: Host,
    warnings: Vec<Diagnostic>,
}

impl Presets {
    /// Reads `CMakeUserPresets.json` and `CMakePresets.json` in `folder`. Where it has neither,
    /// reads the only `CMakePresets.json` up to two folders down, `target` aside.
    pub fn find(folder: impl AsRef<Path>, host: &Host) -> Result<Self, Error> {
        Presets::of_crate(&absolute(folder.as_ref())?, None, None, host)
    }

    /// Reads one file and those that it includes, as `cmake --presets-file` does.
    ///
    /// ```no_run
    /// # use preset_core::*;
    /// let presets = Presets::read("cmake/presets.json", &Host::new(std::env::vars_os()))?;
    /// presets.files().for_each(|file| println!("read {}", file.display()));
    /// # Ok::<(), preset_core::Error>(())
    /// ```
    pub fn read(file: impl AsRef<Path>, host: &Host) -> Result<Self, Error> {
        Presets::single(file.as_ref(), None, host)
    }

    /// Like [`read`](Self::read), for content that is not on the disk, such as an editor's buffer.
    pub fn parse(
        file: impl AsRef<Path>,
        content: impl AsRef<[u8]>,
        host: &Host,
    ) -> Result<Self, Error> {
        Presets::single(file.as_ref(), Some(content.as_ref()), host)
    }

    /// Like [`find`](Self::find), with what a build script may name. Paths are absolute.
    #[doc(hidden)]
    pub fn of_crate(
        root: &Path,
        file: Option<&Path>,
        source_dir: Option<&Path>,
        host: &Host,
    ) -> Result<Self, Error> {
        let tops = file
            .map_or_else(|| find::top_files(root, source_dir), |file| Ok(vec![file.to_owned()]))?;
        Presets::load(&Start { base: root, tops: &tops, content: None, source_dir }, host)
    }

    fn single(file: &Path, content: Option<&[u8]>, host: &Host) -> Result<Self, Error> {
        let tops = [absolute(file)?];
        Presets::load(
            &Start {
                base: tops[0].parent().unwrap_or(&tops[0]),
                tops: &tops,
                content,
                source_dir: None,
            },
            host,
        )
    }

    fn load(start: &Start, host: &Host) -> Result<Self, Error> {
        let mut report = Report::default();
        let mut project = read::read(start, host, &mut report);
        resolve::check(&mut project, host, &mut report);
        Ok(Presets { project, host: host.clone(), warnings: report.finish()? })
    }

    /// The problems that did not stop the reading.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Every file that was read, the top one first.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.project.files.iter().map(|file| file.path.as_path())
    }

    /// The highest schema version among the files.
    pub fn schema_version(&self) -> u32 {
        self.project.files.iter().map(|file| file.version.into()).max().unwrap_or(0)
    }

    /// What `${sourceDir}` gives: the vendor map's `sourceDir`, or else the top file's folder.
    pub fn source_dir(&self) -> &Path {
        &self.project.source_dir
    }

    /// Where the vendor map names the source folder, if it does.
    pub fn source_dir_location(&self) -> Option<&Location> {
        self.project.named_source_dir.as_ref().map(Json::location)
    }

    /// A vendor's map at the root of the first file that has one.
    pub fn vendor(&self, name: &str) -> Option<&Json> {
        self.project.files.iter().find_map(|file| file.root.get("vendor")?.get(name))
    }

    /// Holds each file's `cmakeMinimumRequired` against the CMake in use.
    ///
    /// ```
    /// # use preset_core::*;
    /// let text = r#"{ "version": 3, "cmakeMinimumRequired": { "major": 3, "minor": 28 } }"#;
    /// let presets = Presets::parse("p.json", text, &Host::default())?;
    /// assert!(presets.require_cmake(Version::new(3, 22, 6)).is_err());
    /// # Ok::<(), preset_core::Error>(())
    /// ```
    pub fn require_cmake(&self, version: Version) -> Result<(), Error> {
        let minimums = self.project.files.iter().filter_map(File::minimum_cmake);
        match minimums.max_by_key(|&(minimum, _)| minimum) {
            Some((minimum, json)) if minimum > version => {
                let message =
                    format!("the presets require CMake {minimum}, but the one in use is {version}");
                let help =
                    "install a newer CMake, and put it on PATH or name it in the CMAKE variable";
                Err(Diagnostic::error(message).at(json.location()).help(help).into())
            }
            _ => Ok(()),
        }
    }

    /// Every preset of a kind, in CMake's order.
    pub fn declared(&self, kind: Kind) -> &[Declaration] {
        self.project.of(kind)
    }

    /// The names of the presets of a kind that can be used on this host, in CMake's order.
    pub fn usable(&self, kind: Kind) -> impl Iterator<Item = &str> + Clone {
        self.declared(kind)
            .iter()
            .filter(|preset| preset.unusable().is_none())
            .map(Declaration::name)
    }

    /// The preset of this name, usable or not, or an error that suggests one.
    ///
    /// ```
    /// # use preset_core::*;
    /// let text = r#"{ "version": 3, "configurePresets": [{ "name": "base" }] }"#;
    /// let presets = Presets::parse("p.json", text, &Host::default())?;
    /// let error = presets.declaration(Kind::Configure, "bsae").unwrap_err();
    /// assert!(error.to_string().contains(r#"did you mean "base"?"#));
    /// # Ok::<(), preset_core::Error>(())
    /// ```
    pub fn declaration(&self, kind: Kind, name: &str) -> Result<&Declaration, Error> {
        self.project.get(kind, name).ok_or_else(|| {
            let file = self.project.files.first().map_or("", File::name);
            let mut problem =
                Diagnostic::error(format!("there is no {kind} preset \"{name}\" in {file}"));
            let close = crate::diagnostic::suggest(name, self.usable(kind));
            problem = problem.at(close
                .and_then(|close| self.project.get(kind, close))
                .map(Declaration::location));
            problem.suggesting(name, self.usable(kind)).help(self.choices(kind)).into()
        })
    }

    /// A usable preset, with inheritance applied and macros expanded.
    pub fn resolve(&self, kind: Kind, name: &str) -> Result<Preset, Error> {
        let preset = self.declaration(kind, name)?;
        match preset.unusable() {
            Some(why) => Err(Diagnostic::error(format!("cannot use {}: {why}", preset.title()))
                .at(why.location())
                .help(self.choices(kind))
                .into()),
            None => Ok(resolve::resolve(preset, &self.project, &self.host, &[])?),
        }
    }

    /// A preset to look at, though it may be hidden or for another host.
    #[doc(hidden)]
    pub fn resolve_any(&self, kind: Kind, name: &str) -> Result<Preset, Error> {
        Ok(resolve::resolve(self.declaration(kind, name)?, &self.project, &self.host, &[])?)
    }

    /// A usable configure preset with these `when` clauses applied. `beneath` sets what ranks between
    /// the preset and them.
    #[doc(hidden)]
    pub fn resolve_under(
        &self,
        name: &str,
        clauses: &[&Json],
        beneath: &dyn Fn(&mut Preset),
    ) -> Result<Preset, Error> {
        let preset = self.declaration(Kind::Configure, name)?;
        let mut resolved = resolve::resolve(preset, &self.project, &self.host, clauses)?;
        beneath(&mut resolved);
        resolve::clause::apply(&mut resolved, preset, clauses, &self.project, &self.host)?;
        Ok(resolved)
    }

    /// Every value that a preset or its ancestors write, as written, the winning one first.
    ///
    /// ```
    /// # use preset_core::*;
    /// let text = r#"{ "version": 3, "configurePresets": [
    ///   { "name": "base", "generator": "Xcode" },
    ///   { "name": "dev", "inherits": "base", "generator": "Ninja" }
    /// ] }"#;
    /// let presets = Presets::parse("p.json", text, &Host::default())?;
    /// let history = presets.history(Kind::Configure, "dev")?;
    /// let generators = history.iter().filter(|setting| setting.field() == "generator");
    /// assert!(generators.map(|setting| setting.origin().preset()).eq([Some("dev"), Some("base")]));
    /// # Ok::<(), preset_core::Error>(())
    /// ```
    pub fn history(&self, kind: Kind, name: &str) -> Result<Vec<Setting>, Error> {
        let ancestry = resolve::ancestry(self.declaration(kind, name)?, &self.project);
        let entries = ancestry.iter().enumerate().flat_map(|(generation, preset)| {
            let entries = preset.own.entries().iter();
            entries.filter(move |entry| generation == 0 || entry.field.inherit != Inherit::Never)
        });
        Ok(entries.map(|entry| entry.setting(entry.value.clone())).collect())
    }

    fn choices(&self, kind: Kind) -> String {
        format!("the usable {kind} presets are {}", listing(self.usable(kind)))
    }
}

fn absolute(path: &Path) -> Result<PathBuf, Diagnostic> {
    let base = if path.is_absolute() { Ok(PathBuf::new()) } else { std::env::current_dir() };
    let base =
        base.map_err(|why| Diagnostic::error(format!("cannot find the current folder: {why}")))?;
    match base.join(path).to_str() {
        Some(_) => Ok(paths::absolute(&base, path)),
        None => {
            Err(Diagnostic::error(format!("the path {} is not UTF-8", base.join(path).display())))
        }
    }
}

impl fmt::Debug for Presets {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.project.declarations.iter().flatten()).finish()
    }
}
