//! A build script from start to end: resolve, write constants, build, evaluate cfgs, tell Cargo.

mod constants;
mod session;
mod watch;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use preset_core::internal::absolute;
use preset_core::{Diagnostic, Scope};

pub(crate) use self::session::Session;
use crate::directive::Directive;
use crate::environment::Env;
use crate::error::Result;
use crate::native::{Native, Products};
use crate::recipe::{check_features, Recipe};
use crate::target::Target;
use crate::{files, Config, Output};

pub(crate) fn run(config: &Config, env: Env) -> Result<Output> {
    let folder = |name| env.cargo(name).map(|path| absolute(Path::new(""), path.as_ref()));
    let (root, out_dir) = (folder("CARGO_MANIFEST_DIR")?, folder("OUT_DIR")?);
    let presets = Recipe::read(config, &root, &env)?;
    let mut recipe =
        Recipe::new(config, presets, &root, Some(&env.cargo("CARGO_PKG_NAME")?), &env)?;
    check_features(&recipe, &env)?;
    let builds =
        env.get("DOCS_RS").is_none() && !config.constants_only && recipe.project()?.is_some();
    if builds {
        recipe.find_dependencies(config, &env)?;
    }

    let mut scope = Scope::of(&recipe.presets, &recipe.preset);
    scope.set_base(&root);
    scope.set_target_system(Target::new(&env)?.system_name());
    let (recipe, env) = (Arc::new(recipe), Arc::new(env));
    let home = out_dir.join(home_name(config, &recipe));
    let native = builds
        .then(|| Native::new(Arc::clone(&recipe), Arc::clone(&env), home.clone()))
        .transpose()?;
    let mut session =
        Session { recipe, env, out_dir, scope, native, prints: config.cargo_metadata };

    let mut directives: Vec<Directive> =
        session.recipe.presets.warnings().iter().map(warning).collect();
    directives.extend(watch::presets(config, &session));
    let mut products = Products::default();
    if let Some(native) = &session.native {
        let built = native.build_library(&session.questions())?;
        session.scope.learn(&built.facts);
        products = built.products;
        directives.extend(built.link);
        directives.extend(for_dependents(&products, &home));
        directives.extend(built.watch.iter().filter_map(|path| watch::existing(path, &session)));
    }
    for (name, expression) in &session.recipe.cfgs {
        directives.push(Directive::CheckCfg(name.clone()));
        if session.evaluate(&expression.text, Some((name, expression)), &mut directives)? {
            directives.push(Directive::Cfg(name.clone()));
        }
    }
    directives.push(constants::write(config, &session)?);
    session.announce(directives)?;
    Ok(Output { session, products })
}

/// Tells apart the builds of one script. What an end user changes reuses the folder.
fn home_name(config: &Config, recipe: &Recipe) -> String {
    let calls = (
        &config.name,
        &config.presets_file,
        &config.source_dir,
        &config.link,
        &config.defines,
        &config.env,
    );
    format!("{}-{:04x}", files::slug(recipe.preset.name()), files::fingerprint(&calls) % 0x10000)
}

/// `DEP_<LINKS>_ROOT` has a `lib` folder, installed or not.
fn for_dependents(products: &Products, home: &Path) -> Vec<Directive> {
    let root: &Path = products.install_dir.as_deref().unwrap_or(home);
    let separator = if cfg!(windows) { ";" } else { ":" };
    let include: Vec<_> =
        products.include_dirs.iter().map(PathBuf::as_path).map(Path::to_string_lossy).collect();
    vec![
        Directive::Metadata("root", root.display().to_string()),
        Directive::Metadata("include", include.join(separator)),
    ]
}

/// Cargo puts its own label before each line.
fn warning(problem: &Diagnostic) -> Directive {
    let text = problem.to_string();
    Directive::Warning(text.split_once(": ").map_or(text.as_str(), |(_, rest)| rest).to_owned())
}
