//! Expands macros, within the limits.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use super::budget::{Budget, Stop};
use crate::model::declaration::map_templates;
use crate::model::entry::{templates, Entry};
use crate::model::macros::{shared_value, Macro, Piece, Pieces};
use crate::model::{Declaration, Inherited, Project};
use crate::preset::Expanded;
use crate::schema::{self, field};
use crate::{Diagnostic, Host, Json, Kind};

/// What one piece costs of the budget, beside its bytes.
const STEP: usize = 32;

/// Expands the values of one preset.
pub(super) struct Expander<'a> {
    preset: &'a Declaration,
    /// The preset's fields, whose environment `$env{}` reads.
    fields: &'a Inherited,
    project: &'a Project,
    pub(super) host: &'a Host,
    pub(super) version: u8,
    pub(super) budget: &'a mut Budget,
    environment_rank: usize,
    /// The entries of the preset's environment that are already expanded.
    environment: HashMap<&'a str, Expanded>,
}

/// A template that is part expanded, and waits for an entry of the environment.
struct Frame<'a> {
    variable: Option<&'a str>,
    template: &'a Json,
    rest: &'a str,
    out: Expanded,
}

impl<'a> Expander<'a> {
    pub(super) fn new(
        preset: &'a Declaration,
        project: &'a Project,
        host: &'a Host,
        budget: &'a mut Budget,
    ) -> Self {
        let version = project.files[preset.file].version;
        let environment_rank = schema::rank(preset.kind(), "environment");
        Expander {
            preset,
            fields: &preset.fields,
            project,
            host,
            version,
            budget,
            environment_rank,
            environment: HashMap::new(),
        }
    }

    /// With the environment of `when` clauses. CMake does not read those, so they have every macro.
    pub(super) fn under_clauses(self, fields: &'a Inherited) -> Self {
        Expander { fields, version: schema::NEWEST, ..self }
    }

    /// An entry's value with its macros expanded, and what they drew on.
    pub(super) fn entry(&mut self, entry: &'a Entry) -> Result<(Json, Expanded), Stop> {
        if entry.field.expands {
            self.value(&entry.value, entry.is("environment").then(|| entry.key()))
        } else {
            Ok((entry.value.clone(), Expanded::default()))
        }
    }

    pub(super) fn json(&mut self, value: &'a Json) -> Result<(Json, Expanded), Stop> {
        self.value(value, None)
    }

    fn value(
        &mut self,
        value: &'a Json,
        variable: Option<&'a str>,
    ) -> Result<(Json, Expanded), Stop> {
        let mut all = Expanded::default();
        let mut texts = Vec::new();
        for template in templates(value) {
            let one = self.expand(template, variable)?;
            all.absorb(&one);
            texts.push(one.text);
        }
        let mut texts = texts.into_iter();
        Ok((map_templates(value, &mut |_| Ok(texts.next().unwrap_or_default()))?, all))
    }

