//! `cache`: shows and prunes the shared build trees.

use std::fmt::Write;

use preset_author::screen::{bold, plain, plural};
use preset_core::Diagnostic;
use preset_shared::cache::{Cache, CachedTree};
use preset_shared::support::Env;

use crate::Outcome;

/// `prune` is the flag, with its size if it has one.
pub(super) fn run(prune: Option<Option<String>>) -> Outcome {
    let unset = || {
        Diagnostic::error("PRESET_BUILD_CACHE_DIR is not set, so there is no cache")
            .help("set it to an absolute path")
    };
    let cache = Cache::new(&Env::new(std::env::vars_os()))?.ok_or_else(unset)?;
    let mut text = String::new();
    if let Some(size) = prune {
        let removed = cache.prune(size.as_deref().map_or(Ok(cache.limit), Cache::parse_size)?)?;
        _ = writeln!(text, "removed {}", total(&removed));
    }
    let trees = cache.trees()?;
    _ = writeln!(
        text,
        "{}: {}, limit {}",
        bold(cache.folder.display()),
        total(&trees),
        size(cache.limit)
    );
    for tree in &trees {
        let (preset, source) = tree.label.split_once('\n').unwrap_or_default();
        let minutes = tree.used.elapsed().unwrap_or_default().as_secs() / 60;
        let age = match minutes {
            0..120 => format!("{minutes} min ago"),
            120..2880 => format!("{} h ago", minutes / 60),
            _ => format!("{} days ago", minutes / 1440),
        };
        _ = writeln!(
            text,
            "  {:>10}  {age:>12}  {}  {}",
            size(tree.bytes),
            plain(preset),
            plain(source)
        );
    }
    Ok(text)
}

fn total(trees: &[CachedTree]) -> String {
    let bytes = trees.iter().fold(0, |sum: u64, tree| sum.saturating_add(tree.bytes));
    format!("{}, {}", plural(trees.len(), "tree"), size(bytes))
}

fn size(bytes: u64) -> String {
    let power = (bytes.max(1).ilog2() / 10).clamp(1, 4);
    format!(
        "{:.1} {}iB",
        bytes as f64 / (1_u64 << (10 * power)) as f64,
        ["K", "M", "G", "T"][power as usize - 1]
    )
}
