//! CMake's cross-checks: between the fields of a preset, and between presets.

use crate::diagnostic::Report;
use crate::model::{Declaration, Inherited, Project, Unusable};
use crate::schema::{self, field};
use crate::{Diagnostic, Json, Kind};

/// What a preset takes from the presets that it names.
#[derive(Default)]
pub(super) struct Links {
    pub(super) environment: Inherited,
    pub(super) unusable: Option<Unusable>,
}

pub(super) fn check(preset: &Declaration, project: &Project, report: &mut Report) -> Links {
    match preset.kind() {
        _ if preset.is_hidden() => Links::default(),
        Kind::Configure => {
            configure(preset, project, report);
            Links::default()
        }
        Kind::Workflow => Links { unusable: workflow(preset, project, report), ..Links::default() },
        _ => step(preset, project, report).unwrap_or_default(),
    }
}

/// The position of the preset that `name` refers to, which must be in reach of `from`'s file.
pub(super) fn follow(
    from: &Declaration,
    verb: &str,
    kind: Kind,
    name: &Json,
    project: &Project,
    report: &mut Report,
) -> Option<usize> {
    let problem = |why: &str| {
        Diagnostic::error(format!("{} {verb} {name}, which {why}", from.title()))
            .at(name.location())
    };
    let Some(index) = project.position(kind, name.text()) else {
        if !project.incomplete && !report.is_full() {
            let known = project.of(kind).iter().map(Declaration::name);
            report.push(problem("does not exist").suggesting(name.text(), known));
        }
        return None;
    };
    let own = &project.files[from.file];
    let theirs = project.of(kind)[index].file;
    if !own.reachable.contains(theirs) && !project.incomplete {
        let own = own.name();
        let theirs = project.files[theirs].name();
        report.push(problem("its file cannot reach").help(format!("include {theirs} from {own}")));
    }
    Some(index)
}

fn configure(preset: &Declaration, project: &Project, report: &mut Report) {
    if project.files[preset.file].version < 3 {
        for key in [field::configure::GENERATOR, field::configure::BINARY_DIR] {
            require(preset, key.path(), "add it, or set \"version\" to 3 or higher", report);
        }
    }
    let is_on = |value: &&Json| value.as_bool() == Some(true);
    for (rank, row) in schema::fields(Kind::Configure).iter().enumerate() {
        let Some(name) = row.path.strip_prefix("errors.") else { continue };
        let error = preset.fields.get((rank, "")).map(|entry| &entry.value);
        let Some(error) = error.filter(is_on) else { continue };
        let warning = preset.field(&format!("warnings.{name}"));
        if let Some(warning) = warning.filter(|on| on.as_bool() == Some(false)) {
            let name = if name == "author" && project.files[preset.file].version < 12 {
                "dev"
            } else {
                name
            };
            let message = format!("\"errors.{name}\" is true while \"warnings.{name}\" is false");
            let note = format!("the warning is switched off at {}", warning.location());
            report.push(Diagnostic::error(message).at(error.location()).note(note));
        }
    }
    let nameless = preset.fields.get((schema::rank(Kind::Configure, "cacheVariables"), ""));
    if let Some(key) = nameless.and_then(|entry| entry.key.as_ref()) {
        report.push(Diagnostic::error("a cache variable needs a name").at(key.location()));
    }
}

fn step(preset: &Declaration, project: &Project, report: &mut Report) -> Option<Links> {
    let help = "name a configure preset, or make this one hidden";
    let name = require(preset, field::step::CONFIGURE_PRESET.path(), help, report)?;
    let index =
        follow(preset, "names the configure preset", Kind::Configure, name, project, report)?;
    let configure = &project.of(Kind::Configure)[index];
    let inherits = preset.field(field::step::INHERIT_CONFIGURE_ENVIRONMENT.path());
    let environment = match inherits.and_then(Json::as_bool) {
        Some(false) => Inherited::default(),
        _ => configure.fields.only(schema::rank(Kind::Configure, "environment")),
    };
    Some(Links { environment, unusable: through(configure) })
}

fn workflow(preset: &Declaration, project: &Project, report: &mut Report) -> Option<Unusable> {
    let steps =
        require(preset, field::workflow::STEPS.path(), "start with a configure step", report)?;
    let mut configured = None;
    let mut unusable = None;
    for (position, step) in steps.items().iter().enumerate() {
        let kind = Kind::from_name(step.get("type")?.text())?;
        let name = step.get("name")?;
        if (position == 0) != (kind == Kind::Configure) {
            let message = "the first step of a workflow, and no other, must be a configure step";
            report.push(Diagnostic::error(message).at(step.location()));
        } else if position == 0 {
            configured = Some(name);
        }
        let verb = format!("runs the {kind} preset");
        let Some(index) = follow(preset, &verb, kind, name, project, report) else { continue };
        let target = &project.of(kind)[index];
        let theirs = target.field(field::step::CONFIGURE_PRESET.path()).map(Json::text);
        if let Some(ours) =
            configured.filter(|ours| kind.follows_configure() && theirs != Some(ours.text()))
        {
            let message =
                format!("{} does not use {ours}, which the workflow configures", target.title());
            report.push(Diagnostic::error(message).at(name.location()));
        }
        unusable = unusable.or_else(|| through(target));
    }
    unusable
}

/// Why a preset that depends on `needed` is unusable, if it is.
fn through(needed: &Declaration) -> Option<Unusable> {
    let why = needed.unusable()?;
    Some(Unusable::new(format!("it needs {}, and {why}", needed.title()), why.location()))
}

fn require<'a>(
    preset: &'a Declaration,
    path: &str,
    help: &str,
    report: &mut Report,
) -> Option<&'a Json> {
    let value = preset.field(path);
    if value.is_none() && !preset.damaged {
        let problem = Diagnostic::error(format!("{} has no \"{path}\"", preset.title()));
        report.push(problem.at(preset.location()).help(help));
    }
    value
}
