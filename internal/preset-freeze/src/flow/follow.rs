//! Follows the commands that ran, and the blocks and files that they are in.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use preset_core::internal::to_cmake;
use preset_provider_frozen::format::Subject;

use super::call::{Block, Call, Frame};
use super::files::Owner;
use super::store::Level;
use super::syntax::ListFile;
use super::trace::Event;
use super::value::{has_unknown, Taint, Value, UNKNOWN};
use super::Flow;

impl Flow<'_> {
    pub(super) fn follow_project(&mut self) {
        let names = ["CMAKE_SOURCE_DIR", "CMAKE_BINARY_DIR"];
        self.in_directory(names.map(|name| self.build.variable(name).into()), |flow| {
            flow.follow(1)
        });
    }

    /// Follows the trace for as long as it stays at `depth` or deeper.
    pub(super) fn follow(&mut self, depth: usize) {
        while let Some(event) = self.next_event(depth) {
            let below = event.depth + 1;
            if !self.build.is_hook(&event.file) {
                self.step(event);
            }
            while self.next_event(below).is_some() {}
        }
    }

    /// Passes over what CMake does to set up a language. A record names its target and compilers,
    /// which is all that CMake learns there. A toolchain file or a script of the project counts.
    fn follow_setup(&mut self, depth: usize) {
        while let Some(event) = self.next_event(depth) {
            let is_cmakes = self.is_cmakes(&event.file);
            let is_made = event.file.starts_with(&self.build.binary_dir);
            if !is_cmakes && !is_made && !self.build.is_hook(&event.file) {
                let depth = event.depth;
                self.events.push_front(event);
                self.in_frame(Frame::default(), |flow| flow.follow(depth));
            } else if is_cmakes && matches!(event.name.as_str(), "function" | "macro") {
                let words = event.arguments.into_iter().map(|text| (Value::plain(text), true));
                self.define(&Call::new(&event.name, words), event.file, event.line);
            }
        }
    }

    fn next_event(&mut self, depth: usize) -> Option<Event> {
        self.events.front().filter(|event| event.depth >= depth)?;
        self.events.pop_front()
    }

    /// The file of the first command that the `call` led to.
    pub(super) fn first_file_below(&self, call: &Call) -> Option<PathBuf> {
        let depth = call.depth?;
        self.events.front().filter(|event| event.depth > depth).map(|event| event.file.clone())
    }

    fn step(&mut self, event: Event) {
        let file = self.parse(&event.file);
        let found = file.and_then(|file| Some((file.index_at(event.line)?, file)));
        // `cmake_language` calls a command with the last of its own arguments.
        let fits = |(index, file): &(usize, Rc<ListFile>)| {
            let command = &file.commands[*index];
            let count = event.arguments.len();
            (command.name == event.name && command.arguments.len() == count)
                || (command.name == "cmake_language" && command.arguments.len() >= count)
        };
        let Some((index, file)) = found.filter(fits) else {
            if !event.name.starts_with("end") && event.name != "else" {
                let what = format!("what {} does in {}", event.name, crate::file_name(&event.file));
                self.not_understood(&what, &Call::new(&event.name, []));
            }
            return;
        };
        self.move_to(&file, index);
        let arguments = &file.commands[index].arguments;
        let own = &arguments[arguments.len() - event.arguments.len()..];
        let call = self.call(&event.name, own, &event.arguments);
        let call = Call { depth: Some(event.depth), check_target: event.check_target, ..call };
        match call.name.as_str() {
            "if" | "elseif" => self.branch(&call, &file, index),
            "else" => {}
            "foreach" | "while" => self.enter_loop(&call, &file, index),
            "block" => self.enter_block(&call, index + 1..file.commands[index].end),
            "function" | "macro" => self.define(&call, event.file, event.line),
            "return" | "break" | "continue" => self.escape(&call, &file, index),
            _ => self.apply(&call),
        }
    }

    /// Leaves the blocks that the command at `index` is not in, and starts a loop's next round.
    fn move_to(&mut self, file: &Rc<ListFile>, index: usize) {
        let top = self.frames.len() - 1;
        if !self.frames[top].at.as_ref().is_some_and(|(last, _)| Rc::ptr_eq(last, file)) {
            self.close_blocks(usize::MAX);
            // A package's file is not the same on every machine.
            if self.owner(&file.path) == Owner::Outside {
                let (path, _) = self.recorded_path(&file.path, &Taint::default());
                let probe =
                    self.ask(&crate::file_name(&file.path), Subject::File(path), Vec::new());
                self.guard_frame(top, &Taint::of(probe));
            }
        }
        self.close_blocks(index);
        self.frames[top].at = Some((file.clone(), index));
        let starts = self.frames[top].blocks.last_mut().filter(|block| block.inside.start == index);
        if let Some((names, items, other)) = starts.and_then(|block| block.iteration.as_mut()) {
            let names = names.clone();
            let item = items.pop().unwrap_or(other.clone());
            for name in &names {
                self.set(name, item.clone());
            }
        }
    }

    pub(super) fn close_blocks(&mut self, index: usize) {
        while let Some(blocks) = self.frames.last_mut().map(|frame| &mut frame.blocks) {
            if blocks.last().is_none_or(|block| block.inside.contains(&index)) {
                return;
            }
            let Block { guards, propagates, .. } = blocks.pop().unwrap_or_default();
            for guard in &guards {
                self.close_guard(guard);
            }
            if let Some(names) = propagates {
                self.propagate(&names);
                self.leave_scope();
            }
        }
    }

    pub(super) fn propagate(&mut self, names: &[Value]) {
        for name in names {
            let value = self.read(&name.text).value;
            self.write(name, value, Level::Parent);
        }
    }

    fn open_block(&mut self, mut block: Block, taint: &Taint) {
        block.guards.extend(self.open_guard(taint));
        if let Some(frame) = self.frames.last_mut() {
            frame.blocks.push(block);
        }
    }

    /// An `if` or an `elseif`. If it depends on the machine, the other way is read too.
    fn branch(&mut self, call: &Call, file: &Rc<ListFile>, index: usize) {
        let next_arm = file.commands[index].end;
        let end = file.endif(index);
        let next =
            self.events.front().filter(|it| Some(it.depth) == call.depth && it.file == file.path);
        let next = next.and_then(|next| file.index_at(next.line));
        let is_taken = match next {
            Some(next) if next > index && next < next_arm => Some(true),
            Some(next) if next == next_arm && next_arm != end => Some(false),
            _ => (next_arm > index + 1).then_some(false),
        };
        let taint = self.condition(call).taint;
        if taint.is_empty() {
            return;
        }

        self.read_untaken(&taint, |flow| {
            if is_taken != Some(true) {
                flow.read_uncertain(file, index + 1..next_arm);
            }
            if is_taken != Some(false) {
                flow.read_untaken_arms(file, next_arm);
            }
        });
        self.open_block(Block { inside: index + 1..end, ..Block::default() }, &taint);
    }

    fn enter_loop(&mut self, call: &Call, file: &Rc<ListFile>, index: usize) {
        let inside = index + 1..file.commands[index].end;
        let (names, items, taint) = match call.name.as_str() {
            "foreach" => self.loop_items(call),
            _ => (Vec::new(), None, self.condition(call).taint),
        };
        if !taint.is_empty() {
            self.read_untaken(&taint, |flow| {
                flow.read_untaken_rounds(file, inside.clone(), &names, None)
            });
        }
        let items = items.into_iter().flatten().rev().collect();
        let iteration = Some((names, items, Value::unknown(taint.clone())));
        self.open_block(Block { inside, iteration, ..Block::default() }, &taint);
    }

    /// The variables of a `foreach`, its values if they are known, and what those depend on.
    pub(super) fn loop_items(&mut self, call: &Call) -> (Vec<String>, Option<Vec<Value>>, Taint) {
        let mut names = vec![call.word(0).to_owned()];
        let mut taint = call.taint();
        let mut items = call.from(1).to_vec();
        if let Some(start) = call.position("IN") {
            names = call.values[..start].iter().map(|name| name.text.clone()).collect();
            items.clear();
            for name in ["LISTS", "ZIP_LISTS"].map(|it| call.all(it, &["ITEMS"])).concat() {
                let list = self.read(&name.text).value;
                taint.add(&list.taint);
                items.extend(list.items());
            }
            items.extend(call.all("ITEMS", &["LISTS"]));
        }
        if call.has("ZIP_LISTS") {
            names.extend((0..call.values.len()).map(|at| format!("{}_{at}", call.word(0))));
        }
        let is_known = call.word(1) != "RANGE"
            && !call.has("ZIP_LISTS")
            && !items.iter().any(|item| has_unknown(&item.text));
        (names, is_known.then_some(items), taint)
    }

    fn enter_block(&mut self, call: &Call, inside: std::ops::Range<usize>) {
        if !call.has("SCOPE_FOR") || call.has("VARIABLES") {
            self.enter_scope();
            let propagates = Some(call.all("PROPAGATE", &["SCOPE_FOR"]));
            self.open_block(Block { inside, propagates, ..Block::default() }, &Taint::default());
        }
    }

    /// A `return`, `break` or `continue`. Another machine may run what it leaves out.
    fn escape(&mut self, call: &Call, file: &Rc<ListFile>, index: usize) {
        self.propagate(call.from(1));
        let Some(frame) = self.frames.last() else { return };
        let innermost = frame.blocks.iter().rposition(|block| block.iteration.is_some());
        let left = innermost.filter(|_| call.name != "return");
        let guards = frame.blocks[left.unwrap_or(0)..].iter().flat_map(|block| &block.guards);
        let taint =
            guards.chain(&frame.guards).fold(Taint::default(), |all, it| all.with(&it.taint));
        let rest =
            left.map_or(index + 1..file.commands.len(), |at| frame.blocks[at].inside.clone());
        if !taint.is_empty() {
            self.read_untaken(&taint, |flow| flow.read_untaken_rounds(file, rest, &[], None));
        }
    }

    pub(super) fn include(&mut self, call: &Call) {
        let name = call.value(0);
        let module = self.module(&name.text);
        let path = self.first_file_below(call).or(module).unwrap_or(self.source_path(&name.text));
        // A module keeps its own notes in such a file.
        if call.has("OPTIONAL") && self.is_in_module() && self.first_file_below(call).is_none() {
            return;
        }
        let content = self.content(&path, &name.taint).taint;
        if !content.is_empty() || has_unknown(&name.text) {
            self.decide_everything(&content);
        }
        self.run_file(&path, call, Frame::default());
        if let Some(name) = call.after("RESULT_VARIABLE") {
            self.write(name, Value::unknown(content.clone()), Level::Here);
        }
    }

    /// The file of a module, from the project's folders or else from CMake's. Each look outside the
    /// crate becomes a probe, so this is called even where the trace already names the file.
    pub(super) fn module(&mut self, name: &str) -> Option<PathBuf> {
        let mut folders = self.stored("CMAKE_MODULE_PATH").value.items();
        folders.push(Value::plain(format!("{}/Modules", self.build.variable("CMAKE_ROOT"))));
        folders.into_iter().filter(|_| !Path::new(name).is_absolute()).find_map(|folder| {
            let file = Value { text: format!("{}/{name}.cmake", folder.text), ..folder };
            let path = self.source_path(&file.text);
            if self.owner(&path) == Owner::Outside {
                let exists = self.path_test("EXISTS", &file);
                self.decide_everything(&exists);
            }
            path.is_file().then_some(path)
        })
    }

    /// Follows a file in the current scope, or reads it if the command did not run.
    pub(super) fn run_file(&mut self, path: &Path, call: &Call, frame: Frame) {
        let names = ["CMAKE_CURRENT_LIST_FILE", "CMAKE_CURRENT_LIST_DIR"];
        let before = names.map(|name| self.read(name).value.text);
        let own = [to_cmake(path), to_cmake(path.parent().unwrap_or(path))];
        for (name, text) in names.iter().zip(own) {
            self.set_builtin(name, text);
        }
        self.in_frame(frame, |flow| match call.depth {
            Some(depth) => flow.follow(depth + 1),
            None => flow.read_untaken_file(path),
        });
        for (name, text) in names.iter().zip(before) {
            self.set_builtin(name, text);
        }
    }

    pub(super) fn enable_languages(&mut self, command: &str, call: &Call) {
        if command == "project" {
            let name = call.word(0);
            let folders = ["SOURCE_DIR", "BINARY_DIR"].into_iter().zip(self.current_folders());
            for (suffix, folder) in folders {
                let folder = Value::plain(to_cmake(&folder));
                self.set(&format!("PROJECT_{suffix}"), folder.clone());
                self.write_named(&format!("{name}_{suffix}"), folder, Level::Cache);
            }
            for prefix in ["PROJECT", "CMAKE_PROJECT", name] {
                for suffix in ["VERSION", "DESCRIPTION", "HOMEPAGE_URL", "IS_TOP_LEVEL"] {
                    self.set(&format!("{prefix}_{suffix}{UNKNOWN}"), Value::unknown(call.taint()));
                }
            }
            self.set("PROJECT_NAME", call.value(0));
        }
        if let Some(depth) = call.depth {
            self.follow_setup(depth + 1);
            self.append_users_flags();
        }
    }

    pub(super) fn language(&mut self, call: &Call) {
        match (call.word(0), call.depth) {
            ("EVAL", _) => {
                let code = Value::join(call.from(2), " ");
                let path = self.first_file_below(call).unwrap_or("EVAL".into());
                self.parsed.insert(path.clone(), ListFile::parse(path.clone(), &code.text));
                if !code.is_certain() {
                    self.decide_everything(&code.taint);
                }
                self.run_file(&path, call, Frame::default());
            }
            ("CALL", Some(depth)) => {
                let parameters = self.frames.last().and_then(|frame| frame.parameters.clone());
                let guards = Vec::from_iter(self.open_guard(&call.values[1].taint));
                let frame = Frame { parameters, guards, ..Frame::default() };
                self.in_frame(frame, |flow| flow.follow(depth + 1));
            }
            ("GET_MESSAGE_LOG_LEVEL", _) => self.output(call, 1, Value::unknown(call.taint())),
            ("DEFER", _) if call.has("CALL") && self.control().is_empty() => {}
            ("DEFER", _) if call.has("CALL") => self.decide_everything(&Taint::default()),
            (verb, _) => self.not_understood(&format!("what cmake_language({verb}) does"), call),
        }
    }
}
