//! `explain`: where each value came from, and what it overrode.

use std::collections::HashMap;
use std::fmt::Write;

use preset_author::screen::{bold, dim, plain};
use preset_author::CargoOptions;
use preset_core::{field, Diagnostic, Kind, Origin, Preset, Presets, Setting};
use serde_json::Value;

use super::show::settings;
use super::{has_key, unusable, Site};
use crate::standalone::Forecast;
use crate::Outcome;

struct Row<'a> {
    name: String,
    /// The name without its field, for a variable.
    short: &'a str,
    /// None for a variable that `null` removed.
    value: Option<String>,
    origin: &'a Origin,
}

pub(super) fn run(
    site: &Site,
    kind: Option<Kind>,
    name: &str,
    wanted: Option<&str>,
    options: &CargoOptions,
) -> Outcome {
    let presets = site.presets()?;
    let preset = site.resolve(&presets, kind, name, options)?;
    let mut text = values(&presets, &preset, wanted)?;
    if let Some(reason) = unusable(&presets, &preset) {
        return Ok(format!("{text}{} {}\n", bold("cannot be used here:"), plain(&reason)));
    }
    let has_choice =
        has_key(&presets, &["when", "system", "providers"]) || site.root.join("frozen").is_dir();
    if preset.kind() == Kind::Configure
        && wanted.is_none()
        && (has_choice || *options != CargoOptions::default())
    {
        text += &provider(&site.as_script(options)?.forecast(site.read()?, name)?);
    }
    Ok(text)
}

/// Who would supply the library, and why no one before would.
fn provider(forecast: &Forecast) -> String {
    let Forecast { order: (order, by), tried } = forecast;
    let serving = tried.iter().find(|(_, offer)| offer.is_ok());
    let names: Vec<String> = order.iter().map(ToString::to_string).collect();
    let mut text = format!(
        "{} = {}\n",
        bold("provider"),
        serving.map_or("none", |(provider, _)| provider.as_ref())
    );
    _ = writeln!(text, "  from the order [{}], by {}", names.join(", "), plain(by));
    for (provider, offer) in tried {
        _ = match offer {
            Ok(offer) => writeln!(text, "  {provider} would serve, with {}", plain(offer)),
            Err(reason) => {
                writeln!(text, "  {}", dim(plain(&format!("{provider} cannot serve: {reason}"))))
            }
        };
    }
    text
}

fn values(presets: &Presets, preset: &Preset, wanted: Option<&str>) -> Outcome {
    let kind = preset.kind();
    let name = preset.name();
    let mut history = presets.history(kind, name)?;
    let shares_environment = preset.get(field::step::INHERIT_CONFIGURE_ENVIRONMENT) != Some(false);
    if let Some(configure) =
        preset.get(field::step::CONFIGURE_PRESET).filter(|_| shares_environment)
    {
        history.extend(
            presets
                .history(Kind::Configure, &configure)?
                .into_iter()
                .filter(|one| one.field() == "environment"),
        );
    }
    let mut written: HashMap<String, Vec<&Setting>> = HashMap::new();
    for setting in &history {
        written.entry(setting.name()).or_default().push(setting);
    }

    let mut rows: Vec<Row> = Vec::new();
    rows.extend(settings(preset).map(|one| Row {
        name: one.name(),
        short: one.field(),
        value: Some(one.value().to_string()),
        origin: one.origin(),
    }));
    let variables = preset
        .cache_variables()
        .map(|one| ("cacheVariables", one))
        .chain(preset.environment().map(|one| ("environment", one)));
    rows.extend(variables.map(|(field, one)| Row {
        name: format!("{field}.{}", one.name()),
        short: one.name(),
        value: Some(Value::from(one.value()).to_string()),
        origin: one.origin(),
    }));
    let removed = history
        .iter()
        .filter(|one| one.value().is_null() && std::ptr::eq(written[&one.name()][0], *one));
    let set: Vec<String> = rows.iter().map(|row| row.name.clone()).collect();
    rows.extend(removed.filter(|one| !set.contains(&one.name())).filter_map(|one| {
        Some(Row { name: one.name(), short: one.key()?, value: None, origin: one.origin() })
    }));

    if let Some(wanted) = wanted {
        let problem =
            Diagnostic::error(format!("{kind} preset \"{name}\" does not set \"{wanted}\""));
        let problem = problem.suggesting(wanted, rows.iter().map(|row| row.short));
        rows.retain(|row| row.short == wanted || row.name == wanted);
        if rows.is_empty() {
            return Err(problem.into());
        }
    }
    Ok(rows
        .iter()
        .map(|row| describe(row, written.get(&row.name).map_or(&[], Vec::as_slice)))
        .collect())
}

fn describe(row: &Row, written: &[&Setting]) -> String {
    let value = row.value.as_ref().map_or("is not set".to_owned(), |value| format!("= {value}"));
    let mut text =
        format!("{} {value}\n  from {}", bold(plain(&row.name)), plain(&row.origin.to_string()));
    // The files may have been read twice, so a place is known by how it is written.
    let place = |origin: &Origin| origin.location().map(ToString::to_string);
    let (winner, mut losers): (Vec<&Setting>, Vec<&Setting>) =
        written.iter().partition(|one| place(one.origin()) == place(row.origin));
    losers.retain(|loser| Some(loser.value().to_string()) != row.value);
    if let Some(source) = winner
        .first()
        .map(|one| one.value().to_string())
        .filter(|source| Some(source) != row.value.as_ref())
    {
        _ = write!(text, ", written {source}");
    }
    for loser in losers {
        _ = write!(
            text,
            "\n  {}",
            dim(plain(&format!("overrides {} from {}", loser.value(), loser.origin())))
        );
    }
    text + "\n"
}
