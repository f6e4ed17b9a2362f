//! Brings a tree to the state that a clean configure step would leave, with the least work.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::path::Path;

use preset_core::Scope;

use super::inputs::Inputs;
use super::reply::Reply;
use super::{hook, Native};
use crate::error::Result;
use crate::files::{self, Stamp};
use crate::plan::{Layout, Planner};
use crate::tree::{discard, Lock, Sources, Stale, State};

/// A tree that we hold. Once it is configured, it has CMake's reply.
pub(super) struct Tree<'a> {
    pub(super) native: &'a Native,
    pub(super) layout: Layout,
    pub(super) lock: &'a Lock,
    /// Whether a tool died in a way that may have left half a file.
    pub(super) damaged: Cell<bool>,
}

/// A configured tree.
pub(super) struct Project<'a> {
    pub(super) tree: &'a Tree<'a>,
    pub(super) reply: Reply,
    pub(super) inputs: Inputs,
    /// The sources as they were before this run, and what the run before it wrote there.
    pub(super) before: Sources,
    pub(super) touched_before: BTreeSet<String>,
}

impl Tree<'_> {
    pub(super) fn planner(&self) -> Planner<'_> {
        self.native.planner(&self.layout)
    }

    pub(super) fn scan(&self) -> Sources {
        Sources::scan(self.native.recipe.presets.source_dir(), &self.native.fence())
    }

    /// Reads what the last configure step left.
    fn read(&self) -> Result<(Reply, Inputs)> {
        let reply = Reply::read(&self.layout.build)?;
        let inputs = Inputs::new(&reply.inputs, &self.native.env);
        Ok((reply, inputs))
    }

    fn configure(
        &self,
        state: &mut State,
        key: u64,
        questions: &BTreeSet<String>,
    ) -> Result<Project<'_>> {
        let (layout, copies) = (&self.layout, self.native.recipe.copy_source);
        let before = self.scan();
        let mut previous = self.read().ok().filter(|_| state.key == key && state.inputs != 0);
        let mut stale = match &previous {
            // A failed configure step leaves no reply, but the objects from before it are good.
            None if state.key == key && !state.busy => {
                state.staleness(&before.files, true).max(Stale::Configuration)
            }
            None => Stale::Everything,
            Some((reply, _)) if state.compilers != compilers(reply) => Stale::Everything,
            // Ninja's log knows which outputs were finished. Other tools trust any that exists.
            Some((reply, _)) if state.busy && !reply.generator.contains("Ninja") => {
                Stale::Everything
            }
            Some((_, inputs)) if state.busy => {
                state.staleness(&before.files, inputs.globs).max(Stale::Configuration)
            }
            Some((_, inputs)) => state.staleness(&before.files, inputs.globs),
        };
        (state.key, state.busy) = (key, true);
        files::create_dir(&layout.root)?;
        state.save(&layout.root)?;

        if copies && stale == Stale::Nothing {
            before.mirror(&state.files, &layout.source)?;
            previous = self.read().ok();
        }
        if previous.as_ref().map_or(true, |(_, inputs)| inputs.fingerprint != state.inputs) {
            stale = stale.max(Stale::Configuration);
        }
        // A project that writes into its copy must find it untouched whenever it is configured.
        if copies && stale > Stale::Nothing {
            stale = Stale::Everything;
        }
        let asks = hook::has_new_questions(layout, questions);
        let invocation = self.planner().configure()?;
        invocation.notes.iter().for_each(|note| self.native.note(note.clone()));
        let (reply, inputs) = match previous.filter(|_| stale == Stale::Nothing && !asks) {
            Some(previous) => previous,
            None => {
                (state.inputs, state.files) = (0, before.files.clone());
                state.save(&layout.root)?;
                discard(layout, stale)?;
                if copies && stale == Stale::Everything {
                    before.mirror(&Default::default(), &layout.source)?;
                }
                hook::prepare(layout, questions)?;
                Reply::request(&layout.build)?;
                self.run("configure", &invocation)?;
                self.read()?
            }
        };
        (state.inputs, state.compilers, state.files) =
            (inputs.fingerprint, compilers(&reply), before.files.clone());
        state.save(&layout.root)?;
        Ok(Project { tree: self, reply, inputs, before, touched_before: state.touched.clone() })
    }
}

impl Project<'_> {
    /// Configures the tree at `root` if it needs it, does `work` there, and records how it went.
    pub(super) fn visit<T>(
        native: &Native,
        root: &Path,
        lock: &Lock,
        key: u64,
        questions: &BTreeSet<String>,
        work: &dyn Fn(&Project) -> Result<T>,
    ) -> Result<T> {
        let tree = Tree {
            native,
            layout: Layout::new(root, &native.recipe),
            lock,
            damaged: Cell::new(false),
        };
        let mut state = State::load(root);
        let key = files::fingerprint(&(key, root));
        let outcome = tree.configure(&mut state, key, questions).and_then(|project| work(&project));

        // A full disk can cut off any file without the tool noticing, so nothing is kept then.
        if outcome.as_ref().is_err_and(|error| error.storage) {
            files::remove(&root.join("state"))?;
            return discard(&tree.layout, Stale::Everything).and(outcome);
        }
        if !native.recipe.copy_source {
            let after = tree.scan();
            state.touched = after.changed_since(&state.files);
            state.files = after.files;
        }
        state.busy = tree.damaged.get();
        let saved = state.save(root);
        outcome.and_then(|value| saved.map(|()| value))
    }

    /// The project's variables, as they were at the end of its top directory.
    pub(super) fn scope(&self, facts: &str) -> Scope {
        let mut scope = Scope::new(self.tree.native.env.host());
        scope.learn(facts);
        scope
    }

    /// What `if()` expressions may ask of the project.
    pub(super) fn facts(&self) -> Result<String> {
        Ok(hook::read(&self.tree.layout, "facts.txt")?
            + if self.inputs.aliases { "aliases\n" } else { "" })
    }
}

fn compilers(reply: &Reply) -> u64 {
    let each = reply
        .toolchains
        .iter()
        .map(|toolchain| (toolchain.compiler.canonicalize().ok(), Stamp::of(&toolchain.compiler)));
    files::fingerprint(&each.collect::<Vec<_>>())
}
