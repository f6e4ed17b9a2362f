//! The folder of records. A record is one file, which appears whole or not at all and only after
//! the shared files that it names. So a run that is killed leaves the old records as they were.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use preset_core::Diagnostic;
use preset_provider_frozen::format::{
    member, Map, Part, Place, Probe, Record, Shape, StoredRecord, FORMAT, LARGEST, SHARED,
};
use preset_shared::support::{cannot, files};
use serde_json::Value;

use super::plan::Plan;
use super::{file_name, files_in, refusal, setting, Result};

/// A longer text is stored once for all records. A shorter one stands where a reviewer sees it change.
const LONGEST_INLINE: usize = 32 << 10;

/// The files that a record names, by their names. Each name has the digest of its text.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Shared(BTreeMap<String, String>);

impl Shared {
    pub(super) fn lines(&mut self, title: &str, text: &str) -> Part<Vec<String>> {
        let text = text.replace('\r', "");
        let value = text.split('\n').map(str::to_owned).collect();
        Part { file: (text.len() > LONGEST_INLINE).then(|| self.add(title, text, "txt")), value }
    }

    /// A value that no one reads, on one line.
    pub(super) fn compact<T: Shape>(&mut self, title: &str, value: T) -> Part<T> {
        Part { file: Some(self.add(title, value.write() + "\n", "json")), value }
    }

    fn add(&mut self, title: &str, text: String, extension: &str) -> String {
        let digest = files::digest(text.as_bytes());
        let name = format!("{}-{digest}.{extension}", StoredRecord::plain(title));
        self.0.insert(name.clone(), text);
        name
    }
}

/// Writes a record to `path`, and its shared files beside it.
pub(super) fn write(path: &Path, record: &Record, shared: &Shared) -> Result<()> {
    for (path, text) in differing_files(path, record, shared)? {
        let partial = path.with_extension("partial");
        files::write(&partial, &text)?;
        fs::rename(&partial, &path).map_err(cannot("write", &path))?;
    }
    Ok(())
}

/// The files of a record that the folder lacks or has otherwise, the record itself last.
fn differing_files(
    path: &Path,
    record: &Record,
    shared: &Shared,
) -> Result<Vec<(PathBuf, String)>> {
    let text = crate::layout::pretty(record)?;
    let rest = text.strip_prefix("{\n").unwrap_or(&text);
    let text = format!("{{ \"digest\": \"{}\",\n{rest}", files::digest(rest.as_bytes()));
    let shared =
        shared.0.iter().map(|(name, text)| (path.with_file_name(SHARED).join(name), text.clone()));
    let mut files: Vec<_> = shared.chain([(path.to_owned(), text)]).collect();
    // There is room for what git may add.
    if let Some((path, _)) = files.iter().find(|(_, text)| text.len() as u64 > LARGEST / 8 * 7) {
        let what = format!("{}, which is too large for a record", file_name(path));
        return Err(refusal(what)
            .help("generate the largest files ahead of time, and add them to the crate"));
    }
    // Git may add a carriage return to each line.
    files.retain(|(path, text)| !files::read(path).is_ok_and(|it| it.replace('\r', "") == *text));
    Ok(files)
}