    /// Expands a string, which may be the value of the environment entry `variable`.
    ///
    /// Entries can refer to each other at any depth, so the stack is our own.
    pub(super) fn expand(
        &mut self,
        template: &'a Json,
        variable: Option<&'a str>,
    ) -> Result<Expanded, Stop> {
        let open = |variable, template: &'a Json| Frame {
            variable,
            template,
            rest: template.text(),
            out: Expanded::default(),
        };
        let mut frame = open(variable, template);
        let mut waiting: Vec<Frame> = Vec::new();
        let mut entered: HashSet<&str> = variable.into_iter().collect();
        loop {
            let next = self.advance(&mut frame).map_err(|stop| match stop {
                // CMake sets a preset aside for the macro only if it does not come by `$env{}`.
                Stop::Vendor(place) if !waiting.is_empty() => {
                    let message = "$env{} refers to an entry that has a $vendor{} macro";
                    Stop::Invalid(Diagnostic::error(message).at(&place))
                }
                stop => stop,
            });
            if let Some((name, template)) = next? {
                waiting.push(std::mem::replace(&mut frame, open(Some(name), template)));
                if !entered.insert(name) {
                    return Err(Stop::Fatal(cycle(name, &waiting)));
                }
                continue;
            }
            if let Some(name) = frame.variable {
                self.environment.insert(name, frame.out.clone());
            }
            match waiting.pop() {
                Some(outer) => frame = outer,
                None => return Ok(frame.out),
            }
        }
    }

    /// Expands a frame to its end, or up to an environment entry that must be expanded first.
    fn advance(&mut self, frame: &mut Frame<'a>) -> Result<Option<(&'a str, &'a Json)>, Stop> {
        let mut pieces = Pieces(frame.rest);
        let out = &mut frame.out;
        while let Some(piece) = pieces.next() {
            let length = out.text.len();
            let mut cost = STEP;
            match piece {
                Piece::Text(text) => out.text.push_str(text),
                Piece::Macro(_, name, since) if self.version < since => {
                    return Err(Stop::Invalid(self.too_new(name, since, frame.template)));
                }
                Piece::Macro(known, ..) => out.text.push_str(&self.value_of(known)),
                Piece::Env(name) => match (self.environment.get(name), self.own_variable(name)) {
                    (Some(known), _) => {
                        out.text.push_str(&known.text);
                        out.absorb(known);
                        cost += known.reads.iter().map(|name| STEP + name.len()).sum::<usize>();
                    }
                    (None, Some(template)) => return Ok(Some((name, template))),
                    (None, None) => out.read(name, self.host),
                },
                Piece::ParentEnv(name) => out.read(name, self.host),
                Piece::Vendor => return Err(Stop::Vendor(frame.template.location().clone())),
                _ => return Err(Stop::Invalid(piece.problem(frame.template))),
            }
            out.had_macros |= !matches!(piece, Piece::Text(_));
            out.within_limit(frame.template).map_err(Stop::Fatal)?;
            self.budget.spend(cost + out.text.len() - length, frame.template)?;
            frame.rest = pieces.0;
        }
        Ok(None)
    }

    fn own_variable(&self, name: &str) -> Option<&'a Json> {
        let entry = self.fields.get((self.environment_rank, name))?;
        (!entry.value.is_null()).then_some(&entry.value)
    }

    fn value_of(&self, known: Macro) -> Cow<'a, str> {
        let preset = self.preset;
        match known {
            Macro::PresetName => preset.name().into(),
            Macro::ConfigurePresetName if preset.kind() == Kind::Configure => preset.name().into(),
            Macro::ConfigurePresetName => configure_preset(preset).into(),
            Macro::Generator if preset.is_hidden() => "".into(),
            Macro::Generator => self.generator().into(),
            _ => shared_value(known, &self.project.files[preset.file], self.project, self.host)
                .unwrap_or_default()
                .into(),
        }
    }

    /// CMake goes by the name alone: a build or test preset of that name decides, whatever the
    /// kind of the preset in hand.
    fn generator(&self) -> &'a str {
        let name = self.preset.name();
        let namesake =
            self.project.get(Kind::Build, name).or_else(|| self.project.get(Kind::Test, name));
        let configure = self.project.get(Kind::Configure, namesake.map_or(name, configure_preset));
        configure
            .and_then(|preset| preset.field(field::configure::GENERATOR.path()))
            .map_or("", Json::text)
    }

    fn too_new(&self, name: &str, since: u8, template: &Json) -> Diagnostic {
        let file = self.project.files[self.preset.file].name();
        Diagnostic::error(format!(
            "${{{name}}} needs schema version {since}, but {file} has {}",
            self.version
        ))
        .at(template.location())
        .note(format!("it is expanded for {}", self.preset.title()))
        .help(format!("set \"version\" to {since} or higher in {file}"))
    }
}

fn configure_preset(preset: &Declaration) -> &str {
    preset.field(field::step::CONFIGURE_PRESET.path()).map_or("", Json::text)
}

fn cycle(name: &str, waiting: &[Frame]) -> Diagnostic {
    let names = waiting.iter().filter_map(|frame| frame.variable).skip_while(|&open| open != name);
    let names: Vec<&str> = names.chain([name]).collect();
    Diagnostic::error(format!(
        "environment entries refer to each other in a cycle: {}",
        names.join(" -> ")
    ))
    .at(waiting.last().map(|frame| frame.template.location()))
    .help(format!("write $penv{{{name}}} for the value from the parent process"))
}
