//! From a path to checked files and the presets that they declare.

pub(crate) mod find;
mod include;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use self::include::expand_include;
use crate::diagnostic::Report;
use crate::model::{Declaration, File, Layer, Project};
use crate::schema::check_vendor;
use crate::{limits, paths, Diagnostic, Host, Json, Kind, Severity};

/// Where reading starts. Paths are absolute.
pub(crate) struct Start<'a> {
    /// Messages name files from here.
    pub(crate) base: &'a Path,
    /// One file, or `CMakeUserPresets.json` and then the file that it implicitly includes.
    pub(crate) tops: &'a [PathBuf],
    /// The first file's content, where that is not to come from the disk.
    pub(crate) content: Option<&'a [u8]>,
    /// What to take for the source folder, whatever the files say.
    pub(crate) source_dir: Option<&'a Path>,
}

pub(crate) fn read(start: &Start, host: &Host, report: &mut Report) -> Project {
    let folder = start.tops[0].parent().unwrap_or(start.base);
    let project = Project::new(folder.to_owned());
    let mut reader = Reader {
        project,
        base: start.base,
        host,
        report,
        opened: HashMap::new(),
        trail: Vec::new(),
    };

    // `${sourceDir}` may stand in an include, so it is settled before any is followed.
    let mut content = start.content;
    let tops: Vec<usize> =
        start.tops.iter().filter_map(|top| reader.open(top, content.take(), None)).collect();
    let named = tops.iter().find_map(|&top| reader.project.files[top].source_dir().cloned());
    if let Some(source_dir) = start.source_dir {
        source_dir.clone_into(&mut reader.project.source_dir);
    } else if let Some(named) = named {
        reader.project.source_dir = paths::absolute(folder, Path::new(named.text()));
        reader.project.named_source_dir = Some(named);
    }
    for &top in &tops {
        let spelling = paths::to_cmake(&reader.project.files[top].path);
        reader.visit(top, &spelling, tops.len());
        reader.reach(tops[0], top);
    }
    reader.project
}

struct Reader<'a> {
    project: Project,
    base: &'a Path,
    host: &'a Host,
    report: &'a mut Report,
    /// By real path, since two spellings may name one file. `None` marks an unreadable one.
    opened: HashMap<PathBuf, Option<usize>>,
    /// The files whose includes are being followed.
    trail: Vec<usize>,
}

impl Reader<'_> {
    fn open(
        &mut self,
        path: &Path,
        content: Option<&[u8]>,
        include: Option<&Json>,
    ) -> Option<usize> {
        let identity = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if let Some(&known) = self.opened.get(&identity) {
            return known;
        }
        let files = &mut self.project.files;
        let file = if files.len() > limits::INCLUDED_FILES {
            let message =
                format!("includes are past the limit of {} files", limits::INCLUDED_FILES);
            self.report.push(Diagnostic::error(message));
            None
        } else {
            File::open(path, self.base, content, include, self.report)
        };
        let index = file.as_ref().map(|_| files.len());
        files.extend(file);
        self.project.incomplete |= index.is_none();
        self.opened.insert(identity, index);
        index
    }

    /// Takes in a file's presets and follows its includes. The first `tops` files are top files.
    fn visit(&mut self, index: usize, spelling: &str, tops: usize) {
        let file = &mut self.project.files[index];
        if !file.reachable.insert(index) {
            return;
        }
        file.folder = paths::split(&paths::tidy(spelling)).0.to_owned();
        self.declare(index, index < tops);

        self.trail.push(index);
        let includes = self.project.files[index].root.get("include").cloned();
        for include in includes.iter().flat_map(Json::items).filter(|item| item.as_str().is_some())
        {
            match self.include(index, include) {
                Some((included, spelling)) => {
                    self.visit(included, &spelling, tops);
                    self.reach(index, included);
                }
                None => self.project.incomplete = true,
            }
        }
        // The implicit include of `CMakePresets.json` can close a cycle too.
        if index == 0 && tops == 2 {
            self.visit(1, &paths::to_cmake(&self.project.files[1].path), tops);
        }
        self.trail.pop();
    }

    fn declare(&mut self, index: usize, is_top: bool) {
        let file = &self.project.files[index];
        if let Some(named) = file.source_dir().filter(|_| !is_top) {
            let problem =
                Diagnostic::new(Severity::Warning, "\"sourceDir\" counts in the top file only");
            self.report.push(problem.at(named.location()));
        }
        let own = Layer::new(Kind::Configure, None, check_vendor(&file.root, self.report));
        self.project.vendor = self.project.vendor.union(&own.heritable());
        for &kind in Kind::ALL {
            let list = self.project.files[index].root.get(&format!("{kind}Presets")).cloned();
            for json in list.iter().flat_map(Json::items) {
                match Declaration::new(kind, json, index, &self.project.files[index], self.report) {
                    Some(preset) => self.project.declare(preset, self.report),
                    None => self.project.incomplete = true,
                }
            }
        }
    }

    /// Opens an included file, and gives its path as CMake would spell it.
    fn include(&mut self, from: usize, include: &Json) -> Option<(usize, String)> {
        let file = &self.project.files[from];
        let expanded = expand_include(include, file, &self.project, self.host);
        let expanded = expanded.map_err(|problem| self.report.push(problem)).ok()?;
        let spelling = if paths::is_full(&expanded.text, cfg!(windows)) {
            expanded.text
        } else {
            format!("{}/{}", file.folder, expanded.text)
        };
        let unset = expanded.reads.iter().find(|name| self.host.var(name).is_none());
        if let Some(name) = unset.filter(|_| !Path::new(&spelling).is_file()) {
            let problem = Diagnostic::error(format!("cannot find the included file {spelling}"));
            let note = format!("the environment variable {name} is not set");
            self.report.push(problem.at(include.location()).note(note));
            return None;
        }
        self.project.reads.extend(expanded.reads);

        let index = self.open(Path::new(&spelling), None, Some(include))?;
        if let Some(first) = self.trail.iter().position(|&open| open == index) {
            let cycle = self.trail[first..].iter().chain([&index]);
            let names: Vec<&str> = cycle.map(|&file| self.project.files[file].name()).collect();
            let message = format!("files include each other in a cycle: {}", names.join(" -> "));
            self.report.push(Diagnostic::error(message).at(include.location()));
            return None;
        }
        Some((index, spelling))
    }

    fn reach(&mut self, from: usize, to: usize) {
        let beyond = self.project.files[to].reachable;
        self.project.files[from].reachable.extend(&beyond);
    }
}
