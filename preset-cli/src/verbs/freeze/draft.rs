//! Makes a record of a tree that CMake has built.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use preset_build::command::frozen::{digest, FORMAT};
use preset_build::command::is_native;
use preset_core::internal::{absolute, to_cmake};
use serde_json::{json, Map, Value};

use super::carry::{groups, Carrier};
use super::generated::{generated, Needs};
use super::inputs::Inputs;
use super::ninja::Graph;
use super::store::{Record, Shared};
use super::{cannot, checks, facts, file_name, refusal, Account, Result};

pub(super) fn draft(account: &Account, scratch: &Path, ninja: &Path) -> Result<Record> {
    if let Some(library) = account.values("shared").next() {
        return Err(refusal(format!("the shared library {}", file_name(library.as_ref()))));
    }
    if account.values("language").all(str::is_empty) {
        return Err(refusal("a build with \"link\": [], whose results are in CMake's tree"));
    }
    let mut inputs = Inputs::read(account)?;
    let carrier = &Carrier { account, places: &account.places, secrets: &inputs.secrets(account) };
    carrier.path(&account.path("source"), "the source folder")?;
    let graph = Graph::read(ninja, &account.build)?;
    let mut needs = Needs::default();

    let archives = archives(carrier, &graph, &mut needs)?;
    let link = link(carrier, &mut needs)?;
    let usage =
        json!({ "C": usage(carrier, "C", &mut needs)?, "CXX": usage(carrier, "CXX", &mut needs)? });
    let (checks, read) = checks::checks(carrier, scratch)?;
    for path in read.into_iter().filter(|path| path.exists()) {
        inputs.add(account, &path);
        needs.files.insert(path);
    }
    let mut shared = Shared::default();
    let generated = generated(carrier, &graph, &needs, &mut inputs, &mut shared)?;

    let mut digests = Map::new();
    for path in &inputs.files {
        digests.insert(
            carrier.path(path, "")?,
            digest(&fs::read(path).map_err(cannot("read", path))?).into(),
        );
    }
    let mut record = json!({
        "format": FORMAT,
        "settings": Map::from_iter(account.rows("setting").iter().map(|row| (row[0].clone(), row[1].as_str().into()))),
        "compilers": compilers(account, &[&archives, &checks, &link])?,
        "inputs": shared.json("inputs", &digests.into()),
        "checks": shared.json("checks", &checks),
        "facts": facts::facts(carrier, &inputs.text).map(|facts| shared.json("facts", &facts)),
        "generated": generated,
        "archives": archives,
        "link": link,
        "usage": usage,
    });
    if inputs.globs {
        record["sources"] = shared
            .text("sources", account.values("native").flat_map(|name| [name, "\n"]).collect())
            .into();
    }
    if account.tree.join("source").is_dir() {
        record["removed"] = account
            .values("file")
            .filter(|name| !account.tree.join("source").join(name).exists())
            .collect();
    }
    Record::new(record, shared)
}

fn archives(carrier: &Carrier, graph: &Graph, needs: &mut Needs) -> Result<Value> {
    let (account, mut archives) = (carrier.account, Vec::new());
    for file in account.values("archive").chain(account.values("objects")).map(Path::new) {
        let edge =
            graph.edge(file).filter(|edge| edge.archives() && file.starts_with(&account.tree));
        let edge = edge.ok_or_else(|| {
            refusal(format!("the archive {}, which is made outside the build tree", file.display()))
        })?;
        let mut units = Vec::new();
        for object in graph.operands(edge)? {
            let edge = graph.edge(&object).filter(|edge| edge.compiles());
            let edge = edge.ok_or_else(|| {
                refusal(format!(
                    "the object {}, which no compiler of the project makes",
                    file_name(&object)
                ))
            })?;
            let arguments = carrier.arguments(edge, false)?;
            units.push((
                edge.language().unwrap_or_default().to_owned(),
                arguments,
                carrier.path(&edge.input, "the source")?,
            ));
            for word in carrier.after_compiler(edge)? {
                let named = word
                    .find(&to_cmake(&account.tree))
                    .map(|at| absolute(&account.build, word[at..].as_ref()));
                match named {
                    Some(folder) if folder.is_dir() => _ = needs.folders.insert(folder),
                    Some(file) if is_native(&file) || is_text(&file) => {
                        _ = needs.files.insert(file)
                    }
                    _ => {}
                }
            }
            needs.files.insert(edge.input.clone());
            needs.objects.insert(object);
        }
        archives.push(json!({ "file": carrier.path(file, "")?, "groups": groups(units) }));
    }
    Ok(archives.into())
}