/// What `freeze` would do to a folder.
pub(super) struct Update<'a> {
    folder: &'a Path,
    root: &'a Path,
    written: Vec<(PathBuf, Record, &'a Shared)>,
    /// The records that go, each with the reason.
    removed: Vec<(PathBuf, &'static str)>,
    /// Those that other machines or other runs made, and that stay.
    others: Vec<Record>,
}

impl<'a> Update<'a> {
    pub(super) fn new(
        folder: &'a Path,
        root: &'a Path,
        new: &[(&Record, &'a Shared)],
        plan: &Plan,
    ) -> Result<Self> {
        let mut update =
            Update { folder, root, written: Vec::new(), removed: Vec::new(), others: Vec::new() };
        let mut taken = Vec::new();
        let mut features = BTreeMap::new();
        for path in records_in(folder)? {
            match judge(&path, new, root, plan) {
                Fate::Stays(record) => {
                    update.others.extend(record.map(|record| *record));
                    taken.push(path);
                }
                Fate::Goes(reason, sets) => {
                    features.insert(path.clone(), sets);
                    update.removed.push((path, reason));
                }
            }
        }
        for &(record, shared) in new {
            let mut paths = (1..).map(|number| folder.join(name(record, number)));
            let path = paths.find(|path| !taken.contains(path)).unwrap_or_default();
            let mut record = record.clone();
            let earlier = features.remove(&path).into_iter().flatten();
            record.features.extend(earlier.filter(|set| plan.wants_features(set)));
            record.features.sort();
            record.features.dedup();
            update.removed.retain(|(old, _)| *old != path);
            taken.push(path.clone());
            update.written.push((path, record, shared));
        }
        Ok(update)
    }

    /// The records that the folder has afterwards.
    pub(super) fn records(&self) -> impl Iterator<Item = &Record> {
        self.written.iter().map(|(_, record, _)| record).chain(&self.others)
    }

    pub(super) fn apply(&self) -> Result<String> {
        let mut report = String::new();
        for (path, record, shared) in &self.written {
            let verb =
                if differing_files(path, record, shared)?.is_empty() { "kept" } else { "wrote" };
            write(path, record, shared)?;
            report += &format!("{verb} {}\n", self.shown(path));
        }
        for (path, why) in &self.removed {
            files::remove(path)?;
            report += &format!("removed {}, which {why}\n", self.shown(path));
        }
        let mut named = String::new();
        for path in records_in(self.folder)? {
            named += &files::read(&path)?;
        }
        for path in files_in(self.folder)?.into_iter().filter(|path| is_ours(path)) {
            let is_unused =
                path.starts_with(self.folder.join(SHARED)) && !named.contains(&file_name(&path));
            if is_unused || path.extension().is_some_and(|ending| ending == "partial") {
                files::remove(&path)?;
            }
        }
        Ok(report)
    }

    /// Fails if [`apply`](Self::apply) would change a record, or if something is `missing`.
    pub(super) fn check(&self, mut problems: Vec<String>) -> Result<String> {
        for (path, record, shared) in &self.written {
            if let Some((path, _)) = differing_files(path, record, shared)?.pop() {
                problems.push(format!("{} is missing or differs", self.shown(&path)));
            }
        }
        for (path, why) in &self.removed {
            problems.push(format!("{} {why}", self.shown(path)));
        }
        if problems.is_empty() {
            let paths = self.written.iter().map(|(path, ..)| self.shown(path));
            return Ok(paths.map(|path| path + " is current\n").collect());
        }
        let problem = Diagnostic::error("the frozen records are out of date");
        let problem = problems.iter().fold(problem, Diagnostic::note);
        Err(problem.help("run `cargo preset freeze` with the same options, and commit the folder"))
    }

    fn shown(&self, path: &Path) -> String {
        path.strip_prefix(self.root).unwrap_or(path).display().to_string()
    }
}

/// A name tells what a record is for, and so stays when the record changes. Those with other
/// answers have a higher `number`.
fn name(record: &Record, number: usize) -> String {
    let compiler = record.compilers.iter().find(|(language, _)| *language == record.link.language);
    let compiler =
        compiler.and_then(|(_, id)| Some(id.family.clone() + id.version.split('.').next()?));
    let identity = record.settings.write() + &families(record).write();
    format!(
        "{}+{}-{}-{}{}.json",
        setting(record, "target"),
        StoredRecord::plain(setting(record, "configuration")),
        StoredRecord::plain(&compiler.unwrap_or_default()),
        &files::digest(identity.as_bytes())[8..],
        if number == 1 { String::new() } else { format!("-{number}") },
    )
}

fn families(record: &Record) -> Map<String> {
    record.compilers.iter().map(|(language, id)| (language.clone(), id.family.clone())).collect()
}

enum Fate {
    /// One of a newer format is not read.
    Stays(Option<Box<Record>>),
    /// The reason, and the sets of features that it was for.
    Goes(&'static str, Vec<String>),
}

fn judge(path: &Path, new: &[(&Record, &Shared)], root: &Path, plan: &Plan) -> Fate {
    let Ok(old) = StoredRecord::whole(path.to_owned()) else {
        let json = fs::read(path).ok().and_then(|text| serde_json::from_slice::<Value>(&text).ok());
        let is_newer = json.is_some_and(|json| json["format"].as_i64() > Some(FORMAT));
        return if is_newer { Fate::Stays(None) } else { Fate::Goes("is damaged", Vec::new()) };
    };
    let new = || new.iter().map(|(record, _)| *record);
    let has_changed = |(name, recorded): &(String, String)| {
        Place::Crate.below(name).is_some_and(|name| {
            !fs::read(root.join(name)).is_ok_and(|bytes| files::digest(&bytes) == *recorded)
        })
    };
    let lists_others = |new: &Record| {
        let lists = new.sources.as_ref().zip(old.sources.as_ref());
        setting(new, "source folder") == setting(&old, "source folder")
            && lists.is_some_and(|(new, old)| new.value != old.value)
    };
    let reason = match () {
        () if old.inputs.value.iter().any(has_changed) || new().any(lists_others) => {
            "no longer fits the sources"
        }
        () if new().any(|new| replaces(new, &old)) => "has been replaced",
        () if !plan.wants(&old, &Vec::from_iter(new())) => "the list in \"freeze\" no longer has",
        () => return Fate::Stays(Some(Box::new(old))),
    };
    Fate::Goes(reason, old.features)
}

/// A record stays beside a new one for the same settings if it has another answer, or is from
/// another release of the compiler.
fn replaces(new: &Record, old: &Record) -> bool {
    if old.format == 1 {
        let is_same = |(name, value): &(String, String)| {
            let is_vague = name.starts_with("dependsOn ") || value.starts_with("digest ");
            member(&old.settings, name).is_some_and(|theirs| theirs == value || is_vague)
        };
        return new.settings.len() == old.settings.len()
            && new.settings.iter().all(is_same)
            && families(new) == families(old);
    }
    let theirs = Vec::from_iter(all_probes(old));
    let asks_same =
        |a: &Probe, b: &Probe| (&a.name, &a.subject, &a.steps) == (&b.name, &b.subject, &b.steps);
    let other_answer = all_probes(new)
        .any(|own| theirs.iter().any(|it| asks_same(it, own) && it.answer != own.answer));
    let other_outcome = new.checks.value.iter().any(|own| {
        let theirs = outcomes(old, &own.name);
        !theirs.is_empty() && theirs != outcomes(new, &own.name)
    });
    name(new, 1) == name(old, 1) && !other_answer && !other_outcome
}

fn all_probes(record: &Record) -> impl Iterator<Item = &Probe> {
    record.probes.iter().chain(record.checks.value.iter().flat_map(|check| &check.probes))
}

fn outcomes<'a>(record: &'a Record, name: &str) -> Vec<&'a String> {
    record.checks.value.iter().filter(|it| it.name == name).map(|it| &it.outcome).collect()
}

pub(super) fn records_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let is_record = |path: &PathBuf| {
        path.parent() == Some(folder)
            && is_ours(path)
            && path.extension().is_some_and(|ending| ending == "json")
    };
    Ok(files_in(folder)?.into_iter().filter(is_record).collect())
}

/// Whether a file's name has a digest. An author may keep others in the folder.
pub(super) fn is_ours(path: &Path) -> bool {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let is_digest = |part: &str| {
        part.chars().all(|c| c.is_ascii_hexdigit())
            && (part.len() == 16 || (part.len() == 8 && stem.contains('+')))
    };
    stem.rsplit('-').take(2).any(is_digest)
}
