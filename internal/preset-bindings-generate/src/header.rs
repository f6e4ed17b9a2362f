//! What the headers declare, as libclang tells it.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

use clang::diagnostic::Severity;
use clang::{Entity, EntityKind, Index, TranslationUnit, Type, TypeKind, Unsaved};
use preset_bindings_check::Job;
use preset_core::internal::absolute;
use preset_core::Diagnostic;
use preset_shared::support::{files, Result};

use crate::libclang::Reading;

/// Parses C text, as the file at `path`.
pub(crate) fn parse<'a>(
    index: &'a Index,
    path: &Path,
    text: &str,
    arguments: &[String],
) -> Result<TranslationUnit<'a>> {
    let mut parser = index.parser(path);
    parser.arguments(arguments).detailed_preprocessing_record(true);
    parser.unsaved(&[Unsaved::new(path, text)]).parse().map_err(|_| {
        let problem = Diagnostic::error("libclang rejects its arguments");
        problem.note(format!("they are {}", arguments.join(" "))).into()
    })
}

/// The declarations of a translation unit, by their C names.
#[derive(Default)]
pub(crate) struct Header<'a> {
    /// Functions and variables.
    pub(crate) values: HashMap<String, Entity<'a>>,
    pub(crate) typedefs: HashMap<String, Entity<'a>>,
    pub(crate) enumerators: HashMap<String, Entity<'a>>,
    /// The last definition of each.
    pub(crate) macros: HashMap<String, Entity<'a>>,
    /// Structs and unions by their tags, and those with none by their places.
    pub(crate) tags: HashMap<String, Entity<'a>>,
    pub(crate) untagged: HashMap<(PathBuf, usize), Vec<Entity<'a>>>,
    /// How C can name each record and enum, where it can.
    names: HashMap<Entity<'a>, String>,
    tagged: HashSet<Entity<'a>>,
    /// The library's own headers, as libclang spells them.
    pub(crate) own_files: BTreeSet<PathBuf>,
}

impl<'a> Header<'a> {
    /// Fails if the headers do not compile.
    pub(crate) fn new(unit: &'a TranslationUnit<'a>, job: &Job, reading: &Reading) -> Result<Self> {
        let diagnostics = unit.get_diagnostics();
        let mut errors =
            diagnostics.iter().filter(|it| it.get_severity() >= Severity::Error).peekable();
        if errors.peek().is_some() {
            let names = job.settings.headers.join(", ");
            let mut problem = Diagnostic::error(format!("cannot compile {names}"));
            for error in errors.take(10) {
                let is_ours = error.get_location().is_in_main_file();
                problem = problem.note(if is_ours { error.get_text() } else { error.to_string() });
                if is_ours && error.get_text().contains("not found") {
                    problem = problem.help(
                        "\"header\" is a file relative to the presets file, \
                         or else a name on the library's include path",
                    );
                }
            }
            return Err(problem.into());
        }

        let mut header = Header::default();
        let mut vendored = Vec::new();
        if let Some(project) = &job.unused_project {
            let enter = |folder: &Path| !files::name(folder).starts_with('.');
            files::walk(project, &enter, &mut |file| {
                vendored.push(file.to_owned());
                Ok(())
            })?;
        }
        let top = unit.get_entity().get_children();
        for &entity in &top {
            header.add(entity);
            if entity.get_kind() == EntityKind::InclusionDirective {
                header.add_if_own(entity, job, reading, &vendored);
            }
        }
        // A type with no tag is named by its first `typedef`. So is a type of the system, whose
        // tag is another in each C library.
        for &typedef in top.iter().rev().filter(|it| it.get_kind() == EntityKind::TypedefDecl) {
            let declared = typedef.get_typedef_underlying_type().and_then(declaration_of);
            let Some((declared, name)) = declared.zip(name_of(typedef)) else { continue };
            let is_systems = !header.is_own(typedef) && !header.is_own(declared);
            let is_better =
                !header.is_reserved(typedef) && (is_systems || !header.tagged.contains(&declared));
            if is_better || !header.names.contains_key(&declared) {
                header.names.insert(declared, name);
            }
        }
        for &entity in &top {
            let (Some(kind), name) = (entity.get_type(), name_of(entity)) else { continue };
            match (entity.get_kind(), name) {
                (EntityKind::TypedefDecl, Some(name)) => {
                    header.name_within(kind, &format!("(*({name} *)0)"))
                }
                (EntityKind::VarDecl, Some(name)) => header.name_within(kind, &name),
                _ => {}
            }
        }
        for record in BTreeMap::from_iter(header.tags.clone()).into_values() {
            if let Some((kind, name)) = record.get_type().zip(header.c_name(record)) {
                header.name_fields(kind, &format!("(*({name} *)0)"));
            }
        }
        Ok(header)
    }

    fn add(&mut self, entity: Entity<'a>) {
        let values = match entity.get_kind() {
            EntityKind::StructDecl => return self.add_type(entity, "struct"),
            EntityKind::UnionDecl => return self.add_type(entity, "union"),
            EntityKind::EnumDecl => return self.add_type(entity, "enum"),
            EntityKind::FunctionDecl | EntityKind::VarDecl => &mut self.values,
            EntityKind::TypedefDecl => &mut self.typedefs,
            EntityKind::EnumConstantDecl => &mut self.enumerators,
            EntityKind::MacroDefinition => &mut self.macros,
            _ => return,
        };
        values.extend(name_of(entity).map(|name| (name, entity)));
    }