fn link(carrier: &Carrier, needs: &mut Needs) -> Result<Value> {
    let account = carrier.account;
    let language = account.values("language").next().unwrap_or_default();
    let mut link = json!({ "language": language });
    for key in ["words", "baseline"] {
        let mut runs = Vec::new();
        for run in account.rows(key).chunk_by(|one, other| one[0] == other[0]) {
            let words: Vec<String> = run.iter().map(|row| row[1].clone()).collect();
            for file in words
                .iter()
                .flat_map(|word| word.split([',', '=']))
                .map(|word| absolute(&account.build, word.as_ref()))
            {
                let is_recorded =
                    account.values("archive").any(|archive| Path::new(archive) == file);
                if file.is_file() && file.starts_with(&account.tree) && !is_recorded {
                    needs.files.insert(file);
                }
            }
            runs.push(json!({ &run[0][0]: carrier.words(&words, language, "the link line")? }));
        }
        link[key] = runs.into();
    }
    if let Some(objects) = account.values("objects").next() {
        link["objects"] = carrier.path(objects.as_ref(), "")?.into();
    }
    Ok(link)
}

fn usage(carrier: &Carrier, language: &str, needs: &mut Needs) -> Result<Value> {
    let (account, mut usage) = (carrier.account, json!({}));
    for (key, needed) in [("includeDirs", &mut needs.folders), ("forcedHeaders", &mut needs.files)]
    {
        let paths: Vec<PathBuf> = account
            .of(key, language)
            .into_iter()
            .filter(|path| path != "/usr/include")
            .map(PathBuf::from)
            .collect();
        usage[key] =
            paths.iter().map(|path| carrier.path(path, "the headers in")).collect::<Result<_>>()?;
        needed.extend(paths);
    }
    let mut options = account.of("options", language);
    for flag in account.of("flag", language) {
        if let Some(at) = options.iter().position(|option| *option == flag) {
            options.remove(at);
        }
    }
    usage["options"] = carrier.words(&options, language, "a consumer's options")?.into();
    usage["definitions"] = account
        .of("definitions", language)
        .iter()
        .map(|text| carrier.text(text, "a definition"))
        .collect::<Result<_>>()?;
    if let Some(row) = account.rows("standard").iter().find(|row| row[0] == language) {
        usage["standard"] = row[1].as_str().into();
        if row[2] == "true" {
            usage["standardIsOld"] = true.into();
        }
    }
    Ok(usage)
}

fn is_text(file: &Path) -> bool {
    fs::read_to_string(file).is_ok_and(|text| !text.contains('\0'))
}

/// The family and version of the compiler of each language that the parts have.
fn compilers(account: &Account, parts: &[&Value]) -> Result<Value> {
    fn languages<'a>(json: &'a Value, found: &mut BTreeSet<&'a str>) {
        found.extend(json["language"].as_str());
        let within = json
            .as_array()
            .into_iter()
            .flatten()
            .chain(json.as_object().into_iter().flat_map(Map::values));
        within.for_each(|json| languages(json, found));
    }
    let mut used = BTreeSet::new();
    parts.iter().for_each(|part| languages(part, &mut used));
    // What a C++ compiler adds to a link is told from what a C compiler does.
    used.extend(account.values("compiler").filter(|&language| {
        language == "C" && !account.variable("CMAKE_C_COMPILER_ID").is_empty()
    }));
    let mut compilers = Map::new();
    for language in used {
        let row = account.rows("compiler").iter().find(|row| row[0] == language);
        let row = row.ok_or_else(|| {
            refusal(format!("the language {language}, for which only CMake finds a compiler"))
        })?;
        compilers.insert(language.to_owned(), json!({ "family": row[1], "version": row[2] }));
    }
    Ok(compilers.into())
}