    fn add_type(&mut self, entity: Entity<'a>, keyword: &str) {
        let kind = entity.get_kind();
        let defined = entity.get_definition().unwrap_or(entity.get_canonical_entity());
        // From version 16, libclang gives a type with no tag the name of its `typedef`.
        let spelt = entity.get_type().map(|kind| kind.get_display_name());
        let tag = name_of(entity).filter(|tag| spelt == Some(format!("{keyword} {tag}")));
        match (tag, place_of(entity)) {
            (Some(tag), _) => {
                self.tagged.insert(defined);
                self.names.insert(defined, format!("{keyword} {tag}"));
                self.tags.extend((kind != EntityKind::EnumDecl).then_some((tag, defined)));
            }
            (None, Some(place)) if kind != EntityKind::EnumDecl => {
                self.untagged.entry(place).or_default().push(defined)
            }
            _ => {}
        }
        for child in entity.get_children() {
            self.add(child);
        }
    }

    /// Names the types with no tag that can be reached from an expression of this type.
    fn name_within(&mut self, kind: Type<'a>, expression: &str) {
        let kind = kind.get_canonical_type();
        if let Some(inner) = kind.get_pointee_type().or(kind.get_element_type()) {
            return self.name_within(inner, &format!("{expression}[0]"));
        }
        if let Some(declared) = declaration_of(kind).filter(|it| !self.tagged.contains(it)) {
            self.names.entry(declared).or_insert(format!("__typeof__({expression})"));
            self.name_fields(kind, expression);
        }
    }

    fn name_fields(&mut self, record: Type<'a>, expression: &str) {
        for field in record.get_fields().into_iter().flatten() {
            match (field.get_type(), name_of(field)) {
                (Some(_), _) if field.is_bit_field() => {}
                (Some(kind), Some(name)) => self.name_within(kind, &format!("{expression}.{name}")),
                (Some(kind), None) => self.name_fields(kind.get_canonical_type(), expression),
                (None, _) => {}
            }
        }
    }

    /// How C can name a record or an enum.
    pub(crate) fn c_name(&self, declared: Entity<'a>) -> Option<String> {
        self.names.get(&declared).cloned()
    }

    /// A header is the library's if it is in one of its folders, or the crate names it. An installed
    /// copy lies among other libraries, so what such a header includes counts only if it is beside
    /// it, or has a namesake among the `vendored` files.
    fn add_if_own(
        &mut self,
        directive: Entity<'a>,
        job: &Job,
        reading: &Reading,
        vendored: &[PathBuf],
    ) {
        let (Some(file), Some((includer, _))) = (directive.get_file(), place_of(directive)) else {
            return;
        };
        let file = file.get_path();
        let is_system =
            |folder: &Path| reading.system_dirs.iter().any(|it| files::is_same(it, folder));
        let is_in = |file: &Path, folder: &Path| absolute(&job.folder, file).starts_with(folder);
        let is_quoted = tokens(directive).last().is_some_and(|token| token.starts_with('"'));
        let is_beside = file.parent().is_some_and(|folder| {
            Some(folder) == includer.parent() && (is_quoted || !is_system(folder))
        });
        let is_of_crate = is_in(&includer, &job.folder) && (is_quoted || job.is_installed);
        // That may be a template, such as `config.h.in`.
        let is_namesake = |name: String| {
            vendored.iter().any(|it| it.ends_with(&name) || it.with_extension("").ends_with(&name))
        };
        let has_namesake = || directive.get_name().is_some_and(is_namesake);
        if directive.is_in_main_file()
            || job.own_dirs.iter().any(|folder| is_in(&file, folder) && !is_system(folder))
            || (self.own_files.contains(&includer) && (is_beside || is_of_crate || has_namesake()))
        {
            self.own_files.insert(file);
        }
    }

    pub(crate) fn is_own(&self, entity: Entity) -> bool {
        place_of(entity).is_some_and(|(file, _)| self.own_files.contains(&file))
    }

    /// Whether a name is a detail of the C library, which another C library does not have.
    pub(crate) fn is_reserved(&self, entity: Entity) -> bool {
        name_of(entity).is_some_and(|name| name.starts_with('_')) && !self.is_own(entity)
    }

    /// The record behind `FILE`. No program looks into it, and each C library has another.
    pub(crate) fn stream(&self) -> Option<Entity<'a>> {
        let typedef = self.typedefs.get("FILE").filter(|typedef| !self.is_own(**typedef))?;
        declaration_of(typedef.get_type()?)
    }
}

/// The entry for the C name that bindgen made this Rust name of.
pub(crate) fn find<'m, T>(map: &'m HashMap<String, T>, rust: &str) -> Option<(&'m String, &'m T)> {
    map.get_key_value(rust).or_else(|| map.get_key_value(rust.strip_suffix('_')?))
}

/// None for what has no name, which libclang may describe in words.
pub(crate) fn name_of(entity: Entity) -> Option<String> {
    entity.get_name().filter(|name| !name.is_empty() && !name.contains([' ', '(']))
}

/// The record or the enum that a type is.
pub(crate) fn declaration_of(kind: Type) -> Option<Entity> {
    let kind = kind.get_canonical_type();
    let declared = kind.get_declaration()?;
    matches!(kind.get_kind(), TypeKind::Record | TypeKind::Enum)
        .then(|| declared.get_definition().unwrap_or(declared.get_canonical_entity()))
}

/// The file, and the offset in it.
pub(crate) fn place_of(entity: Entity) -> Option<(PathBuf, usize)> {
    let place = entity.get_location()?.get_file_location();
    Some((place.file?.get_path(), place.offset as usize))
}

pub(crate) fn tokens(entity: Entity) -> Vec<String> {
    let tokens = entity.get_range().map(|range| range.tokenize()).into_iter().flatten();
    let code = tokens.filter(|token| token.get_kind() != clang::token::TokenKind::Comment);
    code.map(|token| token.get_spelling().replace("\\\r\n", "").replace("\\\n", "")).collect()
}
